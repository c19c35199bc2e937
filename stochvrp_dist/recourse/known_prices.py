"""Remembering the prices of fixed routes' shifts, where stop rules make those slow to find.

A day's search asks about the same few loadings of each vehicle again and again. A shift is known by
a hash of its orders, which takes far less time than joining them.
"""

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import inlined, natural
from stochvrp_dist.kernels.itinerary import MIXER, mixed
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.rules import LOADS
from stochvrp_dist.kernels.shift import Price
from stochvrp_dist.kernels.visits import lead_of, stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import KNOWN_PRICES, Workspace


@inlined
def key_of_order(site: int, order: RecordArray) -> int:
    key = mixed(mixed(1, site), order.service)
    for each in range(LOADS):
        key = mixed(mixed(key, order.load[each]), order.pickup[each])
    return key


@inlined
def key_of_shift(work: Workspace, day: Day, route: int, changing: int, last: int) -> int:
    """Hash a vehicle's trips up to the last turn or NOWHERE, with one order on or off a route."""
    visits, turn, skips = work.visits, lead_of(work.visits, route), work.network.rules.skips
    key = mixed(0, day.turns[turn].kind)
    while turn != NOWHERE:
        total, weight = 0, 1  # a sum, whose terms need not wait for each other
        if turn < len(visits.kind):
            for site in stops_on(visits, turn):
                order = day.orders[natural(site)]
                is_served = (order.route == turn) != ((site == changing) & (turn == route))
                idle = 0 if skips else mixed(0, site)
                total += weight * (order.key if is_served else idle)
                weight += 2 * (is_served | (not skips))
        else:
            total, site = MIXER, day.trips[turn - len(visits.kind)].first
            while site != DEPOT:
                total, site = mixed(total, day.orders[site].key), day.orders[site].next
        key, turn = mixed(key, total), NOWHERE if turn == last else day.turns[turn].later
    return key


@inlined
def entry_for(work: Workspace, key: int) -> RecordArray:
    entry: RecordArray = work.known_prices[key & (KNOWN_PRICES - 1)]
    return entry


@inlined
def price_in(entry: RecordArray) -> Price:
    length, trips = entry.excess_length, entry.excess_trips
    return Price(entry.cost, entry.duration, length, trips, entry.time_warp, 0, False)


@inlined
def remember(entry: RecordArray, key: int, price: Price) -> None:
    entry.key, entry.cost, entry.duration, entry.time_warp = (
        key,
        price.cost,
        price.duration,
        price.time_warp,
    )
    entry.excess_length, entry.excess_trips = price.excess_length, price.excess_trips
