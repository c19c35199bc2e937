"""Many workers, simulated on a virtual clock: how busy they are, and what they find.

`costs` measures what Ray adds to a call, and `check` holds the simulation against real Ray.
"""

import argparse
import json
import math
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from common import print_header, print_row, stochvrp
from replaying import ReplayingPool
from threadpoolctl import threadpool_limits

from stochvrp_dist.cli.main import stochvrp as command
from stochvrp_dist.display.progress import LogProgress
from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.scheduled import ScheduledWorkers
from stochvrp_dist.engine.scheduler import Scheduler
from stochvrp_dist.engine.virtual import RayCosts, VirtualPool
from stochvrp_dist.model.deadline import monotonic

SWEEP = """
[plan]
sites = "{sites}"
demand = "gamma:cv=0.4"
time_limit = {seconds}
[sweep]
lambda = [2, 3]
seed = {seeds}
"""


class Phases:
    """The seconds of each phase, and those of the workers and the driver in it."""

    def __init__(self, pool: VirtualPool) -> None:
        self._pool, self._name, self.totals = pool, "Before the first phase", dict[str, Counter]()
        self._last = self._now()

    def _now(self) -> dict[str, float]:
        pool = self._pool
        return {"all": monotonic(), "busy": pool.busy_seconds, "idle": pool.idle_driver_seconds}

    def begin(self, name: str) -> None:
        now, own = self._now(), self.totals.setdefault(self._name, Counter())
        own.update({key: now[key] - self._last[key] for key in now})
        self._name, self._last = name.rpartition(": ")[2], now


def simulate(pool: VirtualPool, *arguments: object) -> dict[str, Counter]:
    """Run a command. The clock starts when its workers are up, as under --min-workers."""
    phases = Phases(pool)

    @contextmanager
    def opening(*_: object) -> Iterator[ScheduledWorkers]:
        phases.__init__(pool)
        with threadpool_limits(1, "blas"):
            yield ScheduledWorkers(Scheduler(pool))

    with (
        patch("stochvrp_dist.pipeline.staffing.open_workers", opening),
        patch.object(LogProgress, "phase", lambda _, name: phases.begin(name)),
    ):
        command([*map(str, arguments), "--min-workers", "1"], standalone_mode=False)
    phases.begin("")
    return phases.totals


def busy(options: argparse.Namespace, scratch: Path) -> None:
    """Run any command that takes --out, given after `--`."""
    pool = (VirtualPool if options.in_full else ReplayingPool)(options.workers)
    totals = simulate(pool, *options.command, "--out", options.keep or scratch / "out")
    totals["In all"] = Counter(
        {k: sum(own[k] for own in totals.values()) for k in ("all", "busy", "idle")}
    )
    print_header("Phase", "Seconds", "Workers busy", "Driver busy")
    for name, own in totals.items():
        shares = own["busy"] / options.workers / own["all"], 1 - own["idle"] / own["all"]
        print_row(name, f"{own['all']:.1f}", *(f"{share:.0%}" for share in shares))


def sweep(options: argparse.Namespace, scratch: Path) -> None:
    """Sixteen plans of the VRPLIB file that is given after `--`, and their seconds."""
    sites, seconds = options.command
    job = SWEEP.format(sites=Path(sites).absolute(), seconds=seconds, seeds=list(range(8)))
    (scratch / "job.toml").write_text(job)
    options.command = ["run", scratch / "job.toml"]
    busy(options, scratch)


def costs(*_: object) -> None:
    def measure(workers: Any, size: int, count: int) -> tuple[float, float]:
        began, computed = monotonic(), time.process_time()
        for _ in range(count):
            list(workers.map(bytes, [(size,)]))
        return (monotonic() - began) / count, (time.process_time() - computed) / count

    sizes = (0, 3000), (2_000_000, 200)
    with open_workers(2, None) as workers:
        workers.wait_until_up(math.inf)
        real = np.array([measure(workers, *size) for size in sizes])
    free = ScheduledWorkers(Scheduler(VirtualPool(2, RayCosts(0, 0, 0))))
    own = np.array([measure(free, *size) for size in sizes])[:, 0]
    driver = real[0, 1] - own[0] / 2  # the other half of the packing is the worker's
    per_byte = (real[1, 1] - real[0, 1] - (own[1] - own[0]) / 2) / sizes[1][0] / 2
    print(RayCosts(driver, real[0, 0] - own[0] - driver, per_byte))


def check(options: argparse.Namespace, scratch: Path) -> None:
    """Commands of fixed work on the VRPLIB file that is given after `--`."""
    planning = ["plan", *options.command, "--demand", "gamma:cv=0.4", "--lambda", 3]
    commands = {
        "plan": [*planning, "--iterations", 60],
        "greedy": [*planning, "--iterations", 10, "--method", "greedy", "--scenarios", 150_000],
        "evaluate": ["evaluate", scratch / "plan", "--scenarios", 250_000],
    }
    print_header("Command", "Real seconds", "Simulated", "Simulated ÷ real")
    for name, line in commands.items():
        stochvrp(*line, "--workers", 2, "--min-workers", 2, "--out", scratch / name)
        simulate(VirtualPool(2), *line, "--out", scratch / f"{name} simulated")
        real, simulated = (
            json.loads(next((scratch / each).glob("*.json")).read_text())["seconds"]
            for each in (name, f"{name} simulated")
        )
        print_row(name, f"{real:.1f}", f"{simulated:.1f}", f"{simulated / real:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (busy, sweep, costs, check)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--workers", type=int, default=64)
    parser.add_argument("--in-full", action="store_true", help="run every call, and replay none")
    parser.add_argument("--keep", type=Path, help="a new folder for the result")
    end = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    options = parser.parse_args(sys.argv[1:end], argparse.Namespace(command=sys.argv[end + 1 :]))
    with tempfile.TemporaryDirectory() as scratch:
        parts[options.part](options, Path(scratch))


if __name__ == "__main__":
    main()
