"""The most recourse that a model's days can need, beyond which no interval need allow for any."""

import math

import numpy as np

from stochvrp_dist.model.demand.days import Days, DrawnDays
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver


def most_recourse(solver: DaySolver, plan: Plan, days: Days) -> float:
    """Return what recourse costs when every site orders its most, or infinity if that is vast."""
    if not isinstance(days, DrawnDays) or days.largest is None or solver.problem.is_by_shift:
        return math.inf
    problem = solver.problem
    rooms = np.array([problem.vehicles[kind].capacity for kind in plan.kinds]).sum(axis=0)
    # What the fixed routes cannot hold would take long to answer, and needs recourse anyway.
    if (days.largest.sum(axis=0) > rooms * (1 + 1e-9)).any():
        return math.inf
    answers = solver.answer(plan, days.largest[np.newaxis])
    return problem.recourse_factor * float(answers.recourse_cost[0])


def recourse_record(most: float) -> dict[str, float]:
    return {"most_recourse": most} if most < math.inf else {}
