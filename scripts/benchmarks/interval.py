"""How often the 95% intervals cover a plan's true cost, on small problems with skewed demand.

Each problem has 8 to 15 sites, a λ from 2 to 8, and a log-normal day factor with a sigma of up
to 0.35. The true cost is the plan's mean on 5,000 fresh days. The intervals are the cost of `plan`,
that of `evaluate` on as many fresh days as the history has, and the saving over the padded plan.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import print_header, print_row

from stochvrp_dist import InputWarning, Problem, Run, evaluate, plan
from stochvrp_dist.store.run_folder import PADDED_ROUTES

TRUE_DAYS = 5_000
FIGURES = ("plan", "evaluate", "saving")


def planned(days: int, iterations: int, seed: int) -> tuple[Run, np.ndarray]:
    """A run, and fresh days of the demand that made its history."""
    random = np.random.default_rng([days, seed])
    sites, sigma = random.integers(8, 16), random.uniform(0.05, 0.35)
    usual, cv = random.uniform(10, 35, sites), random.uniform(0.1, 0.45)
    chance = random.uniform(0.5, 1, sites) if seed % 3 == 0 else 1
    shape = (days + TRUE_DAYS, sites)
    orders = usual * random.lognormal(-(sigma**2) / 2, sigma, (shape[0], 1))
    orders *= random.gamma(cv**-2, cv**2, shape) * (random.random(shape) < chance)
    orders = np.minimum(orders.round(), 100)
    places, factor = random.uniform(0, 100, (sites + 1, 2)), random.uniform(2, 8)
    problem = Problem(places, capacity=100, recourse_factor=factor)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        run = plan(problem, history=orders[:days], iterations=iterations, seed=seed, workers=1)
    return run, orders[days:]


def over_the_truth(days: int, iterations: int, seed: int) -> np.ndarray:
    """[figure] the low end, the estimate and the high end, less the truth, over the true cost."""
    run, fresh = planned(days, iterations, seed)
    price = partial(evaluate, run, deliveries=False, workers=1)
    truth, judged = price(days=fresh).costs.expected_cost, price(days=fresh[:days]).costs
    rival = price(days=fresh, routes=run._table(PADDED_ROUTES)).costs.expected_cost
    figures = [
        np.insert(run.costs.interval, 1, run.costs.expected_cost) - truth,
        np.insert(judged.interval, 1, judged.expected_cost) - truth,
        np.insert(run.saving.interval, 1, run.saving.amount) - (rival - truth),
    ]
    return np.array(figures) / truth


def print_coverage(name: str, errors: np.ndarray) -> None:
    for figure, (low, estimate, high) in zip(FIGURES, errors.transpose(1, 2, 0), strict=True):
        below, above = (high < -1e-9).mean(), (low > 1e-9).mean()
        shares = 1 - below - above, below, np.median(high - low), estimate.mean()
        print_row(name, figure, *(f"{share:.1%}" for share in shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150, help="of each length")
    parser.add_argument("--days", type=int, nargs="+", default=[20, 30, 52, 120])
    parser.add_argument("--iterations", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print_header("Days", "Figure", "Covers", "Lies below", "Median width", "Mean error")
    seeds, found = range(options.first_seed, options.first_seed + options.runs), []
    with ProcessPoolExecutor() as pool:
        for days in options.days:
            found.append(list(pool.map(partial(over_the_truth, days, options.iterations), seeds)))
            print_coverage(str(days), np.array(found[-1]))
    print_coverage("All", np.concatenate(found))


if __name__ == "__main__":
    main()
