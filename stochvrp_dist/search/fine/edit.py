"""An edit: new stops for two routes. Swapping it with the plan makes it, and again undoes it."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import by_rules, inlined, subroutine, view
from stochvrp_dist.kernels.network import NOWHERE, Network, collects, round_trip, vehicle_of
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import as_recourse, driving_cost
from stochvrp_dist.kernels.segment import NO_LOAD, Segment, passing, serving
from stochvrp_dist.kernels.shift import Price
from stochvrp_dist.kernels.stops import cheapest_place, lowest_place, place_of, stop_at
from stochvrp_dist.kernels.tour import (
    Tour,
    append,
    begin,
    new_tour,
    prepare,
    price_with,
    try_insert,
)
from stochvrp_dist.kernels.visits import Visits, trips_beside
from stochvrp_dist.recourse.state import Day, day_of, delivery

HOME, AWAY = 0, 1  # the two sides of an edit


@by_reference
class Edit(NamedTuple):
    route: Int32Array  # [side] or NOWHERE, if that side is unused
    stops: Int32Array  # [side, place]
    size: Int32Array  # [side] how many stops
    kind: Int32Array  # [side] of vehicle
    tour: Tour  # to time a side
    service_share: FloatArray  # [1] of each stop's usual service, when a place is chosen
    days: Day  # a stack of answered days, on some of which it is chosen under skipping or pickups
    chosen_days: Int64Array  # [2] the first of those, and how many with an order
    scores: FloatArray  # [place]


def new_edit(network: Network, days: Day) -> Edit:
    sites = len(network.outbound)
    route, size, kind = (np.zeros(2, np.int32) for _ in range(3))
    stops, placing = np.zeros((2, sites), np.int32), (np.zeros(2, np.int64), np.zeros(sites + 1))
    return Edit(route, stops, size, kind, new_tour(network), np.ones(1), days, *placing)


@subroutine
def draft(edit: Edit, visits: Visits, side: int, route: int) -> None:
    """Begin one side of an edit from the route as it is."""
    edit.route[side], edit.kind[side] = route, 0 if route == NOWHERE else visits.kind[route]
    edit.size[side] = 0 if route == NOWHERE else visits.stop_count[route]
    for place in range(edit.size[side]):
        edit.stops[side, place] = visits.stops[route, place]


@view
def stops_of(edit: Edit, side: int) -> Int32Array:
    return edit.stops[side, : edit.size[side]]


@inlined
def _shortest_place(network: Network, edit: Edit, side: int, site: int) -> int:
    depot = vehicle_of(network, edit.kind[side]).depot
    return cheapest_place(network, depot, edit.stops[side], edit.size[side], site)[1]


@inlined
def _timely_place(network: Network, edit: Edit, side: int, site: int) -> int:
    if network.rules.skips or collects(network):
        return _place_on_true_days(network, edit, side, site)
    if not network.rules.has_windows:
        return _shortest_place(network, edit, side, site)
    begin(edit.tour)
    for stop in stops_of(edit, side):
        append(edit.tour, _usual_stop(network, edit, stop))
    return try_insert(network, edit.tour, edit.kind[side], _usual_stop(network, edit, site))[0]


@subroutine
def _place_on_true_days(network: Network, edit: Edit, side: int, site: int) -> int:
    """Return the place at which the site's orders cost least, among those that ride the route."""
    stops, scores, kind, skips = (
        stops_of(edit, side),
        edit.scores,
        edit.kind[side],
        network.rules.skips,
    )
    vehicle, days, wanted = network.rules.fleet[kind], len(edit.days.orders), edit.chosen_days[1]
    for place in range(len(stops) + 1):  # as if on one day every stop were driven to
        before = stop_at(vehicle.depot, stops, len(stops), place - 1)
        after = stop_at(vehicle.depot, stops, len(stops), place)
        way = network.inbound[site, before] + network.outbound[site, after]
        scores[place] = driving_cost(vehicle, way - network.outbound[before, after], 0)
    late = as_recourse(vehicle, driving_cost(vehicle, round_trip(network, site, vehicle.depot), 0))
    for index in range(edit.chosen_days[0], edit.chosen_days[0] + days):
        day = day_of(edit.days, index % days)
        if day.orders[site].demand == 0:
            continue
        begin(edit.tour)
        for stop in stops:
            if day.orders[stop].route == edit.route[side]:
                append(edit.tour, delivery(network, day, stop))
            elif not skips:
                append(edit.tour, passing(stop))
        prepare(network, edit.tour, kind)
        gap, cost = NOWHERE, 0.0
        for place in range(len(stops) + 1):
            if place == 0 or not skips or day.orders[stops[place - 1]].route == edit.route[side]:
                gap += 1
                shift = price_with(network, edit.tour, kind, gap, delivery(network, day, site))
                cost = shift.cost + late * _share_missed(shift, day.orders[site].demand)
            scores[place] += cost
        wanted -= 1
        if wanted == 0:
            break
    return lowest_place(scores, len(stops))


@inlined
def _share_missed(shift: Price, size: int) -> float:
    """Count any time warp as half an order that must go by recourse, and a large one as all."""
    return 0.5 * (shift.time_warp > 0) + 0.5 * min(shift.time_warp / size, 1.0)


@inlined
def _usual_stop(network: Network, edit: Edit, site: int) -> Segment:
    service = int(edit.service_share[0] * network.rules.sites[site].usual_service)
    return serving(network, site, service, NO_LOAD, NO_LOAD)


_best_place = by_rules(_shortest_place, _timely_place)


@subroutine
def include(network: Network, edit: Edit, side: int, site: int) -> None:
    """Insert the site at its cheapest place, unless it is there already."""
    if edit.route[side] == NOWHERE or place_of(stops_of(edit, side), site) != NOWHERE:
        return
    stops = edit.stops[side]
    place = _best_place(network, edit, side, site)
    for index in range(edit.size[side], place, -1):
        stops[index] = stops[index - 1]
    stops[place] = site
    edit.size[side] += 1


@subroutine
def extend(edit: Edit, side: int, sites: Int32Array) -> None:
    """Append those of the sites that are not there already."""
    for site in sites:
        if place_of(stops_of(edit, side), site) == NOWHERE:
            edit.stops[side, edit.size[side]] = site
            edit.size[side] += 1


@subroutine
def exclude(edit: Edit, side: int, site: int) -> None:
    place = place_of(stops_of(edit, side), site)
    if place != NOWHERE:
        edit.size[side] -= 1
        for index in range(place, edit.size[side]):
            edit.stops[side, index] = edit.stops[side, index + 1]


@subroutine
def swap_in(edit: Edit, visits: Visits) -> None:
    """Exchange the edit's stops with the plan's."""
    for side in (HOME, AWAY):
        route = edit.route[side]
        if route == NOWHERE:
            continue
        stops, old, new = visits.stops[route], visits.stop_count[route], edit.size[side]
        for site in stops[:old]:
            visits.route_count[site] -= 1
            slot = place_of(visits.routes[site], route)
            visits.routes[site, slot] = visits.routes[site, visits.route_count[site]]
        for place in range(max(old, new)):
            stops[place], edit.stops[side, place] = edit.stops[side, place], stops[place]
        visits.stop_count[route], edit.size[side] = new, old
        kind, edit.kind[side] = edit.kind[side], visits.kind[route]
        for trip in trips_beside(visits, route):
            visits.kind[trip] = kind
        for site in stops[:new]:
            visits.routes[site, visits.route_count[site]] = route
            visits.route_count[site] += 1
