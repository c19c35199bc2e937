"""Giving lifted sites their visits back: first one each, then further ones where they pay."""

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import clear, mark, marked
from stochvrp_dist.kernels.network import NOWHERE, UNLIMITED
from stochvrp_dist.kernels.rng import shuffle, uniform
from stochvrp_dist.kernels.visits import empty_route, is_visited_by
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.layout import MOST_VISITS, add_visit, balance_site
from stochvrp_dist.search.coarse.prices import cost_of_first_visit, quote, saving_of_further_visit
from stochvrp_dist.search.coarse.state import Scene

NEIGHBOURS_ASKED = 16
PLACES = 2**20  # more than any route has
OPEN_CHANCE = 0.02
OVERLOOK_CHANCE = 0.03
LEAST_FEAR, MOST_FEAR = 0.03, 0.5  # see prices.py
LEAST_HOPE, MOST_HOPE = 0.5, 2.0  # multiplies what a further visit is expected to save


@subroutine
def recreate(scene: Scene) -> None:
    count, dice, route_count = _queue_lifted(scene), scene.dice, scene.layout.visits.route_count
    fear = Single(LEAST_FEAR + (MOST_FEAR - LEAST_FEAR) * uniform(dice))
    must_open = uniform(dice) < OPEN_CHANCE
    for site in scene.queue[:count]:
        if must_open:
            must_open = False
            _open_route(scene, site)
        elif route_count[site] == 0:
            add_first_visit(scene, site, fear)
    shuffle(dice, scene.queue, count)
    hope = LEAST_HOPE + (MOST_HOPE - LEAST_HOPE) * uniform(dice)
    for site in scene.queue[:count]:
        while 0 < route_count[site] < MOST_VISITS and _add_further_visit(scene, site, fear, hope):
            pass


@subroutine
def add_first_visit(scene: Scene, site: int, fear: Single) -> None:
    """On the cheapest route, which may be a new one, unless recourse is cheaper still."""
    best, best_route, best_place = scene.terms.off_price[site], NOWHERE, 0
    _find_nearby_routes(scene, site)
    spare = empty_route(scene.layout.visits, scene.region.owns_route)
    if spare != NOWHERE:
        mark(scene.nearby, spare)
    for route in marked(scene.nearby):
        detour, place = _detour(scene, site, route, best)
        if place == NOWHERE:
            continue
        cost = detour + cost_of_first_visit(scene, site, route, fear)
        if cost < best:
            best, best_route, best_place = cost, route, place
    if best_route != NOWHERE:
        _visit(scene, site, best_route, best_place)


@subroutine
def _add_further_visit(scene: Scene, site: int, fear: Single, hope: float) -> bool:
    at_stake = quote(scene, scene.layout.visits, site, fear)
    best, best_route, best_place = 0.0, NOWHERE, 0
    _find_nearby_routes(scene, site)
    for route in marked(scene.nearby):
        if is_visited_by(scene.layout.visits, site, route):
            continue
        detour, place = _detour(scene, site, route, hope * at_stake + best)
        if place == NOWHERE:
            continue
        change = detour - hope * saving_of_further_visit(scene, site, route, fear)
        if change < best:
            best, best_route, best_place = change, route, place
    if best_route != NOWHERE:
        _visit(scene, site, best_route, best_place)
    return best_route != NOWHERE


@inlined
def _open_route(scene: Scene, site: int) -> None:
    route = empty_route(scene.layout.visits, scene.region.owns_route)
    if route != NOWHERE and scene.layout.visits.route_count[site] < MOST_VISITS:
        _visit(scene, site, route, 0)


@subroutine
def _visit(scene: Scene, site: int, route: int, place: int) -> None:
    add_visit(scene.network, scene.terms, scene.layout, scene.touched, (site, route, place))
    balance_site(scene.terms, scene.layout, scene.touched, site)


@inlined
def _detour(scene: Scene, site: int, route: int, worth: float) -> tuple[float, int]:
    """The added cost and the best place, which is NOWHERE unless ours, allowed and worth it."""
    if not scene.region.owns_route[route] or uniform(scene.dice) < OVERLOOK_CHANCE:
        return 0.0, NOWHERE
    network, layout = scene.network, scene.layout
    arriving, leaving = network.inbound[site], network.outbound[site]
    stops, legs = layout.visits.stops[route], layout.legs[route]
    count = layout.visits.stop_count[route]
    # One number holds a detour and its place, so the loop has no branch to mispredict.
    best, previous = UNLIMITED, np.uint32(DEPOT)
    for place in range(count):
        following = np.uint32(stops[place])
        best = min(best, (arriving[previous] + leaving[following] - legs[place]) * PLACES + place)
        previous = following
    best = min(best, (arriving[previous] + leaving[DEPOT] - legs[count]) * PLACES + count)
    detour, place = best // PLACES, best % PLACES
    fits = layout.routes[route].length + detour <= network.max_length
    cost = detour + (network.route_cost if count == 0 else 0.0)
    return cost, place if fits and cost < worth else NOWHERE


@inlined
def _find_nearby_routes(scene: Scene, site: int) -> None:
    """Those that visit a neighbour, or pass close by on their way from or to the depot."""
    network, visits, nearby = scene.network, scene.layout.visits, scene.nearby
    arriving, leaving, close = network.inbound[site], network.outbound[site], network.max_length
    clear(nearby)
    for neighbour in network.neighbours[site, :NEIGHBOURS_ASKED]:
        close = leaving[neighbour] // 2
        for slot in range(visits.route_count[neighbour]):
            mark(nearby, visits.routes[neighbour, slot])
    for route in range(len(visits.stop_count)):
        if visits.stop_count[route] > 0:
            first, last = visits.stops[route, 0], visits.stops[route, visits.stop_count[route] - 1]
            going = arriving[DEPOT] + leaving[first] - network.outbound[DEPOT, first]
            coming = arriving[last] + leaving[DEPOT] - network.inbound[DEPOT, last]
            if min(going, coming) <= close:
                mark(nearby, route)


@inlined
def _queue_lifted(scene: Scene) -> int:
    """In random order, largest first or farthest first. The list is short: insertion sort."""
    queue, count, draw = scene.queue, 0, uniform(scene.dice)
    for site in marked(scene.lifted):
        queue[count] = site
        count += 1
    clear(scene.lifted)
    shuffle(scene.dice, queue, count)
    if draw < 0.6:
        key = scene.terms.mean_order if draw < 0.35 else scene.terms.trip_price
        for index in range(1, count):
            while index > 0 and key[queue[index - 1]] < key[queue[index]]:
                queue[index - 1], queue[index] = queue[index], queue[index - 1]
                index -= 1
    return count
