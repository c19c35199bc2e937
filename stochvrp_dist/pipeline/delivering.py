"""The way out for every answer: through the audit, and then into tables."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.audit import Audit, Breach
from stochvrp_dist.errors import RunError, quoted
from stochvrp_dist.model.answer import Answers, joined
from stochvrp_dist.model.deliveries import (
    Deliveries,
    timetable_of,
    timetabled,
    untimed,
)
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import Shifts, running_on, shifts_of
from stochvrp_dist.store.deliveries import deliveries_table, shifts_table
from stochvrp_dist.store.result_tables import PricedDays, days_table, with_shift_figures

FIRST_AUDITED, ONE_AUDITED_IN = 50, 50  # of the days whose deliveries are not written
MOST_NAMED = 5


class Delivering:
    def __init__(self, problem: RoutingProblem, plan: Plan, is_own: bool = True) -> None:
        """A plan that is not the program's own may break limits, of which the user was told."""
        self._problem, self._plan, self._audit = problem, plan, Audit(problem, plan)
        if is_own:
            _require_none(self._audit.of_plan(), ())

    def deliveries(self, days: History, answers: Answers) -> pa.Table:
        rows = self.audited(days, answers)[0]
        return deliveries_table(days.day_labels, rows, self._problem, self._plan)

    def priced_days(
        self, days: History, answers: Answers, with_deliveries: bool = True, first: int = 0
    ) -> PricedDays:
        """Return the tables of these days, the first of which has this place among all."""
        problem, plan, labels = self._problem, self._plan, days.day_labels
        table = days_table(labels, days.orders, answers)
        if days.keys or problem.skips or problem.is_by_shift:
            table = table.append_column("fixed_cost", pa.array(answers.fixed_cost, pa.float64()))
        if problem.options.switch_cost:
            table = table.append_column("switch_cost", pa.array(answers.switch_cost, pa.float64()))
        if days.keys:
            table = table.append_column(
                "group", pa.array(map(plan.group_on, days.keys), pa.string())
            )
        audited = self.audited(days, answers) if with_deliveries else None
        if problem.is_by_shift:
            rows = audited[0] if audited else untimed(days.orders, answers, plan, problem)
            table = with_shift_figures(table, rows, answers)
        if audited:
            rows, shifts = audited
            deliveries = deliveries_table(labels, rows, problem, plan)
            return PricedDays(table, deliveries, shifts=shifts_table(labels, shifts, problem, plan))
        places = np.arange(first, first + len(days))
        sample = np.flatnonzero((places < FIRST_AUDITED) | (places % ONE_AUDITED_IN == 0))
        if len(sample):
            self.audited(days.select(sample), joined([answers], sample))
        return PricedDays(table, None)

    def audited(self, days: History, answers: Answers) -> tuple[Deliveries, Shifts]:
        problem, plan = self._problem, self._plan
        rows = untimed(days.orders, answers, plan, problem)
        times = timetable_of(rows, plan, problem)
        rows = timetabled(rows, times)
        _require_none(self._audit.of_days(days, rows, answers), days.day_labels)
        shifts = shifts_of(rows, running_on(plan, len(days), days.keys), plan, problem, times)
        _require_none(self._audit.of_shifts(shifts, answers), days.day_labels)
        return rows, shifts


def _require_none(breaches: Iterator[Breach], labels: Sequence[str]) -> None:
    lines = []
    for breach in islice(breaches, MOST_NAMED):
        label = "" if breach.day is None else labels[breach.day]
        lines.append(f"  On day {quoted(label)}, {breach.text}." if label else f"  {breach.text}.")
    if lines:
        heading = "internal error: a result failed the audit, and is withheld."
        way_out = "This is a fault in stochvrp, and not in your input. Please report it."
        raise RunError("\n".join(chain([heading], lines, [way_out])))
