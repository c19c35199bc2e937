import numpy as np
import pytest

from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.widening import widened
from tests.naive import random_problem

PROBLEM = random_problem(np.random.default_rng(0), 5, capacity=60)


@pytest.fixture
def history():
    """Two sites that rise and fall together, a constant one, a rare one and one that is idle."""
    random = np.random.default_rng(0)
    busy = random.gamma(9, 1 / 9, (30, 1)) * random.gamma(100, 0.01, (30, 2)) * [20, 30]
    others = np.column_stack([np.full(30, 5), (np.arange(30) % 10 == 0) * 7, np.zeros(30)])
    return History(tuple(map(str, range(30))), np.column_stack([np.zeros(30), busy, others]))


def test_new_days_keep_the_means_the_correlation_and_the_capacity(history):
    days = widened(history, PROBLEM, 0.35, seed=1).demand(0, 8000)
    means, real = days.mean(axis=0), history.orders.mean(axis=0)
    assert means[:4] == pytest.approx(real[:4], rel=0.08)
    # The idle site may be as the rare one is, so they share its orders.
    assert (means[4:].sum(), means[4] > means[5]) == (pytest.approx(real[4], rel=0.08), True)
    assert np.corrcoef(days[:, 1], days[:, 2])[0, 1] > 0.85
    assert days.max() == 60
    assert len(np.unique(days[:, 1])) > 7000
    assert [set(column) for column in days[:, 3:].T] == [{5}, {0, 7}, {0, 7}]


def test_no_widening_is_the_history_itself(history):
    assert widened(history, PROBLEM, 0.0, seed=1) is history
