"""A plan and its rivals, priced on days that shaped none of them."""

from typing import Any

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.methods.held_out import answer_days
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.plan import Plan

Rows = list[dict[str, Any]]  # of schemas.COMPARISON


def compare(
    work: Work, brief: Brief, plan: Plan, days: Days, fold: int | None = None
) -> tuple[Rows, Answers]:
    rivals = {"padded_cost": brief.log.padded, "start_cost": brief.request.start}
    known = {name: rival for name, rival in rivals.items() if rival is not None}
    pairs = [(brief.request.own_solver, plan), *((brief.solver, rival) for rival in known.values())]
    own, *others = answer_days(work, pairs, days, brief.request.precision)
    columns = {
        "day": np.array(days.labels(0, len(own.cost)), object),
        "cost": own.cost,
        "needs_recourse": own.recourse_routes > 0,
    } | {name: answers.cost for name, answers in zip(known, others, strict=True)}
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) | {"fold": fold} for row in values], own
