"""What a route is expected to drive, where it skips its idle stops (Jaillet, 1988).

Each visit is used with some chance: that of an order, times the share of the site's load that rides
there. Taken as independent, these give the chance of each arc, a visit's detour and a usual day's
times. The detours in turn decide where the load rides.
"""

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.index_set import members
from stochvrp_dist.kernels.network import NOWHERE, by_shift, prices_work
from stochvrp_dist.kernels.rules import driving_cost, handling_cost
from stochvrp_dist.kernels.segment import NO_LOAD, Segment, pause, serving
from stochvrp_dist.kernels.stops import place_of, stop_at
from stochvrp_dist.kernels.timing import NEVER, Timing
from stochvrp_dist.kernels.tour import append, append_if, begin
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.search.coarse.loads import update_room
from stochvrp_dist.search.coarse.state import (
    STALE,
    Layout,
    SearchState,
    outdate_trip,
    with_usual_loads,
)

MOST_CHANCE = 0.98  # below 1, so that the arc past a visit counts, and its detour can be found
NEGLIGIBLE = 3e-3  # an arc with less chance than this is left out of the sums
USUAL_CHANCE = 0.3  # from which a trip usually waits for a visit's order to be ready
ANY_DRIFT = 1e-9  # marks a route to be measured again, even if no chance has changed


@inlined
def use_of(layout: Layout, site: int, route: int) -> RecordArray:
    use: RecordArray = layout.uses[site, place_of(layout.visits.routes[site], route)]
    return use


@if_rules()
def note_visit(state: SearchState, route: int, place: int, leg: int) -> None:
    """Set a new visit's chance. The legs on both its sides keep the expected length of the gap."""
    if state.network.rules.skips:
        layout, site = state.layout, state.layout.visits.stops[route, place]
        use = use_of(layout, site, route)
        use.chance = state.costs.further.chance[site] if layout.visits.route_count[site] == 1 else 0
        layout.legs[route, place] = layout.legs[route, place + 1] = leg
        layout.routes[route].drift += use.chance + ANY_DRIFT


@if_rules()
def note_drop(state: SearchState, site: int, slot: int, place: int, leg: int) -> None:
    """When a visit is removed, move its share of the site's orders to the site's other route."""
    if state.network.rules.skips:
        layout, routes = state.layout, state.layout.visits.routes[site]
        uses, last = layout.uses[site], layout.visits.route_count[site]
        chance, layout.legs[routes[slot], place] = uses[slot].chance, leg
        layout.routes[routes[slot]].drift += chance + ANY_DRIFT
        if last > 0:
            other = 0 if slot == last else last
            uses[other].chance += chance
            layout.routes[routes[other]].drift += chance
            uses[slot] = uses[last]


@if_rules()
def measure_touched(state: SearchState) -> None:
    if state.network.rules.skips:
        for route in members(state.touched_routes):
            if state.layout.routes[route].drift > 0:
                measure(state, route)


@subroutine
def measure(state: SearchState, route: int) -> None:
    """Compute a route's expected length and legs anew, and each of its visits' detours."""
    network, layout = state.network, state.layout
    kind, stops = layout.visits.kind[route], stops_on(layout.visits, route)
    vehicle = network.rules.fleet[kind]
    chance, arriving, leaving = state.stretch[0], state.stretch[1], state.stretch[2]
    count, likeliest = len(stops), 0.0
    for place in range(count):  # these three arrays have the depot at both ends
        chance[place + 1] = min(use_of(layout, stops[place], route).chance, MOST_CHANCE)
        arriving[place + 1], likeliest = 0.0, max(likeliest, chance[place + 1])
    chance[0], chance[count + 1], arriving[count + 1] = 1.0, 1.0, 0.0
    for start in range(count + 1):
        arcs = network.outbound[stop_at(vehicle.depot, stops, count, start - 1)]
        skipped, end, onward = 1.0, start + 1, 0.0
        while skipped > NEGLIGIBLE * (1 - likeliest):
            arc = skipped * arcs[stops[end - 1] if end <= count else vehicle.depot]
            arriving[end] += chance[start] * arc
            onward, skipped, end = onward + chance[end] * arc, skipped * (1 - chance[end]), end + 1
        leaving[start] = onward
    leg, length = leaving[0], arriving[count + 1]
    for place in range(count):
        use, own = use_of(layout, stops[place], route), chance[place + 1]
        use.arrival, layout.legs[route, place] = arriving[place + 1], int(leg)
        past = (leg - own * use.arrival) / (1 - own)
        use.detour = ride_price(state, kind, stops[place], use.arrival + leaving[place + 1] - past)
        leg, length = leg + own * (leaving[place + 1] - use.arrival), length + own * use.arrival
    record, layout.legs[route, count] = layout.routes[route], int(leg)
    record.length, record.drift = int(length), 0.0
    outdate_trip(state, route)
    if state.costs.further.per_minute > 0:
        record.driving = _time_without_orders(state, route)
        update_room(state, route, layout.visits.kind[route])
        record.penalty = STALE


@inlined
def ride_price(state: SearchState, kind: int, site: int, detour: float) -> float:
    """Return what one of a site's orders costs a kind of vehicle, which has this detour to it."""
    vehicle, further = state.network.rules.fleet[kind], state.costs.further
    price = driving_cost(vehicle, detour, 0)
    if prices_work(state.network):
        chance = max(further.chance[site], 1e-12)
        price += vehicle.time_cost * (further.pace * detour + further.service[site, 0] / chance)
        price += handling_cost(vehicle, 1, further.units[site] / chance)
    return float(price)


@inlined
def _time_without_orders(state: SearchState, route: int) -> int:
    """Return the part of a shift in which nothing is served: it drives, or all sites are closed."""
    layout, further, stops = state.layout, state.costs.further, stops_on(state.layout.visits, route)
    outer = further.pace * (layout.legs[route, 0] + layout.legs[route, len(stops)])
    minutes = further.pace * layout.routes[route].length
    minutes += max(further.closed[layout.visits.kind[route]] - outer, 0.0)
    for site in stops:
        minutes -= use_of(layout, site, route).chance * further.way[site]
    return int(minutes)


@subroutine
def list_expected_day(state: SearchState, route: int) -> None:
    """Make a tour of a route's visits, each with its mean time over all days, and the way home."""
    layout, stops = state.layout, stops_on(state.layout.visits, route)
    depot = state.network.rules.fleet[layout.visits.kind[route]].depot
    begin(state.tour)
    for site in stops:
        use = use_of(layout, site, route)
        append(state.tour, expected_stop(state, depot, site, use.chance, use.arrival))
    home = int(state.costs.further.pace * layout.legs[route, len(stops)])
    append_if(
        state.tour,
        pause(depot, Timing(home, -NEVER, NEVER, 0), 0, NOWHERE),
        len(stops) > 0 or not by_shift(state.network),
    )


@inlined
def expected_stop(state: SearchState, depot: int, site: int, chance: float, way: float) -> Segment:
    """Time a visit together with the way to it. It is put at the depot, so that joins add no way.

    The less it is used, the wider its window, as on such a day other orders can make room for it.
    """
    further, own = state.costs.further, serving(state.network, site, 0, NO_LOAD, NO_LOAD)
    hours, ready = own.time, own.ready * (chance > USUAL_CHANCE)
    service = further.service[site, 0] * chance / max(further.chance[site], 1e-12)
    driving, leeway = int(further.pace * chance * way), int(further.leeway * (1 - chance))
    earliest, latest = hours.earliest - leeway - driving, hours.latest + leeway - driving
    stop = pause(depot, Timing(driving + int(service), earliest, latest, 0), ready, site)
    return with_usual_loads(state, stop, chance / max(further.chance[site], 1e-12))
