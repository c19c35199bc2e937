"""Files in format version 1, as they were first written. They must open in every later release."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from stochvrp_dist import Problem, compare, dispatch, evaluate, load_run, plan, report
from stochvrp_dist.api.jobs import check_inputs
from stochvrp_dist.files.job_file import read_job


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("1"), tmp_path / "1")


def test_a_run_and_an_evaluation(stored):
    run = load_run(stored / "run")
    assert (run.problem.ids, run.costs.fixed_cost) == (("D", "A", "B"), 20)
    assert dispatch(run, np.array([6, 5])).cost == 20 + 3 * 10
    assert compare(stored / "judged", evaluate(run, scenarios=5))["saving"].to_pylist() == [0, 0]
    assert "Route 1" in Path(report(run)).read_text("utf-8")


def test_a_job_file(stored):
    job = read_job(stored / "job.toml")
    check_inputs(job)
    assert [name for name, _ in job.variants()] == ["lambda-2", "lambda-3"]


def test_the_checkpoint_of_a_plan(stored, capsys):
    problem = Problem(stored / "sites.csv", capacity=10, recourse_factor=3)
    options = {"demand": "poisson", "iterations": 1, "workers": 1, "progress": True}
    run = plan(problem, out=stored / "planning", resume=True, **options)
    assert "Resuming from" in capsys.readouterr().err
    assert run.routes == load_run(stored / "run").routes


def test_the_checkpoint_of_an_evaluation(stored, capsys):
    judged = evaluate(
        stored / "run", scenarios=5, out=stored / "judging", resume=True, progress=True
    )
    assert "Resuming from" in capsys.readouterr().err
    assert judged.days == evaluate(stored / "run", scenarios=5).days
