"""Plan the problems for which a specialised method gives a reference, and compare the costs.

OUTSIDE has folders `consistent-*`, which are cases as in common.py, and `rare-*` with a sites.csv.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from common import Case, print_header, print_row, stochvrp

from stochvrp_dist import load_run

CHANCE = 0.1
RARE = ["--demand", f"bernoulli:p={CHANCE}", "--capacity", 10_000, "--idle-stops", "skip"]
RARE += ["--max-routes", 1, "--lambda", 100]
FIXED = ["--demand", "fixed", "--lambda", 100]
REFERENCES = {"rare-ch1000": 4_924_580, "rare-rat783": 3_330.75, "Ghent1": 469_531}


def expected_length(run: Path) -> float:
    """Return what the one route is expected to drive, exactly (Jaillet, 1988)."""
    stored = load_run(run)
    (route,), distance = stored._plan.routes, stored._routing.sites.distance
    assert len(route) == len(distance) - 1
    stops, chance = np.array([0, *route, 0]), np.array([1, *[CHANCE] * len(route), 1])
    return sum(
        (chance[:-n] * chance[n:]) @ distance[stops[:-n], stops[n:]] * (1 - CHANCE) ** (n - 1)
        for n in range(1, len(stops))
    )


def planned(run: Path, seconds: float, *arguments: object) -> tuple[float, float]:
    result, took = stochvrp(*arguments, "--time-limit", seconds, "--out", run)
    return result["expected_cost"], took


def show(name: str, seconds: float, cost: float, reference: float) -> None:
    print_row(
        name, f"{seconds:.0f}", f"{cost:,.1f}", f"{reference:,.1f}", f"{cost / reference:.4f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outside", type=Path)
    parser.add_argument(
        "--full-fleet", type=Path, help="a folder with sites.csv, fleet.csv, best.csv"
    )
    parser.add_argument("--ghent", type=Path, help="the file Ghent1.vrp")
    given = parser.parse_args()
    print_header("Problem", "Seconds", "Cost", "Reference", "÷ reference")
    with tempfile.TemporaryDirectory() as scratch:
        runs, judged = Path(scratch), ["--out", Path(scratch) / "judged", "--overwrite"]
        for file in sorted(given.outside.glob("consistent-*/case.json")):
            case = Case(file.parent, json.loads(file.read_text()))
            _, took = planned(runs / case.name, case.spec["seconds"], *case.plan_arguments())
            result, _ = stochvrp("evaluate", runs / case.name, "--days", case.future, *judged)
            show(case.name, took, result["expected_cost"], case.spec["reference"]["best"])
        for folder in sorted(given.outside.glob("rare-*")):
            _, took = planned(run := runs / folder.name, 30, "plan", folder / "sites.csv", *RARE)
            show(folder.name, took, expected_length(run), REFERENCES[folder.name])
        if folder := given.full_fleet:
            problem = [folder / "sites.csv", "--fleet", folder / "fleet.csv", "--speed", 60]
            cost, took = planned(run := runs / folder.name, 30, "plan", *problem, *FIXED)
            best = ["--routes", folder / "best.csv", "--scenarios", 3]
            show(
                folder.name,
                took,
                cost,
                stochvrp("evaluate", run, *best, *judged)[0]["expected_cost"],
            )
        if given.ghent:
            cost, took = planned(runs / "Ghent1", 120, "plan", given.ghent, *FIXED)
            show("Ghent1", took, cost, REFERENCES["Ghent1"])


if __name__ == "__main__":
    main()
