"""The benchmark cases, for the scripts beside this one.

A case is a folder with case.json (sites, capacity, lambda, seconds, reference costs),
history.parquet, future.parquet, padded-routes.csv and perhaps trial-routes.csv. In place of the
capacity and lambda, case.json may have `options`, the flags of `plan`, and `future`, a path.
"""

import argparse
import inspect
import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from stochvrp_dist import Problem

ROOT = Path(__file__).parents[2]
FILE_OPTIONS = ("history", "matrix", "durations", "fleet")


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

    @property
    def future(self) -> Path:
        return self.folder / str(self.spec.get("future", "future.parquet"))

    @property
    def options(self) -> dict[str, Any]:
        """The flags of `plan`, without their dashes."""
        stated = self.spec.get("options") or {
            "history": "history.parquet",
            **{name: self.spec[name] for name in ("capacity", "lambda")},
        }
        return {k: self.folder / v if k in FILE_OPTIONS else v for k, v in stated.items()}

    def problem(self) -> Problem:
        named = {flag.replace("-", "_"): value for flag, value in self.options.items()}
        known = named.keys() & inspect.signature(Problem).parameters.keys()
        return Problem(self.sites, recourse_factor=named["lambda"], **{k: named[k] for k in known})

    def plan_arguments(self) -> list[object]:
        return ["plan", self.sites, *(w for k, v in self.options.items() for w in (f"--{k}", v))]


def case_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cases", type=Path, help="the folder of case folders")
    parser.add_argument("--only", nargs="+", default=[""], help="beginnings of case names")
    return parser


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    files = sorted(options.cases.glob("*/case.json"))
    cases = [Case(file.parent, json.loads(file.read_text())) for file in files]
    return [case for case in cases if case.name.startswith(tuple(options.only))]


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    driver_bytes: int  # the most that was resident in the command's own process
    total_bytes: int  # and in all its processes, with what they share counted once


def command_line(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "stochvrp_dist", *map(str, arguments), "--json"]


def stochvrp(*arguments: object) -> tuple[dict[str, Any], float]:
    """Run the command as a process of its own. Returns its JSON and its seconds."""
    return measured(*arguments, every=None)[:2]


def measured(
    *arguments: object, every: float | None = 0.5, in_all: bool = True, checkout: Path | None = None
) -> Measured:
    """Also samples its memory, every so many seconds. `checkout` has another stochvrp to run."""
    began, driver, total, most_resident = time.monotonic(), 0, 0, 0
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    if checkout:
        pipes |= {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout.absolute())}}
    with psutil.Popen(command_line(*arguments), **pipes) as process:
        while True:
            try:
                out, log = process.communicate(timeout=every)
                break
            except subprocess.TimeoutExpired:
                with suppress(psutil.Error, OSError, TypeError):
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    driver = 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])
                    family = [process, *process.children(recursive=True)] if in_all else []
                    # Counting shared pages once is slow, so it is done only at a new peak.
                    if (resident := sum(each.memory_info().rss for each in family)) > most_resident:
                        total = max(total, sum(each.memory_full_info().pss for each in family))
                        most_resident = resident
    if process.returncode:
        sys.exit(log)
    return Measured(json.loads(out), time.monotonic() - began, driver, max(driver, total))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|---" * len(names) + "|")
