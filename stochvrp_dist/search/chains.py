"""Several plans annealed side by side, in rounds. In each, a worker takes a plan or a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.search.coarse import search as coarse
from stochvrp_dist.search.coarse.premium import PremiumFit
from stochvrp_dist.search.division import Cut, InPlace
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.ordering import search as ordering
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.repeating import search_repeating_days
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

FIRST_PREMIUM = 10.0
FIT_DECAY = 0.75  # from one round to the next


@dataclass(frozen=True)
class Chain:
    plan: Plan
    data: SearchData
    params: CostParams = CostParams()  # noqa: RUF009 (a tuple)
    premium: float = FIRST_PREMIUM
    premium_fit: PremiumFit = PremiumFit()  # noqa: RUF009


class Annealer(NamedTuple):
    name: str
    search: Callable[..., SearchResult]  # of (data, task, params, premium)
    days_per_task: int
    steps_per_site: float  # in one iteration
    fewest_rounds: int
    most_multiples: int = 1  # of `days_per_task`, to get through a large sample
    division: InPlace = InPlace()


class Round(NamedTuple):
    chains: list[Chain]
    seen: list[range]  # the days
    next_day: int
    is_out_of_time: bool


def _search_finely(data: SearchData, task: SearchTask, *_: object, days: int) -> SearchResult:
    found = search_finely(data, task, days)
    if data.problem.skips and not task.is_empty:
        return found._replace(plan=coarse.with_all_visited(data, task, found.plan))
    return found


COARSE = Annealer("Coarse search", coarse.search_coarsely, coarse.DAYS_PER_TASK, 10, 10, 4)
REPEATING = Annealer("Routing the days that repeat", search_repeating_days, 1, 100, 2)
ORDERING = Annealer("Ordering the stops", ordering.search_order, ordering.DAYS_PER_TASK, 3000, 2)


def fine(days: int) -> Annealer:
    return Annealer("Fine search", partial(_search_finely, days=days), days, 300, 2)


def anneal(
    work: Work, chains: Sequence[Chain], annealer: Annealer, cooling: Cooling, days: range
) -> Iterator[Round]:
    """Anneal the chains, trying to get through the days, and yield each round as it ends."""
    current, first_day = list(chains), days.start
    plans = [chain.plan for chain in chains]
    shaping = partial(annealer.division.shape, work, chains[0].data, plans, annealer.fewest_rounds)
    regions, rounds = work.part(Step.SHAPE).get_or_compute(shaping)
    multiples = math.ceil(len(days) / (rounds * len(current) * regions * annealer.days_per_task))
    per_task = annealer.days_per_task * min(max(1, multiples), annealer.most_multiples)
    annealer = annealer._replace(days_per_task=per_task)
    for index in range(rounds):
        part = work.part(Step.ROUND, 1 / (rounds - index), 1 / rounds, of=index)
        span = cooling.part(index, rounds)
        searching = partial(_round, part, current, annealer, span, regions, first_day)
        found = part.get_or_compute(searching)
        if index:
            work.part(Step.ROUND, of=index - 1).shorten(_without_plans)
        # A checkpoint of version 2 has no copies of chains for further workers.
        current = [_advanced(chain, own) for chain, own in zip(current, found, strict=False)]
        seen = [range(*span) for own in found for span in own["seen"]]
        first_day += len(seen) * per_task
        work.progress.update((index + 1) / rounds)
        yield Round(current, seen, first_day, any(own["late"] for own in found))


def _round(
    work: Work,
    chains: list[Chain],
    annealer: Annealer,
    cooling: Cooling,
    regions: int,
    first_day: int,
) -> list[dict[str, Any]]:
    """Search each chain's regions, and return the chains as a checkpoint holds them."""
    plans, division = [chain.data.shared_routes(chain.plan) for chain in chains], annealer.division
    if work.deadline.expired():
        return [stored(plan) | {"evidence": [0.0, 0.0], "seen": [], "late": True} for plan in plans]
    random, days = np.random.default_rng(work.key()), count(first_day, annealer.days_per_task)
    cuts = [
        division.cut(work, c.data, p, regions, days, random)
        for c, p in zip(chains, plans, strict=True)
    ]
    parts = [(chain, part) for chain, cut in zip(chains, cuts, strict=True) for part in cut.parts]
    steps = annealer.steps_per_site * float(np.mean([len(part.region.sites) for _, part in parts]))

    def calls() -> Calls:
        limits = work.work_limits(len(parts), steps)
        for index, ((chain, part), limit) in enumerate(zip(parts, limits, strict=True)):
            hot, cold = (chain.data.spacing * degree for degree in cooling)
            task = SearchTask(*part[:3], hot, cold, limit, work.key(index), annealer.days_per_task)
            yield work.shared(chain.data), *part.where, task, chain.params, chain.premium

    results = iter(list(work.workers.map(division.searching(annealer.search), calls())))
    return [_joined(cut, list(islice(results, len(cut.parts)))) for cut in cuts]


def _joined(cut: Cut, results: list[SearchResult]) -> dict[str, Any]:
    pairs = zip(cut.parts, results, strict=True)
    return stored(Plan.joined(result.plan for result in results)) | {
        "evidence": [float(figure) for figure in cut.premium_fit(results)],
        "seen": [(part.first_day, part.first_day + result.days_seen) for part, result in pairs],
        "late": any(result.is_out_of_time for result in results),
    }


def _without_plans(found: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return what a resumed run needs of a round that a later one has superseded."""
    return [{name: own[name] for name in ("evidence", "seen", "late")} for own in found]


def stored(plan: Plan) -> dict[str, Any]:
    """Return a plan as a checkpoint holds it."""
    return {
        name: list(getattr(plan, name)) for name in ("routes", "kinds", "backups", "identities")
    }


def plan_in(held: Any) -> Plan:
    """Read a plan from a checkpoint. An older one holds fewer fields, and a child's as a list."""
    if isinstance(held, list):
        return Plan.of(*held)
    return Plan.of(**{f.name: held[f.name] for f in fields(Plan) if f.name in held})


def _advanced(chain: Chain, found: dict[str, Any]) -> Chain:
    pairs = zip(chain.premium_fit, found["evidence"], strict=True)
    premium_fit = PremiumFit(*(FIT_DECAY * old + new for old, new in pairs))
    plan = chain.data.whole_plan(plan_in(found)) if "routes" in found else chain.plan
    premium = premium_fit.premium(chain.premium)
    return replace(chain, plan=plan, premium=premium, premium_fit=premium_fit)
