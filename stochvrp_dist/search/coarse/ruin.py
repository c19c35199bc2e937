"""Removing visits: strings from neighbouring routes (Christiaens and Vanden Berghe's SISR)."""

from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.fleet import in_use
from stochvrp_dist.kernels.index_set import clear, insert
from stochvrp_dist.kernels.network import NOWHERE, may_deliver, skips
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.stops import place_of
from stochvrp_dist.kernels.visits import trips_beside
from stochvrp_dist.search.allowance import is_home
from stochvrp_dist.search.coarse.layout import drop_visit, set_kind
from stochvrp_dist.search.coarse.state import SearchState

PARTNER_CHANCE = 0.3  # that each further route of the kind replaces the one chosen so far


@subroutine
def remove_strings(state: SearchState, centre: int) -> None:
    visits, neighbours, rng = state.layout.visits, state.network.neighbours[centre], state.rng
    strings, ruined = 1 + randint(rng, state.params.most_strings), state.nearby
    clear(ruined)
    for rank in range(-1, len(neighbours)):
        site = centre if rank < 0 else neighbours[rank]
        if not state.region.owns_site[site]:
            continue
        if visits.route_count[site] == 0:
            insert(state.removed, site)
            continue
        route = visits.routes[site, randint(rng, visits.route_count[site])]
        if state.region.owns_route[route] and not ruined.has[route]:
            insert(ruined, route)
            _remove_string(state, route, site)
            strings -= 1
            if strings == 0:
                break


@inlined
def _remove_string(state: SearchState, route: int, site: int) -> None:
    visits, rng = state.layout.visits, state.rng
    count = visits.stop_count[route]
    longest = state.params.longest_string * (2 if skips(state.network) else 1)
    length = 1 + randint(rng, min(count, longest))
    if uniform(rng) < state.params.long_string_chance:
        length = min(count, 1 + randint(rng, 2 * count))
    _remove_around(state, route, site, length)


@subroutine
def _remove_around(state: SearchState, route: int, site: int, length: int) -> None:
    visits = state.layout.visits
    first = place_of(visits.stops[route], site) - randint(state.rng, length)
    first = max(0, min(first, visits.stop_count[route] - length))
    is_thorough = skips(state.network) and uniform(state.rng) < state.params.thorough_chance
    for place in range(first + length - 1, first - 1, -1):
        stop = visits.stops[route, place]
        if state.region.owns_site[stop]:
            insert(state.removed, stop)
            if not _must_stay(state, stop, route):
                drop_visit(state, route, place)
            if is_thorough:
                _drop_other_visits(state, stop)


@inlined
def _must_stay(state: SearchState, site: int, route: int) -> bool:
    allowance = state.region.allowance
    return allowance.keeps_order and is_home(allowance, state.layout.visits, site, route)


@if_rules()
def _drop_other_visits(state: SearchState, site: int) -> None:
    """Where stops are skipped, a site has several visits, and moves only if it loses them all."""
    visits = state.layout.visits
    for slot in range(visits.route_count[site] - 1, -1, -1):
        route = visits.routes[site, slot]
        if state.region.owns_route[route] and not _must_stay(state, site, route):
            place = place_of(visits.stops[route], site)
            drop_visit(state, route, place)


@if_rules()
def change_vehicle(state: SearchState, centre: int) -> None:
    """Now and then, give the centre's route a free vehicle, or exchange it with another route's.

    A route that shrinks loses stops in proportion, and one that grows may take a neighbour's.
    """
    visits, region, rng = state.layout.visits, state.region, state.rng
    has_choice = len(region.available) > 1 and visits.route_count[centre] > 0
    if not has_choice or region.allowance.keeps_order or uniform(rng) > state.params.retype_chance:
        return
    route, kind = visits.routes[centre, 0], randint(rng, len(region.available))
    old, partner = visits.kind[route], NOWHERE
    if kind == old or not region.owns_route[route]:
        return
    if in_use(visits, kind) >= region.available[kind]:
        for other in range(len(visits.kind)):
            is_ours = region.owns_route[other] and visits.stop_count[other] > 0
            if (
                is_ours
                and visits.kind[other] == kind
                and (partner == NOWHERE or uniform(rng) < PARTNER_CHANCE)
            ):
                partner = other
        if partner == NOWHERE:
            return
    _retype(state, route, kind)
    if partner != NOWHERE and visits.stop_count[partner] > 0:
        _retype(state, partner, old)


@subroutine
def _retype(state: SearchState, route: int, kind: int) -> None:
    fleet, old = state.network.rules.fleet, state.layout.visits.kind[route]
    set_kind(state, route, kind)
    for trip in trips_beside(state.layout.visits, route):
        if state.layout.visits.stop_count[trip] > 0:
            _make_way(state, trip, (1 + fleet[kind].capacity[0]) / (1 + fleet[old].capacity[0]))


@subroutine
def _make_way(state: SearchState, route: int, growth: float) -> None:
    """Remove stops for a route whose room has grown by this factor, and those it may not serve."""
    network, visits, rng = state.network, state.layout.visits, state.rng
    count = visits.stop_count[route]
    site = visits.stops[route, randint(rng, count)]
    length = int(count * abs(growth - 1) + uniform(rng))
    if growth < 1:
        _remove_around(state, route, site, min(length, count))
    elif length > 0:
        for neighbour in network.neighbours[site]:
            other = visits.routes[neighbour, 0]
            is_other = visits.route_count[neighbour] > 0 and other != route
            if is_other and state.region.owns_route[other]:
                length = min(length + randint(rng, 3), visits.stop_count[other])
                _remove_around(state, other, neighbour, length)
                break
    for place in range(visits.stop_count[route] - 1, -1, -1):
        if not may_deliver(network, visits.kind[route], visits.stops[route, place]):
            _remove_around(state, route, visits.stops[route, place], 1)
