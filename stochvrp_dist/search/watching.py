"""True answers to a few days of a large plan, for what no excerpt can see by itself.

They show which of its routes an order usually rides, and what recourse costs when overflow passes
from region to region and shares their trips. A premium fitted to an excerpt alone is too high,
and buys too many routes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.recourse.trips import recourse_costs
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.search.coarse.premium import Estimate, PremiumFit, fit_premium
from stochvrp_dist.search.params import COARSE_PARAMS
from stochvrp_dist.search.task import SearchData, SearchResult

WATCHED_DAYS, WATCHED_PER_CALL = 24, 3


class Watched(NamedTuple):
    first_day: int
    rides: Int32Array  # [day, site] the route of the order, or a negative number
    recourse_cost: FloatArray  # [day]

    def premium_fit(self, excerpts: Sequence[SearchResult]) -> PremiumFit:
        """Fit the premium to the estimates of all the excerpts, which began on the same day."""
        days = len(self.recourse_cost)
        parts = [np.array(d.estimate)[:, :days] for d in excerpts if d.estimate is not None]
        if not parts or any(d.estimate is None and d.is_out_of_time for d in excerpts):
            return PremiumFit()
        return fit_premium(Estimate(*np.sum(parts, axis=0)), self.recourse_cost)


def watch(work: Work, data: SearchData, plan: Plan, first_day: int) -> Watched:
    """Answer the days from this one on, while a small share of the time lasts."""
    deadline, days = (
        work.deadline.share(COARSE_PARAMS.checking_share),
        min(WATCHED_DAYS, len(data.days)),
    )

    shared = work.shared(data), work.workers.share(plan)
    size = min(WATCHED_PER_CALL, math.ceil(days / work.workers.count))

    def calls() -> Calls:
        for done in range(0, days, size):
            yield *shared, first_day + done, min(size, days - done)
            if deadline.expired():
                return

    rides, costs = zip(*work.workers.map(_answer, calls()), strict=True)
    return Watched(first_day, np.concatenate(rides), np.concatenate(costs))


def _answer(data: SearchData, plan: Plan, first: int, count: int) -> tuple[Int32Array, FloatArray]:
    network, visits = data.network, visits_of(plan, len(data.problem.sites))
    days = solve_days(network, visits, data.loads(first, count), COARSE_PARAMS.checking_effort)
    return days.orders["route"] // visits.trips, recourse_costs(network, days)
