"""What the checks against real services have in common."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stochvrp_dist import Run

ROOT = Path(__file__).parents[2]
BAKERY = ROOT / "jobs" / "bakery"


def command_line(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "stochvrp_dist", *map(str, arguments), "--json"]


def stochvrp(*arguments: object) -> Any:
    return json.loads(subprocess.check_output(command_line(*arguments)))


def wait_for(condition: Callable[[], object], seconds: float = 300) -> None:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError
        time.sleep(0.2)


def result_of(run: Run) -> tuple[object, ...]:
    return run.routes, run.days, run.deliveries, run.costs


def conclude(outcomes: dict[str, bool]) -> None:
    for name, holds in outcomes.items():
        print(f"{name}: {'yes' if holds else 'NO'}")
    sys.exit(not all(outcomes.values()))
