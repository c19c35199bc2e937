"""Mending one day's answer after an edit."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rng import randint
from stochvrp_dist.kernels.visits import Visits, is_visited_by, stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.chain import Effort, place
from stochvrp_dist.recourse.day import put_on_route, take_off
from stochvrp_dist.recourse.rides import is_overloaded, shortfall
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import Workspace
from stochvrp_dist.search.fine.edit import AWAY, HOME, Edit, stops_of

REACH, SQUEEZES = 100, 2
ON_EDITED_ROUTE, ONE_ROUTE_AWAY = 2, 1
MOST_CLAIMS = 8
MOST_DISTANT_CLAIMS = 3


class Change(NamedTuple):
    """What an edit means for the days."""

    lost: Int32Array  # [index, 3] a site, the route that it left, and the edit's other route
    lost_count: Int32Array  # [1]
    routes: Int32Array  # [side] that were edited, or NOWHERE
    closeness: Int32Array  # [site] how directly its order could use the new visits, or 0


def new_change(sites: int) -> Change:
    lost = np.zeros((2 * sites, 3), np.int32)
    return Change(lost, np.zeros(1, np.int32), np.zeros(2, np.int32), np.zeros(sites, np.int32))


@subroutine
def describe(
    network: Network, change: Change, visits: Visits, undone: Edit, adds_visits: bool
) -> None:
    """Fill in what an edit that has been swapped in means for the days."""
    change.lost_count[0] = 0
    for side in (HOME, AWAY):
        change.routes[side] = undone.route[side]
        for site in stops_of(undone, side):
            if not is_visited_by(visits, site, undone.route[side]):
                lost = change.lost[change.lost_count[0]]
                lost[0], lost[1], lost[2] = site, undone.route[side], undone.route[1 - side]
                change.lost_count[0] += 1
    for site in range(len(change.closeness)):
        change.closeness[site] = 0
    for route in undone.route:
        if route != NOWHERE and (adds_visits or _may_free_room(network)):
            for site in visits.stops[route, : visits.stop_count[route]]:
                for linked in visits.routes[site, : visits.route_count[site]]:
                    if linked != route:
                        _raise_closeness(change, visits, linked, ONE_ROUTE_AWAY)
            _raise_closeness(change, visits, route, ON_EDITED_ROUTE)


@inlined
def repair(network: Network, visits: Visits, day: Day, work: Workspace, change: Change) -> None:
    """Place the orders that lost their ride, then offer any new room to those in recourse."""
    waiting = 0
    for index in range(change.lost_count[0]):
        if day.orders[change.lost[index, 0]].route == change.lost[index, 1]:
            take_off(network, visits, day, work.journal, change.lost[index, 0])
            work.removed[waiting] = index
            waiting += 1
    if waiting > 0 or day.totals[0].orders > 0 or _is_unsettled(network, visits, day, work, change):
        _reload(network, visits, day, work, change, waiting)


@subroutine
def _reload(
    network: Network, visits: Visits, day: Day, work: Workspace, change: Change, waiting: int
) -> None:
    effort, count = Effort(REACH, SQUEEZES, 0.0), 0
    for index in work.removed[:waiting]:
        site, other = change.lost[index, 0], change.lost[index, 2]
        if (
            is_visited_by(visits, site, other)
            and shortfall(network, visits, day, work, site, other) <= 0
        ):
            put_on_route(network, visits, day, work.journal, site, other)
        else:
            work.removed[count] = site
            count += 1
    count += _unload_excess(network, visits, day, work, change, count)
    claims = _list_claims(day, work, change, count)
    for index in range(claims):
        site = work.removed[index]
        if index >= count:
            take_off(network, visits, day, work.journal, site)
        place(network, visits, day, work, site, effort)


@if_rules(otherwise=False)
def _may_free_room(network: Network) -> bool:
    """Tell whether an edit that adds no visit may still make room, by time or by its vehicle."""
    return network.rules.is_timed or len(network.rules.fleet) > 1


@if_rules(otherwise=False)
def _is_unsettled(
    network: Network, visits: Visits, day: Day, work: Workspace, change: Change
) -> bool:
    for route in change.routes:
        if route != NOWHERE and is_overloaded(network, visits, day, work, route):
            return True
    return False


@if_rules(otherwise=0)
def _unload_excess(
    network: Network, visits: Visits, day: Day, work: Workspace, change: Change, count: int
) -> int:
    """Take orders off the edited routes until they fit. Append them to the removed, and count them.

    Those with another route go first. Which they are matters little, as placing one may eject any.
    """
    added = 0
    for route in change.routes:
        if route == NOWHERE or not is_overloaded(network, visits, day, work, route):
            continue
        stops = stops_on(visits, route)
        first = randint(work.rng, len(stops))
        for step in range(2 * len(stops)):
            site = stops[(first + step) % len(stops)]
            if day.orders[site].route == route and (
                step >= len(stops) or visits.route_count[site] > 1
            ):
                take_off(network, visits, day, work.journal, site)
                work.removed[count + added] = site
                added += 1
                if not is_overloaded(network, visits, day, work, route):
                    break
    return added


@inlined
def _list_claims(day: Day, work: Workspace, change: Change, count: int) -> int:
    """Append the recourse orders nearest to the edit to the removed ones."""
    for closeness, most in ((ON_EDITED_ROUTE, MOST_CLAIMS), (ONE_ROUTE_AWAY, MOST_DISTANT_CLAIMS)):
        end = count + most
        for trip in range(day.totals[0].trips):
            site = day.trips[trip].first
            while site != DEPOT and count < end:
                if change.closeness[site] == closeness:
                    work.removed[count] = site
                    count += 1
                site = day.orders[site].next
    return count


@inlined
def _raise_closeness(change: Change, visits: Visits, route: int, closeness: int) -> None:
    for site in visits.stops[route, : visits.stop_count[route]]:
        change.closeness[site] = max(change.closeness[site], closeness)
