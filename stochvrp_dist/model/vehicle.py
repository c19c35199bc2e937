"""A kind of vehicle, in the user's units. `kernels/rules.py` has it in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar, cast

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import path_of
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.options.table import SHIFT_FIGURES

MOST_KINDS = 62  # so that a set of them fits a whole number
ANY_TRIPS = 1_000_000  # in a shift that has no limit on them
SHIFT_FIELDS = (*SHIFT_FIGURES, "recourse_factor")

Figure = TypeVar("Figure", float, FloatArray)


@dataclass(frozen=True)
class VehicleType:
    """What a vehicle may do and what it costs, on fixed routes and recourse routes alike."""

    capacity: tuple[float, ...]  # [load] on each trip
    depot: int = DEPOT  # the site where its trips start and end
    available: int | None = None  # for fixed routes
    max_length: float | None = None  # of a shift
    route_cost: float = 0.0
    distance_cost: float = 1.0
    max_duration: float | None = None  # of a shift, in minutes, waiting included
    name: str = ""
    numbers: tuple[int, ...] = ()  # of the vehicles of a VRPLIB file that are of this kind
    members: tuple[str, ...] = ()  # the names of a fleet's equal rows, if it was made of several
    hour_cost: float = 0.0
    overtime_after: float | None = None  # minutes
    overtime_cost: float = 0.0  # more, for each hour after that
    stop_cost: float = 0.0
    unit_cost: float = 0.0  # of the first load
    recourse_factor: float | None = None  # in place of the problem's λ
    spares: int | None = None  # how many may go out on a day without a fixed route
    open: float | None = None  # the minute from which a shift may begin
    close: float | None = None
    max_trips: int = 1
    break_time: float | None = None  # minutes
    break_after: float | None = None  # the longest stretch of a shift without one

    @property
    def shift_figures(self) -> dict[str, Any]:
        """Return the figures for which its days must be priced shift by shift, if it has any."""
        own = (each for each in fields(self) if each.name in SHIFT_FIELDS)
        return {f.name: getattr(self, f.name) for f in own if getattr(self, f.name) != f.default}

    @property
    def prices_work(self) -> bool:
        """Tell whether the orders that it carries add to its cost, even where it drives anyway."""
        return bool(self.hour_cost or self.overtime_cost or self.stop_cost or self.unit_cost)

    @property
    def is_carrier(self) -> bool:
        return self.available == 0

    def record(self) -> dict[str, Any]:
        """Return its fields, less those that only some problems have, so that hashes last."""
        common = {n: v for n, v in vars(self).items() if n not in SHIFT_FIELDS}
        return common | self.shift_figures

    def cost(self, length: Figure, routes: int | Int32Array = 1) -> Figure:
        """Return the cost of distance and charges, before λ, of this many routes in all."""
        return cast(Figure, self.distance_cost * length + self.route_cost * routes)

    def legs(self, route: Sequence[int], distance: Distances) -> FloatArray:
        path = path_of(self.depot, route)
        return np.asarray(distance[path[:-1], path[1:]])


def figures_of(fleet: Sequence[VehicleType], name: str, otherwise: float = 0.0) -> FloatArray:
    """Return a figure of each kind, or `otherwise` where it has none."""
    own = (getattr(vehicle, name) for vehicle in fleet)
    return np.array([otherwise if figure is None else figure for figure in own], np.float64)


def kinds_by_name(fleet: Sequence[VehicleType]) -> dict[str, int]:
    """Return the kind that each name in lower case stands for."""
    return {name.casefold(): kind for kind, v in enumerate(fleet) for name in (v.name, *v.members)}
