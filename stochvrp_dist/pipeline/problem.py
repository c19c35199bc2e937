"""The problem as a user states it."""

from collections.abc import Mapping, Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.lines import dense
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.options.declaration import documenting
from stochvrp_dist.options.sources import Columns, Source
from stochvrp_dist.options.table import PROBLEM_GROUPS
from stochvrp_dist.pipeline.input_reader import InputReader, ProblemInput
from stochvrp_dist.readers.tables.headers import EACH_ROW
from stochvrp_dist.readers.tables.reading import Reading
from stochvrp_dist.store.stored_run import StoredRun


@documenting(*PROBLEM_GROUPS)
class Problem:
    """The sites, the vehicles and their rules, and the price of recourse.

    Args:
        sites: A VRPLIB file, a table with `id` and `x, y` or `lat, lon`, an array of x and y,
            or a sales export with the position in each row.
    """

    def __init__(
        self,
        sites: Source,
        *,
        recourse_factor: float,
        capacity: float | Sequence[float] | None = None,
        depot: str | None = None,
        depot_at: str | Sequence[float] | None = None,
        depot_hours: str | None = None,
        matrix: Source | None = None,
        max_routes: int | None = None,
        max_route_length: float | None = None,
        route_cost: float = 0.0,
        oversize: str = "refuse",
        fleet: Source | None = None,
        loads: str | Sequence[str] | None = None,
        pickups: str | Sequence[str] | None = None,
        rounding: str | None = None,
        durations: Source | None = None,
        duration_unit: str = "minutes",
        speed: float | None = None,
        service_time: float | None = None,
        service_per_unit: float = 0.0,
        max_route_duration: float | None = None,
        idle_stops: str = "drive",
        max_routes_per_site: int | None = None,
        switch_cost: float = 0.0,
        distance_cost: float | None = None,
        hour_cost: float = 0.0,
        overtime_after: float | None = None,
        overtime_cost: float = 0.0,
        stop_cost: float = 0.0,
        unit_cost: float = 0.0,
        count: int | str | Mapping[str, int] | None = None,
        spares: int | str | Mapping[str, int] | None = None,
        open: str | float | None = None,
        close: str | float | None = None,
        max_trips: int = 1,
        break_time: float | None = None,
        break_after: float | None = None,
        unserved_cost: float | None = None,
        distance_unit: str | None = None,
        load_unit: str | None = None,
        currency: str | None = None,
        columns: Columns | None = None,
        dates: str | None = None,
        decimal: str | None = None,
        times: str | None = None,
        each_row: float | None = None,
        skip_bad_rows: bool = False,
    ) -> None:
        self._input = InputReader().problem(sites, locals())

    @classmethod
    def _of(cls, run: StoredRun) -> "Problem":
        problem, said = cls.__new__(cls), run.conventions
        reading = Reading(said, roles_found={*said.headers, EACH_ROW})
        problem._input = ProblemInput(run.problem, reading, run.site_fingerprints)
        return problem

    @property
    def _routing(self) -> RoutingProblem:
        return self._input.routing

    @property
    def ids(self) -> tuple[str, ...]:
        """Return the depot, then the sites: the order of every array that has an entry per site."""
        return self._routing.sites.ids

    @property
    def depot(self) -> str:
        return self.ids[DEPOT]

    @property
    def capacity(self) -> float:
        """Return the most that any vehicle holds, of the first load."""
        return self._routing.capacity

    @property
    def recourse_factor(self) -> float:
        return self._routing.recourse_factor

    @property
    def max_routes(self) -> int | None:
        return self._routing.options.max_routes

    @property
    def max_route_length(self) -> float | None:
        return self._routing.options.max_route_length

    @property
    def route_cost(self) -> float:
        return self._routing.options.route_cost

    @property
    def distances(self) -> FloatArray:
        """Return the read-only [from, to] distances, in the order of `ids`.

        They are infinite between separate road networks.
        """
        sites = self._routing.sites
        view = dense(sites.distance).view()
        if sites.no_road:
            view = np.where(view < sites.no_road, view, np.inf)
        view.flags.writeable = False
        return view

    def __repr__(self) -> str:
        return (
            f"<Problem: {self._routing.sites.customers} sites, depot {self.depot!r}, "
            f"capacity {self.capacity:g}, recourse_factor {self.recourse_factor:g}>"
        )
