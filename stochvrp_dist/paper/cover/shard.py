"""A worker's share of the ground set: a range of days and their uncovered orders."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.demand.days import Days
from stochvrp_dist.kernels.network import Network, cost_of
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.paper.cover.knapsack import cover_with_route, price_routes
from stochvrp_dist.paper.cover.oracle import FIRST_STAGE, Oracle, flat_stops, sets_table

DAYS_PER_READ = 1024


@dataclass(frozen=True)
class GroundSet:
    """The orders to cover, with all else that a shard is built from."""

    network: Network
    days: Days
    capacity: float  # in the user's units
    oracle: Oracle
    seed: int

    def orders(self, days: range) -> Int32Array:
        loads = np.empty((len(days), len(self.network.outbound)), np.int32)
        for start in range(0, len(days), DAYS_PER_READ):
            part = days[start : start + DAYS_PER_READ]
            demand = self.days.demand(part.start, part.stop)
            loads[start : start + len(part)] = scale_loads(demand, self.capacity)
        return loads


class Batch(NamedTuple):
    sets: int
    cost: float
    orders_covered: int
    on_pilot_days: pa.Table


def part_of(count: int, index: int, parts: int) -> range:
    return range(count * index // parts, count * (index + 1) // parts)


class CoverShard:
    """A range of days, with a copy of the pilot days so that searches need no orders sent."""

    def __init__(self, ground: GroundSet, index: int, parts: int) -> None:
        self.network, self.oracle, self.seed = ground.network, ground.oracle, ground.seed
        self.days = part_of(len(ground.days), index, parts)
        self.searches = part_of(ground.oracle.searches, index, parts)
        self.uncovered = ground.orders(self.days)
        self.pilot = ground.orders(range(min(ground.oracle.pilot_days, len(ground.days))))
        # Each day's best orders per cost when last asked. Covering orders can only lower it.
        self.ceiling = np.full(len(self.days), np.inf)
        self.scratch = np.zeros(len(self.network.outbound), np.int32)

    def count_uncovered(self) -> int:
        return int(np.count_nonzero(self.uncovered))

    def search(self, step: int) -> pa.Table:
        """Return candidate fixed routes, with their coverage of the pilot days."""
        key = (self.seed, step)
        routes = self.oracle.fixed_routes(self.network, self.pilot, self.searches, key)
        costs = [cost_of(self.network, route) for route in routes]
        sets = sets_table([FIRST_STAGE] * len(routes), routes, costs)
        return sets.append_column("gain", self._gains(self.pilot, sets))

    def price(self, sets: pa.Table) -> pa.Table:
        return pa.table({"gain": self._gains(self.uncovered, sets)})

    def take_batch(self, step: int, threshold: float) -> Batch:
        """Commit this shard's recourse sets. Only those of the pilot days need to travel."""
        sets = self._propose(step, threshold)
        stops, offsets = flat_stops(sets)
        day = sets["day"].to_numpy()
        self.uncovered[np.repeat(day - self.days.start, np.diff(offsets)), stops] = 0
        piloted = sets.take(np.flatnonzero(day < len(self.pilot)))
        return Batch(len(sets), float(sets["cost"].to_numpy().sum()), len(stops), piloted)

    def _propose(self, step: int, threshold: float) -> pa.Table:
        """Return disjoint recourse routes of at least this many orders per cost, for every day."""
        days, routes, costs = [], [], []
        for row in np.flatnonzero(self.ceiling >= threshold):
            left, ratio = self.uncovered[row].copy(), -1.0
            while left.any():
                key = (self.seed, step, self.days[row], int(np.count_nonzero(left)))
                route = self.oracle.recourse_route(self.network, left, key)
                cost = cost_of(self.network, route)
                if len(route) / max(cost, 1) < threshold:
                    ratio = len(route) / max(cost, 1)
                    break
                left[list(route)] = 0
                days.append(self.days[row])
                routes.append(route)
                costs.append(cost)
            self.ceiling[row] = ratio
        return sets_table(days, routes, costs)

    def apply_route(self, sets: pa.Table) -> int:
        """Commit one first-stage set. Return the orders it covers here."""
        stops, _ = flat_stops(sets)
        cover_with_route(self.pilot, self.network.vehicle, stops, self.scratch)
        return cover_with_route(self.uncovered, self.network.vehicle, stops, self.scratch)

    def apply_to_pilot(self, sets: pa.Table) -> None:
        """Commit the second-stage sets that any shard has taken on the pilot days."""
        stops, offsets = flat_stops(sets)
        self.pilot[np.repeat(sets["day"].to_numpy(), np.diff(offsets)), stops] = 0

    def _gains(self, uncovered: Int32Array, sets: pa.Table) -> pa.Array:
        gains = np.zeros(len(sets), np.int64)
        price_routes(uncovered, self.network.vehicle, *flat_stops(sets), self.scratch, gains)
        return pa.array(gains)
