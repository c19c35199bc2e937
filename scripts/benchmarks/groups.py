"""How often the 95% interval of a run with groups covers its true cost, on made-up histories.

Each has 8 to 15 sites, 4 to 12 weeks of six days, skewed demand, and weekdays that differ in their
level and in who orders. Every other one skips idle stops. The true cost is that of 150 fresh weeks.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyarrow as pa
from common import print_header, print_row

from stochvrp_dist import InputWarning, Problem, evaluate, plan

CAPACITY, TRUE_WEEKS = 40, 150


def outcome(seed: int) -> tuple[bool, float, float]:
    """Whether the interval covers the true cost, its width, and the estimate over that cost."""
    warnings.simplefilter("ignore", InputWarning)
    random = np.random.default_rng(seed)
    sites, spread = random.integers(8, 16), random.uniform(0, 0.35)
    means = random.uniform(4, 14, sites) * random.choice([0.6, 1, 1.3], (6, 1))
    chances = random.choice([0.1, 0.9], (3, sites), p=[0.3, 0.7])[random.integers(3, size=6)]

    def weeks(count: int) -> pa.Table:
        orders = random.poisson(means * random.lognormal(0, spread, (count, 6, 1)))
        orders = np.minimum(orders, CAPACITY) * (random.random(orders.shape) < chances)
        week, day, site = np.indices(orders.shape).reshape(3, -1)
        dates = (np.datetime64("2024-01-01") + 7 * week + day).astype(str)
        return pa.table({"day": dates, "site": site + 1, "demand": orders.ravel()})

    problem = Problem(
        random.uniform(0, 100, (sites + 1, 2)),
        capacity=CAPACITY,
        recourse_factor=random.uniform(2, 6),
        route_cost=30,
        idle_stops=("drive", "skip")[seed % 2],
    )
    by, history = ("weekday", "auto")[seed // 2 % 2], weeks(random.integers(4, 13))
    run = plan(problem, history=history, by=by, iterations=1, workers=1)
    true = evaluate(run, days=weeks(TRUE_WEEKS), deliveries=False, workers=1).costs.expected_cost
    low, high = run.costs.interval or (0, 0)
    return low <= true <= high, (high - low) / true, run.costs.expected_cost / true


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    with ProcessPoolExecutor() as pool:
        covers, widths, ratios = np.array(
            list(pool.map(outcome, range(parser.parse_args().runs)))
        ).T
    print_header("Runs", "Covered", "Median width", "Estimate ÷ true cost")
    print_row(len(covers), int(covers.sum()), f"{np.median(widths):.1%}", f"{ratios.mean():.3f}")


if __name__ == "__main__":
    main()
