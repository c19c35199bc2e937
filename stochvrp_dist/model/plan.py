"""A plan: the fixed routes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.problem import DEPOT, RoutingProblem

Route = tuple[int, ...]  # site indices in driving order, without the depot


def legs_of(route: Sequence[int], distance: FloatArray) -> FloatArray:
    return distance[[DEPOT, *route], [*route, DEPOT]]


def route_length(route: Sequence[int], distance: FloatArray) -> float:
    return float(legs_of(route, distance).sum()) if len(route) else 0.0


@dataclass(frozen=True)
class Plan:
    """A site may lie on several routes or on none, but only once on each."""

    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        for route in self.routes:
            if not route or DEPOT in route or len(set(route)) < len(route):
                raise ValueError(f"not a route of distinct sites: {route}")

    @classmethod
    def of(cls, routes: Iterable[Iterable[int]]) -> "Plan":
        """The plan of these routes, less the empty ones."""
        stops = (tuple(int(site) for site in route) for route in routes)
        return cls(tuple(route for route in stops if route))

    def length(self, distance: FloatArray) -> float:
        return sum((route_length(route, distance) for route in self.routes), 0.0)

    def cost(self, problem: RoutingProblem) -> float:
        """What the fixed routes cost each day."""
        return self.length(problem.sites.distance) + problem.route_cost * len(self.routes)

    def broken_limit(self, problem: RoutingProblem) -> str | None:
        if problem.max_routes is not None and len(self.routes) > problem.max_routes:
            return f"there are {len(self.routes)} routes, but --max-routes is {problem.max_routes}"
        distance, limit = problem.sites.distance, problem.max_route_length
        for number, route in enumerate(self.routes if limit is not None else (), start=1):
            if problem.is_too_long(legs := legs_of(route, distance)):
                length = f"route {number} is {legs.sum():.12g} long"
                return f"{length}, but --max-route-length is {limit:.12g}"
        return None
