"""The options of `evaluate`, read and checked. That needs no run, so a job does it up front."""

from dataclasses import dataclass
from typing import NamedTuple

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.models import StorableModel
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.kinds import (
    DemandSource,
    Scenarios,
    Source,
    sample_size,
    time_limit_of,
    whole_number,
)
from stochvrp_dist.pipeline.conventions import Columns, conventions_from, require_columns_found
from stochvrp_dist.pipeline.demand_input import read_days
from stochvrp_dist.readers.models import read_demand_model
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.recourse.kinds import check_recourse
from stochvrp_dist.tables.context import Conventions, Reading
from stochvrp_dist.tables.faults import warn


class Asked(NamedTuple):
    """What is None is left to the run."""

    scenarios: int | None
    precision: float | None
    seconds: float | None
    seed: int | None
    plan: Plan | None
    days: Days | None
    model: StorableModel | None
    notes: list[str]  # on how the files were read


@dataclass(frozen=True)
class EvaluationOptions:
    days: Source | None = None
    demand: DemandSource | None = None
    scenarios: Scenarios | None = None
    precision: float | None = None
    time_limit: float | None = None
    routes: Source | None = None
    recourse: str | None = None
    columns: Columns | None = None
    dates: str | None = None
    decimal: str | None = None
    seed: int | None = None

    def read(self, problem: RoutingProblem, usual: Conventions, has_model: bool) -> Asked:
        """For a run of this problem, which was planned from a model or from a history."""
        count, precision = sample_size(self.scenarios, self.precision)
        seconds = time_limit_of(self.time_limit)
        if seconds and not precision:
            raise InputError("--time-limit says when --scenarios auto gives up.\nAdd that.")
        seed = None if self.seed is None else whole_number("--seed", self.seed, least=0)
        if self.recourse is not None:
            check_recourse(problem, self.recourse)
        self._require_one_source(has_model)
        conventions = conventions_from(self.columns, self.dates, self.decimal, usual)
        with Reading(conventions).active() as reading:
            plan = days = model = None
            if self.routes is not None:
                plan = read_routes(self.routes, problem.sites)
                if fault := problem.broken_limit(plan):
                    warn("--routes", f"{fault}.\nThey are priced as they are.")
            if self.days is not None:
                days = read_days(self.days, problem)
            if self.demand is not None:
                model = read_demand_model(self.demand, problem.sites, problem.largest_order)
            require_columns_found(reading, self.columns)
        return Asked(count, precision, seconds, seed, plan, days, model, reading.notes)

    def _require_one_source(self, has_model: bool) -> None:
        if self.days is not None and (self.demand is not None or self.scenarios is not None):
            other = "--scenarios" if self.demand is None else "--demand"
            raise InputError(
                f"--days gives the days, but {other} asks to draw them.\nLeave one of them out."
            )
        if self.scenarios is not None and self.demand is None and not has_model:
            raise InputError(
                "The run is planned from a history, so --scenarios has no model to draw from.\n"
                "Pass --days FILE, add --demand MODEL, or leave --scenarios out to use the run's "
                "held-out days."
            )
