"""Adding a visit to a route and removing some, and keeping or undoing that."""

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import clear, insert, members
from stochvrp_dist.kernels.network import NOWHERE, vehicle_of
from stochvrp_dist.kernels.rules import load_in, put_load
from stochvrp_dist.kernels.stops import insert_stop, stop_at
from stochvrp_dist.routing.annealing.prices import add_load, stops_on
from stochvrp_dist.routing.annealing.state import Routes, RoutingState


@inlined
def add_visit(state: RoutingState, site: int, route: int, place: int) -> None:
    """Add a visit. The route's cost is left to the caller."""
    network, record = state.network, state.routes.records[route]
    stops, legs, count = state.routes.stops[route], state.routes.legs[route], record.size
    depot = vehicle_of(network, record.kind).depot
    record.length += insert_stop(network, depot, (stops, legs, count), place, site)
    state.route_of[site] = route
    record.size += 1
    state.free[record.kind] -= count == 0
    state.opened[0] = max(state.opened[0], route + 1)
    add_load(state, site, route, 1)
    insert(state.touched, route)


@subroutine
def remove_run(state: RoutingState, route: int, first: int, length: int) -> None:
    """Remove so many visits from the first on. The route's cost is left to the caller."""
    network, record = state.network, state.routes.records[route]
    stops, legs, count = state.routes.stops[route], state.routes.legs[route], record.size
    depot = vehicle_of(network, record.kind).depot
    before = stop_at(depot, stops, count, first - 1)
    bridge = network.outbound[before, stop_at(depot, stops, count, first + length)]
    for place in range(first, first + length):
        state.route_of[stops[place]] = NOWHERE
        record.length -= legs[place]
        add_load(state, stops[place], route, -1)
        insert(state.removed, stops[place])
    record.length += bridge - legs[first + length]
    for place in range(first, count - length):
        stops[place], legs[place + 1] = stops[place + length], legs[place + length + 1]
    legs[first] = bridge
    record.size -= length
    state.free[record.kind] += record.size == 0 < length
    insert(state.touched, route)


@inlined
def empty_route(state: RoutingState) -> int:
    route = 0
    while state.routes.records[route].size > 0:
        route += 1
    return route


@inlined
def keep(state: RoutingState) -> None:
    _copy_touched(state, state.routes, state.accepted)


@inlined
def undo(state: RoutingState) -> None:
    for site in members(state.removed):
        state.route_of[site] = NOWHERE
    for route in members(state.touched):
        now, before = state.routes.records[route], state.accepted.records[route]
        state.free[now.kind] += now.size > 0
        state.free[before.kind] -= before.size > 0
        for site in stops_on(state.accepted, route):
            state.route_of[site] = route
    _copy_touched(state, state.accepted, state.routes)


@subroutine
def _copy_touched(state: RoutingState, source: Routes, target: Routes) -> None:
    for route in members(state.touched):
        target.records[route] = source.records[route]
        for place in range(source.records[route].size):
            target.stops[route, place] = source.stops[route, place]
        for place in range(source.records[route].size + 1):
            target.legs[route, place] = source.legs[route, place]
        for day in range(source.loads.shape[1]):
            put_load(target.loads[route, day], load_in(source.loads[route, day], 0))
    clear(state.touched)
    clear(state.removed)
