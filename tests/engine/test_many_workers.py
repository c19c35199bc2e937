"""Whole commands on many virtual workers: the results of one, with the work side by side."""

import json
from contextlib import nullcontext

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, evaluate, plan
from stochvrp_dist.cli.jobs.job_file import read_job
from stochvrp_dist.cli.jobs.running import run_job
from stochvrp_dist.engine.scheduled import ScheduledWorkers
from stochvrp_dist.engine.scheduler import Scheduler
from stochvrp_dist.engine.virtual import VirtualPool
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline import staffing
from stochvrp_dist.search import recombining
from stochvrp_dist.search.params import BREEDING
from stochvrp_dist.store.checkpoints import Checkpoint
from stochvrp_dist.store.export import export_table

RANDOM = np.random.default_rng(0)
SITES = {"id": list("dABCDEFGHIJKL"), "x": RANDOM.random(13), "y": RANDOM.random(13)}
PROBLEM = Problem(pa.table(SITES | {"demand": [0] + [5] * 12}), capacity=20, recourse_factor=3)
HISTORY = pa.Table.from_pylist(
    [
        {"day": day, "kind": "abc"[day % 3], "site": site, "demand": RANDOM.gamma(4, 1)}
        for day in range(48)
        for site in SITES["id"][1 + 2 * (day % 3) :][:8]
    ]
)


@pytest.fixture
def on_virtual(monkeypatch):
    """Commands get so many virtual workers from now on. Returns the lanes of each fork."""
    monkeypatch.setattr("stochvrp_dist.model.deadline._shift", 0.0)
    forks, fork = [], ScheduledWorkers.side_by_side
    monkeypatch.setattr(
        ScheduledWorkers, "side_by_side", lambda *given: forks.append(len(given[1])) or fork(*given)
    )

    def use(count):
        def opening(*_):
            pool = count > 1 and ScheduledWorkers(Scheduler(VirtualPool(count)))
            return nullcontext(pool or Workers())

        monkeypatch.setattr(staffing, "open_workers", opening)
        return forks

    return use


def test_folds_and_groups_run_side_by_side_to_the_result_of_one_worker(on_virtual):
    alone = plan(PROBLEM, history=HISTORY, by="kind", iterations=2, workers=1)
    forks = on_virtual(7)
    many = plan(PROBLEM, history=HISTORY, by="kind", iterations=2)
    assert (many.routes, many.days, many.costs) == (alone.routes, alone.days, alone.costs)
    assert (forks[0], forks[-1]) == (4, 3)


def test_timed_folds_and_groups_each_have_workers_of_their_own(on_virtual, ticking):
    ticking(0.004)
    forks = on_virtual(12)
    run = plan(PROBLEM, history=HISTORY, by="kind", time_limit=40, method="padded")
    assert (forks[0], forks[-1], run.metadata["estimate"]) == (4, 3, "cross-validation")
    assert (len(set(run.routes["group"].to_pylist())), run.metadata["seconds"] < 41) == (3, True)


def test_a_sweep_runs_side_by_side_to_the_results_of_one_worker(on_virtual, tmp_path):
    export_table(pa.table(SITES | {"demand": [0] + [5] * 12}), tmp_path / "sites.csv", False)
    (tmp_path / "job.toml").write_text(
        '[plan]\nsites = "sites.csv"\ndemand = "poisson"\ncapacity = 20\niterations = 1\n'
        "scenarios = 300\n[evaluate]\nscenarios = 50\n[sweep]\nlambda = [2, 3, 4]"
    )
    job, summaries = read_job(tmp_path / "job.toml"), []
    for count in (1, 4):
        forks = on_virtual(count)
        summaries.append(run_job(job, str(tmp_path / str(count)), RunOptions()).drop("seconds"))
    assert (summaries[0], forks) == (summaries[1], [3])


def test_workers_encode_the_deliveries_that_one_worker_would_write(on_virtual, monkeypatch):
    run = plan(PROBLEM, demand="poisson", iterations=1, method="padded", workers=1)
    alone = evaluate(run, scenarios=3000, workers=1)
    monkeypatch.setattr("stochvrp_dist.store.row_groups.FEWEST_ENCODED_ROWS", 30)
    on_virtual(16)
    many = evaluate(run, scenarios=3000, min_workers=16)
    assert (many.days, many.deliveries, many.costs) == (alone.days, alone.deliveries, alone.costs)


def test_many_workers_price_children_on_enough_days(on_virtual, ticking, monkeypatch):
    days = []
    monkeypatch.setattr(recombining, "PRICING_PER_ANNEALING", 1e-9)
    monkeypatch.setattr(recombining._Breeding, "brood", lambda own, _: days.append(own._days) or [])
    ticking(0.002)
    on_virtual(6)
    plan(PROBLEM, demand="poisson", time_limit=30, scenarios=300)
    assert days[0] >= BREEDING.fewest_days


def test_a_checkpoint_holds_only_the_plans_that_are_still_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "discard", lambda _: None)
    plan(PROBLEM, demand="poisson", iterations=30, scenarios=300, workers=1, out=tmp_path / "run")
    stored = json.loads((tmp_path / "run.checkpoint" / "checkpoint.json").read_text())
    results = stored["state"]["results"]
    rounds = [found for key, found in results.items() if "shaping/anneal/round" in key]
    assert ["routes" in found[0] for found in rounds] == [False] * 9 + [True]
    children = [child for key, brood in results.items() if "generation" in key for child in brood]
    assert sum(child[2] is not None for child in children) < len(children)
    assert not any("/search 0" in key for key in results)
