"""The benchmark cases, for the scripts beside this one.

A case is a folder with case.json (sites, capacity, lambda, seconds, reference costs),
history.parquet, future.parquet, padded-routes.csv and trial-routes.csv.
"""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stochvrp_dist import Problem


@dataclass(frozen=True)
class Case:
    folder: Path
    spec: dict[str, Any]

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def sites(self) -> Path:
        return self.folder / str(self.spec["sites"])

    def problem(self) -> Problem:
        spec = self.spec
        return Problem(self.sites, capacity=spec["capacity"], recourse_factor=spec["lambda"])

    def plan_arguments(self) -> list[object]:
        prices = ["--capacity", self.spec["capacity"], "--lambda", self.spec["lambda"]]
        return ["plan", self.sites, "--history", self.folder / "history.parquet", *prices]


def case_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cases", type=Path, help="the folder of case folders")
    parser.add_argument("--only", nargs="+", default=[""], help="beginnings of case names")
    return parser


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    files = sorted(options.cases.glob("*/case.json"))
    cases = [Case(file.parent, json.loads(file.read_text())) for file in files]
    return [case for case in cases if case.name.startswith(tuple(options.only))]


def stochvrp(*arguments: object) -> tuple[dict[str, Any], float]:
    """Run the command as a process of its own. Returns its JSON and its seconds."""
    began = time.monotonic()
    command = [sys.executable, "-m", "stochvrp_dist", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout), time.monotonic() - began


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|---" * len(names) + "|")
