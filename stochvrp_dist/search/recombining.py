"""Recombining good plans: a child is one plan with another's routes in some neighbourhood.

Annealed plans are hard to better in any one region, and differ in how their routes are laid out
over several (as in Nagata and Kobayashi's route exchange, 2010). A child is annealed briefly round
the seam and priced by true answers, so that what survives does not rest on the search's own prices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Flow
from stochvrp_dist.model.changes import succeeding
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Plan, sites_on
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.chains import Chain, plan_in, stored
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.params import BREEDING, CostParams
from stochvrp_dist.search.race import DAYS_PER_ITERATION, UNBOUNDED, Budget, race
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchTask

BROOD = 2  # children in a generation
PARENTS_SHARE, PRICING_PER_ANNEALING = 0.2, 0.6
SECONDS_PER_STEP = 5e-5
GENERATIONS_PER_ITERATION = 0.5
LEAST_GAIN = 1e-5


class Member(NamedTuple):
    cost: float
    chain: Chain


class Generation(NamedTuple):
    chains: list[Chain]  # the best first
    seen: list[range]  # the days
    is_out_of_time: bool


class Child(NamedTuple):
    """A child, as a checkpoint holds it."""

    cost: float
    mother: int  # the place of a member whose parameters it has
    plan: Any  # None once it has left the population
    days: tuple[int, int]  # that its annealing saw


def recombine(work: Work, solver: DaySolver, chains: Sequence[Chain]) -> Iterator[Generation]:
    """Breed the chains until time or iterations end or they converge, and yield each generation."""
    data, began = chains[0].data, work.deadline.remaining()
    sites = int(data.profile.orders_ever.sum())
    costs = _price_parents(work, solver, chains, sites)
    breeding = _Breeding(
        solver, list(map(Member, costs.mean(axis=1).tolist(), chains)), costs.shape[1]
    )
    barren, generations = 0, math.ceil(GENERATIONS_PER_ITERATION * work.iterations) * bool(sites)
    for number in count():
        if number >= generations or barren > BREEDING.patience * sites + BREEDING.population:
            return
        part, best = work.part(Step.GENERATION, of=number), breeding.members[0].cost
        brood = [Child(*child) for child in part.get_or_compute(partial(breeding.brood, part))]
        breeding.admit(part, brood)
        has_gained = breeding.members[0].cost < best * (1 - LEAST_GAIN)
        barren = 0 if has_gained else barren + len(brood)
        spent = 1 - work.deadline.remaining() / began if 0 < began < math.inf else 0
        work.progress.update(max(spent, (number + 1) / generations))
        seen = [range(*child.days) for child in brood]
        yield Generation([member.chain for member in breeding.members], seen, not brood)
        if not brood:
            return


class _Breeding:
    """The population, and the children that are growing on the workers.

    Against the clock, a worker that falls idle gets a child of the population as it is then, and a
    generation is whichever children have just ended. Otherwise each waits for the one before, so
    that the result does not depend on the workers.
    """

    def __init__(self, solver: DaySolver, members: list[Member], days: int) -> None:
        self._solver, self._days, self.members = solver, days, _fittest(members)
        self._growing: Iterator[Any] | None = None
        self._with_living: list[Work] = []  # the generations whose stored plans are still needed

    def brood(self, work: Work) -> list[Child]:
        is_timed = work.deadline.is_limited
        if self._growing is None or not is_timed:
            calls = self._calls(work)
            calls = calls if is_timed else islice(calls, BROOD)
            self._growing = work.workers.map(_grow, calls, Flow(in_order=not is_timed))
        return [
            Child(cost, self._place_of(settings), stored(plan), days)
            for cost, settings, plan, days in islice(self._growing, BROOD)
        ]

    def admit(self, work: Work, brood: list[Child]) -> None:
        mothers = [self.members[child.mother].chain for child in brood]
        self.members = _fittest(
            self.members
            + [
                Member(child.cost, replace(like, plan=plan_in(child.plan)) if child.plan else like)
                for child, like in zip(brood, mothers, strict=True)
            ]
        )
        living = {member.cost for member in self.members}
        self._with_living.append(work)
        for generation in self._with_living.copy():
            generation.shorten(partial(self._less_the_dead, generation, living))

    def _less_the_dead(self, generation: Work, living: set[float], brood: list[Any]) -> list[Child]:
        children = [Child(*child) for child in brood]
        if not any(child.cost in living for child in children):
            self._with_living.remove(generation)
        return [child if child.cost in living else child._replace(plan=None) for child in children]

    def _place_of(self, settings: tuple[CostParams, float]) -> int:
        known = [(member.chain.params, member.chain.premium) for member in self.members]
        return known.index(settings) if settings in known else 0

    def _calls(self, work: Work) -> Iterator[tuple[Any, ...]]:
        random, data = np.random.default_rng(work.key()), self.members[0].chain.data
        for index in takewhile(lambda _: not work.deadline.expired(), count()):
            members = self.members
            pair = np.sort(random.choice(len(members), 2, replace=len(members) < 2)).tolist()
            chain, father = (members[place].chain for place in pair)
            plans = data.shared_routes(chain.plan), data.shared_routes(father.plan)
            child, region = crossed(data, *plans, random)
            hot, cold = random.uniform(*BREEDING.hot) * data.spacing, BREEDING.cold * data.spacing
            steps = BREEDING.steps_per_site * len(region.sites)
            limit, first_day = (
                WorkLimit(work.deadline.remaining() / 2, steps),
                random.integers(2**30),
            )
            task = SearchTask(child, region, int(first_day), hot, cold, limit, work.key(index))
            shared = work.shared(data), work.shared(self._solver)
            yield *shared, task, chain.params, chain.premium, self._days


def crossed(
    data: SearchData, mother: Plan, father: Plan, random: np.random.Generator
) -> tuple[Plan, Region]:
    """Return the mother with the father's routes near some site, and the region round the seam."""
    centre = random.choice(np.flatnonzero(data.profile.orders_ever))

    def nearest(plan: Plan) -> list[int]:
        gaps = [
            data.network.outbound[centre, list(sites_on(route))].mean() for route in plan.routes
        ]
        return list(np.argsort(gaps, kind="stable").tolist())

    size = int(random.integers(1, 2 + min(BREEDING.most_exchanged - 1, len(father.routes) // 2)))
    given = father.only(nearest(father)[:size])
    sites = set[int]().union(*map(sites_on, given.routes))
    overlap = [len(sites.intersection(route)) / len(route) for route in mother.routes]
    kept, lost = np.split(np.argsort(overlap, kind="stable"), [max(0, len(mother.routes) - size)])
    child = data.shared_routes(succeeding(given, mother.only(lost)) + mother.only(kept))
    (whole,), near = data.regions(child, 1, random), nearest(child)[: 2 * size + 3]
    owns_route, visits = whole.owns_route.copy(), child.visits(len(whole.owns_site))
    owns_route[: len(child.routes)] = np.isin(np.arange(len(child.routes)), near)
    owns_site = whole.owns_site & ((visits == 0) | (child.only(near).visits(len(visits)) > 0))
    own = np.flatnonzero(owns_site).astype(np.int32)
    return child, whole._replace(owns_route=owns_route, owns_site=owns_site, sites=own)


def _price_parents(
    work: Work, solver: DaySolver, chains: Sequence[Chain], sites: int
) -> FloatArray:
    """Return [chain, day] costs, on as many days as a child can be priced on too."""
    part, most = work.part(Step.PARENTS, PARENTS_SHARE), BREEDING.most_days / DAYS_PER_ITERATION
    annealing = BREEDING.steps_per_site * SECONDS_PER_STEP * min(sites, 250)
    budget = Budget(PRICING_PER_ANNEALING * annealing * len(chains), BREEDING.fewest_days)
    return race(
        replace(part, iterations=min(part.iterations, most)),
        solver,
        [chain.plan for chain in chains],
        chains[0].data.days,
        BREEDING.pricing_effort,
        budget if work.deadline.is_limited else UNBOUNDED,
    )


def _fittest(members: list[Member]) -> list[Member]:
    distinct = {f"{member.cost:.10g}": member for member in members[::-1]}
    return sorted(distinct.values(), key=lambda member: member.cost)[: BREEDING.population]


def _grow(
    data: SearchData,
    solver: DaySolver,
    task: SearchTask,
    params: CostParams,
    premium: float,
    days: int,
) -> tuple[float, tuple[CostParams, float], Plan, tuple[int, int]]:
    rest = task.region.rest_of(task.plan)
    own = search_coarsely(data, task, params, premium, is_repair=True)
    plan = data.by_shortcuts(data.whole_plan(rest + own.plan))
    cost = math.inf
    if data.problem.keeps_limits(plan) and data.allows(plan):
        cost = float(solver.answer(plan, data.demand(0, days), BREEDING.pricing_effort).cost.mean())
    return cost, (params, premium), plan, (task.first_day, task.first_day + own.days_seen)
