"""What the second release stored: runs of versions 2 and 3, and checkpoints of version 2."""

import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, compare, dispatch, evaluate, load_run, plan, report
from stochvrp_dist.cli.jobs.job_file import read_job
from stochvrp_dist.cli.jobs.running import prepare_job
from stochvrp_dist.methods import padded
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.store.identity import digest, plan_digest

pytestmark = pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("2"), tmp_path / "2")


@pytest.fixture
def routed(monkeypatch):
    """The steps in which PyVRP runs."""
    steps, route_all = [], padded._route_all
    monkeypatch.setattr(
        padded, "_route_all", lambda *args: steps.append(args[0].checkpoint_key) or route_all(*args)
    )
    return steps


def with_rules(folder):
    rules = {"speed": 40, "service_per_unit": 0.5, "oversize": "split", "idle_stops": "skip"}
    problem = Problem(
        folder / "sites.csv",
        fleet=folder / "fleet.csv",
        loads="weight,volume",
        recourse_factor=3,
        **rules,
    )
    return problem, {"history": folder / "history.csv", "by": "weekday"}


def plain(folder):
    return Problem(folder / "plain.csv", capacity=10, recourse_factor=3), {"demand": "poisson"}


def test_a_run_under_further_rules_and_its_evaluation(stored):
    run = load_run(stored / "run")
    assert run.metadata["format_version"] == 2
    assert (run.costs.days, run.costs.expected_cost) == (24, pytest.approx(161.336413))
    assert set(run.routes["group"].to_pylist()) == {"Monday", "Saturday"}
    orders = pa.table({"site": ["A", "B", "C"], "weight": [25, 4, 6], "volume": [4, 2, 3]})
    assert dispatch(run, orders, group="Monday").cost <= 265.258781
    judged = evaluate(run, days=stored / "history.csv")
    assert compare(stored / "judged", judged)["saving"][1].as_py() >= 0
    assert "Saturday" in Path(report(run)).read_text("utf-8")


def test_a_run_whose_distances_are_computed(stored):
    run, orders = load_run(stored / "large-run"), np.zeros(3001)
    orders[::150] = 3
    assert (run.metadata["format_version"], len(run.problem.ids)) == (3, 3002)
    assert dispatch(run, orders).cost == pytest.approx(336.643148)


def test_a_job_file(stored):
    job = read_job(stored / "job.toml")
    prepare_job(job)
    assert [name for name, _ in job.variants()] == ["speed-40", "speed-60"]


@pytest.mark.parametrize(
    ("name", "stated", "cost"), [("rules", with_rules, 161.336413), ("plain", plain, 188.470707)]
)
def test_a_checkpoint_taken_halfway_is_gone_on_from(stored, capsys, routed, name, stated, cost):
    problem, days = stated(stored)
    options = {"iterations": 1, "workers": 1, **days}
    run = plan(problem, out=stored / name, resume=True, progress=True, **options)
    assert "Resuming from" in capsys.readouterr().err
    # A model's few held-out days cannot tell which of two close plans is the cheaper.
    judged = evaluate(run, scenarios=20_000, workers=1) if "demand" in days else run
    assert judged.costs.expected_cost <= cost  # of the plan that its own release went on to reach
    when_resumed = len(routed)
    plan(problem, **options)
    assert when_resumed < len(routed) - when_resumed


def test_a_finished_run_is_still_finished(stored, capsys):
    problem, days = with_rules(stored)
    plan(problem, out=stored / "run", iterations=1, resume=True, progress=True, **days)
    assert "already finished" in capsys.readouterr().err


def test_the_identities_of_routes_do_not_change_what_a_checkpoint_knows_them_by():
    routes = ((1, 2), (3,))
    assert plan_digest(Plan(routes, identities=(1, 2))) == digest(routes)
