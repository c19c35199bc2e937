"""The problem in the whole numbers that kernels work in."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import portable
from stochvrp_dist.kernels.rules import UNLIMITED, Vehicle, driving_cost
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.units import PARTS

if TYPE_CHECKING:  # a kernel is compiled anew whenever anything that it imports changes
    from stochvrp_dist.model.problem import RoutingProblem

NEIGHBOURS = 48
NOWHERE = -1  # in place of an index


class Network(NamedTuple):
    """The roads and the vehicle. Arrays are read-only, as they are when they come from Ray."""

    outbound: Int32Array  # [from, to]
    inbound: Int32Array  # [to, from] so that both arcs of a detour lie in the site's own rows
    neighbours: Int32Array  # [site, rank] the nearest other sites, never the depot
    vehicle: Vehicle
    recourse_factor: float


def build_network(problem: "RoutingProblem") -> Network:
    vehicle = Vehicle(
        depot=problem.vehicle.depot,
        capacity=PARTS,
        available=min(problem.vehicle.available or UNLIMITED, UNLIMITED),
        max_length=int(min(problem.length_limit, UNLIMITED)),
        route_cost=float(problem.vehicle.route_cost * problem.length_scale),
    )
    roads = _roads(problem.scale_lengths(problem.sites.distance), vehicle.depot)
    return Network(*roads, vehicle, float(problem.recourse_factor))


def with_arcs(network: Network, arcs: Int32Array) -> Network:
    return Network(*_roads(arcs, network.vehicle.depot), network.vehicle, network.recourse_factor)


@portable
def round_trip(network: Network, site: Any) -> Any:
    """Return the length of a route to this site alone, or to each of an array of sites."""
    depot = network.vehicle.depot
    return network.outbound[depot, site] + network.inbound[depot, site]


def length_of(network: Network, route: Route) -> int:
    depot = network.vehicle.depot
    return sum(network.outbound.item(arc) for arc in pairwise((depot, *route, depot)))


def cost_of(network: Network, *routes: Route) -> float:
    """Return the cost of these routes, before λ."""
    length = sum(length_of(network, route) for route in routes)
    return float(driving_cost(network.vehicle, length, len(routes)))


def direct_costs(network: Network) -> FloatArray:
    """Return for each site what a route to it alone costs, before λ."""
    sites, vehicle = np.arange(len(network.outbound)), network.vehicle
    return np.asarray(driving_cost(vehicle, round_trip(network, sites), sites != vehicle.depot))


def _roads(arcs: Int32Array, depot: int) -> tuple[Int32Array, Int32Array, Int32Array]:
    outbound = np.ascontiguousarray(arcs)
    np.fill_diagonal(outbound, 0)
    inbound = outbound if np.array_equal(outbound, outbound.T) else outbound.T.copy()
    neighbours = _nearest(outbound + inbound, depot)
    for array in (outbound, inbound, neighbours):
        array.setflags(write=False)
    return outbound, inbound, neighbours


def _nearest(both_ways: Int32Array, depot: int) -> Int32Array:
    size = len(both_ways)
    count = max(0, min(NEIGHBOURS, size - 2))
    # The site's index breaks ties, so that the order is the same on every processor.
    keys = both_ways.astype(np.int64) * size + np.arange(size)
    np.fill_diagonal(keys, UNLIMITED)
    keys[:, depot] = UNLIMITED
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % size).astype(np.int32)
