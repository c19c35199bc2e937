"""From a request to a priced plan."""

import warnings
from dataclasses import replace

import numpy as np

from stochvrp_dist.analysis.bound import MOST_CELLS, Bound, lower_bound
from stochvrp_dist.engine.step_cache import StepCache
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.errors import InputWarning
from stochvrp_dist.methods.cross_validation import (
    FEWEST_DAYS_TO_WIDEN,
    CrossValidation,
    Validation,
    in_fold_order,
)
from stochvrp_dist.methods.fit.input import FitInput, fit_input
from stochvrp_dist.methods.fit.log import FitLog
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.fitting import fit
from stochvrp_dist.methods.grouping import cheapest_pools, pools_of
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import AUTO
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.budget import Budget
from stochvrp_dist.pipeline.comparison import compare
from stochvrp_dist.pipeline.held_out import MOST_HELD_OUT, SHORT_HISTORY, in_memory, split_days
from stochvrp_dist.pipeline.hindsight import hindsight_cost, hindsight_seconds
from stochvrp_dist.pipeline.recording import PlanResult
from stochvrp_dist.pipeline.remarks import NO_FOLDS, remarks_on
from stochvrp_dist.search.race import race, ranking

FITTING_SHARE, FITTING_SHARE_IF_SLOW_TO_PRICE = 0.97, 0.8
CROSS_VALIDATION_SHARE = 0.38
GROUPING_SHARE = 0.12
PRICING_SHARE = 0.72  # of what the fitting leaves, for drawn days; hindsight has the rest
SECONDS_AFTER_STOP, LEAST_SECONDS_KEPT = 4.0, 4.0


def make_plan(
    request: PlanRequest, workers: Workers, progress: Progress, cache: StepCache
) -> PlanResult:
    budget = Budget.of(request, progress)
    work = Work(workers, budget.deadline, budget.iterations, request.options.seed, progress, cache)
    planning = _Planning(request)
    try:
        result = planning.finish(work, planning.fit(work))
        return replace(result, stop_reason=budget.stop_reason(planning.log))
    except KeyboardInterrupt:
        if not planning.falls_back():
            raise
    progress.note("Stopping with the best plan so far. Press Ctrl-C again to give it up.")
    # The workers may be busy for some seconds yet.
    hurry = Work(Workers(), Deadline.after(SECONDS_AFTER_STOP), work.iterations, work.seed)
    return planning.finish(hurry, planning.best_so_far(hurry.part("race", 0.3)))


class _Planning:
    def __init__(self, request: PlanRequest) -> None:
        self._request, self._solver = request, request.solver
        self._validation: CrossValidation | None = None
        self._inputs: FitInput | None = None
        self._days: Days = History((), np.zeros((0, 0)))  # to price the plan on
        self._estimate, self._validated = "held-out", Validation(0.0)
        self._bound = Bound(0.0, None)
        self._fitted: Plan | None = None

    def fit(self, work: Work) -> Plan:
        demand, widening = self._request.demand, None
        if isinstance(demand, History) and len(demand) < SHORT_HISTORY:
            shuffled = np.random.default_rng(self._request.options.seed).permutation(len(demand))
            days = in_fold_order(demand.select(shuffled[: self._request.options.scenarios]))
            request = self._with_pools(work, days)
            self._bound = self._bound_on(demand)
            widening = self._cross_validate(work.part("validation", CROSS_VALIDATION_SHARE), days)
            self._inputs = fit_input(work, request, days, days)
            self._inputs.log.details["widening"], self._days = widening, days
        else:
            training, selection, self._days = split_days(self._request)
            request = self._with_pools(work, training)
            some = min(MOST_HELD_OUT, max(2, MOST_CELLS // len(request.problem.sites)))
            self._bound = self._bound_on(in_memory(self._days, min(some, len(self._days))))
            self._inputs = fit_input(work, request, training, selection)
        is_slow = request.options.precision or request.recourse != "search"
        share = FITTING_SHARE_IF_SLOW_TO_PRICE if is_slow else _fitting_share(work, request)
        self._inputs = replace(self._inputs, priced_days=0 if is_slow else len(self._days))
        self._fitted = fit(work.part("fit", share), self._inputs, widening, is_final=True)
        return self._fitted

    def _with_pools(self, work: Work, days: Days) -> PlanRequest:
        request = self._request
        if isinstance(days, History) and request.options.by == AUTO:
            work.progress.phase("Choosing the groups")
            pools = cheapest_pools(work.part("grouping", GROUPING_SHARE), request, days)
            self._request = replace(request, pools=pools)
        elif isinstance(days, History) and days.keys:
            self._request = replace(request, pools=pools_of(days, request.start))
        return self._request

    def _bound_on(self, days: History) -> Bound:
        return lower_bound(self._request.problem, days.orders, days.keys)

    def _cross_validate(self, work: Work, days: History) -> float:
        if len(days) < FEWEST_DAYS_TO_WIDEN:
            warnings.warn(_too_short(len(days)), InputWarning, stacklevel=2)
        self._estimate = "in-sample"
        if len(days) == 1:
            return 0.0
        work.progress.phase("Cross-validating")
        self._validation = CrossValidation(self._request, days)
        self._validated = self._validation.run(work)
        self._estimate = "cross-validation" if self._validated.own else "in-sample"
        return self._validated.widening

    @property
    def log(self) -> FitLog:
        assert self._inputs is not None
        return self._inputs.log

    def falls_back(self) -> bool:
        """Tell whether there is a plan to stop with. It may be the first fold's."""
        log = self._inputs and self._inputs.log
        has_plan = log and log.plans() and not (self._request.pools and log.is_unfinished)
        if not has_plan and self._validation:
            self._inputs, self._days = self._validation.first or (None, self._days)
            self._estimate, self._validated = "held-out", Validation(0.0)
        return bool(self._inputs and self._inputs.log.plans())

    def best_so_far(self, work: Work) -> Plan:
        assert self._inputs is not None
        if self._fitted is not None:
            return self._fitted
        plans = self._inputs.log.plans() + ([self._request.start] if self._request.start else [])
        return plans[ranking(race(work, self._solver, plans, self._inputs.selection))[0]]

    def finish(self, work: Work, plan: Plan) -> PlanResult:
        assert self._inputs is not None
        inputs, log = self._inputs, self.log
        pricing = work.part("pricing", 1.0 if isinstance(self._days, History) else PRICING_SHARE)
        work.progress.phase("Pricing the plan")
        comparison = compare(pricing, inputs, plan, self._days, self._validated)
        remarks = log.remarks + remarks_on(inputs, plan, is_stopped=self._fitted is None)
        if self._estimate == "in-sample" and self._validation:
            remarks.append(NO_FOLDS)
        work.progress.phase("Routing days with hindsight")
        used, priced = log.days_by_phase(), comparison.days
        return PlanResult(
            plan=plan,
            padded=log.padded,
            estimate=self._estimate,
            comparison=comparison,
            hindsight_cost=hindsight_cost(work, inputs, plan, priced, comparison.answers),
            bound=self._bound,
            remarks=remarks + comparison.remarks,
            trace=log.trace(self._request.problem.length_scale),
            convergence=log.convergence(self._request.started),
            stop_reason="Ctrl-C was pressed",
            details={"training_days": len(log.training), "days_by_phase": used} | log.details,
        )


def _fitting_share(work: Work, request: PlanRequest) -> float:
    """The fitting keeps back the time for pricing itself, so a long run need keep little more."""
    needed = max(hindsight_seconds(work, len(request.problem.sites)), LEAST_SECONDS_KEPT)
    return max(FITTING_SHARE, 1 - needed / max(work.deadline.remaining(), needed))


def _too_short(days: int) -> str:
    if days == 1:
        return (
            "The history has one day. The cost shown is that day's own, and says nothing of "
            "other days.\nGive more days, or a model with --demand."
        )
    return (
        f"The history has {days} days, too few to say what the plan will cost or save.\n"
        f"Give at least {FEWEST_DAYS_TO_WIDEN} days, or a model with --demand."
    )
