"""Giving removed sites their visits back: first one each, then further ones where they pay."""

import math

from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, subroutine
from stochvrp_dist.kernels.fleet import free_kind
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import (
    NOWHERE,
    may_deliver,
    prices_rides,
    prices_work,
    round_trip,
    skips,
    switch_cost,
    vehicle_of,
)
from stochvrp_dist.kernels.rng import between, shuffle, uniform
from stochvrp_dist.kernels.rules import UNLIMITED, can_drive, driving_cost
from stochvrp_dist.kernels.stops import cheapest_leg, sort_falling
from stochvrp_dist.kernels.tour import try_insert
from stochvrp_dist.kernels.visits import empty_route, is_switch, stops_on, trips_each, trips_in_use
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.further import ALONE, FURTHER
from stochvrp_dist.search.coarse.homing import (
    add_home_route,
    moves_taken,
    price_home,
    worth_of_visit,
)
from stochvrp_dist.search.coarse.layout import add_visit, set_kind
from stochvrp_dist.search.coarse.loads import balance_site
from stochvrp_dist.search.coarse.prices import (
    cost_of_first_visit,
    price_rides,
    saving_of_further_visit,
)
from stochvrp_dist.search.coarse.shifts import (
    daily_handling,
    further_trip,
    list_in_shift,
    risk_of,
    usual_stop,
)
from stochvrp_dist.search.coarse.state import MOST_VISITS, SearchState, may_visit
from stochvrp_dist.search.coarse.tolls import (
    best_backup,
    first_place,
    note_detour,
    saving_at,
)

TIME_BLUR = 0.5  # the share by which a vehicle may seem busier, when one is to drive a further trip


@subroutine
def recreate(state: SearchState, moves_left: int, temperature: float) -> None:
    count, rng, route_count = _queue_removed(state), state.rng, state.layout.visits.route_count
    congestion_weight = Single(between(rng, *state.params.congestion_weights))
    must_open = uniform(rng) < state.params.open_chance
    allowance = state.region.allowance
    urge = allowance.params.homing_chance * uniform(rng) if allowance.is_limited else 0.0
    for site in state.queue[:count]:
        if allowance.is_limited:
            price_home(state, site, moves_left, temperature, urge)
        if must_open:
            must_open = False
            _open_route(state, site)
        elif route_count[site] == 0 < most_visits(state, site):
            add_first_visit(state, site, congestion_weight)
        if allowance.is_limited:
            moves_left -= moves_taken(state, site)
    shuffle(rng, state.queue, count)
    saving_weight = between(rng, *state.params.saving_weights)
    for site in state.queue[:count]:
        while 0 < route_count[site] < most_visits(state, site):
            if not _add_further_visit(state, site, congestion_weight, saving_weight):
                break


@subroutine
def add_first_visit(state: SearchState, site: int, congestion_weight: Single) -> None:
    """Put the site on the cheapest route, even a new one, unless recourse is cheaper still."""
    best, best_route, best_place = state.costs.off_price[site], NOWHERE, 0
    _find_nearby_routes(state, site)
    spare = empty_route(state.layout.visits, state.region.owns_route)
    if spare != NOWHERE and _equip(state, spare, site, best):
        insert(state.nearby, spare)
    spare = further_trip(state, TIME_BLUR)
    if spare != NOWHERE:
        insert(state.nearby, spare)
    for route in members(state.nearby):
        worth = worth_of_visit(state, site, route)
        detour, place = _detour(state, site, route, best + worth)
        if place == NOWHERE:
            continue
        cost = detour + cost_of_first_visit(state, site, route, congestion_weight) - worth
        if cost < best:
            best, best_route, best_place = cost, route, place
    if best_route != NOWHERE:
        _visit(state, site, best_route, best_place)


@subroutine
def _add_further_visit(
    state: SearchState, site: int, congestion_weight: Single, saving_weight: float
) -> bool:
    if skips(state.network):
        return add_backup(state, site, congestion_weight)
    orders_price = price_rides(state, state.layout, site, congestion_weight)
    best, best_route, best_place = 0.0, NOWHERE, 0
    _find_nearby_routes(state, site)
    for route in members(state.nearby):
        if not may_visit(state, site, route):
            continue
        worth = worth_of_visit(state, site, route)
        detour, place = _detour(state, site, route, saving_weight * orders_price + best + worth)
        if place == NOWHERE:
            continue
        if prices_rides(state.network):
            fare = switch_cost(state.network) * is_switch(state.layout.visits, site, route)
            saving = saving_at(state, site, route, fare, congestion_weight)
        else:
            saving = saving_of_further_visit(state, site, route, congestion_weight)
        change = detour - saving_weight * saving - worth
        if change < best:
            best, best_route, best_place = change, route, place
    if best_route != NOWHERE:
        _visit(state, site, best_route, best_place)
    return best_route != NOWHERE


@subroutine
def add_backup(state: SearchState, site: int, congestion_weight: Single) -> bool:
    _find_nearby_routes(state, site)
    route, place = best_backup(state, site, congestion_weight)
    if route != NOWHERE:
        _visit(state, site, route, place)
    return route != NOWHERE


@inlined
def most_visits(state: SearchState, site: int) -> int:
    vehicles = min(state.region.most_visits[site], MOST_VISITS)
    return int(min(vehicles * trips_each(state.layout.visits), MOST_VISITS))


@inlined
def _open_route(state: SearchState, site: int) -> None:
    visits = state.layout.visits
    if visits.route_count[site] >= most_visits(state, site):
        return
    route = NOWHERE
    if trips_each(visits) > 1 and uniform(state.rng) < state.params.second_trip_chance:
        route = further_trip(state, TIME_BLUR)
    if route == NOWHERE or not may_deliver(state.network, visits.kind[route], site):
        route = empty_route(visits, state.region.owns_route)
        if route == NOWHERE or not _equip(state, route, site, math.inf):
            return
    if may_visit(state, site, route):
        _visit(state, site, route, 0)


@subroutine
def _visit(state: SearchState, site: int, route: int, place: int) -> None:
    add_visit(state, site, route, place)
    note_detour(state, route)
    balance_site(state, site)


@subroutine
def _detour(state: SearchState, site: int, route: int, worth: float) -> tuple[float, int]:
    """Return the added cost and the best place, or NOWHERE if none costs less than `worth`."""
    if not state.region.owns_route[route]:
        return 0.0, NOWHERE
    if uniform(state.rng) < state.params.blink_chance and worth_of_visit(state, site, route) == 0:
        return 0.0, NOWHERE
    network, layout = state.network, state.layout
    if skips(network):
        cost, place = first_place(state, site, route)
        return cost, place if cost < worth else NOWHERE
    vehicle = vehicle_of(network, layout.visits.kind[route])
    stops, count = stops_on(layout.visits, route), layout.visits.stop_count[route]
    detour, place = cheapest_leg(network, vehicle.depot, stops, layout.legs[route], site)
    is_allowed = can_drive(vehicle, layout.routes[route].length + detour)
    cost = driving_cost(vehicle, detour, count == 0 and trips_in_use(layout.visits, route) == 0)
    if not (is_allowed and cost < worth):
        return cost, NOWHERE
    cost, place = _within_rules(state, site, route, cost, place)
    return cost, place if cost < worth else NOWHERE


@inlined
def _as_it_is(
    state: SearchState, site: int, route: int, cost: float, place: int
) -> tuple[float, int]:
    return cost, place


@subroutine
def _on_time(
    state: SearchState, site: int, route: int, cost: float, place: int
) -> tuple[float, int]:
    network, visits, kind = state.network, state.layout.visits, state.layout.visits.kind[route]
    if not may_deliver(network, kind, site):
        return math.inf, NOWHERE
    if len(state.costs.further.service) == 0:
        return cost, place
    list_in_shift(state, route)
    stop = usual_stop(state, site, FURTHER if visits.route_count[site] > 0 else ALONE)
    place, old, new = try_insert(network, state.tour, kind, stop)
    if new.excess_length > 0 or new.excess_trips > 0:
        return math.inf, NOWHERE
    cost = new.cost - old.cost * (trips_in_use(visits, route) > 0)
    if prices_work(network) and visits.route_count[site] == 0:
        cost += daily_handling(state, kind, site)
    elif prices_work(network):  # its service is paid already
        cost -= network.rules.fleet[kind].time_cost * stop.time.duration
    return cost + max(risk_of(state, kind, new) - risk_of(state, kind, old), 0.0), place


# Given the cost and the place of the shortest insertion, return those of the best under the rules.
_within_rules = by_rules(_as_it_is, _on_time)


@if_rules(otherwise=True)
def _equip(state: SearchState, route: int, site: int, worth: float) -> bool:
    """Give an empty route a vehicle for the site, if there is one and it may be worth it."""
    network, layout = state.network, state.layout
    kind = free_kind(network, layout.visits, state.region.available, site, state.rng)
    if kind == NOWHERE:
        return False
    vehicle = network.rules.fleet[kind]
    length = round_trip(network, site, vehicle.depot)
    driven = length * state.costs.further.chance[site] if network.rules.skips else length
    if driving_cost(vehicle, driven, 1) >= worth or not can_drive(vehicle, length):
        return False
    set_kind(state, route, kind)
    return True


@subroutine
def _find_nearby_routes(state: SearchState, site: int) -> None:
    """List the routes that visit a neighbour, or pass close by on a leg to or from the depot."""
    network, visits, nearby = state.network, state.layout.visits, state.nearby
    arriving, leaving = network.inbound[site], network.outbound[site]
    close = UNLIMITED
    clear(nearby)
    if state.region.allowance.is_limited:
        add_home_route(state, site)
    for neighbour in network.neighbours[site, : state.params.neighbours_asked]:
        close = leaving[neighbour] // 2
        for slot in range(visits.route_count[neighbour]):
            insert(nearby, visits.routes[neighbour, slot])
    for route in range(len(visits.stop_count)):
        if visits.stop_count[route] > 0:
            first, last = visits.stops[route, 0], visits.stops[route, visits.stop_count[route] - 1]
            depot = vehicle_of(network, visits.kind[route]).depot
            going = arriving[depot] + leaving[first] - network.outbound[depot, first]
            coming = arriving[last] + leaving[depot] - network.inbound[depot, last]
            if min(going, coming) <= close:
                insert(nearby, route)


@inlined
def _queue_removed(state: SearchState) -> int:
    """Queue the removed sites at random, largest first or farthest first, by insertion sort."""
    queue, count, draw = state.queue, 0, uniform(state.rng)
    for site in members(state.removed):
        queue[count] = site
        count += 1
    clear(state.removed)
    shuffle(state.rng, queue, count)
    if draw < state.params.sorting_chance:
        is_by_size = draw < state.params.by_size_chance
        key = state.costs.mean_order if is_by_size else state.costs.trip_price
        sort_falling(queue[:count], key)
    return count
