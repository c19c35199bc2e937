"""Which days are planned together."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from stochvrp_dist.analysis.weekdays import Comparison, Family, alike
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.by_group import inputs_of
from stochvrp_dist.methods.cross_validation import QUICK_STAGES
from stochvrp_dist.methods.default import is_plain_routing, run_stage
from stochvrp_dist.methods.fit.input import fit_input
from stochvrp_dist.methods.fit.request import PlanRequest, Pool
from stochvrp_dist.methods.padded import padded_plans
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import group_name, in_calendar_order
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.search.chains import Chain
from stochvrp_dist.search.race import race

QUICK_FOLDS = 2
EFFORT, WIDENING = 0.25, 0.35
LEAST_GAIN = 0.005  # that keeps weekdays apart; plans so quick differ by about as much


def pools_of(history: History, start: Plan | None) -> tuple[Pool, ...]:
    """Give each key its group. Those that cannot be told apart are planned as one."""
    is_parted = start is not None and start.has_groups
    found = [(key,) for key in dict.fromkeys(history.keys)] if is_parted else alike(history)
    return tuple(Pool(keys, keys) for keys in found)


def pools_as_today(history: History, start: Plan) -> tuple[Pool, ...]:
    """Plan together the weekdays that have the same routes today."""
    keys = defaultdict[tuple[int, ...], tuple[str, ...]](tuple)
    for key in in_calendar_order(history.keys):
        keys[tuple(start.numbers_on(key))] += (key,)
    return tuple(Pool(own, (group_name(own),)) for own in keys.values())


def cheapest_pools(work: Work, request: PlanRequest, history: History) -> tuple[Pool, ...]:
    """Keep weekdays together unless they clearly differ, and are cheaper apart on unseen days."""
    request = request.starting_from(None)
    keys, has_orders = np.array(history.keys), is_ordered(history.orders).any(axis=1)
    busy = tuple(in_calendar_order(keys[has_orders].tolist()))
    if not busy:
        return ()
    family = Comparison(history).family(busy, must_be_clear=True)
    members, costs = family.members() if family.halves else [], dict[tuple[str, ...], float]()

    def price_in_turn(work: Work, own: list[tuple[str, ...]]) -> None:
        for done, keys in enumerate(own):
            part = work.part(Step.EACH, 1 / (len(own) - done), EFFORT, "+".join(keys)).quietly()
            costs[keys] = _unseen_cost(part, request, history, keys)
            work.progress.update(len(costs) / len(members))

    work.in_lanes({member.keys: 1.0 for member in members}, price_in_turn)
    return tuple(Pool(own, (group_name(own),)) for own in _cheapest(family, costs)[1])


def _cheapest(
    family: Family, costs: dict[tuple[str, ...], float]
) -> tuple[float, list[tuple[str, ...]]]:
    together, halves = costs.get(family.keys, 0.0), [_cheapest(h, costs) for h in family.halves]
    apart = sum(cost for cost, _ in halves)
    if halves and apart < (1 - LEAST_GAIN) * together:
        return apart, [keys for _, parts in halves for keys in parts]
    return together, [family.keys]


def _unseen_cost(
    work: Work, request: PlanRequest, history: History, keys: tuple[str, ...]
) -> float:
    """Return what these weekdays cost in all, each under a quick plan that did not see it."""
    fold_of, total = np.zeros(len(history), int), 0.0
    for key in set(history.keys):
        is_own = np.array(history.keys) == key
        fold_of[is_own] = np.arange(is_own.sum()) % QUICK_FOLDS
    for fold in range(QUICK_FOLDS):
        part = work.part(Step.EACH, 1 / (QUICK_FOLDS - fold), of=fold)
        seen, unseen = (
            history.select(np.flatnonzero(m)) for m in (fold_of != fold, fold_of == fold)
        )
        if not (len(seen) and len(unseen := unseen.parted(keys)[0])):
            continue
        inputs = inputs_of(part, fit_input(part, request, seen, seen), keys)
        plan = padded_plans(part.part(Step.PADDED, 0.35), inputs)[0]
        if not is_plain_routing(inputs, plan):
            chain = Chain(plan, inputs.widened(WIDENING).data)
            plan = run_stage(part.part(Step.SEARCH, 0.75), inputs, QUICK_STAGES[0], [chain])[0].plan
        pricing = replace(part.part(Step.RACE), iterations=len(unseen))
        total += len(unseen) * float(race(pricing, request.solver, [plan], unseen).mean())
    return total
