"""Several plans annealed side by side, in rounds. In each, a worker takes a plan or a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import district_count
from stochvrp_dist.search.coarse import search as coarse
from stochvrp_dist.search.coarse.premium import PremiumFit
from stochvrp_dist.search.districts import districts_of, search_district
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask
from stochvrp_dist.search.watching import watch

FIRST_PREMIUM = 10.0
FIT_DECAY = 0.75  # from one round to the next
SITES_PER_REGION = 400
FEWEST_SITES_PER_REGION = 120
LONGEST_TASK_SECONDS = 8.0  # bounds the work that a fault or a stop loses
SHORTEST_TASK_SECONDS = 0.6  # in a district, which takes a while to lay out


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


class Cooling(NamedTuple):
    """The first and the last temperature, in the spacing of the sites."""

    first: float
    last: float

    def at(self, fraction: float) -> float:
        return float(self.first * (self.last / self.first) ** fraction)


class Part(NamedTuple):
    """What one task searches."""

    chain: int
    plan: Plan  # as much of it as the task sees
    region: Region
    first_day: int
    where: tuple[Any, ...] = ()  # a district lies in the whole


class Round(NamedTuple):
    chains: list[Chain]
    seen: list[range]  # the days
    next_day: int
    is_out_of_time: bool


def _search_finely(data: SearchData, task: SearchTask, *_: object, days: int) -> SearchResult:
    return search_finely(data, task, days)


COARSE = Annealer("Coarse search", coarse.search_coarsely, coarse.DAYS_PER_TASK, 10, 10, 4)


def fine(days: int) -> Annealer:
    return Annealer("Fine search", partial(_search_finely, days=days), days, 300, 2)


def anneal(
    work: Work, chains: Sequence[Chain], annealer: Annealer, cooling: Cooling, days: range
) -> Iterator[Round]:
    """Anneal the chains, trying to get through the days, and yield each round as it ends."""
    current, first_day = list(chains), days.start
    regions, rounds = work.part("shape").get_or_compute(partial(_shape, work, current, annealer))
    multiples = math.ceil(len(days) / (rounds * len(current) * regions * annealer.days_per_task))
    per_task = annealer.days_per_task * min(max(1, multiples), annealer.most_multiples)
    annealer = annealer._replace(days_per_task=per_task)
    for index in range(rounds):
        part = work.part(f"round {index}", 1 / (rounds - index), 1 / rounds)
        span = Cooling(cooling.at(index / rounds), cooling.at((index + 1) / rounds))
        searching = partial(_round, part, current, annealer, span, regions, first_day)
        found = part.get_or_compute(searching)
        current = [_advanced(chain, own) for chain, own in zip(current, found, strict=True)]
        seen = [range(*span) for own in found for span in own["seen"]]
        first_day += len(seen) * per_task
        work.progress.update((index + 1) / rounds)
        yield Round(current, seen, first_day, any(own["late"] for own in found))


def _shape(work: Work, chains: list[Chain], annealer: Annealer) -> tuple[int, int]:
    """Return how many regions each plan is cut into, and in how many rounds."""
    sites = int(chains[0].data.profile.orders_ever.sum())
    regions, rounds = max(1, round(sites / SITES_PER_REGION)), annealer.fewest_rounds
    if chains[0].data.problem.sites.is_large:
        regions, rounds = district_count(sites, len(chains[0].plan.routes) or sites), 3 * rounds
        waves = math.ceil(regions / work.workers.count)
        if (seconds := work.deadline.remaining() / waves) < math.inf:  # for each district
            most, fewest = seconds / SHORTEST_TASK_SECONDS, seconds / LONGEST_TASK_SECONDS
            rounds = math.ceil(max(min(rounds, most), fewest, 1))
        return regions, rounds
    if work.deadline.is_limited:
        wanted = work.at_least_one_each(len(chains) * regions) // len(chains)
        regions = max(regions, min(wanted, sites // FEWEST_SITES_PER_REGION))
        waves = math.ceil(len(chains) * regions / work.workers.count)
        rounds = max(rounds, math.ceil(work.deadline.remaining() / waves / LONGEST_TASK_SECONDS))
    # Borders must move often.
    return regions, rounds if regions == 1 else max(rounds, 3 * annealer.fewest_rounds)


def _round(
    work: Work,
    chains: list[Chain],
    annealer: Annealer,
    cooling: Cooling,
    regions: int,
    first_day: int,
) -> list[dict[str, Any]]:
    plans = [chain.data.shared_routes(chain.plan) for chain in chains]
    if work.deadline.expired():
        return [_joined([], [], PremiumFit()) | stored(plan) | {"late": True} for plan in plans]
    random = np.random.default_rng(work.key())
    if chains[0].data.problem.sites.is_large:
        return _round_of_districts(work, chains, plans, annealer, cooling, random)
    days = count(first_day, annealer.days_per_task)
    parts = [
        Part(number, plan, region, next(days))
        for number, (chain, plan) in enumerate(zip(chains, plans, strict=True))
        for region in chain.data.regions(plan, regions, random)
    ]
    return [
        _joined(own, results, PremiumFit(*np.sum([r.premium_fit for r in results], axis=0)))
        for own, results in _searched(work, chains, parts, annealer, cooling)
    ]


def _round_of_districts(
    work: Work,
    chains: list[Chain],
    plans: list[Plan],
    annealer: Annealer,
    cooling: Cooling,
    random: np.random.Generator,
) -> list[dict[str, Any]]:
    watched = [
        watch(work, chain.data, plan, int(random.integers(len(chain.data.days))))
        for chain, plan in zip(chains, plans, strict=True)
    ]
    parts = [
        Part(
            number,
            district.plan,
            district.region,
            seen.first_day,
            (district.places, district.shares),
        )
        for number, seen in enumerate(watched)
        for district in districts_of(chains[number].data, plans[number], seen.rides, random)
    ]
    annealer = annealer._replace(search=partial(search_district, annealer.search))
    searched = _searched(work, chains, parts, annealer, cooling)
    return [
        _joined(own, results, seen.premium_fit(results))
        for seen, (own, results) in zip(watched, searched, strict=True)
    ]


def _searched(
    work: Work, chains: list[Chain], parts: list[Part], annealer: Annealer, cooling: Cooling
) -> list[tuple[list[Part], list[SearchResult]]]:
    """Return each chain's parts, and what was found for them."""
    steps = annealer.steps_per_site * float(np.mean([len(part.region.sites) for part in parts]))

    def calls() -> Calls:
        limits = work.work_limits(len(parts), steps)
        for index, (part, limit) in enumerate(zip(parts, limits, strict=True)):
            chain, key, days = chains[part.chain], work.key(index), annealer.days_per_task
            hot, cold = (chain.data.spacing * degree for degree in cooling)
            task = SearchTask(part.plan, part.region, part.first_day, hot, cold, limit, key, days)
            yield work.shared(chain.data), *part.where, task, chain.params, chain.premium

    found: list[tuple[list[Part], list[SearchResult]]] = [([], []) for _ in chains]
    for part, result in zip(parts, work.workers.map(annealer.search, calls()), strict=True):
        found[part.chain][0].append(part)
        found[part.chain][1].append(result)
    return found


def _joined(parts: list[Part], results: list[SearchResult], fit: PremiumFit) -> dict[str, Any]:
    """Return a chain's round as a checkpoint holds it."""
    plan = sum((result.plan for result in results), Plan(()))
    return stored(plan) | {
        "evidence": [float(figure) for figure in fit],
        "seen": [
            (p.first_day, p.first_day + r.days_seen) for p, r in zip(parts, results, strict=True)
        ],
        "late": any(result.is_out_of_time for result in results),
    }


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
    plan = chain.data.whole_plan(plan_in(found))
    premium = premium_fit.premium(chain.premium)
    return replace(chain, plan=plan, premium=premium, premium_fit=premium_fit)
