"""Placing an order by a chain of ejections.

The order enters a full route and pushes another order on to that order's other route, which may
push a third. The chain ends in spare room, at no cost, or in the cheapest recourse insertion.
"""

import math
from typing import NamedTuple

from stochvrp_dist.kernels.compiling import if_rules, if_shifts, inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE, by_shift
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.berths import draw_berth, list_offers
from stochvrp_dist.recourse.day import put_on_route, put_on_trip, take_off
from stochvrp_dist.recourse.ejections import add_leaves, lack_in_chain, push_out, start_tree
from stochvrp_dist.recourse.rides import ride_cost, tightest_load, weighs_rides
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.trips import cheapest_insertion, empty_trip
from stochvrp_dist.recourse.workspace import Workspace


class Effort(NamedTuple):
    """How hard to try for one order."""

    reach: int  # about how many other orders to consider pushing out
    squeezes: int  # how often to clear room on the route that came closest, and try again
    noise: float  # the chance of overlooking an order as the one to go to recourse


@subroutine
def place(work: Workspace, day: Day, site: int, effort: Effort) -> None:
    """Place an order that is on no vehicle."""
    links = 1
    for attempt in range(effort.squeezes + 1):
        start_tree(work, site)
        if weighs_rides(work.network):
            list_offers(work, day)
            last, route, links = _find_cheapest_room(work, day, effort.reach)
        else:
            last, route, links = _find_room(work, day, 0, 1, effort.reach)
        if last != NOWHERE:
            put_on_route(work, day, _shift(work, day, last), route)
            return
        if attempt == effort.squeezes or route == NOWHERE:
            break
        _squeeze(work, day, route, effort.reach)
    best, best_link, best_trip, best_previous = math.inf, 0, NOWHERE, 0
    list_offers(work, day)
    for link in range(add_leaves(work, day, links)):
        if link > 0 and effort.noise > 0 and uniform(work.rng) < effort.noise:
            continue
        chain = work.link_costs[link] if weighs_rides(work.network) else 0.0
        cost, trip, previous = cheapest_insertion(
            work, day, natural(work.links[link].site), best - chain
        )
        if chain + cost < best:
            best, best_link, best_trip, best_previous = chain + cost, link, trip, previous
    trip = empty_trip(day) if best_trip == NOWHERE else best_trip
    pushed_out = _shift(work, day, best_link)
    if by_shift(work.network):  # the chain has changed the time that its vehicles have left
        send_to_recourse(work, day, pushed_out)
    else:
        put_on_trip(work, day, pushed_out, trip, best_previous)


@subroutine
def send_to_recourse(work: Workspace, day: Day, site: int) -> None:
    list_offers(work, day)
    _, trip, previous = cheapest_insertion(work, day, site, math.inf)
    trip = empty_trip(day) if trip == NOWHERE else trip
    put_on_trip(work, day, site, trip, previous)


@if_shifts(otherwise=False)
def open_any_trip(work: Workspace, day: Day, site: int) -> bool:
    """Put an order on a new trip of some vehicle, whatever that costs. Tell whether one could.

    A trip may pay only once several orders share it, so the cheapest places would never open it.
    """
    is_found = draw_berth(work, day, site)
    if is_found:
        put_on_trip(work, day, site, empty_trip(day), DEPOT)
    return is_found


@inlined
def _squeeze(work: Workspace, day: Day, route: int, reach: int) -> None:
    """Free some room on the route at no cost: overfill it, and let a chain relieve it."""
    load, room = tightest_load(work, day, route)
    day.load[load] += room + 1
    start_tree(work, DEPOT)  # the depot has no order, so the tree begins with nothing to place
    size = push_out(work, day, 0, route, 1, 1)
    last, target, _ = _find_room(work, day, 1, size, reach + size + work.search[0].leaves)
    day.load[load] -= room + 1
    if last != NOWHERE:
        put_on_route(work, day, _shift(work, day, last), target)


@subroutine
def _find_room(work: Workspace, day: Day, head: int, size: int, reach: int) -> tuple[int, int, int]:
    """Grow the tree from link `head` on. Return the link that fits, its route, and the tree's size.

    If none fits, the link is NOWHERE and the route is one that came close.
    """
    closest, least_miss = NOWHERE, float(UNLIMITED)
    while head < size:
        head = natural(head)
        link = work.links[head]
        site = natural(link.site)
        choices = tries = work.visits.route_count[site]
        if choices == 2 and head > 0:  # the usual case: the other route is found without a branch
            first, tries = int(work.visits.routes[site, 0] == link.route), 1
        else:
            first = randint(work.rng, choices) if choices > 1 else 0
        for slot in range(first, first + tries):
            route = natural(work.visits.routes[site, natural(slot - choices * (slot >= choices))])
            if route == link.route:
                continue
            lack = lack_in_chain(work, day, head, route)
            if lack <= 0:
                return head, route, size
            miss = lack * (1 + link.depth) * uniform(work.rng)
            if miss < least_miss:
                closest, least_miss = route, miss
            if size + work.search[0].leaves < reach and link.depth < work.params.longest_chain:
                size = push_out(work, day, head, route, lack, size)
        head += 1
    return NOWHERE, closest, size


@if_rules(otherwise=(0, 0, 0))
def _find_cheapest_room(work: Workspace, day: Day, reach: int) -> tuple[int, int, int]:
    """Find the cheapest chain, where rides have a price. It must also be cheaper than recourse."""
    best = cheapest_insertion(work, day, work.links[0].site, math.inf)[0]
    best += work.network.rules.switch_cost
    best_link, best_route, head, size, end = NOWHERE, NOWHERE, 0, 1, reach
    work.link_costs[0] = 0.0
    while head < min(size, end):
        link = work.links[head]
        for route in work.visits.routes[link.site, : work.visits.route_count[link.site]]:
            if route == link.route:
                continue
            cost = work.link_costs[head] + ride_cost(work, day, link.site, route)
            if cost > best:
                continue
            lack = lack_in_chain(work, day, head, route)
            if lack <= 0:
                best, best_link, best_route = cost, head, route
                end = min(end, head + work.params.links_after_a_find)
                continue
            if best_link == NOWHERE and head == 0:
                best_route = route
            if size < end and link.depth < work.params.longest_chain:
                first, size = size, push_out(work, day, head, route, lack, size)
                for index in range(first, size):
                    saving = ride_cost(work, day, work.links[index].site, route)
                    work.link_costs[index] = cost - saving
        head += 1
    return best_link, best_route, size


@inlined
def _shift(work: Workspace, day: Day, last: int) -> int:
    """Move each order of the chain up to `last` into the next one's place; return the last site."""
    link = work.links[last]
    while link.parent != NOWHERE:
        take_off(work, day, link.site)
        link = work.links[link.parent]
    link = work.links[last]
    while link.parent != NOWHERE:
        parent = work.links[link.parent]
        if parent.site != DEPOT:
            put_on_route(work, day, parent.site, link.route)
        link = parent
    return int(work.links[last].site)
