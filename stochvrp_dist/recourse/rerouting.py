"""Where rides have a price, moving orders between fixed routes can make the day cheaper."""

from stochvrp_dist.kernels.compiling import if_rules, inlined
from stochvrp_dist.kernels.network import NOWHERE, by_shift, prices_work
from stochvrp_dist.kernels.rng import randint, shuffle, uniform
from stochvrp_dist.kernels.stops import place_of
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.recourse.chain import Effort, open_any_trip, place, send_to_recourse
from stochvrp_dist.recourse.day import put_on_route
from stochvrp_dist.recourse.rides import is_too_long, shortfall
from stochvrp_dist.recourse.ruin import remove
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.trips import answer_cost, trips_fit
from stochvrp_dist.recourse.workspace import MAX_REMOVED, Workspace

TRIES = 20  # to find an order that has a choice


@if_rules(otherwise=False)
def reroute(work: Workspace, day: Day, limit: float) -> bool:
    """Place a string of a route's orders anew, and some near it. Tell if that keeps to the limit.

    The first order to change routes pays the whole detour, which its neighbours could then share.
    So some are often made to change routes whatever that costs, or to open a trip of recourse.
    """
    rng, is_opening = work.rng, uniform(work.rng) < _opening_chance(work)
    fewest = 1 if is_opening or by_shift(work.network) else 2
    centre = _order_with_routes(work, day, fewest)
    if centre == NOWHERE:
        return False
    route = day.orders[centre].route
    run = count = _remove_string(work, day, centre, fewest)
    wanted = min(count + randint(rng, work.params.most_neighbours + 1), MAX_REMOVED)
    for site in work.network.neighbours[centre]:
        if count < wanted and _may_move(work, day, site, fewest):
            count = remove(work, day, site, count)
    forced = 1 + randint(rng, run) if uniform(rng) < work.params.switch_chance else 0
    shuffle(rng, work.removed, run)
    shuffle(rng, work.removed[forced:], count - forced)
    effort = Effort(2 + int(work.params.rerouting_reach * uniform(rng) ** 2), 0, 0.0)
    for index in range(count):
        site = work.removed[index]
        other = work.visits.routes[site, randint(rng, work.visits.route_count[site] - 1)]
        other = (
            work.visits.routes[site, work.visits.route_count[site] - 1] if other == route else other
        )
        if is_opening and index == 0 and _open_trip(work, day, site):
            forced = 0
        elif index < forced and shortfall(work, day, site, other) <= 0:
            put_on_route(work, day, site, other)
        else:
            place(work, day, site, effort)
        if answer_cost(work.network, day) > limit:
            return False
    return trips_fit(work.network, day)


@if_rules(otherwise=True)
def routes_fit(work: Workspace, day: Day, mark: int) -> bool:
    """Check the routes that have lost an order since the mark: skipping a stop may be longer."""
    if work.network.rules.skips and work.network.rules.is_limited:
        checked = NOWHERE
        for index in range(mark, work.journal_size[0]):
            route = work.journal[index].route
            if route != NOWHERE and route != checked:
                checked = route
                if is_too_long(work, day, NOWHERE, route):
                    return False
    return True


@inlined
def _opening_chance(work: Workspace) -> float:
    """Where only driving is paid, a trip pays if it saves more than λ routes their way."""
    network, chance = work.network, work.params.relieving_chance
    if prices_work(network):
        return chance
    return chance * network.rules.skips / network.vehicle.recourse_factor**2


@inlined
def _open_trip(work: Workspace, day: Day, site: int) -> bool:
    if by_shift(work.network):
        return open_any_trip(work, day, site)
    send_to_recourse(work, day, site)
    return True


@inlined
def _may_move(work: Workspace, day: Day, site: int, fewest: int) -> bool:
    """Tell whether an order rides, and its site has at least so many routes."""
    return bool((day.orders[site].route != NOWHERE) & (work.visits.route_count[site] >= fewest))


@inlined
def _order_with_routes(work: Workspace, day: Day, fewest: int) -> int:
    for _ in range(TRIES):
        site = randint(work.rng, len(day.orders))
        if _may_move(work, day, site, fewest):
            return site
    return NOWHERE


@inlined
def _remove_string(work: Workspace, day: Day, centre: int, fewest: int) -> int:
    """Remove orders from the centre onwards or backwards on its route, and count them."""
    rng, route = work.rng, day.orders[centre].route
    stops, wanted, count = (
        stops_on(work.visits, route),
        1 + randint(rng, work.params.longest_string),
        0,
    )
    index, step = place_of(stops, centre), 2 * randint(rng, 2) - 1
    if uniform(rng) < work.params.whole_string_chance:
        index, step, wanted = 0, 1, MAX_REMOVED
    while 0 <= index < len(stops) and count < wanted:
        if day.orders[stops[index]].route == route and _may_move(work, day, stops[index], fewest):
            count = remove(work, day, stops[index], count)
        index += step
    return count
