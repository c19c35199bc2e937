"""Making the kernels' network, and asking it from Python."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.computed_arcs import ComputedArcs
from stochvrp_dist.kernels.network import Network, Orders, Rules, has_stop_rules, round_trip
from stochvrp_dist.kernels.rules import UNLIMITED, Kind, Vehicle, driving_cost
from stochvrp_dist.model.lines import EARTH_RADIUS_KM, ROUNDINGS, ROWS_AT_ONCE, Lines, among
from stochvrp_dist.model.plan import Plan, Route, path_of
from stochvrp_dist.model.units import FLOAT_NOISE, PARTS

NEIGHBOURS, SPACING_NEIGHBOURS = 48, 5
MOST_ROUND_TRIPS = 20  # that doing without a route is taken to cost


@dataclass(frozen=True, eq=False)
class ComputedLines(ComputedArcs, Lines):
    @cached_property
    def table(self) -> FloatArray:
        radius, rounding = EARTH_RADIUS_KM * self.metric.is_on_globe, self.metric.rounding
        figures = [(radius, *ROUNDINGS[rounding]), (self.factor, self.scale, self.most_parts)]
        return np.vstack([self.in_space(), np.array([*figures, (FLOAT_NOISE, 0, 0)])]).copy("C")


def for_kernels(arcs: Any) -> Any:
    """Return whole parts, in a matrix or in `Lines`, as a kernel takes them: read-only."""
    if isinstance(arcs, Lines):
        return ComputedLines(arcs.points, arcs.metric, arcs.factor, arcs.scale, arcs.most_parts)
    arcs.setflags(write=False)
    return arcs


def new_network(arcs: Int32Array, vehicle: Vehicle, rules: Any = None) -> Network:
    depots = [vehicle.depot, *(() if rules is None else rules.fleet["depot"].tolist())]
    return Network(*_roads(arcs, sorted(set(depots))), vehicle, rules)


def with_arcs(network: Network, arcs: Int32Array) -> Network:
    return new_network(arcs, network.vehicle, network.rules)


def network_among(network: Network, sites: Int64Array) -> Network:
    """Return the network of only these sites, which begin with all the depots in their order."""
    rules = network.rules
    if rules is not None:
        fleet = rules.fleet.copy()
        fleet["depot"] = depots_of(network).searchsorted(fleet["depot"])
        driving = among(rules.driving, sites) if rules.is_timed else rules.driving
        fleet, own, driving = map(for_kernels, (fleet, rules.sites[sites], driving))
        rules = rules._replace(fleet=fleet, sites=own, driving=driving)
    if has_stop_rules(network):
        rules = with_windows(rules, rules.shifts.stops.windows[sites])
    return new_network(among(network.outbound, sites), network.vehicle, rules)


def with_windows(rules: Rules, windows: FloatArray) -> Rules:
    stops = rules.shifts.stops._replace(windows=for_kernels(windows))
    return rules._replace(shifts=rules.shifts._replace(stops=stops))


def depots_of(network: Network) -> Int64Array:
    return np.unique([network.vehicle.depot, *(vehicle.depot for vehicle in vehicles_of(network))])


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


def units_of(orders: Orders) -> Int64Array:
    """Return how much of their first load orders under further rules bring and take away."""
    units = orders["load"][..., 0]
    return np.asarray(units + orders["pickup"][..., 0] if "pickup" in orders.dtype.names else units)


def spacing_of(network: Network, ordering: BoolArray) -> float:
    """Return the usual distance between neighbours that order: the unit of all temperatures."""
    sites = np.flatnonzero(ordering)[:, np.newaxis]
    nearest = network.neighbours[sites, np.arange(network.neighbours.shape[1])]
    is_near = ordering[nearest]
    is_near &= is_near.cumsum(axis=1) <= SPACING_NEIGHBOURS
    arcs = network.outbound[sites, nearest][is_near]
    return max(1.0, float(arcs.mean())) if arcs.size else 1.0


def decisive_charge(vehicle: Vehicle, stops: int) -> int:
    """Return the charge for a solver of whole numbers, cut to where no detour could outweigh it."""
    return round(min(vehicle.route_cost, 2 * stops * (PARTS + 1)))


def length_of(network: Network, route: Route, kind: int = 0) -> int:
    depot = network.vehicle.depot if network.rules is None else network.rules.fleet["depot"][kind]
    path = np.array(path_of(depot, route))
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
    neighbours = nearest_sites(outbound + inbound, depots)
    return for_kernels(outbound), for_kernels(inbound), for_kernels(neighbours)


def _nearest_on_the_map(arcs: Lines, depots: list[int]) -> Int32Array:
    sites = np.arange(len(arcs))
    near = arcs.nearest(np.delete(sites, depots), NEIGHBOURS + 1)
    itself_last = np.argsort(near == sites[:, np.newaxis], axis=1, kind="stable")
    return np.take_along_axis(near, itself_last[:, :NEIGHBOURS], axis=1).astype(np.int32)


def nearest_sites(both_ways: Int32Array, depots: list[int]) -> Int32Array:
    size = len(both_ways)
    count = max(0, min(NEIGHBOURS, size - 1 - len(depots)))
    nearest = np.empty((size, count), np.int32)
    for start in range(0, size, ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        # The site's index breaks ties, so that the order is the same on every processor.
        keys = both_ways[rows].astype(np.int64) * size + np.arange(size)
        np.fill_diagonal(keys[:, rows], UNLIMITED)
        keys[:, depots] = UNLIMITED
        keys.partition(count, axis=1)
        nearest[rows] = np.sort(keys[:, :count], axis=1) % size
    return nearest
