"""What light days pay on top of the overflow costs.

A day's first overflow needs a trip of its own, while later ones share trips. So a day of heaviness
h costs 1 + premium · log(1 + h) / h times its overflow cost. The premium is fitted to true answers
as the search goes on.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.search.coarse.loads import Layout
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts

LARGEST_PREMIUM = 200.0


class Overflow(NamedTuple):
    """The overflow of the orders of visited sites."""

    cost: FloatArray  # [day] by the overflow costs
    heaviness: FloatArray  # [day] the amount, in light days


class PremiumFit(NamedTuple):
    """Sums over days, whose ratio is the premium that makes the overflow costs true."""

    unexplained: float = 0.0
    exposure: float = 0.0

    def premium(self, otherwise: float) -> float:
        if self.exposure <= 0:
            return otherwise
        return min(max(self.unexplained / self.exposure, 0.0), LARGEST_PREMIUM)


def overflow_of(costs: OverflowCosts, layout: Layout, light_day: float) -> Overflow:
    penalty = (np.maximum(layout.load, 0) ** 2).sum(axis=0, dtype=np.float64) / 2
    is_visited = layout.visits.route_count > 0
    shed, threshold = layout.shed[is_visited], costs.threshold[is_visited, np.newaxis]
    cost = costs.stiffness * (penalty + (threshold * shed).sum(axis=0, dtype=np.float64))
    amount = penalty / costs.width + shed.sum(axis=0, dtype=np.float64)
    return Overflow(cost, np.maximum(amount / light_day, 1e-9))


def day_weights(overflow: Overflow, premium: float) -> FloatArray:
    """Return the slope of each day's concave cost, at its present overflow."""
    return 1 + premium / (1 + overflow.heaviness)


def fit_premium(overflow: Overflow, true_cost: FloatArray) -> PremiumFit:
    """Fit the premium to the true cost of the overflow on the first days.

    Days count by their exposure. Orders that merely pack badly cost something on days with none,
    and to match that would drive the premium ever higher as the search cuts the exposure.
    """
    cost, heaviness = (figure[: len(true_cost)] for figure in overflow)
    exposure = cost * np.log1p(heaviness) / heaviness
    say = np.sqrt(exposure)
    return PremiumFit(float((say * (true_cost - cost)).sum()), float((say * exposure).sum()))
