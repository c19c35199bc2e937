"""The timetable of routes, in minutes. Deliveries, sheets, causes and messages all read it."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.vehicle import VehicleType

IDLE = np.nan  # in place of the service at a stop that gets no delivery, and so has no window


class Tours(NamedTuple):
    """Routes as they are driven on some day, one after another."""

    kind: Int64Array  # [route]
    size: Int64Array  # [route] how many stops it has
    site: Int64Array  # [stop]
    service: FloatArray  # [stop]

    @classmethod
    def of(cls, routes: Sequence[tuple[Sequence[int], int]], service: Iterable[float]) -> "Tours":
        """Take each route's stops and kind, and the service at all those stops in turn."""
        kind, size = np.array([(k, len(stops)) for stops, k in routes], np.int64).reshape(-1, 2).T
        site = np.fromiter(chain(*(stops for stops, _ in routes)), np.int64)
        return cls(kind, size, site, np.fromiter(service, np.float64, len(site)))

    def only(self, routes: Int64Array) -> "Tours":
        """Return the routes at these places, which may repeat."""
        size = self.size[routes]
        shift = (self.size.cumsum() - self.size)[routes] - (size.cumsum() - size)
        stops = np.arange(size.sum()) + np.repeat(shift, size)
        return Tours(self.kind[routes], size, self.site[stops], self.service[stops])


class Timetable(NamedTuple):
    start: FloatArray  # [stop] of the service
    departure: FloatArray  # [route]
    back: FloatArray  # [route]
    time_warp: FloatArray  # [route] by how much it misses its windows and exceeds its shift


def timetable(
    clock: Clock,
    vehicles: Sequence[VehicleType],
    tours: Tours,
    windows: tuple[FloatArray, FloatArray] | None = None,
) -> Timetable:
    """Time the tours. `windows` gives each stop an opening and a close, in place of its site's."""
    # Imported late, as numba is slow to load and only a problem with a clock comes here.
    from stochvrp_dist.kernels.timing import TIMED_ROUTE, TIMED_STOP, fill_timetable

    routes = np.zeros(len(tours.kind), TIMED_ROUTE)
    routes["stops"] = tours.size + 2
    routes["max_duration"] = np.array([v.max_duration or np.inf for v in vehicles])[tours.kind]
    last = routes["stops"].cumsum() - 1
    first = last - tours.size - 1
    site = np.repeat(np.array([v.depot for v in vehicles])[tours.kind], routes["stops"])
    is_between, stops = np.ones(len(site), bool), np.zeros(len(site), TIMED_STOP)
    is_between[first] = is_between[last] = False
    site[is_between], stops["service"][is_between] = tours.site, tours.service
    stops["open"], stops["close"] = clock.open[site], clock.close[site]
    if windows is not None:
        stops["open"][is_between], stops["close"][is_between] = windows
    stops[np.isnan(stops["service"])] = 0, -np.inf, np.inf, 0, 0
    stops["driving"] = clock.driving[np.roll(site, 1), site]
    stops["driving"][first] = 0
    fill_timetable(routes, stops)
    start = stops["start"]
    return Timetable(start[is_between], start[first], start[last], routes["time_warp"])
