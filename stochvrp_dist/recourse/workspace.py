"""What the day kernels work with: the network, the fixed routes and scratch memory."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined
from stochvrp_dist.kernels.network import Network, by_shift, has_stop_rules
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rng import Rng, new_rng
from stochvrp_dist.kernels.shift import SHIFT, Price
from stochvrp_dist.kernels.tour import Tour, new_tour
from stochvrp_dist.kernels.visits import NO_LEADS, Visits
from stochvrp_dist.recourse.params import DAY_PARAMS, SHIFT_PARAMS, DayParams, for_size
from stochvrp_dist.recourse.state import BERTH

MAX_REMOVED = 64  # orders taken off in one ruin
MAX_SQUEEZES = 3

ROUTE_BITS = 64

LINK = np.dtype(
    [
        ("site", "i4"),  # whose order is pushed out
        ("route", "i4"),  # from where
        ("parent", "i4"),  # the link that takes its place
        ("depth", "i4"),
        ("passed", "i8"),  # a bit for each vehicle of the chain so far; some may share a bit
    ],
    align=True,
)
ROUTE_MARK = np.dtype(
    [
        ("search", "i8"),  # the last search that reached the route
        ("lack", "i8"),  # the least room that an order lacked there, in that search
        ("link", "i4"),  # of that order
        ("earlier", "i4"),  # the route that the search had reached before this one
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
STEP = [(name, "i4") for name in ("site", "route", "trip", "previous")]
LOADED = np.dtype([*STEP, *BERTH], align=True)
# A berth that a new trip could take.
OFFER = np.dtype(
    [
        *BERTH,
        ("is_extra", "?"),
        ("paid", "f8"),  # for the shift without it
        ("busy", "f8"),  # that shift's minutes, or with windows a random number
    ],
    align=True,
)
KNOWN_PRICE = np.dtype(
    [("cost", "f8"), *((name, "i8") for name in ("key", *Price._fields[1:5]))], align=True
)
KNOWN_PRICES = 2**13
MOST_OFFERS = 6  # of each kind; those whose vehicles have most time


@by_reference
class Workspace(NamedTuple):
    network: Network
    plan: Visits
    visits: Visits  # the plan itself; if idle stops are skipped, a copy with today's stops only
    params: DayParams
    links: RecordArray  # [link] LINK: the tree of the current search for room, breadth first
    link_costs: FloatArray  # [link] what the chain's rides cost up to there, if they have a price
    site_seen: Int64Array  # [site] the last search that reached the order
    route_seen: RecordArray  # [route] ROUTE_MARK
    search: RecordArray  # [1] SEARCH: the current one
    removed: Int32Array  # [site] orders waiting to be placed
    journal: RecordArray  # [step] STEP: where an order was before each change, to undo it
    journal_size: Int64Array  # [1]
    berths: RecordArray  # [step] BERTH of the order's trip, if the day is priced by shift
    berth: RecordArray  # [1] BERTH that the next new trip takes
    offers: RecordArray  # [kind, offer] OFFER
    offered_among: RecordArray  # [kind, offer, 2] SHIFT: the trips before it and after it
    offer_count: Int64Array  # [kind]
    loaded: RecordArray  # LOADED: where the orders are that are already on a vehicle
    is_loaded: BoolArray  # [site] such an order is never taken off, and lists no routes
    known_prices: RecordArray  # KNOWN_PRICE, by the last bits of the key; only under stop rules
    tour: Tour
    rng: Rng


@inlined
def steps_per_order(work: Workspace) -> int:
    """Return the most that placing one order adds to the journal."""
    return (MAX_SQUEEZES + 1) * (2 * work.params.longest_chain + 2)


def for_one_day(network: Network, plan: Visits) -> Visits:
    """Return the plan, or where idle stops are skipped, a copy from which a day may drop them."""
    if network.rules is None or not network.rules.skips:
        return plan
    return plan._replace(stops=plan.stops.copy(), stop_count=plan.stop_count.copy())


def new_workspace(network: Network, plan: Visits, journal_steps: int = 2**17) -> Workspace:
    plan = plan if by_shift(network) else plan._replace(lead=NO_LEADS)
    sites, routes = len(plan.routes), len(plan.stops)
    kinds = len(network.rules.fleet) if by_shift(network) else 0
    return Workspace(
        network=network,
        plan=plan,
        visits=for_one_day(network, plan),
        params=for_size(SHIFT_PARAMS if by_shift(network) else DAY_PARAMS, sites),
        links=np.zeros(sites + 2, LINK),
        link_costs=np.zeros(sites + 1),
        site_seen=np.zeros(sites, np.int64),
        route_seen=np.zeros(routes, ROUTE_MARK),
        search=np.zeros(1, SEARCH),
        removed=np.zeros(sites, np.int32),
        journal=np.empty(journal_steps, np.dtype(STEP, align=True)),
        journal_size=np.zeros(1, np.int64),
        berths=np.empty(journal_steps if kinds else 0, BERTH),
        berth=np.zeros(1, BERTH),
        offers=np.zeros((kinds, MOST_OFFERS), OFFER),
        offered_among=np.zeros((kinds, MOST_OFFERS, 2), np.dtype(SHIFT, align=True)),
        offer_count=np.zeros(kinds, np.int64),
        loaded=np.zeros(0, LOADED),
        is_loaded=np.zeros(sites, bool),
        known_prices=np.zeros(KNOWN_PRICES * has_stop_rules(network), KNOWN_PRICE),
        tour=new_tour(network),
        rng=new_rng(0),
    )
