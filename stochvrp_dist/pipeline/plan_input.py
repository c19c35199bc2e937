"""Reading and checking all that a plan needs, before any long work."""

from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.errors import InputError, collecting
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.paper.conditions import check_conditions, unknown_to_the_paper
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.demand.days import BLOCK_DAYS
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.demand.stand_ins import StandIns
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.methods import METHODS
from stochvrp_dist.options.table import PlanOptions, RunOptions
from stochvrp_dist.pipeline.first_format import days_as_first_chosen
from stochvrp_dist.pipeline.footprint import Footprint, planning_footprint, require_room_here
from stochvrp_dist.pipeline.given_routes import require_within_limits, warn_of_first_routes
from stochvrp_dist.pipeline.history_window import days_to_plan_on, hint_at_weekdays
from stochvrp_dist.pipeline.input_reader import Demand, Given, InputReader, ProblemInput
from stochvrp_dist.pipeline.new_customers import MADE_UP, with_stand_ins
from stochvrp_dist.pipeline.problem_rules import as_plain, warn_of_free_routes
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.readers.tables.headers import require_columns_found
from stochvrp_dist.readers.tables.reading import Reading
from stochvrp_dist.readers.tables.unused import warn_of_unused_columns
from stochvrp_dist.store.identity import (
    Fingerprints,
    Identity,
    days_identity,
    digest,
    identity_of,
    plan_digest,
)

NO_DAYS = History((), np.zeros((0, 0)))  # what `check` has, if it could read none


class PlanInput(NamedTuple):
    problem: RoutingProblem
    options: PlanOptions
    as_read: Demand
    demand: Demand  # without the days that are not planned on
    start: Plan | None  # as its file has it
    reading: Reading
    fingerprints: Fingerprints
    stand_ins: StandIns | None = None  # for the sites that the days above do not name

    def with_made_up_orders(self) -> "PlanInput":
        if self.stand_ins is None:
            return self
        as_read, demand = (
            with_stand_ins(days, self.stand_ins)
            for days in (self.as_read, self.demand)
            if isinstance(days, History | StoredDays)
        )
        return self._replace(as_read=as_read, demand=demand)

    def without_made_up_orders(self) -> "PlanInput":
        notes = [note for note in self.reading.notes if MADE_UP not in note]
        return self._replace(stand_ins=None, reading=replace(self.reading, notes=notes))

    def request(self, started: float) -> PlanRequest:
        start = self.start and self.start.numbered().with_backups().by_number()
        return PlanRequest(self.problem, self.demand, self.options, started, start)

    def identity(self, resumes: bool) -> Identity:
        start = {"--start": self.start and plan_digest(self.start)}
        if self.start and self.request(0.0).limits_change:
            start["the numbers of the routes"] = digest(self.start.route_numbers)
            start["the pinned sites"] = digest(self.problem.sites.pinned)
        identity = identity_of(self.problem, self.options, start | self._days(self.demand))
        if not resumes:
            return identity
        capacity, keeps_all = self.problem.capacity, self.options.keeps_all_days
        first = days_as_first_chosen(self.as_read, capacity, keeps_all)
        return replace(identity, in_format_1=self._days(first))

    def footprint(self) -> Footprint:
        options = self.options
        days = options.scenarios or METHODS[options.method].scenarios
        if isinstance(self.demand, History | StoredDays):
            days = min(len(self.demand), options.scenarios or len(self.demand))
        holds_all_days = options.method not in ("default", "padded") or options.oracle != "fast"
        days_read = len(self.as_read) if isinstance(self.as_read, History) else 0
        return planning_footprint(
            self.problem.sites, days, holds_all_days, days_read, self.problem.is_plain
        )

    def _days(self, demand: Demand) -> dict[str, str]:
        if isinstance(demand, History | StoredDays):
            days = days_identity(demand, self.fingerprints.get("history", {}).get("sha256"))
        else:
            days = days_identity(demand.days(BLOCK_DAYS, 0, 0), demand.to_json())
        if isinstance(demand, StoredDays) and demand.stand_ins:
            days = digest(days, *demand.stand_ins)
        return {"--history or --demand": days}


def prepare_plan(
    reader: InputReader, stated: ProblemInput, given: Given, running: RunOptions | None
) -> PlanInput:
    """Check a plan for `plan`, `check` or a job. Without `running`, it is to run elsewhere."""
    problem, faults = stated.routing, reader.faults
    options, start, stand_ins = PlanOptions.checked(given, faults), None, None
    as_read: Demand = NO_DAYS
    demand: Demand = NO_DAYS
    with replace(deepcopy(stated.reading), faults=faults).active() as reading:
        is_honoured = False
        with collecting(faults):
            problem, is_honoured = _honoured(problem, options), True
        with collecting(faults):
            as_read, stand_ins = _demand(reader, problem, options)
            demand = as_read
            if isinstance(as_read, History | StoredDays) and len(as_read):
                demand = reader.once(
                    days_to_plan_on, as_read, options.since, options.keeps_all_days
                )
            if isinstance(demand, History) and not options.by:
                reader.once(hint_at_weekdays, demand)
        warn_of_free_routes(problem)
        with collecting(faults):
            if options.start is not None:
                keys = keys_of_days(as_read)
                start = reader.routes(
                    options.start, problem, options.by, keys, may_have_closed=True
                )
                require_within_limits(problem, start)
        warn_of_first_routes(problem.sites, start, options.start is not None)
        if not faults:  # or the table that has the column may be the one that was not read
            require_columns_found(reading.conventions)
        warn_of_unused_columns()
    hashes = stated.fingerprints | reader.fingerprints(**options.sources())
    prepared = PlanInput(problem, options, as_read, demand, start, reading, hashes, stand_ins)
    if demand is not NO_DAYS and is_honoured:
        with collecting(faults):
            check_conditions(prepared.request(monotonic()))
        with collecting(faults):
            if running:
                require_room_here(prepared.footprint(), running)
    return prepared


def _honoured(problem: RoutingProblem, options: PlanOptions) -> RoutingProblem:
    """Return the problem as far as the method and the oracle know its rules."""
    asked = {"--by": options.by, "--max-routes-per-site": problem.options.max_routes_per_site}
    if options.method not in ("default", "padded") and not problem.skips:
        for flag in (flag for flag, value in asked.items() if value):
            raise unknown_to_the_paper(f"--method {options.method}", flag)
    knows_length = options.oracle != "tree-lp" and options.method != "independent"
    if options.method not in ("default", "padded"):
        is_known = problem.is_plain and knows_length and options.method != "guaranteed"
        return problem if is_known else as_plain(problem, f"--method {options.method}")
    if options.oracle == "fast" or (problem.is_plain and knows_length):
        return problem
    return as_plain(problem, f"--oracle {options.oracle}")


def _demand(
    reader: InputReader, problem: RoutingProblem, options: PlanOptions
) -> tuple[Demand, StandIns | None]:
    if options.history is not None:
        return reader.history(options.history, problem, options.by)
    if options.demand is not None:
        return reader.model(options.demand, problem), None
    if reader.faults is not None:
        return NO_DAYS, None
    raise InputError(
        "There are no days to plan for.\nPass --history FILE with the columns day, site and "
        "demand, or a model such as --demand poisson."
    )
