"""Fitting a plan to some days: the padded plan first, to compare with, and then the method."""

from dataclasses import replace

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.by_group import by_group, usual_widening
from stochvrp_dist.methods.default import SELECTION_EFFORT
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.request import USUAL_PRICING_SHARE
from stochvrp_dist.methods.padded import padded_plans, tune_further
from stochvrp_dist.model.deadline import Deadline, monotonic
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.options.methods import imported
from stochvrp_dist.search.race import race

PLAIN_ROUTING_SHARE = 0.97
PLAIN_RIVAL = 0.55  # times the rival's share, as a plain problem is routed far more quickly
TIMED_DAYS, PRICING_MARGIN, SKIPPING_MARGIN, LARGE_MARGIN = 6, 1.5, 3, 2
# Pricing gets more than this share of the time only to keep its answers at this effort.
EARNEST_PRICING_SHARE, LEAST_EFFORT = 0.2, 0.15
TUNING_SHARE = 0.93  # of the padded plan's further time; the rest races it with the method's plan


def fit(
    work: Work, inputs: FitInput, widening: float | None = None, is_final: bool = False
) -> Plan:
    """Fit a plan by the request's method. In the final fit, the rival gets further time.

    Without an amount of `widening`, only a small group's days get any.
    """
    plans = by_group(work, inputs, lambda part, own: [_fit_one(part, own, widening, is_final)])
    inputs.log.leader = plans[0]
    return plans[0]


def _fit_one(work: Work, inputs: FitInput, widening: float | None, is_final: bool) -> Plan:
    if widening is None:
        widening = usual_widening(inputs)
    request, log, share = inputs.request, inputs.log, inputs.request.method_spec.padded_share
    pace = PLAIN_RIVAL if request.problem.is_plain and request.options.method == "default" else 1
    share *= pace
    is_constant = inputs.data.profile.is_constant
    if request.options.method == "default" and is_constant:
        is_free = inputs.start is None and request.problem.options.max_routes is None
        is_free &= not (request.shortcuts and request.shortcuts.through_hubs)
        is_free &= not request.problem.has_breaks
        share = PLAIN_ROUTING_SHARE if is_free else 0.5
    work.progress.phase("Routing the padded demand")
    usual = USUAL_PRICING_SHARE if inputs.priced_days else 0.0
    seconds_left = work.deadline.remaining()
    padded = padded_plans(work.part(Step.PADDED, min(share, 1 - usual)), inputs)
    if usual and work.deadline.is_limited:
        needed = _pricing_seconds(inputs, padded[0], usual * seconds_left)
        needed /= min(work.workers.count, max(1, inputs.priced_days))
        if request.problem.skips:  # a plan with backups takes far longer than the padded one
            needed = max(SKIPPING_MARGIN * needed, usual * seconds_left)
        elif request.problem.sites.is_large and request.options.method != "padded":
            needed *= LARGE_MARGIN  # so does a tight one, by its long chains of ejections
        log.closing = needed
        kept = min(needed, max(EARNEST_PRICING_SHARE * seconds_left, LEAST_EFFORT * needed))
        kept = min(kept, request.most_pricing_share * seconds_left)
        work = replace(work, deadline=work.deadline.earlier(kept))
    wants_more = is_final and not (is_constant or log.padded_had_its_steps)
    further = request.method_spec.further_padded_share * pace if wants_more else 0.0
    seconds = further and further * work.deadline.remaining()
    method = imported(request.method_spec.function)
    searched = inputs if work.deadline.expired() else inputs.widened(widening)
    plan: Plan = method(work.part(Step.METHOD, 1 - further), searched, padded)
    log.leader, log.contenders = plan, []
    if further and not work.deadline.expired():
        share = min(1.0, seconds / max(work.deadline.remaining(), 1e-9))
        plan = _with_further_tuning(work.part(Step.FURTHER_TUNING, share), inputs, plan)
    return plan


def _pricing_seconds(inputs: FitInput, padded: Plan, most: float) -> float:
    """Estimate how long the delivered plan and its rivals will take to price, from a few days."""
    inputs.solver.answer(padded, inputs.selection.demand(0, 1), effort=0)  # to load the kernels
    deadline, seconds = Deadline.after(most / 20), []
    for day in range(min(TIMED_DAYS, len(inputs.selection))):
        began = monotonic()
        inputs.solver.answer(padded, inputs.selection.demand(day, day + 1))
        seconds.append(monotonic() - began)
        if deadline.expired():
            break
    plans = 2 + (inputs.start is not None)
    return PRICING_MARGIN * plans * inputs.priced_days * sum(seconds) / len(seconds)


def _with_further_tuning(work: Work, inputs: FitInput, plan: Plan) -> Plan:
    """Tune the padded plan further. The default method delivers it if it then clearly wins."""
    work.progress.phase("Tuning the padded plan further")
    tune_further(work.part(Step.PADDED, TUNING_SHARE), inputs, plan)
    plans = [inputs.as_successor(inputs.log.tried[0].plan), plan]
    if inputs.request.options.method != "default" or not inputs.allows(plans[0]):
        return plan
    costs = race(
        work.part(Step.SELECTION), inputs.solver, plans, inputs.selection, SELECTION_EFFORT
    )
    # So brief a race overrules the method's own choice only if it leaves no doubt.
    lead = Moments().including(costs[1] - costs[0]).interval
    return plans[0] if lead and lead[0] > 0 else plan
