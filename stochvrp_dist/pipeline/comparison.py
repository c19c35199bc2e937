"""The delivered plan and its rivals, priced on the same days."""

import numpy as np
import pyarrow as pa

from stochvrp_dist.demand.days import Days
from stochvrp_dist.engine.work import Work
from stochvrp_dist.fit.input import FitInput
from stochvrp_dist.methods.cross_validation import FOLDS, Validation
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.pipeline.held_out import answer_days
from stochvrp_dist.store import schemas


def compare(
    work: Work, inputs: FitInput, plan: Plan, days: Days, validation: Validation
) -> tuple[pa.Table, Answers]:
    """Return the COMPARISON table, with any optimism added, and the plan's own answers."""
    request = inputs.request
    rivals = {"padded_cost": inputs.log.padded, "start_cost": request.start}
    pairs = {"cost": (request.own_solver, plan)}
    pairs |= {name: (inputs.solver, rival) for name, rival in rivals.items() if rival is not None}
    answered = answer_days(work, list(pairs.values()), days, request.options.precision)
    count, columns = len(answered[0].cost), dict[str, object]()
    own, padded = validation.own, validation.padded
    if own and padded:
        own = padded if _is_same(plan, inputs.log.padded) else own
        # The padded plan is fitted less closely, so more optimism would be noise in our favour.
        padded = min(padded, own, key=lambda optimism: optimism.excess.mean())
    for (name, (_, routes)), answers in zip(pairs.items(), answered, strict=True):
        costs, needs = answers.cost, answers.recourse_routes > 0
        # Equal plans get equal figures, and the routes of --start were not fitted to these days.
        optimism = own if _is_same(routes, plan) else padded if name == "padded_cost" else None
        if optimism:
            costs, needs = optimism.allowed_for(costs, needs)
        columns |= {name: costs} | ({"needs_recourse": needs} if name == "cost" else {})
    columns["day"] = days.labels(0, count)
    if validation.own:
        columns["fold"] = 1 + np.arange(count) % FOLDS
    whole = {name: columns.get(name, pa.nulls(count)) for name in schemas.COMPARISON.names}
    return pa.table(whole, schema=schemas.COMPARISON), answered[0]


def _is_same(plan: Plan, other: Plan | None) -> bool:
    return other is not None and sorted(plan.routes) == sorted(other.routes)
