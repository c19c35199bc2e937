"""The default method: many starts, annealed in stages, of which fewer and fewer go on."""

import math
import re
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.paper.greedy import plan_greedily, quick_covers
from stochvrp_dist.methods.stages import (
    Stage,
    chains_in_time,
    chains_to_feed,
    crowding_of,
    stages_for,
    with_specialists,
)
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.search.chains import Chain, anneal, plan_in
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.race import race, ranking, winner
from stochvrp_dist.search.recombining import Generation, recombine

COST_PARAMS = (
    CostParams(1.5, 0.3, 0.4, 0.35, 0.75, 0.1),
    CostParams(1.5, 0.15, 0.25, 0.35, 1.0, 0.3),
    CostParams(1.0, 0.3, 1.0, 0.2, 0.5, 0.0),
    CostParams(2.0, 0.4, 0.6, 0.6, 0.75, 0.5),
)
COVER_SHARE, SLOW_COVER_SHARE = 0.03, 0.4
SELECTION_EFFORT = 0.2
SELECTION_DAYS = 8  # times those of the other races, if --iterations sets them
FINALISTS = 3


def plan_by_default(work: Work, inputs: FitInput, padded: list[Plan]) -> Plan:
    given = [] if inputs.start is None else [inputs.start]
    if (is_late := work.deadline.expired()) or is_plain_routing(inputs, padded[0]):
        if is_late:
            inputs.log.note_end(True)
            inputs.log.is_unsearched = True
        plans = [*_allowed(inputs, padded[:1]), *given]
        if not given:
            return padded[0]
        costs = race(work.part(Step.CONSTANT_DEMAND), inputs.solver, plans, inputs.selection)
        return plans[ranking(costs)[0]]
    inherited, work = _of_earlier_editions(work, inputs), work.part(Step.STAGES)
    strategy, groups = inputs.request.strategy, max(1, len(inputs.request.pools))
    inputs = replace(inputs, data=strategy.division.prepared(inputs.data, 1 / groups))
    if not (
        strategy.has_many_chains
        and inputs.data.problem.is_plain
        and not inputs.request.options.counts_moves
    ):
        covers = []
    elif inputs.request.options.oracle == "fast":
        work.progress.phase("Covering the orders")
        covers = quick_covers(work.part(Step.COVER, COVER_SHARE), inputs)
    else:
        covers = [plan_greedily(work.part(Step.COVER, SLOW_COVER_SHARE), inputs, padded)]
        inputs.log.stop_reason, inputs.log.is_unfinished = None, False
    borrowed = list(filter(None, [inputs.neighbour()]))
    starts = inherited + _starts(inputs, padded, borrowed, covers)
    count, stages = _schedule(work, inputs)
    if strategy.has_many_chains:
        stages = with_specialists(stages, inputs.data, starts[0])
    params = (COST_PARAMS[(n + n // len(COST_PARAMS)) % len(COST_PARAMS)] for n in range(count))
    chains = [Chain(plan, inputs.data, s) for plan, s in zip(cycle(starts), params, strict=False)]

    searching, left, first = work.part(Step.SEARCH, 1 - strategy.selection_share), 1.0, chains[0]
    for number, stage in enumerate(stages, start=1):
        if number > 1 and searching.deadline.expired():
            inputs.log.note_end(True)
            break
        work.progress.phase(title := stage.title(number, len(stages)))
        part = searching.part(Step.EACH, min(1.0, stage.share / left), of=stage.key)
        left -= stage.share
        entrants = chains if number == 1 else _entrants(part, inputs, stage, chains)
        if stage.takes_start and entrants[0].plan != first.plan:
            entrants = [*entrants[: max(1, len(entrants) - 1)], first]
        improved = run_stage(part.part(Step.ANNEALING, 1 - stage.racing), inputs, stage, entrants)
        chains, costs = _ranked(part.part(Step.RACE), inputs, title, improved + chains[:1])

    work.progress.phase("Choosing among the results")
    given += inherited + _allowed(inputs, borrowed)
    plans = [*_allowed(inputs, padded[:1]), *given, *(chain.plan for chain in chains[:FINALISTS])]
    choosing = work.part(Step.SELECTION, effort=SELECTION_DAYS)
    final = race(choosing, inputs.solver, plans, inputs.selection, SELECTION_EFFORT)
    inputs.log.details["selection_days"] = final.shape[1]
    return plans[winner(final, costs[:FINALISTS])]


def _entrants(work: Work, inputs: FitInput, stage: Stage, chains: list[Chain]) -> list[Chain]:
    """Return the best chains. Against the clock, workers that would be idle get copies of them."""
    best = chains[: stage.chains]
    if not (
        stage.annealer and work.deadline.is_limited and inputs.request.strategy.has_many_chains
    ):
        return best
    feeding = partial(chains_to_feed, inputs.data, work.workers.count)
    count = work.part(Step.CHAIN_COUNT).get_or_compute(feeding)
    return list(islice(cycle(best), max(count, len(best))))


def is_plain_routing(inputs: FitInput, padded: Plan) -> bool:
    """Tell whether the padded plan is all that there is to find.

    If every day is alike, a recourse route would be cheaper as a fixed one.
    """
    data, limit = inputs.data, inputs.data.network.vehicle.available
    if limit == 0:  # the dedicated routes take every vehicle
        return True
    return (
        data.profile.is_constant
        and len(data.shared_routes(padded).routes) < limit
        and inputs.start is None
        and not data.problem.has_breaks  # of which PyVRP knows nothing
        and not (data.shortcuts and data.shortcuts.through_hubs)
        and not any(fallback for _, fallback in inputs.log.routings)
    )


def run_stage(work: Work, inputs: FitInput, stage: Stage, chains: list[Chain]) -> list[Chain]:
    log = inputs.log
    if stage.annealer is None:
        return _recombined(work, inputs, chains)
    work = replace(work, iterations=work.iterations * 8 * stage.share / len(chains))
    annealer = stage.annealer._replace(division=inputs.request.strategy.division)
    prepared = [replace(chain, data=annealer.division.prepared(chain.data)) for chain in chains]
    if prepared[0].data is not chains[0].data:  # a fold's chains each hold days of their own
        work = work.with_own_shares()
    days = range(log.next_day, log.next_day + math.ceil(stage.share * len(log.training)))
    for done in anneal(work, prepared, annealer, stage.cooling, days):
        log.contenders, log.next_day = [chain.plan for chain in done.chains], done.next_day
        log.note_days("search", *done.seen, cycle=len(inputs.data.days))
        log.note_end(done.is_out_of_time)
    return [replace(chain, plan=chain.data.by_shortcuts(chain.plan)) for chain in done.chains]


def _recombined(work: Work, inputs: FitInput, chains: list[Chain]) -> list[Chain]:
    last = Generation(chains, [], is_out_of_time=False)
    for last in recombine(work, inputs.solver, chains):
        inputs.log.contenders = [chain.plan for chain in last.chains[:FINALISTS]]
        inputs.log.note_days("search", *last.seen)
    inputs.log.note_end(last.is_out_of_time)
    return last.chains[: FINALISTS + 1]


def _of_earlier_editions(work: Work, inputs: FitInput) -> list[Plan]:
    """Return the plans that a checkpoint holds from a release with other stages."""
    rounds = rf"{re.escape(work.checkpoint_key)}/(?!{Step.STAGES.key}/)edition \d+/.*/round \d+"
    return [inputs.data.whole_plan(plan_in(chain)) for chain in work.cache.latest(rounds) or ()]


def _schedule(work: Work, inputs: FitInput) -> tuple[int, tuple[Stage, ...]]:
    """Return how many chains begin, and their stages. A resumed run keeps both."""
    data, strategy = inputs.data, inputs.request.strategy
    count, crowding = stages_for(data, strategy)[0].chains, 1.0
    if work.deadline.is_limited and strategy.has_many_chains:
        room = data, work.deadline.remaining(), work.workers.count
        count = chains_in_time(*room)
        crowding = work.part(Step.CROWDING).get_or_compute(partial(crowding_of, *room))
    count = work.part(Step.CHAIN_COUNT).get_or_compute(lambda: count)
    return count, stages_for(data, strategy, crowding)


def _starts(
    inputs: FitInput, padded: list[Plan], borrowed: list[Plan], covers: list[Plan]
) -> list[Plan]:
    """List the starting plans, the most promising first and varied in their number of routes."""
    by_count: dict[object, Plan] = {}
    for plan in padded:
        by_count.setdefault(tuple(sorted(plan.kinds)), plan)
    best, *others = by_count.values()
    given = [] if inputs.start is None else [inputs.start]
    foreign = [best, *borrowed, *covers[:1], *others[:3], *covers[1:]]
    if inputs.limited is not None and inputs.request.problem.splits_oversize:
        return given  # as the others have dedicated routes of their own
    if inputs.request.options.counts_moves:
        return given + _allowed(inputs, foreign)
    return [*given, *map(inputs.as_successor, foreign)]  # the search brings pinned sites home


def _allowed(inputs: FitInput, foreign: list[Plan]) -> list[Plan]:
    """Return those of the plans, which do not stem from today's, that are within the limit."""
    return list(filter(inputs.allows, map(inputs.as_successor, foreign)))


def _ranked(
    work: Work, inputs: FitInput, phase: str, chains: list[Chain]
) -> tuple[list[Chain], FloatArray]:
    chains = [chain for chain in chains if inputs.allows(chain.plan)]
    costs = race(work, inputs.solver, [chain.plan for chain in chains], inputs.log.training)
    order = ranking(costs)
    inputs.log.note_leader(phase, chains[order[0]].plan, costs[order[0]])
    return [chains[index] for index in order], costs[order]
