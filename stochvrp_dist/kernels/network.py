"""The problem in the whole numbers that kernels work in."""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import if_rules, portable
from stochvrp_dist.kernels.computed_arcs import for_kernels
from stochvrp_dist.kernels.rules import LOADS, UNLIMITED, Vehicle, driving_cost
from stochvrp_dist.model.lines import Lines
from stochvrp_dist.model.plan import Plan, Route

NEIGHBOURS = 48
NOWHERE = -1  # in place of an index


SITE = np.dtype(
    [
        ("open", "i8"),
        ("close", "i8"),
        ("kinds", "i8"),  # the set of those that may deliver there
        ("usual_service", "i8"),  # the mean over all days, where a search knows it
    ],
    align=True,
)
# An order under further rules. Its `demand` guides the searches: it is the order's share of the
# largest vehicle, in PARTS, and is 0 only for no order. Its `load` decides what fits.
ORDER_SIZE = np.dtype([("demand", "i4"), ("load", "i8", LOADS), ("service", "i8")], align=True)

Kind = Any  # a Vehicle, or under further rules a record of KIND
Orders = Any  # [..., site] in whole parts: a number, or under further rules a record of ORDER_SIZE


class Rules(NamedTuple):
    """What a problem has beyond the plain one's rules."""

    fleet: RecordArray  # [kind] KIND
    sites: RecordArray  # [site] SITE
    driving: Int32Array  # [from, to] times; empty without a clock
    is_timed: bool
    has_windows: bool  # at sites other than the depots
    has_bars: bool  # some kind may not deliver somewhere
    skips: bool  # a fixed route leaves out the stops at which it has no delivery
    is_limited: bool  # in time or in length
    spacing: float  # the usual distance between near neighbours


class Network(NamedTuple):
    """The roads and the vehicles. Arrays are read-only, as they are when they come from Ray.

    In a large problem with positions, the arcs and the driving times are `ComputedArcs`.
    """

    outbound: Int32Array  # [from, to]
    inbound: Int32Array  # [to, from] so that both arcs of a detour lie in the site's own rows
    neighbours: Int32Array  # [site, rank] the nearest other sites, never a depot
    vehicle: Vehicle  # under further rules, only its depot and its limit on all routes count
    recourse_factor: float
    rules: Rules = None  # type: ignore[assignment]  # None in a plain problem


def new_network(arcs: Int32Array, vehicle: Vehicle, factor: float, rules: Any = None) -> Network:
    depots = [vehicle.depot, *(() if rules is None else rules.fleet["depot"].tolist())]
    return Network(*_roads(arcs, sorted(set(depots))), vehicle, factor, rules)


def with_arcs(network: Network, arcs: Int32Array) -> Network:
    return new_network(arcs, network.vehicle, network.recourse_factor, network.rules)


def network_among(network: Network, sites: Int64Array) -> Network:
    """Return the network of only these sites, which begin with all the depots in their order."""
    pairs, rules = np.ix_(sites, sites), network.rules
    if rules is not None:
        fleet = rules.fleet.copy()
        fleet["depot"] = depots_of(network).searchsorted(fleet["depot"])
        driving = rules.driving[pairs] if rules.is_timed else rules.driving
        fleet, own, driving = map(for_kernels, (fleet, rules.sites[sites], driving))
        rules = rules._replace(fleet=fleet, sites=own, driving=driving)
    return new_network(network.outbound[pairs], network.vehicle, network.recourse_factor, rules)


def depots_of(network: Network) -> Int64Array:
    return np.unique([network.vehicle.depot, *(vehicle.depot for vehicle in vehicles_of(network))])


@if_rules(otherwise=False)
def skips(network: Network) -> bool:
    return network.rules.skips


def vehicles_of(network: Network) -> list[Kind]:
    """Return each kind of vehicle, for use outside the kernels."""
    return (
        [network.vehicle] if network.rules is None else list(network.rules.fleet.view(np.recarray))
    )


def largest_rooms(rules: Rules) -> Int64Array:
    """Return the most that any vehicle holds, of each load that the problem has."""
    rooms = rules.fleet["capacity"].max(axis=0)
    return np.asarray(rooms[rooms < UNLIMITED])


def sizes_of(orders: Orders) -> Int32Array:
    return np.asarray(orders["demand"] if orders.dtype.names else orders)


@portable
def round_trip(network: Network, site: Any, depot: int) -> Any:
    """Return the length of a route to this site alone, or to each of an array of sites."""
    return network.outbound[depot, site] + network.inbound[depot, site]


def length_of(network: Network, route: Route, kind: int = 0) -> int:
    depot = network.vehicle.depot if network.rules is None else network.rules.fleet["depot"][kind]
    path = np.array((depot, *route, depot))
    return int(network.outbound[path[:-1], path[1:]].sum(dtype=np.int64))


def cost_of(network: Network, *routes: Route, kind: int = 0) -> float:
    """Return the cost of these routes, before λ."""
    length = sum(length_of(network, route, kind) for route in routes)
    return float(driving_cost(vehicles_of(network)[kind], length, len(routes)))


def plan_cost(network: Network, plan: Plan) -> float:
    by_kind = {
        kind: [r for r, its in plan.items() if its == kind] for kind in sorted(set(plan.kinds))
    }
    return sum((cost_of(network, *routes, kind=kind) for kind, routes in by_kind.items()), 0.0)


def direct_costs(network: Network, per_load: bool = False) -> FloatArray:
    """Return for each site the least that a route to it alone costs, before λ.

    With `per_load`, it is the cost of bringing as much as the largest vehicle holds.
    """
    sites, costs = np.arange(len(network.outbound)), []
    for kind, vehicle in enumerate(vehicles_of(network)):
        cost = driving_cost(
            vehicle, round_trip(network, sites, vehicle.depot), sites != vehicle.depot
        )
        if network.rules is not None:
            rooms = largest_rooms(network.rules)
            cost *= (rooms / np.maximum(vehicle.capacity[: len(rooms)], 1)).max() if per_load else 1
            cost[network.rules.sites["kinds"] >> kind & 1 == 0] = np.inf
        costs.append(cost)
    return np.asarray(np.min(costs, axis=0))


def _roads(
    arcs: Int32Array | Lines, depots: list[int]
) -> tuple[Int32Array, Int32Array, Int32Array]:
    if isinstance(arcs, Lines):
        computed = for_kernels(arcs)
        return computed, computed, for_kernels(_nearest_on_the_map(arcs, depots))
    outbound = np.ascontiguousarray(arcs)
    np.fill_diagonal(outbound, 0)
    inbound = outbound if np.array_equal(outbound, outbound.T) else outbound.T.copy()
    neighbours = _nearest(outbound + inbound, depots)
    return for_kernels(outbound), for_kernels(inbound), for_kernels(neighbours)


def _nearest_on_the_map(arcs: Lines, depots: list[int]) -> Int32Array:
    sites = np.arange(len(arcs))
    near = arcs.nearest(np.delete(sites, depots), NEIGHBOURS + 1)
    itself_last = np.argsort(near == sites[:, np.newaxis], axis=1, kind="stable")
    return np.take_along_axis(near, itself_last[:, :NEIGHBOURS], axis=1).astype(np.int32)


def _nearest(both_ways: Int32Array, depots: list[int]) -> Int32Array:
    size = len(both_ways)
    count = max(0, min(NEIGHBOURS, size - 1 - len(depots)))
    # The site's index breaks ties, so that the order is the same on every processor.
    keys = both_ways.astype(np.int64) * size + np.arange(size)
    np.fill_diagonal(keys, UNLIMITED)
    keys[:, depots] = UNLIMITED
    keys.partition(count, axis=1)
    return (np.sort(keys[:, :count], axis=1) % size).astype(np.int32)
