"""What a method plans from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.history import History
from stochvrp_dist.demand.leftovers import leftovers
from stochvrp_dist.demand.profile import Profile, profile_sums
from stochvrp_dist.demand.widening import widened
from stochvrp_dist.engine.work import Work
from stochvrp_dist.fit.dedicated import Offer, count_full_loads, paying_routes, within_the_fleet
from stochvrp_dist.fit.log import FitLog
from stochvrp_dist.fit.request import PlanRequest
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.task import SearchData

PROFILED_ORDERS_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False)
class FitInput:
    request: PlanRequest
    data: SearchData  # with the training days
    selection: Days  # for the last choice among plans
    log: FitLog

    @property
    def solver(self) -> DaySolver:
        return self.request.solver

    def widened(self, amount: float) -> "FitInput":
        history, data = self.data.days, self.data
        if amount == 0 or not isinstance(history, History):
            return self
        days = widened(history, data.capacity, amount, self.request.options.seed)
        return replace(self, data=replace(data, days=days))


def fit_input(work: Work, request: PlanRequest, training: Days, selection: Days) -> FitInput:
    network, offers = request.solver.network, list[Offer]()
    if request.problem.splits_oversize:
        counting = partial(_in_parts, work, request, count_full_loads, training)
        counts = work.part("full loads").get_or_compute(counting)
        offers = paying_routes(network, chain.from_iterable(counts), len(training))
    data = _search_data(work, request, training, offers)
    if len(kept := within_the_fleet(data, offers)) < len(offers):
        data = _search_data(work.part("within the fleet"), request, training, kept)
    shared = network.vehicle._replace(available=network.vehicle.available - len(kept))
    data = replace(data, network=network._replace(vehicle=shared))
    log = FitLog(training)
    log.note_days("profile", range(len(training)))
    return FitInput(request, data, selection, log)


def _search_data(work: Work, request: PlanRequest, days: Days, offers: list[Offer]) -> SearchData:
    problem, dedicated = request.problem, tuple(route for _, route in offers)
    if problem.splits_oversize:
        counts = np.bincount([site for (site,) in dedicated], minlength=len(problem.sites))
        days = leftovers(days, problem.capacity, counts)
    sums = work.part("profile").get_or_compute(
        lambda: np.sum(_in_parts(work, request, profile_sums, days), axis=0).tolist()
    )
    network, profile = request.solver.network, Profile(np.array(sums))
    return SearchData(network, days, profile, problem.capacity, dedicated, request.shortcuts)


def _in_parts(work: Work, request: PlanRequest, look: Callable[..., Any], days: Days) -> list[Any]:
    """Return what `look(days, start, stop, capacity)` finds in each part of the days."""
    size = max(1, PROFILED_ORDERS_PER_CALL // len(request.problem.sites))
    parts = [(start, start + size, request.problem.capacity) for start in range(0, len(days), size)]
    if len(parts) == 1:
        return [look(days, *parts[0])]
    return list(work.workers.map(look, ((work.shared(days), *part) for part in parts)))
