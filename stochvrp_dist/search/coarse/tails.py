"""Exchanging the tails of two routes (2-opt*), which moving a few strings would seldom achieve."""

import math

from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, skips, vehicle_of
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.segment import depot_of, join
from stochvrp_dist.kernels.stops import place_of, stop_at
from stochvrp_dist.kernels.timing import time_warp
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.search.coarse.further import ALONE
from stochvrp_dist.search.coarse.layout import add_visit, drop_visit
from stochvrp_dist.search.coarse.loads import balance_site
from stochvrp_dist.search.coarse.ruin import remove_strings
from stochvrp_dist.search.coarse.shifts import role_of, usual_stop
from stochvrp_dist.search.coarse.state import SearchState, may_visit

Cut = tuple[int, int]  # a route, and the place at which its tail begins


@subroutine
def exchange_tails(state: SearchState, centre: int) -> bool:
    """Now and then, let the centre's route go on along a neighbour's, and that along the centre's.

    A ruin at the seams mostly follows, to mend what does not quite fit. Tell whether that was done.
    """
    visits, params, rng = state.layout.visits, state.params, state.rng
    is_free = not (skips(state.network) or state.region.allowance.is_limited)
    if not is_free or visits.route_count[centre] == 0 or uniform(rng) >= params.tails_chance:
        return False
    route = visits.routes[centre, randint(rng, visits.route_count[centre])]
    own = route, place_of(visits.stops[route], centre) + 1
    other = _best_partner(state, centre, own)
    if other[0] == NOWHERE:
        return False
    seams, draw = (centre, visits.stops[other[0], max(other[1] - 1, 0)]), uniform(rng)
    _swap(state, own, other)
    if draw < params.seam_chances[0]:
        remove_strings(state, seams[0])
    if draw < params.seam_chances[1]:
        remove_strings(state, seams[1])
    return True


@inlined
def _best_partner(state: SearchState, centre: int, own: Cut) -> Cut:
    visits, region = state.layout.visits, state.region
    best, least = (NOWHERE, 0), math.inf
    for neighbour in state.network.neighbours[centre, : state.params.neighbours_asked]:
        is_overlooked = uniform(state.rng) < state.params.tails_blink_chance
        if is_overlooked or visits.route_count[neighbour] == 0:
            continue
        route = visits.routes[neighbour, randint(state.rng, visits.route_count[neighbour])]
        is_alike = route != own[0] and visits.kind[route] == visits.kind[own[0]]
        if not (is_alike and region.owns_route[route] and region.owns_route[own[0]]):
            continue
        other = route, place_of(visits.stops[route], neighbour)
        change = _new_leg(state, own, other) + _new_leg(state, other, own)
        if change < least and _may_follow(state, own, other) and _may_follow(state, other, own):
            best, least = other, change
    return best


@inlined
def _new_leg(state: SearchState, head: Cut, tail: Cut) -> int:
    """Return by how much the leg from a route's head grows, if it leads to this tail."""
    visits = state.layout.visits
    depot = vehicle_of(state.network, visits.kind[head[0]]).depot
    last = stop_at(depot, visits.stops[head[0]], visits.stop_count[head[0]], head[1] - 1)
    first = stop_at(depot, visits.stops[tail[0]], visits.stop_count[tail[0]], tail[1])
    return int(state.network.outbound[last, first] - state.layout.legs[head[0], head[1]])


@subroutine
def _may_follow(state: SearchState, head: Cut, tail: Cut) -> bool:
    """Tell whether the joined route is ours to make, and near enough to fit for a ruin to mend."""
    visits, one, other = state.layout.visits, head[0], tail[0]
    for site in stops_on(visits, other)[tail[1] :]:
        if not state.region.owns_site[site]:
            return False
    load = _usual_load(state, one, 0, head[1])
    load += _usual_load(state, other, tail[1], visits.stop_count[other])
    fuller = max(
        _usual_load(state, one, 0, visits.stop_count[one]),
        _usual_load(state, other, 0, visits.stop_count[other]),
    )
    return load <= fuller + state.costs.width and _is_nearly_on_time(state, head, tail)


@inlined
def _usual_load(state: SearchState, route: int, first: int, end: int) -> float:
    visits, load = state.layout.visits, 0.0
    for site in visits.stops[route, first:end]:
        load += state.costs.mean_order[site] / visits.route_count[site]
    return load


@if_rules(otherwise=True)
def _is_nearly_on_time(state: SearchState, head: Cut, tail: Cut) -> bool:
    """Tell whether the joined route is late by no more than one stop's service."""
    network, visits, service = state.network, state.layout.visits, state.costs.further.service
    if len(service) == 0:
        return True
    kind = visits.kind[head[0]]
    whole = depot = depot_of(network, kind)
    for site in stops_on(visits, head[0])[: head[1]]:
        whole = join(network, whole, usual_stop(state, site, role_of(state, site, head[0])))
    for site in stops_on(visits, tail[0])[tail[1] :]:
        whole = join(network, whole, usual_stop(state, site, role_of(state, site, tail[0])))
    warp = time_warp(join(network, whole, depot).time, network.rules.fleet[kind].max_duration)
    return bool(warp <= service[whole.last, ALONE])


@inlined
def _swap(state: SearchState, own: Cut, other: Cut) -> None:
    visits, before = state.layout.visits, state.accepted.visits
    for route, place in (own, other):
        while visits.stop_count[route] > place:
            drop_visit(state, route, visits.stop_count[route] - 1)
    for (source, place), target in ((own, other[0]), (other, own[0])):
        for site in stops_on(before, source)[place:]:
            if may_visit(state, site, target):
                add_visit(state, site, target, visits.stop_count[target])
                if before.first[site] == source:
                    visits.first[site] = target
                if visits.route_count[site] > 1:
                    balance_site(state, site)
