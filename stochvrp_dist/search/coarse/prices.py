"""Foreseeing what a change of visits will cost, before any load has moved out of its way.

Room on a route is priced at its load in the accepted layout, plus a share of the load that has come
since. That share is the congestion weight: 1 if the route must keep it all, and near 0 if it will
spread over many routes. With a weight of 0, the estimate is a lower bound, as the cost is convex.
"""

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import members
from stochvrp_dist.kernels.network import prices_rides
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.search.coarse.flow import HALF, ZERO, Single, congested, fill, least, most, plus
from stochvrp_dist.search.coarse.layout import driving_change
from stochvrp_dist.search.coarse.state import Layout, SearchState
from stochvrp_dist.search.coarse.tolls import price_with_tolls


@subroutine
def least_change(state: SearchState) -> float:
    """Bound the step's change in cost from below, as if the accepted loads were settled."""
    layout, accepted = state.layout, state.accepted
    change = driving_change(state)
    for site in members(state.touched_sites):
        change += price_rides(state, layout, site, ZERO)
        change -= price_rides(state, accepted, site, ZERO)
    return change


@inlined
def price_rides(state: SearchState, layout: Layout, site: int, congestion_weight: Single) -> float:
    if prices_rides(state.network):
        return price_with_tolls(state, layout, site, congestion_weight)
    return price_orders(state, layout.visits, site, congestion_weight)


@subroutine
def price_orders(state: SearchState, visits: Visits, site: int, congestion_weight: Single) -> float:
    """Return what the site's orders pay at each day's best price, left in `best_price`."""
    costs, best = state.costs, state.best_price
    if visits.route_count[site] == 0:
        return float(costs.off_price[site])
    fill(best, costs.threshold[site])
    for route in visits.routes[site, : visits.route_count[site]]:
        load, settled = state.layout.load[route], state.accepted.load[route]
        for day in range(len(best)):
            best[day] = least(best[day], congested(load[day], settled[day], congestion_weight))
    order, total = costs.orders[site], np.int32(0)
    for day in range(len(best)):
        total = plus(total, costs.weight[day] * order[day] * most(best[day], ZERO))
    return float(total * costs.unit)


@inlined
def cost_of_first_visit(
    state: SearchState, site: int, route: int, congestion_weight: Single
) -> float:
    costs, load, settled = state.costs, state.layout.load[route], state.accepted.load[route]
    order, threshold, total = costs.orders[site], costs.threshold[site], np.int32(0)
    for day in range(len(order)):
        price = congested(load[day] + HALF * order[day], settled[day], congestion_weight)
        total = plus(total, costs.weight[day] * order[day] * least(most(price, ZERO), threshold))
    return float(total * costs.unit)


@inlined
def saving_of_further_visit(
    state: SearchState, site: int, route: int, congestion_weight: Single
) -> float:
    """Estimate what a visit saves. Load moves to it until its price meets `best_price`."""
    costs, load, settled = state.costs, state.layout.load[route], state.accepted.load[route]
    order, best, total = costs.orders[site], state.best_price, np.int32(0)
    handed_per_gap, slope = HALF / congestion_weight, HALF * congestion_weight
    for day in range(len(order)):
        offer = congested(load[day], settled[day], congestion_weight)
        handed = least(order[day], most(best[day] - offer, ZERO) * handed_per_gap)
        gap = most(best[day] - slope * handed, ZERO) - most(offer + slope * handed, ZERO)
        total = plus(total, costs.weight[day] * handed * gap)
    return float(total * costs.unit)
