"""The kernel that Python calls: simulated annealing on true costs."""

import math

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, kernel, subroutine
from stochvrp_dist.kernels.fleet import in_use
from stochvrp_dist.kernels.network import (
    NOWHERE,
    by_shift,
    may_deliver,
    order_matters,
    round_trip,
    skips,
    vehicle_of,
)
from stochvrp_dist.kernels.rng import acceptance_threshold, uniform
from stochvrp_dist.kernels.rules import as_recourse, can_drive, driving_cost, route_change
from stochvrp_dist.kernels.stops import place_of, shorten, sum_of_arcs
from stochvrp_dist.kernels.tour import can_drive_idle
from stochvrp_dist.kernels.visits import Visits, is_visited_by, stops_on, trips_each
from stochvrp_dist.search.allowance import is_home, moves_left, price_of_moves
from stochvrp_dist.search.fine.edit import AWAY, HOME, Edit, stops_of, swap_in
from stochvrp_dist.search.fine.moves import propose
from stochvrp_dist.search.fine.pricing import accept_if_cheaper, update_seen_days
from stochvrp_dist.search.fine.repair import describe
from stochvrp_dist.search.fine.rides import swap_first_routes
from stochvrp_dist.search.fine.shifts import inspect_shifts
from stochvrp_dist.search.fine.state import DETOUR_CLASSES, MOVE_COUNT, FineState

WINS, WORK = range(2)
MOST_VEHICLES = 2**30  # at one site; as good as no limit, and safe to multiply


@kernel
def anneal(state: FineState, effort: int, temperature: float) -> None:
    """Try moves until about `effort` searches for room have been made."""
    network, visits, rng, edit = state.work.network, state.work.visits, state.work.rng, state.edit
    allowance = state.region.allowance
    left = moves_left(allowance, visits)
    while effort > 0:
        effort -= 1
        move = propose(state)
        is_allowed, adds_visits, detour = _inspect(state)
        if not is_allowed:
            continue
        moves = _moves_in_edit(state) if allowance.is_limited else 0
        if by_shift(network):
            is_allowed, idle, moves = inspect_shifts(state)
            detour = idle + detour * skips(network)
            if not is_allowed:
                continue
        price = price_of_moves(allowance, left, moves, temperature)
        if price == math.inf or (allowance.keeps_order and not _keeps_order(state)):
            continue
        own = state.record[move, _detour_class(detour / temperature)]
        overall = state.record[MOVE_COUNT, 0]
        if uniform(rng) > max(state.params.least_chance, _yield(own, overall)):
            continue
        swap_in(edit, visits)
        describe(state, adds_visits)
        allowed = acceptance_threshold(rng, temperature) - detour - price
        vehicle = vehicle_of(network, edit.kind[HOME])
        direct = driving_cost(vehicle, round_trip(network, edit.stops[HOME, 0], vehicle.depot), 1)
        saving = state.params.possible_saving * as_recourse(vehicle, direct) if adds_visits else 0.0
        wins, work = accept_if_cheaper(state, allowed, saving)
        if wins:
            left -= moves
            _shorten_routes(state)
        else:
            swap_in(edit, visits)
            swap_first_routes(state)
            update_seen_days(state)
        for tally in (own, overall):
            tally[WINS] += wins
            tally[WORK] += work
        effort -= work


@subroutine
def _inspect(state: FineState) -> tuple[bool, bool, float]:
    """Return whether the edit is allowed and new, whether it adds a visit, and what it costs."""
    network, visits, region, edit = state.work.network, state.work.visits, state.region, state.edit
    gained, lost, altered, detour, charges = 0, 0, False, 0.0, 0.0
    for side in (HOME, AWAY):
        route, stops = edit.route[side], stops_of(edit, side)
        if route == NOWHERE:
            continue
        before = gained + lost
        for site in stops:
            if not is_visited_by(visits, site, route):
                gained += 1
                most = min(region.most_visits[site], MOST_VEHICLES) * trips_each(visits)
                is_crowded = visits.route_count[site] + 2 > visits.routes.shape[1]
                is_crowded |= _visits_after(visits, edit, site) > most
                is_open = region.owns_site[site] and may_deliver(network, edit.kind[side], site)
                if is_crowded or not is_open:
                    return False, False, 0.0
        for site in stops_on(visits, route):
            if place_of(stops, site) == NOWHERE:
                lost += 1
                if not region.owns_site[site]:
                    return False, False, 0.0
        if gained + lost == before and not _is_altered(state, side):
            edit.route[side], edit.size[side] = NOWHERE, 0
            continue
        vehicle, old = vehicle_of(network, edit.kind[side]), vehicle_of(network, visits.kind[route])
        length = sum_of_arcs(network.outbound, vehicle.depot, stops, len(stops))
        if not ((skips(network) or can_drive(vehicle, length)) and region.owns_route[route]):
            return False, False, 0.0
        count = visits.stop_count[route]
        old_length = sum_of_arcs(network.outbound, old.depot, visits.stops[route], count)
        driving, charge = route_change(vehicle, length, len(stops), old, old_length, count)
        altered, detour, charges = True, detour + driving, charges + charge
    if skips(network):  # the days pay for the driving, so this only keeps the backups near
        detour = state.params.closeness * (detour if gained >= lost else abs(detour))
    return (
        altered and (by_shift(network) or _keeps_further_rules(state)),
        gained > 0,
        detour if skips(network) and by_shift(network) else detour + charges,
    )


@subroutine
def _moves_in_edit(state: FineState) -> int:
    visits, edit, allowance, moves = state.work.visits, state.edit, state.region.allowance, 0
    for side in (HOME, AWAY):
        route = edit.route[side]
        if route != NOWHERE:
            for site in stops_on(visits, route):
                moves += allowance.weight[site] * is_home(allowance, visits, site, route)
            for site in stops_of(edit, side):
                moves -= allowance.weight[site] * is_home(allowance, visits, site, route)
    return moves


@subroutine
def _keeps_order(state: FineState) -> bool:
    """Tell whether each edited route keeps its vehicle, and the order of its own sites."""
    visits, edit, is_kept = state.work.visits, state.edit, True
    for side in (HOME, AWAY):
        route, reached = edit.route[side], 0
        if route != NOWHERE:
            is_kept &= edit.kind[side] == visits.kind[route]
            for site in stops_on(visits, route):
                if (
                    is_home(state.region.allowance, visits, site, route)
                    or not state.region.owns_site[site]
                ):
                    place = place_of(stops_of(edit, side), site)
                    is_kept, reached = is_kept and place >= reached, place
    return is_kept


@inlined
def _visits_after(visits: Visits, edit: Edit, site: int) -> int:
    count = visits.route_count[site]
    for side in (HOME, AWAY):
        is_listed = place_of(stops_of(edit, side), site) != NOWHERE
        count += int(is_listed) - int(is_visited_by(visits, site, edit.route[side]))
    return int(count)


@if_rules(otherwise=False)
def _is_altered(state: FineState, side: int) -> bool:
    """Tell whether a side with the same sites has another vehicle, or an order that may matter."""
    visits, edit = state.work.visits, state.edit
    route, stops = edit.route[side], stops_of(edit, side)
    is_altered = len(stops) > 0 and edit.kind[side] != visits.kind[route]
    if order_matters(state.work.network):
        for place in range(len(stops)):
            is_altered |= stops[place] != visits.stops[route, place]
    return bool(is_altered)


@if_rules(otherwise=True)
def _keeps_further_rules(state: FineState) -> bool:
    """Tell whether there are vehicles for the edit, and time to drive it without deliveries."""
    network, visits, region, edit = state.work.network, state.work.visits, state.region, state.edit
    for side in (HOME, AWAY):
        kind, stops = edit.kind[side], stops_of(edit, side)
        if len(stops) == 0:
            continue
        used = in_use(visits, kind)
        for each in (HOME, AWAY):
            route = edit.route[each]
            if route != NOWHERE:
                used += edit.kind[each] == kind and edit.size[each] > 0
                used -= visits.kind[route] == kind and visits.stop_count[route] > 0
        if used > region.available[kind] or not can_drive_idle(network, kind, stops):
            return False
    return True


@inlined
def _detour_class(detour: float) -> int:
    size = min(int(math.log2(1 + abs(detour))), DETOUR_CLASSES // 2 - 1)
    return 2 * size + (detour > 0)


@inlined
def _yield(own: FloatArray, overall: FloatArray) -> float:
    """Return how often a move has won for its work, as a multiple of the mean over all moves."""
    usual = overall[WINS] / overall[WORK]
    return float(own[WINS] / (own[WORK] * usual + 1))


@inlined
def _shorten_routes(state: FineState) -> None:
    """Shorten the edited routes, unless the days' answers or the user need the order of stops."""
    network, visits = state.work.network, state.work.visits
    for route in state.edit.route:
        if route != NOWHERE and not (order_matters(network) or state.region.allowance.keeps_order):
            depot = vehicle_of(network, visits.kind[route]).depot
            shorten(network, depot, visits.stops[route], visits.stop_count[route])
