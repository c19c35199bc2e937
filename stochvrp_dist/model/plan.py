"""A plan: the fixed routes."""

from collections.abc import Iterable
from dataclasses import dataclass

from stochvrp_dist.model.sites import DEPOT

Route = tuple[int, ...]  # site indices in driving order, without the depot


@dataclass(frozen=True)
class Plan:
    """The fixed routes. A site may lie on several or on none, but only once on each."""

    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        for route in self.routes:
            if not route or DEPOT in route or len(set(route)) < len(route):
                raise ValueError(f"not a route of distinct sites: {route}")

    @classmethod
    def of(cls, routes: Iterable[Iterable[int]]) -> "Plan":
        """Return the plan of these routes, less the empty ones."""
        stops = (tuple(int(site) for site in route) for route in routes)
        return cls(tuple(route for route in stops if route))
