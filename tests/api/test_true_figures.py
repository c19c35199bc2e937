"""Small problems whose right answers are known, and on which wrong figures would be easy."""

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, evaluate, load_run, plan

pytestmark = pytest.mark.filterwarnings("ignore:The history has")

QUICKLY = {"iterations": 3, "workers": 1}
BOTH = pytest.mark.parametrize("method", ["default", "exact"])


def on_roads(roads, demand, **options):
    sites = pa.table({"id": ["D", *"ABCE"[: len(demand)]], "demand": [0, *demand]})
    options = {"capacity": 10, "recourse_factor": 3} | options
    return Problem(sites, matrix=np.array(roads, float), **options)


def triangle(out, across, back):
    return [[0, out, back], [out, 0, across], [back, across, 0]]


@BOTH
@pytest.mark.parametrize(("legs", "limit"), [((10.1, 5.3, 10.1), 25.5), ((170, 95, 215), 480)])
def test_a_route_exactly_at_its_limit_is_allowed(method, legs, limit):
    problem = on_roads(triangle(*legs), [1, 1], max_route_length=limit)
    history = np.random.default_rng(0).integers(1, 5, (30, 2))
    for days in ({"demand": "fixed"}, {"history": history}):
        run = plan(problem, method=method, **days, **QUICKLY)
        assert (run.costs.fixed_routes, run.costs.expected_cost) == (1, pytest.approx(limit))
        assert run.saving.amount == pytest.approx(0, abs=1e-9)


def test_a_round_trip_exactly_at_the_limit_is_in_reach():
    problem = on_roads([[0, 1.1, 1], [2.2, 0, 5.3], [1, 5.3, 0]], [1, 1], max_route_length=3.3)
    costs = plan(problem, demand="fixed", **QUICKLY).costs
    assert (costs.fixed_routes, costs.expected_cost) == (2, pytest.approx(5.3))


@BOTH
@pytest.mark.parametrize(
    "orders",
    [[0.333333333333333] * 3, [1 / 6, 1 / 3, 1 / 2], np.float32([0.1, 0.2, 0.7]).tolist()],
)
def test_orders_that_fill_a_vehicle_ride_together(method, orders):
    sites = pa.table(
        {"id": list("DABC"), "x": [0, 10, 10, 10], "y": [0] * 4, "demand": [0, *orders]}
    )
    problem = Problem(sites, capacity=1, recourse_factor=3)
    for days in ({"demand": "fixed"}, {"history": np.array([orders] * 30)}):
        run = plan(problem, method=method, **days, **QUICKLY)
        assert run.costs.expected_cost == dispatch(run, np.array(orders)).cost == 20


def test_an_order_that_is_the_capacity_but_for_float_noise_fits():
    problem = on_roads([[0, 5], [5, 0]], [1], capacity=0.3)
    run = plan(problem, history=np.array([[0.1 + 0.2]]), **QUICKLY)
    assert dispatch(run, pa.table({"site": ["A"], "demand": [0.1 + 0.2]})).cost == 10


@pytest.mark.parametrize("charge", [0, 1e5, 1e7, 1e12])
def test_a_large_charge_does_not_blur_the_distances(charge):
    x, y = [26, 0, 18, 25, 39, 11, 22, 5, 0, 5], [32, 32, 20, 11, 2, 15, 16, 1, 1, 39]
    sites = pa.table({"id": range(10), "x": x, "y": y, "demand": [0, 1, 3, 4, 1, 2, 2, 2, 4, 1]})
    problem = Problem(sites, capacity=15, recourse_factor=3, route_cost=charge)
    costs = plan(problem, demand="fixed", **QUICKLY).costs
    assert costs.expected_cost - 2 * charge == pytest.approx(176.66, abs=0.005)


@pytest.mark.parametrize("method", ["default", "padded", "greedy", "exact"])
def test_a_daily_full_load_gets_a_route_of_its_own(method):
    problem = Problem(
        np.array([(0, 0), (10, 0), (0, 10)]), capacity=10, recourse_factor=3, oversize="split"
    )
    run = plan(problem, history=np.array([[24, 3]] * 5), method=method, **QUICKLY)
    assert run.costs.expected_cost == pytest.approx(74.14, abs=0.005)
    assert sorted(dispatch(run, np.array([24, 3])).routes["load"].to_pylist()) == [7, 10, 10]


@pytest.mark.parametrize(("days", "routes", "cost"), [(9, 1, 10 + 30 * 0.3), (12, 2, 20)])
def test_a_full_load_pays_for_a_route_if_it_comes_on_one_day_in_lambda(days, routes, cost):
    history = np.array([[14]] * days + [[4]] * (30 - days))
    np.random.default_rng(0).shuffle(history)
    run = plan(on_roads([[0, 5], [5, 0]], [1], oversize="split"), history=history, **QUICKLY)
    assert (run.costs.fixed_routes, np.mean(run.days["cost"])) == (routes, pytest.approx(cost))


@pytest.mark.parametrize(
    ("most", "cost"), [(1, 200 + 3 * 240), (2, 400 + 3 * 40), (3, 420 + 3 * 20)]
)
def test_a_small_fleet_goes_to_the_loads_that_would_cost_most(most, cost):
    problem = on_roads(triangle(100, 110, 10), [20, 19], oversize="split", max_routes=most)
    assert plan(problem, demand="fixed", **QUICKLY).costs.expected_cost == cost


def test_a_model_s_draws_are_not_capped_when_orders_are_split(tmp_path):
    problem = on_roads([[0, 5], [5, 0]], [37], oversize="split")
    run = plan(problem, demand="fixed", out=tmp_path / "run", **QUICKLY)
    assert run.costs.expected_cost == 40
    for model in (None, lambda _, count: np.full((count, 1), 37)):
        judged = evaluate(load_run(tmp_path / "run"), demand=model, scenarios=3)
        assert (
            judged.days.select(["cost", "demand"]).to_pylist() == [{"cost": 40, "demand": 37}] * 3
        )


@pytest.mark.parametrize("no_road", [9999, 999999, 2**31 - 1, 1e5 * np.pi, np.inf])
def test_stand_ins_are_found_though_they_are_most_of_the_matrix(no_road):
    apart = np.abs(np.subtract.outer(range(5), range(5)))
    with pytest.warns(InputWarning, match="12 of the pairs have no direct road"):
        problem = on_roads(np.where(apart <= 1, 5 * apart, no_road), [2] * 4)
    assert plan(problem, demand="fixed", **QUICKLY).costs.expected_cost == 40


def with_an_island(apart):
    roads = np.pad([[0, 20, 21, 22], [20, 0, 1, 2], [21, 1, 0, 1], [22, 2, 1, 0]], (0, 1)) * 1.0
    roads[:4, 4] = roads[4, :4] = apart
    return on_roads(roads, [2, 2, 2, 0])


@pytest.mark.parametrize("no_road", [999999, 2**31 - 1, 1e6, 1.234e12, np.inf])
def test_a_site_that_only_stand_ins_reach_is_refused(no_road):
    with pytest.raises(InputError, match=r'from "D" to "E" is .* no other roads lead there'):
        with_an_island(no_road)


@BOTH
def test_a_far_site_that_never_orders_changes_nothing(method):
    with pytest.warns(InputWarning, match="are all 5000000 apart, which is taken as true"):
        problem = with_an_island(5e6)
    history = np.random.default_rng(0).integers(1, 4, (30, 4)) * [1, 1, 1, 0]
    run = plan(problem, history=history, method=method, **QUICKLY)
    assert (run.costs.expected_cost, run.hindsight_cost) == (44, pytest.approx(44, rel=1e-3))


@pytest.mark.parametrize("method", ["default", "padded", "greedy", "exact"])
def test_a_route_drives_through_an_idle_site_when_that_is_shorter(method):
    run = plan(on_roads(triangle(5, 5, 50), [0, 3]), demand="fixed", method=method, **QUICKLY)
    assert run.costs.expected_cost == 60
    remarks = " ".join(run.metadata["remarks"])
    assert 'drive through "A"' in remarks
    assert ("optimal, given that a route passes a site only once" in remarks) == (method == "exact")


@pytest.mark.parametrize("method", ["guaranteed", "independent"])
def test_no_guarantee_is_claimed_on_roads_that_are_not_metric(method):
    with pytest.warns(InputWarning, match="not a symmetric metric"):
        run = plan(on_roads(triangle(5, 5, 50), [0, 3]), demand="fixed", method=method, **QUICKLY)
    remarks = " ".join(run.metadata["remarks"])
    assert ("has no guarantee" in remarks, "proven" in remarks) == (True, False)
