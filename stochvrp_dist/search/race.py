"""Pricing several plans on the same days, at the same effort."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import DAY_FIGURES
from stochvrp_dist.engine.pace import Pace
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import keys_of_days
from stochvrp_dist.model.demand.sample import WeightedDays, days_wanted, sample_size, stressed
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.groups import answer_by_group
from stochvrp_dist.recourse.solver import DaySolver

RACING_EFFORT = 0.05
ORDERS_PER_CALL = 6000  # plans × days × sites; the clock is read between calls
DAYS_PER_ITERATION = 10
# A few days often favour a plan that is far too tight. So a late race goes on briefly for these.
NEEDED_DAYS, GRACE_SECONDS = 32, 0.04
USUAL_DAYS, MOST_RACED_DAYS = 250, 4000
FEWEST_TO_STRESS, MOST_STRESSED_CELLS = 400, 1_000_000
TIE = 1e-14  # would otherwise part equal plans, differently in each unit of distance


class Budget(NamedTuple):
    """A race ends once the workers have spent so many seconds on it, and seen the fewest days."""

    seconds: float
    fewest_days: int


UNBOUNDED = Budget(math.inf, 0)


def race(
    work: Work,
    solver: DaySolver,
    plans: Sequence[Plan],
    days: Days,
    effort: float = RACING_EFFORT,
    budget: Budget = UNBOUNDED,
) -> FloatArray:
    """Return [plan, day] costs on the first days: as many as the work allows, and at least one.

    A plan that breaks a limit costs infinity. Where λ makes rarer days count than a race would
    meet, it meets them more often, and their recourse is weighted down to match.
    """
    problem = solver.problem
    is_plentiful = len(days) > FEWEST_TO_STRESS and not keys_of_days(days)
    if is_plentiful and days_wanted(problem.recourse_factor) > USUAL_DAYS:
        count = sample_size(MOST_RACED_DAYS, problem.recourse_factor, len(problem.sites))
        sample = _stressed(
            cast(Any, days), count, min(MOST_RACED_DAYS, MOST_STRESSED_CELLS // len(problem.sites))
        )
        costs = daily_figures(
            work.part(Step.STRESSED_DAYS), solver, plans, sample.days, effort, budget=budget
        )
        idle = np.array([[problem.idle_cost(plan)] for plan in plans])
        costs = idle + (costs - idle) * sample.weights[: costs.shape[1]]
    else:
        costs = daily_figures(work, solver, plans, days, effort, budget=budget)
    costs[[not problem.keeps_limits(plan) for plan in plans]] = np.inf
    return costs


def daily_figures(
    work: Work,
    solver: DaySolver,
    plans: Sequence[Plan],
    days: Days,
    effort: float = RACING_EFFORT,
    names: Sequence[str] = ("cost",),
    budget: Budget = UNBOUNDED,
) -> FloatArray:
    """Return [plan, day] figures of the answers, for one name after another."""
    distinct = list(dict.fromkeys(plans))
    count = min(len(days), MOST_RACED_DAYS, math.ceil(DAYS_PER_ITERATION * (1 + work.iterations)))
    usual = ORDERS_PER_CALL // (len(distinct) * len(solver.problem.sites))

    def is_wanted(day: int, pace: Pace) -> bool:
        is_spent = day >= budget.fewest_days and day * pace.seconds_per_day > budget.seconds
        is_needed = day < NEEDED_DAYS and day * pace.seconds_per_day < GRACE_SECONDS
        return day == 0 or is_needed or not (is_spent or work.deadline.expired())

    def price() -> list[list[float]]:
        common = work.shared(solver), work.workers.share(distinct), work.shared(days)
        parts = work.over_days(_figures, (*common, effort, names), count, usual, is_wanted)
        table = pa.concat_tables(parts)
        costs: list[list[float]] = array_in(table, "figures").T.tolist()
        return costs

    figures = np.array(work.get_or_compute(price)).reshape(len(names), len(distinct), -1)
    return np.concatenate([rows[[distinct.index(plan) for plan in plans]] for rows in figures])


def ranking(costs: FloatArray) -> list[int]:
    """Order the plans by mean cost, the cheapest first and of equals the earlier."""
    means = costs.mean(axis=1)
    order = np.argsort(means, kind="stable")
    is_dearer = means[order][1:] > means[order][:-1] * (1 + TIE)
    return list(order[np.lexsort((order, np.append(0, is_dearer.cumsum())))].tolist())


def winner(final: FloatArray, earlier: FloatArray) -> int:
    """Choose by [plan, day] costs in a final, whose last plans were in an earlier race too.

    Those are too close for the final alone to part them, so both races count among them. Their
    best must then beat the others in the final.
    """
    others = len(final) - len(earlier)
    left = [*range(others), others + ranking(np.hstack([earlier, final[others:]]))[0]]
    return left[ranking(final[left])[0]]


@lru_cache(4)
def _stressed(days: Days, count: int, size: int) -> WeightedDays:
    return stressed(days, count, size, np.random.default_rng(0))


def _figures(
    chosen: range,
    solver: DaySolver,
    plans: list[Plan],
    days: Days,
    effort: float,
    names: Sequence[str],
) -> pa.Table:
    demand = days.demand(chosen.start, chosen.stop)
    keys = keys_of_days(days, chosen.start, chosen.stop)
    answered = [answer_by_group(solver, plan, demand, keys, effort) for plan in plans]
    figures = [getattr(answers, name) for name in names for answers in answered]
    return table_of(DAY_FIGURES, figures=np.column_stack(figures).astype(np.float64))
