"""How load moves between a layout's routes, and to recourse."""

import math

from stochvrp_dist.arrays import Float32Array
from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, subroutine
from stochvrp_dist.kernels.index_set import insert
from stochvrp_dist.kernels.network import by_shift, prices_rides
from stochvrp_dist.kernels.stops import sum_of_arcs
from stochvrp_dist.kernels.visits import is_switch, stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.search.coarse import flow
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.state import STALE, Layout, SearchState


@inlined
def outdate(state: SearchState, route: int) -> None:
    state.layout.routes[route].penalty = STALE
    insert(state.touched_routes, route)


@inlined
def _shift_one_load(
    state: SearchState, site: int, route: int, amount: Float32Array, sign: int
) -> None:
    flow.add(state.layout.load[route], amount, sign)


@subroutine
def _shift_any_loads(
    state: SearchState, site: int, route: int, amount: Float32Array, sign: int
) -> None:
    further, layout = state.costs.further, state.layout
    load, loads = layout.load[route], further.mix.shape[1]
    if loads == 0:
        flow.add(load, amount, sign)
    for each in range(loads):
        room = further.room[layout.visits.kind[route], each]
        if each == loads - 1:
            room -= Single(further.per_minute * layout.routes[route].driving)
        factors = amount, further.mix[site, each]
        flow.add_mixed(layout.amounts[route, each], factors, sign, room, load, each == 0)


# Add a [day] amount of a site's orders to a route, or with -1 take it off.
shift_load = by_rules(_shift_one_load, _shift_any_loads)


@inlined
def _balance_one_load(state: SearchState, site: int) -> None:
    layout = state.layout
    routes, parts = layout.visits.routes[site], layout.part[site]
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            loads = layout.load[routes[earlier]], layout.load[routes[later]]
            flow.balance(loads, (parts[earlier], parts[later]))
    for slot in range(layout.visits.route_count[site]):
        load = layout.load[routes[slot]]
        flow.relieve(load, parts[slot], layout.shed[site], state.costs.threshold[site])
        outdate(state, routes[slot])


@inlined
def _balance_any_loads(state: SearchState, site: int) -> None:
    layout, handed, skips = state.layout, state.handed, state.network.rules.skips
    if len(state.costs.further.mix) == 0 and not prices_rides(state.network):
        _balance_one_load(state, site)
        return
    routes, parts = layout.visits.routes[site], layout.part[site]
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            _hand_over(state, site, earlier, later)
    for slot in range(layout.visits.route_count[site]):
        load, threshold = layout.load[routes[slot]], state.costs.threshold[site]
        if flow.hand_to_recourse(load, (parts[slot], layout.shed[site]), threshold, handed):
            _shift_any_loads(state, site, routes[slot], handed, -1)
        outdate(state, routes[slot])
    if skips:
        _note_uses(state, site)


_balance = by_rules(_balance_one_load, _balance_any_loads)


@subroutine
def balance_site(state: SearchState, site: int) -> None:
    """Split a site's orders anew among its routes and recourse."""
    _balance(state, site)
    state.layout.shedding_cost[site] = STALE
    insert(state.touched_sites, site)


@inlined
def _hand_over(state: SearchState, site: int, near: int, far: int) -> None:
    """Move load between two of a site's visits. Where rides have a price, one has a toll."""
    layout = state.layout
    fare = fare_of(state, layout, site, far) - fare_of(state, layout, site, near)
    if fare < 0:
        near, far = far, near
    one, other = layout.visits.routes[site, near], layout.visits.routes[site, far]
    loads = layout.load[one], layout.load[other]
    parts = layout.part[site, near], layout.part[site, far]
    if prices_rides(state.network):
        toll = toll_of(state, site, abs(fare))
        if not flow.hand_over_at(loads, parts, toll, state.costs.further.toll_weight, state.handed):
            return
    else:
        flow.hand_over(loads, parts, state.handed)
    _shift_any_loads(state, site, one, state.handed, -1)
    _shift_any_loads(state, site, other, state.handed, 1)


@inlined
def _note_uses(state: SearchState, site: int) -> None:
    """Share the chance of an order among the site's visits, by the load that rides on each."""
    layout, riding, carried = state.layout, state.stretch[0], 0.0
    for slot in range(layout.visits.route_count[site]):
        riding[slot] = flow.total(layout.part[site, slot])
        carried += riding[slot]
    if carried > 0:
        for slot in range(layout.visits.route_count[site]):
            use, chance = (
                layout.uses[site, slot],
                state.costs.further.chance[site] * riding[slot] / carried,
            )
            layout.routes[layout.visits.routes[site, slot]].drift += abs(chance - use.chance)
            use.chance = chance


@inlined
def fare_of(state: SearchState, layout: Layout, site: int, slot: int) -> float:
    """Return what an order pays to ride on one of its site's visits."""
    switches = is_switch(layout.visits, site, layout.visits.routes[site, slot])
    return float(layout.uses[site, slot].detour + state.network.rules.switch_cost * switches)


@if_rules(otherwise=0.0)
def cost_of_switches(state: SearchState, layout: Layout, site: int) -> float:
    """Return what a visited site pays a day for the load that does not ride its first route."""
    price, visits = state.network.rules.switch_cost, layout.visits
    if price == 0:
        return 0.0
    switched = flow.total(layout.shed[site])
    for slot in range(visits.route_count[site]):
        if is_switch(visits, site, visits.routes[site, slot]):
            switched += flow.total(layout.part[site, slot])
    daily = switched / (flow.PARTS_IN_A_SUM * len(state.handed))
    return float(price * daily / state.costs.further.size[site])


@inlined
def toll_of(state: SearchState, site: int, fare: float) -> Single:
    """Turn a fare for each order into a price for each unit of load."""
    return Single(fare / (state.costs.further.size[site] * state.costs.stiffness))


@inlined
def least_detour(layout: Layout, site: int) -> float:
    least = math.inf
    for slot in range(layout.visits.route_count[site]):
        least = min(least, layout.uses[site, slot].detour)
    return least


@if_rules()
def update_room(state: SearchState, route: int, old_kind: int) -> None:
    """Bring a route's load up to date after a change to its vehicle or to its stops."""
    rules, further, layout = state.network.rules, state.costs.further, state.layout
    kind, stops = layout.visits.kind[route], stops_on(layout.visits, route)
    if further.per_minute > 0 and not rules.skips:
        depot = rules.fleet[kind].depot
        layout.routes[route].driving = sum_of_arcs(rules.driving, depot, stops, len(stops))
    if len(further.mix) == 0:
        if kind != old_kind:
            flow.fill(state.handed, further.room[old_kind, 0] - further.room[kind, 0])
            flow.add(layout.load[route], state.handed, 1)
    elif kind != old_kind or further.per_minute > 0:
        # The depot orders nothing, so this only finds the fullest load again.
        _shift_any_loads(state, DEPOT, route, state.costs.orders[DEPOT], 1)


@if_rules()
def copy_further(state: SearchState, source: Layout, target: Layout, route: int) -> None:
    """Copy what a route has only under further rules."""
    target.visits.kind[route] = source.visits.kind[route]
    if by_shift(state.network):
        target.trips[route] = source.trips[route]
    for each in range(source.amounts.shape[1]):
        flow.copy(target.amounts[route, each], source.amounts[route, each])
    if state.network.rules.skips:
        for site in stops_on(source.visits, route):
            for slot in range(source.visits.route_count[site]):
                target.uses[site, slot] = source.uses[site, slot]
