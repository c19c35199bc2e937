"""Faults at random moments on the two-node cluster, against an undisturbed run in one process.

Every try suffers all three, in random order: an actor is killed, the driver is killed and resumed,
and a whole node is killed, after which a new one is added. Tries take turns among the default
method, the greedy one and `evaluate`.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq
from common import ROOT, command_line, print_header, print_row, stochvrp

TABLES = ("routes", "days", "deliveries")


class Try:
    def __init__(self, cluster: Path, arguments: list[object]) -> None:
        self._cluster, self._arguments = cluster, arguments
        self._start()

    def _state(self) -> dict:
        return json.loads((self._cluster / "cluster.json").read_text())

    def _start(self) -> None:
        """Returns once its actors are there."""
        state = self._state()
        environment = os.environ | state["environment"] | {"STOCHVRP_CHECKPOINT_SECONDS": "0.3"}
        command = command_line(*self._arguments, "--address", state["address"], "--resume")
        self.driver = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
        self._actors()
        time.sleep(1)

    def _actors(self) -> list[psutil.Process]:
        while self.driver.poll() is None:
            found = []
            for process in psutil.Process(self._state()["server"][0]).children(recursive=True):
                with suppress(psutil.Error, IndexError):
                    if process.cmdline()[0].startswith("ray::Actor.call"):
                        found.append(process)
            if found:
                return found
            time.sleep(0.05)
        return []

    def kill_an_actor(self) -> None:
        for actor in self._actors():
            with suppress(psutil.NoSuchProcess):
                return actor.kill()
        raise ProcessLookupError

    def kill_a_node(self) -> None:
        script("lose", self._cluster)
        script("add", self._cluster)

    def kill_the_driver(self) -> None:
        self.driver.kill()
        self.driver.wait()
        self._start()


def script(action: str, folder: Path) -> None:
    command = [sys.executable, ROOT / "cluster" / "local.py", action, folder]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def result(folder: Path) -> tuple[object, ...]:
    (manifest,) = folder.glob("*.json")
    tables = (pq.read_table(folder / f"{name}.parquet") for name in TABLES)
    return *tables, json.loads(manifest.read_text())["costs"]


def disturb(cluster: Path, arguments: list[object], longest_gap: float) -> int:
    """Returns how many of the faults were over, with the new node up, before the command was."""
    attempt = Try(cluster, arguments)
    faults, landed = [attempt.kill_an_actor, attempt.kill_a_node, attempt.kill_the_driver], 0
    for fault in random.sample(faults, len(faults)):
        time.sleep(random.uniform(0, longest_gap))
        if attempt.driver.poll() is None:
            with suppress(ProcessLookupError):
                fault()
                landed += attempt.driver.poll() is None
    attempt.driver.wait()
    return landed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="a VRPLIB file of about 100 sites")
    parser.add_argument("--tries", type=int, default=20)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        planning = ["plan", options.sites, "--demand", "gamma:cv=0.4", "--lambda", 3]
        commands = {
            "default": [*planning, "--iterations", 30],
            "greedy": [*planning, "--iterations", 5, "--method", "greedy", "--scenarios", 60_000],
            "evaluate": ["evaluate", scratch / "default", "--scenarios", 200_000],
        }
        seconds = {
            name: stochvrp(*line, "--workers", 1, "--out", scratch / name)[1]
            for name, line in commands.items()
        }
        print(f"Undisturbed: {seconds}")
        script("start", scratch / "cluster")
        try:
            print_header("Try", "Command", "Faults", "The same")
            for number in range(options.tries):
                name, out = list(commands)[number % len(commands)], scratch / f"try {number}"
                landed = disturb(
                    scratch / "cluster", [*commands[name], "--out", out], seconds[name] / 7
                )
                print_row(
                    number + 1, name, landed, out.exists() and result(out) == result(scratch / name)
                )
        finally:
            script("stop", scratch / "cluster")


if __name__ == "__main__":
    main()
