"""Plan each case from its history in its seconds, and price the plan on its future days."""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from cases import Case, case_parser, chosen_cases, print_header, print_row, stochvrp

REFERENCES = ("padded", "trial")


def judge(case: Case, run: Path, referee: Path | None, *more: object) -> float:
    judged = run.with_name(f"{run.name}-judged")
    future = case.folder / "future.parquet"
    result, _ = stochvrp("evaluate", run, "--days", future, "--out", judged, "--overwrite", *more)
    if referee is None:
        return float(result["expected_cost"])
    verdict = subprocess.check_output([sys.executable, referee, case.folder, judged])
    return float(json.loads(verdict)["cost"])


def plan_case(case: Case, run: Path, options: argparse.Namespace) -> list[float]:
    limit = case.spec["seconds"] * options.time_factor
    more = ["--time-limit", limit, "--out", run, "--overwrite", *shlex.split(options.plan)]
    planned, seconds = stochvrp(*case.plan_arguments(), *more)
    cost = judge(case, run, options.referee)
    ratios = [cost / case.spec["reference"][name] for name in REFERENCES]
    figures = (f"{seconds:.0f} of {limit:g}", planned["fixed_routes"], f"{cost:,.1f}")
    print_row(case.name, *figures, *(f"{ratio:.4f}" for ratio in ratios))
    return ratios


def price_references(case: Case, run: Path, options: argparse.Namespace) -> list[float]:
    quickly = ["--method", "greedy", "--scenarios", 5, "--time-limit", 4, "--workers", 1]
    stochvrp(*case.plan_arguments(), *quickly, "--out", run, "--overwrite")
    ratios = [
        judge(case, run, options.referee, "--routes", case.folder / f"{name}-routes.csv")
        / case.spec["reference"][name]
        for name in REFERENCES
    ]
    print_row(case.name, "", "", "", *(f"{ratio:.4f}" for ratio in ratios))
    return ratios


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--plan", default="", help="more options for plan, in one string")
    parser.add_argument("--time-factor", type=float, default=1.0)
    parser.add_argument("--referee", type=Path, help="a script that checks an evaluation")
    parser.add_argument("--references", action="store_true", help="price the reference routes")
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    options = parser.parse_args()
    measure = price_references if options.references else plan_case
    print_header("Case", "Seconds", "Routes", "Cost", "÷ padded", "÷ trial")
    with tempfile.TemporaryDirectory() as scratch:
        runs = options.keep or Path(scratch)
        rows = [measure(case, runs / case.name, options) for case in chosen_cases(options)]
    means = (f"{geometric_mean(column):.4f}" for column in zip(*rows, strict=True))
    print_row("Geometric mean", "", "", "", *means)


if __name__ == "__main__":
    main()
