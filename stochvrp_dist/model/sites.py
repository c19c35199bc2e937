"""The sites, in the user's own ids and units."""

from dataclasses import dataclass
from functools import cached_property

from stochvrp_dist.model.arrays import FloatArray

DEPOT = 0
MAX_SITES = 10_000


@dataclass(frozen=True, eq=False)
class Sites:
    """The depot, at index 0, and the sites. Every array has an entry for the depot."""

    ids: tuple[str, ...]
    distance: FloatArray  # [from, to] may be asymmetric and break the triangle inequality
    coordinates: FloatArray | None = None  # [site, 2] x and y, or longitude and latitude
    geographic: bool = False
    demand: FloatArray | None = None  # [site] what a named model draws around
    capacity: float | None = None  # as a VRPLIB file states it
    are_straight: bool = False  # the distances come from the positions, so there are no shortcuts

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {site: position for position, site in enumerate(self.ids)}
