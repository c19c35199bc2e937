"""What a caller asks of planning, and what it gets back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from stochvrp_dist.analysis.bound import Bound
from stochvrp_dist.demand.days import Days, DemandModel
from stochvrp_dist.demand.history import History
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.methods import METHODS, Method
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.recourse.kinds import solver_for
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.shortcuts import Shortcuts


@dataclass(frozen=True)
class PlanRequest:
    problem: RoutingProblem
    demand: History | StoredDays | DemandModel
    method: str
    oracle: str
    scenarios: int | None
    seed: int
    time_limit: float | None
    iterations: int | None
    started: float  # time.monotonic() when the command began
    start: Plan | None = None  # the routes driven today
    precision: float | None = None  # at which the days that price the plan are enough
    seconds_spent: float = 0.0  # before the command was resumed

    @property
    def recipe(self) -> Method:
        return METHODS[self.method]

    @cached_property
    def solver(self) -> DaySolver:
        return DaySolver(self.problem)

    @cached_property
    def shortcuts(self) -> Shortcuts | None:
        return None if self.problem.sites.are_straight else Shortcuts(self.solver.network)

    @cached_property
    def own_solver(self) -> DaySolver:
        """Answers days as the method prescribes."""
        recourse = self.recipe.recourse
        return self.solver if recourse == "search" else solver_for(self.problem, recourse)


@dataclass(frozen=True)
class PlanResult:
    plan: Plan
    padded: Plan | None
    estimate: str  # how the comparison's days stand to the planning
    comparison: pa.Table
    priced: Days
    answers: Answers  # of the plan, on the priced days
    hindsight_cost: float | None
    bound: Bound
    remarks: list[str]
    trace: pa.Table
    convergence: pa.Table
    stop_reason: str
    details: dict[str, Any]
