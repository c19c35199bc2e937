"""The kernels that Python calls: laying a plan out, and annealing it."""

import math

from stochvrp_dist.kernels.compiling import if_rules, inlined, kernel, subroutine
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import by_shift, skips, vehicle_of
from stochvrp_dist.kernels.rng import acceptance_threshold, randint, uniform
from stochvrp_dist.kernels.rules import can_drive
from stochvrp_dist.kernels.tour import can_drive_idle, price_tour
from stochvrp_dist.kernels.visits import Visits, is_visited_by, stops_on
from stochvrp_dist.search.allowance import moves_left, price_of_moves
from stochvrp_dist.search.coarse.exchange import exchange_trips, has_few_enough_vehicles
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.homing import moves_in_step
from stochvrp_dist.search.coarse.layout import (
    add_visit,
    copy_touched,
    cost_change,
    set_kind,
)
from stochvrp_dist.search.coarse.loads import balance_site
from stochvrp_dist.search.coarse.prices import least_change
from stochvrp_dist.search.coarse.recreate import add_backup, add_first_visit, most_visits, recreate
from stochvrp_dist.search.coarse.ruin import change_vehicle, remove_strings
from stochvrp_dist.search.coarse.shifts import (
    change_of_shifts,
    list_usual_day,
    shifts_can_be_driven,
)
from stochvrp_dist.search.coarse.skipping import measure_touched
from stochvrp_dist.search.coarse.state import MOST_VISITS, SearchState
from stochvrp_dist.search.coarse.tails import exchange_tails

BACKUP_CONGESTION = 0.2  # the weight for a site's first backup: the middle of the usual range


@kernel
def lay_out(state: SearchState, plan: Visits, sweeps: int) -> None:
    """Fill the empty layout with the plan, and settle the loads. Costs are not computed yet."""
    visits = state.layout.visits
    for route in range(len(plan.stop_count)):
        set_kind(state, route, plan.kind[route])
        visits.identity[route] = state.accepted.visits.identity[route] = plan.identity[route]
        for site in plan.stops[route, : plan.stop_count[route]]:
            if visits.route_count[site] < MOST_VISITS:
                add_visit(state, site, route, visits.stop_count[route])
    _use_first_routes(state, plan)
    _list_sites_to_sweep(state)
    for _ in range(sweeps):
        _sweep(state)
        measure_touched(state)
    _time_routes(state)
    copy_touched(state, state.layout, state.accepted)


@kernel
def visit_all(state: SearchState) -> None:
    """Give the sites that have no visit one, and where stops are skipped, a backup too."""
    for site in state.region.sites:
        if state.layout.visits.route_count[site] == 0 < state.region.most_visits[site]:
            add_first_visit(state, site, Single(1))
    if skips(state.network):
        for site in state.region.sites:
            if state.layout.visits.route_count[site] == 1 < most_visits(state, site):
                add_backup(state, site, Single(BACKUP_CONGESTION))
    measure_touched(state)
    _time_routes(state)
    copy_touched(state, state.layout, state.accepted)


@kernel
def anneal(state: SearchState, steps: int, temperature: float) -> None:
    """Ruin and recreate. The two layouts are equal afterwards."""
    allowance = state.region.allowance
    left = moves_left(allowance, state.layout.visits)
    for _ in range(steps):
        centre = state.region.sites[randint(state.rng, len(state.region.sites))]
        is_exchange = exchange_trips(state, centre)
        if not is_exchange:
            if not exchange_tails(state, centre):
                change_vehicle(state, centre)
                remove_strings(state, centre)
            recreate(state, left, temperature)
        moves, limit = moves_in_step(state), acceptance_threshold(state.rng, temperature)
        limit -= price_of_moves(allowance, left, moves, temperature)
        is_open = limit > -math.inf and _is_new_and_allowed(state)
        if is_exchange:  # which the prices cannot judge, as they belong to the routes as they were
            is_open = is_open and has_few_enough_vehicles(state)
        if is_open and (is_exchange or _may_be_within(state, limit)) and _is_within(state, limit):
            left -= moves
            copy_touched(state, state.layout, state.accepted)
        else:
            copy_touched(state, state.accepted, state.layout)


@if_rules()
def _use_first_routes(state: SearchState, plan: Visits) -> None:
    """Take over each site's first route. Where stops are skipped, its orders begin there."""
    layout = state.layout
    for site in range(len(plan.first)):
        if is_visited_by(layout.visits, site, plan.first[site]):
            layout.visits.first[site] = plan.first[site]
    if not state.network.rules.skips:
        return
    for site in range(len(layout.uses)):
        for slot in range(layout.visits.route_count[site]):
            is_first = layout.visits.routes[site, slot] == plan.routes[site, 0]
            layout.uses[site, slot].chance = state.costs.further.chance[site] * is_first
    measure_touched(state)


@inlined
def _is_new_and_allowed(state: SearchState) -> bool:
    """Tell whether the step changed anything and broke no limit.

    About a third of all steps put back just what they removed. Without the triangle inequality,
    removing a visit can make a route too long.
    """
    is_new = False
    measure_touched(state)
    for route in members(state.touched_routes):
        now, before = state.layout.routes[route], state.accepted.routes[route]
        if not can_drive(vehicle_of(state.network, state.layout.visits.kind[route]), now.length):
            return False
        is_new |= now.length != before.length or now.checksum != before.checksum
    return (is_new or _has_new_vehicle(state)) and _time_routes(state)


@if_rules(otherwise=False)
def _has_new_vehicle(state: SearchState) -> bool:
    visits = state.layout.visits
    for route in members(state.touched_routes):
        is_used = min(visits.stop_count[route], state.accepted.visits.stop_count[route]) > 0
        if is_used and visits.kind[route] != state.accepted.visits.kind[route]:
            return True
    return False


@if_rules(otherwise=True)
def _time_routes(state: SearchState) -> bool:
    """Note the touched routes' time warp, and tell whether there is time to drive them at all."""
    network, visits, can_be_driven = state.network, state.layout.visits, True
    if by_shift(network):
        change_of_shifts(state)
        return shifts_can_be_driven(state)
    for route in members(state.touched_routes):
        record, kind, is_timed = (
            state.layout.routes[route],
            visits.kind[route],
            len(state.costs.further.service) > 0,
        )
        if is_timed:
            list_usual_day(state, route)
            record.time_warp = price_tour(network, state.tour, kind).time_warp
        if record.time_warp > 0 or not is_timed:
            can_be_driven &= can_drive_idle(network, kind, stops_on(visits, route))
    return can_be_driven


@inlined
def _may_be_within(state: SearchState, limit: float) -> bool:
    """Tell whether the prices leave the step a chance. They cannot judge a change of vehicle."""
    return _has_new_vehicle(state) or least_change(state) <= limit


@inlined
def _is_within(state: SearchState, limit: float) -> bool:
    """Let the loads spread for as long as that may bring the change in cost below the limit."""
    change = cost_change(state)
    if change <= limit and uniform(state.rng) > state.params.tidying_chance:
        return True
    _list_sites_to_sweep(state)
    for _ in range(state.params.most_sweeps):
        _sweep(state)
        before, change = change, cost_change(state)
        if change <= limit or change - state.params.further_gain * (before - change) > limit:
            break
    return change <= limit


@subroutine
def _list_sites_to_sweep(state: SearchState) -> None:
    visits = state.layout.visits
    clear(state.swept)
    for route in members(state.touched_routes):
        for site in visits.stops[route, : visits.stop_count[route]]:
            insert(state.swept, site)


@subroutine
def _sweep(state: SearchState) -> None:
    for site in members(state.swept):
        balance_site(state, site)
