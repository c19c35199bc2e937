"""More days from a short history, so that a plan does not fit its accidents."""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.demand.days import Days, DrawnDays
from stochvrp_dist.demand.history import History
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import order_sizes

WIDENED_DAYS = 8192
WIDENING_STREAM = 3


@dataclass(frozen=True, eq=False)
class Widening:
    """A model whose day is a real one, in which some sites order as they did on other days.

    `amount` is the share of such sites. It also scales a blur on each order and on the day's
    level, in proportion to how much these really vary, so what is constant stays constant.
    """

    orders: FloatArray  # [day, site], or [day, site, load]
    problem: RoutingProblem
    amount: float

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        problem, orders = self.problem, self.orders
        if orders.ndim == 3:  # an order's loads grow and shrink together
            orders = order_sizes(orders, problem.capacities)
        (days, sites), totals = orders.shape, orders.sum(axis=1)
        base = rng.integers(days, size=(count, 1))
        donor = rng.integers(days, size=(count, sites))
        source = np.where(
            (rng.random(donor.shape) < self.amount) & (totals[donor] > 0), donor, base
        )
        real, sizes = orders[source, np.arange(sites)], _variation(orders)
        # A borrowed order takes on its new day's level, so that busy days stay busy.
        drawn = real * totals[base] / np.where(totals[source] > 0, totals[source], 1)
        for spread in (sizes, _variation(totals[:, np.newaxis])):
            blur = self.amount / 2 * spread
            drawn *= np.exp(blur * rng.standard_normal((count, len(blur))) - blur**2 / 2)
        drawn = np.where(sizes > 1e-6, drawn, real * (drawn > 0))
        if self.orders.ndim == 3:
            growth = drawn / np.where(real > 0, real, 1)
            drawn = self.orders[source, np.arange(sites)] * growth[:, :, np.newaxis]
        return (
            np.minimum(drawn, problem.capacity) if problem.is_plain else problem.reach.capped(drawn)
        )


def widened(history: History, problem: RoutingProblem, amount: float, seed: int) -> Days:
    if amount == 0:
        return history
    draw = Widening(history.orders, problem, amount).draw
    return DrawnDays(draw, history.orders.shape[1:], WIDENED_DAYS, seed, WIDENING_STREAM)


def _variation(orders: FloatArray) -> FloatArray:
    """Return each column's standard deviation over its mean, among the days it is above zero."""
    count = np.maximum((orders > 0).sum(axis=0), 1)
    mean = orders.sum(axis=0) / count
    variance = ((orders - mean) ** 2 * (orders > 0)).sum(axis=0) / count
    return np.asarray(np.sqrt(variance) / np.where(mean > 0, mean, 1))
