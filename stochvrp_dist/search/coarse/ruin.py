"""Removing visits: strings from neighbouring routes (Christiaens and Vanden Berghe's SISR)."""

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import clear, insert
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.tour import place_of
from stochvrp_dist.search.coarse.layout import drop_visit
from stochvrp_dist.search.coarse.state import SearchState

MOST_STRINGS = 3
LONGEST_STRING = 5
LONG_STRING_CHANCE = 0.02  # up to the whole route, which closes or splits it


@subroutine
def remove_strings(state: SearchState, centre: int) -> None:
    visits, neighbours, rng = state.layout.visits, state.network.neighbours[centre], state.rng
    strings, ruined = 1 + randint(rng, MOST_STRINGS), state.nearby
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
    length = 1 + randint(rng, min(count, LONGEST_STRING))
    if uniform(rng) < LONG_STRING_CHANCE:
        length = min(count, 1 + randint(rng, 2 * count))
    first = place_of(visits.stops[route], site) - randint(rng, length)
    first = max(0, min(first, count - length))
    for place in range(first + length - 1, first - 1, -1):
        stop = visits.stops[route, place]
        if state.region.owns_site[stop]:
            insert(state.removed, stop)
            drop_visit(state.network, state.layout, state.touched, route, place)
