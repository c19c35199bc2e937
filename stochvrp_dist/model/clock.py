"""Driving times, opening hours and service, in minutes. A day's first midnight is minute 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.model.vehicle import VehicleType

DAY = 1440


@dataclass(frozen=True, eq=False)
class Clock:
    driving: Distances  # [from, to]
    open: FloatArray  # [site] when service may begin; a depot's bound its vehicles' day
    close: FloatArray  # [site] infinite where there is no limit
    service: FloatArray  # [site] at a stop that gets a delivery; at a depot, loading for a trip
    per_unit: float = 0.0  # further service for each unit of the first load
    ready: FloatArray | None = None  # [site] when the loading of its order may begin
    # [site, window, 2] in order and padded with infinity, if some site has several. They count only
    # between `open` and `close`.
    windows: FloatArray | None = None
    pickup: int | None = None  # which load is the first one's pickup, whose units take time too

    def needs_walking(self, vehicles: Sequence[VehicleType]) -> bool:
        """Tell whether there are several windows or breaks, which `kernels/walk.py` must time."""
        return self.windows is not None or any(vehicle.break_after for vehicle in vehicles)

    def open_windows(self) -> FloatArray:
        """Return the [site, window, 2] times at which service may begin, padded with infinity."""
        span = np.column_stack([self.open, self.close])[:, np.newaxis]
        return span if self.windows is None else overlap(self.windows, span)

    def windows_of(self, site: int) -> list[tuple[float, float]]:
        own = np.array([[[self.open[site], self.close[site]]]])
        own = own if self.windows is None else overlap(self.windows[[site]], own)
        return [(opens, closes) for opens, closes in own[0].tolist() if opens < np.inf]

    @cached_property
    def longest_term(self) -> float:
        """Return the most minutes of any road, fixed service or opening."""
        return float(max(self.driving.max(), self.service.max(), self.open.max()))

    def hours_of(self, vehicles: Sequence[VehicleType]) -> tuple[FloatArray, FloatArray]:
        """Return for each kind when its shift may begin, and when it must end."""
        hours = []
        for vehicle in vehicles:
            opens = max(self.open[vehicle.depot], vehicle.open or 0.0)
            closes = np.inf if vehicle.close is None else vehicle.close
            if closes <= (self.open[vehicle.depot] if vehicle.open is None else vehicle.open):
                closes += DAY  # it works through the night
            hours.append((opens, min(closes, self.close[vehicle.depot])))
        return np.array(hours)[:, 0], np.array(hours)[:, 1]

    def service_for(self, days: FloatArray) -> FloatArray:
        """Return the [day, site] minutes that these orders take at their sites."""
        return np.asarray(self.service * is_ordered(days) + self._handling(np.atleast_3d(days)))

    def service_at(self, sites: Int64Array, amounts: FloatArray) -> FloatArray:
        """Return the minutes that orders of these [..., load] amounts take."""
        return np.asarray(self.service[sites] + self._handling(amounts))

    def _handling(self, amounts: FloatArray) -> FloatArray:
        units = (
            amounts[..., 0] if self.pickup is None else amounts[..., 0] + amounts[..., self.pickup]
        )
        return np.asarray(self.per_unit * units)


def overlap(one: FloatArray, other: FloatArray) -> FloatArray:
    """Return the times that two sets of [site, window, 2] have in common, in the same form."""
    opens = np.maximum(one[:, :, np.newaxis, 0], other[:, np.newaxis, :, 0]).reshape(len(one), -1)
    closes = np.minimum(one[:, :, np.newaxis, 1], other[:, np.newaxis, :, 1]).reshape(len(one), -1)
    both = np.sort(
        np.where((opens <= closes)[..., np.newaxis], np.dstack([opens, closes]), np.inf), axis=1
    )
    return np.asarray(both[:, : np.isfinite(both[:, :, 0]).sum(axis=1).max(initial=1)])


def time_of_day(minutes: float) -> str:
    """Format minutes as 07:42, with any seconds, and with the day if it is a later one."""
    day, seconds = divmod(round(60 * minutes), 60 * DAY)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    return f"{text} (+{day})" if day else text


def nearest_minute(minutes: float) -> str:
    return time_of_day(round(minutes))
