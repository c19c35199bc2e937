"""Days kept from the planning, and a plan's answers on them."""

from dataclasses import fields

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.request import PlanRequest
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.recourse.solver import DaySolver

TRAINING_STREAM, HELD_OUT_STREAM = 0, 1
DEFAULT_SCENARIOS = 1000
HELD_OUT_SHARE = 0.2
MOST_HELD_OUT = 1000
ORDERS_PER_CALL = 1000  # the clock is read between calls


def split_days(request: PlanRequest) -> tuple[Days, History]:
    """The training days and the held-out days."""
    demand, seed = request.demand, request.seed
    if not isinstance(demand, History):
        fresh = demand.days(MOST_HELD_OUT, seed, HELD_OUT_STREAM)
        held_out = History(tuple(fresh.labels(0, len(fresh))), fresh.demand(0, len(fresh)))
        return demand.days(request.scenarios or DEFAULT_SCENARIOS, seed, TRAINING_STREAM), held_out
    if len(demand) < 2:
        raise InputError(
            "The history has one day, so none is left to price the plan on.\n"
            "Give more days, or put that day's orders in a demand column and pass --demand fixed."
        )
    shuffled = np.random.default_rng(seed).permutation(len(demand))
    kept = min(MOST_HELD_OUT, max(1, round(HELD_OUT_SHARE * len(demand))))
    return demand.select(shuffled[kept:][: request.scenarios]), demand.select(shuffled[:kept])


def answer_until(
    clock: Clock, solver: DaySolver, plan: Plan, days: History, workers: Workers, progress: Progress
) -> Answers:
    """Answers for the first days: all of them, or as many as the clock allows."""
    shared, parts = workers.share(solver), []
    size = max(1, ORDERS_PER_CALL // days.orders.shape[1])
    calls = (
        (shared, plan, days.orders[start : start + size])
        for start in range(0, len(days), size)
        if start == 0 or not clock.expired()
    )
    for part in workers.map(DaySolver.answer, calls):
        parts.append(part)
        progress.update(min(1.0, len(parts) * size / len(days)))
    columns = ([getattr(part, field.name) for part in parts] for field in fields(Answers))
    return Answers(*map(np.concatenate, columns))
