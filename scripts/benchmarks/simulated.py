"""Many workers, simulated on a virtual clock: how busy they are, and what they find.

`costs` measures what Ray adds to a call, and `check` holds the simulation against real Ray.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
from common import command_line, print_header, print_row
from replaying import ReplayingPool
from threadpoolctl import threadpool_limits

from stochvrp_dist.cli.main import stochvrp as command
from stochvrp_dist.display.progress import LogProgress
from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.scheduled import ScheduledWorkers
from stochvrp_dist.engine.scheduler import Scheduler
from stochvrp_dist.engine.virtual import RayCosts, VirtualPool
from stochvrp_dist.model.deadline import monotonic

LARGE_REPLY = 2_000_000  # bytes
CHECK_ROUNDS = 2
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
        self._pool, self._name = pool, "Before the first phase"
        self.restart()

    def restart(self) -> None:
        self._last, self.totals = self._now(), dict[str, Counter]()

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
        phases.restart()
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
    """The driver's time is that of all its threads, while it feeds several workers."""

    def measure(workers: Any, size: int, count: int, at_once: int) -> float:
        clock = time.process_time if at_once > 1 else monotonic
        began = clock()
        for _ in range(count // at_once):
            list(workers.map(pa.allocate_buffer, [(size,)] * at_once))
        return (clock() - began) / count

    trials = (0, 4000, 100), (LARGE_REPLY, 300, 100), (0, 1000, 1)
    with open_workers(8, None, at_least=8) as workers:
        empty, large, alone = (measure(workers, *trial) for trial in trials)
    free = ScheduledWorkers(Scheduler(VirtualPool(8, RayCosts(0, 0, 0, 0))))
    packing = measure(free, 0, 1000, 1)  # which the simulation does itself, half on each side
    driver = empty - packing / 2
    print(RayCosts(driver, alone - packing - driver, per_byte=(large - empty) / LARGE_REPLY))


def check(options: argparse.Namespace, scratch: Path) -> None:
    """Commands of fixed work on the VRPLIB file that is given after `--`, in turns.

    The simulated driver has a core of its own. On two real cores, it takes from the workers.
    """
    planning = ["plan", *options.command, "--demand", "gamma:cv=0.4", "--lambda", 3]
    commands = {
        "plan": [*planning, "--iterations", 60],
        "greedy": [*planning, "--iterations", 10, "--method", "greedy", "--scenarios", 150_000],
        "evaluate": ["evaluate", scratch / "plan", "--scenarios", 500_000],
    }
    print_header("Command", "Real seconds", "Simulated", "÷ real", "With no core for the driver")
    for name, line in commands.items():
        rounds = [both_ways([*line, "--overwrite"], scratch / name) for _ in range(CHECK_ROUNDS)]
        real, simulated, of_driver = np.mean(rounds, axis=0)
        ratios = simulated / real, (simulated + of_driver / 2) / real
        print_row(name, f"{real:.1f}", f"{simulated:.1f}", *(f"{each:.2f}" for each in ratios))


def both_ways(line: list[object], out: Path) -> tuple[float, float, float]:
    """Return a command's seconds on Ray, those on the virtual clock, and its driver's there.

    Each has a new process, so that both load their kernels and neither counts its imports.
    """
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        fresh.submit(_on_ray, [*line, "--out", out]).result()
        # Two real workers slow each other down, so the other core has the same work meanwhile.
        beside = command_line(*line, "--workers", 1, "--out", f"{out} beside")
        with subprocess.Popen(beside, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            simulated = Path(f"{out} simulated")
            of_driver = fresh.submit(_on_the_clock, [*line, "--out", simulated]).result()
    return _seconds_of(out), _seconds_of(simulated), of_driver


def _on_ray(line: list[object]) -> None:
    command([*map(str, line), "--workers", "2", "--min-workers", "2"], standalone_mode=False)


def _on_the_clock(line: list[object]) -> float:
    """Return the seconds in which the driver was busy."""
    return sum(own["all"] - own["idle"] for own in simulate(VirtualPool(2), *line).values())


def _seconds_of(folder: Path) -> float:
    return json.loads(next(folder.glob("*.json")).read_text())["seconds"]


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
