"""Several plans annealed side by side, in rounds. In each, a worker takes a plan or a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.search.coarse import search as coarse
from stochvrp_dist.search.coarse.overflow_costs import Style
from stochvrp_dist.search.coarse.premium import Evidence
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.region import cut_regions
from stochvrp_dist.search.task import Found, Ground, Spell

FIRST_PREMIUM = 10.0
EVIDENCE_KEPT = 0.75  # from one round to the next
SITES_PER_REGION = 400
FEWEST_SITES_PER_REGION = 120
LONGEST_SPELL_SECONDS = 8.0  # bounds the work that a fault or a stop loses


@dataclass(frozen=True)
class Chain:
    plan: Plan
    ground: Ground
    style: Style = Style()  # noqa: RUF009 (a tuple)
    premium: float = FIRST_PREMIUM
    evidence: Evidence = Evidence()  # noqa: RUF009


class Method(NamedTuple):
    search: Callable[..., Found]  # of (ground, spell, style, premium)
    days_per_spell: int
    steps_per_site: float  # in one iteration
    fewest_rounds: int
    most_helpings: int = 1  # of `days_per_spell`, to get through a large sample


class Heat(NamedTuple):
    """Temperatures, in the spacing of the sites."""

    first: float
    last: float

    def at(self, fraction: float) -> float:
        return float(self.first * (self.last / self.first) ** fraction)


class Round(NamedTuple):
    chains: list[Chain]
    seen: list[range]  # the days
    next_day: int
    is_out_of_time: bool


def _refine(ground: Ground, spell: Spell, *_: object, days: int) -> Found:
    return search_finely(ground, spell, days)


COARSE = Method(coarse.search_coarsely, coarse.DAYS_PER_SPELL, 10, 10, most_helpings=4)


def fine(days: int) -> Method:
    return Method(partial(_refine, days=days), days, 300, 2)


def anneal(
    work: Work, chains: Sequence[Chain], method: Method, heat: Heat, days: range
) -> Iterator[Round]:
    """Tries to get through the days, and yields each round as it ends."""
    current, first_day = list(chains), days.start
    regions, rounds = work.part("shape").recall(partial(_shape, work, current, method))
    helpings = math.ceil(len(days) / (rounds * len(current) * regions * method.days_per_spell))
    per_spell = method.days_per_spell * min(max(1, helpings), method.most_helpings)
    method = method._replace(days_per_spell=per_spell)
    for index in range(rounds):
        part = work.part(f"round {index}", 1 / (rounds - index), 1 / rounds)
        span = Heat(heat.at(index / rounds), heat.at((index + 1) / rounds))
        found = part.recall(partial(_round, part, current, method, span, regions, first_day))
        current = [_advanced(chain, own) for chain, own in zip(current, found, strict=True)]
        seen = [range(*span) for own in found for span in own["seen"]]
        first_day += len(seen) * per_spell
        work.progress.update((index + 1) / rounds)
        yield Round(current, seen, first_day, any(own["late"] for own in found))


def _shape(work: Work, chains: list[Chain], method: Method) -> tuple[int, int]:
    """How many regions each plan is cut into, and in how many rounds."""
    sites = int(chains[0].ground.profile.orders_ever.sum())
    regions, rounds = max(1, round(sites / SITES_PER_REGION)), method.fewest_rounds
    if work.clock.is_limited:
        wanted = work.at_least_one_each(len(chains) * regions) // len(chains)
        regions = max(regions, min(wanted, sites // FEWEST_SITES_PER_REGION))
        waves = math.ceil(len(chains) * regions / work.workers.count)
        rounds = max(rounds, math.ceil(work.clock.remaining() / waves / LONGEST_SPELL_SECONDS))
    # Borders must move often.
    return regions, rounds if regions == 1 else max(rounds, 3 * method.fewest_rounds)


def _round(
    work: Work, chains: list[Chain], method: Method, heat: Heat, regions: int, first_day: int
) -> list[dict[str, Any]]:
    plans = [chain.ground.shared_routes(chain.plan) for chain in chains]
    found: list[dict[str, Any]] = [
        {"routes": [], "evidence": [0, 0], "seen": [], "late": False} for _ in chains
    ]
    if work.clock.expired():
        return [
            own | {"routes": p.routes, "late": True} for own, p in zip(found, plans, strict=True)
        ]
    random, tasks = np.random.default_rng(work.key()), []
    for number, chain in enumerate(chains):
        network, ordering = chain.ground.network, chain.ground.profile.orders_ever
        tasks += [
            (number, r) for r in cut_regions(network, plans[number], ordering, regions, random)
        ]
    sites = np.mean([len(region.sites) for _, region in tasks])

    def calls() -> Iterator[tuple[Any, ...]]:
        allowances = work.allowances(len(tasks), method.steps_per_site * float(sites))
        for index, ((number, region), allowance) in enumerate(zip(tasks, allowances, strict=True)):
            chain, day = chains[number], first_day + index * method.days_per_spell
            hot, cold = (chain.ground.spacing * degree for degree in heat)
            key, days = work.key(index), method.days_per_spell
            spell = Spell(plans[number], region, day, hot, cold, allowance, key, days)
            yield work.shared(chain.ground), spell, chain.style, chain.premium

    for index, result in enumerate(work.workers.map(method.search, calls())):
        own, day = found[tasks[index][0]], first_day + index * method.days_per_spell
        own["routes"] += result.routes
        own["evidence"] = np.add(own["evidence"], result.evidence).tolist()
        own["late"] |= result.is_out_of_time
        own["seen"].append((day, day + result.days_seen))
    return found


def _advanced(chain: Chain, found: dict[str, Any]) -> Chain:
    pairs = zip(chain.evidence, found["evidence"], strict=True)
    evidence = Evidence(*(EVIDENCE_KEPT * old + new for old, new in pairs))
    plan, premium = chain.ground.whole_plan(found["routes"]), evidence.premium(chain.premium)
    return replace(chain, plan=plan, premium=premium, evidence=evidence)
