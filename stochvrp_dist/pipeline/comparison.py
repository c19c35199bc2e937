"""The delivered plan and its rivals, priced on the same days within the time that is left."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.statistics import CostTally, is_enough, next_look
from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import DAY_FIGURES
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.cross_validation import FOLDS, Validation
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.answer import Answers, joined
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import first_load
from stochvrp_dist.pipeline.estimators import SHORT_HISTORY
from stochvrp_dist.pipeline.held_out import in_memory
from stochvrp_dist.pipeline.largest_day import most_recourse
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.recourse.groups import answer_by_group
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.race import RACING_EFFORT
from stochvrp_dist.store import schemas

DAYS_FOR_AN_INTERVAL = 2  # that an interval needs
FEWEST_QUICK_DAYS = 24  # that are priced however late it is, as fewer may be unlike the rest
FEWEST_EARNEST_DAYS = 4  # that may stand for the rest
MOST_CELLS_HERE = 100_000  # days × sites that get their quick answers in this process
GRACE_SECONDS = 0.4  # that the quick answers may take of the time for writing
LONGEST_CALL = 4  # in days; many in one call are easy ones, which take little longer in earnest
TRIAL_SHARE = 0.15  # of the time for earnest answers, in which their pace is measured
NEARLY_ENOUGH = 0.85  # as that pace is rough
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2

Pair = tuple[DaySolver, Plan]


class Comparison(NamedTuple):
    table: pa.Table  # COMPARISON, with any optimism added
    days: History  # that were priced
    answers: Answers  # of the delivered plan
    most_recourse: dict[str, float]  # that any day can need, by the table's columns of costs
    remarks: list[str]
    of_start: Answers | None


class _Answered(NamedTuple):
    places: Int64Array  # of the days, rising
    answers: list[Answers]  # of each plan
    quick: int = 0  # how many of the days had only a quick answer


def compare(
    work: Work, inputs: FitInput, plan: Plan, days: Days, validation: Validation, start: Plan | None
) -> Comparison:
    request = inputs.request
    rivals = {"padded_cost": inputs.log.padded, "start_cost": start}
    pairs = {"cost": (request.own_solver, plan)}
    pairs |= {name: (inputs.solver, rival) for name, rival in rivals.items() if rival is not None}
    most = {name: most_recourse(*pair, days) for name, pair in pairs.items()}
    if isinstance(days, History):
        found = _answer_history(work, request, list(pairs.values()), days)
        priced, remarks = days.select(found.places), _remarks(found, len(days))
    else:
        tally = CostTally.of(plan, request.problem, most["cost"])
        drawn = answer_days(work, list(pairs.values()), days, (tally, request.options.precision))
        found = _Answered(np.arange(len(drawn[0].cost)), drawn)
        priced, remarks = in_memory(days, len(found.places)), []
    own, padded, columns = validation.own, validation.padded, dict[str, object]()
    if own and padded:
        own = padded if _is_same(plan, inputs.log.padded) else own
        # The padded plan is fitted less closely, so more optimism would be noise in our favour.
        padded = min(padded, own, key=lambda optimism: optimism.excess.mean())
    for (name, (_, routes)), answers in zip(pairs.items(), found.answers, strict=True):
        costs, needs = answers.cost, answers.recourse_routes > 0
        # Equal plans get equal figures, and the routes of --start were not fitted to these days.
        optimism = own if _is_same(routes, plan) else padded if name == "padded_cost" else None
        if optimism:
            costs, needs = optimism.allowed_for(costs, needs, found.places)
        columns |= {name: costs} | ({"needs_recourse": needs} if name == "cost" else {})
    columns["day"] = priced.day_labels
    if validation.own:
        columns["fold"] = 1 + found.places % FOLDS
    whole = {name: columns.get(name, pa.nulls(len(priced))) for name in schemas.COMPARISON.names}
    table = pa.table(whole, schema=schemas.COMPARISON)
    of_start = None if start is None else found.answers[-1]
    return Comparison(table, priced, found.answers[0], most, remarks, of_start)


def _answer_history(
    work: Work, request: PlanRequest, pairs: Sequence[Pair], days: History
) -> _Answered:
    """Answer all the days quickly, if they are few, and then in earnest while there is time."""
    if not work.deadline.is_limited:
        return _Answered(np.arange(len(days)), answer_days(work, pairs, days))
    order = _spread(days, request)
    if len(days) >= SHORT_HISTORY or request.recourse != "search":
        answers, quick = answer_days(work, pairs, days.select(order)), 0
    else:
        began, is_small = monotonic(), days.orders.size <= MOST_CELLS_HERE
        first = work.in_this_process() if is_small else work  # the workers may still be starting
        first = replace(first, deadline=work.deadline.earlier(-GRACE_SECONDS))
        hurried = answer_days(
            first, pairs, days.select(order), effort=RACING_EFFORT, fewest=FEWEST_QUICK_DAYS
        )
        order = order[: _count(hurried)]
        # A call cannot be cut short, so none begins that would end late.
        one_day = (monotonic() - began) * first.workers.count / len(order) / RACING_EFFORT
        one_call = one_day * max(1, min(_usual_days(pairs), len(order) // 8))
        work = replace(work, deadline=work.deadline.earlier(min(one_call, LONGEST_CALL * one_day)))
        answers, quick = _answered_again(work, pairs, days.select(order), hurried)
    order = order[: _count(answers)]
    return _Answered(np.sort(order), [joined([a], np.argsort(order)) for a in answers], quick)


def _answered_again(
    work: Work, pairs: Sequence[Pair], days: History, hurried: list[Answers]
) -> tuple[list[Answers], int]:
    """Answer the first days better. Return their answers, and how many are still not in earnest.

    The first steps of an answer gain most. So if time is short, the days share it evenly, unless
    that would mislead more than to leave some out.
    """
    began, trial = monotonic(), replace(work, deadline=work.deadline.share(TRIAL_SHARE))
    first = answer_days(trial, pairs, days, fewest=0)
    if (done := _count(first)) == len(days):
        return first, 0
    seconds, one_day = work.deadline.remaining(), (monotonic() - began) / max(done, 1)
    effort = shared_effort(seconds, one_day * (len(days) - done) if done else 0.0)
    rest = days.select(np.arange(done, len(days)))
    if effort and _fewer_days_err_less(
        _figures(hurried), _figures(first), effort, done + int(seconds / one_day)
    ):
        more = answer_days(work, pairs, rest, fewest=DAYS_FOR_AN_INTERVAL - done)
        return [joined(own) for own in zip(*filter(None, [first, more]), strict=True)], 0
    more = answer_days(work, pairs, rest, effort=effort, fewest=0)
    best = np.arange(len(days)) + len(days) * (np.arange(len(days)) < done + _count(more))
    answers = [joined(own, best) for own in zip(hurried, *filter(None, [first, more]), strict=True)]
    return answers, len(days) - done - _count(more) * (effort is None)


def _fewer_days_err_less(
    hurried: FloatArray, earnest: FloatArray, effort: float, affordable: int
) -> bool:
    """Tell whether answers at this effort err by more than so many days in earnest would by chance.

    Both arrays are [figure, day], and the earnest one has only the first days. In a large plan the
    days differ little, and quick answers cost far more.
    """
    days, done = hurried.shape[1], earnest.shape[1]
    if not FEWEST_EARNEST_DAYS <= affordable < days:
        return False
    # Each doubling of the effort gains about as much.
    left = math.log(effort) / math.log(RACING_EFFORT) * (1 - done / days)
    bias = left * np.abs((hurried[:, :done] - earnest).mean(axis=1))
    error = hurried.std(axis=1, ddof=1) * math.sqrt(1 / affordable - 1 / days)
    return bool((bias > 2 * error).any())


def _figures(answers: list[Answers]) -> FloatArray:
    """Return [figure, day]: the first plan's cost, and its saving over each rival."""
    own, *rivals = (each.cost for each in answers)
    return np.array([own, *(rival - own for rival in rivals)])


def _count(answers: list[Answers]) -> int:
    return len(answers[0].cost) if answers else 0


def shared_effort(seconds: float, needed: float) -> float | None:
    """Return the effort at which days that need so long fit the time, or None for the full one."""
    if seconds >= NEARLY_ENOUGH * needed:
        return None
    return max(NEARLY_ENOUGH * seconds / needed, 2 * RACING_EFFORT)


def _spread(days: History, request: PlanRequest) -> Int64Array:
    """Order the days so that any first few lie evenly among the groups, and among the dates."""
    whole = request.demand
    assert isinstance(whole, History | StoredDays)
    date_of = {label: date for date, label in enumerate(whole.labels(0, len(whole)))}
    keys = days.keys or [""] * len(days)
    listed = sorted(range(len(days)), key=lambda day: (keys[day], date_of[days.day_labels[day]]))
    # The multiples of the golden ratio fill the unit interval evenly, however few are taken.
    turns = (0.5 + GOLDEN_RATIO * np.arange(len(days))) % 1
    return np.asarray(np.array(listed)[np.argsort(np.argsort(turns))])


def _remarks(found: _Answered, days: int) -> list[str]:
    remarks, priced = [], len(found.places)
    if priced < days:
        remarks.append(
            f"Time allowed pricing {priced:,} of {days:,} days, which are spread over all of them."
        )
    if found.quick:
        remarks.append(
            f"Time allowed only a quick answer to {found.quick:,} of the {priced:,} days, so "
            "evaluate and dispatch may find those cheaper, and any saving smaller."
        )
    return remarks


def answer_days(
    work: Work,
    pairs: Sequence[Pair],
    days: Days,
    aim: tuple[CostTally, float | None] | None = None,
    effort: float | None = None,
    fewest: int = DAYS_FOR_AN_INTERVAL,
) -> list[Answers]:
    """Return each plan's answers on the same first days, or nothing if there was time for none.

    They are on all days, unless time runs out. `aim` is a tally for the first plan's costs, and a
    precision at which to stop.
    """
    distinct, parts, done = list(dict.fromkeys(pairs)), [], 0
    solvers, plans = [work.shared(s) for s, _ in distinct], [plan for _, plan in distinct]
    for totals, part in work.over_days(
        _answer,
        (work.shared(days), effort, work.workers.share(plans), *solvers),
        len(days),
        _usual_days(pairs),
        lambda day, _: day < fewest or not work.deadline.expired(),
        next_look,
    ):
        parts.append(part)
        done += len(totals)
        work.progress.update(done / len(days))
        if aim and is_enough(
            aim[0].add(part[0].cost, array_in(totals, "figures")[:, 0]).moments, aim[1]
        ):
            break
    whole = [joined(column) for column in zip(*parts, strict=True)]
    return [whole[distinct.index(pair)] for pair in pairs] if whole else []


def _usual_days(pairs: Sequence[Pair]) -> int:
    solver = pairs[0][0]
    return max(1, solver.batch_orders // len(solver.problem.sites))


def _answer(
    chosen: range, days: Days, effort: float | None, plans: list[Plan], *solvers: DaySolver
) -> tuple[pa.Table, list[Answers]]:
    """Return the sum of each day's orders, and each plan's answers."""
    orders = days.demand(chosen.start, chosen.stop)
    keys, pairs = keys_of_days(days, chosen.start, chosen.stop), zip(solvers, plans, strict=True)
    totals = table_of(DAY_FIGURES, figures=first_load(orders).sum(axis=1, keepdims=True))
    return totals, [answer_by_group(*pair, orders, keys, effort) for pair in pairs]


def _is_same(plan: Plan, other: Plan | None) -> bool:
    return other is not None and _sorted(plan) == _sorted(other)


def _sorted(plan: Plan) -> list[tuple[object, ...]]:
    return sorted(zip(plan.routes, plan.kinds, plan.groups, plan.backups, strict=True))
