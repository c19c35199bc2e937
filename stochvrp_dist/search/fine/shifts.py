"""What an edit does to whole vehicles, where days are priced by shift."""

from stochvrp_dist.kernels.compiling import if_shifts, inlined, subroutine
from stochvrp_dist.kernels.fleet import in_use
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.kernels.shift import is_drivable
from stochvrp_dist.kernels.tour import price_idle_shift
from stochvrp_dist.kernels.visits import (
    is_visited_by,
    lead_of,
    stops_on,
    trips_in_use,
    vehicles_with,
)
from stochvrp_dist.recourse.shifts import update_vehicle
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.search.allowance import is_home, moves_left
from stochvrp_dist.search.fine.edit import AWAY, HOME, stops_of, swap_in
from stochvrp_dist.search.fine.state import FineState


@inlined
def _vehicle_at(state: FineState, side: int) -> int:
    """Return the first route of a side's vehicle, or NOWHERE if it has none of its own."""
    routes, visits = state.edit.route, state.work.visits
    if routes[side] == NOWHERE:
        return NOWHERE
    is_same = (
        side == AWAY
        and routes[HOME] != NOWHERE
        and lead_of(visits, routes[HOME]) == lead_of(visits, routes[AWAY])
    )
    return NOWHERE if is_same else int(lead_of(visits, routes[side]))


@if_shifts(otherwise=(False, 0.0, 0))
def inspect_shifts(state: FineState) -> tuple[bool, float, int]:
    """Return whether the edit is allowed, what it adds to an idle day, and the moves it takes."""
    visits, edit, region = state.work.visits, state.edit, state.region
    if edit.route[AWAY] != NOWHERE == _vehicle_at(state, AWAY):  # both sides have one vehicle
        edit.kind[HOME] = edit.kind[AWAY] = visits.kind[edit.route[AWAY]]
    if region.allowance.keeps_order and not _keeps_trips(state):
        return False, 0.0, 0
    (_, running, charges), left = _price_idle_day(state), moves_left(region.allowance, visits)
    swap_in(edit, visits)
    is_allowed, new_running, new_charges = _price_idle_day(state)
    moves = left - moves_left(region.allowance, visits)
    for route in edit.route:
        if route != NOWHERE and visits.stop_count[route] > 0:
            is_allowed &= in_use(visits, visits.kind[route]) <= region.available[visits.kind[route]]
            for site in stops_on(visits, route):
                is_allowed &= vehicles_with(visits, site, NOWHERE) <= region.most_visits[site]
    swap_in(edit, visits)
    state.idle_change[0] = new_running - running
    return is_allowed, (new_running - running) + (new_charges - charges), moves


@subroutine
def _price_idle_day(state: FineState) -> tuple[bool, float, float]:
    """Return whether the edit's vehicles can be driven, their running cost and their charges."""
    network, visits, can_be_driven, running, charges = (
        state.work.network,
        state.work.visits,
        True,
        0.0,
        0.0,
    )
    for side in (HOME, AWAY):
        lead = _vehicle_at(state, side)
        if lead != NOWHERE and trips_in_use(visits, lead) > 0:
            vehicle = network.rules.fleet[visits.kind[lead]]
            charge = driving_cost(vehicle, 0, 1)
            charges += charge
            can_be_driven &= trips_in_use(visits, lead) <= vehicle.max_trips
            if not network.rules.skips:
                shift = price_idle_shift(network, visits, lead)
                can_be_driven &= is_drivable(shift)
                running += shift.cost - charge
    return can_be_driven, running, charges


@inlined
def _keeps_trips(state: FineState) -> bool:
    """Tell whether the edit opens no trip, and gives no site a second visit by its own vehicle."""
    visits, edit, is_kept = state.work.visits, state.edit, True
    for side in (HOME, AWAY):
        route = edit.route[side]
        for site in stops_of(edit, side):
            is_own = visits.stop_count[route] == 0 or is_home(
                state.region.allowance, visits, site, route
            )
            is_kept &= is_visited_by(visits, site, route) or not is_own
    return is_kept


@if_shifts()
def update_vehicles(state: FineState, day: Day) -> None:
    for side in (HOME, AWAY):
        if _vehicle_at(state, side) != NOWHERE:
            update_vehicle(state.work, day, state.edit.route[side])
