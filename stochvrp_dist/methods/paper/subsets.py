"""The shortest tour of every set of sites (Held and Karp), and the oracle that tries them all.

Site s is bit s - 1 of a set.
"""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.errors import InputError
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED, can_carry, can_drive, driving_cost
from stochvrp_dist.methods.paper.cover.oracle import ALL_DAYS, RouteByRoute
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT

MOST_SITES = 15


def refuse_too_many(sites: int, option: str) -> None:
    if sites > MOST_SITES:
        raise InputError(
            f"{option} looks at every set of sites, so it holds {MOST_SITES} of them, "
            f"not {sites:,}.\nLeave {option} out, or plan for fewer sites."
        )


class Subsets:
    def __init__(self, network: Network) -> None:
        self._arcs = arcs = network.outbound.astype(np.int64)
        self.vehicle, sites = network.vehicle, len(arcs) - 1
        sets = np.arange(2**sites)
        self.has: BoolArray = (sets[:, np.newaxis] >> np.arange(sites)) & 1 == 1  # [set, site - 1]
        self.size: Int64Array = self.has.sum(axis=1)
        # [set, last site - 1] the shortest path from the depot
        self._path = np.where(self.has, arcs[DEPOT, 1:], UNLIMITED)
        for size in range(2, sites + 1):
            for last in range(sites):
                ending = sets[(self.size == size) & self.has[:, last]]
                onward = self._path[ending ^ (1 << last)] + arcs[1:, last + 1]
                self._path[ending, last] = onward.min(axis=1)
        self.length: Int64Array = (self._path + arcs[1:, DEPOT]).min(axis=1)
        self.cost: FloatArray = driving_cost(network.vehicle, self.length, 1)
        self.allowed: BoolArray = (self.size > 0) & can_drive(network.vehicle, self.length)
        self.allowed |= self.size == 1

    def tour(self, members: int) -> Route:
        stops = [DEPOT]
        while members:
            stops.append(1 + int((self._path[members] + self._arcs[1:, stops[-1]]).argmin()))
            members ^= 1 << (stops[-1] - 1)
        return tuple(stops[:0:-1])

    def load(self, orders: Int32Array) -> Int64Array:
        return np.asarray(self.has @ orders[1:].astype(np.int64))

    def trips(self, orders: Int32Array) -> BoolArray:
        """Tell for each set whether its sites all order, and one route can serve them all."""
        is_held = can_carry(self.vehicle, self.load(orders))
        return np.asarray(self.allowed & self.only_ordering(orders) & is_held)

    def only_ordering(self, orders: Int32Array) -> BoolArray:
        return np.asarray(~self.has[:, orders[1:] == 0].any(axis=1))

    def coverage(self, orders: Int32Array) -> Int64Array:
        """Count for each set the most of one day's orders there that fit on a vehicle."""
        by_size = [site for site in np.argsort(orders[1:]) if orders[site + 1] > 0]
        aboard = self.has[:, by_size]
        loads = np.cumsum(aboard * orders[1:][by_size].astype(np.int64), axis=1)
        return np.asarray((aboard & can_carry(self.vehicle, loads)).sum(axis=1))


@dataclass(frozen=True)
class ExactOracle(RouteByRoute):
    subsets: Subsets
    searches: int = 1
    pilot_days: int = ALL_DAYS
    slack: float = 0.0

    def fixed_routes(
        self, network: Network, uncovered: Int32Array, searches: range, key: tuple[int, ...]
    ) -> list[Route]:
        if not (searches and uncovered.any()):
            return []
        days, copies = np.unique(uncovered, axis=0, return_counts=True)
        covered = np.zeros(len(self.subsets.size), np.int64)
        for day, count in zip(days, copies, strict=True):
            covered += count * self.subsets.coverage(day)
        return [self._best(covered)]

    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        return self._best(self.subsets.size * self.subsets.trips(uncovered))

    def _best(self, covered: Int64Array) -> Route:
        ratio = covered * self.subsets.allowed / np.maximum(self.subsets.cost, 1)
        return self.subsets.tour(int(ratio.argmax()))
