"""The fast oracle: routes grown from seed sites by cheapest insertion. It has no guarantee."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.engine.exchange.schemas import SETS
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rng import Rng, new_rng, randint
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.methods.paper.cover.growth import Growth, grow_route, new_growth
from stochvrp_dist.methods.paper.cover.oracle import OpenDays
from stochvrp_dist.model.plan import Route

RECOURSE_SEEDS = 4


class Trips(NamedTuple):
    days: Int64Array  # [trip]
    offsets: Int32Array  # [trip] where its stops begin, and then where the last one's end
    stops: Int32Array
    costs: FloatArray  # [trip]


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

    def recourse_sets(
        self, network: Network, days: OpenDays, key: tuple[int, ...]
    ) -> tuple[pa.Table, FloatArray]:
        rows, sites = days.uncovered.shape
        most = int(np.count_nonzero(days.uncovered))
        trips = Trips(
            np.zeros(most, np.int64),
            np.zeros(most + 1, np.int32),
            np.zeros(most, np.int32),
            np.zeros(most),
        )
        refused, scratch = np.full(rows, -1.0), (new_growth(sites, 1), np.zeros(sites, np.int32))
        orders = days.uncovered.reshape(rows, sites, 1)
        count = _take_trips(network, days, orders, *scratch, new_rng(*key), trips, refused)
        stops = pa.ListArray.from_arrays(trips.offsets[: count + 1], trips.stops)
        return pa.table([trips.days[:count], stops, trips.costs[:count]], schema=SETS), refused


@kernel
def _take_trips(
    network: Network,
    days: OpenDays,
    orders: Int32Array,
    growth: Growth,
    sites: Int32Array,
    rng: Rng,
    trips: Trips,
    refused: FloatArray,
) -> int:
    """Fill `trips` from the [row, site, 1] orders, and return how many there are."""
    seed, count = rng[0], 0
    for row in range(len(orders)):
        rng[0] = seed + np.uint64(days.numbers[row])  # the same on any shard
        for _ in range(len(sites)):
            waiting = _list_waiting(days.uncovered[row], sites)
            if not waiting:
                break
            size, length = _best_trip(network, orders[row], growth, sites[:waiting], rng)
            cost = driving_cost(network.vehicle, length, 1)
            if size / max(cost, 1.0) < days.thresholds[row]:
                refused[row] = size / max(cost, 1.0)
                break
            for place in range(size):
                trips.stops[trips.offsets[count] + place] = growth.best[place]
                days.uncovered[row, growth.best[place]] = 0
            trips.days[count], trips.costs[count] = days.numbers[row], cost
            trips.offsets[count + 1] = trips.offsets[count] + size
            count += 1
    return count


@inlined
def _list_waiting(orders: Int32Array, sites: Int32Array) -> int:
    count = 0
    for site in range(len(orders)):
        if orders[site] > 0:
            sites[count] = site
            count += 1
    return count


@subroutine
def _best_trip(
    network: Network, orders: Int32Array, growth: Growth, sites: Int32Array, rng: Rng
) -> tuple[int, int]:
    """Try the site nearest the depot and a few others as seeds; leave the best in `growth`.

    Returns its stops and its length.
    """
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
    size, _, length = grow_route(network, orders, growth, best_seed, 0.0)
    return size, length
