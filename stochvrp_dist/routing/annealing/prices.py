"""What a route costs, and a visit on it. A plain problem has a fast way, and only one day."""

import math

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import by_rules, inlined, subroutine, view
from stochvrp_dist.kernels.network import NOWHERE, may_deliver
from stochvrp_dist.kernels.rules import (
    added,
    can_carry,
    can_drive,
    driving_cost,
    excess_load,
    load_in,
    put_load,
)
from stochvrp_dist.kernels.segment import Segment, serving_order
from stochvrp_dist.kernels.shift import fits
from stochvrp_dist.kernels.stops import cheapest_leg, lowest_place
from stochvrp_dist.kernels.tour import append, begin, price_tour, price_with, sum_up
from stochvrp_dist.routing.annealing.state import Routes, RoutingState


@view
def stops_on(routes: Routes, route: int) -> Int32Array:
    return routes.stops[route, : routes.records[route].size]


@inlined
def _has_plain_room(state: RoutingState, site: int, route: int) -> bool:
    load = state.routes.records[route].load + state.orders[0, site]
    return bool(can_carry(state.network.vehicle, load))


@inlined
def _has_room_every_day(state: RoutingState, site: int, route: int) -> bool:
    kind = state.routes.records[route].kind
    vehicle, has_room = state.network.rules.fleet[kind], may_deliver(state.network, kind, site)
    for day in range(len(state.orders)):
        aboard, order = load_in(state.routes.loads[route, day], 0), state.orders[day, site]
        has_room &= excess_load(vehicle, added(aboard, load_in(order.load, 0), 1)) <= 0
    return has_room


has_room = by_rules(_has_plain_room, _has_room_every_day)


@inlined
def _shortest_place(state: RoutingState, site: int, route: int) -> tuple[float, int]:
    vehicle, routes, record = state.network.vehicle, state.routes, state.routes.records[route]
    stops, legs = stops_on(routes, route), routes.legs[route]
    detour, place = cheapest_leg(state.network, vehicle.depot, stops, legs, site)
    if not can_drive(vehicle, record.length + detour):
        return math.inf, NOWHERE
    return driving_cost(vehicle, detour, record.size == 0), place


@subroutine
def _place_over_days(state: RoutingState, site: int, route: int) -> tuple[float, int]:
    network, scores, stops = state.network, state.scores, stops_on(state.routes, route)
    kind = state.routes.records[route].kind
    for place in range(len(stops) + 1):
        scores[place] = 0.0
    for day in range(len(state.orders)):
        if state.orders[day, site].demand == 0 and len(stops) > 0:
            continue
        _list_day(state, route, day)
        idle = sum_up(network, state.tour, kind).cost
        before, gap, change = idle if len(stops) > 0 else 0.0, NOWHERE, idle
        for place in range(len(stops) + 1):
            is_new_gap = place == 0 or state.orders[day, stops[place - 1]].demand > 0
            if is_new_gap and state.orders[day, site].demand > 0:
                gap += 1
                new = price_with(network, state.tour, kind, gap, _order(state, day, site))
                change = new.cost - before if fits(new) else math.inf
            scores[place] += state.weights[day] * change
    best = lowest_place(scores, len(stops))
    return scores[best], best


# Return what a visit adds to the cost of a route that has room for it, and its place.
best_place = by_rules(_shortest_place, _place_over_days)


@inlined
def _price_length(state: RoutingState, route: int) -> None:
    vehicle, record = state.network.vehicle, state.routes.records[route]
    is_allowed = can_drive(vehicle, record.length) and can_carry(vehicle, record.load)
    record.cost = driving_cost(vehicle, record.length, record.size > 0) if is_allowed else math.inf


@subroutine
def _price_days(state: RoutingState, route: int) -> None:
    record, cost = state.routes.records[route], 0.0
    for day in range(len(state.orders) * (record.size > 0)):
        _list_day(state, route, day)
        own = price_tour(state.network, state.tour, record.kind)
        cost += state.weights[day] * own.cost if fits(own) else math.inf
    record.cost = cost


# Bring a route's cost up to date.
reprice = by_rules(_price_length, _price_days)


@inlined
def _add_plain_load(state: RoutingState, site: int, route: int, sign: int) -> None:
    state.routes.records[route].load += sign * state.orders[0, site]


@inlined
def _add_loads(state: RoutingState, site: int, route: int, sign: int) -> None:
    for day in range(len(state.orders)):
        aboard = state.routes.loads[route, day]
        put_load(aboard, added(load_in(aboard, 0), load_in(state.orders[day, site].load, 0), sign))


add_load = by_rules(_add_plain_load, _add_loads)


@inlined
def _list_day(state: RoutingState, route: int, day: int) -> None:
    begin(state.tour)
    for site in stops_on(state.routes, route):
        if state.orders[day, site].demand > 0:
            append(state.tour, _order(state, day, site))


@inlined
def _order(state: RoutingState, day: int, site: int) -> Segment:
    return serving_order(state.network, site, state.orders[day, site])
