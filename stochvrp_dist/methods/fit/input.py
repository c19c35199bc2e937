"""What a method plans from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import PROFILE
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.fit.dedicated import (
    Offer,
    count_full_loads,
    paying_routes,
    routes_for,
    within_the_fleet,
    within_the_limit,
)
from stochvrp_dist.methods.fit.log import FitLog
from stochvrp_dist.methods.fit.paddings import usual_service
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.changes import ChangeLimit, succeeding
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.demand.leftovers import leftovers
from stochvrp_dist.model.demand.profile import Profile, profile_sums
from stochvrp_dist.model.demand.widening import widened
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.scaling import build_network, with_usual_service, without_vehicles
from stochvrp_dist.search.task import SearchData

PROFILED_ORDERS_PER_CALL = 2_000_000
VAST = 10  # times what any day has
PROFILED_DAYS = 2048  # of a widened history


@dataclass(frozen=True, eq=False)
class FitInput:
    request: PlanRequest
    data: SearchData  # with the training days
    selection: Days  # for the last choice among plans
    log: FitLog
    start: Plan | None = None  # the routes driven on these days today
    limited: SearchData | None = None  # what is searched in place of `data`, if change is limited
    others: History | None = None  # the other groups' days, if these are one group's
    neighbour: Callable[[], Plan | None] = lambda: None  # awaits the routes of a similar group
    priced_days: float = 0  # that the fit must leave time for

    @property
    def solver(self) -> DaySolver:
        return self.request.solver

    def allows(self, plan: Plan) -> bool:
        return self.limited is None or self.limited.allows(plan)

    def as_successor(self, plan: Plan) -> Plan:
        """Match a plan that was made from nothing to today's routes, if change is limited."""
        if self.limited is None or self.start is None:
            return plan
        matched = succeeding(plan, self.start, self.request.problem.sites.pinned)
        return self.limited.with_first_routes(matched)

    def widened(self, amount: float) -> "FitInput":
        """Return what to search against: more days than were seen, and sites that were not."""
        data = self.limited or self.data
        problem, days, profile, network = data.problem, data.days, data.profile, data.network
        if profile.is_constant and not self.others:
            return replace(self, data=data)
        if amount and isinstance(days, History):
            days = widened(days, problem, amount, self.request.options.seed, self.others)
            count = min(PROFILED_DAYS, PROFILED_ORDERS_PER_CALL // len(problem.sites))
            profile = Profile.of(profile_sums(days, 0, count, _rooms(problem)))
        if problem.skips:  # where it costs nothing to be ready for them
            profile = profile.expecting(problem.may_order)
        if problem.clock is not None:
            network = with_usual_service(network, problem, usual_service(problem, profile))
        if days is data.days and profile is data.profile:
            return replace(self, data=data)
        return replace(self, data=replace(data, network=network, days=days, profile=profile))


def fit_input(work: Work, request: PlanRequest, training: Days, selection: Days) -> FitInput:
    problem, offers = request.problem, list[Offer]()
    if problem.splits_oversize:
        counts = work.part(Step.FULL_LOADS).get_or_compute(partial(_count, work, request, training))
        network = request.solver.network
        offers = paying_routes(problem, network, chain.from_iterable(counts), len(training))
    data = _search_data(work, request, training, routes_for(problem, offers))
    if len(kept := within_the_fleet(data, offers)) < len(offers):
        part = work.part(Step.WITHIN_THE_FLEET)
        data = _search_data(part, request, training, routes_for(problem, kept))
    limit, limited = ChangeLimit.of(problem.sites, request.options, request.start), None
    if limit is not None and not keys_of_days(training):  # each group has a limit of its own
        part, dedicated = work.part(Step.WITHIN_THE_LIMIT), within_the_limit(problem, limit, offers)
        limited = _search_data(part, request, training, dedicated) if offers else data
        limited = replace(_less_its_dedicated(limited), limit=limit)
    log = FitLog(training)
    log.note_days("profile", range(len(training)))
    return FitInput(request, _less_its_dedicated(data), selection, log, request.start, limited)


def _less_its_dedicated(data: SearchData) -> SearchData:
    return replace(data, network=without_vehicles(data.network, data.dedicated))


def _search_data(work: Work, request: PlanRequest, days: Days, dedicated: Plan) -> SearchData:
    problem = request.problem
    if problem.splits_oversize:
        days = leftovers(days, problem, dedicated.visits(len(problem.sites)))
    sums = work.part(Step.PROFILE).get_or_compute(partial(_sum_up, work, request, days))
    network, profile = request.solver.network, Profile.of(np.array(sums))
    if (rooms := _rooms_that_matter(problem, profile)) is not None:
        profile = profile.in_smaller_vehicles(problem.capacities / rooms)
        problem = problem.holding_at_most(rooms)
        network = build_network(problem)
    if problem.clock is not None:
        network = with_usual_service(network, problem, usual_service(problem, profile))
    return SearchData(problem, network, days, profile, dedicated, request.shortcuts)


def _rooms_that_matter(problem: RoutingProblem, profile: Profile) -> FloatArray | None:
    """Return smaller capacities that do as well, if some kind holds far more than any day has.

    The searches measure in the largest vehicle, and beside a vast one would see no order at all.
    """
    enough = np.array([load.beyond_any_day for load in profile.by_load]) * problem.capacities
    if problem.sites.pickups:  # which may be aboard together with the deliveries
        enough = np.tile(enough.reshape(2, -1).sum(axis=0), 2)
    rooms = np.clip(enough, problem.least_capacities, problem.capacities)
    return rooms if (VAST * rooms < problem.capacities).any() else None


def _count(work: Work, request: PlanRequest, days: Days) -> list[Any]:
    parts = _in_parts(work, request, count_full_loads, days, request.problem)
    return [[list(row.values()) for row in part.to_pylist()] for part in parts]


def _sum_up(work: Work, request: PlanRequest, days: Days) -> Any:
    parts = _in_parts(work, request, _profile_table, days, _rooms(request.problem))
    return np.sum([array_in(part, "sums") for part in parts], axis=0).tolist()


def _profile_table(days: Days, start: int, stop: int, rooms: float | FloatArray) -> pa.Table:
    return table_of(PROFILE, sums=profile_sums(days, start, stop, rooms))


def _rooms(problem: RoutingProblem) -> float | FloatArray:
    return problem.capacities if problem.sites.loads[1:] else problem.capacity


def _in_parts(
    work: Work, request: PlanRequest, look: Callable[..., pa.Table], days: Days, of: Any
) -> list[pa.Table]:
    """Return what `look(days, start, stop, of)` finds in each part of the days."""
    size = max(1, PROFILED_ORDERS_PER_CALL // len(request.problem.sites))
    parts = [(start, start + size) for start in range(0, len(days), size)]
    if len(parts) == 1:
        return [look(days, *parts[0], of)]
    return list(
        work.workers.map(look, ((work.shared(days), *part, work.shared(of)) for part in parts))
    )
