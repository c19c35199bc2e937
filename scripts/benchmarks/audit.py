"""The audit's share of the time of `evaluate` with deliveries, and of `dispatch`."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist import Problem, dispatch, evaluate, plan
from stochvrp_dist.analysis.audit import Audit

PLAIN: dict[str, Any] = {}
WITH_RULES = {"speed": 40, "service_time": 5, "max_route_duration": 600}
MORNINGS = 5


class Stopwatch:
    """Adds up the time that is spent in the audit."""

    def __init__(self) -> None:
        self.seconds = 0.0
        for name in ("__init__", "of_plan", "of_days"):
            setattr(Audit, name, self._timed(getattr(Audit, name)))

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Iterator[Any] | None:
            began, result = time.monotonic(), method(*arguments)
            breaches = None if result is None else iter(list(result))
            self.seconds += time.monotonic() - began
            return breaches

        return timed

    def during(
        self, command: Callable[..., object], *given: Any, **named: Any
    ) -> tuple[float, float]:
        """Return the seconds of the audit, and those of the whole command."""
        self.seconds, began = 0.0, time.monotonic()
        command(*given, **named)
        return self.seconds, time.monotonic() - began


def measure(sites: int, rules: dict[str, Any], folder: Path, watch: Stopwatch) -> str:
    random = np.random.default_rng(0)
    x, y = random.uniform(-50, 50, (2, sites + 1))
    demand = np.append(0, random.integers(1, 10, sites))
    table = pa.table({"id": range(sites + 1), "x": x, "y": y, "demand": demand})
    problem = Problem(table, capacity=100, recourse_factor=3, **rules)
    run = plan(problem, demand="gamma:cv=0.4", time_limit=10, workers=1, out=folder / "run")
    days = {"scenarios": 1_000_000 // sites, "workers": 1, "out": folder / "judged"}
    audit, evaluating = watch.during(evaluate, run, **days)
    orders = folder / "orders.parquet"
    pq.write_table(table.select(["id", "demand"]).slice(1), orders)
    calls = [watch.during(dispatch, run, orders) for _ in range(MORNINGS)]
    morning, call = map(median, zip(*calls, strict=True))
    command = [sys.executable, "-m", "stochvrp_dist", "dispatch", run.path, orders]
    _, process = watch.during(subprocess.run, command, check=True, capture_output=True)
    shares = (audit / evaluating, morning / process, morning / call)
    return " | ".join(f"{share:.1%}" for share in shares)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    watch = Stopwatch()
    print("| Sites | Rules | `evaluate` | `dispatch` | `dispatch` in Python, with the run open |")
    for sites in (100, 1000):
        for name, rules in (("plain", PLAIN), ("clock and shifts", WITH_RULES)):
            with tempfile.TemporaryDirectory() as scratch:
                print(f"| {sites:,} | {name} | {measure(sites, rules, Path(scratch), watch)} |")


if __name__ == "__main__":
    main()
