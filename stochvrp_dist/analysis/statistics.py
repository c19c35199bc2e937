"""The mean of daily figures and its confidence interval, in constant memory.

Costs are skewed: most days cost the fixed routes, and a few cost much more. A sample that missed
those few looks cheap and certain at once, so Student's t is too often too low. The interval here is
Gaffke's: the days get random weights, as in the Bayesian bootstrap, beside one further day that is
as extreme as any that is credible. Its ends follow from three moments, with no sampling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem

CONFIDENCE = 0.95
BLOCK = 4096
FEW_VALUES = 20  # with fewer, the extremes seen say little, so the interval grows as Student's
TRIP_PER_ROUTE = 2 / 3  # the usual cost of a trip for one order, over that of a fixed route
FIRST_LOOK = 256  # days; fewer could miss the rare dear ones, and look surer than they are
GROWTH = 1.25


@dataclass(frozen=True)
class Moments:
    count: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0
    cubed_deviations: float = 0.0
    least: float = math.inf  # the extremes that are credible: at first, those seen
    most: float = -math.inf
    floor: float = -math.inf  # below which no value can lie

    def including(self, values: FloatArray) -> "Moments":
        """Add values by merging deviations, as sums of powers cancel when the mean is large."""
        if len(values) == 0:
            return self
        count, least, most = self.count + len(values), float(values.min()), float(values.max())
        their_mean, squares, cubes = least, 0.0, 0.0
        if least < most:
            their_mean = float(values.mean())
            squared = (deviations := values - their_mean) ** 2
            squares, cubes = float(squared.sum()), float((squared * deviations).sum())  # not ** 3
        ours, theirs, gap = self.count / count, len(values) / count, their_mean - self.mean
        cubes += 3 * gap * (ours * squares - theirs * self.squared_deviations)
        return replace(
            self,
            count=count,
            mean=self.mean + gap * theirs,
            squared_deviations=self.squared_deviations + squares + gap**2 * self.count * theirs,
            cubed_deviations=(
                self.cubed_deviations + cubes + gap**3 * self.count * theirs * (ours - theirs)
            ),
            least=min(self.least, least),
            most=max(self.most, most),
        )

    @property
    def standard_deviation(self) -> float | None:
        if self.count < 2:
            return None
        return math.sqrt(self.squared_deviations / (self.count - 1))

    @property
    def interval(self) -> tuple[float, float] | None:
        """Return the 95% interval of the mean, or None when one value gives no spread."""
        if self.count < 2:
            return None
        low, high = self._end(self.least, -1), self._end(self.most, 1)
        return min(max(low, self.floor), self.mean), max(high, self.mean)

    def _end(self, extreme: float, side: int) -> float:
        from scipy.special import ndtri, stdtrit  # slow to load, and `dispatch` never needs it

        weighed = self.including(np.array([extreme]))
        count, mean = weighed.count, weighed.mean
        error = math.sqrt(weighed.squared_deviations / count / (count + 1))
        if error**3 == 0:
            return mean
        skew = 2 * weighed.cubed_deviations / (count * (count + 1) * (count + 2)) / error**3
        # The gamma quantile of that skew, by Wilson and Hilferty.
        level = (1 + CONFIDENCE) / 2
        shift = side * ndtri(level) / 6 - skew / 36
        quantile = 2 * shift * (3 + 3 * skew * shift + (skew * shift) ** 2)
        stretch = max(1, stdtrit(self.count - 1, level) / stdtrit(FEW_VALUES - 1, level))
        return float(mean + error * quantile * stretch)


class Tally:
    """Moments that are the same to the last bit, however the values were cut into batches."""

    def __init__(self) -> None:
        self._closed, self._open = Moments(), np.zeros(0)

    def add(self, values: FloatArray) -> None:
        self._open = np.concatenate([self._open, values])
        while len(self._open) >= BLOCK:
            self._closed = self._closed.including(self._open[:BLOCK])
            self._open = self._open[BLOCK:]

    @property
    def moments(self) -> Moments:
        return self._closed.including(self._open)


class CostTally:
    """A plan's daily costs. If demand varies, a day with recourse is credible, seen or not."""

    def __init__(
        self,
        least_cost: float,
        route_cost: float,
        recourse_factor: float,
        most_recourse: float = math.inf,
    ) -> None:
        """Take what every day costs at least, and what a fixed route usually does."""
        self._least, self._costs, self._demand = least_cost, Tally(), Moments()
        self._trip = min(recourse_factor * TRIP_PER_ROUTE * route_cost, most_recourse)

    @classmethod
    def of(
        cls, plan: Plan, problem: RoutingProblem, most_recourse: float = math.inf
    ) -> "CostTally":
        least = 0.0 if plan.has_groups else problem.idle_cost(plan)
        firsts = plan.with_routes(
            [site for site in route if site not in spare]
            for route, spare in zip(plan.routes, plan.backups, strict=True)
        )
        usual = problem.cost_in_full(firsts) / max(len(plan.routes), 1)
        return cls(least, usual, problem.recourse_factor, most_recourse)

    def add(self, costs: FloatArray, demand: FloatArray) -> "CostTally":
        """Add each day's cost and the sum of its orders."""
        self._costs.add(costs)
        self._demand = self._demand.including(demand)
        return self

    @property
    def surprise(self) -> float:
        """Return what recourse may cost on some day, even if none was seen."""
        return self._trip if self._demand.most > self._demand.least * (1 + 1e-9) else 0.0

    @property
    def moments(self) -> Moments:
        seen = self._costs.moments
        most = max(seen.most, self._least + self.surprise)
        return replace(seen, most=most, floor=self._least)


def next_look(days: int) -> int:
    """Return the next sample size at which to test. Sizes are fixed, so the workers have no say."""
    size = FIRST_LOOK
    while size <= days:
        size = math.ceil(size * GROWTH)
    return size


def half_width(costs: Moments) -> float:
    """Return half the width of the 95% interval, as a share of the mean."""
    if costs.interval is None:
        return math.inf
    return (costs.interval[1] - costs.mean) / costs.mean if costs.mean else 0.0


def is_enough(costs: Moments, precision: float | None) -> bool:
    if precision is None or next_look(costs.count - 1) != costs.count:
        return False
    return half_width(costs) <= precision
