"""`bound` against the proven optimum of tiny problems, two thirds of them not metric."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import print_header, print_row

from stochvrp_dist import InputWarning, Problem, bound, plan

ROADS = ("straight", "one-way", "arbitrary")


def ratio(seed: int) -> float:
    warnings.simplefilter("ignore", InputWarning)
    random, kind = np.random.default_rng(seed), ROADS[seed % len(ROADS)]
    sites, days = random.integers(2, 7), random.integers(1, 6)
    places = random.uniform(0, 100, (sites + 1, 2))
    roads = np.linalg.norm(places[:, None] - places, axis=2)
    if kind != "straight":
        roads *= random.lognormal(0, 0.2 if kind == "one-way" else 1.5, roads.shape)
    orders = random.integers(1, 11, (days, sites)) * (random.random((days, sites)) < 0.7)
    orders[0, 0] = 3
    prices = {"recourse_factor": random.uniform(1, 6), "route_cost": random.choice([0.0, 30])}
    problem = Problem(places, matrix=roads, capacity=random.integers(10, 25), **prices)
    run = plan(problem, history=orders, method="exact", iterations=40, workers=1)
    if run.stop_reason != "the optimum was proven":
        raise SystemExit(f"The optimum of instance {seed} was not proven.")
    return float(bound(run, workers=1).value / run.metadata["details"]["sampled_cost"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=200)
    with ProcessPoolExecutor() as pool:
        ratios = np.array(list(pool.map(ratio, range(parser.parse_args().instances))))
    print_header("Roads", "Problems", "Mean ÷ optimum", "Most", "Above it")
    for number, kind in enumerate(ROADS):
        own = ratios[number :: len(ROADS)]
        # The optimum's roads are rounded down to billionths.
        print_row(kind, len(own), f"{own.mean():.3f}", f"{own.max():.8f}", sum(own > 1 + 1e-6))


if __name__ == "__main__":
    main()
