"""`check`: what the inputs of a plan hold, how they were read, and all that is wrong with them."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochvrp_dist.analysis.oddities import oddities_of_days, oddities_of_sites
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputWarning, collecting
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.options.sources import Source
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline.input_reader import ANY_CAPACITY, CELLS_AT_ONCE, Given, InputReader
from stochvrp_dist.pipeline.plan_input import NO_DAYS, prepare_plan
from stochvrp_dist.readers.day_order import as_dates
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.readers.tables.unused import unused_columns

DRAWN_DAYS = 1000
PRICES_AND_LIMITS = ("route_cost", "distance_cost", "max_length", "max_duration")


@dataclass
class Findings:
    """What `check` found. A figure is None if its input is absent or could not be read."""

    sites: int | None = None  # without the depot
    depot: str | None = None
    capacity: float | None = None
    days: int | None = None
    days_are_drawn: bool = False  # from a model, as a sample of it
    orders: int | None = None
    total_demand: float | None = None
    fleet: list[dict[str, Any]] = field(default_factory=list)  # a record for each kind
    hours: dict[str, Any] | None = None  # in minutes, with the clock
    may_be_left: int = 0  # sites whose orders have a price for that
    units: dict[str, str] = field(default_factory=dict)  # by what they measure
    unused_columns: dict[str, list[str]] = field(default_factory=dict)  # by file
    read_as: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def check(sites: Source, given: Given) -> Findings:
    """Prepare a plan as `plan` does, but go on past each fault."""
    found = Findings()
    reader = InputReader(found.faults)
    with warnings.catch_warnings(record=True, action="always") as warned, collecting(found.faults):
        running, stated = RunOptions.checked(given, found.faults), reader.problem(sites, given)
        routing = stated.routing
        found.sites, found.depot = routing.sites.customers, routing.sites.ids[DEPOT]
        found.capacity = None if routing.capacity == ANY_CAPACITY else routing.capacity
        found.fleet, found.hours, found.units = _fleet(routing), _hours(routing), _units(routing)
        found.may_be_left = int(np.delete(routing.may_leave, routing.sites.depots).sum())
        found.unused_columns = unused_columns(stated.reading)
        is_unread = bool(found.faults) and not routing.sites.distance.any()
        prepared = prepare_plan(reader, stated, given, running)
        found.read_as, found.unused_columns = (
            prepared.reading.facts,
            unused_columns(prepared.reading),
        )
        found.warnings = prepared.reading.notes + (
            [] if is_unread else oddities_of_sites(routing.sites)
        )
        if not isinstance(days := prepared.as_read, History | StoredDays):
            found.days_are_drawn = True
            _count(found, days.days(DRAWN_DAYS, 0, 0), routing)
        elif days is not NO_DAYS:
            _count(found, days, routing)
    found.warnings += [str(each.message) for each in warned if each.category is InputWarning]
    found.faults[:] = dict.fromkeys(found.faults)  # one file may be read in two roles
    return found


def _fleet(problem: RoutingProblem) -> list[dict[str, Any]]:
    return [
        {
            "vehicle": vehicle.name,
            "count": vehicle.available,
            "depot": problem.sites.ids[vehicle.depot],
            "capacity": dict(zip(problem.sites.deliveries, vehicle.capacity, strict=True)),
            **{name: getattr(vehicle, name) for name in PRICES_AND_LIMITS},
            **vehicle.shift_figures,
            "barred_sites": int(np.count_nonzero(~may)),
        }
        for vehicle, may in zip(problem.vehicles, problem.allowed.T, strict=True)
        if problem.fleet or vehicle.shift_figures
    ]


def _hours(problem: RoutingProblem) -> dict[str, Any] | None:
    if (clock := problem.clock) is None:
        return None

    def span(minutes: FloatArray) -> list[float] | None:
        return [float(minutes.min()), float(minutes.max())] if len(minutes) else None

    sites = problem.sites
    opens, closes, service = (
        np.delete(a, sites.depots) for a in (clock.open, clock.close, clock.service)
    )
    return {
        "depots": {
            sites.ids[d]: [
                float(clock.open[d]),
                float(clock.close[d]) if np.isfinite(clock.close[d]) else None,
            ]
            for d in sites.depots
        },
        **(
            {"loading": span(loading)}
            if (loading := clock.service[list(sites.depots)]).any()
            else {}
        ),
        **({} if clock.ready is None else {"ready": span(clock.ready[clock.ready > 0])}),
        "sites_with_a_window": int(np.count_nonzero((opens > 0) | np.isfinite(closes))),
        **(
            {}
            if clock.windows is None
            else {
                "sites_with_several": int(
                    np.isfinite(clock.open_windows()[:, 1:, 0]).any(axis=1).sum()
                )
            }
        ),
        "open": span(opens[opens > 0]),
        "close": span(closes[np.isfinite(closes)]),
        "service": span(service),
        "driving_from_the_depot": span(np.delete(clock.driving[DEPOT], sites.depots)),
    }


def _units(problem: RoutingProblem) -> dict[str, str]:
    sites, options = problem.sites, problem.options
    unit = options.distance_unit or "the matrix's own unit"
    if sites.are_straight:
        unit = "km" if sites.geographic else options.distance_unit or "the unit of x and y"
        unit += ", in straight lines"
    units = {"distances": unit}
    if options.speed:
        units["driving times"] = f"minutes, at {options.speed:g} of those an hour"
    elif problem.clock:
        units["driving times"] = "minutes"
    loads = options.load_unit or "the unit of the capacity"
    return units | {"orders": f"{', '.join(sites.loads)}, in {loads}" if sites.loads[1:] else loads}


def _count(found: Findings, days: Days, routing: RoutingProblem) -> None:
    size, orders, total = max(1, CELLS_AT_ONCE // len(routing.sites)), 0, 0.0
    for first in range(0, len(days), size):
        demand = days.demand(first, min(first + size, len(days)))
        orders = orders + int(np.count_nonzero(is_ordered(demand)))
        total = total + routing.sites.units(np.atleast_3d(demand)).sum()
    found.days, found.orders, found.total_demand = len(days), orders, float(f"{total:.13g}")
    if isinstance(days, History):
        found.warnings += oddities_of_days(days, as_dates(days.day_labels), routing.sites)
