"""Giving lifted sites their visits back: first one each, then further ones where they pay."""

from stochvrp_dist.model.chance import below, shuffle, uniform
from stochvrp_dist.model.kernel import inlined, subroutine
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.recourse.day import NOWHERE
from stochvrp_dist.recourse.tour import cheapest_place
from stochvrp_dist.recourse.visits import empty_route, is_visited_by
from stochvrp_dist.search.fluid import flow
from stochvrp_dist.search.fluid.layout import (
    MOST_VISITS,
    add_visit,
    balance_site,
    clear,
    mark,
    marked,
    overflow_cost,
    overflow_price,
    price_with,
)
from stochvrp_dist.search.fluid.scene import Scene

NEIGHBOURS_ASKED = 12
OPEN_CHANCE = 0.02
OVERLOOK_CHANCE = 0.03
# A choice is priced before other orders have moved out of the way, so it looks worse than it is.
LEAST_FEAR, MOST_HOPE = 0.4, 2.5


@subroutine
def recreate(scene: Scene) -> None:
    count, dice, route_count = _queue_lifted(scene), scene.dice, scene.layout.visits.route_count
    fear = LEAST_FEAR + (1 - LEAST_FEAR) * uniform(dice)
    must_open = uniform(dice) < OPEN_CHANCE
    for site in scene.queue[:count]:
        if must_open:
            must_open = False
            _open_route(scene, site)
        elif route_count[site] == 0:
            add_first_visit(scene, site, fear)
    shuffle(dice, scene.queue, count)
    hope = 1 + (MOST_HOPE - 1) * uniform(dice)
    for site in scene.queue[:count]:
        while 0 < route_count[site] < MOST_VISITS and _add_further_visit(scene, site, hope):
            balance_site(scene.terms, scene.layout, scene.touched, site)


@subroutine
def add_first_visit(scene: Scene, site: int, fear: float) -> None:
    """On the cheapest route, which may be a new one, unless recourse is cheaper still."""
    terms, layout = scene.terms, scene.layout
    best, best_route, best_place = terms.off_price[site], NOWHERE, 0
    _find_nearby_routes(scene, site)
    spare = empty_route(layout.visits, scene.region.owns_route)
    if spare != NOWHERE:
        mark(scene.nearby, spare)
    for route in marked(scene.nearby):
        detour, place = _detour(scene, site, route, best)
        if place == NOWHERE:
            continue
        load, order = layout.load[route], terms.orders[site]
        overflow = flow.overflow_with(load, order, terms.weight, terms.width) * terms.unit
        added = price_with(terms, layout, route, site) * overflow
        cost = detour + fear * (added - overflow_cost(terms, layout, route))
        if cost < best:
            best, best_route, best_place = cost, route, place
    if best_route != NOWHERE:
        add_visit(scene.network, terms, layout, scene.touched, (site, best_route, best_place))


@subroutine
def _add_further_visit(scene: Scene, site: int, hope: float) -> bool:
    terms, layout = scene.terms, scene.layout
    slot = below(scene.dice, layout.visits.route_count[site])
    giver = layout.visits.routes[site, slot]
    at_stake, giver_price = overflow_cost(terms, layout, giver), overflow_price(layout, giver)
    best, best_route, best_place = 0.0, NOWHERE, 0
    _find_nearby_routes(scene, site)
    for route in marked(scene.nearby):
        if is_visited_by(layout.visits, site, route):
            continue
        detour, place = _detour(scene, site, route, hope * at_stake + best)
        if place == NOWHERE:
            continue
        loads, part = (layout.load[giver], layout.load[route]), layout.part[site, slot]
        kept, taken = flow.overflows_if_shared(loads, part, terms.weight, terms.width)
        after = (giver_price * kept + price_with(terms, layout, route, site) * taken) * terms.unit
        change = detour - hope * (at_stake + overflow_cost(terms, layout, route) - after)
        if change < best:
            best, best_route, best_place = change, route, place
    if best_route != NOWHERE:
        add_visit(scene.network, terms, layout, scene.touched, (site, best_route, best_place))
    return best_route != NOWHERE


@inlined
def _open_route(scene: Scene, site: int) -> None:
    route = empty_route(scene.layout.visits, scene.region.owns_route)
    if route != NOWHERE and scene.layout.visits.route_count[site] < MOST_VISITS:
        add_visit(scene.network, scene.terms, scene.layout, scene.touched, (site, route, 0))
        balance_site(scene.terms, scene.layout, scene.touched, site)


@inlined
def _detour(scene: Scene, site: int, route: int, worth: float) -> tuple[int, int]:
    """The cheapest place on the route, or NOWHERE if it is not ours, allowed or worth it."""
    network, visits = scene.network, scene.layout.visits
    if not scene.region.owns_route[route] or uniform(scene.dice) < OVERLOOK_CHANCE:
        return 0, NOWHERE
    detour, place = cheapest_place(network, visits.stops[route], visits.stop_count[route], site)
    fits = scene.layout.routes[route].length + detour <= network.max_length
    return detour, place if fits and detour < worth else NOWHERE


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
