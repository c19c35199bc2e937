"""The one boundary between the user's numbers and the integers that kernels work in."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.full_loads import remainders
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.problem import DEPOT, RoutingProblem

LONGEST_ARC = 2**24
NEIGHBOURS = 48
UNLIMITED = 2**60


class Network(NamedTuple):
    """The problem in integer units. Arrays are read-only, as they are when they come from Ray.

    The charge for a route is part of every arc that leaves the depot, and so of `max_length`.
    """

    outbound: Int32Array  # [from, to]
    inbound: Int32Array  # [to, from] so that both arcs of a detour lie in the site's own rows
    neighbours: Int32Array  # [site, rank] the nearest other sites, never the depot
    capacity: int
    max_length: int  # of any one route
    recourse_factor: float
    max_routes: int = UNLIMITED


def load_scale(capacity: float) -> float:
    """A power of ten, so that decimal orders which fill a vehicle exactly still fit."""
    return float(10.0 ** (8 - math.floor(math.log10(capacity))))


def scale_loads(demand: FloatArray, capacity: float) -> Int32Array:
    """Rounded up, so that what fits in integers also fits in the user's units."""
    scale, demand = load_scale(capacity), remainders(demand, capacity)
    rounded = np.maximum(np.ceil(demand * scale - 1e-4), demand > 0)
    return np.ascontiguousarray(np.minimum(rounded, _scale_capacity(capacity)), dtype=np.int32)


def length_scale(problem: RoutingProblem) -> float:
    """A power of two, so that whole distances stay exact."""
    longest = float(problem.sites.distance.max()) + problem.route_cost
    return float(2.0 ** math.floor(math.log2(LONGEST_ARC / longest))) if longest > 0 else 1.0


def build_network(problem: RoutingProblem) -> Network:
    scale, limit = length_scale(problem), problem.max_route_length
    # Under a limit arcs round up, so that what keeps it in integers keeps it in the user's units.
    arcs = (np.rint if limit is None else np.ceil)(problem.sites.distance * scale).astype(np.int32)
    charge = round(problem.route_cost * scale)
    arcs[DEPOT] += charge
    longest = UNLIMITED if limit is None else math.floor(min(limit * scale, UNLIMITED / 2)) + charge
    network = network_of(arcs, _scale_capacity(problem.capacity), longest, problem.recourse_factor)
    return network._replace(max_routes=min(problem.max_routes or UNLIMITED, UNLIMITED))


def network_of(arcs: Int32Array, capacity: int, max_length: int, factor: float) -> Network:
    outbound = np.ascontiguousarray(arcs)
    np.fill_diagonal(outbound, 0)
    inbound = outbound if np.array_equal(outbound, outbound.T) else outbound.T.copy()
    neighbours = _nearest(outbound + inbound)
    for array in (outbound, inbound, neighbours):
        array.setflags(write=False)
    return Network(outbound, inbound, neighbours, int(capacity), int(max_length), float(factor))


def length_of(network: Network, route: Route) -> int:
    return sum(network.outbound.item(arc) for arc in pairwise((DEPOT, *route, DEPOT)))


def _scale_capacity(capacity: float) -> int:
    return math.floor(capacity * load_scale(capacity) + 1e-4)


def _nearest(round_trip: Int32Array) -> Int32Array:
    size = len(round_trip)
    count = max(0, min(NEIGHBOURS, size - 2))
    # The site's index breaks ties, so that the order is the same on every processor.
    keys = round_trip.astype(np.int64) * size + np.arange(size)
    np.fill_diagonal(keys, UNLIMITED)
    keys[:, DEPOT] = UNLIMITED
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % size).astype(np.int32)
