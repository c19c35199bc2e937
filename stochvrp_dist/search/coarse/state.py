"""All that the coarse search's kernels work on."""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Float32Array, FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import if_rules, if_shifts, inlined
from stochvrp_dist.kernels.index_set import IndexSet, insert, new_index_set
from stochvrp_dist.kernels.network import NOWHERE, Network, collects
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rng import Rng
from stochvrp_dist.kernels.rules import LOADS, larger, load_in, scaled
from stochvrp_dist.kernels.segment import Segment
from stochvrp_dist.kernels.shift import SHIFT
from stochvrp_dist.kernels.tour import Tour, new_tour
from stochvrp_dist.kernels.visits import (
    NO_LEADS,
    Visits,
    is_visited_by,
    lead_of,
    trips_each,
    vehicles_with,
)
from stochvrp_dist.model.plan import NEW
from stochvrp_dist.search.coarse.flow import aligned_zeros
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts
from stochvrp_dist.search.params import COARSE_PARAMS, WINDOW_PARAMS, CoarseParams
from stochvrp_dist.search.region import Region

MOST_VISITS = 4  # of one site
STALE = -(2**62)  # in place of a weighted sum that must be taken again
ROUTE = np.dtype(
    [
        ("length", "i8"),
        ("penalty", "i8"),  # for its load above the onset, as a weighted sum over the days
        ("checksum", "i8"),  # of its sites, in any order
        ("driving", "i8"),  # its time on the road, where time counts as a load
        ("time_warp", "i8"),  # on a usual day
        ("drift", "f8"),  # by how much its visits' chances have changed since it was measured
    ]
)
# A visit, where idle stops are skipped. The lengths are expected ones, on a day when it is used.
USE = np.dtype([(name, "f8") for name in ("chance", "arrival", "detour")], align=True)
# A trip on a usual day. With a vehicle's first route, `cost` is that of its whole shift.
USUAL_TRIP = np.dtype([*SHIFT, ("cost", "f8"), ("is_fresh", "?")], align=True)


@by_reference
class Layout(NamedTuple):
    """A plan, with each day's orders split among its routes and recourse."""

    visits: Visits
    routes: RecordArray  # [route] ROUTE
    legs: Int32Array  # [route, place] the arc into each stop, and then the one home
    load: Float32Array  # [route, day] in vehicles, less the onset
    part: Float32Array  # [site, slot, day] of the order that rides on that visit
    shed: Float32Array  # [site, day] the rest of a visited site's order, which goes to recourse
    shedding_cost: Int64Array  # [site]
    amounts: Float32Array  # [route, load, day] whose fullest is `load`; None in a plain problem
    uses: RecordArray  # [site, slot] USE; likewise
    trips: RecordArray  # [route] USUAL_TRIP; likewise, and only used where days are priced by shift


@by_reference
class SearchState(NamedTuple):
    """A step changes `layout`. What it touched is then copied to `accepted`, or else back."""

    network: Network
    costs: OverflowCosts
    region: Region
    params: CoarseParams
    layout: Layout
    accepted: Layout
    touched_routes: IndexSet
    touched_sites: IndexSet
    removed: IndexSet  # sites that lost a visit in this step
    rng: Rng
    # The rest is scratch memory.
    nearby: IndexSet  # routes
    swept: IndexSet  # sites
    queue: Int32Array  # sites, in the order in which they are placed
    best_price: Float32Array  # [day]
    handed: Float32Array  # [day] the load that has just moved
    stretch: FloatArray  # [3, place]
    home_worth: FloatArray  # [site] what a visit by its home route is worth in this step
    tour: Tour


def empty_state(
    network: Network, costs: OverflowCosts, region: Region, rng: Rng, trips: int = 1
) -> SearchState:
    (sites, days), routes = costs.orders.shape, len(region.owns_route)
    is_windowed = (
        network.rules is not None and network.rules.has_windows and not network.rules.skips
    )
    return SearchState(
        network=network,
        costs=costs,
        region=region,
        params=WINDOW_PARAMS if is_windowed else COARSE_PARAMS,
        layout=_empty_layout(costs, routes, trips),
        accepted=_empty_layout(costs, routes, trips),
        touched_routes=new_index_set(routes),
        touched_sites=new_index_set(sites),
        removed=new_index_set(sites),
        rng=rng,
        nearby=new_index_set(routes),
        swept=new_index_set(sites),
        queue=np.zeros(sites, np.int32),
        best_price=aligned_zeros(days),
        handed=aligned_zeros(days),
        stretch=np.zeros((3, sites + MOST_VISITS)),
        home_worth=np.zeros(sites),
        tour=new_tour(network),
    )


def _empty_layout(costs: OverflowCosts, routes: int, trips: int) -> Layout:
    sites, days = costs.orders.shape
    shapes = (routes, sites), routes, (sites, MOST_VISITS), sites, routes, routes, sites
    arrays: Any = [np.zeros(shape, np.int32) for shape in shapes]
    lead, load = (
        np.arange(0, routes, trips, dtype=np.int32).repeat(trips),
        aligned_zeros(routes, days),
    )
    load -= costs.onset
    has_shifts = costs.further is not None and costs.further.by_shift
    amounts: Any = costs.further and aligned_zeros(routes, costs.further.mix.shape[1], days)
    return Layout(
        visits=Visits._make([*arrays, False, lead if has_shifts else NO_LEADS, trips])._replace(
            identity=np.full(routes, NEW, np.int32)
        ),
        routes=np.zeros(routes, ROUTE),
        legs=np.zeros((routes, sites + 1), np.int32),
        load=load,
        part=aligned_zeros(sites, MOST_VISITS, days),
        shed=aligned_zeros(sites, days),
        shedding_cost=np.zeros(sites, np.int64),
        amounts=amounts,
        uses=costs.further and np.zeros((sites, MOST_VISITS), USE),
        trips=costs.further and np.zeros(routes, USUAL_TRIP),
    )


@if_rules(otherwise=0.0)
def lateness_cost(state: SearchState, time_warp: int) -> float:
    further = state.costs.further
    return further.late_cost * (time_warp > 0) + further.cost_per_minute * time_warp


@inlined
def with_usual_loads(state: SearchState, stop: Segment, share: float) -> Segment:
    """Give a visit its share of its site's usual delivery and pickup, if there are any pickups."""
    if not collects(state.network):
        return stop
    usual = state.costs.further.usual_loads[stop.served]
    load, pickup = scaled(load_in(usual, 0), share), scaled(load_in(usual, LOADS), share)
    first, last, length, kinds, time, _, orders, ready, _, _, site = stop
    return Segment(
        first, last, length, kinds, time, load, orders, ready, pickup, larger(load, pickup), site
    )


@if_shifts()
def outdate_trip(state: SearchState, route: int) -> None:
    """Note that a route's usual day has changed, and with it its vehicle's shift."""
    state.layout.trips[route].is_fresh = False
    insert(state.touched_routes, route)
    insert(state.touched_routes, lead_of(state.layout.visits, route))


@inlined
def may_visit(state: SearchState, site: int, route: int) -> bool:
    """Tell whether a site may have a further visit by this route. A vehicle counts only once."""
    visits = state.layout.visits
    if is_visited_by(visits, site, route):
        return False
    if trips_each(visits) == 1:
        return True
    with_it = vehicles_with(visits, site, route)
    is_second_visit = with_it == vehicles_with(visits, site, NOWHERE)
    if state.region.allowance.keeps_order and (is_second_visit or visits.stop_count[route] == 0):
        return False
    return bool(with_it <= state.region.most_visits[site])
