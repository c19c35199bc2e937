"""Reading and checking all that a plan needs, before any long work."""

from typing import Any, NamedTuple

from stochvrp_dist.api.problem import Problem
from stochvrp_dist.demand.days import DemandModel
from stochvrp_dist.demand.drawn import BLOCK_DAYS
from stochvrp_dist.demand.history import History
from stochvrp_dist.errors import InputError
from stochvrp_dist.methods.request import PlanRequest
from stochvrp_dist.pipeline.conditions import check_conditions
from stochvrp_dist.pipeline.conventions import require_columns_found
from stochvrp_dist.pipeline.demand_input import Demand, read_demand, read_start
from stochvrp_dist.pipeline.first_format import days_as_first_chosen
from stochvrp_dist.pipeline.footprint import Footprint, planning_footprint
from stochvrp_dist.pipeline.history_window import since_date
from stochvrp_dist.pipeline.identity import days_identity, digest, problem_identity
from stochvrp_dist.pipeline.plan_options import PlanOptions
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.store.checkpoints import Identity
from stochvrp_dist.store.fingerprints import Fingerprints, fingerprints
from stochvrp_dist.tables.context import Reading


class Prepared(NamedTuple):
    request: PlanRequest
    demand: Demand  # as it was read
    settings: dict[str, Any]
    inputs: Fingerprints
    reading: Reading
    options: PlanOptions

    @property
    def since(self) -> str | None:
        return day.isoformat() if (day := since_date(self.options.since)) else None

    def identity(self) -> Identity:
        return self._identity(self.request.demand)

    def first_identity(self) -> Identity:
        """The one that format 1 of the checkpoints gave the same command."""
        capacity, keeps_all = self.request.problem.capacity, self.options.keeps_all_days
        return self._identity(days_as_first_chosen(self.demand, capacity, keeps_all))

    def _identity(self, demand: History | StoredDays | DemandModel) -> Identity:
        request = self.request
        if isinstance(demand, History | StoredDays):
            days = days_identity(demand, self.inputs.get("history", {}).get("sha256"))
        else:
            assert not isinstance(self.demand, History | StoredDays)
            days = days_identity(demand.days(BLOCK_DAYS, 0, 0), self.demand.to_json())
        return problem_identity(request.problem) | {
            "--history or --demand": days,
            "--since": self.since,
            "--start": request.start and digest(request.start.routes),
            **{f"--{name.replace('_', '-')}": value for name, value in self.settings.items()},
        }

    def footprint(self) -> Footprint:
        request, demand = self.request, self.request.demand
        days = request.scenarios or request.recipe.scenarios
        if isinstance(demand, History | StoredDays):
            days = min(len(demand), request.scenarios or len(demand))
        holds_all_days = request.method not in ("default", "padded") or request.oracle != "fast"
        return planning_footprint(len(request.problem.sites), days, holds_all_days)


def prepare(problem: Problem, options: PlanOptions, started: float) -> Prepared:
    if not isinstance(problem, Problem):
        raise InputError(
            f"plan takes a Problem, not a {type(problem).__name__}.\n"
            "Pass Problem(sites, recourse_factor=..., capacity=...)."
        )
    settings, routing = options.settings(), problem._routing
    with problem._further_reading().active() as reading:
        demand = used = read_demand(routing, options.history, options.demand)
        if isinstance(demand, History | StoredDays):
            used = options.days_of(demand)
        start = None if options.start is None else read_start(options.start, routing)
        require_columns_found(reading, reading.conventions.columns)
    request = PlanRequest(problem=routing, demand=used, started=started, start=start, **settings)
    check_conditions(request)
    given = fingerprints(history=options.history, demand=options.demand, start=options.start)
    return Prepared(request, demand, settings, problem._inputs | given, reading, options)
