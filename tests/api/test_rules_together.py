"""Rules that each hold alone, where they meet: full loads, fleets, groups and road networks."""

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, Problem, dispatch, evaluate, export, load_run, plan

pytestmark = pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
QUICKLY = {"iterations": 1, "workers": 1}
FIXED = {"demand": "fixed", "iterations": 2, "workers": 1}


def sites(more=None, **places):
    x, y = zip((0, 0), *places.values(), strict=True)
    return pa.table({"id": ["D", *places], "x": x, "y": y} | (more or {}))


def routes(*stops, **more):
    rows = [(n, k, site) for n, own in enumerate(stops, start=1) for k, site in enumerate(own)]
    columns = dict(zip(("route", "stop", "site"), zip(*rows, strict=True), strict=True))
    return pa.table(columns | more)


def cost_on(problem, fixed, *orders):
    days = np.array([orders])
    run = plan(problem, history=np.zeros_like(days), method="padded", **QUICKLY)
    return evaluate(run, days=days, routes=fixed, workers=1).costs.expected_cost


def two_loads(fleet, **rules):
    table = pa.table(
        {"vehicle": ["flatbed", "box"], "volume": [10, 20], "route_cost": [100, 10]} | fleet
    )
    split = {"loads": "weight,volume", "oversize": "split", "recourse_factor": 3}
    return Problem(sites(A=(10, 0)), fleet=table, **split, **rules)


@pytest.mark.parametrize(
    ("fleet", "rules"),
    [
        ({"weight": [1000, 600]}, {}),
        (
            {"weight": [1000, 1000], "max_duration": [None, 80]},
            {"speed": 60, "service_per_unit": 0.1},
        ),
    ],
)
def test_an_order_that_its_own_route_cannot_take_goes_by_the_kind_that_can(fleet, rules):
    run = plan(two_loads(fleet, **rules), history=np.tile([500, 8], (5, 1, 1)), **QUICKLY)
    loading = dispatch(run, np.array([[950, 8]]))
    assert (loading.cost, loading.deliveries["vehicle"].to_pylist()) == (390, ["flatbed"])


def test_an_order_is_split_for_a_kind_that_takes_its_load():
    problem = two_loads({"weight": [1000, 0], "volume": [0, 20]})
    assert cost_on(problem, routes("A", vehicle=["box"]), [0, 50]) == 30 + 2 * 3 * 30
    assert cost_on(problem, routes("A", vehicle=["box"]), [1500, 0]) == 30 + 2 * 3 * 120


def splitting(places, **rules):
    return Problem(places, capacity=10, recourse_factor=3, oversize="split", **rules)


@pytest.mark.parametrize("rules", [{}, {"speed": 60}])
@pytest.mark.parametrize("orders", [(20, 0), (15, 3)])
def test_a_full_load_takes_a_route_that_can_be_spared(rules, orders):
    problem = splitting(sites(A=(10, 0), B=(10, 1)), **rules)
    assert cost_on(problem, routes("AB", "BA"), *orders) == pytest.approx(42.10, abs=0.005)


def test_a_full_load_does_not_take_a_route_that_would_come_late():
    places = sites({"close": ["", "00:20", ""]}, A=(10, 0), B=(40, 0))
    assert cost_on(splitting(places, speed=60), routes("AB", "BA"), 20, 0) == 160 + 3 * 20


@pytest.mark.parametrize("oversize", ["refuse", "split"])
def test_splitting_changes_nothing_where_no_order_is_split(oversize):
    rules = {"idle_stops": "skip", "route_cost": 1, "oversize": oversize}
    problem = Problem(sites(A=(100, 0), B=(101, 0)), capacity=10, recourse_factor=3, **rules)
    assert cost_on(problem, routes("A", "AB"), 2, 2) == 204


@pytest.mark.parametrize("vast", [99999999, 2147483647, 9999999999, 1e30])
@pytest.mark.parametrize(("room", "order"), [(3, 2), (1.1, 0.59), (3, 1.5000001)])
def test_a_capacity_is_exact_however_large_another_is(vast, room, order):
    fleet = pa.table(
        {"vehicle": ["hired", "small"], "capacity": [vast, room * 1.0], "route_cost": [500, 0]}
    )
    places = sites({"demand": [0, order, order]}, A=(30, 0), B=(30, 40))
    # PyVRP's penalties take some iterations to rise above a slight excess.
    run = plan(Problem(places, fleet=fleet, recourse_factor=100), **FIXED | {"iterations": 10})
    assert (run.costs.expected_cost, dispatch(run, np.full(2, order)).cost) == (160, 160)


def test_a_vast_vehicle_blurs_no_window():
    fleet = pa.table(
        {"vehicle": ["hired", "small"], "capacity": [1e12, 10], "route_cost": [500, 0]}
    )
    more = {"demand": [0, 2, 2], "close": ["", "00:30", "01:11"]}
    rules = {"speed": 60, "service_per_unit": 1, "recourse_factor": 100}
    problem = Problem(sites(more, A=(30, 0), B=(30, 40)), fleet=fleet, **rules)
    assert plan(problem, **FIXED).costs.expected_cost == 160


def test_a_vast_vehicle_does_not_blind_the_search():
    random = np.random.default_rng(0)
    places, days = random.uniform(-50, 50, (31, 2)), random.gamma(4, 2, (400, 30))

    def cost(vast):
        kinds = {"capacity": [60, vast], "count": [None, 0], "route_cost": [0, 1000]}
        problem = Problem(
            places, fleet=pa.table({"vehicle": ["van", "any"]} | kinds), recourse_factor=3
        )
        return plan(problem, history=days, iterations=4, workers=1).costs.expected_cost

    assert cost(1e12) < 1.02 * cost(300)


def test_the_fullest_load_may_be_the_same_every_day():
    problem = Problem(sites(A=(10, 0)), loads="kg,pallets", capacity=[40, 10], recourse_factor=2)
    assert (
        plan(problem, history=np.array([[[3, 5]], [[4, 5]]]), **QUICKLY).costs.expected_cost == 20
    )


@pytest.mark.parametrize(
    "names", [("every day", "peak"), ("Sat+Sun", "Sunday"), ("a", "a/padded"), ("'t Gooi", "=A1")]
)
def test_a_group_s_name_is_only_a_name(names, tmp_path):
    days = pa.table(
        {"day": range(40), "site": ["A", "B"] * 20, "demand": [5] * 40, "kind": names * 20}
    )
    problem = Problem(sites(A=(10, 0), B=(0, 20)), capacity=10, recourse_factor=3)
    plan(problem, history=days, by="kind", out=tmp_path / "run", **QUICKLY)
    export(run := load_run(tmp_path / "run"), tmp_path / "routes.csv")
    for result in (run, evaluate(run, days=days, routes=tmp_path / "routes.csv")):
        rows = result.days.to_pylist()
        assert {(day["group"], day["cost"]) for day in rows} == {(names[0], 20), (names[1], 40)}
    assert dispatch(run, np.array([0, 5]), group=names[1]).cost == 40


def test_a_header_is_no_formula_either(tmp_path):
    problem = Problem(sites(A=(10, 0)), loads="kg,=1+1", capacity=[10, 10], recourse_factor=2)
    run = plan(problem, history=np.array([[[3, 5]]]), **QUICKLY)
    dispatch(run, np.array([[3, 5]]), out=tmp_path / "list.csv")
    assert (tmp_path / "list.csv").read_text().splitlines()[0].endswith(",kg,'=1+1")
    assert dispatch(run, tmp_path / "list.csv").cost == 20


def islands(gap, depots=("main", "isle")):
    roads = np.full((6, 6), gap)
    roads[np.ix_([0, 2, 3], [0, 2, 3])] = [[0, 4000, 5000], [4000, 0, 3000], [5000, 3000, 0]]
    roads[np.ix_([1, 4, 5], [1, 4, 5])] = [[0, 2000, 3000], [2000, 0, 1500], [3000, 1500, 0]]
    places = pa.table({"id": ["main", "isle", *"ABCE"], "demand": [0, 0, 3, 3, 3, 3]})
    fleet = pa.table({"vehicle": ["van", "cart"], "depot": depots, "capacity": [10, 11]})
    return Problem(places, matrix=roads, fleet=fleet, recourse_factor=100)


@pytest.mark.parametrize("gap", [np.nan, 999999.0])
def test_a_site_needs_roads_only_to_a_depot_that_may_serve_it(gap, tmp_path):
    plan(islands(gap), out=tmp_path / "run", **FIXED)
    run = load_run(tmp_path / "run")
    assert (run.costs.expected_cost, run.problem.distances[0, 1]) == (18_500, np.inf)
    with pytest.raises(InputError, match='stops at "C", to which no road leads'):
        evaluate(run, routes=routes("AC", vehicle=["van"] * 2))
    with pytest.raises(InputError, match="no other roads lead there"):
        islands(gap, ("main", "main"))


def test_a_site_that_is_in_time_only_by_way_of_another_is_told_how():
    minutes = np.array([[0, 10, 90, 12], [10, 0, 10, 15], [25, 10, 0, 10], [12, 15, 10, 0]], float)
    hours = {"open": ["7:00", "", "7:00", ""], "close": ["12:00", "", "7:40", ""]}
    places = pa.table({"id": ["yard", *"ABC"], "demand": [0, 2, 2, 2]} | hours)

    def problem():
        return Problem(places, matrix=minutes, durations=minutes, capacity=10, recourse_factor=100)

    with pytest.raises(InputError, match=r'(?s)directly.*through "A".*from "yard" to "B" empty'):
        problem()
    minutes[0, 2] = np.nan
    assert plan(problem(), **FIXED).costs.expected_cost == 42


@pytest.mark.parametrize(("capacity", "is_possible"), [(1000, False), (29, True)])
def test_an_interval_allows_only_for_recourse_that_some_day_can_need(capacity, is_possible):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 31))
    places = pa.table({"id": range(31), "x": x, "y": y, "demand": [0] + [1] * 30})
    rules = {"idle_stops": "skip", "max_routes": 1, "recourse_factor": 100}
    run = plan(Problem(places, capacity=capacity, **rules), demand="bernoulli:p=0.3", **QUICKLY)
    for costs in (run.costs, evaluate(run, scenarios=200, workers=1).costs):
        errors = np.ptp(costs.interval) / (costs.standard_deviation / np.sqrt(costs.days))
        assert (errors > 5) == is_possible
