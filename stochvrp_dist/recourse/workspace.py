"""The scratch memory of the day kernels."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.rng import Rng, new_rng
from stochvrp_dist.kernels.timing import PLACE
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.recourse.state import Journal, new_journal

MAX_CHAIN = 12  # ejections in a row
MAX_REMOVED = 64  # orders taken off in one ruin
MAX_SQUEEZES = 3
STEPS_PER_ORDER = (MAX_SQUEEZES + 1) * (2 * MAX_CHAIN + 2)  # in the journal, to place one order

ROUTE_BITS = 64

LINK = np.dtype(
    [
        ("site", "i4"),  # whose order is pushed out
        ("route", "i4"),  # from where
        ("parent", "i4"),  # the link that takes its place
        ("depth", "i4"),
        ("passed", "i8"),  # a bit for each route of the chain so far; routes may share a bit
    ],
    align=True,
)
ROUTE_MARK = np.dtype(
    [
        ("search", "i8"),  # the last one that reached the route
        ("lack", "i8"),  # the least room that it lacked there
        ("link", "i4"),  # whose order lacked that
        ("earlier", "i4"),  # the route that it had reached before
    ],
    align=True,
)
SEARCH = np.dtype(
    [
        ("number", "i8"),
        ("route", "i4"),  # that it reached last
        ("leaves", "i4"),  # orders with no other route, which are not yet in its tree
    ],
    align=True,
)


class Workspace(NamedTuple):
    links: RecordArray  # [link] LINK: the tree of the current search, breadth first
    site_seen: Int64Array  # [site] the last search that reached the order
    route_seen: RecordArray  # [route] ROUTE_MARK
    search: RecordArray  # [1] SEARCH: the current one
    removed: Int32Array  # [site] orders waiting to be placed
    journal: Journal
    rng: Rng
    places: RecordArray  # [place] PLACE: the route that was timed last
    driven: Int32Array  # [place] its stops, less any that it skips
    link_costs: FloatArray  # [link] the detours of the chain up to there, where stops are skipped
    stops_today: Int32Array  # [route, place] those with an order, likewise
    count_today: Int32Array  # [route]


def new_workspace(visits: Visits, journal_steps: int = 2**17) -> Workspace:
    sites, routes = len(visits.routes), len(visits.stops)
    return Workspace(
        links=np.zeros(sites + 2, LINK),
        site_seen=np.zeros(sites, np.int64),
        route_seen=np.zeros(routes, ROUTE_MARK),
        search=np.zeros(1, SEARCH),
        removed=np.zeros(sites, np.int32),
        journal=new_journal(journal_steps),
        rng=new_rng(0),
        places=np.zeros(sites + 1, PLACE),
        driven=np.zeros(sites, np.int32),
        link_costs=np.zeros(sites + 1),
        stops_today=np.zeros_like(visits.stops),
        count_today=np.zeros(routes, np.int32),
    )
