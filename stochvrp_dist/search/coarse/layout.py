"""The steps that change a layout's routes, and what they cost."""

from stochvrp_dist.kernels.compiling import if_rules, if_shifts, inlined, subroutine
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import by_shift, may_be_shortened, skips, vehicle_of
from stochvrp_dist.kernels.rules import route_change
from stochvrp_dist.kernels.stops import insert_stop, place_of, shorten, stop_at, sum_of_arcs
from stochvrp_dist.kernels.visits import lead_of, trips_beside, trips_each
from stochvrp_dist.search.allowance import is_home
from stochvrp_dist.search.coarse import flow
from stochvrp_dist.search.coarse.loads import (
    copy_further,
    cost_of_switches,
    outdate,
    shift_load,
    update_room,
)
from stochvrp_dist.search.coarse.shifts import change_of_shifts
from stochvrp_dist.search.coarse.skipping import measure_touched, note_drop, note_visit
from stochvrp_dist.search.coarse.state import (
    STALE,
    Layout,
    SearchState,
    lateness_cost,
    outdate_trip,
)


@subroutine
def add_visit(state: SearchState, site: int, route: int, place: int) -> None:
    """Add a visit. A site's first visit takes its whole order, and a further one takes nothing."""
    layout, visits, orders = state.layout, state.layout.visits, state.costs.orders[site]
    leg, slot = layout.legs[route, place], visits.route_count[site]
    _insert_stop(state, route, place, site)
    update_room(state, route, visits.kind[route])
    visits.routes[site, slot] = route
    visits.route_count[site] += 1
    if slot == 0 or is_home(state.region.allowance, visits, site, route):
        visits.first[site] = route
    note_visit(state, route, place, leg)
    if slot == 0:
        flow.copy(layout.part[site, slot], orders)
        flow.fill(layout.shed[site], flow.ZERO)
        layout.shedding_cost[site] = 0
        shift_load(state, site, route, orders, 1)
        outdate(state, route)
    else:
        flow.fill(layout.part[site, slot], flow.ZERO)
    insert(state.touched_routes, route)
    insert(state.touched_sites, site)
    _outdate_trips(state, site)


@subroutine
def drop_visit(state: SearchState, route: int, place: int) -> None:
    """Remove a visit. What rode there moves to another of the site's visits, if it has one."""
    layout, visits = state.layout, state.layout.visits
    site, leg = visits.stops[route, place], layout.legs[route, place]
    _outdate_trips(state, site)
    _remove_stop(state, route, place)
    update_room(state, route, visits.kind[route])
    visits.route_count[site] -= 1
    slot, last = place_of(visits.routes[site], route), visits.route_count[site]
    note_drop(state, site, slot, place, leg)
    parts = layout.part[site]
    shift_load(state, site, route, parts[slot], -1)
    outdate(state, route)
    if last > 0:
        other = 0 if slot == last else last
        shift_load(state, site, visits.routes[site, other], parts[slot], 1)
        outdate(state, visits.routes[site, other])
        flow.add(parts[min(slot, other)], parts[last], 1)
        visits.routes[site, slot] = visits.routes[site, last]
        if visits.first[site] == route:
            visits.first[site] = visits.routes[site, 0]
            for remaining in visits.routes[site, : last * (trips_each(visits) > 1)]:
                if lead_of(visits, remaining) == lead_of(visits, route):
                    visits.first[site] = remaining
    insert(state.touched_sites, site)


@if_shifts()
def _outdate_trips(state: SearchState, site: int) -> None:
    """Outdate the usual days of a site's routes, among which its service is shared out."""
    for route in state.layout.visits.routes[site, : state.layout.visits.route_count[site]]:
        outdate_trip(state, route)


@if_rules()
def set_kind(state: SearchState, route: int, kind: int) -> None:
    """Give a route, and so all its vehicle's trips, another kind."""
    for trip in trips_beside(state.layout.visits, route):
        _set_kind_of_trip(state, trip, kind)
        outdate_trip(state, trip)


@subroutine
def _set_kind_of_trip(state: SearchState, route: int, kind: int) -> None:
    """From another depot, the stops may go in another order."""
    network, layout, visits = state.network, state.layout, state.layout.visits
    old, depot = visits.kind[route], network.rules.fleet[kind].depot
    visits.kind[route] = kind
    if network.rules.skips:
        layout.routes[route].drift += 1
    elif depot != network.rules.fleet[old].depot:
        stops, count = visits.stops[route], visits.stop_count[route]
        if may_be_shortened(network):
            shorten(network, depot, stops, count)
        layout.routes[route].length = sum_of_arcs(network.outbound, depot, stops, count)
        for place in range(count + 1):
            before = stop_at(depot, stops, count, place - 1)
            layout.legs[route, place] = network.outbound[
                before, stop_at(depot, stops, count, place)
            ]
    update_room(state, route, old)
    outdate(state, route)


@subroutine
def driving_change(state: SearchState) -> float:
    """Return how much more the routes themselves cost, in length, in charges and for being late."""
    if by_shift(state.network):
        return change_of_shifts(state)
    layout, before, length, charges = state.layout, state.accepted, 0.0, 0.0
    for route in members(state.touched_routes):
        now, old = layout.routes[route], before.routes[route]
        vehicle = vehicle_of(state.network, layout.visits.kind[route])
        former = vehicle_of(state.network, before.visits.kind[route])
        stops, old_stops = layout.visits.stop_count[route], before.visits.stop_count[route]
        driving, charge = route_change(vehicle, now.length, stops, former, old.length, old_stops)
        lateness = lateness_cost(state, now.time_warp) - lateness_cost(state, old.time_warp)
        length, charges = length + (driving + lateness), charges + charge
    return length + charges


@subroutine
def cost_change(state: SearchState) -> float:
    measure_touched(state)
    change, layout, before = driving_change(state), state.layout, state.accepted
    for route in members(state.touched_routes):
        change += _penalty_cost(state, layout, route) - _penalty_cost(state, before, route)
    for site in members(state.touched_sites):
        change += _site_cost(state, layout, site) - _site_cost(state, before, site)
    return change


@subroutine
def copy_touched(state: SearchState, source: Layout, target: Layout) -> None:
    for route in members(state.touched_routes):
        count = target.visits.stop_count[route] = source.visits.stop_count[route]
        target.routes[route] = source.routes[route]
        for place in range(count):
            target.visits.stops[route, place] = source.visits.stops[route, place]
        for place in range(count + 1):
            target.legs[route, place] = source.legs[route, place]
        flow.copy(target.load[route], source.load[route])
        copy_further(state, source, target, route)
    for site in members(state.touched_sites):
        target.visits.route_count[site] = source.visits.route_count[site]
        for slot in range(source.visits.route_count[site]):
            target.visits.routes[site, slot] = source.visits.routes[site, slot]
            flow.copy(target.part[site, slot], source.part[site, slot])
        target.visits.first[site] = source.visits.first[site]
        flow.copy(target.shed[site], source.shed[site])
        target.shedding_cost[site] = source.shedding_cost[site]
    clear(state.touched_routes)
    clear(state.touched_sites)


@subroutine
def _penalty_cost(state: SearchState, layout: Layout, route: int) -> float:
    record = layout.routes[route]
    if record.penalty == STALE:
        record.penalty = flow.penalty(layout.load[route], state.costs.weight)
    return float(record.penalty * state.costs.unit)


@subroutine
def _site_cost(state: SearchState, layout: Layout, site: int) -> float:
    costs = state.costs
    if layout.visits.route_count[site] == 0:
        return float(costs.off_price[site])
    if layout.shedding_cost[site] == STALE:
        shed, threshold = layout.shed[site], costs.threshold[site]
        layout.shedding_cost[site] = flow.shedding_cost(shed, threshold, costs.weight)
    return float(layout.shedding_cost[site] * costs.unit) + cost_of_switches(state, layout, site)


@inlined
def _insert_stop(state: SearchState, route: int, place: int, site: int) -> None:
    network, layout = state.network, state.layout
    stops, legs = layout.visits.stops[route], layout.legs[route]
    depot = vehicle_of(network, layout.visits.kind[route]).depot
    detour = insert_stop(
        network, depot, (stops, legs, layout.visits.stop_count[route]), place, site
    )
    if not skips(network):
        layout.routes[route].length += detour
    layout.routes[route].checksum += _checksum(site)
    layout.visits.stop_count[route] += 1


@inlined
def _remove_stop(state: SearchState, route: int, place: int) -> None:
    network, layout = state.network, state.layout
    stops, legs = layout.visits.stops[route], layout.legs[route]
    depot = vehicle_of(network, layout.visits.kind[route]).depot
    count, replaced = layout.visits.stop_count[route], legs[place] + legs[place + 1]
    before = stop_at(depot, stops, count, place - 1)
    after = stop_at(depot, stops, count, place + 1)
    layout.routes[route].checksum -= _checksum(stops[place])
    for index in range(place + 1, count):
        stops[index - 1], legs[index] = stops[index], legs[index + 1]
    legs[place] = network.outbound[before, after]
    if not skips(network):
        layout.routes[route].length += legs[place] - replaced
    layout.visits.stop_count[route] -= 1


@inlined
def _checksum(site: int) -> int:
    return site**3
