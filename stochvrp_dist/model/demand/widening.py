"""More days from a short history, so that a plan does not fit its accidents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.demand.chances import likely_chances
from stochvrp_dist.model.demand.days import Days, DrawnDays
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import is_ordered, order_sizes

WIDENED_DAYS = 8192
WIDENING_STREAM = 3
BORROWED_DAYS = 8  # that the other groups count for, beside a group's own


@dataclass(frozen=True, eq=False)
class Widening:
    """A model whose day is a real one, in which some sites order as they did on other days.

    `amount` is the share of such sites. It also scales a blur on each order and on the day's
    level, in proportion to how much these really vary, so what is constant stays constant.
    Orders then come and go until each site has its likely chance of one.
    """

    history: History
    problem: RoutingProblem
    amount: float
    others: History | None = None  # the days of the other groups

    @property
    def orders(self) -> FloatArray:
        return self.history.orders

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        problem, drawn = self.problem, np.atleast_3d(self._mixed(rng, count))
        if self.others is not None and len(self.others):
            drawn = self._with_borrowed_sizes(drawn, self.others, rng)
        drawn = self._at_likely_chances(drawn, rng).reshape(count, *self.orders.shape[1:])
        return (
            np.minimum(drawn, problem.capacity) if problem.is_plain else problem.reach.capped(drawn)
        )

    def _mixed(self, rng: np.random.Generator, count: int) -> FloatArray:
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
        return np.asarray(drawn)

    def _with_borrowed_sizes(
        self, drawn: FloatArray, others: History, rng: np.random.Generator
    ) -> FloatArray:
        """On some days, let orders stray from their usual size as they did on another group's."""
        strays, count = self._strays[rng.integers(len(others), size=len(drawn))], len(self.orders)
        borrows = rng.random((len(drawn), 1)) < BORROWED_DAYS / (BORROWED_DAYS + count)
        is_changed = (borrows & (strays > 0) & drawn.any(axis=2))[:, :, np.newaxis]
        return np.where(is_changed, _usual_orders(self.orders) * strays[:, :, np.newaxis], drawn)

    @cached_property
    def _strays(self) -> FloatArray:
        """Return the other groups' [day, site] orders, over the usual ones of their own group."""
        assert self.others is not None
        sizes, keys = order_sizes(self.others.orders, self.problem.capacities), self.others.keys
        for key in set(keys):
            days = np.array(keys) == key
            sizes[days] /= np.maximum(_usual_orders(sizes[days]).T, 1e-300)
        return sizes

    def _at_likely_chances(self, drawn: FloatArray, rng: np.random.Generator) -> FloatArray:
        seen, likely = is_ordered(self.orders).mean(axis=0), self._chances
        luck, has_order = rng.random(drawn.shape[:2]), drawn.any(axis=2)
        drawn[has_order & (luck * seen >= likely)] = 0
        day, site = np.nonzero(~has_order & (luck * (1 - seen) < likely - seen))
        orders, first, count = self._known_orders
        drawn[day, site] = orders[first[site] + (rng.random(len(site)) * count[site]).astype(int)]
        return drawn

    @cached_property
    def _chances(self) -> FloatArray:
        own, chances = is_ordered(self.orders), np.zeros(len(self.problem.sites))
        others = own[:0] if self.others is None else is_ordered(self.others.orders)
        may_order = self.problem.may_order
        chances[may_order] = likely_chances(own[:, may_order], others[:, may_order])
        return chances * own.any()

    @cached_property
    def _known_orders(self) -> tuple[FloatArray, Int64Array, Int64Array]:
        """Return all orders, and each site's range of them. One without has the rarest sites'."""
        days = [self.orders] if self.others is None else [self.orders, self.others.orders]
        by_site = np.atleast_3d(np.concatenate(days)).transpose(1, 0, 2)
        count = by_site.any(axis=2).sum(axis=1)
        rarest_first = np.argsort(count, kind="stable")
        first = (count[rarest_first].cumsum() - count[rarest_first])[np.argsort(rarest_first)]
        orders = by_site[rarest_first][by_site[rarest_first].any(axis=2)]
        rarest = count[(count > 0) & (count <= 2 * count[count > 0].min(initial=count.max()))].sum()
        return orders, first, np.where(count > 0, count, rarest)


def widened(
    history: History,
    problem: RoutingProblem,
    amount: float,
    seed: int,
    others: History | None = None,
) -> Days:
    if amount == 0:
        return history
    draw = Widening(history, problem, amount, others).draw
    return DrawnDays(draw, history.orders.shape[1:], WIDENED_DAYS, seed, WIDENING_STREAM)


def _variation(orders: FloatArray) -> FloatArray:
    """Return each column's standard deviation over its mean, among the days it is above zero."""
    count = np.maximum((orders > 0).sum(axis=0), 1)
    mean = orders.sum(axis=0) / count
    variance = ((orders - mean) ** 2 * (orders > 0)).sum(axis=0) / count
    return np.asarray(np.sqrt(variance) / np.where(mean > 0, mean, 1))


def _usual_orders(orders: FloatArray) -> FloatArray:
    """Return each site's mean [site, load] order, among the days on which it has one."""
    count = np.maximum(is_ordered(orders).sum(axis=0), 1)
    return np.asarray(np.atleast_3d(orders).sum(axis=0) / count[:, np.newaxis])
