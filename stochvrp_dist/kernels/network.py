"""The problem in the whole numbers that kernels work in. `units.py` says how they are made."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.problem import DEPOT, RoutingProblem
from stochvrp_dist.model.units import PARTS

NEIGHBOURS = 48
UNLIMITED = 2**60
NOWHERE = -1  # in place of an index


class Network(NamedTuple):
    """Arrays are read-only, as they are when they come from Ray.

    A length is a whole number. A cost is a float, as it holds a charge that may be of any size.
    """

    outbound: Int32Array  # [from, to]
    inbound: Int32Array  # [to, from] so that both arcs of a detour lie in the site's own rows
    neighbours: Int32Array  # [site, rank] the nearest other sites, never the depot
    capacity: int
    max_length: int  # of any one route
    route_cost: float  # the charge for a route, in the unit of the arcs
    recourse_factor: float
    max_routes: int


def build_network(problem: RoutingProblem) -> Network:
    return Network(
        *_roads(problem.scale_lengths(problem.sites.distance)),
        capacity=PARTS,
        max_length=int(min(problem.length_limit, UNLIMITED)),
        route_cost=float(problem.route_cost * problem.length_scale),
        recourse_factor=float(problem.recourse_factor),
        max_routes=min(problem.max_routes or UNLIMITED, UNLIMITED),
    )


def with_arcs(network: Network, arcs: Int32Array) -> Network:
    outbound, inbound, neighbours = _roads(arcs)
    return network._replace(outbound=outbound, inbound=inbound, neighbours=neighbours)


def length_of(network: Network, route: Route) -> int:
    return sum(network.outbound.item(arc) for arc in pairwise((DEPOT, *route, DEPOT)))


def cost_of(network: Network, *routes: Route) -> float:
    """The length of these routes and their charges, before λ."""
    return sum(length_of(network, route) for route in routes) + network.route_cost * len(routes)


def direct_costs(network: Network) -> FloatArray:
    """[site] what a route to that site alone costs, before λ."""
    costs: FloatArray = network.outbound[DEPOT].astype(np.float64) + network.inbound[DEPOT]
    costs[1:] += network.route_cost
    return costs


def decisive_charge(network: Network, stops: int) -> int:
    """The charge for a solver of whole numbers, cut to where no detour could outweigh it."""
    return round(min(network.route_cost, 2 * stops * (PARTS + 1)))


def _roads(arcs: Int32Array) -> tuple[Int32Array, Int32Array, Int32Array]:
    outbound = np.ascontiguousarray(arcs)
    np.fill_diagonal(outbound, 0)
    inbound = outbound if np.array_equal(outbound, outbound.T) else outbound.T.copy()
    neighbours = _nearest(outbound + inbound)
    for array in (outbound, inbound, neighbours):
        array.setflags(write=False)
    return outbound, inbound, neighbours


def _nearest(round_trip: Int32Array) -> Int32Array:
    size = len(round_trip)
    count = max(0, min(NEIGHBOURS, size - 2))
    # The site's index breaks ties, so that the order is the same on every processor.
    keys = round_trip.astype(np.int64) * size + np.arange(size)
    np.fill_diagonal(keys, UNLIMITED)
    keys[:, DEPOT] = UNLIMITED
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % size).astype(np.int32)
