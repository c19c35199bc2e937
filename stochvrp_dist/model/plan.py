"""A plan: the fixed routes."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, repeat

from stochvrp_dist.model.sites import DEPOT

Route = tuple[int, ...]  # site indices in driving order, without the depot


@dataclass(frozen=True)
class Plan:
    """The fixed routes. A site may lie on several or on none, but only once on each."""

    routes: tuple[Route, ...]
    kinds: tuple[int, ...] = ()  # [route] of vehicle; all of the first, unless given

    def __post_init__(self) -> None:
        object.__setattr__(self, "kinds", tuple(self.kinds) or (0,) * len(self.routes))
        for route, _ in self.items():
            if not route or DEPOT in route or len(set(route)) < len(route):
                raise ValueError(f"not a route of distinct sites: {route}")

    @classmethod
    def of(cls, routes: Iterable[Iterable[int]], kinds: Iterable[int] = ()) -> "Plan":
        """Return the plan of these routes, less the empty ones."""
        stops = (tuple(int(site) for site in route) for route in routes)
        used = [pair for pair in zip(stops, chain(kinds, repeat(0)), strict=False) if pair[0]]
        return cls(tuple(route for route, _ in used), tuple(int(kind) for _, kind in used))

    def items(self) -> list[tuple[Route, int]]:
        return list(zip(self.routes, self.kinds, strict=True))

    def only(self, numbers: Iterable[int]) -> "Plan":
        """Return the plan of the routes at these places, in the order given."""
        chosen = list(numbers)
        return Plan(tuple(self.routes[n] for n in chosen), tuple(self.kinds[n] for n in chosen))

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(self.routes + other.routes, self.kinds + other.kinds)
