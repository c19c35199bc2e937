"""Plan each case from its history in its seconds, and price the plan on its future days."""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean

from common import Case, case_parser, chosen_cases, print_header, print_row, stochvrp


def judge(case: Case, run: Path, referee: Path | None, *more: object) -> float:
    judged = run.with_name(f"{run.name}-judged")
    days = ["--days", case.future, "--out", judged, "--overwrite"]
    result, _ = stochvrp("evaluate", run, *days, *more)
    if referee is None:
        return float(result["expected_cost"])
    verdict = subprocess.check_output([sys.executable, referee, case.folder, judged])
    return float(json.loads(verdict)["cost"])


def standing(case: Case, cost: float) -> tuple[float, float]:
    """The cost over the padded reference, and the share of the gap to hindsight that it closes."""
    padded, hindsight = (case.spec["reference"][name] for name in ("padded", "hindsight"))
    return cost / padded, (padded - cost) / (padded - hindsight)


def plan_case(case: Case, run: Path, options: argparse.Namespace) -> tuple[float, float]:
    limit = case.spec["seconds"] * options.time_factor
    more = ["--time-limit", limit, "--out", run, "--overwrite", *shlex.split(options.plan)]
    planned, seconds = stochvrp(*case.plan_arguments(), *more)
    cost = judge(case, run, options.referee)
    ratio, share = standing(case, cost)
    figures = (f"{seconds:.1f} of {limit:g}", planned["fixed_routes"], f"{cost:,.1f}")
    print_row(case.name, *figures, f"{ratio:.4f}", f"{share:.1%}")
    return ratio, share


def price_reference(case: Case, run: Path, options: argparse.Namespace) -> tuple[float, float]:
    quickly = ["--method", "padded", "--iterations", 1, "--workers", 1]
    stochvrp(*case.plan_arguments(), *quickly, "--out", run, "--overwrite")
    cost = judge(case, run, options.referee, "--routes", case.folder / "padded-routes.csv")
    ratio, share = standing(case, cost)
    print_row(case.name, "", "", f"{cost:,.1f}", f"{ratio:.4f}", f"{share:.1%}")
    return ratio, share


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--plan", default="", help="more options for plan, in one string")
    parser.add_argument("--time-factor", type=float, default=1.0)
    parser.add_argument("--referee", type=Path, help="a script that checks an evaluation")
    parser.add_argument("--references", action="store_true", help="price the padded reference")
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    options = parser.parse_args()
    measure = price_reference if options.references else plan_case
    print_header("Case", "Seconds", "Routes", "Cost", "÷ padded", "Gap closed")
    with tempfile.TemporaryDirectory() as scratch:
        runs = options.keep or Path(scratch)
        rows = [measure(case, runs / case.name, options) for case in chosen_cases(options)]
    ratios, shares = zip(*rows, strict=True)
    print_row("Mean", "", "", "", f"{geometric_mean(ratios):.4f}", f"{mean(shares):.1%}")


if __name__ == "__main__":
    main()
