"""`promise`: windows for each group of days, and what keeping them costs on other days."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.methods.by_group import widening_for
from stochvrp_dist.methods.windows import WINDOW_PARAMS, Windows, choose_windows
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.widening import widened
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.table import PromiseOptions
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.store.stored_run import StoredRun

FOLDS, MANY_DAYS = 4, 200  # with so many, one fold will do, and its windows are the ones promised
FOLDS_SHARE, PRICING_SHARE = 0.55, 0.2  # of a group's time, and of a fold's
DAYS_PER_ITERATION = 20


class Promised(NamedTuple):
    problem: RoutingProblem  # with the windows
    costs: FloatArray  # [day, 2] without and with windows that were chosen on other days
    is_cut_short: bool

    def too_wide(self, width: float) -> list[str]:
        """Name the sites that could be promised no window, and keep their own hours."""
        problem, clock = self.problem, self.problem.clock
        assert clock is not None
        is_wide = (clock.close - clock.open > width + 1e-6) & problem.may_order
        return [problem.sites.ids[site] for site in np.flatnonzero(is_wide)]


def promises_for(
    run: StoredRun, options: PromiseOptions, deadline: Deadline, progress: Progress
) -> dict[str, Promised]:
    """Return the promises of each group that has days."""
    days, found = run.priced_days(), {}
    groups = np.array([run.plan.group_on(key) for key in days.keys] or [EVERY_DAY] * len(days))
    chooser = _Chooser(Windows(run.problem, options.width), options, run.options.seed)
    names = list(dict.fromkeys([*(g for g in run.plan.groups if g in groups), *groups.tolist()]))
    for number, group in enumerate(names):
        progress.phase("Choosing the windows" + (f" of {group}" if days.keys else ""))
        own = days.select(np.flatnonzero(groups == group))
        part = deadline.share(1 / (len(names) - number))
        found[group] = chooser.promised(
            run.plan.on(group), History(own.day_labels, own.orders), part, progress
        )
    return found


class _Chooser:
    def __init__(self, windows: Windows, options: PromiseOptions, seed: int) -> None:
        self._windows, self._seed, self._solver = windows, seed, DaySolver(windows.problem)
        iterations = options.iterations
        self._most_days = DAYS_PER_ITERATION * iterations if iterations else WINDOW_PARAMS.most_days

    def promised(
        self, plan: Plan, days: History, deadline: Deadline, progress: Progress
    ) -> Promised:
        has_many = len(days) >= MANY_DAYS
        folds = 1 if has_many else min(FOLDS, len(days)) * (len(days) > 1)
        validating = deadline.share(1 if has_many else FOLDS_SHARE)
        costs = [np.zeros((0, 2))]
        ends = list[bool]()
        for fold in range(folds):
            part = validating.share(1 / (folds - fold))
            is_unseen = np.arange(len(days)) % FOLDS == fold
            seen, unseen = (days.select(np.flatnonzero(m)) for m in (~is_unseen, is_unseen))
            problem, is_finished = self._chosen(plan, seen, part.share(1 - PRICING_SHARE))
            costs.append(self._costs(problem, plan, unseen, part))
            ends.append(is_finished)
            progress.update((fold + 1) / (folds + 1))
        if not has_many:
            problem, is_finished = self._chosen(plan, days, deadline)
        return Promised(problem, np.concatenate(costs), not (is_finished and all(ends)))

    def _chosen(self, plan: Plan, seen: History, deadline: Deadline) -> tuple[RoutingProblem, bool]:
        days = widened(seen, self._windows.problem, widening_for(len(seen)), self._seed)
        opens, is_finished = choose_windows(self._windows, plan, days, deadline, self._most_days)
        return self._windows.promised(opens), is_finished

    def _costs(
        self, problem: RoutingProblem, plan: Plan, days: History, deadline: Deadline
    ) -> FloatArray:
        """Price days without the windows and with them, while there is time."""
        solver = DaySolver(problem)
        delivering = Delivering(problem, plan)
        costs = list[list[float]]()
        for day in (days.select([n]) for n in range(min(len(days), self._most_days))):
            if costs and deadline.expired():
                break
            answers = solver.answer(plan, day.orders)
            delivering.deliveries(day, answers)  # for the audit
            costs.append([self._solver.answer(plan, day.orders).cost[0], answers.cost[0]])
        return np.array(costs)
