"""LP recourse on a case's future days with one worker and two, and GLOP against HiGHS on LP(B)."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from cases import judge
from common import Case, case_parser, chosen_cases, print_header, print_row, stochvrp

from stochvrp_dist.methods.paper.linear import LinearProgram, solve_with_glop, solve_with_highs
from stochvrp_dist.methods.paper.tree import program
from stochvrp_dist.methods.paper.tree.oracle import TreeOracle
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.routing.metric import closed_network
from stochvrp_dist.routing.scaling import build_network


def solvers(case: Case) -> None:
    problem = case.problem()._routing
    days = read_history(case.folder / "history.parquet", problem.sites, problem.capacity)
    network, loads = (
        closed_network(build_network(problem)),
        scale_loads(days.orders[:40], problem.capacity),
    )
    oracle, seconds = TreeOracle(), {solve_with_glop: 0.0, solve_with_highs: 0.0}

    def both(lp: LinearProgram) -> np.ndarray:
        for solve in seconds:
            began = time.perf_counter()
            values = solve(lp)
            seconds[solve] += time.perf_counter() - began
        return values

    print_header("LP(B)", "GLOP, s", "HiGHS, s")
    with patch.object(program, "solve_with_glop", both):
        oracle.fixed_routes(network, loads, range(4), (0,))
        print_row("first stage, 40 days", *(f"{value:.2f}" for value in seconds.values()))
        seconds.update(dict.fromkeys(seconds, 0.0))
        for day, orders in enumerate(loads):
            oracle.recourse_route(network, orders, (day,))
        print_row("second stage, 40 times", *(f"{value:.2f}" for value in seconds.values()))


def recourse(case: Case, referee: Path | None) -> None:
    print_header("Workers", "Seconds", "Cost", "÷ the search's")
    with tempfile.TemporaryDirectory() as scratch:
        run, routes = Path(scratch, "run"), ["--routes", case.folder / "trial-routes.csv"]
        stochvrp(
            *case.plan_arguments(),
            "--method",
            "padded",
            "--iterations",
            1,
            "--workers",
            1,
            "--out",
            run,
        )
        usual = judge(case, run, referee, *routes)
        for workers in (2, 1):
            out, future = Path(scratch, f"lp {workers}"), case.folder / "future.parquet"
            more = ["--recourse", "lp", "--workers", workers, "--out", out]
            result, seconds = stochvrp("evaluate", run, "--days", future, *routes, *more)
            if referee:
                subprocess.check_output([sys.executable, referee, case.folder, out])
            cost = result["expected_cost"]
            print_row(workers, f"{seconds:.1f}", f"{cost:,.1f}", f"{cost / usual:.3f}")


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("part", choices=["recourse", "solvers"])
    parser.add_argument("--referee", type=Path, help="a script that checks an evaluation")
    options = parser.parse_args()
    for case in chosen_cases(options):
        if options.part == "solvers":
            solvers(case)
        else:
            recourse(case, options.referee)


if __name__ == "__main__":
    main()
