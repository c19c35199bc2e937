from types import SimpleNamespace

import numpy as np
import pytest

from stochvrp_dist.methods.fit.strategy import strategy_for
from stochvrp_dist.methods.stages import (
    MOST_CHAINS,
    chains_in_time,
    crowding_of,
    folds_search_finely,
    stages_for,
)
from stochvrp_dist.model.demand.profile import Profile
from stochvrp_dist.model.sites import is_large
from stochvrp_dist.search.race import winner


def strategy(sites):
    return strategy_for(SimpleNamespace(is_large=is_large(sites + 1)))


def data(sites, order=0.05, skips=False):
    profile = Profile(np.outer([1, 1, order, order**2], np.ones(sites)))
    problem = SimpleNamespace(is_by_shift=False, skips=skips, prices_rides=skips)
    return SimpleNamespace(profile=profile, problem=problem)


@pytest.mark.parametrize("sites", [1, 300, 301, 700, 701, 10_000])
@pytest.mark.parametrize("order", [0.001, 0.05, 0.9])
def test_the_stages_share_all_the_time_among_fewer_and_fewer_chains(sites, order):
    stages = stages_for(data(sites, order), strategy(sites))
    chains = [stage.chains for stage in stages if stage.annealer]
    assert sum(stage.share for stage in stages) == pytest.approx(1)
    assert chains == sorted(chains, reverse=True)
    assert chains[-1] >= 1


def test_a_large_problem_is_polished_only_if_its_orders_are_large():
    assert stages_for(data(2000, 0.2))[-1].annealer.name == "Fine search"
    assert stages_for(data(2000, 0.02))[-1].key == "recombining"


@pytest.mark.parametrize(
    ("sites", "order", "skips", "is_fine"),
    [
        (2000, 0.02, False, True),
        (2000, 0.2, True, True),
        (10_000, 0.02, False, False),
        (10_000, 0.2, False, True),
    ],
)
def test_which_folds_get_the_fine_search(sites, order, skips, is_fine):
    assert folds_search_finely(data(sites, order, skips), strategy(sites)) == is_fine


def test_more_time_or_more_workers_buy_more_chains():
    counts = [chains_in_time(data(500), seconds, 2) for seconds in (1, 100, 400, 10**5)]
    assert counts == [4, 4, MOST_CHAINS, MOST_CHAINS]
    assert chains_in_time(data(500), 60, 8) == 12
    assert chains_in_time(data(1000), 1, 128) == 64  # of two regions each
    assert chains_in_time(data(100), 1, 64) == 64


def test_many_workers_with_little_time_anneal_in_place_of_recombining():
    sites = data(1000)
    assert crowding_of(sites, 1, 2) == crowding_of(sites, 200, 64) == 1
    assert crowding_of(sites, 20, 32) == 4
    (only,) = stages_for(sites, crowding=4)
    assert (only.key, only.share) == ("shaping", 1)


def test_finalists_are_parted_by_both_races():
    final = np.array([[20.0, 20.0], [10.0, 10.0], [11.0, 11.0]])
    assert winner(final, np.array([[10.0] * 6, [9.0] * 6])) == 2
    assert winner(final, np.array([[10.0] * 6, [9.9] * 6])) == 1


def test_the_winner_is_never_dearer_than_a_rival_in_the_final():
    final = np.array([[10.5, 10.5], [11.0, 11.0]])
    assert winner(final, np.array([[1.0] * 6])) == 0
