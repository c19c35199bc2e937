import numba
import numpy as np
import pytest
from scipy.optimize import minimize

from stochvrp_dist.kernels.network import length_of
from stochvrp_dist.kernels.rng import new_dice
from stochvrp_dist.kernels.visits import plan_of, visits_of
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem, Sites
from stochvrp_dist.search.coarse import steps
from stochvrp_dist.search.coarse.layout import STALE, copy_touched
from stochvrp_dist.search.coarse.overflow_costs import Style, terms_for, weighted
from stochvrp_dist.search.coarse.premium import Overflow, day_weights, overflow_of, weigh_evidence
from stochvrp_dist.search.coarse.prices import least_change
from stochvrp_dist.search.coarse.recreate import recreate
from stochvrp_dist.search.coarse.ruin import lift_strings
from stochvrp_dist.search.coarse.search import days_to_draw
from stochvrp_dist.search.coarse.state import empty_scene
from tests import naive


@pytest.fixture
def scene_for(spells_for):
    def build(ground, plan, seed=0, sweeps=500):
        loads, (spell,) = ground.loads(0, 1000), spells_for(ground, plan, 0)
        terms = terms_for(ground.network, ground.profile, loads, Style())
        terms = weighted(terms, np.linspace(1, 30, len(loads)))
        scene = empty_scene(ground.network, terms, spell.region, new_dice(seed))
        steps.lay_out(scene, visits_of(plan, loads.shape[1]), sweeps)
        return scene

    return build


@pytest.fixture
def random_case(ground_for):
    def build(seed, sites=25, days=37):
        random = np.random.default_rng(seed)
        problem = naive.random_problem(random, sites, capacity=20, metric=seed % 2 == 0)
        ground = ground_for(problem, naive.random_orders(random, days, sites, 12))
        return ground, naive.random_plan(random, sites, sites // 4, 8)

    return build


def cost_of(scene):
    terms, layout = scene.terms, scene.layout
    overflow = overflow_of(terms, layout, 1.0).cost / terms.stiffness @ terms.weight * terms.unit
    off = terms.off_price[layout.visits.route_count == 0].sum()
    return layout.routes["length"].sum() + overflow + off


@pytest.mark.parametrize("seed", range(4))
def test_the_running_sums_are_those_of_the_plan_after_many_steps(seed, random_case, scene_for):
    ground, plan = random_case(seed)
    scene = scene_for(ground, plan, seed)
    steps.anneal(scene, 2000, 0.3 * ground.spacing)

    terms, layout, visits = scene.terms, scene.layout, scene.layout.visits
    assert plan_of(visits) != plan
    assert np.array_equal(scene.accepted.load, layout.load)
    carried = np.full(layout.load.shape, -terms.onset)
    for site in np.flatnonzero(visits.route_count):
        count, shed = visits.route_count[site], layout.shed[site]
        parts = np.vstack([layout.part[site, :count], shed])
        carried[visits.routes[site, :count]] += parts[:-1]
        assert parts.min() > -1e-5
        assert parts.sum(axis=0) == pytest.approx(terms.orders[site], abs=1e-4)
        cost = pytest.approx(shed @ terms.weight * terms.threshold[site], rel=1e-4, abs=37)
        assert layout.shedding_cost[site] in (STALE, cost)
    assert layout.load == pytest.approx(carried, abs=1e-3)
    strains = np.maximum(layout.load, 0) ** 2 / 2 @ terms.weight
    for route, record in enumerate(layout.routes):
        stops = visits.stops[route, : visits.stop_count[route]].tolist()
        listed = [s for s, n in enumerate(visits.route_count) if route in visits.routes[s, :n]]
        assert sorted(stops) == listed
        assert record["length"] == length_of(ground.network, stops)
        legs = ground.network.outbound[[0, *stops], [*stops, 0]]
        assert layout.legs[route, : len(legs)].tolist() == legs.tolist()
        assert record["strain"] in (STALE, pytest.approx(strains[route], rel=1e-4, abs=37))


@pytest.mark.parametrize("seed", range(3))
def test_settled_loads_are_the_cheapest_split_of_the_orders(seed, ground_for, scene_for):
    random = np.random.default_rng(seed)
    ground = ground_for(
        naive.random_problem(random, 9, capacity=20),
        random.uniform(6, 20, (1, 10)) * (np.arange(10) > 0),
    )
    plan = Plan.of([(1, 2, 3, 4, 5), (4, 5, 6), (6, 7, 8, 9, 4)])
    scene = scene_for(ground, plan)
    terms, orders = scene.terms, scene.terms.orders[:, 0].astype(float)
    route, site = np.array([(n, s) for n, stops in enumerate(plan.routes) for s in stops]).T

    def shed(parts):
        return orders - np.bincount(site, parts)

    def cost(parts):
        over = np.maximum(np.bincount(route, parts) - terms.onset, 0)
        return over @ over / 2 + terms.threshold @ shed(parts)

    rules = {"bounds": [(0, None)] * len(site), "constraints": {"type": "ineq", "fun": shed}}
    cheapest = minimize(cost, np.zeros(len(site)), tol=1e-10, **rules).fun
    assert scene.layout.shed.sum() > 0
    assert overflow_of(terms, scene.layout, 1.0).cost == pytest.approx(
        terms.stiffness * cheapest, rel=1e-4
    )


def test_no_step_gains_more_than_the_prices_allow(random_case, scene_for):
    @numba.njit(_nrt=False)
    def step(scene, centre):
        lift_strings(scene, centre)
        recreate(scene)
        return least_change(scene)

    @numba.njit(_nrt=False)
    def reject(scene):
        copy_touched(scene.accepted, scene.layout, scene.touched)

    ground, plan = random_case(0)
    scene = scene_for(ground, plan)
    steps.anneal(scene, 3000, 0.02 * ground.spacing)
    scene = scene_for(ground, plan_of(scene.layout.visits))
    before, bounds, changes = cost_of(scene), [], []
    for centre in 12 * list(range(1, 26)):
        bounds.append(step(scene, centre))
        changes.append(cost_of(scene_for(ground, plan_of(scene.layout.visits))) - before)
        reject(scene)
    assert (np.array(bounds) <= np.array(changes) + 1e-5 * before).all()
    assert sum(bound > 0 for bound in bounds) >= 10


def test_sites_at_one_address_can_change_places(ground_for, scene_for):
    problem = RoutingProblem(
        Sites(tuple("dabce"), 10.0 * (np.eye(5)[0] != np.eye(5)[:, :1])), 20, 3
    )
    rising, falling = np.tile([15.0, 3.0], 8), np.tile([3.0, 15.0], 8)
    ground = ground_for(problem, np.column_stack([0 * rising, rising, rising, falling, falling]))
    scene = scene_for(ground, Plan.of([(1, 2), (3, 4)]))
    steps.anneal(scene, 500, 1.0)
    assert scene.layout.routes["length"].sum() == 2 * length_of(ground.network, (1,))
    assert not scene.layout.shed.any()


def test_the_fitted_premium_is_the_one_that_made_the_costs():
    cost, heaviness = np.random.default_rng(0).uniform(0.1, 9, (2, 50))
    true_cost = cost * (1 + 12 * np.log1p(heaviness) / heaviness)
    assert weigh_evidence(Overflow(cost, heaviness), true_cost[:20]).premium(0) == pytest.approx(12)


def test_recourse_on_days_with_no_overflow_leaves_the_premium_alone():
    overflow = Overflow(np.array([5.0, 0.0]), np.array([1.0, 1e-9]))
    calm, unlucky = (weigh_evidence(overflow, np.array([40, cost])) for cost in (0, 900))
    assert calm.premium(0) == unlucky.premium(0)


def test_a_day_s_weight_is_the_slope_of_its_cost():
    heaviness = np.linspace(0.1, 9, 2000)
    slope = np.gradient(heaviness + 12 * np.log1p(heaviness), heaviness, edge_order=2)
    assert day_weights(Overflow(heaviness, heaviness), 12) == pytest.approx(slope, rel=1e-3)


def test_colder_draws_have_more_days_as_far_as_memory_allows():
    assert [days_to_draw(heat, 1000) for heat in (3, 0.1, 0.02, 1e-6)] == [64, 192, 576, 1024]
    assert days_to_draw(1e-6, 10_000) == 192
