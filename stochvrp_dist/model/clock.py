"""Driving times, opening hours and service, in minutes. A day's first midnight is minute 0."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.units import first_load, is_ordered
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
        return np.asarray(self.service * is_ordered(days) + self.per_unit * first_load(days))

    def service_at(self, sites: Int64Array, first_loads: FloatArray) -> FloatArray:
        return np.asarray(self.service[sites] + self.per_unit * first_loads)


def time_of_day(minutes: float) -> str:
    """Format minutes as 07:42, with any seconds, and with the day if it is a later one."""
    day, seconds = divmod(round(60 * minutes), 60 * DAY)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    return f"{text} (+{day})" if day else text


def nearest_minute(minutes: float) -> str:
    return time_of_day(round(minutes))
