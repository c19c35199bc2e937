import numba
import numpy as np
import pytest
from scipy.optimize import minimize

from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.routing.network import length_of
from stochvrp_dist.routing.plans import plan_of, visits_of
from stochvrp_dist.search.coarse import steps
from stochvrp_dist.search.coarse.layout import copy_touched
from stochvrp_dist.search.coarse.overflow_costs import overflow_costs, weighted
from stochvrp_dist.search.coarse.premium import (
    Estimate,
    Overflow,
    day_weights,
    estimate_of,
    fit_premium,
    overflow_of,
)
from stochvrp_dist.search.coarse.prices import least_change
from stochvrp_dist.search.coarse.recreate import recreate
from stochvrp_dist.search.coarse.ruin import remove_strings
from stochvrp_dist.search.coarse.search import days_to_draw
from stochvrp_dist.search.coarse.state import STALE, empty_state
from stochvrp_dist.search.coarse.tails import exchange_tails
from stochvrp_dist.search.params import CostParams
from tests import naive
from tests.naive import problem_of


@pytest.fixture
def state_for(spells_for):
    def build(data, plan, seed=0, sweeps=500):
        loads, (task,) = data.loads(0, 1000), spells_for(data, plan, 0)
        costs = overflow_costs(data.network, data.profile, loads, CostParams())
        costs = weighted(costs, np.linspace(1, 30, len(loads)))
        state = empty_state(data.network, costs, task.region, new_rng(seed))
        steps.lay_out(state, visits_of(plan, loads.shape[1]), sweeps)
        return state

    return build


@pytest.fixture
def random_case(data_for):
    def build(seed, sites=25, days=37):
        random = np.random.default_rng(seed)
        problem = naive.random_problem(random, sites, capacity=20, metric=seed % 2 == 0)
        data = data_for(problem, naive.random_orders(random, days, sites, 12))
        return data, naive.random_plan(random, sites, sites // 4, 8)

    return build


def cost_of(state):
    costs, layout = state.costs, state.layout
    overflow = overflow_of(costs, layout, 1.0).cost / costs.stiffness @ costs.weight * costs.unit
    off = costs.off_price[layout.visits.route_count == 0].sum()
    return layout.routes["length"].sum() + overflow + off


@pytest.mark.parametrize("seed", range(4))
def test_the_running_sums_are_those_of_the_plan_after_many_steps(seed, random_case, state_for):
    data, plan = random_case(seed)
    state = state_for(data, plan, seed)
    steps.anneal(state, 2000, 0.3 * data.spacing)

    costs, layout, visits = state.costs, state.layout, state.layout.visits
    assert plan_of(visits) != plan
    assert np.array_equal(state.accepted.load, layout.load)
    carried = np.full(layout.load.shape, -costs.onset)
    for site in np.flatnonzero(visits.route_count):
        count, shed = visits.route_count[site], layout.shed[site]
        parts = np.vstack([layout.part[site, :count], shed])
        carried[visits.routes[site, :count]] += parts[:-1]
        assert parts.min() > -1e-5
        assert parts.sum(axis=0) == pytest.approx(costs.orders[site], abs=1e-4)
        cost = pytest.approx(shed @ costs.weight * costs.threshold[site], rel=1e-4, abs=37)
        assert layout.shedding_cost[site] in (STALE, cost)
    assert layout.load == pytest.approx(carried, abs=1e-3)
    strains = np.maximum(layout.load, 0) ** 2 / 2 @ costs.weight
    for route, record in enumerate(layout.routes):
        stops = visits.stops[route, : visits.stop_count[route]].tolist()
        listed = [s for s, n in enumerate(visits.route_count) if route in visits.routes[s, :n]]
        assert sorted(stops) == listed
        assert record["length"] == length_of(data.network, stops)
        legs = data.network.outbound[[0, *stops], [*stops, 0]]
        assert layout.legs[route, : len(legs)].tolist() == legs.tolist()
        assert record["penalty"] in (STALE, pytest.approx(strains[route], rel=1e-4, abs=37))


@pytest.mark.parametrize("seed", range(3))
def test_settled_loads_are_the_cheapest_split_of_the_orders(seed, data_for, state_for):
    random = np.random.default_rng(seed)
    data = data_for(
        naive.random_problem(random, 9, capacity=20),
        random.uniform(6, 20, (1, 10)) * (np.arange(10) > 0),
    )
    plan = Plan.of([(1, 2, 3, 4, 5), (4, 5, 6), (6, 7, 8, 9, 4)])
    state = state_for(data, plan)
    costs, orders = state.costs, state.costs.orders[:, 0].astype(float)
    route, site = np.array([(n, s) for n, stops in enumerate(plan.routes) for s in stops]).T

    def shed(parts):
        return orders - np.bincount(site, parts)

    def cost(parts):
        over = np.maximum(np.bincount(route, parts) - costs.onset, 0)
        return over @ over / 2 + costs.threshold @ shed(parts)

    rules = {"bounds": [(0, None)] * len(site), "constraints": {"type": "ineq", "fun": shed}}
    cheapest = minimize(cost, np.zeros(len(site)), tol=1e-10, **rules).fun
    assert state.layout.shed.sum() > 0
    assert overflow_of(costs, state.layout, 1.0).cost == pytest.approx(
        costs.stiffness * cheapest, rel=1e-4
    )


def test_no_step_gains_more_than_the_prices_allow(random_case, state_for):
    @numba.njit(_nrt=False, forceinline=False)
    def step(state, centre):
        remove_strings(state, centre)
        recreate(state, 0, 1.0)
        return least_change(state)

    @numba.njit(_nrt=False, forceinline=False)
    def reject(state):
        copy_touched(state, state.accepted, state.layout)

    data, plan = random_case(0)
    state = state_for(data, plan)
    steps.anneal(state, 3000, 0.02 * data.spacing)
    state = state_for(data, plan_of(state.layout.visits))
    before, bounds, changes = cost_of(state), [], []
    for centre in 12 * list(range(1, 26)):
        bounds.append(step(state, centre))
        changes.append(cost_of(state_for(data, plan_of(state.layout.visits))) - before)
        reject(state)
    assert (np.array(bounds) <= np.array(changes) + 1e-5 * before).all()
    assert sum(bound > 0 for bound in bounds) >= 10


def test_sites_at_one_address_can_change_places(data_for, state_for):
    problem = problem_of(Sites(tuple("dabce"), 10.0 * (np.eye(5)[0] != np.eye(5)[:, :1])), 20, 3)
    rising, falling = np.tile([15.0, 3.0], 8), np.tile([3.0, 15.0], 8)
    data = data_for(problem, np.column_stack([0 * rising, rising, rising, falling, falling]))
    state = state_for(data, Plan.of([(1, 2), (3, 4)]))
    steps.anneal(state, 500, 1.0)
    assert state.layout.routes["length"].sum() == 2 * length_of(data.network, (1,))
    assert not state.layout.shed.any()


def test_the_fitted_premium_is_the_one_that_made_the_costs(random_case, state_for):
    state = state_for(*random_case(0))
    cost, heaviness = overflow_of(state.costs, state.layout, 0.1)
    estimate = estimate_of(state.costs, state.layout, 0.1)
    true_cost = estimate.cost + 12 * cost * np.log1p(heaviness) / heaviness
    assert fit_premium(estimate, true_cost[:20]).premium(0) == pytest.approx(12)


def test_recourse_on_days_with_no_overflow_leaves_the_premium_alone():
    estimate = Estimate(np.array([5.0, 0.0]), np.array([3.0, 0.0]))
    calm, unlucky = (fit_premium(estimate, np.array([41, cost])) for cost in (0, 900))
    assert calm.premium(0) == unlucky.premium(0) == pytest.approx(12)


def test_the_estimates_of_the_regions_add_up_to_that_of_the_plan(random_case, state_for):
    data, plan = random_case(0)
    state = state_for(data, plan)
    regions = data.regions(plan, 2, np.random.default_rng(0))
    whole, *parts = (estimate_of(state.costs, state.layout, 0.1, r) for r in (None, *regions))
    assert all(part.exposure.any() for part in parts)
    assert np.sum(parts, axis=0) == pytest.approx(np.array(whole), rel=1e-5)


def test_a_day_s_weight_is_the_slope_of_its_cost():
    heaviness = np.linspace(0.1, 9, 2000)
    slope = np.gradient(heaviness + 12 * np.log1p(heaviness), heaviness, edge_order=2)
    assert day_weights(Overflow(heaviness, heaviness), 12) == pytest.approx(slope, rel=1e-3)


def test_colder_draws_have_more_days_as_far_as_memory_allows():
    assert [days_to_draw(heat, 1000) for heat in (3, 0.1, 0.02, 1e-6)] == [64, 192, 576, 1024]
    assert days_to_draw(1e-6, 10_000) == 192


@pytest.mark.parametrize(("southern_order", "is_exchanged"), [(1.0, True), (1.3, False)])
def test_one_exchange_of_tails_uncrosses_two_routes_if_the_loads_allow(
    southern_order, is_exchanged, data_for, state_for
):
    points = np.array([(0, 0), *((x, y) for y in (-50, 50) for x in range(100, 340, 10))])
    distance = np.linalg.norm(points[:, np.newaxis] - points, axis=2)
    problem = problem_of(Sites(tuple(map(str, range(49))), distance), 28, 3)
    data = data_for(problem, np.array([[0] + 24 * [southern_order] + 24 * [1.0]]))
    south, north = np.arange(1, 49).reshape(2, 24).tolist()
    state = state_for(data, Plan.of([south[:12] + north[12:], north[:12] + south[12:]]))
    params = state.params._replace(
        tails_chance=1.0, tails_blink_chance=0.0, seam_chances=(0.0, 0.0)
    )

    @numba.njit(_nrt=False, forceinline=False)
    def exchange(state):
        exchange_tails(state, 12)

    exchange(state._replace(params=params))
    plan = plan_of(state.layout.visits)
    assert (plan == Plan.of([south, north])) == is_exchanged
    lengths = [length_of(data.network, route) for route in plan.routes]
    assert state.layout.routes["length"][:2].tolist() == lengths
