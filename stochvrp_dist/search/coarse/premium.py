"""What days with little overflow pay on top of the overflow costs.

A day's first overflow needs a trip of its own, while later ones share trips. So a day of heaviness
h costs 1 + premium · log(1 + h) / h times its overflow cost. The premium is fitted to true answers
as the search goes on.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Float32Array, FloatArray
from stochvrp_dist.search.coarse.overflow_costs import OWN_TRIP_SHARE, OverflowCosts
from stochvrp_dist.search.coarse.state import Layout
from stochvrp_dist.search.region import Region

LARGEST_PREMIUM = 200.0


class Overflow(NamedTuple):
    """The overflow of the orders of visited sites."""

    cost: FloatArray  # [day] by the overflow costs
    heaviness: FloatArray  # [day] the amount, as a multiple of `CostParams.light_day`


class Estimate(NamedTuple):
    """By the overflow costs, a day's recourse costs `cost` + premium · `exposure`."""

    cost: FloatArray
    exposure: FloatArray


class PremiumFit(NamedTuple):
    """Sums over days, whose ratio is the premium that makes the overflow costs true."""

    unexplained: float = 0.0
    exposure: float = 0.0

    def premium(self, otherwise: float) -> float:
        if self.exposure <= 0:
            return otherwise
        return min(max(self.unexplained / self.exposure, 0.0), LARGEST_PREMIUM)


def overflow_of(costs: OverflowCosts, layout: Layout, light_day: float) -> Overflow:
    return _overflow_among(costs, layout, light_day, layout.load, layout.visits.route_count > 0)


def estimate_of(
    costs: OverflowCosts, layout: Layout, light_day: float, region: Region | None = None
) -> Estimate:
    """Estimate the plan's recourse, or a region's part of it. The parts add up to the whole."""
    is_visited, overflow = layout.visits.route_count > 0, overflow_of(costs, layout, light_day)
    is_off, cost = ~is_visited, overflow.cost
    if region is not None:
        load, is_off = layout.load[region.owns_route], is_off & region.owns_site
        cost = _overflow_among(costs, layout, light_day, load, is_visited & region.owns_site).cost
    orders = costs.orders[is_off]
    off_cost = costs.trip_price[is_off, np.newaxis] * (OWN_TRIP_SHARE * (orders > 0) + orders)
    if costs.further is not None and costs.further.by_shift:  # where an order may have a price too
        off_cost = costs.off_price[is_off, np.newaxis] + 0 * orders
    exposure = cost * np.log1p(overflow.heaviness) / overflow.heaviness
    return Estimate(cost + off_cost.sum(axis=0), exposure)


def _overflow_among(
    costs: OverflowCosts, layout: Layout, light_day: float, load: Float32Array, sites: BoolArray
) -> Overflow:
    penalty = (np.maximum(load, 0) ** 2).sum(axis=0, dtype=np.float64) / 2
    shed, threshold = layout.shed[sites], costs.threshold[sites, np.newaxis]
    cost = costs.stiffness * (penalty + (threshold * shed).sum(axis=0, dtype=np.float64))
    amount = penalty / costs.width + shed.sum(axis=0, dtype=np.float64)
    return Overflow(cost, np.maximum(amount / light_day, 1e-9))


def day_weights(overflow: Overflow, premium: float) -> FloatArray:
    """Return the slope of each day's concave cost, at its present overflow."""
    return 1 + premium / (1 + overflow.heaviness)


def fit_premium(estimate: Estimate, true_cost: FloatArray) -> PremiumFit:
    """Fit the premium to the true cost of recourse on the first days.

    Days count by their exposure. Orders that merely pack badly cost something on days with none,
    and to match that would drive the premium ever higher as the search cuts the exposure.
    """
    cost, exposure = (figure[: len(true_cost)] for figure in estimate)
    weight = np.sqrt(exposure)
    return PremiumFit(float((weight * (true_cost - cost)).sum()), float((weight * exposure).sum()))
