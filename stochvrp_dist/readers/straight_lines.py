"""Holding a matrix against the positions of its sites."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.lines import ROWS_AT_ONCE, Lines
from stochvrp_dist.readers.tables.reading import warn

# A pair is doubtful below this share of what its straight line usually comes to. Pace varies more.
SHORT = {"distance": 0.3, "duration": 0.15}
# Positions may be rough, so only sites this far apart count, as a share of the usual line.
APART, APART_FOR_A_ZERO = 0.35, 0.1
MOST_DOUBTFUL = 0.1  # of the pairs; with more, it is the positions that are in doubt
KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344}


class Places(NamedTuple):
    """What is known of a matrix's sites, apart from their ids."""

    depots: tuple[int, ...] | None = None  # if unknown, every site needs a way to every other
    left_out: tuple[int, ...] = ()  # which need no roads
    lines: Lines | None = None  # between their positions


def without_false_zeros(
    roads: FloatArray, places: Places, ids: tuple[str, ...], name: str, role: str, unit: str | None
) -> FloatArray:
    """Warn of pairs that are far too near. A 0 among them is a failed look-up, and so no road."""
    if (lines := places.lines) is None:
        return roads
    step = 1 + len(ids) // ROWS_AT_ONCE
    some_roads, some_lines = roads[::step], lines[::step]
    is_known = (some_roads > 0) & np.isfinite(some_roads) & (some_lines > 0)
    if not is_known.any():
        return roads
    ratio = float(np.median(some_roads[is_known] / some_lines[is_known]))
    if (
        lines.metric.is_on_globe
        and role == "distance"
        and ratio * KM_IN.get(unit or "", np.inf) < 0.9
    ):
        warn(name, f"its roads are shorter than the straight lines, if they are in {unit}.")
    is_short = _are_short(roads, lines, SHORT[role] * ratio, float(np.median(some_lines[is_known])))
    is_short[list(places.left_out)] = is_short[:, list(places.left_out)] = False
    for depot in places.depots or ():  # zeros there make routes begin or end at a site
        is_short[depot] &= roads[depot].any()
        is_short[:, depot] &= roads[:, depot].any()
    is_zero = is_short & (roads == 0)
    others = is_short & ~is_zero
    are_failures = others.sum() <= MOST_DOUBTFUL * others.size
    for pairs, verdict in (
        (is_zero, "Such a 0 is taken for no road" if are_failures else "They count as they are"),
        (others, "They count as they are, so check the positions and the order of the rows"),
    ):
        if pairs.any():
            start, end = np.unravel_index(pairs.argmax(), pairs.shape)
            warn(
                name,
                f"{pairs.sum():,} of the pairs are far below what their straight line suggests: "
                f"from {quoted(ids[start])} to {quoted(ids[end])} it has {roads[start, end]:.6g}, "
                f"where about {ratio * lines[start, end]:.3g} would be usual. {verdict}.",
            )
    if are_failures:
        roads[is_zero] = np.inf
    return roads


def _are_short(roads: FloatArray, lines: Lines, ratio: float, usual_line: float) -> BoolArray:
    is_short = np.zeros(roads.shape, bool)
    for start in range(0, len(roads), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        straight = lines[rows]
        is_apart = straight > usual_line * np.where(roads[rows] == 0, APART_FOR_A_ZERO, APART)
        is_short[rows] = (roads[rows] < ratio * straight) & is_apart
    return is_short
