"""How tight `bound` is, and how it scales: on the runs that `benchmark_cases.py --keep` wrote."""

import argparse
import shutil
import tempfile
from pathlib import Path

from common import print_header, print_row, stochvrp

from stochvrp_dist import load_run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--workers", type=int, nargs="+", default=[2])
    options = parser.parse_args()
    print_header("Run", "Workers", "Seconds", "Days", "Days' LPs", "Quick ÷ cost", "Bound ÷ cost")
    for run in map(load_run, options.runs):
        for workers in options.workers:
            with tempfile.TemporaryDirectory() as scratch:
                copy = shutil.copytree(run.path, Path(scratch, "run"))
                work = ["--time-limit", options.seconds, "--workers", workers]
                result, seconds = stochvrp("bound", copy, *work)
            proven, cost = result["lower_bound"], run.costs.expected_cost
            counts = f"{seconds:.0f}", proven["days"], f"{result['day_programs']:,}"
            ratios = (f"{value / cost:.3f}" for value in (run.lower_bound, proven["value"]))
            print_row(run.path.name, workers, *counts, *ratios)


if __name__ == "__main__":
    main()
