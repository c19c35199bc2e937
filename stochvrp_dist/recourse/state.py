"""The state of one day's answer. In the kernels a recourse route is called a trip."""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined, natural
from stochvrp_dist.kernels.network import PICKUP, Network, by_shift, has_stop_rules
from stochvrp_dist.kernels.rules import LARGEST_LOAD, LOADS
from stochvrp_dist.kernels.segment import Segment, serving_order
from stochvrp_dist.kernels.shift import SHIFT

TAKEN = 2 * LARGEST_LOAD  # the load of a route that cannot be used on the day

ORDER = [
    ("demand", "i4"),
    ("route", "i4"),  # the fixed route that carries it, or NOWHERE
    ("trip", "i4"),  # the trip that carries it, or NOWHERE
    ("previous", "i4"),  # its neighbours on that trip; the problem's depot at either end
    ("next", "i4"),
    ("leg", "i4"),  # the length of the arc from `previous`
]
TRIP = [("length", "i8"), ("load", "i4"), ("first", "i4"), ("size", "i4")]
TOTALS = [
    ("length", "i8"),  # of all trips
    ("orders", "i8"),  # on all trips
    ("driven", "i8"),  # how many trips are not empty
    ("trips", "i8"),  # no trip from this index on is in use; some before it may be empty
]
# Under further rules, the records have these fields too.
MORE_OF_ORDER = [("load", "i8", LOADS), ("service", "i8")]
MORE_OF_TRIP = [
    ("kind", "i4"),  # the cheapest that can make it, or NO_VEHICLE if its orders are left unserved
    ("cost", "f8"),
    ("loads", "i8", LOADS),
]
MORE_OF_TOTALS = [
    ("cost", "f8"),  # of all trips
    ("rides", "f8"),  # what the orders on fixed routes cost: in detours or shifts, and in switches
]
ALONE = -2  # in place of a kind: the trip takes the cheapest spare that goes alone, or no vehicle
# Where a trip stands in its vehicle's shift: between two turns, either of which may be NOWHERE.
BERTH = [("earlier", "i4"), ("later", "i4"), ("kind", "i4")]
# A trip as a part of its vehicle's shift. The planned trips come first, and then those of recourse.
TURN = np.dtype(
    [
        *BERTH,
        ("is_extra", "?"),
        ("is_overloaded", "?"),
        ("is_left", "?"),  # its orders are on no vehicle
        *SHIFT,
        ("cost", "f8"),  # with a vehicle's first planned trip, what they all add to `rides`
    ],
    align=True,
)


class Day(NamedTuple):
    """The state of one day, or with a leading day axis on every array, of a stack of days."""

    orders: RecordArray  # [site] ORDER
    load: Int64Array  # [route], or under further rules [route × LOADS]
    trips: RecordArray  # [trip] TRIP
    totals: RecordArray  # [1] TOTALS
    turns: RecordArray  # [route + trip] TURN; empty unless the day is priced by shift


def new_days(network: Network, days: int, routes: int) -> Day:
    sites, width, fields = len(network.outbound), 1, list[Any]([ORDER, TRIP, TOTALS])
    if network.rules is not None:
        more = zip(fields, (MORE_OF_ORDER, MORE_OF_TRIP, MORE_OF_TOTALS), strict=True)
        width, fields = LOADS, [own + further for own, further in more]
    if has_stop_rules(network):
        fields[0] += [PICKUP, ("key", "i8")]  # a hash of the order, for `known_prices.py`
    order, trip, totals = (np.dtype(each, align=True) for each in fields)
    return Day(
        np.zeros((days, sites), order),
        np.zeros((days, routes * width), np.int64),
        np.zeros((days, sites), trip),
        np.zeros((days, 1), totals),
        np.zeros((days, routes + sites if by_shift(network) else 0), TURN),
    )


@inlined
def day_of(days: Day, index: int) -> Day:
    return Day(
        days.orders[index],
        days.load[index],
        days.trips[index],
        days.totals[index],
        days.turns[index],
    )


@inlined
def delivery(network: Network, day: Day, site: int) -> Segment:
    return serving_order(network, site, day.orders[natural(site)])
