"""Fitting a plan to some days: the padded plan first, to compare with, and then the method."""

from collections.abc import Callable
from typing import NamedTuple

from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.methods.default import plan_by_default
from stochvrp_dist.methods.greedy import plan_greedily
from stochvrp_dist.methods.padded import padded_plans
from stochvrp_dist.model.plan import Plan

PLAIN_ROUTING_SHARE = 0.97


class Recipe(NamedTuple):
    plan: Callable[[Work, Brief, list[Plan]], Plan]  # also given the padded plans, the best first
    padded_share: float  # of the time
    scenarios: int  # drawn from a model, unless the user says


RECIPES = {
    "default": Recipe(plan_by_default, 0.15, 10_000),
    "greedy": Recipe(plan_greedily, 0.15, 1000),
    "padded": Recipe(lambda work, brief, padded: padded[0], 1.0, 10_000),
}


def fit(work: Work, brief: Brief, widening: float = 0.0) -> Plan:
    method = brief.request.method
    share = RECIPES[method].padded_share
    if method == "default" and brief.ground.profile.is_constant:
        is_free = brief.request.start is None and brief.request.problem.max_routes is None
        share = PLAIN_ROUTING_SHARE if is_free else 0.5
    work.progress.phase("Routing the padded demand")
    padded = padded_plans(work.part("padded", share), brief)
    plan = RECIPES[method].plan(work.part("method"), brief.widened(widening), padded)
    brief.log.leader, brief.log.contenders = plan, []
    return plan
