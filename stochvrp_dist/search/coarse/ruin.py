"""Removing visits: strings from neighbouring routes (Christiaens and Vanden Berghe's SISR)."""

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import clear, mark
from stochvrp_dist.kernels.rng import below, uniform
from stochvrp_dist.kernels.tour import place_of
from stochvrp_dist.search.coarse.layout import drop_visit
from stochvrp_dist.search.coarse.state import Scene

MOST_STRINGS = 3
LONGEST_STRING = 5
LONG_STRING_CHANCE = 0.02  # up to the whole route, which closes or splits it


@subroutine
def lift_strings(scene: Scene, centre: int) -> None:
    visits, neighbours, dice = scene.layout.visits, scene.network.neighbours[centre], scene.dice
    strings, ruined = 1 + below(dice, MOST_STRINGS), scene.nearby
    clear(ruined)
    for rank in range(-1, len(neighbours)):
        site = centre if rank < 0 else neighbours[rank]
        if not scene.region.owns_site[site]:
            continue
        if visits.route_count[site] == 0:
            mark(scene.lifted, site)
            continue
        route = visits.routes[site, below(dice, visits.route_count[site])]
        if scene.region.owns_route[route] and not ruined.has[route]:
            mark(ruined, route)
            _lift_string(scene, route, site)
            strings -= 1
            if strings == 0:
                break


@inlined
def _lift_string(scene: Scene, route: int, site: int) -> None:
    visits, dice = scene.layout.visits, scene.dice
    count = visits.stop_count[route]
    length = 1 + below(dice, min(count, LONGEST_STRING))
    if uniform(dice) < LONG_STRING_CHANCE:
        length = min(count, 1 + below(dice, 2 * count))
    first = place_of(visits.stops[route], site) - below(dice, length)
    first = max(0, min(first, count - length))
    for place in range(first + length - 1, first - 1, -1):
        stop = visits.stops[route, place]
        if scene.region.owns_site[stop]:
            mark(scene.lifted, stop)
            drop_visit(scene.network, scene.layout, scene.touched, route, place)
