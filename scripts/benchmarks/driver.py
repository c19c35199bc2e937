"""The driver's share of each phase, and the bytes that it sends and receives for each call."""

import argparse
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import print_header, print_row
from stochvrp_dist.engine.on_ray import RayWorkers

from stochvrp_dist import Problem, evaluate, plan
from stochvrp_dist.engine.actor_pool import ActorPool
from stochvrp_dist.engine.store import Store
from stochvrp_dist.model.progress import Progress


class Meter:
    """Its own pickling is taken off the driver's time."""

    def __init__(self) -> None:
        self.phases: dict[str, Counter[str]] = defaultdict(Counter)
        self._name, self._wall, self._cpu = "", time.monotonic(), time.process_time()

    def begin(self, name: str) -> None:
        wall, cpu = time.monotonic(), time.process_time()
        self.phases[self._name].update(wall=wall - self._wall, cpu=cpu - self._cpu)
        self._name, self._wall, self._cpu = name, wall, cpu

    def count(self, direction: str, value: Any) -> Any:
        from ray import cloudpickle

        began = time.thread_time()
        size = len(cloudpickle.dumps(value))
        own = time.thread_time() - began
        self.phases[self._name].update({direction: 1, f"{direction} bytes": size, "cpu": -own})
        return value

    def report(self, title: str) -> None:
        self.begin("")
        for name, phase in self.phases.items():
            if name and (calls := phase["in"]):
                print_row(
                    f"{title}: {name.lower()}",
                    f"{phase['wall']:.1f}",
                    f"{phase['cpu'] / phase['wall']:.1%}",
                    calls,
                    f"{1000 * phase['cpu'] / calls:.1f}",
                    f"{phase['out bytes'] / max(phase['out'], 1):,.0f}",
                    f"{phase['in bytes'] / calls:,.0f}",
                )
        self.phases.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="a VRPLIB file")
    problem, meter = Problem(parser.parse_args().sites, recourse_factor=3), Meter()
    send, receive, start = Store.for_actor, ActorPool.result, RayWorkers.__init__

    def started(workers: RayWorkers, *arguments: Any) -> None:
        """Until Ray is up the driver does the work itself, which is not its share."""
        start(workers, *arguments)
        workers.wait_until_up(float("inf"))
        meter.begin(meter._name)
        meter.phases.clear()

    print_header("Phase", "Seconds", "Driver busy", "Calls", "ms a call", "Bytes out", "Bytes in")
    with (
        patch.object(Store, "for_actor", lambda *call: meter.count("out", send(*call))),
        patch.object(ActorPool, "result", lambda *call: meter.count("in", receive(*call))),
        patch.object(Progress, "phase", lambda _, name: meter.begin(name)),
        patch.object(RayWorkers, "__init__", started),
    ):
        demand = {"demand": "gamma:cv=0.4", "workers": 2}
        run = plan(problem, time_limit=45, **demand)
        meter.report("default")
        plan(problem, method="greedy", scenarios=20_000, iterations=20, **demand)
        meter.report("greedy")
        evaluate(run, scenarios=8000, deliveries=False, **demand)
        meter.report("evaluate")


if __name__ == "__main__":
    main()
