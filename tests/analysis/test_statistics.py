import numpy as np
import pytest
from scipy import stats

from stochvrp_dist.analysis.statistics import Moments


@pytest.mark.parametrize("pieces", [1, 3, 50, 70])
def test_moments_match_scipy_however_the_values_are_cut(pieces):
    values = np.random.default_rng(0).gamma(2, 10, 50)
    moments = Moments()
    for piece in np.array_split(values, pieces):
        moments = moments.including(piece)

    assert moments.count == 50
    assert moments.mean == pytest.approx(values.mean())
    assert moments.interval == pytest.approx(
        stats.t.interval(0.95, 49, values.mean(), stats.sem(values))
    )


def test_a_large_mean_does_not_swamp_the_spread():
    moments = Moments().including(1e12 + np.array([1.0, 2.0])).including(1e12 + np.array([3.0]))
    assert moments.standard_deviation == pytest.approx(1)


def test_one_value_has_no_interval():
    moments = Moments().including(np.array([7.0]))
    assert (moments.mean, moments.interval) == (7, None)
