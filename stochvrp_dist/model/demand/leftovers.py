"""The orders that are left for shared routes, once full loads and dedicated routes are gone."""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.problem import RoutingProblem


@dataclass(frozen=True, eq=False)
class Leftovers:
    """Days of last loads, less those that a dedicated route takes when it has no full load."""

    days: Days
    problem: RoutingProblem
    dedicated: Int64Array  # [site] how many routes serve it alone

    def __len__(self) -> int:
        return len(self.days)

    def demand(self, start: int, stop: int) -> FloatArray:
        full, last = self.problem.split(self.days.demand(start, stop))
        return np.asarray((last.T * (full >= self.dedicated).T).T)

    def labels(self, start: int, stop: int) -> list[str]:
        return self.days.labels(start, stop)


def leftovers(days: Days, problem: RoutingProblem, dedicated: Int64Array) -> Days:
    """Return the days' leftovers. Those of a history are a history, so that they can be widened."""
    left = Leftovers(days, problem, dedicated)
    return (
        History(days.day_labels, left.demand(0, len(days))) if isinstance(days, History) else left
    )
