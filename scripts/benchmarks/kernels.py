"""The CPU time of the day kernel and both searches, beside that of another checkout."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from common import ROOT, print_header, print_row

from stochvrp_dist import load_run, plan
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.fit.input import FitInput, fit_input
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.task import SearchTask

sys.path.insert(0, str(ROOT))

from tests.kept.runs import RUNS, made_up

PROBLEMS = {
    "plain": RUNS["plain"],
    "plain, long routes": RUNS["plain"] | {"capacity": 300},
    "plain, large orders": RUNS["plain, large orders"] | {"count": 60},
    "plain, shortcuts": RUNS["a matrix with shortcuts"] | {"count": 60},
    "shifts": RUNS["shifts"] | {"capacity": 200, "max_route_duration": 300},
    "windows": RUNS["windows"] | {"capacity": 200},
    "a fleet": RUNS["a fleet"] | {"count": 50},
    "every rule": RUNS["every rule"] | {"count": 60},
    "skipping": RUNS["skipping"],
    "skipping, windows": RUNS["skipping, windows"],
}


def stored_run(runs: Path, name: str) -> Path:
    if not (runs / name).exists():
        problem, planning, _ = made_up(**{"count": 120} | PROBLEMS[name])
        plan(problem, workers=1, out=runs / name, **planning | {"iterations": 2})
    return runs / name


@cache
def inputs_of(folder: Path) -> tuple[FitInput, Plan]:
    run = load_run(folder)._stored
    request, days = PlanRequest(run.problem, run.history(), run.options, 0.0), run.history()
    return fit_input(Work(Workers(), Deadline(), 1, 0), request, days, days), run.plan


@cache
def kernels_for(folder: Path) -> dict[str, Callable[[], object]]:
    """Give each kernel a fixed amount of work on a stored run."""
    inputs, start = inputs_of(folder)
    data, skips = inputs.data, inputs.data.problem.skips
    (region,), hot = data.regions(start, 1, np.random.default_rng(0)), 0.2 * data.spacing
    visits, loads = visits_of(start, len(data.problem.sites)), data.loads(0, 16 if skips else 150)

    def task(steps: int) -> SearchTask:
        return SearchTask(start, region, 0, hot, hot / 8, WorkLimit(math.inf, steps), (0,), 500)

    return {
        "Day": lambda: solve_days(data.network, visits, loads, 0.99),
        "Coarse": lambda: search_coarsely(
            data, task(3000 if skips else 12_000), CostParams(), 10.0, True
        ),
        "Fine": lambda: search_finely(data, task(200_000), 200),
    }


def serve() -> None:
    """Answer each line, which names a run and a kernel, with the seconds that it takes."""
    for folder, name in map(json.loads, sys.stdin):
        work, began = kernels_for(Path(folder))[name], time.process_time()
        work()
        print(time.process_time() - began, flush=True)


def server_in(checkout: Path) -> subprocess.Popen[str]:
    command = [sys.executable, checkout / Path(__file__).relative_to(ROOT), "--serve"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | {"PYTHONPATH": checkout}, **pipes)


def seconds_on(server: subprocess.Popen[str], folder: Path, kernel: str) -> float:
    print(json.dumps([str(folder), kernel]), file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, default=ROOT, help="a checkout with this script")
    parser.add_argument("--runs", type=Path, help="a folder in which to keep the plans")
    parser.add_argument("--only", nargs="+", default=PROBLEMS)
    parser.add_argument("--turns", type=int, default=7, help="of which the quickest counts")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.serve:
        return serve()
    print_header("Problem", "Kernel", "Seconds", "Beside", "Ratio")
    with (
        tempfile.TemporaryDirectory() as scratch,
        server_in(ROOT) as own,
        server_in(given.beside) as other,
    ):
        for name in given.only:
            folder = stored_run(Path(given.runs or scratch), name)
            for kernel in ["Day", "Coarse", *([] if "idle_stops" in PROBLEMS[name] else ["Fine"])]:
                turns = [
                    [seconds_on(s, folder, kernel) for s in (own, other)]
                    for _ in range(given.turns)
                ]
                seconds, beside = np.min(turns, axis=0)
                print_row(
                    name, kernel, f"{seconds:.3f}", f"{beside:.3f}", f"{seconds / beside:.2f}"
                )


if __name__ == "__main__":
    main()
