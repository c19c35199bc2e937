import numpy as np
import pytest

from stochvrp_dist.analysis.level import Levels, drift_of, present_level_since


def noisy(levels, seed=0, cv=0.15):
    totals = np.asarray(levels) * np.random.default_rng(seed).gamma(cv**-2, cv**2, len(levels))
    return Levels.of(totals, 738_000 + np.arange(len(levels)))


def wave(month, days=365):
    return 100 + 35 * np.sin(2 * np.pi * (np.arange(days) / 365 + month / 12))


@pytest.mark.parametrize(
    ("levels", "first"),
    [
        ([40] * 20 + [100] * 40, 20),
        ([250] * 20 + [100] * 40, 20),
        ([50] * 200 + [130] * 120, 200),
        ([50] * 900 + [130] * 100, 900),
        ([50] * 100 + [100] * 100 + [170] * 120, 200),  # two steps
        ([30] * 14 + [100] * 6 + [30] + [100] * 13 + [8] + [100] * 17, 14),  # with holidays
    ],
)
def test_a_lasting_step_is_found_on_its_day(levels, first):
    assert present_level_since(noisy(levels, cv=0.1)) == first


@pytest.mark.parametrize(
    "levels",
    [
        [100] * 60,
        [100, 100, 100, 100, 100, 40, 0] * 12,  # weeks
        [100] * 70 + [200] * 25,  # a recent peak, which may pass
        [100] * 30 + [110] * 40,  # too small a step
        [100] * 60 + [180] * 100 + [100] * 205,  # a peak that has passed
        ([100] * 265 + [180] * 100) * 2,  # a peak that came last year too
        np.linspace(100, 300, 365),
        *(wave(month) for month in range(12)),
    ],
)
def test_other_patterns_leave_out_no_day(levels):
    assert [present_level_since(noisy(levels, seed)) for seed in range(30)] == [0] * 30


@pytest.mark.parametrize(
    "levels", [[100] * 20, [100] * 365, [100, 120, 90, 100, 150, 40, 0] * 30, [0] * 40]
)
def test_a_steady_history_has_no_drift(levels):
    assert [drift_of(noisy(levels, seed)) for seed in range(30)] == [None] * 30


@pytest.mark.parametrize("ends", [(100, 300), (130, 100)])
def test_a_trend_is_given_by_its_ends(ends):
    drift = drift_of(noisy(np.linspace(*ends, 365)))
    assert drift == (pytest.approx(ends[0], rel=0.1), pytest.approx(ends[1], rel=0.1), None, None)


@pytest.mark.parametrize("month", range(12))
def test_a_season_is_given_by_its_extremes(month):
    drift = drift_of(noisy(wave(month)))
    assert (drift.low[0], drift.high[0]) == pytest.approx((65, 135), rel=0.1)
    assert wave(month)[drift.high[1]] > 125
