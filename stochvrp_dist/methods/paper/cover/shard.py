"""A worker's share of the ground set: a range of days and their uncovered orders."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.engine.exchange.arrays import table_of
from stochvrp_dist.engine.exchange.schemas import BATCH, FOUND_SETS, GAINS, SETS
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.paper.cover.knapsack import cover_with_route, price_routes
from stochvrp_dist.methods.paper.cover.oracle import (
    FIRST_STAGE,
    OpenDays,
    Oracle,
    flat_stops,
    sets_table,
)
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.network import cost_of

DAYS_PER_READ = 1024
CELLS_PER_CALL = 50_000  # keeps a kernel's call short enough for Ctrl-C


@dataclass(frozen=True)
class GroundSet:
    """The orders to cover, with all else that a shard is built from."""

    network: Network
    days: Days
    capacity: float  # in the user's units
    oracle: Oracle
    seed: int
    weights: FloatArray | None = None  # [day] 1 on average, if the days are not equally likely

    def orders(self, days: range) -> Int32Array:
        loads = np.empty((len(days), len(self.network.outbound)), np.int32)
        for start in range(0, len(days), DAYS_PER_READ):
            part = days[start : start + DAYS_PER_READ]
            demand = self.days.demand(part.start, part.stop)
            loads[start : start + len(part)] = scale_loads(demand, self.capacity)
        return loads


def part_of(count: int, index: int, parts: int) -> range:
    return range(count * index // parts, count * (index + 1) // parts)


class CoverShard:
    """A range of days, with a copy of the pilot days so that searches need no orders sent."""

    def __init__(self, ground: GroundSet, index: int, parts: int) -> None:
        self.network, self.oracle, self.seed = ground.network, ground.oracle, ground.seed
        self.days = part_of(len(ground.days), index, parts)
        self.index = index
        self.uncovered = ground.orders(self.days)
        self.pilot = ground.orders(range(min(ground.oracle.pilot_days, len(ground.days))))
        # Each day's best orders per cost when last asked. Covering orders can only lower it.
        self.ceiling = np.full(len(self.days), np.inf)
        self.weights = np.ones(len(ground.days)) if ground.weights is None else ground.weights
        self.scratch = np.zeros(len(self.network.outbound), np.int32)

    def count_uncovered(self) -> pa.Table:
        return table_of(GAINS, gain=[np.count_nonzero(self.uncovered)])

    def search(self, step: int, searchers: int) -> pa.Table:
        """Return candidate fixed routes, with their coverage of the pilot days."""
        key, searches = (self.seed, step), part_of(self.oracle.searches, self.index, searchers)
        routes = self.oracle.fixed_routes(self.network, self.pilot, searches, key)
        costs = [cost_of(self.network, route) for route in routes]
        gains = self._gains(self.pilot, sets_table([FIRST_STAGE] * len(routes), routes, costs))
        return table_of(FOUND_SETS, stops=routes, cost=costs, gain=gains)

    def price(self, sets: pa.Table) -> pa.Table:
        return table_of(GAINS, gain=self._gains(self.uncovered, sets))

    def take_batch(self, step: int, threshold: float) -> tuple[pa.Table, pa.Table]:
        """Commit this shard's recourse sets. Return their sums, and those of the pilot days."""
        sets = self._propose(step, threshold)
        stops, offsets = flat_stops(sets)
        day = sets["day"].to_numpy()
        self.uncovered[np.repeat(day - self.days.start, np.diff(offsets)), stops] = 0
        cost = (sets["cost"].to_numpy() * self.weights[day]).sum()
        sums = table_of(BATCH, sets=[len(sets)], cost=[cost], gain=[len(stops)])
        return sums, sets.take(np.flatnonzero(day < len(self.pilot)))

    def _propose(self, step: int, threshold: float) -> pa.Table:
        """Return disjoint recourse routes of at least this many orders per weighted cost."""
        thresholds = threshold * self.weights[self.days.start : self.days.stop]
        open_rows, found = np.flatnonzero(self.ceiling >= thresholds), [SETS.empty_table()]
        step_size = max(1, CELLS_PER_CALL // len(self.scratch))
        for first in range(0, len(open_rows), step_size):
            rows = open_rows[first : first + step_size]
            days = OpenDays(rows + self.days.start, self.uncovered[rows], thresholds[rows])
            sets, self.ceiling[rows] = self.oracle.recourse_sets(
                self.network, days, (self.seed, step)
            )
            found.append(sets)
        return pa.concat_tables(found)

    def apply_route(self, sets: pa.Table) -> None:
        """Commit one first-stage set."""
        stops, _ = flat_stops(sets)
        cover_with_route(self.pilot, self.network.vehicle, stops, self.scratch)
        cover_with_route(self.uncovered, self.network.vehicle, stops, self.scratch)

    def apply_to_pilot(self, sets: pa.Table) -> None:
        """Commit the second-stage sets that any shard has taken on the pilot days."""
        stops, offsets = flat_stops(sets)
        self.pilot[np.repeat(sets["day"].to_numpy(), np.diff(offsets)), stops] = 0

    def _gains(self, uncovered: Int32Array, sets: pa.Table) -> Int64Array:
        gains = np.zeros(len(sets), np.int64)
        price_routes(uncovered, self.network.vehicle, *flat_stops(sets), self.scratch, gains)
        return gains
