"""Mending one day's answer after an edit."""

from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, by_shift, order_matters, prices_rides
from stochvrp_dist.kernels.rng import randint
from stochvrp_dist.kernels.stops import place_of
from stochvrp_dist.kernels.visits import is_visited_by, stops_on, trips_beside
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.chain import Effort, place
from stochvrp_dist.recourse.day import put_on_route, take_off
from stochvrp_dist.recourse.rides import is_overloaded, shortfall
from stochvrp_dist.recourse.ruin import remove
from stochvrp_dist.recourse.shifts import first_extra_trip
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.trips import trips_fit
from stochvrp_dist.recourse.workspace import Workspace
from stochvrp_dist.search.fine.edit import AWAY, HOME, stops_of
from stochvrp_dist.search.fine.rides import describe_rides, try_new_rides
from stochvrp_dist.search.fine.state import FineState, listed, note

ON_EDITED_ROUTE, ONE_ROUTE_AWAY = 2, 1


@subroutine
def describe(state: FineState, adds_visits: bool) -> None:
    """Note what an edit means for the days. It has been swapped in, and holds the old stops."""
    visits, old = state.work.visits, state.edit
    state.lost.size[0] = state.gained.size[0] = 0
    for side in (HOME, AWAY):
        for site in stops_of(old, side):
            if not is_visited_by(visits, site, old.route[side]):
                note(state.lost, site, old.route[side])
        if prices_rides(state.work.network) and old.route[side] != NOWHERE:
            for site in stops_on(visits, old.route[side]):
                if place_of(stops_of(old, side), site) == NOWHERE:
                    note(state.gained, site, old.route[side])
    describe_rides(state)
    for site in range(len(state.closeness)):
        state.closeness[site] = 0
    for route in old.route:
        if route != NOWHERE and (adds_visits or _may_free_room(state.work.network)):
            for site in stops_on(visits, route):
                for linked in visits.routes[site, : visits.route_count[site]]:
                    if linked != route:
                        _raise_closeness(state, linked, ONE_ROUTE_AWAY)
            _raise_closeness(state, route, ON_EDITED_ROUTE)


@inlined
def repair(state: FineState, day: Day) -> None:
    """Place the orders that lost their ride, then offer any new room to those in recourse."""
    work, waiting = state.work, 0
    for index, lost in enumerate(listed(state.lost)):
        if day.orders[lost.site].route == lost.route:
            take_off(work, day, lost.site)
            work.removed[waiting] = index
            waiting += 1
    if waiting > 0 or day.totals[0].orders > 0 or _has_overload(state, day):
        _reload(state, day, waiting)
    try_new_rides(state, day)


@subroutine
def _reload(state: FineState, day: Day, waiting: int) -> None:
    work, effort, count = state.work, Effort(state.params.reach, state.params.squeezes, 0.0), 0
    for index in work.removed[:waiting]:
        site, sides = state.lost.entries[index].site, state.edit.route
        other = sides[HOME] + sides[AWAY] - state.lost.entries[index].route
        may_choose = waiting == 1 and prices_rides(work.network)  # several had better stay together
        follows = not may_choose and is_visited_by(work.visits, site, other)
        if follows and shortfall(work, day, site, other) <= 0:
            put_on_route(work, day, site, other)
        else:
            work.removed[count] = site
            count += 1
    count += _unload_excess(state, day, count)
    end = _list_claims(state, day, count, ON_EDITED_ROUTE, state.params.most_claims)
    end = _list_claims(state, day, end, ONE_ROUTE_AWAY, state.params.most_distant_claims)
    for index in range(end):
        site = work.removed[index]
        if index >= count:
            take_off(work, day, site)
        place(work, day, site, effort)


@if_rules(otherwise=False)
def _may_free_room(network: Network) -> bool:
    """Tell whether an edit that adds no visit may still make room, by time or by its vehicle."""
    return not network.rules.skips and (order_matters(network) or len(network.rules.fleet) > 1)


@if_rules(otherwise=False)
def _has_overload(state: FineState, day: Day) -> bool:
    for route in state.edit.route:
        if route != NOWHERE:
            for trip in trips_beside(state.work.visits, route):
                if is_overloaded(state.work, day, trip):
                    return True
    return False


@if_rules(otherwise=0)
def _unload_excess(state: FineState, day: Day, count: int) -> int:
    """Take orders off the edited vehicles until they fit. List them as removed, and count them."""
    work, end = state.work, count
    for route in state.edit.route:
        if route != NOWHERE:
            end = _unload_extra_trips(work, day, route, end)
            end = _unload_route(work, day, route, end)
            for trip in trips_beside(work.visits, route):
                end = _unload_route(work, day, trip, end) if trip != route else end
    return end - count


@inlined
def _unload_extra_trips(work: Workspace, day: Day, route: int, end: int) -> int:
    """Empty a vehicle's extra trips, if some trip of the day can no longer be driven."""
    while by_shift(work.network) and not trips_fit(work.network, day):
        trip = first_extra_trip(work, day, route)
        if trip == NOWHERE:
            break
        end = remove(work, day, day.trips[trip].first, end)
    return end


@subroutine
def _unload_route(work: Workspace, day: Day, route: int, end: int) -> int:
    """Orders with another route go first. Which matters little, as placing one may eject any."""
    if not is_overloaded(work, day, route):
        return end
    stops = stops_on(work.visits, route)
    first = randint(work.rng, len(stops))
    for step in range(2 * len(stops)):
        site = stops[(first + step) % len(stops)]
        may_go = step >= len(stops) or work.visits.route_count[site] > 1
        if may_go and day.orders[site].route == route:
            end = remove(work, day, site, end)
            if not is_overloaded(work, day, route):
                break
    return end


@inlined
def _list_claims(state: FineState, day: Day, count: int, closeness: int, most: int) -> int:
    """Append recourse orders of this closeness to the removed ones, and return the new count."""
    end = count + most
    for trip in range(day.totals[0].trips):
        site = day.trips[trip].first
        while site != DEPOT and count < end:
            if state.closeness[site] == closeness:
                state.work.removed[count] = site
                count += 1
            site = day.orders[site].next
    return count


@inlined
def _raise_closeness(state: FineState, route: int, closeness: int) -> None:
    for site in stops_on(state.work.visits, route):
        state.closeness[site] = max(state.closeness[site], closeness)
