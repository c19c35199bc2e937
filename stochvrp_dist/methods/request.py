"""What a caller asks of planning, and what it gets back."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from stochvrp_dist.analysis.bound import Bound
from stochvrp_dist.demand.days import Days, DemandModel
from stochvrp_dist.demand.history import History
from stochvrp_dist.files.reading.large_history import StoredDays
from stochvrp_dist.methods.recipes import RECIPES, Recipe
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.recourse.kinds import solver_for
from stochvrp_dist.recourse.solver import DaySolver

ORACLES = ("fast", "tree-lp", "exact")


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

    def __post_init__(self) -> None:
        _require_one_of("--method", self.method, tuple(RECIPES))
        _require_one_of("--oracle", self.oracle, ORACLES)
        if self.oracle not in (usable := self.recipe.oracles or ("fast",)):
            way_out = (
                f"Choose one of: {', '.join(usable)}." if self.recipe.oracles else "Leave it out."
            )
            raise InputError(
                f"--method {self.method} cannot use --oracle {self.oracle}.\n{way_out}"
            )
        _require_at_least("--scenarios", self.scenarios, 1)
        _require_at_least("--iterations", self.iterations, 1)
        _require_at_least("--seed", self.seed, 0)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(
                f"--time-limit is {self.time_limit:g}.\nGive a number of seconds above 0."
            )
        if self.start is not None and self.method != "default":
            raise InputError(
                f"--method {self.method} builds its routes from nothing, so --start would be "
                "ignored.\nLeave one of them out."
            )
        if self.time_limit is not None and self.iterations is not None:
            raise InputError(
                "--time-limit and --iterations both say when to stop.\n"
                "Keep --time-limit for a deadline, or --iterations for a repeatable result."
            )

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.method]

    @cached_property
    def solver(self) -> DaySolver:
        return DaySolver(self.problem)

    @cached_property
    def own_solver(self) -> DaySolver:
        """Answers days as the method prescribes."""
        recourse = self.recipe.recourse
        return self.solver if recourse == "search" else solver_for(self.problem, recourse)


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    padded: Plan | None
    estimate: str  # how the comparison's days were kept from the plans that it prices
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


def _require_one_of(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f'{option} is "{value}".\nChoose one of: {", ".join(choices)}.')


def _require_at_least(option: str, value: int | None, least: int) -> None:
    if value is not None and value < least:
        raise InputError(f"{option} is {value}.\nGive a whole number of at least {least}.")
