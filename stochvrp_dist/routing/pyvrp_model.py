"""The one place where a network and its rules are turned into PyVRP's."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pyvrp

from stochvrp_dist.arrays import Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders, Rules
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import decisive_charge, largest_rooms, sizes_of

MOST_ROUND_TRIPS = 20  # that doing without a route is taken to cost
FINEST_COST = 1000  # steps up to the dearest `distance_cost`, as PyVRP's are whole numbers
DEAREST_HIRE = 10  # times a fixed route; a larger λ would choose no differently
BAR = PARTS // 4  # the load, in a dimension of its own, by which a site keeps a kind away


class Model(NamedTuple):
    """The routing of some sites, whose client numbers are their places in `sites`."""

    data: pyvrp.ProblemData
    sites: Int64Array
    kinds: list[int]  # [vehicle type] of the network; NOWHERE for a vehicle that is hired
    rooms: list[int]  # [load] of the largest vehicle, as far as the orders could fill it

    def solution(self, plan: Plan) -> pyvrp.Solution:
        """Return the plan's routes, as far as there are vehicles for them."""
        client_of, routes = {int(site): n for n, site in enumerate(self.sites)}, []
        for number, (route, kind) in enumerate(plan.items()):
            if kind in self.kinds:
                vehicle = self.kinds.index(kind)
                if plan.kinds[:number].count(kind) < self.data.vehicle_type(vehicle).num_available:
                    routes.append(pyvrp.Route(self.data, [client_of[s] for s in route], vehicle))
        return pyvrp.Solution(self.data, routes)

    def plan(self, routes: Iterable[pyvrp.Route]) -> Plan:
        """Return those of the routes that are not hired."""
        own = [route for route in routes if self.kinds[route.vehicle_type()] != NOWHERE]
        stops = (self.sites[clients_of(route)] for route in own)
        return Plan.of(stops, (self.kinds[route.vehicle_type()] for route in own))


def clients_of(route: pyvrp.Route) -> list[int]:
    return [activity.idx for activity in route if activity.is_client()]


def model_of(network: Network, orders: Orders, within_fleet: bool) -> Model:
    """State the routing of [site] orders. Within the fleet, what it cannot do is hired at λ."""
    sites = np.flatnonzero(sizes_of(orders))
    if network.rules is None:
        return Model(_plain_data(network, sites, orders), sites, [0], [PARTS])
    rules, fleet = network.rules, network.rules.fleet
    depots, barred = np.unique(fleet["depot"]), _barred(rules, sites)
    nodes, width = np.concatenate([depots, sites]), len(largest_rooms(rules))
    hours = [_hours(rules.sites[node]) if rules.is_timed else {} for node in nodes]
    clients = [
        pyvrp.Client(
            node,
            [*order["load"][:width], *BAR * bars],
            service_duration=order["service"],
            **hours[node],
        )
        for node, order, bars in zip(count(len(depots)), orders[sites], barred.T)
    ]
    vehicles, kinds = [], []
    for kind, number, factor in _offers(network, len(sites), within_fleet):
        vehicle, depot = fleet[kind], int(depots.searchsorted(fleet[kind]["depot"]))
        passes = BAR * len(sites) * (np.arange(len(barred)) != kind)
        limits = (
            {"max_distance": vehicle["max_length"]} if vehicle["max_length"] < UNLIMITED else {}
        )
        limits |= (
            {"shift_duration": vehicle["max_duration"]} if vehicle["max_duration"] < NEVER else {}
        )
        room = [*vehicle["capacity"][:width], *passes]
        prices = _prices(fleet, kind, factor, len(sites))
        vehicles.append(
            pyvrp.VehicleType(number, room, depot, depot, **prices, **limits, **hours[depot])
        )
        kinds.append(
            kind
            if (factor == 1 and number <= vehicle["available"]) or not within_fleet
            else NOWHERE
        )
    arcs = network.outbound[np.ix_(nodes, nodes)].astype(np.int64)
    times = rules.driving[np.ix_(nodes, nodes)].astype(np.int64) if rules.is_timed else 0 * arcs
    places = [pyvrp.Location(0, 0) for _ in nodes]
    homes = [pyvrp.Depot(n, **hours[n]) for n in range(len(depots))]
    data = pyvrp.ProblemData(places, clients, homes, vehicles, [arcs], [times])
    rooms = np.minimum(largest_rooms(rules), orders["load"][:, :width].sum(axis=0) + PARTS)
    return Model(data, sites, kinds, rooms.tolist() + [PARTS] * len(barred))


def _plain_data(network: Network, sites: Int64Array, loads: Int32Array) -> pyvrp.ProblemData:
    vehicle = network.vehicle
    nodes = np.concatenate([[vehicle.depot], sites])
    arcs = network.outbound[np.ix_(nodes, nodes)].astype(np.int64)
    charge = decisive_charge(vehicle, min(len(sites), MOST_ROUND_TRIPS))
    fleet = pyvrp.VehicleType(len(sites), capacity=[vehicle.capacity], fixed_cost=charge)
    if vehicle.max_length < UNLIMITED:
        fleet = fleet.replace(max_distance=vehicle.max_length)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(node, delivery=[int(loads[s])]) for node, s in enumerate(sites, start=1)],
        [pyvrp.Depot(0)],
        [fleet],
        [arcs],
        [np.zeros_like(arcs)],
    )


def _barred(rules: Rules, sites: Int64Array) -> Int64Array:
    """Return [kind, client] whether the kind may not deliver there; no rows if none is barred."""
    barred = 1 - (rules.sites["kinds"][sites] >> np.arange(len(rules.fleet))[:, np.newaxis] & 1)
    return np.asarray(barred if barred.any() else barred[:0])


def _hours(site: RecordArray) -> dict[str, Any]:
    return {"tw_early": site["open"]} | (
        {"tw_late": site["close"]} if site["close"] < NEVER else {}
    )


def _offers(network: Network, clients: int, within_fleet: bool) -> Iterator[tuple[int, int, float]]:
    """Yield each vehicle type's kind, its number, and the factor on its price."""
    for kind, available in enumerate(network.rules.fleet["available"].tolist()):
        own = min(available, clients) if within_fleet else clients
        if own > 0:
            yield kind, own, 1.0
        if own < clients:
            yield kind, clients, min(network.recourse_factor, DEAREST_HIRE)


def _prices(fleet: RecordArray, kind: int, factor: float, clients: int) -> dict[str, Any]:
    dearest = fleet["distance_cost"].max() or 1.0
    shares = (
        Fraction(cost / dearest).limit_denominator(FINEST_COST) for cost in fleet["distance_cost"]
    )
    steps = min(math.lcm(*(share.denominator for share in shares)), FINEST_COST)
    steps *= math.ceil(20 / steps) if (fleet["available"] < clients).any() else 1  # room for λ
    decisive = 2 * min(clients, MOST_ROUND_TRIPS) * PARTS * dearest
    charge = fleet["route_cost"][kind] / max(1, fleet["route_cost"].max() / decisive)
    unit = factor * steps / dearest
    return {
        "fixed_cost": round(unit * charge),
        "unit_distance_cost": round(unit * fleet["distance_cost"][kind]),
    }
