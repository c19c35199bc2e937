"""Fitting a plan to some days: the padded plan first, to compare with, and then the method."""

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.engine.work import Work
from stochvrp_dist.fit.input import FitInput
from stochvrp_dist.methods.default import SELECTION_EFFORT
from stochvrp_dist.methods.padded import padded_plans, tune_further
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.options.methods import imported
from stochvrp_dist.search.race import race

PLAIN_ROUTING_SHARE = 0.97
TUNING_SHARE = 0.93  # of the padded plan's further time; the rest races it with the method's plan


def fit(work: Work, inputs: FitInput, widening: float = 0.0, is_final: bool = False) -> Plan:
    """Fit a plan by the request's method. In the final fit, the rival gets further time."""
    request, log, share = inputs.request, inputs.log, inputs.request.method_spec.padded_share
    is_constant = inputs.data.profile.is_constant
    if request.options.method == "default" and is_constant:
        is_free = request.start is None and request.problem.options.max_routes is None
        is_free &= not (request.shortcuts and request.shortcuts.through_hubs)
        share = PLAIN_ROUTING_SHARE if is_free else 0.5
    work.progress.phase("Routing the padded demand")
    padded = padded_plans(work.part("padded", share), inputs)
    wants_more = is_final and not (is_constant or log.padded_had_its_steps)
    further = request.method_spec.further_padded_share if wants_more else 0.0
    seconds = further and further * work.deadline.remaining()
    method = imported(request.method_spec.function)
    plan: Plan = method(work.part("method", 1 - further), inputs.widened(widening), padded)
    log.leader, log.contenders = plan, []
    if further:
        share = min(1.0, seconds / max(work.deadline.remaining(), 1e-9))
        plan = _with_further_tuning(work.part("further", share), inputs, plan)
    return plan


def _with_further_tuning(work: Work, inputs: FitInput, plan: Plan) -> Plan:
    """Tune the padded plan further. The default method delivers it if it then clearly wins."""
    work.progress.phase("Tuning the padded plan further")
    tune_further(work.part("padded", TUNING_SHARE), inputs, plan)
    if inputs.request.options.method != "default":
        return plan
    plans = [inputs.log.tried[0].plan, plan]
    costs = race(work.part("selection"), inputs.solver, plans, inputs.selection, SELECTION_EFFORT)
    # So brief a race overrules the method's own choice only if it leaves no doubt.
    lead = Moments().including(costs[1] - costs[0]).interval
    return plans[0] if lead and lead[0] > 0 else plan
