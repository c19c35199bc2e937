"""The fast oracle: routes grown from seed sites by cheapest insertion. It has no guarantee."""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.kernels.compiling import kernel
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rng import Rng, randint
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.paper.cover.growth import Growth, grow_route, new_growth

RECOURSE_SEEDS = 4


@dataclass(frozen=True)
class FastOracle:
    searches: int = 64
    pilot_days: int = 128
    slack: float = 0.02

    def fixed_routes(
        self, network: Network, uncovered: Int32Array, searches: range, key: tuple[int, ...]
    ) -> list[Route]:
        orders = np.ascontiguousarray(uncovered.T)
        waiting = np.count_nonzero(orders, axis=1)
        if not waiting.any():
            return []
        # The whole round's seeds are drawn, so that a search is the same on any worker.
        random = np.random.default_rng(key)
        seeds = random.choice(len(orders), self.searches, p=waiting / waiting.sum())
        spread = random.random(self.searches) ** 2
        growth, routes = new_growth(*orders.shape), []
        for search in searches:
            seed = int(seeds[search])
            spacing = network.outbound[seed, network.neighbours[seed, :8]].sum() / 8
            count, _, _ = grow_route(network, orders, growth, seed, float(spread[search] * spacing))
            routes.append(tuple(growth.best[:count].tolist()))
        return routes

    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        sites = np.flatnonzero(uncovered).astype(np.int32)
        rng = np.array([hash(key) % 2**64], np.uint64)
        growth = new_growth(len(uncovered), 1)
        count = _best_trip(network, uncovered.reshape(-1, 1), growth, sites, rng)
        return tuple(growth.best[:count].tolist())


@kernel
def _best_trip(
    network: Network, orders: Int32Array, growth: Growth, sites: Int32Array, rng: Rng
) -> int:
    """Try the site nearest the depot and a few others as seeds; leave the best in `growth`."""
    seed, remoteness = sites[0], network.outbound[network.vehicle.depot]
    for site in sites:
        if remoteness[site] < remoteness[seed]:
            seed = site
    best_seed, best_ratio = seed, 0.0
    for _ in range(min(RECOURSE_SEEDS, len(sites))):
        _, covered, length = grow_route(network, orders, growth, seed, 0.0)
        ratio = covered / max(driving_cost(network.vehicle, length, 1), 1.0)
        if ratio > best_ratio:
            best_seed, best_ratio = seed, ratio
        seed = sites[randint(rng, len(sites))]
    return grow_route(network, orders, growth, best_seed, 0.0)[0]
