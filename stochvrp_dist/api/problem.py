"""The problem as a user states it."""

from copy import deepcopy
from dataclasses import replace

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.options.kinds import (
    Source,
    number,
    optional_count,
    optional_number,
    splits_oversize,
)
from stochvrp_dist.pipeline.conventions import Columns, conventions_from
from stochvrp_dist.readers.sites import read_sites
from stochvrp_dist.store.fingerprints import Fingerprints, fingerprints
from stochvrp_dist.tables.context import Conventions, Reading, current


class Problem:
    """A depot, sites, the capacity of a vehicle and the price of recourse.

    Args:
        sites: A VRPLIB file, a table with `id` and `x, y` or `lat, lon`, or an array of x and y.
        recourse_factor: λ (`--lambda`). A recourse route costs this many times its length.
        capacity: What one vehicle holds. By default, what the VRPLIB file states.
        depot: The depot's id. By default the first site, or the depot of the VRPLIB file.
        matrix: Distances from row to column, in place of those between the coordinates.
        max_routes: The most fixed routes that a plan may have.
        max_route_length: The longest that any route may be, fixed or recourse.
        route_cost: A charge for each route. A recourse route pays `recourse_factor` times it.
        oversize: "refuse" an order above the capacity, or "split" it and send full loads directly.
        columns: The header of each role whose name is unusual, such as `{"demand": "Crates"}`.
        dates: "day-first" or "month-first", for files that leave it in doubt.
        decimal: "point" or "comma", for files that leave it in doubt.
    """

    def __init__(
        self,
        sites: Source,
        *,
        recourse_factor: float,
        capacity: float | None = None,
        depot: str | None = None,
        matrix: Source | None = None,
        max_routes: int | None = None,
        max_route_length: float | None = None,
        route_cost: float = 0.0,
        oversize: str = "refuse",
        columns: Columns | None = None,
        dates: str | None = None,
        decimal: str | None = None,
    ) -> None:
        self._reading = Reading(conventions_from(columns, dates, decimal), current().faults)
        with self._reading.active():
            read = read_sites(sites, depot=None if depot is None else str(depot), matrix=matrix)
        if capacity is None and read.capacity is None:
            raise InputError(
                "The sites do not state a capacity.\n"
                "Pass --capacity with what one vehicle holds, in the unit of the orders."
            )
        self._routing = RoutingProblem(
            read,
            number("--capacity", read.capacity if capacity is None else capacity),
            number("--lambda", recourse_factor),
            optional_count("--max-routes", max_routes),
            optional_number("--max-route-length", max_route_length),
            number("--route-cost", route_cost),
            splits_oversize(oversize),
        )
        self._inputs = fingerprints(sites=sites, matrix=matrix)

    @classmethod
    def _stored(cls, routing: RoutingProblem, inputs: Fingerprints, said: Conventions) -> "Problem":
        problem = cls.__new__(cls)
        problem._routing, problem._reading = routing, Reading(said, roles_found=set(said.columns))
        problem._inputs = {role: inputs[role] for role in ("sites", "matrix") if role in inputs}
        return problem

    def _further_reading(self) -> Reading:
        """For the other inputs of a plan. It starts from what was noticed of the sites."""
        return replace(deepcopy(self._reading), faults=current().faults)

    @property
    def ids(self) -> tuple[str, ...]:
        """The depot, then the sites: the order of every array that has an entry per site."""
        return self._routing.sites.ids

    @property
    def depot(self) -> str:
        return self.ids[DEPOT]

    @property
    def capacity(self) -> float:
        return self._routing.capacity

    @property
    def recourse_factor(self) -> float:
        return self._routing.recourse_factor

    @property
    def max_routes(self) -> int | None:
        return self._routing.max_routes

    @property
    def max_route_length(self) -> float | None:
        return self._routing.max_route_length

    @property
    def route_cost(self) -> float:
        return self._routing.route_cost

    @property
    def distances(self) -> FloatArray:
        """[from, to] in the order of `ids`. Read-only."""
        view = self._routing.sites.distance.view()
        view.flags.writeable = False
        return view

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.ids) - 1} sites, depot {self.depot!r}, "
            f"capacity {self.capacity:g}, recourse_factor {self.recourse_factor:g}>"
        )
