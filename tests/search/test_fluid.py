import numba
import numpy as np
import pytest

from stochvrp_dist.model.chance import new_dice
from stochvrp_dist.model.network import length_of
from stochvrp_dist.search.fluid import flow, search, steps
from stochvrp_dist.search.fluid.layout import STALE, empty_layout
from stochvrp_dist.search.fluid.terms import Style, set_premium, smooth_overflow, weigh_evidence
from tests import naive


@pytest.mark.parametrize("seed", range(4))
def test_the_running_sums_are_those_of_the_plan_after_many_steps(seed, ground_for, spells_for):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 25, capacity=20, metric=seed % 2 == 0)
    ground = ground_for(problem, naive.random_orders(random, 37, 25, 9))
    (spell,) = spells_for(ground, naive.random_plan(random, 25, 6, 8), 0)
    loads = ground.loads(0, 37)
    scene = search._laid_out(ground, spell.plan, spell.region, loads, Style(), new_dice(seed))
    set_premium(scene.terms, scene.layout.load, 10.0, 0.3)
    accepted = empty_layout(scene.terms, len(spell.region.owns_route))
    steps.anneal(scene, accepted, 2000, spell.hot)

    terms, (visits, records, load, part) = scene.terms, scene.layout
    assert np.array_equal(accepted.load, load)
    carried = np.full(load.shape, -terms.onset)
    for site, count in enumerate(visits.route_count):
        carried[visits.routes[site, :count]] += part[site, :count]
        assert part[site, :count].min(initial=0) > -1e-5
        if count:
            assert part[site, :count].sum(axis=0) == pytest.approx(terms.orders[site], abs=1e-4)
    assert load == pytest.approx(carried, abs=1e-3)
    penalties = smooth_overflow(terms, load) @ terms.weight * terms.width
    for route, record in enumerate(records):
        stops = visits.stops[route, : visits.stop_count[route]].tolist()
        listed = [s for s, n in enumerate(visits.route_count) if route in visits.routes[s, :n]]
        assert sorted(stops) == listed
        assert record["length"] == length_of(ground.network, stops)
        assert record["demand"] == pytest.approx(terms.mean_order[stops].sum())
        if record["overflow"] != STALE:
            assert record["overflow"] == pytest.approx(penalties[route], rel=1e-4, abs=37)


@pytest.mark.parametrize("ratio", [1.0, 0.6, 0.1])
def test_balancing_finds_the_cheapest_split_of_an_order(ratio):
    def huber(load, width=0.2):
        return np.where(load > width, load - width / 2, np.maximum(load, 0) ** 2 / (2 * width))

    def balance(dear, cheap, on_dear, on_cheap, ratio):
        flow.balance((dear, cheap), (on_dear, on_cheap), ratio, np.float32(0.2))

    random = np.random.default_rng(0)
    others, order = random.uniform(-0.6, 0.4, (2, 200)), random.uniform(0, 0.5, 200)
    state = np.array([others[0] + order, others[1], order, 0 * order], np.float32)
    numba.njit(balance)(*state, ratio)

    split = np.linspace(0, 1, 2001)[:, np.newaxis] * order
    cheapest = (huber(others[0] + split) + ratio * huber(others[1] + order - split)).min(axis=0)
    assert huber(state[0]) + ratio * huber(state[1]) == pytest.approx(cheapest, abs=1e-4)


def test_the_fitted_premium_is_the_one_that_made_the_costs():
    overflow, price = np.random.default_rng(0).random((3, 50)), np.array([5.0, 7.0, 9.0])
    heaviness = overflow.sum(axis=0) / 0.4
    costs = price @ overflow * (1 + 12 * np.log1p(heaviness) / heaviness)
    assert weigh_evidence(overflow, price, costs, 0.4).premium(0) == pytest.approx(12)
