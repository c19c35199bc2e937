"""What a route is expected to drive, where it skips its idle stops (Jaillet, 1988).

Each visit is used with some chance: that of an order, times the share of the site's load that rides
there. Taken as independent, these give the chance of each arc, a visit's detour and a usual day's
times. The detours in turn decide where the load rides.
"""

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.index_set import members
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.timing import IDLE, Timing, at_stop, overtime, store, then
from stochvrp_dist.kernels.tour import place_of, stop_at
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.search.coarse.loads import STALE, Layout, Touched, Visit, retake_room
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts

MOST_CHANCE = 0.98  # so that the arcs past a visit still say what it would save to skip it
NEGLIGIBLE = 3e-3  # the chance of an arc, if any one visit is left out
CHANCE, ARRIVING, LEAVING = range(3)


@inlined
def use_of(layout: Layout, site: int, route: int) -> RecordArray:
    use: RecordArray = layout.uses[site, place_of(layout.visits.routes[site], route)]
    return use


@if_rules()
def note_visit(
    network: Network, costs: OverflowCosts, layout: Layout, visit: Visit, leg: int
) -> None:
    """Give a new visit its use, and the expected leg of the gap that it has entered."""
    if network.rules.skips:
        site, route, place = visit
        use = use_of(layout, site, route)
        use.chance = costs.further.chance[site] * (layout.visits.route_count[site] == 1)
        layout.legs[route, place] = layout.legs[route, place + 1] = leg
        layout.routes[route].drift += use.chance + 1e-9


@if_rules()
def note_drop(network: Network, layout: Layout, visit: Visit, slot: int, leg: int) -> None:
    """Hand the use of a visit that has just gone to its heir, as `drop_visit` does the load."""
    if network.rules.skips:
        site, route, place = visit
        uses, last = layout.uses[site], layout.visits.route_count[site]
        chance, layout.legs[route, place] = uses[slot].chance, leg
        layout.routes[route].drift += chance + 1e-9
        if last > 0:
            heir = 0 if slot == last else last
            uses[heir].chance += chance
            layout.routes[layout.visits.routes[site, heir]].drift += chance
            uses[slot] = uses[last]


@if_rules()
def measure_touched(
    network: Network, costs: OverflowCosts, layout: Layout, touched: Touched
) -> None:
    if network.rules.skips:
        for route in members(touched.routes):
            if layout.routes[route].drift > 0:
                measure(network, costs, layout, route)


@subroutine
def measure(network: Network, costs: OverflowCosts, layout: Layout, route: int) -> None:
    """Take a route's expected length and legs anew, and each of its visits' detours."""
    vehicle, stops = network.rules.fleet[layout.visits.kind[route]], stops_on(layout.visits, route)
    chance, arriving, leaving = (
        layout.stretch[CHANCE],
        layout.stretch[ARRIVING],
        layout.stretch[LEAVING],
    )
    count, likeliest = len(stops), 0.0
    for place in range(count):  # the scratch has the depot before and after the stops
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
        use.detour = vehicle.distance_cost * (use.arrival + leaving[place + 1] - past)
        leg, length = leg + own * (leaving[place + 1] - use.arrival), length + own * use.arrival
    record, layout.legs[route, count] = layout.routes[route], int(leg)
    record.length, record.drift = int(length), 0.0
    if costs.further.per_minute > 0:
        record.driving = _time_without_orders(costs, layout, route)
        retake_room(network, costs, layout, route, layout.visits.kind[route])
        record.penalty = STALE


@inlined
def _time_without_orders(costs: OverflowCosts, layout: Layout, route: int) -> int:
    """Return the part of a shift that is not there for orders: driving, or the sites are closed."""
    further, stops = costs.further, stops_on(layout.visits, route)
    outer = further.pace * (layout.legs[route, 0] + layout.legs[route, len(stops)])
    minutes = further.pace * layout.routes[route].length
    minutes += max(further.closed[layout.visits.kind[route]] - outer, 0.0)
    for site in stops:
        minutes -= use_of(layout, site, route).chance * further.way[site]
    return int(minutes)


@subroutine
def expected_overtime(
    network: Network, costs: OverflowCosts, layout: Layout, route: int, places: RecordArray
) -> int:
    """Time a route in `places` with each visit's share of a day, and return its overtime."""
    vehicle, stops = network.rules.fleet[layout.visits.kind[route]], stops_on(layout.visits, route)
    depot, home = at_stop(network.rules, vehicle.depot, 0), layout.legs[route, len(stops)]
    rest = then(at_stop(network.rules, vehicle.depot, IDLE), int(costs.further.pace * home), depot)
    store(places[len(stops)], rest)
    for place in range(len(stops) - 1, -1, -1):
        use = use_of(layout, stops[place], route)
        rest = then(usual_stop(network, costs, stops[place], use.chance, use.arrival), 0, rest)
        store(places[place], rest)
    return overtime(vehicle, then(depot, 0, rest))


@inlined
def usual_stop(
    network: Network, costs: OverflowCosts, site: int, chance: float, way: float
) -> Timing:
    """Time a visit and the way to it, over all days.

    The less it is used, the wider its window: on such a day, other orders can make way for it.
    """
    further, hours = costs.further, network.rules.sites[site]
    service = further.service[site, 0] * chance / max(further.chance[site], 1e-12)
    driving, leeway = int(further.pace * chance * way), int(further.leeway * (1 - chance))
    earliest, latest = hours.open - leeway - driving, hours.close + leeway - driving
    return Timing(driving + int(service), earliest, latest, 0)
