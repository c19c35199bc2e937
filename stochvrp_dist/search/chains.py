"""Several plans annealed side by side, in rounds. In each, a worker takes a plan or a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import district_count
from stochvrp_dist.search.coarse import search as coarse
from stochvrp_dist.search.coarse.overflow_costs import CostParams
from stochvrp_dist.search.coarse.premium import PremiumFit
from stochvrp_dist.search.districts import districts_of, premium_share, search_district
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

STORED = ("routes", "kinds", "backups")  # of a plan, in a checkpoint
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
    found: list[dict[str, Any]] = [
        _stored(Plan(())) | {"evidence": [0, 0], "seen": [], "late": False} for _ in chains
    ]
    if work.deadline.expired():
        return [own | _stored(p) | {"late": True} for own, p in zip(found, plans, strict=True)]
    random, is_large = np.random.default_rng(work.key()), chains[0].data.problem.sites.is_large
    tasks = [
        (number, *part)
        for number, chain in enumerate(chains)
        for part in _parts(chain.data, plans[number], regions, random)
    ]
    sites = np.mean([len(region.sites) for _, _, region, _ in tasks])
    search = partial(search_district, annealer.search) if is_large else annealer.search
    share = premium_share(len(tasks) / len(chains)) if is_large else 1.0

    def calls() -> Calls:
        work_limits = work.work_limits(len(tasks), annealer.steps_per_site * float(sites))
        for index, ((number, plan, region, where), work_limit) in enumerate(
            zip(tasks, work_limits, strict=True)
        ):
            chain, day = chains[number], first_day + index * annealer.days_per_task
            hot, cold = (chain.data.spacing * degree for degree in cooling)
            key, days = work.key(index), annealer.days_per_task
            task = SearchTask(plan, region, day, hot, cold, work_limit, key, days)
            yield work.shared(chain.data), *where, task, chain.params, share * chain.premium

    for index, result in enumerate(work.workers.map(search, calls())):
        own, day = found[tasks[index][0]], first_day + index * annealer.days_per_task
        for name, values in _stored(result.plan).items():
            own[name] += values
        own["evidence"] = np.add(own["evidence"], result.premium_fit).tolist()
        own["late"] |= result.is_out_of_time
        own["seen"].append((day, day + result.days_seen))
    return found


def _parts(
    data: SearchData, plan: Plan, count: int, random: np.random.Generator
) -> list[tuple[Plan, Region, tuple[Any, ...]]]:
    """List for each task the plan that it sees, its region, and for a district where that lies."""
    if data.problem.sites.is_large:
        return [(d.plan, d.region, (d.places, d.shares)) for d in districts_of(data, plan, random)]
    return [(plan, region, ()) for region in data.regions(plan, count, random)]


def _stored(plan: Plan) -> dict[str, Any]:
    return {name: list(getattr(plan, name)) for name in STORED}


def plan_in(stored: dict[str, Any]) -> Plan:
    return Plan.of(*(stored.get(name, ()) for name in STORED))


def _advanced(chain: Chain, found: dict[str, Any]) -> Chain:
    pairs = zip(chain.premium_fit, found["evidence"], strict=True)
    premium_fit = PremiumFit(*(FIT_DECAY * old + new for old, new in pairs))
    plan = chain.data.whole_plan(plan_in(found))
    premium = premium_fit.premium(chain.premium)
    return replace(chain, plan=plan, premium=premium, premium_fit=premium_fit)
