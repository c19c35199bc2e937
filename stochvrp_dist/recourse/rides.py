"""Whether an order can ride a fixed route, beside those that are on it that day."""

from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import (
    NOWHERE,
    Network,
    by_shift,
    may_deliver,
    prices_rides,
    prices_work,
)
from stochvrp_dist.kernels.rules import (
    LOADS,
    UNLIMITED,
    added,
    driving_cost,
    excess_load,
    load_in,
    spare_room,
)
from stochvrp_dist.kernels.segment import passing
from stochvrp_dist.kernels.shift import is_drivable
from stochvrp_dist.kernels.stops import place_of, stop_at
from stochvrp_dist.kernels.tour import PLANNED, append, append_if, begin, can_be_driven, put_among
from stochvrp_dist.kernels.visits import is_switch, stops_on
from stochvrp_dist.recourse.itineraries import list_round_the_tour
from stochvrp_dist.recourse.shifts import price_changed, trips_from, trips_up_to, update_planned
from stochvrp_dist.recourse.state import Day, delivery
from stochvrp_dist.recourse.workspace import Workspace

BARRED = UNLIMITED  # what an order lacks on a route whose vehicle may not deliver it


@inlined
def _add_plain_load(work: Workspace, day: Day, route: int, site: int, sign: int) -> None:
    day.load[route] += sign * day.orders[site].demand


@inlined
def _add_general_load(work: Workspace, day: Day, route: int, site: int, sign: int) -> None:
    for each in range(LOADS):
        day.load[LOADS * route + each] += sign * day.orders[site].load[each]


add_load = by_rules(_add_plain_load, _add_general_load)


@inlined
def _only_load(work: Workspace, day: Day, route: int) -> tuple[int, int]:
    return route, spare_room(work.network.vehicle, day.load[route])


@inlined
def _fullest_load(work: Workspace, day: Day, route: int) -> tuple[int, int]:
    vehicle, fullest, least = work.network.rules.fleet[work.visits.kind[route]], 0, UNLIMITED
    for each in range(LOADS):
        room = vehicle.capacity[each] - day.load[LOADS * route + each]
        if room < least:
            fullest, least = LOADS * route + each, room
    return fullest, least


# The route's load with the least room, as a cell of `day.load`, and that room.
tightest_load = by_rules(_only_load, _fullest_load)


@inlined
def _plain_shortfall(work: Workspace, day: Day, site: int, route: int) -> int:
    return int(-spare_room(work.network.vehicle, day.load[route] + day.orders[site].demand))


@inlined
def _general_shortfall(work: Workspace, day: Day, site: int, route: int) -> int:
    network, kind, order = work.network, work.visits.kind[route], day.orders[site]
    if not may_deliver(network, kind, site):
        return BARRED
    load = added(load_in(day.load, LOADS * route), load_in(order.load, 0), 1)
    excess = excess_load(network.rules.fleet[kind], load)
    if excess <= 0 and is_too_long(work, day, site, route):
        return int(1 + order.demand // 2)
    return excess


# How much room an order lacks on a route, where a lack of time or length counts as half the order.
# The order fits if the result is not above 0.
shortfall = by_rules(_plain_shortfall, _general_shortfall)


@subroutine
def list_route(work: Workspace, day: Day, joining: int, route: int) -> None:
    """Make a tour of the stops that a route drives to, with the order of one more site."""
    begin(work.tour)
    for site in stops_on(work.visits, route):
        is_served = (day.orders[site].route == route) | (site == joining)
        if work.network.rules.skips:
            append_if(work.tour, delivery(work.network, day, site), is_served)
        else:
            append(work.tour, delivery(work.network, day, site) if is_served else passing(site))
    if by_shift(work.network):
        turn = day.turns[route]
        put_among(work.tour, trips_up_to(day, turn.earlier), trips_from(day, turn.later), PLANNED)
        list_round_the_tour(work, day, (turn.earlier, turn.later))


@inlined
def is_too_long(work: Workspace, day: Day, joining: int, route: int) -> bool:
    """Tell whether a route with one more site's order takes too long, or drives too far."""
    if not work.network.rules.is_limited:
        return False
    if by_shift(work.network):
        return not is_drivable(price_changed(work, day, route, joining))
    list_route(work, day, joining, route)
    return not can_be_driven(work.network, work.tour, work.visits.kind[route])


@subroutine
def ride_cost(work: Workspace, day: Day, site: int, route: int) -> float:
    """Return what it costs that an order rides this one of its site's routes."""
    rules = work.network.rules
    switch = rules.switch_cost * is_switch(work.plan, site, route)
    if prices_work(work.network):
        change = price_changed(work, day, route, site).cost
        change -= price_changed(work, day, route, NOWHERE).cost
        return float(switch + (-change if day.orders[site].route == route else change))
    return float(switch + _detour_to(work, day, site, route) if rules.skips else switch)


@inlined
def weighs_rides(network: Network) -> bool:
    """Tell whether it matters to a day's cost which route an order rides, or that it rides."""
    return prices_rides(network) or prices_work(network)


@inlined
def _detour_to(work: Workspace, day: Day, site: int, route: int) -> int:
    """Return what it costs a route that skips idle stops to deliver at one of its stops."""
    network, stops = work.network, stops_on(work.visits, route)
    vehicle, place = network.rules.fleet[work.visits.kind[route]], place_of(stops, site)
    if place == NOWHERE:  # a search has just taken the stop away
        return 0
    before, after = place - 1, place + 1
    while before >= 0 and day.orders[stops[before]].route != route:
        before -= 1
    while after < len(stops) and day.orders[stops[after]].route != route:
        after += 1
    previous = stop_at(vehicle.depot, stops, len(stops), before)
    following = stop_at(vehicle.depot, stops, len(stops), after)
    way = network.inbound[site, previous] + network.outbound[site, following]
    return int(driving_cost(vehicle, way - network.outbound[previous, following], 0))


@if_rules()
def pay_for_ride(work: Workspace, day: Day, site: int, route: int, sign: int) -> None:
    """Account for an order that has got on a route, or with -1 off it."""
    rules = work.network.rules
    if by_shift(work.network):
        day.totals[0].rides += sign * rules.switch_cost * is_switch(work.plan, site, route)
        update_planned(work, day, route)
    elif prices_rides(work.network):
        day.totals[0].rides += sign * ride_cost(work, day, site, route)


@subroutine
def is_overloaded(work: Workspace, day: Day, route: int) -> bool:
    """Tell whether a route that has been edited can no longer take the orders on it."""
    network, kind = work.network, work.visits.kind[route]
    for site in stops_on(work.visits, route):
        if not may_deliver(network, kind, site) and day.orders[site].route == route:
            return True
    return _fullest_load(work, day, route)[1] < 0 or is_too_long(work, day, NOWHERE, route)
