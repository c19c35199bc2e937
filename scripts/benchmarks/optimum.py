"""Every method against the proven optimum, on small made-up problems.

Each plan is priced on the days it was made for, by exact recourse.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

import numpy as np
from common import print_header, print_row

from stochvrp_dist import InputWarning, Problem, bound, evaluate, plan
from stochvrp_dist.cli.examples.generating import scattered

METHODS = {
    "exact": {"method": "exact", "iterations": 40},
    "default": {},
    "padded": {"method": "padded"},
    "greedy, fast oracle": {"method": "greedy"},
    "greedy, exact oracle": {"method": "greedy", "oracle": "exact", "iterations": 1},
    "greedy, tree-lp oracle": {"method": "greedy", "oracle": "tree-lp", "iterations": 1},
    "guaranteed": {"method": "guaranteed", "iterations": 1},
    "guaranteed, literal": {"method": "guaranteed", "iterations": 1, "literal": True},
    "independent, literal": {"method": "independent", "iterations": 1, "literal": True},
    "independent": {"method": "independent", "iterations": 1},
}


def ratios(seed: int) -> list[float]:
    warnings.simplefilter("ignore", InputWarning)
    random = np.random.default_rng(seed)
    kind, sites = ("random", "clustered", "star")[seed % 3], int(random.integers(6, 9))
    made = scattered(kind, sites, int(random.integers(5, 11)), random)
    places = np.zeros((sites + 1, 2)) if made.places is None else made.places
    factor = float(random.choice([1.5, 2, 3, 5]))
    problem = Problem(places, matrix=made.matrix, capacity=made.capacity, recourse_factor=factor)
    costs = []
    for options in METHODS.values():
        settings = {"iterations": 40} | options
        run = plan(problem, history=made.orders, workers=1, **settings)
        if options.get("method") == "exact" and run.metadata["details"]["sampled_gap"]:
            raise SystemExit(f"The optimum of instance {seed} was not proven.")
        judged = evaluate(run, days=made.orders, recourse="exact", workers=1)
        costs.append(judged.costs.expected_cost)
    bounds = run.lower_bound, bound(run, workers=1).value
    return [cost / costs[0] for cost in (*costs, *bounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=30)
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(ratios, range(parser.parse_args().instances)))
    print_header("Method", "Mean ÷ optimum", "Least", "Most", "Optimal")
    for name, column in zip(
        [*METHODS, "quick bound", "bound"], zip(*rows, strict=True), strict=True
    ):
        figures = (f"{summary(column):.4f}" for summary in (mean, min, max))
        print_row(name, *figures, sum(abs(ratio - 1) < 1e-6 for ratio in column))


if __name__ == "__main__":
    main()
