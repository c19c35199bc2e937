"""Foreseeing what a change of visits will cost, before any load has moved out of its way.

Room on a route is priced at its load in the accepted layout, plus a share of the load that has come
since. That share is the fear: 1 if the route must keep it all, and near 0 if it will spread over
many routes. With no fear, the estimate is a lower bound, as the cost is convex.
"""

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.index_set import marked
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.search.coarse.flow import HALF, ZERO, Single, fill, least, most, plus
from stochvrp_dist.search.coarse.layout import driving_change
from stochvrp_dist.search.coarse.state import Scene


@subroutine
def least_change(scene: Scene) -> float:
    """That the step can make to the cost, if the accepted loads were settled."""
    layout, accepted = scene.layout, scene.accepted
    change = driving_change(scene.terms, layout, accepted, scene.touched)
    for site in marked(scene.touched.sites):
        change += quote(scene, layout.visits, site, ZERO)
        change -= quote(scene, accepted.visits, site, ZERO)
    return change


@subroutine
def quote(scene: Scene, visits: Visits, site: int, fear: Single) -> float:
    """What the site's orders pay at each day's best price, which is left in `scene.best_price`."""
    terms, best = scene.terms, scene.best_price
    if visits.route_count[site] == 0:
        return float(terms.off_price[site])
    fill(best, terms.threshold[site])
    for route in visits.routes[site, : visits.route_count[site]]:
        load, settled = scene.layout.load[route], scene.accepted.load[route]
        for day in range(len(best)):
            best[day] = least(best[day], _feared(load[day], settled[day], fear))
    order, total = terms.orders[site], np.int32(0)
    for day in range(len(best)):
        total = plus(total, terms.weight[day] * order[day] * most(best[day], ZERO))
    return float(total * terms.unit)


@inlined
def cost_of_first_visit(scene: Scene, site: int, route: int, fear: Single) -> float:
    terms, load, settled = scene.terms, scene.layout.load[route], scene.accepted.load[route]
    order, threshold, total = terms.orders[site], terms.threshold[site], np.int32(0)
    for day in range(len(order)):
        price = _feared(load[day] + HALF * order[day], settled[day], fear)
        total = plus(total, terms.weight[day] * order[day] * least(most(price, ZERO), threshold))
    return float(total * terms.unit)


@inlined
def saving_of_further_visit(scene: Scene, site: int, route: int, fear: Single) -> float:
    """For the site that was quoted last. Its order moves over until the two prices meet."""
    terms, load, settled = scene.terms, scene.layout.load[route], scene.accepted.load[route]
    order, best, total = terms.orders[site], scene.best_price, np.int32(0)
    handed_per_gap, half_fear = HALF / fear, HALF * fear
    for day in range(len(order)):
        offer = _feared(load[day], settled[day], fear)
        handed = least(order[day], most(best[day] - offer, ZERO) * handed_per_gap)
        gap = most(best[day] - half_fear * handed, ZERO) - most(offer + half_fear * handed, ZERO)
        total = plus(total, terms.weight[day] * handed * gap)
    return float(total * terms.unit)


@inlined
def _feared(load: Single, settled: Single, fear: Single) -> Single:
    return settled + fear * (load - settled)
