"""The default method: many starts, annealed in stages, of which fewer and fewer go on."""

import math
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

from stochvrp_dist.demand.profile import Profile
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.methods.greedy import plan_greedily, quick_covers
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.search.chains import COARSE, Chain, Heat, Method, anneal, fine
from stochvrp_dist.search.fluid.terms import Style
from stochvrp_dist.search.race import race, ranking

# It names the steps in a checkpoint. Change it with the stages, or old results will be misread.
EDITION = "edition 2"
STYLES = (
    Style(1.5, 0.3, 0.4, 0.35),
    Style(2.0, 0.4, 0.6, 0.6),
    Style(1.0, 0.3, 1.0, 0.2),
    Style(1.5, 0.15, 0.25, 0.35),
)
COVER_SHARE, SLOW_COVER_SHARE = 0.03, 0.4
RACING_SHARE = 0.07  # of each stage
SELECTION_SHARE = 0.035
SELECTION_EFFORT = 0.2
FINALISTS = 3


class Stage(NamedTuple):
    name: str
    method: Method
    chains: int
    heat: Heat
    share: float  # of the time, and in proportion to that, of the iterations


def stages_for(profile: Profile) -> tuple[Stage, ...]:
    """The larger the problem, the less there is to gain from many starts or from true costs."""
    sites = int(profile.orders_ever.sum())
    if sites <= 300:
        return (
            Stage("Shaping the routes", COARSE, 6, Heat(2, 0.03), 0.38),
            Stage("Refining the best", fine(640), 4, Heat(0.12, 0.025), 0.34),
            Stage("Polishing the best", fine(1024), 2, Heat(0.04, 0.008), 0.28),
        )
    # Splitting large orders misleads the coarse search, so they need more of the fine one.
    polishing = min(0.55, 3 * profile.typical_order + 60 / sites - 0.1)
    polishing, chains = max(0.1, polishing), 4 if sites <= 700 else 2
    return (
        Stage("Shaping the routes", COARSE, chains, Heat(3, 0.1), 0.68 * (1 - polishing)),
        Stage("Refining the best", COARSE, 1, Heat(0.15, 0.012), 0.32 * (1 - polishing)),
        Stage("Polishing the best", fine(512), 1, Heat(0.03, 0.008), polishing),
    )


def plan_by_default(work: Work, brief: Brief, padded: list[Plan]) -> Plan:
    if is_plain_routing(brief, padded[0]):
        return padded[0]
    work = work.part(EDITION)
    work.progress.phase("Covering the orders")
    if brief.request.oracle == "fast":
        covers = quick_covers(work.part("cover", COVER_SHARE), brief)
    else:
        covers = [plan_greedily(work.part("cover", SLOW_COVER_SHARE), brief, padded)]
        brief.log.stop_reason = None
    starts = _starts(brief, padded, covers)
    stages = stages_for(brief.ground.profile)
    affordable = work.workers.count // 2 if work.clock.is_limited else 0
    count = work.part("chains").recall(lambda: max(stages[0].chains, affordable))
    styles = (STYLES[(n + n // len(STYLES)) % len(STYLES)] for n in range(count))
    chains = [Chain(plan, brief.ground, s) for plan, s in zip(cycle(starts), styles, strict=False)]

    searching, left = work.part("search", 1 - SELECTION_SHARE), 1.0
    for stage in stages:
        work.progress.phase(stage.name)
        part = searching.part(stage.name, min(1.0, stage.share / left))
        left -= stage.share
        entrants = list(islice(cycle(chains), stage.chains * count // stages[0].chains))
        improved = run_stage(part.part("anneal", 1 - RACING_SHARE), brief, stage, entrants)
        chains = _ranked(part.part("race"), brief, stage.name, improved + chains[:1])

    work.progress.phase("Choosing among the results")
    given = [] if brief.request.start is None else [brief.request.start]
    finalists = [padded[0], *given, *(chain.plan for chain in chains[:FINALISTS])]
    costs = race(work.part("selection"), brief.solver, finalists, brief.selection, SELECTION_EFFORT)
    brief.log.details["selection_days"] = costs.shape[1]
    return finalists[ranking(costs)[0]]


def is_plain_routing(brief: Brief, padded: Plan) -> bool:
    """If every day is alike, a recourse route would be cheaper as a fixed one."""
    profile, limit = brief.ground.profile, brief.ground.network.max_routes
    return profile.is_constant and len(padded.routes) < limit and brief.request.start is None


def run_stage(work: Work, brief: Brief, stage: Stage, chains: list[Chain]) -> list[Chain]:
    log, work = brief.log, replace(work, iterations=work.iterations * 8 * stage.share / len(chains))
    days = range(log.next_day, log.next_day + math.ceil(stage.share * len(log.training)))
    for chains, seen, log.next_day in anneal(work, chains, stage.method, stage.heat, days):  # noqa: B020
        log.contenders = [chain.plan for chain in chains]
        log.note_days("search", *seen)
    return chains


def _starts(brief: Brief, padded: list[Plan], covers: list[Plan]) -> list[Plan]:
    """The most promising first, and as varied in their number of routes as may be."""
    by_count: dict[int, Plan] = {}
    for plan in padded:
        by_count.setdefault(len(plan.routes), plan)
    best, *others = by_count.values()
    given = [] if brief.request.start is None else [brief.request.start]
    return [*given, best, *covers[:1], *others[:3], *covers[1:]]


def _ranked(work: Work, brief: Brief, phase: str, chains: list[Chain]) -> list[Chain]:
    costs = race(work, brief.solver, [chain.plan for chain in chains], brief.log.training)
    order = ranking(costs)
    brief.log.note_leader(phase, chains[order[0]].plan, costs[order[0]])
    return [chains[index] for index in order]
