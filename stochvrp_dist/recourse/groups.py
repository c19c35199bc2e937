"""Answering days of several groups, each with the routes that run on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.answer import NO_ORDER, Answers, joined
from stochvrp_dist.model.plan import NO_ROUTE, Plan
from stochvrp_dist.recourse.solver import DaySolver


def answer_by_group(
    solver: DaySolver,
    plan: Plan,
    demand: FloatArray,
    keys: Sequence[str],
    effort: float | None = None,
) -> Answers:
    """Serve [day, site] orders. Fixed routes keep the numbers that they have in the whole plan."""
    if not plan.has_groups:
        return solver.answer(plan, demand, effort)
    groups = np.array([plan.group_on(key) for key in keys])
    parts, days = [], []
    for group in dict.fromkeys(groups.tolist()):
        days.append(np.flatnonzero(groups == group))
        answers = solver.answer(plan.on(group), demand[days[-1]], effort)
        parts.append(_renumbered(answers, plan.numbers_on(group), len(plan.routes)))
    return joined(parts, np.argsort(np.concatenate(days)))


def _renumbered(answers: Answers, numbers: list[int], routes: int) -> Answers:
    rides = (answers.route != NO_ORDER) & ~answers.in_recourse
    answers.route[rides] = np.array(numbers, np.int32)[answers.route[rides]]
    numbered = np.array([*numbers, NO_ROUTE], np.int32)
    answers.after[:] = numbered[answers.after]
    site, in_recourse, route, _, _, after, _ = np.moveaxis(answers.full_loads, 2, 0)
    rides = (site != NO_ORDER) & (in_recourse == 0)
    route[rides], after[:] = numbered[route[rides]], numbered[after]
    if not answers.direct_trips.size:
        return answers
    full_load_for = np.full((len(rides), routes), NO_ORDER, np.int32)
    full_load_for[:, numbers] = answers.full_load_for
    return replace(answers, full_load_for=full_load_for)
