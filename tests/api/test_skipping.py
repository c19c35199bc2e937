"""Drivers who skip idle stops, and the limit on a site's routes."""

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    dispatch,
    evaluate,
    export,
    load_run,
    plan,
)

POINTS = np.random.default_rng(0).uniform(0, 100, (31, 2))
PRICES = {"capacity": 25, "recourse_factor": 3, "route_cost": 30}
QUICKLY = {"iterations": 6, "workers": 1}


def days(count, seed):
    random = np.random.default_rng(seed)
    orders = random.integers(1, 10, (count, 30)) * (random.random((count, 30)) < 0.45)
    return orders * (np.arange(30) > 0.0) * 1.0  # the first site never orders


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("skipping") / "run"
    plan(Problem(POINTS, idle_stops="skip", **PRICES), history=days(450, 1), out=out, **QUICKLY)
    return load_run(out)


def test_only_what_is_driven_is_paid_but_the_charge_always():
    line = pa.table({"id": [*"dabc"], "x": [0, 3, 6, 9], "y": [0, 4, 0, 0]})
    problem = Problem(line, idle_stops="skip", speed=60, **PRICES)
    run = plan(problem, history=np.ones((30, 3)), **QUICKLY)
    judged = evaluate(run, days=np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]))
    assert judged.days["cost"].to_pylist() == [30, 40, 42, 46]
    assert (judged.costs.fixed_cost, judged.costs.expected_recourse_cost) == (39.5, 0)
    (route,) = dispatch(run, np.array([0.0, 1, 0])).routes.to_pylist()
    assert (route["length"], route["return"]) == (12, 12)
    assert route["stops"] == [{"site": "b", "demand": 1, "start": 6, "stop": 3}]


def test_a_plan_for_skipping_beats_one_for_driving_that_is_then_skipped(run):
    driven = plan(Problem(POINTS, max_routes_per_site=2, **PRICES), history=days(450, 1), **QUICKLY)
    own, other = (evaluate(run, days=days(200, 2), routes=each.routes) for each in (run, driven))
    assert own.costs.expected_cost < 0.98 * other.costs.expected_cost
    assert run.lower_bound < own.costs.expected_cost < run.saving.rival_cost


def test_every_site_has_a_first_route_and_a_backup_even_if_it_never_ordered(run):
    visits = run.routes.group_by("site").aggregate([("backup", "sum"), ("backup", "count")])
    assert visits["backup_count"].to_pylist() == [2] * 30
    assert visits["backup_sum"].to_pylist() == [1] * 30
    assert dispatch(run, np.eye(30)[0]).recourse_cost == 0


def test_stored_and_exported_routes_price_days_as_the_planning_did(run, tmp_path):
    export(run, tmp_path / "routes.csv")
    assert evaluate(run).days == evaluate(run, routes=tmp_path / "routes.csv").days == run.days


@pytest.mark.parametrize(("idle_stops", "most"), [("drive", 1), ("skip", 1), ("skip", 3)])
def test_no_site_is_on_more_routes_than_it_may_be(idle_stops, most):
    roads = np.linalg.norm(POINTS[:, None] - POINTS, axis=2) ** 1.3  # full of shortcuts
    rules = {"idle_stops": idle_stops, "max_routes_per_site": most, "oversize": "split"}
    history = days(450, 1) + 30 * (np.arange(30) == 5)
    run = plan(Problem(POINTS, matrix=roads, **rules, **PRICES), history=history, **QUICKLY)
    assert max(run.routes["site"].value_counts().field("counts").to_pylist()) == most


def test_a_start_beyond_the_limit_is_refused():
    start = pa.table({"route": [1, 2], "stop": [1, 1], "site": ["7", "7"]})
    with pytest.raises(InputError, match='"7" is on 2 routes, but --max-routes-per-site is 1'):
        plan(Problem(POINTS, max_routes_per_site=1, **PRICES), history=days(30, 1), start=start)


def test_free_spare_routes_are_pointed_out():
    problem = Problem(POINTS[:4], idle_stops="skip", capacity=9, recourse_factor=2)
    with pytest.warns(InputWarning, match="spare routes cost nothing"):
        plan(problem, history=np.ones((30, 3)), **QUICKLY)
