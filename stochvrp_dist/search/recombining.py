"""Recombining good plans: a child is one plan with another's routes in some neighbourhood.

Annealed plans are hard to better in any one region, and differ in how their routes are laid out
over several (as in Nagata and Kobayashi's route exchange, 2010). A child is annealed briefly round
the seam and priced by true answers, so that what survives does not rest on the search's own prices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.model.changes import succeeding
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.chains import Chain, plan_in, stored
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.params import BREEDING, CostParams
from stochvrp_dist.search.race import DAYS_PER_ITERATION, race
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchTask

BROOD = 2  # children in a generation, unless there are more workers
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


def recombine(work: Work, solver: DaySolver, chains: Sequence[Chain]) -> Iterator[Generation]:
    """Breed the chains until time or iterations end or they converge, and yield each generation."""
    data, began = chains[0].data, work.deadline.remaining()
    sites = int(data.profile.orders_ever.sum())
    pricing = work.part(Step.PARENTS, _pricing_share(work, sites, len(chains)))
    pricing = replace(
        pricing, iterations=min(pricing.iterations, BREEDING.most_days / DAYS_PER_ITERATION)
    )
    costs = race(
        pricing, solver, [chain.plan for chain in chains], data.days, BREEDING.pricing_effort
    )
    members = _fittest(list(map(Member, costs.mean(axis=1).tolist(), chains)))
    barren, generations = 0, math.ceil(GENERATIONS_PER_ITERATION * work.iterations) * bool(sites)
    for number in count():
        if number >= generations or barren > BREEDING.patience * sites + BREEDING.population:
            return
        part = work.part(Step.GENERATION, of=number)
        brood = part.get_or_compute(partial(_breed, part, solver, members, costs.shape[1]))
        children = [
            Member(cost, replace(members[parent].chain, plan=plan_in(plan)))
            for cost, parent, plan, _ in brood
        ]
        best, members = members[0].cost, _fittest(members + children)
        barren = 0 if members[0].cost < best * (1 - LEAST_GAIN) else barren + len(children)
        spent = 1 - work.deadline.remaining() / began if 0 < began < math.inf else 0
        work.progress.update(max(spent, (number + 1) / generations))
        seen = [range(*days) for *_, days in brood]
        yield Generation([member.chain for member in members], seen, not brood)
        if not brood:
            return


def crossed(
    data: SearchData, mother: Plan, father: Plan, random: np.random.Generator
) -> tuple[Plan, Region]:
    """Return the mother with the father's routes near some site, and the region round the seam."""
    centre = random.choice(np.flatnonzero(data.profile.orders_ever))

    def nearest(plan: Plan) -> list[int]:
        gaps = [data.network.outbound[centre, list(route)].mean() for route in plan.routes]
        return list(np.argsort(gaps, kind="stable").tolist())

    size = int(random.integers(1, 2 + min(BREEDING.most_exchanged - 1, len(father.routes) // 2)))
    given = father.only(nearest(father)[:size])
    sites = set[int]().union(*given.routes)
    overlap = [len(sites.intersection(route)) / len(route) for route in mother.routes]
    kept, lost = np.split(np.argsort(overlap, kind="stable"), [max(0, len(mother.routes) - size)])
    child = data.shared_routes(succeeding(given, mother.only(lost)) + mother.only(kept))
    (whole,), near = data.regions(child, 1, random), nearest(child)[: 2 * size + 3]
    owns_route, visits = whole.owns_route.copy(), child.visits(len(whole.owns_site))
    owns_route[: len(child.routes)] = np.isin(np.arange(len(child.routes)), near)
    owns_site = whole.owns_site & ((visits == 0) | (child.only(near).visits(len(visits)) > 0))
    own = np.flatnonzero(owns_site).astype(np.int32)
    return child, whole._replace(owns_route=owns_route, owns_site=owns_site, sites=own)


def _pricing_share(work: Work, sites: int, parents: int) -> float:
    """Return the parents' share of the time. A child is priced for as long as each of them."""
    annealing = BREEDING.steps_per_site * SECONDS_PER_STEP * min(sites, 250)
    seconds = min(work.deadline.remaining(), 1e9) * work.workers.count
    return min(0.2, 0.6 * annealing * parents / max(seconds, 1e-9))


def _fittest(members: list[Member]) -> list[Member]:
    distinct = {f"{member.cost:.10g}": member for member in members[::-1]}
    return sorted(distinct.values(), key=lambda member: member.cost)[: BREEDING.population]


def _breed(work: Work, solver: DaySolver, members: list[Member], days: int) -> list[Any]:
    """Return each child's cost, its mother's place among the members, its plan and its days."""
    random, data = np.random.default_rng(work.key()), members[0].chain.data
    size, mothers = work.at_least_one_each(BROOD), []
    size *= 2 if work.deadline.is_limited else 1  # so that workers seldom wait for each other

    def calls() -> Calls:
        for index in range(size):
            if work.deadline.expired():
                return
            pair = np.sort(random.choice(len(members), 2, replace=len(members) < 2)).tolist()
            mothers.append(pair[0])
            chain, father = (members[place].chain for place in pair)
            plans = data.shared_routes(chain.plan), data.shared_routes(father.plan)
            child, region = crossed(data, *plans, random)
            hot, steps = (
                random.uniform(*BREEDING.hot) * data.spacing,
                BREEDING.steps_per_site * len(region.sites),
            )
            limit, first_day = (
                WorkLimit(work.deadline.remaining() / 2, steps),
                random.integers(2**30),
            )
            task = SearchTask(
                child,
                region,
                int(first_day),
                hot,
                BREEDING.cold * data.spacing,
                limit,
                work.key(index),
            )
            yield work.shared(data), work.shared(solver), task, chain.params, chain.premium, days

    grown = list(work.workers.map(_grow, calls()))
    return [
        (cost, mother, stored(plan), seen)
        for (cost, plan, seen), mother in zip(grown, mothers, strict=True)
    ]


def _grow(
    data: SearchData,
    solver: DaySolver,
    task: SearchTask,
    params: CostParams,
    premium: float,
    days: int,
) -> tuple[float, Plan, tuple[int, int]]:
    rest = task.plan.only(np.flatnonzero(~task.region.owns_route[: len(task.plan.routes)]))
    own = search_coarsely(data, task, params, premium, is_repair=True)
    plan = data.by_shortcuts(data.whole_plan(rest + own.plan))
    cost = math.inf
    if data.problem.keeps_limits(plan) and data.allows(plan):
        cost = float(solver.answer(plan, data.demand(0, days), BREEDING.pricing_effort).cost.mean())
    return cost, plan, (task.first_day, task.first_day + own.days_seen)
