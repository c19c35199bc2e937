"""The clock and the fleet, from the user's files to each result."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest

from stochvrp_dist import InputError, Problem, compare, dispatch, evaluate, export, load_run, plan
from stochvrp_dist.analysis.causes import recourse_causes
from stochvrp_dist.model.plan import Plan
from tests.commands import run_command

GROCER = Path(__file__).parents[2] / "jobs" / "grocer"
RULES = {"loads": "weight,volume", "speed": 45, "service_per_unit": 0.02, "recourse_factor": 2.5}
FLAGS = "--fleet fleet.csv --loads weight,volume --speed 45 --service-per-unit 0.02"
LINE = pa.table({"id": [*"dabc"], "x": [0, 10, 20, 30], "y": [0, 0, 0, 0]})


@pytest.fixture(scope="module")
def grocer(without_folds):
    return Problem(GROCER / "sites.csv", fleet=GROCER / "fleet.csv", **RULES)


@pytest.fixture(scope="module")
def run(grocer, tmp_path_factory):
    out = tmp_path_factory.mktemp("grocer") / "run"
    plan(grocer, history=GROCER / "history.csv", by="auto", iterations=3, workers=1, out=out)
    return load_run(out)


def test_a_stored_run_prices_days_as_the_planning_did(run):
    assert run.metadata["format_version"] == 2
    assert evaluate(run).days == run.days
    assert run.saving.amount > 0
    assert run.deliveries.column_names[-4:] == ["vehicle", "start", "weight", "volume"]
    assert run.deliveries["demand"] == run.deliveries["weight"]


def test_exported_routes_come_back_with_their_vehicles(grocer, run, tmp_path):
    export(run, tmp_path / "routes.xlsx")
    again = evaluate(run, routes=tmp_path / "routes.xlsx")
    assert again.routes == run.routes
    assert compare(run, again)["cost_p95"][0].as_py() > 0
    days = {"history": GROCER / "history.csv", "by": "auto", "iterations": 1, "workers": 1}
    assert plan(grocer, start=tmp_path / "routes.xlsx", **days).saving_over_start is not None


def test_the_workers_do_not_change_the_plan(grocer, run):
    for workers in (2, 3):
        again = plan(
            grocer, history=GROCER / "history.csv", by="auto", iterations=3, workers=workers
        )
        assert (again.routes, again.days) == (run.routes, run.days)


def test_a_loading_list_has_each_route_s_vehicle_and_times():
    sites = LINE.append_column("open", [["06:00", "08:00", "", ""]])
    problem = Problem(sites, capacity=9, recourse_factor=3, speed=60, service_time=5)
    run = plan(problem, history=np.ones((30, 3)), iterations=1, workers=1)
    (route,) = dispatch(run, np.array([1.0, 0, 0])).routes.to_pylist()
    before = 10 if route["stops"][0]["site"] == "a" else 50
    assert (route["departure"], route["return"]) == (480 - before, 485 + 60 - before)
    assert [stop["start"] for stop in route["stops"] if stop["site"] != "a"] == [None, None]


def test_routes_overlap_when_time_is_what_runs_out():
    """Four long stops in one street, of which two order on a day, and a shift has time for one."""
    sites = pa.table({"id": [*"dabce"], "x": [0, 30, 30, 30, 30], "y": [0, 0, 1, 2, 3]})
    rules = {"speed": 60, "service_time": 100, "max_route_duration": 200}
    history = np.random.default_rng(0).permuted(np.tile([1.0, 1, 0, 0], (500, 1)), axis=1)
    problem = Problem(sites, capacity=99, recourse_factor=4, **rules)
    run = plan(problem, history=history, iterations=20, workers=1)
    assert (run.costs.fixed_routes, run.costs.recourse_day_share) == (2, 0)
    assert run.saving.share > 0.2


@pytest.mark.parametrize(
    ("orders", "causes"),
    [([5, 4.5, 0], {"time": 1}), ([2, 9, 0], {"both": 1}), ([1, 1, 1], {"no route": 1})],
)
def test_recourse_is_put_down_to_what_was_lacking(orders, causes):
    rules = {"speed": 120, "service_per_unit": 10, "max_route_duration": 110}
    run = plan(
        Problem(
            LINE.set_column(1, "x", [[0, 10, 20, -30]]), capacity=10, recourse_factor=3, **rules
        ),
        history=np.ones((30, 3)),
        iterations=1,
        workers=1,
    )
    routes = pa.table({"route": [1, 1], "stop": [1, 2], "site": ["a", "b"]})
    judged = evaluate(run, days=np.array([orders]), routes=routes)
    assert recourse_causes(run._routing, Plan(((1, 2),)), judged.deliveries) == causes


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (
            {"open": ["07:12", "", "", ""], "close": ["", "", "", "07:10"]},
            {},
            '"c" cannot be served: the site closes at 07:10, and the earliest arrival is 07:42',
        ),
        (
            {"close": ["0:59", "", "", ""]},
            {},
            '"c" .* the depot closes at 00:59, and the earliest return is 01:00',
        ),
        (
            {},
            {"max_route_duration": 64, "service_time": 5},
            '"c" .* the trip takes 65 minutes, and the limit is 64',
        ),
        (
            {},
            {"max_route_duration": 70, "service_per_unit": 2},
            '"c" ordered 6 on day "0", .* the trip takes 72 minutes, and the limit is 70',
        ),
        (
            {"vehicles": ["", "van", "", ""]},
            {"capacity": None, "fleet": pa.table({"vehicle": ["van", "bus"], "capacity": [5, 9]})},
            '"a" ordered 6 .* by "van", the demand is 6, and the capacity is 5; no other vehicle',
        ),
    ],
)
def test_what_is_impossible_gets_its_rule_and_both_numbers(columns, options, message):
    sites, options = pa.table(LINE.to_pydict() | columns), {"capacity": 9, "speed": 60} | options
    with pytest.raises(InputError, match=message):
        plan(Problem(sites, recourse_factor=2, **options), history=np.full((1, 3), 6.0))


@pytest.mark.parametrize("asked", [{"method": "greedy"}, {"method": "exact"}, {"oracle": "exact"}])
def test_the_paper_s_methods_refuse_a_rule_by_its_name(asked):
    with pytest.raises(InputError, match="knows no --speed"):
        plan(Problem(LINE, capacity=9, recourse_factor=2, speed=60), demand="fixed", **asked)


def test_one_impossible_order_leaves_the_rest_of_the_list(run, tmp_path):
    orders = (GROCER / "orders.csv").read_text().splitlines()
    site = orders[1].split(",")[0]
    (tmp_path / "orders.csv").write_text("\n".join([orders[0], f"{site},99999,1", *orders[2:]]))
    done = run_command(
        ["dispatch", run.path, "orders.csv", "--group", "Monday", "--out", "list.csv"], tmp_path
    )
    assert done.returncode == 2
    assert f'row 2: site "{site}" ordered 99999, 1, and no vehicle can bring that' in done.stderr
    assert f"NOT SERVED: {site}." in done.stdout
    assert len(pyarrow.csv.read_csv(tmp_path / "list.csv")) == len(orders) - 2


def test_check_finds_what_plan_would(tmp_path):
    shutil.copytree(GROCER, tmp_path, dirs_exist_ok=True)
    line = f"check sites.csv --history history.csv {FLAGS} --json"
    assert json.loads(run_command(line.split(), tmp_path).stdout)["faults"] == []
    done = run_command(line.replace("45", "4").split(), tmp_path)
    assert (done.returncode, "the earliest arrival is" in done.stdout) == (2, True)
