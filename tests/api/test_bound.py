import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, bound, load_run, plan, report
from stochvrp_dist.display.text import rounded
from stochvrp_dist.store.folder import DiskFolder
from tests.commands import run_command

JOBS = Path(__file__).parents[2] / "jobs"
QUICKLY = {"iterations": 2, "workers": 1}
LINE = pa.table({"id": [*"dab"], "x": [0, 10, -30], "y": [0, 0, 0], "demand": [0, 4, 4]})


def scattered(sites, **options):
    random = np.random.default_rng(0)
    problem = Problem(random.uniform(0, 100, (sites + 1, 2)), capacity=20, recourse_factor=3)
    return plan(problem, history=random.poisson(5, (20, sites)), **QUICKLY | options)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return scattered(9, out=tmp_path_factory.mktemp("bound") / "run")


@pytest.fixture
def own(original, tmp_path):
    return load_run(shutil.copytree(original.path, tmp_path / "run"))


@pytest.mark.parametrize("workers", [1, 2])
def test_the_run_and_its_report_take_the_better_bound(own, workers):
    quick, page, opened_before = own.lower_bound, Path(report(own)), load_run(own.path)
    proven = bound(own, workers=workers)
    assert 1.05 * quick < proven.value < np.mean(own.days["cost"])
    assert (proven.days, proven.confidence) == (20, 0.95)
    assert proven.stop_reason == "the bound no longer rose"
    assert own.lower_bound == load_run(own.path).lower_bound == proven.value
    assert f"under {rounded(proven.value, own.costs.expected_cost)}" in page.read_text("utf-8")
    assert opened_before.routes == own.routes


def test_a_worse_bound_does_not_replace_a_better(own):
    best = bound(own, workers=1).value
    done = run_command(["bound", own.path, "--time-limit", "0.001", "--workers", 1], own.path)
    assert "The run keeps its earlier bound" in done.stdout
    assert load_run(own.path).lower_bound == best


def test_a_folder_that_cannot_be_written_still_gives_the_bound(own, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(DiskFolder, "write_bytes", refuse)
    with pytest.warns(InputWarning, match="cannot be written .Permission denied"):
        assert bound(own, workers=1).value > load_run(own.path).lower_bound


def test_a_model_s_bound_says_its_confidence(tmp_path):
    problem = Problem(LINE, capacity=10, recourse_factor=2)
    run = plan(problem, demand="bernoulli:p=0.2", out=tmp_path / "run", **QUICKLY)
    done = run_command(["bound", run.path, "--workers", 1, "--json"], tmp_path)
    proven = json.loads(done.stdout)["lower_bound"]
    # No route pays, and every order costs λ round trips.
    assert proven["value"] == pytest.approx(run.costs.expected_cost)
    assert proven["value"] - proven["sampling_error"] < 0.2 * 2 * (20 + 60)
    assert (proven["confidence"], proven["days"]) == (0.95, run.costs.days)
    assert (
        "With 95% confidence" in run_command(["bound", run.path, "--workers", 1], tmp_path).stdout
    )


def test_each_group_of_days_is_bounded_by_itself():
    days = np.datetime64("2024-01-01") + np.add.outer(7 * np.arange(20), [0, 1]).ravel()
    history = pa.table({"day": days.astype(str), "site": ["a", "b"] * 20, "demand": [4] * 40})
    run = plan(
        Problem(LINE, capacity=10, recourse_factor=5), history=history, by="weekday", **QUICKLY
    )
    assert bound(run, workers=1).value == pytest.approx((20 + 60) / 2)


def test_a_fleet_with_depots_hours_and_two_loads_is_relaxed(ticking):
    folder, rules = JOBS / "grocer", {"loads": "weight,volume", "speed": 45, "recourse_factor": 2.5}
    problem = Problem(folder / "sites.csv", fleet=folder / "fleet.csv", **rules)
    run = plan(problem, history=folder / "history.csv", method="padded", iterations=1, workers=1)
    quick = run.lower_bound
    ticking(0.002)
    assert quick < bound(run, workers=1, time_limit=3).value < np.mean(run.days["cost"])


def test_with_skipping_there_is_no_bound_and_it_says_why(tmp_path):
    problem = Problem(LINE, capacity=10, recourse_factor=2, idle_stops="skip", route_cost=1)
    run = plan(problem, demand="bernoulli:p=0.5", out=tmp_path / "run", **QUICKLY)
    assert bound(run).value is None
    said = run_command(["bound", run.path], tmp_path).stdout
    assert said.startswith("No bound is given")
    assert "skip" in said
    assert load_run(run.path).metadata == run.metadata


def test_too_many_sites_are_refused(own, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.pipeline.bounding.MOST_SITES", 8)
    with pytest.raises(InputError, match="holds 8 sites, and the run has 9"):
        bound(own)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopped_at_any_moment_it_gives_a_true_bound(stop, tmp_path):
    run = scattered(60, out=tmp_path / "run", method="padded")
    command = [sys.executable, "-m", "stochvrp_dist", "bound", run.path, "--workers", "1", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as bounding:
        next(said for said in bounding.stderr if "Raising the bound" in said)
        bounding.send_signal(stop)
        result = json.loads(bounding.communicate()[0])
    assert (bounding.returncode, result["stop_reason"]) == (0, "it was interrupted")
    assert run.lower_bound * (1 - 1e-9) <= result["lower_bound"]["value"] < run.costs.expected_cost
