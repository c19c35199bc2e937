"""A plan with its split loads, and how load moves between its routes."""

import math
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Float32Array, FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, subroutine
from stochvrp_dist.kernels.index_set import IndexSet, insert
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.timing import driving_time
from stochvrp_dist.kernels.visits import Visits, stops_on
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
        ("drift", "f8"),  # how far its visits' uses have moved since its length was measured
    ]
)
# A visit, where idle stops are skipped. The lengths are expected ones, on a day when it is used.
USE = np.dtype([(name, "f8") for name in ("chance", "arrival", "detour")], align=True)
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
    uses: RecordArray  # [site, slot] USE; likewise
    stretch: FloatArray  # scratch: [3, place]; likewise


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
    uses: Any = costs.further and np.zeros((sites, MOST_VISITS), USE)
    stretch: Any = costs.further and np.zeros((3, sites + MOST_VISITS))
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
        uses=uses,
        stretch=stretch,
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
    if network.rules.skips:
        _balance_with_tolls(network, costs, layout, touched, site)
        return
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


@inlined
def toll_of(costs: OverflowCosts, site: int, detour: float) -> Single:
    """Turn a detour for each order into a price of room."""
    return Single(detour / (costs.further.size[site] * costs.stiffness))


@inlined
def least_detour(layout: Layout, site: int) -> float:
    least = math.inf
    for slot in range(layout.visits.route_count[site]):
        least = min(least, layout.uses[site, slot].detour)
    return least


@subroutine
def _balance_with_tolls(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched, site: int
) -> None:
    """Balance a site whose orders pay for their detours, and note how often each visit is used."""
    routes, parts, uses = layout.visits.routes[site], layout.part[site], layout.uses[site]
    count, handed = layout.visits.route_count[site], layout.handed
    weight = costs.further.toll_weight
    for later in range(1, count):
        for earlier in range(later):
            is_nearer = uses[earlier].detour <= uses[later].detour
            near, far = (earlier, later) if is_nearer else (later, earlier)
            toll = toll_of(costs, site, uses[far].detour - uses[near].detour)
            loads = layout.load[routes[near]], layout.load[routes[far]]
            if flow.hand_over_at(loads, (parts[near], parts[far]), toll, weight, handed):
                _shift_any_loads(network, costs, layout, (site, routes[near]), handed, -1)
                _shift_any_loads(network, costs, layout, (site, routes[far]), handed, 1)
    carried = 0
    for slot in range(count):
        load, threshold = layout.load[routes[slot]], costs.threshold[site]
        if flow.hand_to_recourse(load, (parts[slot], layout.shed[site]), threshold, handed):
            _shift_any_loads(network, costs, layout, (site, routes[slot]), handed, -1)
        outdate(layout, touched, routes[slot])
        layout.stretch[0, slot] = flow.total(parts[slot])
        carried += int(layout.stretch[0, slot])
    for slot in range(count * (carried > 0)):
        chance = costs.further.chance[site] * layout.stretch[0, slot] / carried
        layout.routes[routes[slot]].drift += abs(chance - uses[slot].chance)
        uses[slot].chance = chance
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
    if further.per_minute > 0 and not network.rules.skips:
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
    for site in source.visits.stops[route, : source.visits.stop_count[route] * network.rules.skips]:
        for slot in range(source.visits.route_count[site]):
            target.uses[site, slot] = source.uses[site, slot]
