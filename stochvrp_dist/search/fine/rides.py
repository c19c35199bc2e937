"""What an edit does to the price of rides: detours where idle stops are skipped, and switches."""

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, by_shift, prices_rides
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.kernels.visits import is_switch, lead_of, stops_on
from stochvrp_dist.recourse.chain import Effort, place
from stochvrp_dist.recourse.day import put_on_route, take_off, undo
from stochvrp_dist.recourse.rides import ride_cost, shortfall
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.trips import answer_cost
from stochvrp_dist.search.allowance import is_home
from stochvrp_dist.search.fine.edit import AWAY, HOME, stops_of
from stochvrp_dist.search.fine.state import FineState, listed, note


@if_rules()
def describe_rides(state: FineState) -> None:
    """Note the sites that an edit moves, and give them first routes. It has been swapped in."""
    visits, old = state.work.visits, state.edit
    state.moved.size[0] = state.rehomed.size[0] = 0
    if not prices_rides(state.work.network):
        return
    for side in (HOME, AWAY):
        if old.route[side] != NOWHERE:
            _note_moved(state, side)
    for lost in listed(state.lost):
        if visits.first[lost.site] == lost.route:
            _rehome(state, lost.site, _heir(state, lost.site, lost.route))
    for gained in listed(state.gained):
        site, route = gained.site, gained.route
        if visits.first[site] == NOWHERE or is_home(state.region.allowance, visits, site, route):
            _rehome(state, site, route)


@inlined
def _note_moved(state: FineState, side: int) -> None:
    """Note a route's old and new stops, less those at both ends that are as they were."""
    route, visits = state.edit.route[side], state.work.visits
    old, new, head, tail = stops_of(state.edit, side), stops_on(visits, route), 0, 0
    shorter = min(len(old), len(new))
    while head < shorter and old[head] == new[head]:
        head += 1
    while head + tail < shorter and old[-1 - tail] == new[-1 - tail]:
        tail += 1
    for stops in (old, new):
        for site in stops[head : len(stops) - tail]:
            note(state.moved, site, route)


@inlined
def _heir(state: FineState, site: int, route: int) -> int:
    """Choose a first route in place of this: one of its vehicle, or the one that the site joins."""
    visits, heir = state.work.visits, NOWHERE
    for other in visits.routes[site, : visits.route_count[site]]:
        if lead_of(visits, other) == lead_of(visits, route):
            return int(other)
        if heir == NOWHERE or other in (state.edit.route[HOME], state.edit.route[AWAY]):
            heir = other
    return heir


@inlined
def _rehome(state: FineState, site: int, route: int) -> None:
    is_noted = False
    for earlier in listed(state.rehomed):
        is_noted |= earlier.site == site
    if not is_noted:
        note(state.rehomed, site, state.work.visits.first[site])
    state.work.visits.first[site] = route


@if_rules()
def swap_first_routes(state: FineState) -> None:
    """Give the sites their first routes back, along with the edit's stops."""
    first = state.work.visits.first
    for entry in listed(state.rehomed):
        first[entry.site], entry.route = entry.route, first[entry.site]


@if_rules(otherwise=True)
def is_affected(state: FineState, day: Day) -> bool:
    """Tell whether the edit matters on a day. One that moves only skipped stops does not."""
    visits, edit = state.work.visits, state.edit
    if not state.work.network.rules.skips:
        return True
    for moved in listed(state.moved):
        if day.orders[moved.site].demand > 0:
            return True
    for side in (HOME, AWAY):
        route = edit.route[side]
        if route != NOWHERE and (
            edit.kind[side] != visits.kind[route]
            or min(visits.stop_count[route], edit.size[side]) == 0
        ):
            return True
    return False


@if_rules()
def reprice_rides(state: FineState, day: Day) -> None:
    """Bring a day's rides up to date, after the edit has been swapped in or out."""
    network, visits, edit, change = state.work.network, state.work.visits, state.edit, 0.0
    for entry in listed(state.rehomed):
        site, former = entry.site, entry.route
        route = day.orders[site].route
        if route != NOWHERE:
            was_own = former != NOWHERE and lead_of(visits, former) == lead_of(visits, route)
            change += network.rules.switch_cost * (is_switch(visits, site, route) + was_own - 1)
    if network.rules.skips and not by_shift(network):
        for side in (HOME, AWAY):
            route = edit.route[side]
            if route != NOWHERE:
                change += _driving(state, day, route, visits.kind[route], stops_on(visits, route))
                change -= _driving(state, day, route, edit.kind[side], stops_of(edit, side))
    day.totals[0].rides += change


@subroutine
def _driving(state: FineState, day: Day, route: int, kind: int, stops: Int32Array) -> int:
    """Return the price of driving to those of the stops whose orders ride the route."""
    network, length = state.work.network, 0
    vehicle = network.rules.fleet[kind]
    previous = vehicle.depot
    for site in stops:
        if day.orders[site].route == route:
            length, previous = length + network.outbound[previous, site], site
    return int(driving_cost(vehicle, length + network.outbound[previous, vehicle.depot], 0))


@if_rules()
def try_new_rides(state: FineState, day: Day) -> None:
    """Let orders ride their sites' new visits, as far as that makes the day cheaper.

    The first to change routes pays the whole detour, which the next ones may then share.
    """
    work = state.work
    if not prices_rides(work.network):
        return
    best, kept = answer_cost(work.network, day), work.journal_size[0]
    for gained in listed(state.gained):
        site, route = gained.site, gained.route
        own = day.orders[site].route
        if own < 0 or own == route:
            continue
        is_cheaper = ride_cost(work, day, site, route) < ride_cost(work, day, site, own)
        if (is_cheaper or state.gained.size[0] > 1) and shortfall(work, day, site, route) <= 0:
            take_off(work, day, site)
            put_on_route(work, day, site, route)
        elif is_cheaper:
            take_off(work, day, site)
            place(work, day, site, Effort(work.params.rerouting_reach, 0, 0.0))
        if answer_cost(work.network, day) < best:
            best, kept = answer_cost(work.network, day), work.journal_size[0]
    undo(work, day, kept)
