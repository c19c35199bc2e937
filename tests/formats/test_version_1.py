"""Files in format version 1, as they were first written. They must open in every later release."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from stochvrp_dist import Problem, compare, dispatch, evaluate, load_run, plan, report
from stochvrp_dist.cli.jobs.job_file import read_job
from stochvrp_dist.cli.jobs.running import prepare_job
from stochvrp_dist.methods import padded
from stochvrp_dist.methods.paper import independent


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
    prepare_job(job)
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


def history_problem(folder):
    """With full loads, a charge, a limit, and a shortcut by way of Hub."""
    limits = {"oversize": "split", "route_cost": 2, "max_route_length": 70}
    return Problem(
        folder / "sites.csv", matrix=folder / "matrix.csv", capacity=10, recourse_factor=3, **limits
    )


def test_a_cross_validated_run_and_its_evaluation(stored):
    run = load_run(stored / "history" / "run")
    assert (run.costs.days, run.costs.expected_cost) == (24, pytest.approx(116.35))
    assert run.comparison["fold"].null_count == 0
    assert dispatch(run, np.array([0, 4, 5, 24])).cost == pytest.approx(173.3)
    judged = evaluate(run, days=stored / "history" / "history.csv")
    assert compare(stored / "history" / "judged", judged)["saving"][1].as_py() >= 0
    assert "Route 2" in Path(report(run)).read_text("utf-8")


def test_a_run_s_model_draws_the_days_that_it_drew(stored):
    judged = evaluate(stored / "history" / "model-run", scenarios=20)
    assert judged.costs.expected_cost == pytest.approx(67.275)


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize("name", ["folds", "search", "drawn"])
def test_a_checkpoint_that_sent_full_loads_by_recourse_leads_to_the_right_plan(
    stored, capsys, name, monkeypatch
):
    folder = stored / "history"
    days = {"demand": "poisson"} if name == "drawn" else {"history": folder / "history.csv"}
    options = {"iterations": 1, "workers": 1, **days}
    run = plan(history_problem(folder), out=folder / name, resume=True, progress=True, **options)
    assert re.search("Resuming from.*planning starts again", capsys.readouterr().err, re.DOTALL)
    # That release made up no orders for a site without a history.
    monkeypatch.setattr("stochvrp_dist.pipeline.input_reader.stand_ins_for", lambda *_: None)
    assert run.costs == plan(history_problem(folder), **options).costs


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize(
    ("name", "method", "cost"), [("whole-orders", "default", 31.5), ("cover", "greedy", 52.3)]
)
def test_a_checkpoint_taken_halfway_keeps_its_routes(
    stored, capsys, monkeypatch, name, method, cost
):
    folder = stored / "history"
    problem = Problem(
        folder / "sites.csv", matrix=folder / "matrix.csv", capacity=25, recourse_factor=3
    )
    options = {"history": folder / "history.csv", "method": method, "iterations": 1, "workers": 1}
    routed, route_all = [], padded._route_all
    monkeypatch.setattr(
        padded,
        "_route_all",
        lambda *args: routed.append(args[0].checkpoint_key) or route_all(*args),
    )
    run = plan(problem, out=folder / name, resume=True, progress=True, **options)
    assert all("/further/" in step for step in routed)  # the tuning that its release did not have
    assert "Its routes are kept" in capsys.readouterr().err
    assert run.costs.fixed_cost <= cost + 1e-9  # of the routes that its own release went on to find


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize(("method", "built"), [("guaranteed", 241.5), ("independent", 283.5)])
def test_a_checkpoint_of_the_paper_s_construction_is_pruned(stored, monkeypatch, method, built):
    folder = stored / "history"
    problem = Problem(
        folder / "sites.csv", matrix=folder / "matrix.csv", capacity=25, recourse_factor=3
    )
    monkeypatch.delattr(independent, "partition_shares")
    options = {"history": folder / "history.csv", "method": method, "iterations": 1, "workers": 1}
    run = plan(problem, out=folder / method, resume=True, **options)
    assert run.metadata["details"]["sampled_cost_literal"] == pytest.approx(built)
    assert run.costs.expected_cost < built / 3


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
def test_a_finished_run_is_still_finished(stored, capsys):
    folder, options = stored / "history", {"iterations": 1, "resume": True, "progress": True}
    plan(history_problem(folder), demand="poisson", out=folder / "model-run", **options)
    plan(history_problem(folder), history=folder / "history.csv", out=folder / "run", **options)
    assert capsys.readouterr().err.count("already finished") == 2
