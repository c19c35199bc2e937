"""How the level of demand moves over a history: by a lasting step, a trend or a season."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc

from stochvrp_dist.arrays import FloatArray, Int64Array

DAYS_FOR_A_LEVEL = 20  # that show a level
FEWEST_DAYS_BEFORE = 5
LEAST_STEP = 1.25  # as a factor
LEAST_SHARPNESS = 0.6  # of a step, the share that no smooth curve explains
STEP_EVIDENCE = 16  # its t statistic squared, high as the step's day is chosen
ADVANTAGE = 5  # in variances of a day
LONGEST_SEASON = 92  # calendar days
LASTING_SHARE = 1 / 3  # of the history, for a step that is more recent than that
MOST_RELAPSES = 0.1  # of the days on either side of a step, that lie at the other side's level
LEAST_DRIFT = 0.1  # of the mean level
SIGNIFICANCE = 0.0005
OUTLIER = 4  # standard deviations from the days around it
CLOSED_WEEKDAY = 0.2  # of the mean level


class Levels(NamedTuple):
    """Daily demand in order of time, with the pattern of the weekdays and freak days taken out."""

    day: Int64Array  # [point] its place in the history
    time: Int64Array  # [point] in calendar days
    level: FloatArray  # [point]

    @classmethod
    def of(cls, totals: FloatArray, calendar: Int64Array | None) -> "Levels":
        """Make the levels of [day] totals in order, given any dates as ordinals."""
        day, factor = np.arange(len(totals)), np.ones(len(totals))
        if calendar is not None and len(totals) >= DAYS_FOR_A_LEVEL and totals.any():
            weekday = calendar % 7
            factor = np.bincount(weekday, totals)[weekday] / np.bincount(weekday)[weekday]
            factor = np.where(np.bincount(weekday)[weekday] >= 3, factor / totals.mean(), 1)
        kept = factor > CLOSED_WEEKDAY
        time = day if calendar is None else calendar
        return cls(day[kept], time[kept], _without_outliers(totals[kept] / factor[kept]))

    def since(self, point: int) -> "Levels":
        return Levels(self.day[point:], self.time[point:], self.level[point:])


class Drift(NamedTuple):
    """The level of demand at the start and at the end, and a season's lowest and highest."""

    start: float
    end: float
    low: tuple[float, int] | None = None  # the level, and a day at it
    high: tuple[float, int] | None = None


def present_level_since(levels: Levels) -> int:
    """Return the first day after the last abrupt change of level that has lasted, or else 0."""
    first = 0
    while point := _lasting_step(levels):
        levels = levels.since(point)
        first = int(levels.day[0])
    return first


def drift_of(levels: Levels) -> Drift | None:
    """Describe how the level moves, or return None if it moves no more than by chance."""
    level, count = levels.level, len(levels.level)
    if count < DAYS_FOR_A_LEVEL or np.ptp(level) < LEAST_DRIFT * level.mean() or not level.any():
        return None
    months = int(levels.time[-1] - levels.time[0]) // 30
    blocks = min(max(3, count // 8), np.clip(months, 12, 36))
    block = np.arange(count) * blocks // count
    means = np.bincount(block, level) / np.bincount(block)
    line, freedom = _fitted(_powers(levels.time, 1), level), count - blocks
    noise = max(_long_run_variance(level - means[block], freedom), 1e-18 * level.mean() ** 2)

    def is_real(pattern: FloatArray, terms: int) -> bool:
        return bool(fdtrc(terms, freedom, (pattern**2).sum() / terms / noise) < SIGNIFICANCE)

    straight = (np.bincount(block, line) / np.bincount(block))[block]
    if is_real(means[block] - straight, blocks - 2):
        drift, swing = Drift(float(means[0]), float(means[-1])), float(np.ptp(means))
        if abs(drift.end - drift.start) < 0.6 * swing:
            low, high = (
                (float(means[b]), int(np.median(levels.day[block == b])))
                for b in (means.argmin(), means.argmax())
            )
            drift = drift._replace(low=low, high=high)
    elif is_real(line - level.mean(), 1):
        drift, swing = Drift(max(0.0, line[0]), max(0.0, line[-1])), float(np.ptp(line))
    else:
        return None
    return drift if swing >= LEAST_DRIFT * level.mean() else None


def _lasting_step(levels: Levels) -> int:
    """Return the first point after a lasting step, or the last step of a stair; or else 0."""
    middle = _best_split(levels.level)
    for start in (0, _best_split(levels.level[:middle]), middle):
        point = start + _best_split(levels.level[start:])
        if _has_lasted(levels, start, point) and _is_abrupt(levels.since(start), point - start):
            return point
    return 0


def _best_split(level: FloatArray) -> int:
    """Split the values into the two constant levels that fit best."""
    before, excess = np.arange(1, len(level)), np.cumsum(level - level.sum() / max(len(level), 1))
    return int(np.append(0, excess[:-1] ** 2 / (before * (len(level) - before))).argmax())


def _has_lasted(levels: Levels, start: int, point: int) -> bool:
    """Tell whether the level after the point is far from that since `start`, and no season."""
    _, time, level = levels
    if point - start < FEWEST_DAYS_BEFORE or len(level) - point < DAYS_FOR_A_LEVEL:
        return False
    old, new = level[start:point].mean(), level[point:].mean()
    is_long = time[-1] - time[point] >= LONGEST_SEASON or 1 - point / len(level) >= LASTING_SHARE
    # A level that was seen before, or that was left again, is a season's.
    width = max(FEWEST_DAYS_BEFORE, len(level) // 24)
    beyond = np.sign(new - old) * (level - (old + new) / 2)
    relapses = max(
        (_smoothed(side, width) > 0).mean() for side in (beyond[:point], -beyond[point:])
    )
    return bool(
        is_long and max(old, new) > LEAST_STEP * min(old, new) and relapses <= MOST_RELAPSES
    )


def _is_abrupt(levels: Levels, point: int) -> bool:
    """Tell whether a step remains beside the best cubic, or alone fits better than that."""
    level, curve = np.sqrt(levels.level), _powers(levels.time, 3)  # busy days vary more
    is_after = (np.arange(len(level)) >= point).astype(np.float64)
    step, rest = is_after - _fitted(curve, is_after), level - _fitted(curve, level)
    if step @ step < 1e-9:  # a long gap in the dates hides how the level changed
        return True
    jump, rise = (step @ rest) / (step @ step), level[point:].mean() - level[:point].mean()
    noise = _long_run_variance(rest - jump * step, len(level) - 5)
    advantage = rest @ rest - len(level) * np.var(level - rise * is_after)
    is_sharp = jump**2 * (step @ step) >= STEP_EVIDENCE * noise or advantage >= ADVANTAGE * noise
    is_real = rise**2 * point * (1 - point / len(level)) >= 2 * STEP_EVIDENCE * noise
    return bool(is_real and is_sharp and jump / rise >= LEAST_SHARPNESS)


def _long_run_variance(residuals: FloatArray, freedom: int) -> float:
    """Estimate the variance from blocks of days, as busy days that come in runs add to it."""
    squares = float(residuals @ residuals)
    if squares == 0:
        return 0.0
    # Each term that was fitted has lowered the correlation.
    seen, fitted = residuals[1:] @ residuals[:-1] / squares, 1 - freedom / len(residuals)
    correlation = np.clip(seen + fitted * (1 + 3 * max(float(seen), 0)), 0, 0.8)
    return float(squares / freedom * (1 + correlation) / (1 - correlation))


def _without_outliers(level: FloatArray) -> FloatArray:
    if len(level) < DAYS_FOR_A_LEVEL:
        return level
    around = np.median(sliding_window_view(np.pad(level, 2, mode="reflect"), 5), axis=1)
    deviation = np.median(np.abs(np.diff(level))) / 0.954  # of normal noise
    return np.where(np.abs(level - around) > OUTLIER * deviation, around, level)


def _smoothed(values: FloatArray, width: int) -> FloatArray:
    sums, width = np.append(0, values.cumsum()), min(width, len(values))
    return np.asarray((sums[width:] - sums[:-width]) / width)


def _powers(time: Int64Array, degree: int) -> FloatArray:
    return np.vander(2 * (time - time[0]) / max(np.ptp(time), 1) - 1, degree + 1)


def _fitted(basis: FloatArray, values: FloatArray) -> FloatArray:
    return np.asarray(basis @ np.linalg.lstsq(basis, values)[0])
