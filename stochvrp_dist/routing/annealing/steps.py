"""The kernel that Python calls: strings of stops are removed and put back, under annealing."""

import math

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine, view
from stochvrp_dist.kernels.fleet import LEAST_DRAW
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import NOWHERE, round_trip, vehicle_of
from stochvrp_dist.kernels.rng import acceptance_threshold, between, randint, shuffle, uniform
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.kernels.stops import place_of, sort_falling
from stochvrp_dist.routing.annealing.edits import add_visit, empty_route, keep, remove_run, undo
from stochvrp_dist.routing.annealing.prices import best_place, has_room, reprice, stops_on
from stochvrp_dist.routing.annealing.state import RoutingState

# One of these is drawn: a row of `sorting_keys`, by which the highest goes back first, or none.
SORTINGS = 4 * (NOWHERE,) + 4 * (0,) + 2 * (1,) + (2,)


@kernel
def add_route(state: RoutingState, stops: Int32Array, kind: int) -> None:
    """Give a free vehicle as many of these stops as fit, of those that still need a visit."""
    route = empty_route(state)
    record = state.routes.records[route]
    record.kind = kind
    for site in stops[: len(stops) * _may_open(state, route, kind)]:
        if state.route_of[site] == NOWHERE and state.chances[site] > 0:
            add_visit(state, site, route, record.size)
    reprice(state, route)
    while record.cost == math.inf:
        remove_run(state, route, record.size - 1, 1)
        reprice(state, route)
    keep(state)


@kernel
def visit_all(state: RoutingState, sites: Int32Array) -> None:
    for site in sites:
        if state.route_of[site] == NOWHERE:
            _put_back(state, site)
            keep(state)


@kernel
def anneal_routes(state: RoutingState, steps: int, temperature: float) -> None:
    routes = 0
    for record in state.routes.records[: state.opened[0]]:
        routes += record.size > 0
    longest = min(state.params.longest_string, len(state.sites) / max(routes, 1))
    for _ in range(steps):
        # Costs only grow as sites go back, but for shortcuts. So a step ends once it has lost.
        limit = acceptance_threshold(state.rng, temperature)
        change = _remove_strings(state, state.sites[randint(state.rng, len(state.sites))], longest)
        for site in _sorted_removed(state):
            if change <= limit:
                change += _put_back(state, site)
        if change <= limit:
            keep(state)
        else:
            undo(state)


@inlined
def _remove_strings(state: RoutingState, centre: int, longest: float) -> float:
    """Remove a string from each of some routes near the centre, and return the change in cost."""
    neighbours, change = state.network.neighbours[centre], 0.0
    strings = int(between(state.rng, 1, 4 * state.params.mean_removed / (1 + longest)))
    for rank in range(-1, len(neighbours)):
        site = centre if rank < 0 else neighbours[rank]
        route = state.route_of[site]
        if route != NOWHERE and not state.touched.has[route]:
            _remove_string(state, route, site, longest)
            reprice(state, route)
            change += state.routes.records[route].cost - state.accepted.records[route].cost
            strings -= 1
            if strings <= 0:
                break
        elif route == NOWHERE and state.chances[site] > 0 and not state.removed.has[site]:
            insert(state.removed, site)
            change -= state.off_price[site]
    return change


@inlined
def _remove_string(state: RoutingState, route: int, site: int, longest: float) -> None:
    rng, stops = state.rng, stops_on(state.routes, route)
    length, kept = 1 + int(uniform(rng) * min(len(stops), longest)), 0
    if 1 < length < len(stops) and uniform(rng) < state.params.split_chance:
        kept = 1 + randint(rng, len(stops) - length)
    first = place_of(stops, site) - randint(rng, length + kept)
    first = max(0, min(first, len(stops) - length - kept))
    head = 1 + randint(rng, length - 1) if kept else length
    if kept:
        remove_run(state, route, first + head + kept, length - head)
    remove_run(state, route, first, head)


@view
def _sorted_removed(state: RoutingState) -> Int32Array:
    sites, way = members(state.removed), SORTINGS[randint(state.rng, len(SORTINGS))]
    shuffle(state.rng, sites, len(sites))
    if way != NOWHERE:
        sort_falling(sites, state.sorting_keys[way])
    return sites


@subroutine
def _put_back(state: RoutingState, site: int) -> float:
    """Give the site its cheapest visit, or none, and return what that costs."""
    records, nearby = state.routes.records, state.nearby
    best, best_route, place = state.off_price[site], NOWHERE, 0
    clear(nearby)
    for route in members(state.touched):
        insert(nearby, route)
    for neighbour in state.network.neighbours[site, : state.params.neighbours_asked]:
        if state.route_of[neighbour] != NOWHERE:
            insert(nearby, state.route_of[neighbour])
    for route in members(nearby):
        if records[route].size > 0 and has_room(state, site, route):
            cost, own = best_place(state, site, route)
            if cost < best and uniform(state.rng) > state.params.blink_chance:
                best, best_route, place = cost, route, own
    for route in range(state.opened[0] * (best_route == NOWHERE)):
        if records[route].size > 0 and has_room(state, site, route):
            cost, own = best_place(state, site, route)
            if cost < best:
                best, best_route, place = cost, route, own
    cost, route = _own_route(state, site, best)
    if route != NOWHERE:
        best, best_route, place = cost, route, 0
    if best_route != NOWHERE:
        add_visit(state, site, best_route, place)
        records[best_route].cost += best
    return float(best)


@inlined
def _own_route(state: RoutingState, site: int, best: float) -> tuple[float, int]:
    """Return an empty route and its cost for the site, if some free vehicle is below `best`."""
    network, route, chosen, chosen_cost, rank = state.network, NOWHERE, NOWHERE, 0.0, math.inf
    for kind in range(len(state.free)):
        vehicle = vehicle_of(network, kind)
        length = state.chances[site] * round_trip(network, site, vehicle.depot)
        if state.free[kind] > 0 and driving_cost(vehicle, length, 1) < best:
            route = empty_route(state)
            state.routes.records[route].kind = kind
            is_open = _may_open(state, route, kind) and has_room(state, site, route)
            cost = best_place(state, site, route)[0] if is_open else math.inf
            blurred = cost * between(state.rng, LEAST_DRAW, 1)  # as later stops may suit another
            if cost < best and blurred < rank:
                chosen, chosen_cost, rank = kind, cost, blurred
    if chosen == NOWHERE:
        return best, NOWHERE
    state.routes.records[route].kind = chosen
    return chosen_cost, route


@inlined
def _may_open(state: RoutingState, route: int, kind: int) -> bool:
    return bool(state.free[kind] > 0 and route < len(state.routes.records) - 1)
