"""The state of one day's answer. In the kernels a recourse route is called a trip."""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined, view
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import LARGEST_LOAD, LOADS

TAKEN = 2 * LARGEST_LOAD  # the load of a route that is not to be had on the day

ORDER = np.dtype(
    [
        ("demand", "i4"),
        ("route", "i4"),  # the fixed route that carries it, or NOWHERE
        ("trip", "i4"),  # the trip that carries it, or NOWHERE
        ("previous", "i4"),  # its neighbours on that trip; the depot at either end
        ("next", "i4"),
        ("leg", "i4"),  # the length of the arc from `previous`
    ],
    align=True,
)
TRIP = np.dtype([("length", "i8"), ("load", "i4"), ("first", "i4"), ("size", "i4")], align=True)
TOTALS = np.dtype(
    [
        ("length", "i8"),  # of all trips
        ("orders", "i8"),  # on all trips
        ("driven", "i8"),  # how many trips are not empty
        ("trips", "i8"),  # no trip from this index on is in use; some before it may be empty
    ],
    align=True,
)
# Under further rules, the records have these fields too. A trip's kind follows from its stops.
MORE_OF_ORDER = [("load", "i8", LOADS), ("service", "i8")]
MORE_OF_TRIP = [
    ("loads", "i8", LOADS),
    ("kinds", "i8"),  # the set of those that may deliver to all its stops
    ("inner", "i8"),  # the length from its first stop to its last
    ("cost", "i8"),
    ("kind", "i4"),  # the cheapest that can make it
    ("last", "i4"),
]
MORE_OF_TOTALS = [
    ("cost", "i8"),  # of all trips
    ("detours", "i8"),  # what the fixed routes cost to drive, where they skip their idle stops
]
STEP = np.dtype([(name, "i4") for name in ("site", "route", "trip", "previous")], align=True)


class Day(NamedTuple):
    """The state of one day, or with a leading day axis on every array, of a stack of days."""

    orders: RecordArray  # [site] ORDER
    load: Int64Array  # [route], or under further rules [route × LOADS]
    trips: RecordArray  # [trip] TRIP
    totals: RecordArray  # [1] TOTALS


class Journal(NamedTuple):
    steps: RecordArray  # [step] STEP: where the order was before the step
    size: Int64Array  # [1]


def new_days(network: Network, days: int, routes: int) -> Day:
    sites, width, records = len(network.outbound), 1, [ORDER, TRIP, TOTALS]
    if network.rules is not None:
        more = zip(records, (MORE_OF_ORDER, MORE_OF_TRIP, MORE_OF_TOTALS), strict=True)
        width, records = LOADS, [_extended(record, fields) for record, fields in more]
    return Day(
        np.zeros((days, sites), records[0]),
        np.zeros((days, routes * width), np.int64),
        np.zeros((days, sites), records[1]),
        np.zeros((days, 1), records[2]),
    )


def _extended(record: np.dtype[Any], more: Any) -> np.dtype[Any]:
    fields: list[Any] = [field for field in record.descr if field[0]] + more
    return np.dtype(fields, align=True)


def new_journal(steps: int) -> Journal:
    return Journal(np.zeros(steps, STEP), np.zeros(1, np.int64))


@inlined
def day_of(days: Day, index: int) -> Day:
    return Day(days.orders[index], days.load[index], days.trips[index], days.totals[index])


@view
def loads_on(day: Day, route: int) -> Int64Array:
    return day.load[LOADS * route : LOADS * (route + 1)]
