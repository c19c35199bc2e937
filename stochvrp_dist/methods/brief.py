"""What a method plans from."""

from dataclasses import dataclass, replace

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.history import History
from stochvrp_dist.demand.profile import Profile, profile_sums
from stochvrp_dist.demand.widening import widened
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.logbook import Logbook
from stochvrp_dist.methods.request import PlanRequest
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.spell import Ground

PROFILED_ORDERS_PER_CALL = 2_000_000


@dataclass(frozen=True, eq=False)
class Brief:
    request: PlanRequest
    ground: Ground  # with the training days
    selection: Days  # for the last choice among plans
    log: Logbook

    @property
    def solver(self) -> DaySolver:
        return self.request.solver

    def widened(self, amount: float) -> "Brief":
        history, ground = self.ground.days, self.ground
        if amount == 0 or not isinstance(history, History):
            return self
        days = widened(history, ground.capacity, amount, self.request.seed)
        return replace(self, ground=replace(ground, days=days))


def brief_for(work: Work, request: PlanRequest, training: Days, selection: Days) -> Brief:
    capacity = request.problem.capacity
    size = max(1, PROFILED_ORDERS_PER_CALL // len(request.problem.sites))
    parts = [(start, start + size, capacity) for start in range(0, len(training), size)]

    def add_up() -> list[list[float]]:
        if len(parts) == 1:
            return list(profile_sums(training, *parts[0]).tolist())
        calls = ((work.shared(training), *part) for part in parts)
        return list(np.sum(list(work.workers.map(profile_sums, calls)), axis=0).tolist())

    profile = Profile(np.array(work.part("profile").recall(add_up)))
    log = Logbook(training)
    log.note_days("profile", range(len(training)))
    ground = Ground(request.solver.network, training, profile, capacity)
    return Brief(request, ground, selection, log)
