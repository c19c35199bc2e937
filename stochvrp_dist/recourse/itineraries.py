"""Listing the stops of a day's shifts, where several windows or breaks need them walked."""

from stochvrp_dist.kernels.compiling import (
    STOP_RULES,
    by_field,
    if_stops,
    inlined,
    portable,
    subroutine,
)
from stochvrp_dist.kernels.itinerary import (
    EARLIER,
    LATER,
    WHOLE,
    add_stop,
    begin_part,
    begin_trip,
    end_trip,
    walked,
)
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.segment import passing
from stochvrp_dist.kernels.shift import Price
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.state import Day, delivery
from stochvrp_dist.recourse.workspace import Workspace

# The turn before a trip and the one after it, either of which may be NOWHERE.
Between = tuple[int, int]


@subroutine
def _list_turn(work: Workspace, day: Day, part: int, turn: int, changing: int) -> None:
    """Add a trip to the itinerary. A planned one is as if one site's order got on or off."""
    network, itinerary, kind = work.network, work.tour.itinerary, day.turns[turn].kind
    begin_trip(network, itinerary, part, kind)
    if turn < len(work.visits.kind):
        for site in stops_on(work.visits, turn):
            if (day.orders[site].route == turn) != (site == changing):
                add_stop(network, itinerary, part, delivery(network, day, site))
            elif not network.rules.skips:
                add_stop(network, itinerary, part, passing(site))
    else:
        site = day.trips[turn - len(work.visits.kind)].first
        while site != DEPOT:
            add_stop(network, itinerary, part, delivery(network, day, site))
            site = day.orders[site].next
    end_trip(network, itinerary, part, kind)


@inlined
def _list_up_to(work: Workspace, day: Day, part: int, last: int) -> None:
    """Begin a part with a vehicle's trips up to this turn and with it, or none for NOWHERE."""
    begin_part(work.tour.itinerary, part)
    turn = first_turn(day, last)
    while turn != NOWHERE:
        _list_turn(work, day, part, turn, NOWHERE)
        turn = NOWHERE if turn == last else day.turns[turn].later


@inlined
def first_turn(day: Day, turn: int) -> int:
    while turn != NOWHERE and day.turns[turn].earlier != NOWHERE:
        turn = day.turns[turn].earlier
    return turn


@inlined
def _list_from(work: Workspace, day: Day, part: int, turn: int) -> None:
    while turn != NOWHERE:
        _list_turn(work, day, part, turn, NOWHERE)
        turn = day.turns[turn].later


@if_stops()
def list_round_the_tour(work: Workspace, day: Day, others: Between) -> None:
    if work.network.rules.shifts.stops.walks:
        _list_up_to(work, day, EARLIER, others[0])
        begin_part(work.tour.itinerary, LATER)
        _list_from(work, day, LATER, others[1])


@subroutine
def _walk_shift(
    work: Workspace, day: Day, bound: Price, kind: int, others: Between, own: tuple[int, int]
) -> Price:
    network, itinerary, (turn, site) = work.network, work.tour.itinerary, own
    if not network.rules.shifts.stops.walks or bound.time_warp > 0:
        return bound
    _list_up_to(work, day, WHOLE, others[0])
    if turn != NOWHERE:
        _list_turn(work, day, WHOLE, turn, site)
    elif site != NOWHERE:
        begin_trip(network, itinerary, WHOLE, kind)
        add_stop(network, itinerary, WHOLE, delivery(network, day, site))
        end_trip(network, itinerary, WHOLE, kind)
    _list_from(work, day, WHOLE, others[1])
    return walked(network, itinerary, kind, bound)


# Given the price of a shift's sums, return its true price if it may be driven. Between the other
# trips, `own` puts a turn with a site whose order gets on or off, or else a new trip to that site.
exact_shift = by_field(STOP_RULES, portable(lambda _w, _d, bound, _k, _o, _own: bound), _walk_shift)
