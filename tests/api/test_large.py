"""A problem with too many sites for a matrix, from its table to a loading list."""

import math
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    dispatch,
    evaluate,
    load_run,
    plan,
    report,
)
from stochvrp_dist.analysis import bound
from stochvrp_dist.model.sites import MAX_MATRIX_SITES, MAX_SITES

LARGE, CAPACITY = 240, 120  # the threshold is lowered to that
WORK = {"demand": "gamma:cv=0.4", "scenarios": 300, "iterations": 1}


def town(count):
    x, y = np.vstack([[50, 50], np.random.default_rng(0).uniform(0, 100, (count, 2))]).T
    ids = ["depot", *map(str, range(1, count + 1))]
    return pa.table({"id": ids, "x": x, "y": y, "demand": [0] + [10] * count})


SITES = town(LARGE + 1)
AT = {row["id"]: (row["x"], row["y"]) for row in SITES.to_pylist()}


@pytest.fixture(scope="module", autouse=True)
def lowered_threshold():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stochvrp_dist.pipeline.held_out.MOST_PRICED_CELLS", 20 * len(SITES))
        patch.setattr("stochvrp_dist.model.sites.LARGE", LARGE)
        patch.setattr("stochvrp_dist.routing.districts.USUAL_SITES", LARGE // 3)
        yield


@pytest.fixture(scope="module")
def problem():
    return Problem(SITES, capacity=CAPACITY, recourse_factor=3)


@pytest.fixture(scope="module")
def run(problem, tmp_path_factory):
    out = tmp_path_factory.mktemp("large") / "run"
    plan(problem, workers=1, out=out, **WORK)
    return load_run(out)


def test_it_beats_the_padded_plan_and_stores_no_matrix(run):
    assert run.saving.amount > 0
    assert run.lower_bound < run.costs.expected_cost
    assert run.metadata["format_version"] == 3
    assert not (run.path / "distances.parquet").exists()


def test_among_very_many_sites_the_bound_is_that_of_the_circles(run, monkeypatch):
    orders = run._stored.priced_days().orders
    monkeypatch.setattr(bound, "SHARES_IF_LARGE", (1.0,))
    with_moats = bound.lower_bound(run._routing, orders).value
    monkeypatch.setattr(bound, "MOST_SITES_FOR_MOATS", 10)
    assert 0.8 * with_moats < bound.lower_bound(run._routing, orders).value < with_moats * 1.000001


def test_the_workers_do_not_change_the_plan(problem, run):
    again = plan(problem, workers=2, **WORK)
    assert (again.routes, again.days) == (run.routes, run.days)


def test_a_day_with_a_new_site_is_loaded_at_its_true_cost(run):
    sizes = np.random.default_rng(1).uniform(5, 17, len(SITES))
    orders = [*SITES.slice(1).drop_columns("demand").to_pylist(), {"id": "new", "x": 7.0, "y": 9.0}]
    with pytest.warns(InputWarning, match="new since planning"):
        loading = dispatch(run, pa.Table.from_pylist(orders).append_column("demand", [sizes]))
    at, cost = AT | {"new": (7, 9)}, 0
    for route in loading.routes.to_pylist():
        path = [at["depot"], *(at[stop["site"]] for stop in route["stops"]), at["depot"]]
        cost += (3 if route["stage"] == "recourse" else 1) * sum(
            math.dist(*leg) for leg in pairwise(path)
        )
        assert sum(stop["demand"] for stop in route["stops"]) <= CAPACITY + 1e-6
    assert loading.cost == pytest.approx(cost)
    assert Counter(loading.deliveries["site"].to_pylist()) == Counter(row["id"] for row in orders)


def test_a_stored_run_is_evaluated_and_reported(run, tmp_path):
    later = evaluate(run, scenarios=10, workers=1)
    assert later.costs.expected_cost == pytest.approx(run.costs.expected_cost, rel=0.1)
    report(run, out=tmp_path / "report.html")
    assert f"{LARGE + 1} sites" in (tmp_path / "report.html").read_text()


def test_a_short_history_is_widened_and_cross_validated(problem):
    days = np.random.default_rng(2).gamma(6, 10 / 6, (20, LARGE + 1))
    days[:, 60:] = 0  # which keeps the test short
    run = plan(problem, history=days, iterations=1, workers=1)
    assert run.metadata["estimate"] == "cross-validation"
    assert run.metadata["details"]["widening"] == 0.35
    assert run.saving.amount > 0


def test_weekdays_that_differ_get_routes_of_their_own(problem):
    rng, sites = np.random.default_rng(3), np.array(SITES["id"][1:])
    rows = []
    for week in range(8):
        for weekday, own in (0, sites[:40]), (5, sites[40:60]):
            day = date(2025, 1, 6) + timedelta(7 * week + weekday)
            rows += [{"day": day, "site": site, "demand": rng.uniform(10, 40)} for site in own]
    with pytest.warns(InputWarning):
        run = plan(problem, history=pa.Table.from_pylist(rows), by="auto", iterations=1, workers=1)
    assert set(run.routes["group"].to_pylist()) == {"Monday", "Saturday"}


def test_a_large_problem_keeps_its_shifts():
    problem = Problem(
        SITES,
        capacity=CAPACITY,
        recourse_factor=3,
        speed=60,
        service_time=5,
        max_route_duration=240,
    )
    loading = dispatch(plan(problem, workers=1, **WORK), np.full(LARGE + 1, 10.0))
    hours = [route["return"] - route["departure"] for route in loading.routes.to_pylist()]
    assert 200 < max(hours) <= 240 + 1e-3


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(InputError, match=f"{MAX_SITES:,}"):
        Problem(town(MAX_SITES + 1), capacity=CAPACITY, recourse_factor=3)
    with pytest.raises(InputError, match=f"limit of {MAX_MATRIX_SITES:,} with a matrix"):
        Problem(town(MAX_MATRIX_SITES + 1), matrix=np.ones((2, 2)), capacity=9, recourse_factor=3)
