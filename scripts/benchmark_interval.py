"""How often the reported 95% interval covers the plan's true cost, on small simulated problems.

The true cost is the plan's mean on 5,000 fresh days of the model that made its demand.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pyarrow as pa
from cases import print_header, print_row

from stochvrp_dist import Problem, evaluate, plan

SITES, TRUE_DAYS = 12, 5_000
MODELS = ("poisson", "gamma:cv=0.4", "gamma:cv=0.6,p=0.7")


def is_covered(days: int, seed: int) -> bool:
    random, model = np.random.default_rng(seed), MODELS[seed % len(MODELS)]
    x, y = random.uniform(0, 100, (2, SITES + 1))
    usual = np.append(0, random.uniform(10, 35, SITES))
    sites = pa.table({"id": range(SITES + 1), "x": x, "y": y, "demand": usual})
    problem = Problem(sites, capacity=100, recourse_factor=float(random.choice([2, 3, 4])))
    run = plan(problem, demand=model, iterations=8 if days == 0 else 1, seed=seed, workers=1)
    if days:
        history = evaluate(run, scenarios=days, seed=seed + 10**6, workers=1).deliveries
        history = history.select(["day", "site", "demand"])
        run = plan(problem, history=history, iterations=8, seed=seed, workers=1)
    truth = evaluate(run, demand=model, scenarios=TRUE_DAYS, deliveries=False, workers=1)
    low, high = run.costs.interval
    return bool(low - 1e-9 <= truth.costs.expected_cost <= high + 1e-9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--days", type=int, nargs="+", default=[0, 500, 60], help="0 for a model")
    options = parser.parse_args()
    runs = options.runs
    print_header("Planned from", f"Covered, of {runs}")
    with ProcessPoolExecutor() as pool:
        for days in options.days:
            covered = pool.map(is_covered, *zip(*product([days], range(runs)), strict=True))
            print_row(f"a history of {days} days" if days else "a model", sum(covered))


if __name__ == "__main__":
    main()
