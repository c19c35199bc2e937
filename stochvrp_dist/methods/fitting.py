"""Fitting a plan to some days: the padded plan first, to compare with, and then the method."""

from importlib import import_module

from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.methods.padded import padded_plans
from stochvrp_dist.model.plan import Plan

PLAIN_ROUTING_SHARE = 0.97


def fit(work: Work, brief: Brief, widening: float = 0.0) -> Plan:
    request, share = brief.request, brief.request.recipe.padded_share
    if request.method == "default" and brief.ground.profile.is_constant:
        is_free = request.start is None and request.problem.max_routes is None
        share = PLAIN_ROUTING_SHARE if is_free else 0.5
    work.progress.phase("Routing the padded demand")
    padded = padded_plans(work.part("padded", share), brief)
    module, function = request.recipe.function.split(":")
    method = getattr(import_module(f"stochvrp_dist.methods.{module}"), function)
    plan: Plan = method(work.part("method"), brief.widened(widening), padded)
    brief.log.leader, brief.log.contenders = plan, []
    return plan
