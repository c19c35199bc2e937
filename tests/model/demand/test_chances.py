import numpy as np
import pytest

from stochvrp_dist.model.demand.chances import likely_chances
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.widening import widened
from tests.naive import random_problem

NONE = np.zeros((0, 400), bool)


def test_rare_sites_get_the_chance_of_their_like():
    random = np.random.default_rng(0)
    true = np.repeat([0.02, 0.6, 1.0], [300, 50, 50])
    seen = random.random((30, 400)) < true
    chances = likely_chances(seen, NONE)
    assert chances[~seen.any(axis=0)] == pytest.approx(0.02, abs=0.01)
    assert chances[-50:] == pytest.approx(1, abs=0.002)
    assert ((chances - true) ** 2).mean() < 0.3 * ((seen.mean(axis=0) - true) ** 2).mean()


def test_where_no_site_is_rare_one_that_never_orders_stays_so():
    seen = np.tile(np.arange(400) > 20, (30, 1))
    assert likely_chances(seen, NONE).tolist() == seen[0].tolist()


def test_the_other_days_tell_which_unseen_sites_are_likely():
    random = np.random.default_rng(0)
    true = np.repeat([0.3, 0.0], 200)
    own, others = random.random((3, 400)) < true, random.random((40, 400)) < true
    unseen = likely_chances(own, others)[~own.any(axis=0)]
    assert (unseen[0], unseen[-1]) == (pytest.approx(0.3, abs=0.08), 0)


def test_a_thin_group_borrows_the_spread_of_orders_and_keeps_its_level():
    random = np.random.default_rng(0)
    own = History(("1", "2"), np.tile([0.0, 10, 20], (2, 1)))
    others = History(("x",) * 200, random.gamma(9, 1 / 9, (200, 3)) * [0, 40, 5], ["other"] * 200)
    days = widened(own, random_problem(random, 2, capacity=99), 0.35, 0, others).demand(0, 4000)
    assert days.mean(axis=0) == pytest.approx([0, 10, 20], rel=0.03)
    assert days.std(axis=0) == pytest.approx([0, 3, 6], rel=0.15)
