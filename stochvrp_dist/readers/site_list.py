"""Sites as a source lists them, before the depot is moved to the front."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.opening_hours import Hours
from stochvrp_dist.model.sites import MAX_SITES
from stochvrp_dist.readers.fleet import StatedVehicle
from stochvrp_dist.readers.site_rules import Access
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.reading import SKIP_THEM, refuse

LARGEST_NUMBER = 1e100  # its square is still finite


class FileRules(NamedTuple):
    """The rules that a benchmark file brings. Its driving times are its distances."""

    hours: Hours | None = None
    fleet: tuple[StatedVehicle, ...] = ()
    limits: Mapping[str, float] = MappingProxyType({})  # on a route, by their options' names
    access: tuple[Access, ...] = ()  # [site]
    has_pickups: bool = False  # as a second column of its demand


@dataclass(frozen=True, eq=False)
class SiteList:
    name: str
    ids: tuple[str, ...]
    distance: Callable[[], Distances]  # not called when a matrix is given
    coordinates: FloatArray | None = None
    geographic: bool = False
    demand: FloatArray | None = None  # NaN where none is given
    demand_place: Callable[[int], str] = str  # where a site's demand stands
    capacity: float | None = None
    depots: tuple[str, ...] = ()
    has_matrix: bool = False  # of its own
    table: InputTable | None = None  # whose further columns may hold rules
    names: tuple[str, ...] = ()
    addresses: tuple[str, ...] = ()
    is_first_the_depot: bool = True  # unless something says otherwise
    is_open: bool = False  # routes end at their last stop
    rules: FileRules = FileRules()  # noqa: RUF009 (a tuple)


def check_site_count(count: int, place: str) -> None:
    """Refuse too few or too many sites. The count includes the depot."""
    if count < 2:
        raise fault(place, "there are no sites to serve", "List the depot and at least one site.")
    if count - 1 > MAX_SITES:
        raise fault(
            place,
            f"{count - 1:,} sites are more than the limit of {MAX_SITES:,}",
            "Split the area, and plan each part by itself.",
        )


def check_coordinates(
    points: FloatArray, ids: tuple[str, ...], place: Callable[[int], str]
) -> None:
    def explain(site: int) -> InputError:
        value = points[site, faulty[site].argmax()]
        cause = "lacks a coordinate" if np.isnan(value) else f"has the coordinate {value:g}"
        return fault(
            place(site), f"site {quoted(ids[site])} {cause}", "Give its true position." + SKIP_THEM
        )

    if (faulty := ~(np.abs(points) < LARGEST_NUMBER)).any():
        refuse(np.flatnonzero(faulty.any(axis=1)), explain)
        known = points[~faulty.any(axis=1)]  # a place among them, so that no other fault follows
        points[faulty.any(axis=1)] = np.median(known, axis=0) if len(known) else 0
