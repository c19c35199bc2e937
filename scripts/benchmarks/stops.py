"""What several windows and breaks cost in time, and how well they are timetabled.

A case's days are answered as they are, and then with only the span of each site's windows and no
breaks. Short random routes are held against every choice of windows and breaks.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import ROOT, Case, case_parser, chosen_cases, print_header, print_row

from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.recourse.solver import DaySolver

sys.path.insert(0, str(ROOT))

from tests.kernels.test_walk import random_route

TURNS = 3


def compare(case: Case, routes: Path, count: int) -> None:
    problem = case.problem()._routing
    assert problem.clock is not None
    fleet = tuple(replace(v, break_time=None, break_after=None) for v in problem.fleet)
    simpler = replace(problem, fleet=fleet, clock=replace(problem.clock, windows=None))
    plan = read_routes(routes, problem.sites, problem.vehicles).with_backups()
    days = read_history(case.options["history"], problem.sites, np.inf).demand(0, count)
    solvers, seconds, left = list(map(DaySolver, (problem, simpler))), [np.inf] * 2, [0.0] * 2
    for side in [0, 1] * TURNS:
        began = time.process_time()
        left[side] = solvers[side].answer(plan, days).in_recourse.sum() / count
        seconds[side] = min(seconds[side], (time.process_time() - began) / count)
    times = (f"{1000 * each:.1f}" for each in seconds)
    overflow = " and ".join(f"{orders:.1f}" for orders in left)
    print_row(case.name, routes.name, *times, f"{seconds[0] / seconds[1]:.2f}", overflow)


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--runs", type=Path, help="further plans, as cases.py --keep left them")
    parser.add_argument("--days", type=int, default=40)
    parser.add_argument("--routes", type=int, default=3000, help="that are enumerated")
    options = parser.parse_args()
    print_header("Case", "Routes", "ms", "Without, ms", "Ratio", "Orders in recourse")
    for case in chosen_cases(options):
        own = [options.runs / case.name / "routes.parquet"] if options.runs else []
        for routes in (case.folder / "padded-routes.csv", *own):
            compare(case, routes, options.days)
    drawn = [random_route(seed) for seed in range(options.routes)]
    possible = [(least, times) for least, times in drawn if least < np.inf]
    found = sum(times.time_warp[0] == 0 for _, times in possible)
    shortest = sum(
        np.isclose(times.back[0] - times.departure[0], least) for least, times in possible
    )
    print(f"{len(possible):,} have a timetable. {found:,} got one, and {shortest:,} the shortest.")


if __name__ == "__main__":
    main()
