"""The one place where a network and its rules are turned into PyVRP's."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, groupby
from typing import Any, NamedTuple

import numpy as np
import pyvrp

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders, Rules, collects, has_stop_rules
from stochvrp_dist.kernels.rules import UNLIMITED, driving_cost, handling_cost
from stochvrp_dist.kernels.shift import less_breaks
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.model.plan import Plan, joined_trips, trips_of
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import (
    MOST_ROUND_TRIPS,
    largest_rooms,
    sizes_of,
    units_of,
)

FINEST_COST = 1000  # steps up to the dearest `distance_cost`, as PyVRP's are whole numbers
STEPS_WITH_WAGES = 100  # with more, large problems would leave their penalties no room
LONGEST_ARC = 2**43  # that PyVRP takes without a warning
DEAREST_HIRE = 10  # times a fixed route. The plans then race at the true λ
BAR = PARTS // 4  # the load, in a dimension of its own, by which a site keeps a kind away


class Model(NamedTuple):
    """The routing of some sites, with a client for each of their windows."""

    data: pyvrp.ProblemData
    sites: Int64Array  # [client]
    kinds: list[int]  # [vehicle type] of the network; NOWHERE for a vehicle that is hired
    rooms: list[int]  # [load] of the largest vehicle, as far as the orders could fill it

    @property
    def orders(self) -> int:
        return len(np.unique(self.sites))

    def solution(self, plan: Plan) -> pyvrp.Solution:
        """Return the plan's routes with each site's first visit, as far as there are vehicles."""
        clients, routes = defaultdict[int, list[int]](list), []
        for client, site in enumerate(self.sites.tolist()):
            clients[site].append(client)
        for number, (route, kind) in enumerate(plan.items()):
            if kind in self.kinds:
                vehicle = self.kinds.index(kind)
                if plan.kinds[:number].count(kind) < self.data.vehicle_type(vehicle).num_available:
                    trips = [
                        [clients.pop(s) for s in trip if s in clients] for trip in trips_of(route)
                    ]
                    routes += (
                        [self.route(self._in_time(trips, vehicle), vehicle)] if any(trips) else []
                    )
        return pyvrp.Solution(self.data, routes)

    def _in_time(self, trips: list[list[list[int]]], vehicle: int) -> list[list[int]]:
        """Choose among each stop's clients the first whose window the vehicle can still meet."""
        if not self.data.num_groups:
            return [[only for (only,) in trip] for trip in trips]
        own, minutes, chosen = self.data.vehicle_type(vehicle), self.data.duration_matrix(0), []
        depot = self.data.depot(own.start_depot)
        now, at = own.tw_early, depot.location
        for trip in trips:
            now, at = now + minutes[at, depot.location] + depot.service_duration, depot.location
            chosen.append(list[int]())
            for choices in trip:
                now += minutes[at, at := self.data.client(choices[0]).location]
                client = next(
                    (c for c in choices if self.data.client(c).tw_late >= now), choices[-1]
                )
                now = (
                    max(now, self.data.client(client).tw_early)
                    + self.data.client(client).service_duration
                )
                chosen[-1].append(client)
        return chosen

    def route(self, trips: list[list[int]], vehicle: int) -> pyvrp.Route:
        depot = pyvrp.Activity(
            pyvrp.ActivityType.DEPOT, self.data.vehicle_type(vehicle).start_depot
        )
        visits = (
            [pyvrp.Activity(pyvrp.ActivityType.CLIENT, c) for c in trip] for trip in trips if trip
        )
        return pyvrp.Route(
            self.data, [each for trip in visits for each in (depot, *trip)][1:], vehicle
        )

    def plan(self, routes: Iterable[pyvrp.Route]) -> Plan:
        """Return those of the routes that are not hired."""
        own = [route for route in routes if self.kinds[route.vehicle_type()] != NOWHERE]
        stops = (
            joined_trips(self.sites[trip].tolist() for trip in clients_of(route)) for route in own
        )
        return Plan.of(stops, (self.kinds[route.vehicle_type()] for route in own))


def clients_of(route: pyvrp.Route) -> list[list[int]]:
    """Return the clients of each of a route's trips."""
    runs = groupby(route, lambda activity: activity.is_client())
    return [[activity.idx for activity in run] for are_clients, run in runs if are_clients]


def model_of(network: Network, orders: Orders, within_fleet: bool) -> Model:
    """State the routing of [site] orders.

    Within the fleet, what it cannot do goes to spares at λ, or is left at its price.
    """
    sites = np.flatnonzero(sizes_of(orders))
    rules, fleet = network.rules, network.rules.fleet
    depots, barred = np.unique(fleet["depot"]), _barred(rules, sites)
    nodes, width = np.concatenate([depots, sites]), len(largest_rooms(rules))
    hours = [_hours(rules.sites[node]) if rules.is_timed else {} for node in nodes]
    money = _Money(rules, len(sites))
    clients, groups, site_of = list[pyvrp.Client](), list[pyvrp.ClientGroup](), list[int]()
    for node, site, bars in zip(count(len(depots)), sites.tolist(), barred.T):
        order, own = orders[site], rules.sites[site]
        terms = money.prize(own["unserved_cost"]) | {"service_duration": order["service"]}
        if collects(network):
            terms["pickup"] = [*order["pickup"][:width], *0 * bars]
        windows = _windows(network, site) or [hours[node]]
        if windows[1:]:  # each is then a client, of which just one is visited
            members = list(range(len(clients), len(clients) + len(windows)))
            groups.append(pyvrp.ClientGroup(members, required="prize" not in terms))
            terms |= {"required": False, "group": len(groups) - 1}
        for window in windows:
            release = min(own["ready"], window.get("tw_late", NEVER))
            load = [*order["load"][:width], *BAR * bars]
            clients.append(pyvrp.Client(node, load, release_time=release, **window | terms))
            site_of.append(site)
    arcs = network.outbound[np.ix_(nodes, nodes)].astype(np.int64)
    vehicles, kinds, profiles, profile_of = [], [], [arcs], dict[int, int]()
    for kind, vehicle in enumerate(fleet.view(np.recarray)):
        # PyVRP has no price for a stop, so the arcs into it hold prices in place of lengths.
        if (vehicle.stop_cost or vehicle.unit_cost) and vehicle.max_length == UNLIMITED:
            handling = handling_cost(vehicle, np.isin(nodes, sites), units_of(orders[nodes]))
            priced = (driving_cost(vehicle, arcs, 0) + handling) / money.dearest
            np.fill_diagonal(priced, 0)
            profile_of[kind], profiles = (
                len(profiles),
                [*profiles, np.minimum(priced, LONGEST_ARC).astype(np.int64)],
            )
    for kind, number, factor, is_own in _offers(rules, len(sites), within_fleet):
        vehicle, depot = fleet[kind], int(depots.searchsorted(fleet[kind]["depot"]))
        passes = BAR * len(sites) * (np.arange(len(barred)) != kind)
        room, own = (
            [*vehicle["capacity"][:width], *passes],
            _limits(rules, vehicle, depot, len(sites)),
        )
        own |= money.prices(vehicle, factor, kind in profile_of) | {
            "profile": profile_of.get(kind, 0)
        }
        vehicles.append(pyvrp.VehicleType(number, room, depot, depot, **own))
        kinds.append(kind if is_own else NOWHERE)
    times = rules.driving[np.ix_(nodes, nodes)].astype(np.int64) if rules.is_timed else 0 * arcs
    places = [pyvrp.Location(0, 0) for _ in nodes]
    loading = dict(zip(fleet["depot"].tolist(), fleet["loading"].tolist(), strict=True))
    homes = [pyvrp.Depot(n, service_duration=loading[d], **hours[n]) for n, d in enumerate(depots)]
    data = pyvrp.ProblemData(
        places, clients, homes, vehicles, profiles, [times] * len(profiles), groups
    )
    loads = orders["load"] + orders["pickup"] if collects(network) else orders["load"]
    rooms = np.minimum(largest_rooms(rules), loads[:, :width].sum(axis=0) + PARTS)
    return Model(data, np.array(site_of), kinds, rooms.tolist() + [PARTS] * len(barred))


def has_vehicles(network: Network, within_fleet: bool) -> bool:
    return any(_offers(network.rules, 1, within_fleet))


def _barred(rules: Rules, sites: Int64Array) -> Int64Array:
    """Return [kind, client] whether the kind may not deliver there; no rows if none is barred."""
    barred = 1 - (rules.sites["kinds"][sites] >> np.arange(len(rules.fleet))[:, np.newaxis] & 1)
    return np.asarray(barred if barred.any() else barred[:0])


def _hours(site: Any) -> dict[str, Any]:
    return {"tw_early": site["open"]} | (
        {"tw_late": site["close"]} if site["close"] < NEVER else {}
    )


def _windows(network: Network, site: int) -> list[dict[str, Any]]:
    """Return the windows of a site that has several, as far as its order is ready for them."""
    if not has_stop_rules(network) or network.rules.shifts.stops.windows.shape[1] == 1:
        return []
    ready, windows = network.rules.sites["ready"][site], network.rules.shifts.stops.windows[site]
    met = (window for window in windows if window[0] < np.inf and window[1] >= ready)
    return [_hours({"open": int(opens), "close": int(closes)}) for opens, closes in met]


def _limits(rules: Rules, vehicle: RecordArray, depot: int, clients: int) -> dict[str, Any]:
    vehicle = _without_breaks(vehicle)
    limits = _hours(vehicle) if rules.is_timed else {}
    if vehicle["max_length"] < UNLIMITED:
        limits["max_distance"] = vehicle["max_length"]
    usual = vehicle["overtime_after"] if vehicle["overtime_cost"] else NEVER
    if min(usual, vehicle["max_duration"]) < NEVER:
        limits["shift_duration"] = min(usual, vehicle["max_duration"])
        limits["max_overtime"] = vehicle["max_duration"] - limits["shift_duration"]
    if vehicle["max_trips"] > 1:
        limits |= {"reload_depots": [depot], "max_reloads": min(vehicle["max_trips"] - 1, clients)}
    return limits


def _without_breaks(vehicle: RecordArray) -> RecordArray:
    """PyVRP knows no breaks, so take their time off the vehicle's day."""
    if vehicle["break_after"] == NEVER:
        return vehicle
    vehicle = vehicle.copy()
    longest = min(vehicle["max_duration"], vehicle["close"] - vehicle["open"])
    if longest < NEVER / 2 and vehicle["close"] < NEVER:
        vehicle["close"] -= longest - less_breaks(vehicle, longest)
    for limit in (limit for limit in ("max_duration", "overtime_after") if vehicle[limit] < NEVER):
        vehicle[limit] = less_breaks(vehicle, vehicle[limit])
    return vehicle


def _offers(
    rules: Rules, clients: int, within_fleet: bool
) -> Iterator[tuple[int, int, float, bool]]:
    """Yield each vehicle type's kind, its number, its factor on prices, and if it is the firm's."""
    for kind, vehicle in enumerate(rules.fleet.view(np.recarray)):
        own = int(min(vehicle.available, clients)) if within_fleet else clients
        if own > 0 and vehicle.open <= vehicle.close:
            yield kind, own, 1.0, True
        if own < clients and vehicle.spares > 0 and vehicle.open <= vehicle.close:
            factor = min(float(vehicle.recourse_factor), DEAREST_HIRE)
            yield kind, int(min(vehicle.spares, clients)), factor, False


class _Money:
    """The network's prices in whole numbers, which are all that PyVRP takes."""

    def __init__(self, rules: Rules, clients: int) -> None:
        fleet = rules.fleet
        self.dearest = fleet["distance_cost"].max() or 1.0
        if rules.shifts is not None and rules.shifts.prices_work:
            self.dearest, steps = 1.0, STEPS_WITH_WAGES  # as a length's mean price is then 1
        else:
            shares = (Fraction(cost / self.dearest) for cost in fleet["distance_cost"])
            parts = (share.limit_denominator(FINEST_COST).denominator for share in shares)
            steps = min(math.lcm(*parts), FINEST_COST)
            steps *= math.ceil(20 / steps) if (fleet["available"] < clients).any() else 1  # for λ
        self._steps, self._decisive = (
            steps,
            2 * min(clients, MOST_ROUND_TRIPS) * PARTS * self.dearest,
        )
        self._cut = max(1, fleet["route_cost"].max() / self._decisive)

    def prices(self, vehicle: RecordArray, factor: float, has_priced_arcs: bool) -> dict[str, Any]:
        unit = factor * self._steps / self.dearest
        per_length = self.dearest if has_priced_arcs else vehicle["distance_cost"]
        return {
            "fixed_cost": round(unit * (vehicle["route_cost"] / self._cut)),
            "unit_distance_cost": round(unit * per_length),
            "unit_duration_cost": round(unit * vehicle["time_cost"]),
            "unit_overtime_cost": round(unit * vehicle["overtime_cost"]),
        }

    def prize(self, unserved_cost: float) -> dict[str, Any]:
        if unserved_cost == math.inf:
            return {}
        worth = min(unserved_cost / self._cut, DEAREST_HIRE * self._decisive)
        return {"prize": round(self._steps / self.dearest * worth), "required": False}
