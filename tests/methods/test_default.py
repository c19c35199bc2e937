from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, evaluate, load_run, plan
from stochvrp_dist.cli.examples.demo import make_example

SITES = make_example().sites.append_column("demand", pa.array([0] + [12, 16, 20] * 10))


def planned(problem_options=None, **options):
    problem = Problem(SITES, capacity=100, recourse_factor=3, **problem_options or {})
    defaults = {"demand": "gamma:cv=0.4", "scenarios": 600, "iterations": 8, "workers": 1}
    return plan(problem, **defaults | options)


def route_lengths(run, table, keys):
    index, lengths = {site: n for n, site in enumerate(run.problem.ids)}, []
    for sites in table.group_by(keys, use_threads=False).aggregate([("site", "list")])["site_list"]:
        stops = [0, *(index[site] for site in sites.as_py()), 0]
        lengths.append(sum(run.problem.distances[arc] for arc in pairwise(stops)))
    return lengths


@pytest.fixture(scope="module")
def run():
    return planned()


def test_overlap_beats_the_padded_plan_by_the_saving_that_is_reported(run):
    padded = planned(method="padded")
    assert len(set(padded.routes["site"].to_pylist())) == padded.routes.num_rows
    assert len(set(run.routes["site"].to_pylist())) < run.routes.num_rows
    assert run.saving.is_clear
    assert run.saving.share > 0.02

    rival = run._folder.read_table("padded_routes.parquet")
    on_same_days = evaluate(run, routes=rival, days=run.deliveries, workers=1).costs.expected_cost
    assert run.saving.rival_cost == pytest.approx(on_same_days)
    assert run.saving.amount == pytest.approx(on_same_days - run.costs.expected_cost)
    assert 0.7 * run.costs.expected_cost < run.hindsight_cost < run.costs.expected_cost


def test_today_s_routes_are_a_start_and_a_rival(run):
    improved = planned(start=run.routes, iterations=1, seed=1)
    assert improved.saving_over_start.amount > -0.005 * run.costs.expected_cost
    lone_trips = pa.table({"route": range(30), "stop": [1] * 30, "site": SITES["id"][1:]})
    assert planned(start=lone_trips, iterations=2).saving_over_start.share > 0.5


def test_constant_demand_is_plain_routing():
    run = planned(demand="fixed")
    assert (run.costs.expected_recourse_cost, run.routes.num_rows) == (0, 30)
    assert run.hindsight_cost == pytest.approx(run.costs.fixed_cost, rel=0.01)


@pytest.mark.parametrize("method", ["default", "greedy", "padded"])
def test_the_fleet_s_limits_hold_and_its_charges_are_paid(method, tmp_path):
    limits = {"max_routes": 3, "max_route_length": 57.0, "route_cost": 11.0}
    planned(limits, method=method, iterations=3, out=tmp_path / "run")
    run = load_run(tmp_path / "run")
    fixed = route_lengths(run, run.routes, ["route"])
    extra = run.deliveries.filter(pa.compute.field("stage") == "recourse")
    trips = route_lengths(run, extra, ["day", "route"])

    assert len(fixed) == 3
    assert 50 < max(fixed + trips) <= 57
    assert run.costs.fixed_cost == pytest.approx(sum(fixed) + 33)
    recourse = 3 * (sum(trips) + 11 * len(trips)) / run.costs.days
    assert run.costs.expected_recourse_cost == pytest.approx(recourse)
    assert run.costs.expected_cost == pytest.approx(sum(fixed) + 33 + recourse)
    loading = dispatch(run, np.full(30, 20))
    assert loading.cost == pytest.approx(loading.fixed_cost + loading.recourse_cost)


@pytest.mark.parametrize(("charge", "routes"), [(0, 2), (20, 1)])
def test_a_charge_joins_routes_that_would_be_shorter_apart(charge, routes):
    matrix = np.array([[0, 5, 5], [5, 0, 25], [5, 25, 0]])
    options = {"capacity": 10, "recourse_factor": 3, "matrix": matrix, "route_cost": charge}
    history = np.random.default_rng(0).integers(1, 5, (30, 2))
    run = plan(Problem(np.zeros((3, 2)), **options), history=history, iterations=2, workers=1)
    assert (run.costs.fixed_routes, run.costs.expected_cost) == (routes, 55 if charge else 20)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"max_route_length": 40}, r'site "Park 4" and back exceeds it: 47\.96'),
        ({"max_route_length": float("nan")}, "--max-route-length is nan"),
        ({"max_routes": 0}, "--max-routes is 0"),
        ({"route_cost": -1}, "--route-cost is -1"),
    ],
)
def test_limits_that_cannot_be_met_are_refused(limits, message):
    with pytest.raises(InputError, match=message):
        planned(limits)


def test_routes_that_break_a_limit_are_no_start_but_can_be_priced(run):
    with pytest.raises(InputError, match=r"there are \d routes, but --max-routes is 2"):
        planned({"max_routes": 2}, start=run.routes)
    limited = planned({"max_routes": 2}, method="padded", scenarios=20, iterations=1)
    with pytest.warns(InputWarning, match="--max-routes is 2"):
        judged = evaluate(limited, routes=run.routes, scenarios=5)
    assert judged.costs.fixed_cost == run.costs.fixed_cost
