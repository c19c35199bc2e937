"""`check`: what the inputs of a plan hold, how they were read, and all that is wrong with them."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stochvrp_dist.analysis.oddities import oddities_of_days, oddities_of_sites
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.history import History
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.kinds import Source, splits_oversize
from stochvrp_dist.pipeline.conventions import require_columns_found
from stochvrp_dist.pipeline.demand_input import Demand, read_demand, read_start
from stochvrp_dist.pipeline.plan_options import PlanOptions
from stochvrp_dist.readers.day_order import as_dates
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.tables.context import Reading

ANY_CAPACITY = 1e200  # stands in when none is known, so that the days can still be read
DRAWN_DAYS = 1000
CELLS_AT_ONCE = 2_000_000


@dataclass
class Findings:
    """A figure is None if its input is absent or could not be read."""

    sites: int | None = None  # without the depot
    depot: str | None = None
    capacity: float | None = None
    days: int | None = None
    days_are_drawn: bool = False  # from a model, as a sample of it
    orders: int | None = None
    total_demand: float | None = None
    read_as: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @contextmanager
    def step(self) -> Iterator[None]:
        """A fault ends the step, and not the check."""
        with warnings.catch_warnings(record=True, action="always") as warned:
            try:
                yield
            except InputError as error:
                self.faults += [] if str(error) in self.faults else [str(error)]
        self.warnings += [str(warning.message) for warning in warned]


def check(sites: Source, stated: dict[str, Any], options: PlanOptions) -> Findings:
    """`stated` holds the arguments of Problem, of which λ and the capacity may be None."""
    found, problem = Findings(), None
    with Reading(faults=found.faults).active():
        reading: dict[str, Any] = {
            key: stated.get(key) for key in ("depot", "matrix", "columns", "dates", "decimal")
        }
        with found.step():
            problem = Problem(sites, recourse_factor=1, capacity=ANY_CAPACITY, **reading)
        if problem is None:
            return found
        routing = _routing(found, problem._routing, stated)
        with problem._further_reading().active() as further:
            _check_days_and_options(found, routing, options)
            require_columns_found(further, further.conventions.columns)
    found.read_as, found.warnings = further.facts, further.notes + found.warnings
    return found


def _routing(found: Findings, read: RoutingProblem, stated: dict[str, Any]) -> RoutingProblem:
    """With each of the stated numbers that is in order."""
    sites = read.sites
    found.sites, found.depot = len(sites) - 1, sites.ids[0]
    found.warnings += oddities_of_sites(sites)
    numbers: dict[str, Any] = {"capacity": sites.capacity}
    with found.step():
        numbers["splits_oversize"] = splits_oversize(stated.get("oversize") or "refuse")
    for name in ("capacity", "recourse_factor", "max_route_length", "route_cost", "max_routes"):
        numbers |= {} if stated.get(name) is None else {name: stated[name]}
    for name, value in numbers.items():
        with found.step():
            read = read if value is None else replace(read, **{name: value})
    if numbers["capacity"] is None:
        found.warnings.append("No capacity is given, so orders are not checked against one.")
    found.capacity = None if read.capacity == ANY_CAPACITY else read.capacity
    return read


def _check_days_and_options(found: Findings, routing: RoutingProblem, options: PlanOptions) -> None:
    # These load the kernels, which a fault in the sites should not wait for.
    from stochvrp_dist.methods.request import PlanRequest
    from stochvrp_dist.pipeline.conditions import check_conditions

    demand: Demand | None = None
    start = None
    if options.history is not None or options.demand is not None:
        with found.step():
            demand = read_demand(routing, options.history, options.demand)
            found.days_are_drawn = not isinstance(demand, History | StoredDays)
            days = (
                demand
                if isinstance(demand, History | StoredDays)
                else demand.days(DRAWN_DAYS, 0, 0)
            )
            _count(found, days, routing)
            if isinstance(demand, History | StoredDays):
                demand = options.days_of(demand)
    if options.start is not None:
        with found.step():
            start = read_start(options.start, routing)
    with found.step():
        settings = options.settings()
        if demand is not None:
            now = time.monotonic()
            check_conditions(PlanRequest(routing, demand, started=now, start=start, **settings))


def _count(found: Findings, days: Days, routing: RoutingProblem) -> None:
    size, orders, total = max(1, CELLS_AT_ONCE // len(routing.sites)), 0, 0.0
    for first in range(0, len(days), size):
        demand = days.demand(first, min(first + size, len(days)))
        orders, total = orders + int(np.count_nonzero(demand)), total + demand.sum()
    found.days, found.orders, found.total_demand = len(days), orders, float(f"{total:.13g}")
    if isinstance(days, History):
        found.warnings += oddities_of_days(days, as_dates(days.day_labels), routing.sites)
