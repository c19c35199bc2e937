"""Exchanging two planned trips, so that the vehicles' days fit together, or go in another order."""

from stochvrp_dist.arrays import Float32Array
from stochvrp_dist.kernels.compiling import if_shifts, inlined
from stochvrp_dist.kernels.fleet import in_use
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.visits import stops_on, trips_each, trips_in_use, vehicles_with
from stochvrp_dist.search.coarse.layout import set_kind
from stochvrp_dist.search.coarse.state import SearchState, outdate_trip


@if_shifts(otherwise=False)
def exchange_trips(state: SearchState, centre: int) -> bool:
    """Now and then, exchange one of the centre's trips with another, or with an empty one.

    Both keep their stops and their loads. Tell whether that is the step.
    """
    visits, region, rng = state.layout.visits, state.region, state.rng
    has_choice = trips_each(visits) > 1 and visits.route_count[centre] > 0
    if (
        not has_choice
        or region.allowance.keeps_order
        or uniform(rng) > state.params.exchange_chance
    ):
        return False
    one, other = (
        visits.routes[centre, randint(rng, visits.route_count[centre])],
        randint(rng, len(visits.kind)),
    )
    kind = visits.kind[one]
    if one == other or not (_is_ours(state, one) and _is_ours(state, other)):
        return False
    if trips_in_use(visits, other) == 0 and in_use(visits, kind) < region.available[kind]:
        set_kind(state, other, kind)
    elif trips_in_use(visits, other) == 0 or visits.kind[other] != kind:
        return False
    _swap(state, one, other)
    return True


@inlined
def _is_ours(state: SearchState, route: int) -> bool:
    """Tell whether this search may move a route. A site of another might get too many vehicles."""
    is_ours = state.region.owns_route[route]
    for site in stops_on(state.layout.visits, route):
        is_ours &= state.region.owns_site[site]
    return bool(is_ours)


@inlined
def _swap(state: SearchState, one: int, other: int) -> None:
    layout, before, visits = state.layout, state.accepted, state.layout.visits
    clear(state.swept)
    for source, target in ((one, other), (other, one)):  # `accepted` has both as they were
        count = visits.stop_count[target] = before.visits.stop_count[source]
        for place in range(count):
            visits.stops[target, place] = before.visits.stops[source, place]
            insert(state.swept, visits.stops[target, place])
        for place in range(count + 1):
            layout.legs[target, place] = before.legs[source, place]
        layout.routes[target] = before.routes[source]
        outdate_trip(state, target)
    _swap_rows(layout.load[one], layout.load[other])
    for each in range(layout.amounts.shape[1]):
        _swap_rows(layout.amounts[one, each], layout.amounts[other, each])
    for site in members(state.swept):
        insert(state.touched_sites, site)
        for slot in range(visits.route_count[site]):
            visits.routes[site, slot] = _swapped(visits.routes[site, slot], one, other)
        visits.first[site] = _swapped(visits.first[site], one, other)


@inlined
def _swapped(route: int, one: int, other: int) -> int:
    return one + other - route if route in (one, other) else route


@inlined
def _swap_rows(one: Float32Array, other: Float32Array) -> None:
    for day in range(len(one)):
        one[day], other[day] = other[day], one[day]


@if_shifts(otherwise=True)
def has_few_enough_vehicles(state: SearchState) -> bool:
    """Check the touched sites after an exchange, which may part two trips that share one."""
    is_allowed = True
    for site in members(state.touched_sites):
        vehicles = vehicles_with(state.layout.visits, site, NOWHERE)
        is_allowed &= vehicles <= state.region.most_visits[site]
    return is_allowed
