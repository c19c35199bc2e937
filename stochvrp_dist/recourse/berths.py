"""Which vehicle could drive a new trip: one that is out anyway, or a spare that is still left."""

import math

from stochvrp_dist.kernels.compiling import if_shifts, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, has_stop_rules
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.segment import Segment, there_and_back
from stochvrp_dist.kernels.shift import (
    fits,
    followed_by,
    price_among,
    price_shift,
    store_shift,
    stored_shift,
)
from stochvrp_dist.kernels.visits import trips_each, trips_in_use
from stochvrp_dist.recourse.itineraries import exact_shift
from stochvrp_dist.recourse.shifts import (
    copy_berth,
    is_extra_after,
    paid_for,
    trips_from,
    trips_up_to,
    turn_of,
)
from stochvrp_dist.recourse.state import ALONE, Day, delivery
from stochvrp_dist.recourse.workspace import MOST_OFFERS, Workspace


@if_shifts()
def list_offers(work: Workspace, day: Day) -> None:
    """List the berths that the day has as it is now. A large fleet offers only its best."""
    fleet, visits = work.network.rules.fleet, work.visits
    for kind in range(len(fleet)):
        work.offer_count[kind] = 0
        if not fleet[kind].goes_alone and _spares_in_use(work, day, kind) < fleet[kind].spares:
            _offer(work, day, NOWHERE, NOWHERE, kind)
    for last in range(trips_each(visits) - 1, len(visits.kind), trips_each(visits)):
        if trips_in_use(work.plan, last) > 0:
            _offer(work, day, last, day.turns[last].later, visits.kind[last])
    for trip in range(day.totals[0].trips):
        index = turn_of(work, trip)
        turn = day.turns[index]
        if day.trips[trip].size > 0 and turn.kind != ALONE:
            _offer(work, day, index, turn.later, turn.kind)
            if turn.earlier == NOWHERE:
                _offer(work, day, NOWHERE, index, turn.kind)


@inlined
def _spares_in_use(work: Workspace, day: Day, kind: int) -> int:
    count = 0
    for trip in range(day.totals[0].trips):
        turn = day.turns[turn_of(work, trip)]
        count += day.trips[trip].size > 0 and turn.kind == kind and turn.earlier == NOWHERE
    return count


@subroutine
def _offer(work: Workspace, day: Day, earlier: int, later: int, kind: int) -> None:
    network, before, after = work.network, trips_up_to(day, earlier), trips_from(day, later)
    shift = price_shift(network, kind, followed_by(before, after))
    if shift.excess_trips >= 0:
        return
    is_new = earlier == NOWHERE and later == NOWHERE
    busy, slot = float(shift.duration), work.offer_count[kind]
    if network.rules.has_windows and not is_new:  # when it is free then matters more than how long
        busy = uniform(work.rng)
    if slot == MOST_OFFERS:
        slot = 0
        for other in range(1, MOST_OFFERS):
            if work.offers[kind, other].busy > work.offers[kind, slot].busy:
                slot = other
        if work.offers[kind, slot].busy <= busy:
            return
    offer, work.offer_count[kind] = work.offers[kind, slot], max(work.offer_count[kind], slot + 1)
    offer.earlier, offer.later, offer.kind, offer.busy = earlier, later, kind, busy
    offer.is_extra = is_extra_after(work, day, earlier)
    shift = exact_shift(work, day, shift, kind, (earlier, later), (NOWHERE, NOWHERE))
    offer.paid = 0.0 if is_new else paid_for(network, kind, shift, offer.is_extra)
    store_shift(work.offered_among[kind, slot, 0], before)
    store_shift(work.offered_among[kind, slot, 1], after)


@inlined
def _cost_at(
    work: Workspace, day: Day, berth: tuple[int, int], route: Segment, site: int, limit: float
) -> float:
    """Return what a trip to one site adds at a kind's berth. Above the limit, it may be more."""
    kind, slot = berth
    offer, others = work.offers[kind, slot], work.offered_among[kind, slot]
    earlier, later = stored_shift(others[0]), stored_shift(others[1])
    shift = price_among(work.network, kind, earlier, route, later, offer.is_extra)
    cost = paid_for(work.network, kind, shift, offer.is_extra) - offer.paid
    if has_stop_rules(work.network) and fits(shift) and cost <= limit:
        shift = exact_shift(work, day, shift, kind, (offer.earlier, offer.later), (NOWHERE, site))
        cost = paid_for(work.network, kind, shift, offer.is_extra) - offer.paid
    return cost if fits(shift) else math.inf


@if_shifts(otherwise=0.0)
def cheapest_berth(work: Workspace, day: Day, stop: Segment, alone: float) -> float:
    """Choose `work.berth` for a trip to one stop, which costs so much alone. Return its cost.

    Of equals, the vehicle with most time wins, as more orders may then join the trip.
    """
    berth, best = work.berth[0], (alone, math.inf)
    berth.earlier, berth.later, berth.kind = NOWHERE, NOWHERE, ALONE
    for kind in range(len(work.offer_count)):
        if work.offer_count[kind] > 0:
            route = there_and_back(work.network, kind, stop)
            for slot in range(work.offer_count[kind]):
                price = _cost_at(work, day, (kind, slot), route, stop.first, best[0])
                cost = price, work.offers[kind, slot].busy
                if cost < best:
                    best = cost
                    copy_berth(berth, work.offers[kind, slot])
    return best[0]


@if_shifts(otherwise=False)
def draw_berth(work: Workspace, day: Day, site: int) -> bool:
    """Choose as `work.berth` any at which a trip to the site fits. Tell whether there is one."""
    stop, found = delivery(work.network, day, site), 0
    list_offers(work, day)
    for kind in range(len(work.offer_count)):
        route = there_and_back(work.network, kind, stop)
        for slot in range(work.offer_count[kind]):
            if _cost_at(work, day, (kind, slot), route, site, math.inf) < math.inf:
                found += 1
                if randint(work.rng, found) == 0:
                    copy_berth(work.berth[0], work.offers[kind, slot])
    return found > 0
