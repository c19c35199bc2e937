"""The default method: many starts, annealed in stages, of which fewer and fewer go on."""

import math
from dataclasses import replace
from itertools import cycle, islice

from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.fit_input import Brief
from stochvrp_dist.methods.stages import Stage, chains_in_time, stages_for
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.paper.greedy import plan_greedily, quick_covers
from stochvrp_dist.search.chains import Chain, anneal
from stochvrp_dist.search.coarse.overflow_costs import Style
from stochvrp_dist.search.race import race, ranking, winner

# It names the steps in a checkpoint. Change it with the stages, or old results will be misread.
EDITION = "edition 2"
STYLES = (
    Style(1.5, 0.3, 0.4, 0.35),
    Style(1.5, 0.15, 0.25, 0.35),
    Style(1.0, 0.3, 1.0, 0.2),
    Style(2.0, 0.4, 0.6, 0.6),
)
COVER_SHARE, SLOW_COVER_SHARE = 0.03, 0.4
SELECTION_SHARE = 0.035
SELECTION_EFFORT = 0.2
SELECTION_DAYS = 8  # times those of the other races, if --iterations sets them
FINALISTS = 3


def plan_by_default(work: Work, brief: Brief, padded: list[Plan]) -> Plan:
    given = [] if brief.request.start is None else [brief.request.start]
    if is_plain_routing(brief, padded[0]):
        plans = [padded[0], *given]
        return plans[ranking(race(work.part("plain"), brief.solver, plans, brief.selection))[0]]
    work = work.part(EDITION)
    work.progress.phase("Covering the orders")
    if brief.request.oracle == "fast":
        covers = quick_covers(work.part("cover", COVER_SHARE), brief)
    else:
        covers = [plan_greedily(work.part("cover", SLOW_COVER_SHARE), brief, padded)]
        brief.log.stop_reason, brief.log.is_unfinished = None, False
    starts = _starts(brief, padded, covers)
    stages = stages_for(brief.ground.profile)
    count = work.part("chains").recall(lambda: _chain_count(work, brief))
    styles = (STYLES[(n + n // len(STYLES)) % len(STYLES)] for n in range(count))
    chains = [Chain(plan, brief.ground, s) for plan, s in zip(cycle(starts), styles, strict=False)]

    searching, left = work.part("search", 1 - SELECTION_SHARE), 1.0
    for stage in stages:
        work.progress.phase(stage.name)
        part = searching.part(stage.name, min(1.0, stage.share / left))
        left -= stage.share
        entrants = list(islice(cycle(chains), stage.chains * count // stages[0].chains))
        improved = run_stage(part.part("anneal", 1 - stage.racing), brief, stage, entrants)
        chains, costs = _ranked(part.part("race"), brief, stage.name, improved + chains[:1])

    work.progress.phase("Choosing among the results")
    plans = [padded[0], *given, *(chain.plan for chain in chains[:FINALISTS])]
    choosing = work.part("selection", effort=SELECTION_DAYS)
    final = race(choosing, brief.solver, plans, brief.selection, SELECTION_EFFORT)
    brief.log.details["selection_days"] = final.shape[1]
    return plans[winner(final, costs[:FINALISTS])]


def is_plain_routing(brief: Brief, padded: Plan) -> bool:
    """Whether the padded plan is all that there is to find.

    If every day is alike, a recourse route would be cheaper as a fixed one.
    """
    ground, limit = brief.ground, brief.ground.network.max_routes
    if limit == 0:  # the dedicated routes take every vehicle
        return True
    return (
        ground.profile.is_constant
        and len(ground.shared_routes(padded).routes) < limit
        and brief.request.start is None
        and not (ground.shortcuts and ground.shortcuts.through_hubs)
        and not any(is_fallback for _, is_fallback in brief.log.routings)
    )


def run_stage(work: Work, brief: Brief, stage: Stage, chains: list[Chain]) -> list[Chain]:
    log, work = brief.log, replace(work, iterations=work.iterations * 8 * stage.share / len(chains))
    days = range(log.next_day, log.next_day + math.ceil(stage.share * len(log.training)))
    for done in anneal(work, chains, stage.method, stage.heat, days):
        log.contenders, log.next_day = [chain.plan for chain in done.chains], done.next_day
        log.note_days("search", *done.seen)
        log.note_end(done.is_out_of_time)
    return [
        replace(chain, plan=Plan.of(map(brief.ground.by_shortcuts, chain.plan.routes)))
        for chain in done.chains
    ]


def _chain_count(work: Work, brief: Brief) -> int:
    if not work.clock.is_limited:
        return stages_for(brief.ground.profile)[0].chains
    return chains_in_time(brief.ground.profile, work.clock.remaining(), work.workers.count)


def _starts(brief: Brief, padded: list[Plan], covers: list[Plan]) -> list[Plan]:
    """The most promising first, and as varied in their number of routes as may be."""
    by_count: dict[int, Plan] = {}
    for plan in padded:
        by_count.setdefault(len(plan.routes), plan)
    best, *others = by_count.values()
    given = [] if brief.request.start is None else [brief.request.start]
    return [*given, best, *covers[:1], *others[:3], *covers[1:]]


def _ranked(
    work: Work, brief: Brief, phase: str, chains: list[Chain]
) -> tuple[list[Chain], FloatArray]:
    costs = race(work, brief.solver, [chain.plan for chain in chains], brief.log.training)
    order = ranking(costs)
    brief.log.note_leader(phase, chains[order[0]].plan, costs[order[0]])
    return [chains[index] for index in order], costs[order]
