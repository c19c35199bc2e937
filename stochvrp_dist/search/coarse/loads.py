"""A plan with its split loads, and how load moves between its routes."""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, subroutine
from stochvrp_dist.kernels.index_set import IndexSet, insert
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.timing import driving_time
from stochvrp_dist.kernels.visits import Visits, stops_on
from stochvrp_dist.model.arrays import Float32Array, Int32Array, Int64Array, RecordArray
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.search.coarse import flow
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts

MOST_VISITS = 4  # of one site
ROUTE = np.dtype(
    [
        ("length", "i8"),
        ("penalty", "i8"),
        ("checksum", "i8"),  # of its sites, in any order
        ("driving", "i8"),  # its time, where time is a load
        ("late", "i8"),  # its overtime with the usual service
    ]
)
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
    amounts: Float32Array  # [route, load, day] whose fullest is `load`; None in a plain problem
    handed: Float32Array  # scratch: [day]; likewise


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
        np.zeros(routes, np.int32),
    )
    load = flow.aligned_zeros(routes, days)
    load -= costs.onset
    amounts: Any = costs.further and flow.aligned_zeros(routes, costs.further.mix.shape[1], days)
    handed: Any = costs.further and flow.aligned_zeros(days)
    return Layout(
        visits=visits,
        routes=np.zeros(routes, ROUTE),
        legs=np.zeros((routes, sites + 1), np.int32),
        load=load,
        part=flow.aligned_zeros(sites, MOST_VISITS, days),
        shed=flow.aligned_zeros(sites, days),
        shedding_cost=np.zeros(sites, np.int64),
        amounts=amounts,
        handed=handed,
    )


@inlined
def outdate(layout: Layout, touched: Touched, route: int) -> None:
    layout.routes[route].penalty = STALE
    insert(touched.routes, route)


@inlined
def _shift_one_load(
    network: Network,
    costs: OverflowCosts,
    layout: Layout,
    visit: tuple[int, int],
    amount: Float32Array,
    sign: int,
) -> None:
    flow.add(layout.load[visit[1]], amount, sign)


@subroutine
def _shift_any_loads(
    network: Network,
    costs: OverflowCosts,
    layout: Layout,
    visit: tuple[int, int],
    amount: Float32Array,
    sign: int,
) -> None:
    if len(costs.further.mix) == 0:
        flow.add(layout.load[visit[1]], amount, sign)
    else:
        _shift_several(costs, layout, visit[0], visit[1], amount, sign)


# Add a [day] amount of a site's orders to a route, for a `visit` of (site, route).
shift_load = by_rules(_shift_one_load, _shift_any_loads)


@inlined
def _shift_several(
    costs: OverflowCosts, layout: Layout, site: int, route: int, amount: Float32Array, sign: int
) -> None:
    further, load = costs.further, layout.load[route]
    loads = further.mix.shape[1]
    for each in range(loads):
        room = further.room[layout.visits.kind[route], each]
        if each == loads - 1:
            room -= Single(further.per_minute * layout.routes[route].driving)
        flow.add_mixed(
            layout.amounts[route, each],
            (amount, further.mix[site, each]),
            sign,
            room,
            load,
            each == 0,
        )


@inlined
def _balance_one_load(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, site: int
) -> None:
    routes, parts = layout.visits.routes[site], layout.part[site]
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            loads = layout.load[routes[earlier]], layout.load[routes[later]]
            flow.balance(loads, (parts[earlier], parts[later]))
    for slot in range(layout.visits.route_count[site]):
        load = layout.load[routes[slot]]
        flow.relieve(load, parts[slot], layout.shed[site], costs.threshold[site])
        outdate(layout, touched, routes[slot])
    layout.shedding_cost[site] = STALE
    insert(touched.sites, site)


@subroutine
def _balance_any_loads(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, site: int
) -> None:
    if len(costs.further.mix) == 0:
        _balance_one_load(network, costs, layout, touched, site)
        return
    routes, parts, handed = layout.visits.routes[site], layout.part[site], layout.handed
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            loads = layout.load[routes[earlier]], layout.load[routes[later]]
            flow.hand_over(loads, (parts[earlier], parts[later]), handed)
            _shift_several(costs, layout, site, routes[earlier], handed, -1)
            _shift_several(costs, layout, site, routes[later], handed, 1)
    for slot in range(layout.visits.route_count[site]):
        load = layout.load[routes[slot]]
        if flow.hand_to_recourse(
            load, (parts[slot], layout.shed[site]), costs.threshold[site], handed
        ):
            _shift_several(costs, layout, site, routes[slot], handed, -1)
        outdate(layout, touched, routes[slot])
    layout.shedding_cost[site] = STALE
    insert(touched.sites, site)


# Split a site's orders anew among its routes and recourse.
balance_site = by_rules(_balance_one_load, _balance_any_loads)


@if_rules()
def retake_room(
    network: Network, costs: OverflowCosts, layout: Layout, route: int, old_kind: int
) -> None:
    """Bring a route's load up to date after a change to its vehicle or to its stops."""
    further, kind = costs.further, layout.visits.kind[route]
    if further.per_minute > 0:
        depot, stops = network.rules.fleet[kind].depot, stops_on(layout.visits, route)
        layout.routes[route].driving = driving_time(network.rules, depot, stops)
    if len(further.mix) == 0:
        if kind != old_kind:
            flow.fill(layout.handed, further.room[old_kind, 0] - further.room[kind, 0])
            flow.add(layout.load[route], layout.handed, 1)
    elif kind != old_kind or further.per_minute > 0:
        _shift_several(costs, layout, DEPOT, route, costs.orders[DEPOT], 1)  # which is nothing


@if_rules()
def copy_amounts(network: Network, source: Layout, target: Layout, route: int) -> None:
    target.visits.kind[route] = source.visits.kind[route]
    for each in range(source.amounts.shape[1]):
        flow.copy(target.amounts[route, each], source.amounts[route, each])
