"""A plan with its split loads, and the steps that change it.

A search keeps two layouts. It changes one, notes what it touched, and then copies those
parts to the other to accept the change, or back to reject it.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import IndexSet, clear, insert, members
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.kernels.tour import stop_at
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.arrays import Float32Array, Int32Array, Int64Array, RecordArray
from stochvrp_dist.search.coarse import flow
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts

MOST_VISITS = 4  # of one site

# The checksum is of its sites, in any order.
ROUTE = np.dtype([("length", "i8"), ("penalty", "i8"), ("checksum", "i8")])
STALE = -(2**62)  # in place of a weighted sum that must be taken again


Visit = tuple[int, int, int]  # a site, a route, and the place on it


class Layout(NamedTuple):
    visits: Visits
    routes: RecordArray  # [route] ROUTE
    legs: Int32Array  # [route, place] the arc into each stop, and then the one home
    load: Float32Array  # [route, day] in vehicles, less the onset
    part: Float32Array  # [site, slot, day] of the order that rides on that visit
    shed: Float32Array  # [site, day] the rest of a visited site's order
    shedding_cost: Int64Array  # [site]


class Touched(NamedTuple):
    routes: IndexSet
    sites: IndexSet


def empty_layout(costs: OverflowCosts, routes: int) -> Layout:
    sites, days = costs.orders.shape
    visits = Visits(
        np.zeros((routes, sites), np.int32),
        np.zeros(routes, np.int32),
        np.zeros((sites, MOST_VISITS), np.int32),
        np.zeros(sites, np.int32),
    )
    load = flow.aligned_zeros(routes, days)
    load -= costs.onset
    return Layout(
        visits=visits,
        routes=np.zeros(routes, ROUTE),
        legs=np.zeros((routes, sites + 1), np.int32),
        load=load,
        part=flow.aligned_zeros(sites, MOST_VISITS, days),
        shed=flow.aligned_zeros(sites, days),
        shedding_cost=np.zeros(sites, np.int64),
    )


@subroutine
def add_visit(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, visit: Visit
) -> None:
    """Add a visit. A site's first visit takes its whole order; others take none."""
    (site, route, place), visits = visit, layout.visits
    _insert_stop(network, layout, route, place, site)
    slot = visits.route_count[site]
    visits.routes[site, slot] = route
    visits.route_count[site] += 1
    if slot == 0:
        flow.copy(layout.part[site, slot], costs.orders[site])
        flow.fill(layout.shed[site], flow.ZERO)
        layout.shedding_cost[site] = 0
        _shift_load(layout, touched, route, costs.orders[site], 1)
    else:
        flow.fill(layout.part[site, slot], flow.ZERO)
    insert(touched.routes, route)
    insert(touched.sites, site)


@subroutine
def drop_visit(network: Network, layout: Layout, touched: Touched, route: int, place: int) -> None:
    """Remove a visit. What rode there moves to another of the site's visits, if it has one."""
    visits, site = layout.visits, layout.visits.stops[route, place]
    _remove_stop(network, layout, route, place)
    visits.route_count[site] -= 1
    slot, last, parts = 0, visits.route_count[site], layout.part[site]
    while visits.routes[site, slot] != route:
        slot += 1
    _shift_load(layout, touched, route, parts[slot], -1)
    if last > 0:
        heir = 0 if slot == last else last
        _shift_load(layout, touched, visits.routes[site, heir], parts[slot], 1)
        flow.add(parts[min(slot, heir)], parts[last], 1)
        visits.routes[site, slot] = visits.routes[site, last]
    insert(touched.sites, site)


@inlined
def balance_site(costs: OverflowCosts, layout: Layout, touched: Touched, site: int) -> None:
    routes, parts = layout.visits.routes[site], layout.part[site]
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            loads = layout.load[routes[earlier]], layout.load[routes[later]]
            flow.balance(loads, (parts[earlier], parts[later]))
    for slot in range(layout.visits.route_count[site]):
        load = layout.load[routes[slot]]
        flow.relieve(load, parts[slot], layout.shed[site], costs.threshold[site])
        _outdate(layout, touched, routes[slot])
    layout.shedding_cost[site] = STALE
    insert(touched.sites, site)


@subroutine
def driving_change(costs: OverflowCosts, layout: Layout, before: Layout, touched: Touched) -> float:
    """Return how much more the routes themselves cost, in length and in charges."""
    length = opened = 0
    for route in members(touched.routes):
        length += layout.routes[route].length - before.routes[route].length
        opened += min(layout.visits.stop_count[route], 1) - min(before.visits.stop_count[route], 1)
    return float(driving_cost(costs.vehicle, length, opened))


@subroutine
def cost_change(costs: OverflowCosts, layout: Layout, before: Layout, touched: Touched) -> float:
    change = driving_change(costs, layout, before, touched)
    for route in members(touched.routes):
        change += _penalty_cost(costs, layout, route) - _penalty_cost(costs, before, route)
    for site in members(touched.sites):
        change += _site_cost(costs, layout, site) - _site_cost(costs, before, site)
    return change


@subroutine
def copy_touched(source: Layout, target: Layout, touched: Touched) -> None:
    for route in members(touched.routes):
        count = target.visits.stop_count[route] = source.visits.stop_count[route]
        target.routes[route] = source.routes[route]
        for place in range(count):
            target.visits.stops[route, place] = source.visits.stops[route, place]
        for place in range(count + 1):
            target.legs[route, place] = source.legs[route, place]
        flow.copy(target.load[route], source.load[route])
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
    count, replaced = layout.visits.stop_count[route], legs[place]
    before, after = stop_at(network, stops, count, place - 1), stop_at(network, stops, count, place)
    for index in range(count, place, -1):
        stops[index], legs[index + 1] = stops[index - 1], legs[index]
    stops[place] = site
    legs[place], legs[place + 1] = network.inbound[site, before], network.outbound[site, after]
    layout.routes[route].length += legs[place] + legs[place + 1] - replaced
    layout.routes[route].checksum += _checksum(site)
    layout.visits.stop_count[route] += 1


@inlined
def _remove_stop(network: Network, layout: Layout, route: int, place: int) -> None:
    stops, legs = layout.visits.stops[route], layout.legs[route]
    count, replaced = layout.visits.stop_count[route], legs[place] + legs[place + 1]
    before = stop_at(network, stops, count, place - 1)
    after = stop_at(network, stops, count, place + 1)
    layout.routes[route].checksum -= _checksum(stops[place])
    for index in range(place + 1, count):
        stops[index - 1], legs[index] = stops[index], legs[index + 1]
    legs[place] = network.outbound[before, after]
    layout.routes[route].length += legs[place] - replaced
    layout.visits.stop_count[route] -= 1


@inlined
def _checksum(site: int) -> int:
    return site**3


@inlined
def _shift_load(
    layout: Layout, touched: Touched, route: int, amount: Float32Array, sign: int
) -> None:
    flow.add(layout.load[route], amount, sign)
    _outdate(layout, touched, route)


@inlined
def _outdate(layout: Layout, touched: Touched, route: int) -> None:
    layout.routes[route].penalty = STALE
    insert(touched.routes, route)
