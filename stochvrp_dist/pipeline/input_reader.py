"""The one way from a command's arguments and files to checked inputs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar, cast

from stochvrp_dist.demand.history import History
from stochvrp_dist.demand.settings import StorableModel
from stochvrp_dist.errors import InputError, collecting
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.sources import DemandSource, Source
from stochvrp_dist.options.table import Conventions, ProblemOptions, SiteOptions
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.large_history import StoredDays, open_large_history
from stochvrp_dist.readers.models import read_demand_model
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.readers.sites import read_sites
from stochvrp_dist.store.identity import Fingerprints, fingerprints
from stochvrp_dist.tables.reading import Reading, current

ANY_CAPACITY = 1e200  # stands in when `check` knows of none, so that the days can still be read

Given = Mapping[str, Any]  # the arguments of a public function, by name
Demand = History | StoredDays | StorableModel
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
        self._least_limit = math.inf

    def problem(self, sites: Source, given: Given) -> ProblemInput:
        layout = SiteOptions.checked(given, self.faults)
        with Reading(Conventions.checked(given, self.faults), self.faults).active() as reading:
            read = self.once(read_sites, sites, depot=layout.depot, matrix=layout.matrix)
        capacity = read.capacity if given.get("capacity") is None else given["capacity"]
        if capacity is None and self.faults is None:
            raise InputError(
                "The sites do not state a capacity.\n"
                "Pass --capacity with what one vehicle holds, in the unit of the orders."
            )
        if capacity is None:
            reading.notes.append("No capacity is given, so orders are not checked against one.")
        options = ProblemOptions.checked({**given, "capacity": capacity}, self.faults)
        routing = RoutingProblem(read, replace(options, capacity=options.capacity or ANY_CAPACITY))
        with collecting(self.faults):
            routing.require_reach()
        return ProblemInput(routing, reading, self.fingerprints(sites=sites, **layout.sources()))

    def days(self, source: Source, problem: RoutingProblem) -> History | StoredDays:
        """Read a history. One whose orders fit a smaller vehicle is not read again."""
        self._least_limit = min(self._least_limit, problem.largest_order)
        return self.once(_read_days, source, problem.sites, self._least_limit)

    def model(self, source: DemandSource, problem: RoutingProblem) -> StorableModel:
        return self.once(read_demand_model, source, problem.sites, problem.largest_order)

    def routes(self, source: Source, problem: RoutingProblem) -> Plan:
        return self.once(read_routes, source, problem.sites)

    def fingerprints(self, **sources: object) -> Fingerprints:
        """Hash the sources. `check` keeps no result, and some of its files may be missing."""
        return self.once(fingerprints, **sources) if self.faults is None else {}

    def once(self, read: Callable[..., Read], *arguments: Any, **named: Any) -> Read:
        """Call `read` unless the same call was made before. Either way, its notes are taken."""
        outer, values = current(), (*arguments, *named, *named.values())
        names = (value if isinstance(value, str | float) else id(value) for value in values)
        key, own = (read, repr(outer.conventions), *names), Reading(outer.conventions, self.faults)
        try:
            if key not in self._results:
                with own.active():  # the values are kept, so that their ids stay their own
                    self._results[key] = read(*arguments, **named), own, values
            result, own, _ = self._results[key]
        finally:
            outer.absorb(own)
        return cast(Read, result)


def _read_days(source: Source, sites: Sites, largest: float) -> History | StoredDays:
    return open_large_history(source, sites, largest) or read_history(source, sites, largest)
