"""The one way from a command's arguments and files to checked inputs."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError, collecting, quoted
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.settings import StorableModel, for_problem
from stochvrp_dist.model.demand.stand_ins import StandIns
from stochvrp_dist.model.demand.statistical import StatisticalModel
from stochvrp_dist.model.demand.within_reach import WithinReach
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.sources import DemandSource, Source, Sources
from stochvrp_dist.options.table import Conventions, ProblemOptions, SiteOptions
from stochvrp_dist.pipeline.impossible import (
    always_left,
    impossible_order,
    impossible_orders,
    require_reach,
    warn_of_orders_left,
)
from stochvrp_dist.pipeline.morning import with_the_days_rules
from stochvrp_dist.pipeline.new_customers import stand_ins_for
from stochvrp_dist.pipeline.problem_rules import (
    build_problem,
    conflicts,
    rule_flags,
)
from stochvrp_dist.readers.history import history_name, read_stated_history
from stochvrp_dist.readers.large_history import StoredDays, open_large_history
from stochvrp_dist.readers.models import read_demand_model
from stochvrp_dist.readers.new_sites import Newcomers
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.readers.sites import read_site_files
from stochvrp_dist.readers.tables.locations import extended
from stochvrp_dist.readers.tables.reading import Reading, current, refuse, warn
from stochvrp_dist.store.destination import names_in, open_folder
from stochvrp_dist.store.identity import Fingerprints, fingerprints
from stochvrp_dist.store.manifest import RUN
from stochvrp_dist.store.run_folder import ROUTES

CELLS_AT_ONCE = 2_000_000
ANY_CAPACITY = 1e200  # stands in when `check` knows of none, so that the days can still be read

Given = Mapping[str, Any]  # the arguments of a public function, by name
Demand = History | StoredDays | StorableModel
StatedDays = tuple[History | StoredDays, BoolArray, list[Newcomers]]  # as in `StatedHistory`
Read = TypeVar("Read")


class ProblemInput(NamedTuple):
    routing: RoutingProblem
    reading: Reading  # what was noticed in its files
    fingerprints: Fingerprints


class InputReader:
    """Reads each file once, however many runs share it.

    Given a list of faults, as by `check`, it adds to the list and goes on wherever it can.
    """

    def __init__(self, faults: list[str] | None = None) -> None:
        self.faults = faults
        self._results: dict[object, tuple[Any, Reading, object]] = {}
        self._least_limit, self._fleets = math.inf, dict[str, tuple[VehicleType, ...]]()

    def problem(self, sites: Source, given: Given) -> ProblemInput:
        faults = self.faults
        layout, options = SiteOptions.checked(given, faults), ProblemOptions.checked(given, faults)
        how = {"loads": ",".join(options.load_names), "rounding": options.rounding}
        how |= {"duration_unit": options.duration_unit, "pickups": ",".join(options.pickup_names)}
        with Reading(Conventions.checked(given, faults), faults).active() as reading:
            stated = self.once(
                read_site_files, sites, has_speed=bool(options.speed), **vars(layout), **how
            )
            flags = rule_flags(options, layout)
            refuse(list(conflicts(stated, options, flags)), InputError)
            if not stated.fleet:
                options = replace(options, capacity=self._capacity(stated.sites, options, given))
            routing = build_problem(stated, options, flags)
        with collecting(faults):
            require_reach(routing)
        with collecting(faults):
            if routing.options.distance_unit:
                UnitNames.of(routing, {})
        return ProblemInput(routing, reading, self.fingerprints(sites=sites, **layout.sources()))

    def _capacity(self, sites: Sites, options: ProblemOptions, given: Given) -> float | list[float]:
        capacity, loads = options.capacity or sites.capacity, len(sites.deliveries)
        if capacity is not None and np.size(capacity) == loads:
            return capacity
        if self.faults is None:
            raise InputError(
                "The sites do not state a capacity.\n"
                "Pass --capacity with what one vehicle holds, in the unit of the orders, "
                "or --fleet."
            )
        if given.get("capacity") is None:
            current().notes.append("No capacity is given, so orders are not checked against one.")
        return [ANY_CAPACITY] * loads

    def history(
        self, source: Sources, problem: RoutingProblem, by: str | None
    ) -> tuple[History | StoredDays, StandIns | None]:
        """Read the days to plan on, and find orders for the sites that they do not name."""
        days, is_listed, _ = self._days(source, problem, by, takes_new_sites=False)
        _refuse_impossible(days, problem, history_name(source))
        return days, stand_ins_for(days, is_listed, problem, history_name(source))

    def further_days(
        self, source: Sources, problem: RoutingProblem, by: str | None
    ) -> tuple[History | StoredDays, RoutingProblem]:
        """Read the days to price, and extend the problem to any sites that are new in them."""
        days, _, newcomers = self._days(source, problem, by, takes_new_sites=True)
        problem = reduce(with_the_days_rules, newcomers, problem)
        _refuse_impossible(days, problem, history_name(source))
        if newcomers:
            require_reach(problem)
        return days, problem

    def _days(
        self, source: Sources, problem: RoutingProblem, by: str | None, takes_new_sites: bool
    ) -> StatedDays:
        """Read a history. One whose orders fit a smaller vehicle is not read again."""
        self._least_limit = min(self._least_limit, problem.largest_order)
        return self.once(_read_days, source, problem.sites, self._least_limit, by, takes_new_sites)

    def model(self, source: DemandSource, problem: RoutingProblem) -> StorableModel:
        model = for_problem(
            self.once(read_demand_model, source, problem.sites, problem.largest_order), problem
        )
        if isinstance(model, WithinReach) and isinstance(named := model.model, StatisticalModel):
            usual = model.in_loads(named.demand[np.newaxis])
            for site in np.flatnonzero(
                impossible_orders(problem, usual)[0] & problem.reach.may.any(axis=1)
            )[:1]:
                why = problem.reach.why_not(site, usual[0, site])
                warn(
                    named.name,
                    f"draws are capped, as at {quoted(problem.sites.ids[site])}, where {why}.",
                )
        return model

    def routes(
        self,
        source: Source,
        problem: RoutingProblem,
        by: str | None,
        keys: Iterable[str],
        may_have_closed: bool = False,
    ) -> Plan:
        # All that the reader asks of the vehicles, so that most sweeps read the file once.
        known_as = [(v.name, v.depot, v.max_trips) for v in problem.vehicles]
        fleet = self._fleets.setdefault(repr(known_as), problem.vehicles)
        known = tuple(sorted(set(keys)))
        file = _routes_file(source)
        return self.once(read_routes, file, problem.sites, fleet, by, known, may_have_closed)

    def fingerprints(self, **sources: object) -> Fingerprints:
        """Hash the sources. `check` keeps no result, and some of its files may be missing."""
        return self.once(fingerprints, **sources) if self.faults is None else {}

    def once(self, read: Callable[..., Read], *arguments: Any, **named: Any) -> Read:
        """Call `read` unless the same call was made before. Either way, its notes are taken."""
        outer, values = current(), (*arguments, *named, *named.values())
        names = map(_key, values)
        key, own = (read, repr(outer.conventions), *names), Reading(outer.conventions, self.faults)
        try:
            if key not in self._results:
                with own.active():  # the values are kept, so that their ids stay their own
                    self._results[key] = read(*arguments, **named), own, values
            result, own, _ = self._results[key]
        finally:
            outer.absorb(own)
        return cast(Read, result)


def _routes_file(source: Source) -> Source:
    """Return the table of routes if the source is a run's folder, and else the source."""
    if isinstance(source, str | os.PathLike):
        with suppress(OSError):
            if RUN.file in names_in(open_folder(source)):
                return extended(source, f"/{ROUTES}")
    return source


def _key(value: object) -> object:
    if isinstance(value, tuple) and all(isinstance(each, str | float) for each in value):
        return value
    return value if isinstance(value, str | float) else id(value)


def _read_days(
    source: Sources, sites: Sites, largest: float, by: str | None, takes_new_sites: bool
) -> StatedDays:
    if large := None if by else open_large_history(source, sites, largest):
        return large, large.is_listed, []
    return read_stated_history(source, sites, largest, by, takes_new_sites)


def _refuse_impossible(days: Days, problem: RoutingProblem, name: str) -> None:
    """Refuse the orders that no vehicle can bring. A site beyond all reach is named elsewhere."""
    if problem.is_plain:  # the reader has held them against the capacity
        return
    size, found = max(1, CELLS_AT_ONCE // len(problem.sites)), []
    beyond = np.zeros(len(problem.sites), np.int64)
    for first in range(0, len(days), size):
        orders = days.demand(first, min(first + size, len(days)))
        beyond += always_left(problem, orders).sum(axis=0)
        cells = np.argwhere(impossible_orders(problem, orders) & problem.reach.may.any(axis=1))
        found += [(first + day, site, orders[day, site]) for day, site in cells.tolist()]

    def explain(each: tuple[int, int, FloatArray]) -> InputError:
        day, site, order = each
        return impossible_order(
            problem, name, site, order, f" on day {quoted(days.labels(day, day + 1)[0])}"
        )

    refuse(found, explain)
    warn_of_orders_left(problem, name, beyond)
