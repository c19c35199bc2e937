"""Days kept from the planning, and plans' answers on them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.request import PlanRequest
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver

TRAINING_STREAM, HELD_OUT_STREAM, SELECTION_STREAM = 0, 1, 2
HELD_OUT_SHARE, SELECTION_SHARE = 0.15, 0.12
MOST_HELD_OUT, MOST_SELECTION = 2000, 4000
DAYS_PER_ITERATION = 25
FEWEST_DAYS = 2  # that an interval needs


class Split(NamedTuple):
    training: Days
    selection: Days
    held_out: History


def split_days(request: PlanRequest, usual_scenarios: int) -> Split:
    """Of a model, or of a history that is long enough to spare some days."""
    demand, seed = request.demand, request.seed
    if not isinstance(demand, History):
        count = MOST_HELD_OUT
        if request.iterations:
            count = min(count, DAYS_PER_ITERATION * (request.iterations + 4))
        fresh = demand.days(count, seed, HELD_OUT_STREAM)
        return Split(
            demand.days(request.scenarios or usual_scenarios, seed, TRAINING_STREAM),
            demand.days(MOST_SELECTION, seed, SELECTION_STREAM),
            History(tuple(fresh.labels(0, count)), fresh.demand(0, count)),
        )
    shuffled = np.random.default_rng(seed).permutation(len(demand))
    held = min(MOST_HELD_OUT, round(HELD_OUT_SHARE * len(demand)))
    spared = held + min(MOST_SELECTION, round(SELECTION_SHARE * len(demand)))
    training = shuffled[spared if request.method == "default" else held :][: request.scenarios]
    return Split(*map(demand.select, (training, shuffled[held:spared], shuffled[:held])))


def answer_days(
    work: Work, pairs: Sequence[tuple[DaySolver, Plan]], days: History
) -> list[Answers]:
    """Each plan's answers on the same first days: all of them, or as many as the clock allows."""
    distinct, parts = list(dict.fromkeys(pairs)), []
    size = max(1, min(pairs[0][0].batch_orders // days.orders.shape[1], len(days) // 8))
    solvers, plans = [work.shared(s) for s, _ in distinct], [plan for _, plan in distinct]
    calls = (
        (days.orders[start : start + size], plans, *solvers)
        for start in range(0, len(days), size)
        if start < FEWEST_DAYS or not work.clock.expired()
    )
    for part in work.workers.map(_answer, calls):
        parts.append(part)
        work.progress.update(min(1.0, len(parts) * size / len(days)))
    joined = [_joined(column) for column in zip(*parts, strict=True)]
    return [joined[distinct.index(pair)] for pair in pairs]


def _answer(orders: FloatArray, plans: list[Plan], *solvers: DaySolver) -> list[Answers]:
    return [solver.answer(plan, orders) for solver, plan in zip(solvers, plans, strict=True)]


def _joined(parts: Sequence[Answers]) -> Answers:
    names = [field.name for field in fields(Answers) if field.name != "figures"]
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    figures = {name: np.concatenate([p.figures[name] for p in parts]) for name in parts[0].figures}
    return Answers(**arrays, figures=figures)
