"""How a round of a search is divided into tasks: on the whole problem, or on excerpts of it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import (
    FEWEST_SITES,
    USUAL_SITES,
    district_count,
    shortest_round,
)
from stochvrp_dist.search.coarse.premium import PremiumFit
from stochvrp_dist.search.excerpts import excerpts_of, search_excerpt, with_days_held
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchResult
from stochvrp_dist.search.watching import watch

LONGEST_TASK_SECONDS = 8.0  # bounds the work that a fault or a stop loses
SHORTEST_TASK_SECONDS = 0.6  # on an excerpt, which takes a while to make
MORE_ROUNDS = 3  # times as many where a plan is cut, as the borders must move often

Search = Callable[..., SearchResult]


class Part(NamedTuple):
    """What one task searches."""

    plan: Plan  # as much of it as the task sees
    region: Region
    first_day: int
    where: tuple[Any, ...] = ()  # an excerpt lies in the whole


class Cut(NamedTuple):
    parts: list[Part]
    premium_fit: Callable[[Sequence[SearchResult]], PremiumFit]  # from the results of the parts


class InPlace:
    """Each task sees the whole plan, and changes one region of it."""

    def shape(
        self, work: Work, data: SearchData, plans: list[Plan], rounds: int
    ) -> tuple[int, int]:
        """Return how many regions each plan is cut into, and in how many rounds."""
        sites, fewest = int(data.profile.orders_ever.sum()), rounds
        regions = max(1, round(sites / USUAL_SITES))
        if work.deadline.is_limited:
            wanted = work.at_least_one_each(len(plans) * regions) // len(plans)
            regions = max(regions, min(wanted, sites // FEWEST_SITES))
            waves = math.ceil(len(plans) * regions / work.workers.count)
            rounds = max(
                rounds, math.ceil(work.deadline.remaining() / waves / LONGEST_TASK_SECONDS)
            )
        if regions == 1:
            return regions, rounds
        most = work.deadline.remaining() / shortest_round(len(plans) * sites, work.workers.count)
        return regions, max(rounds, int(min(MORE_ROUNDS * fewest, most)))

    def cut(
        self,
        work: Work,
        data: SearchData,
        plan: Plan,
        count: int,
        days: Iterator[int],
        random: np.random.Generator,
    ) -> Cut:
        regions = data.regions(plan, min(count, len(plan.routes) // 2), random)
        parts = [Part(plan, region, next(days)) for region in regions]
        return Cut(parts, lambda found: PremiumFit(*np.sum([r.premium_fit for r in found], axis=0)))

    def searching(self, search: Search) -> Search:
        return search

    def prepared(self, data: SearchData, share: float = 0.0) -> SearchData:
        return data


class InExcerpts(InPlace):
    """Each task sees only its region and the routes round it. All begin on the same days."""

    def shape(
        self, work: Work, data: SearchData, plans: list[Plan], rounds: int
    ) -> tuple[int, int]:
        ordering, rounds = data.profile.orders_ever, MORE_ROUNDS * rounds
        regions = district_count(plans[0], ordering, work)
        seconds = work.deadline.remaining() / math.ceil(regions / work.workers.count)  # for each
        if seconds < math.inf:
            most, fewest = seconds / SHORTEST_TASK_SECONDS, seconds / LONGEST_TASK_SECONDS
            fed = work.deadline.remaining() / shortest_round(len(ordering), work.workers.count)
            rounds = math.ceil(max(min(max(min(rounds, most), fewest), fed), 1))
        return regions, rounds

    def cut(
        self,
        work: Work,
        data: SearchData,
        plan: Plan,
        count: int,
        days: Iterator[int],
        random: np.random.Generator,
    ) -> Cut:
        seen = watch(work, data, plan, int(random.integers(len(data.days))))
        excerpts = excerpts_of(data, plan, data.regions(plan, count, random), seen.rides)
        parts = [Part(e.plan, e.region, seen.first_day, (e.places, e.shares)) for e in excerpts]
        return Cut(parts, seen.premium_fit)

    def searching(self, search: Search) -> Search:
        return partial(search_excerpt, search)

    def prepared(self, data: SearchData, share: float = 0.0) -> SearchData:
        return with_days_held(data, share)
