"""The steps that change a layout's routes, and what they cost.

A search keeps two layouts. It changes one, notes what it touched, and then copies those
parts to the other to accept the change, or back to reject it.
"""

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.fleet import vehicle_of
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import Network, skips
from stochvrp_dist.kernels.rules import route_change
from stochvrp_dist.kernels.timing import time_route
from stochvrp_dist.kernels.tour import shorten, stop_at, tour_length
from stochvrp_dist.kernels.visits import Visits, stops_on
from stochvrp_dist.search.coarse import flow
from stochvrp_dist.search.coarse.loads import (
    STALE,
    Layout,
    Touched,
    Visit,
    copy_amounts,
    outdate,
    retake_room,
    shift_load,
)
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts, late_cost
from stochvrp_dist.search.coarse.skipping import measure_touched, note_drop, note_visit


@subroutine
def add_visit(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, visit: Visit
) -> None:
    """Add a visit. A site's first visit takes its whole order; others take none."""
    (site, route, place), visits = visit, layout.visits
    leg = layout.legs[route, place]
    _insert_stop(network, layout, route, place, site)
    retake_room(network, costs, layout, route, visits.kind[route])
    slot = visits.route_count[site]
    visits.routes[site, slot] = route
    visits.route_count[site] += 1
    note_visit(network, costs, layout, visit, leg)
    if slot == 0:
        flow.copy(layout.part[site, slot], costs.orders[site])
        flow.fill(layout.shed[site], flow.ZERO)
        layout.shedding_cost[site] = 0
        shift_load(network, costs, layout, (site, route), costs.orders[site], 1)
        outdate(layout, touched, route)
    else:
        flow.fill(layout.part[site, slot], flow.ZERO)
    insert(touched.routes, route)
    insert(touched.sites, site)


@subroutine
def drop_visit(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, route: int, place: int
) -> None:
    """Remove a visit. What rode there moves to another of the site's visits, if it has one."""
    visits, site = layout.visits, layout.visits.stops[route, place]
    leg = layout.legs[route, place]
    _remove_stop(network, layout, route, place)
    retake_room(network, costs, layout, route, visits.kind[route])
    visits.route_count[site] -= 1
    slot, last, parts = 0, visits.route_count[site], layout.part[site]
    while visits.routes[site, slot] != route:
        slot += 1
    note_drop(network, layout, (int(site), route, place), slot, leg)
    shift_load(network, costs, layout, (site, route), parts[slot], -1)
    outdate(layout, touched, route)
    if last > 0:
        heir = 0 if slot == last else last
        shift_load(network, costs, layout, (site, visits.routes[site, heir]), parts[slot], 1)
        outdate(layout, touched, visits.routes[site, heir])
        flow.add(parts[min(slot, heir)], parts[last], 1)
        visits.routes[site, slot] = visits.routes[site, last]
    insert(touched.sites, site)


@if_rules()
def set_kind(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, route: int, kind: int
) -> None:
    """Give a route another vehicle. From another depot, its stops may go in another order."""
    visits, fleet, old = layout.visits, network.rules.fleet, layout.visits.kind[route]
    visits.kind[route], depot = kind, fleet[kind].depot
    layout.routes[route].drift += network.rules.skips
    if depot != fleet[old].depot and not network.rules.skips:
        stops, count, legs = visits.stops[route], visits.stop_count[route], layout.legs[route]
        if not network.rules.has_windows:
            shorten(network, depot, stops, count)
        layout.routes[route].length = tour_length(network, depot, stops, count)
        for place in range(count + 1):
            legs[place] = network.outbound[
                stop_at(depot, stops, count, place - 1), stop_at(depot, stops, count, place)
            ]
    retake_room(network, costs, layout, route, old)
    outdate(layout, touched, route)


@inlined
def time_usual_day(
    network: Network, costs: OverflowCosts, visits: Visits, route: int, places: RecordArray
) -> int:
    """Time a route in `places` with each stop's usual service, and return its overtime."""
    stops = stops_on(visits, route)
    for place in range(len(stops)):
        is_shared = int(visits.route_count[stops[place]] > 1)
        places[place].service = costs.further.service[stops[place], is_shared]
    return time_route(network.rules, network.rules.fleet[visits.kind[route]], stops, places)


@subroutine
def driving_change(
    network: Network, costs: OverflowCosts, layout: Layout, before: Layout, touched: Touched
) -> float:
    """Return how much more the routes themselves cost, in length, in charges and for being late."""
    length = charges = 0.0
    for route in members(touched.routes):
        now, old = layout.routes[route], before.routes[route]
        vehicle = vehicle_of(network, layout.visits.kind[route])
        former = vehicle_of(network, before.visits.kind[route])
        stops, old_stops = layout.visits.stop_count[route], before.visits.stop_count[route]
        driving, charge = route_change(vehicle, now.length, stops, former, old.length, old_stops)
        lateness = late_cost(network, costs, now.late) - late_cost(network, costs, old.late)
        length, charges = length + (driving + lateness), charges + charge
    return length + charges


@subroutine
def cost_change(
    network: Network, costs: OverflowCosts, layout: Layout, before: Layout, touched: Touched
) -> float:
    measure_touched(network, costs, layout, touched)
    change = driving_change(network, costs, layout, before, touched)
    for route in members(touched.routes):
        change += _penalty_cost(costs, layout, route) - _penalty_cost(costs, before, route)
    for site in members(touched.sites):
        change += _site_cost(costs, layout, site) - _site_cost(costs, before, site)
    return change


@subroutine
def copy_touched(network: Network, source: Layout, target: Layout, touched: Touched) -> None:
    for route in members(touched.routes):
        count = target.visits.stop_count[route] = source.visits.stop_count[route]
        target.routes[route] = source.routes[route]
        for place in range(count):
            target.visits.stops[route, place] = source.visits.stops[route, place]
        for place in range(count + 1):
            target.legs[route, place] = source.legs[route, place]
        flow.copy(target.load[route], source.load[route])
        copy_amounts(network, source, target, route)
    for site in members(touched.sites):
        target.visits.route_count[site] = source.visits.route_count[site]
        for slot in range(source.visits.route_count[site]):
            target.visits.routes[site, slot] = source.visits.routes[site, slot]
            flow.copy(target.part[site, slot], source.part[site, slot])
        flow.copy(target.shed[site], source.shed[site])
        target.shedding_cost[site] = source.shedding_cost[site]
    clear(touched.routes)
    clear(touched.sites)


@inlined
def _penalty_cost(costs: OverflowCosts, layout: Layout, route: int) -> float:
    record = layout.routes[route]
    if record.penalty == STALE:
        record.penalty = flow.penalty(layout.load[route], costs.weight)
    return float(record.penalty * costs.unit)


@inlined
def _site_cost(costs: OverflowCosts, layout: Layout, site: int) -> float:
    if layout.visits.route_count[site] == 0:
        return float(costs.off_price[site])
    if layout.shedding_cost[site] == STALE:
        shed, threshold = layout.shed[site], costs.threshold[site]
        layout.shedding_cost[site] = flow.shedding_cost(shed, threshold, costs.weight)
    return float(layout.shedding_cost[site] * costs.unit)


@inlined
def _insert_stop(network: Network, layout: Layout, route: int, place: int, site: int) -> None:
    stops, legs = layout.visits.stops[route], layout.legs[route]
    depot = vehicle_of(network, layout.visits.kind[route]).depot
    count, replaced = layout.visits.stop_count[route], legs[place]
    before, after = stop_at(depot, stops, count, place - 1), stop_at(depot, stops, count, place)
    for index in range(count, place, -1):
        stops[index], legs[index + 1] = stops[index - 1], legs[index]
    stops[place] = site
    legs[place], legs[place + 1] = network.inbound[site, before], network.outbound[site, after]
    if not skips(network):
        layout.routes[route].length += legs[place] + legs[place + 1] - replaced
    layout.routes[route].checksum += _checksum(site)
    layout.visits.stop_count[route] += 1


@inlined
def _remove_stop(network: Network, layout: Layout, route: int, place: int) -> None:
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
