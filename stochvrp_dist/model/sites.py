"""The sites, in the user's own ids and units."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.lines import Distances

Value = TypeVar("Value")

DEPOT = 0
MAX_SITES, MAX_MATRIX_SITES = 100_000, 10_000
LARGE = 3_000  # with more sites, distances are computed as needed, and plans made by districts


def is_large(places: int) -> bool:
    """Tell whether so many places, the depot among them, are too many to treat as a whole."""
    return places - 1 > LARGE


@dataclass(frozen=True, eq=False)
class Sites:
    """The depot, at index 0, and the sites. Every array has an entry for each depot too."""

    ids: tuple[str, ...]
    distance: Distances  # [from, to] may be asymmetric and break the triangle inequality
    coordinates: FloatArray | None = None  # [site, 2] x and y, or longitude and latitude
    geographic: bool = False
    demand: FloatArray | None = None  # [site] or [site, load] what a model draws around
    capacity: float | None = None  # as a VRPLIB file states it
    are_straight: bool = False  # the distances come from the positions, so there are no shortcuts
    depots: tuple[int, ...] = (DEPOT,)  # with any further ones, which a fleet names
    loads: tuple[str, ...] = ("demand",)  # what an order is measured in; any pickups come last
    names: tuple[str, ...] = ()  # for people, if the table has them beside the ids
    addresses: tuple[str, ...] = ()
    no_road: float | None = None  # the distance that stands between separate road networks
    pinned: tuple[int, ...] = ()  # the sites that keep their first route
    pickups: tuple[str, ...] = ()  # those of the loads that are collected: one for each of the rest

    @property
    def deliveries(self) -> tuple[str, ...]:
        return self.loads[: len(self.loads) - len(self.pickups)]

    def for_each_load(self, values: tuple[Value, ...]) -> tuple[Value, ...]:
        """Extend a vehicle's capacities, or their units, to the pickups that share them."""
        return values * 2 if self.pickups else values

    def units(self, amounts: FloatArray) -> FloatArray:
        """Return the first of [..., load] amounts, with its pickup. Time and handling go by it."""
        first = amounts[..., 0]
        return np.asarray(first + amounts[..., len(self.pickups)] if self.pickups else first)

    @property
    def customers(self) -> int:
        """Return how many of the sites are not depots."""
        return len(self.ids) - len(self.depots)

    @property
    def is_large(self) -> bool:
        return is_large(len(self.ids))

    @property
    def day_shape(self) -> tuple[int, ...]:
        """Return the shape of a day's orders, which have a last axis only for several loads."""
        return (len(self.ids), len(self.loads)) if self.loads[1:] else (len(self.ids),)

    def __len__(self) -> int:
        return len(self.ids)

    def name_of(self, site: int) -> str:
        return self.names[site] if self.names else ""

    def label(self, site: int) -> str:
        return site_label(self.ids[site], self.name_of(site))

    @cached_property
    def index(self) -> dict[str, int]:
        return {site: position for position, site in enumerate(self.ids)}


def site_label(code: str, name: str | None) -> str:
    """Return a site's name and its id, or only the name if that says the id."""
    return code if not name else name if code in name.split() else f"{name} ({code})"
