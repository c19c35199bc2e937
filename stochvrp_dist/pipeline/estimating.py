"""From a request to a priced plan."""

from dataclasses import replace

from stochvrp_dist.analysis.bound import Bound, lower_bound
from stochvrp_dist.engine.step_cache import StepCache
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.fit.input import FitInput, fit_input
from stochvrp_dist.methods.fit.log import FitLog
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.fitting import fit
from stochvrp_dist.methods.grouping import cheapest_pools, pools_as_today, pools_of
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import AUTO
from stochvrp_dist.model.interrupts import unmasking_interrupts
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.budget import Budget
from stochvrp_dist.pipeline.comparison import compare
from stochvrp_dist.pipeline.estimators import estimator_for
from stochvrp_dist.pipeline.hindsight import hindsight_cost, hindsight_seconds
from stochvrp_dist.pipeline.recording import PlanResult
from stochvrp_dist.pipeline.remarks import remarks_on
from stochvrp_dist.pipeline.succession import Succession
from stochvrp_dist.search.race import race, ranking

FITTING_SHARE, FITTING_SHARE_IF_SLOW_TO_PRICE = 0.97, 0.8
GROUPING_SHARE = 0.12
PRICING_SHARE = 0.72  # of what the fitting leaves, for drawn days; hindsight has the rest
KEPT = "the routes were to be kept"
SECONDS_AFTER_STOP, LEAST_SECONDS_KEPT = 4.0, 4.0


def make_plan(
    request: PlanRequest, workers: Workers, progress: Progress, cache: StepCache
) -> PlanResult:
    budget = Budget.of(request, workers, progress)
    workers = workers.until(budget.deadline)
    work = Work(workers, budget.deadline, budget.iterations, request.options.seed, progress, cache)
    planning = _Planning(request)
    try:
        with unmasking_interrupts():
            result = planning.finish(work, planning.fit(work))
        return replace(result, stop_reason=budget.stop_reason(planning.log))
    except KeyboardInterrupt:
        if not planning.falls_back():
            raise
    progress.note("Stopping with the best plan so far. Press Ctrl-C again to give it up.")
    # The workers may be busy for some seconds yet.
    hurry = Work(Workers(), Deadline.after(SECONDS_AFTER_STOP), work.iterations, work.seed)
    return planning.finish(hurry, planning.best_so_far(hurry.part(Step.RACE, 0.3)))


class _Planning:
    def __init__(self, request: PlanRequest) -> None:
        self._request, self._solver, self._estimator = (
            request,
            request.solver,
            estimator_for(request),
        )
        self._inputs: FitInput | None = None
        self._bound = Bound(0.0, None)
        self._fitted: Plan | None = None

    def fit(self, work: Work) -> Plan:
        estimator = self._estimator
        request, bounded = self._with_pools(work, estimator.training), estimator.days_to_bound()
        self._bound = lower_bound(request.problem, bounded.orders, bounded.keys)
        if (succession := self._succession) and request.options.keeps_routes:
            self._inputs = fit_input(work, request, estimator.training, estimator.selection)
            self.log.stop_reason, self._fitted = KEPT, succession.unchanged()
            return self._fitted
        widening = estimator.validate(work, request)
        self._inputs = fit_input(work, request, estimator.training, estimator.selection)
        if widening is not None:
            self.log.details["widening"] = widening
        is_slow = request.options.precision or request.recourse != "search"
        share = FITTING_SHARE_IF_SLOW_TO_PRICE if is_slow else _fitting_share(work, request)
        self._inputs = replace(self._inputs, priced_days=0 if is_slow else len(estimator.priced))
        self._fitted = fit(work.part(Step.FIT, share), self._inputs, widening, is_final=True)
        return self._fitted

    def _with_pools(self, work: Work, days: Days) -> PlanRequest:
        request, start = self._request, self._request.start
        has_own_groups = start is not None and start.has_groups and request.limits_change
        is_fixed = request.options.keeps_routes or has_own_groups
        if isinstance(days, History) and request.options.by == AUTO and start and is_fixed:
            self._request = replace(request, pools=pools_as_today(days, start))
        elif isinstance(days, History) and request.options.by == AUTO:
            work.progress.phase("Choosing the groups")
            pools = cheapest_pools(work.part(Step.GROUPING, GROUPING_SHARE), request, days)
            self._request = replace(request, pools=pools)
        elif isinstance(days, History) and days.keys:
            self._request = replace(request, pools=pools_of(days, request.start))
        return self._request

    @property
    def _succession(self) -> Succession | None:
        start = self._request.start
        return None if start is None else Succession(self._request, start, self._estimator.training)

    @property
    def log(self) -> FitLog:
        assert self._inputs is not None
        return self._inputs.log

    def falls_back(self) -> bool:
        """Tell whether there is a plan to stop with. It may be the first fold's."""
        log = self._inputs and self._inputs.log
        has_plan = log and log.plans() and not (self._request.pools and log.is_unfinished)
        if not has_plan:
            self._inputs = self._estimator.fall_back() or self._inputs
        return bool(self._inputs and self._inputs.log.plans())

    def best_so_far(self, work: Work) -> Plan:
        assert self._inputs is not None
        if self._fitted is not None:
            return self._fitted
        plans = self._inputs.log.plans() + ([self._request.start] if self._request.start else [])
        if self._request.limits_change and (succession := self._succession):
            plans = [succession.of(plan)[0] for plan in plans]
        return plans[ranking(race(work, self._solver, plans, self._inputs.selection))[0]]

    def finish(self, work: Work, plan: Plan) -> PlanResult:
        assert self._inputs is not None
        inputs, log, estimator = self._inputs, self.log, self._estimator
        succession, is_kept = self._succession, self._request.options.keeps_routes
        plan, notes = succession.of(plan) if succession and not is_kept else (plan, [])
        pricing = work.part(
            Step.PRICING, 1.0 if isinstance(estimator.priced, History) else PRICING_SHARE
        )
        work.progress.phase("Pricing the plan")
        start = succession.unchanged() if succession else None
        comparison = compare(pricing, inputs, plan, estimator.priced, estimator.validation, start)
        used, hindsight = {} if is_kept else log.days_by_phase(), None
        if not is_kept:
            work.progress.phase("Routing days with hindsight")
            hindsight = hindsight_cost(work, inputs, plan, comparison.days, comparison.answers)
        remarks = log.remarks + notes + remarks_on(inputs, plan, is_stopped=self._fitted is None)
        return PlanResult(
            plan=plan,
            padded=log.padded,
            start=start,
            moves=succession.moves(plan) if succession else [],
            estimate=estimator.name,
            comparison=comparison,
            hindsight_cost=hindsight,
            bound=self._bound,
            remarks=[*remarks, *estimator.remarks, *comparison.remarks],
            trace=log.trace(self._request.problem.length_scale),
            convergence=log.convergence(self._request.started),
            stop_reason="Ctrl-C was pressed",
            details={"training_days": len(log.training), "days_by_phase": used} | log.details,
        )


def _fitting_share(work: Work, request: PlanRequest) -> float:
    """The fitting keeps back the time for pricing itself, so a long run need keep little more."""
    needed = max(hindsight_seconds(work, len(request.problem.sites)), LEAST_SECONDS_KEPT)
    return max(FITTING_SHARE, 1 - needed / max(work.deadline.remaining(), needed))
