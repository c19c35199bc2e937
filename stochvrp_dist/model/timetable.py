"""The timetable of routes, in minutes. Deliveries, sheets, causes and messages all read it."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array, RecordArray
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import RELOAD
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.model.vehicle import VehicleType, figures_of

IDLE = np.nan  # in place of the service at a stop that gets no delivery, and so has no window
MOST_LABELS = 512  # at one stop of a walk; far more than the searches keep
USUAL_BREAKS = 3  # in a shift; with more, it is timed again


class Tours(NamedTuple):
    """Shifts as they are driven on some day, one after another."""

    kind: Int64Array  # [route]
    size: Int64Array  # [route] how many stops it has
    site: Int64Array  # [stop] or RELOAD between two trips, which is IDLE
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

    def paths(self, vehicles: Sequence[VehicleType]) -> "Paths":
        last = (self.size + 2).cumsum() - 1
        first = last - self.size - 1
        is_stop = np.ones((self.size + 2).sum(), bool)
        is_stop[first] = is_stop[last] = False
        site, tour = np.full(len(is_stop), RELOAD), np.repeat(np.arange(len(last)), self.size + 2)
        site[is_stop] = self.site
        is_depot = site == RELOAD
        site[is_depot] = np.array([v.depot for v in vehicles])[self.kind[tour[is_depot]]]
        return Paths(first, last, tour, site, is_stop, is_depot)


class Paths(NamedTuple):
    """Tours with their depots at both ends."""

    first: Int64Array  # [route] of its places
    last: Int64Array
    tour: Int64Array  # [place]
    site: Int64Array  # [place]
    is_stop: BoolArray  # [place] one of `Tours.site`
    is_depot: BoolArray  # [place] at either end, or between two trips

    def legs(self, matrix: Distances) -> FloatArray:
        """Return the way to each place from the one before."""
        legs = np.array(matrix[np.roll(self.site, 1), self.site], np.float64)
        legs[self.first] = legs[self.last[self.last == self.first + 1]] = 0
        return legs


class Timetable(NamedTuple):
    start: FloatArray  # [stop] of the service
    departure: FloatArray  # [route] when its first loading begins
    back: FloatArray  # [route]
    time_warp: FloatArray  # [route] by how much it misses its windows and exceeds its shift
    breaks: FloatArray  # [route, break] when each begins, padded with NaN
    shift: Int64Array | None = None  # [start] its route, for a caller that picks out some starts


def timetable(
    clock: Clock,
    vehicles: Sequence[VehicleType],
    tours: Tours,
    windows: tuple[FloatArray, FloatArray] | None = None,
    rounding: float = 1 / PARTS,
) -> Timetable:
    """Time the tours. `windows` gives each stop an opening and a close, in place of its site's.

    `rounding` is the share of the longest term that the searches may have lost in each.
    """
    # Imported late, as numba is slow to load and only a problem with a clock comes here.
    from stochvrp_dist.kernels.timing import TIMED_ROUTE, TIMED_STOP, fill_timetable

    routes = np.zeros(len(tours.kind), TIMED_ROUTE)
    routes["stops"] = tours.size + 2
    routes["max_duration"] = np.array([v.max_duration or np.inf for v in vehicles])[tours.kind]
    paths = tours.paths(vehicles)
    stops, site, is_stop = np.zeros(len(paths.site), TIMED_STOP), paths.site, paths.is_stop
    stops["open"], stops["close"] = clock.open[site], clock.close[site]
    stops["service"][is_stop] = tours.service
    if windows is not None:
        stops["open"][is_stop], stops["close"][is_stop] = windows
    is_served = ~np.isnan(stops["service"]) & ~paths.is_depot
    stops[~is_served] = 0, -np.inf, np.inf, 0, 0
    (depots,) = np.nonzero(paths.is_depot)
    opens, closes = (ends[tours.kind[paths.tour[depots]]] for ends in clock.hours_of(vehicles))
    if clock.ready is not None and len(depots):
        opens = np.maximum(opens, np.maximum.reduceat(clock.ready[site] * is_served, depots))
    stops["open"][depots], stops["close"][depots] = opens, closes
    begins_trip = depots[:-1][np.diff(depots) > 1]
    stops["service"][begins_trip] = clock.service[site[begins_trip]]
    stops["driving"] = paths.legs(clock.driving)
    if clock.needs_walking(vehicles):
        handling = clock.per_unit * min(v.capacity[0] or np.inf for v in vehicles)
        longest = max(clock.longest_term, clock.service.max() + handling)
        tolerance = rounding * longest * (2 * routes["stops"] + 2)
        start, warp, breaks = _walked(clock, vehicles, tours.kind, stops, paths, tolerance)
    else:
        fill_timetable(routes, stops)
        start, warp, breaks = stops["start"], routes["time_warp"], np.zeros((len(routes), 0))
    return Timetable(start[is_stop], start[paths.first], start[paths.last], warp, breaks)


def _walked(
    clock: Clock,
    vehicles: Sequence[VehicleType],
    kind: Int64Array,
    stops: RecordArray,
    paths: Paths,
    tolerance: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each place's start, and each route's time warp and breaks."""
    from stochvrp_dist.kernels.walk import LABEL, ONE_WINDOW, STEP, WALKED_ROUTE, walk_timetable

    steps, routes = np.zeros(len(stops), STEP), np.zeros(len(kind), WALKED_ROUTE)
    for name in ("driving", "service", "open", "close"):
        steps[name] = stops[name]
    loading = stops["service"] * paths.is_depot  # which a break may interrupt, as it may driving
    steps["service"] -= loading
    steps["driving"][1:] += loading[:-1]
    has_windows = ~paths.is_depot & (stops["open"] > -np.inf) & (clock.windows is not None)
    steps["site"] = np.where(has_windows, paths.site, ONE_WINDOW)
    routes["stops"], routes["open"] = paths.last - paths.first + 1, stops["open"][paths.first]
    for name, otherwise in (("max_duration", np.inf), ("break_time", 0), ("break_after", np.inf)):
        routes[name] = figures_of(vehicles, name, otherwise)[kind]
    routes["tolerance"] = tolerance
    windows = np.array(np.zeros((0, 1, 2)) if clock.windows is None else clock.windows, order="C")
    labels = np.empty((routes["stops"].max(initial=1), MOST_LABELS), LABEL)
    start, most, breaks = np.zeros(len(steps)), USUAL_BREAKS, np.zeros((len(routes), 0))
    while most > breaks.shape[1]:
        breaks = np.full((len(routes), most), np.nan)
        most = walk_timetable(routes, steps, windows, labels, (start, breaks))
    return start, routes["time_warp"], breaks[:, :most]
