import json

import numpy as np
import pyarrow as pa
import pytest

import stochvrp_dist
from stochvrp_dist import InputError, Problem, plan


def test_the_plan_is_the_one_route_that_serves_every_day(run):
    routes = run.routes.to_pydict()
    assert (routes["route"], routes["stop"], sorted(routes["site"])) == ([1, 1], [1, 2], ["A", "B"])
    assert (run.costs.fixed_cost, run.costs.expected_recourse_cost) == (20, 0)
    assert run.costs.interval == (20, pytest.approx(22.3, abs=0.1))  # 40 days prove little
    assert run.deliveries.num_rows == 2 * run.days.num_rows == 2 * run.costs.days


def test_the_folder_says_how_it_was_made(run):
    manifest = json.loads((run.path / "run.json").read_text())
    assert manifest["format_version"] == 1
    stated = {"sites": 3, "depot": "depot", "capacity": 10, "lambda": 2, "max_routes": None}
    assert manifest["problem"].items() >= stated.items()
    assert (manifest["settings"]["seed"], manifest["settings"]["iterations"]) == (0, 3)
    assert manifest["versions"]["numpy"] == np.__version__
    assert set(manifest["inputs"]) == {"sites", "history"}
    assert manifest["costs"]["expected_cost"] == 20
    assert {path.suffix for path in run.path.iterdir()} == {".json", ".parquet"}


def test_arrays_need_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = Problem(np.array([[0, 0], [3, 4], [6, 8]]), capacity=10, recourse_factor=2)
    run = plan(problem, history=np.full((20, 2), 4), iterations=np.int64(2), workers=1)
    assert (run.path, run.costs.expected_cost) == (None, 20)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": None}, "--history FILE"),
        ({"history": np.ones((5, 3))}, "Both --history and --demand"),
        ({"workers": 0}, "--workers is 0"),
        ({"seed": 1.5}, "--seed is 1.5"),
        ({"method": "best"}, "Choose one of"),
    ],
)
def test_wrong_options_are_refused_and_nothing_is_written(problem, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        plan(problem, out=tmp_path / "run", **{"demand": "poisson", "workers": 1} | options)
    assert list(tmp_path.iterdir()) == []


def test_a_capacity_is_needed():
    with pytest.raises(InputError, match="--capacity"):
        Problem(pa.table({"id": ["d", "a"], "x": [0, 1], "y": [0, 1]}), recourse_factor=2)


def test_every_public_name_loads():
    names = stochvrp_dist.__all__
    assert [getattr(stochvrp_dist, name).__name__ for name in names] == names
