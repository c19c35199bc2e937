"""What is audited: the trips of a plan, and those that some days' deliveries ride."""

from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import RELOAD, Plan
from stochvrp_dist.model.problem import RoutingProblem

# What rounding may hide in each term of a sum: this share of the capacity or the longest leg.
ROUNDING = 2e-9


class Breach(NamedTuple):
    rule: str
    excess: float  # in the rule's own unit
    text: str
    route: int | None = None  # the place of a fixed route in the plan
    day: int | None = None  # the place among the days


def by_kind(problem: RoutingProblem, name: str, otherwise: float = np.inf) -> FloatArray:
    own = (getattr(vehicle, name) for vehicle in problem.vehicles)
    return np.array([otherwise if figure is None else figure for figure in own])


def units_in(problem: RoutingProblem, rows: Deliveries) -> FloatArray:
    """Return what each row delivers and collects of the first load."""
    pickups = len(problem.sites.pickups)
    return np.asarray(rows.load[:, 0] + rows.load[:, pickups] if pickups else rows.load[:, 0])


class Planned:
    """The plan's trips in one row, and their stops in another."""

    def __init__(self, plan: Plan, problem: RoutingProblem) -> None:
        self.plan, self.depots = plan, np.array([vehicle.depot for vehicle in problem.vehicles])
        trips = [
            (number, list(stops))
            for number, route in enumerate(plan.routes)
            for is_reload, stops in groupby(route, lambda site: site == RELOAD)
            if not is_reload
        ]
        self.listed = np.fromiter(chain(*(stops for _, stops in trips)), np.int64)
        # [trip] arrays.
        self.route = np.array([number for number, _ in trips], np.int64)
        self.size = np.array([len(stops) for _, stops in trips], np.int64)
        self.offset = self.size.cumsum() - self.size
        # [route] arrays.
        self.kind = np.array(plan.kinds, np.int64)
        self.trips = np.bincount(self.route, minlength=len(self.kind))
        self.first_trip = self.trips.cumsum() - self.trips
        self.stops = self.by_route(self.size).astype(np.int64) + self.trips - 1  # with reloads
        self.length = self.by_route(self.driven_in_full(problem.sites.distance)[1])

    def by_route(self, of_trips: FloatArray | Int64Array) -> FloatArray:
        return np.bincount(self.route, of_trips, len(self.kind)).astype(np.float64)

    def driven_in_full(self, matrix: Distances) -> tuple[FloatArray, FloatArray]:
        """Return the way to each stop on its trip, and each trip's whole way."""
        legs, home = legs_of(matrix, self.listed, self.size, self.depots[self.kind[self.route]])
        own = np.split(legs, self.offset[1:])
        so_far = np.concatenate([legs[:0], *(trip.cumsum() for trip in own)])
        return so_far, so_far[self.offset + self.size - 1] + home


class Trips:
    """[trip] arrays of the trips that have deliveries, and the shifts that these make up."""

    def __init__(self, rows: Deliveries, planned: Planned) -> None:
        self.rows, self.planned = rows, planned
        self.begins_route = np.ones(len(rows.day), bool)  # [row]
        self.begins_route[1:] = (rows.route[1:] != rows.route[:-1]) | (
            rows.day[1:] != rows.day[:-1]
        )
        self.begins_route[1:] |= rows.in_recourse[1:] != rows.in_recourse[:-1]
        first = np.flatnonzero(self.begins_route | (rows.trip != np.roll(rows.trip, 1)))
        self.first, self.stops = first, np.diff(first, append=len(rows.day))
        self.last = first + self.stops - 1
        self.day, self.in_recourse, self.kind = (
            rows.day[first],
            rows.in_recourse[first],
            rows.kind[first],
        )
        self.route, self.number = rows.route[first].astype(np.int64), rows.trip[first]
        self.owner = np.where(
            self.in_recourse, rows.after[first], self.route
        )  # negative for a spare
        width = 1 + max(len(planned.kind), self.route.max(initial=0))
        key = 2 * width * self.day + np.where(self.owner < 0, width + self.route, self.owner)
        self.in_turn = np.argsort(key, kind="stable")  # the trips, shift by shift
        begins_shift = np.diff(key[self.in_turn], prepend=-1) != 0
        self.shift = np.empty(len(key), np.int64)
        self.shift[self.in_turn] = begins_shift.cumsum() - 1
        # [shift] its first trip and its last.
        self.opening, self.closing = (
            self.in_turn[begins_shift],
            self.in_turn[np.roll(begins_shift, -1)],
        )

    def by_shift(self, of_trips: FloatArray | Int64Array | BoolArray) -> FloatArray:
        return np.bincount(self.shift, of_trips, len(self.opening)).astype(np.float64)

    def places(self) -> Int64Array:
        """Return where each row of a fixed route stands among the plan's stops."""
        offsets = self.planned.offset[self.planned.first_trip].take(self.route, mode="clip")
        return np.asarray(np.repeat(offsets, self.stops) + self.rows.stop)

    def of_row(self, row: int) -> int:
        return int(self.first.searchsorted(row, "right")) - 1

    def breach(self, trip: int, rule: str, excess: float, text: str) -> Breach:
        plan, route, is_extra = self.planned.plan, int(self.route[trip]), self.in_recourse[trip]
        is_known = not is_extra and 0 <= route < len(plan.routes)
        label = plan.label(route) if is_known else route + 1
        name = f"{'recourse' if is_extra else 'fixed'} route {label}"
        name += f", on trip {self.number[trip] + 1}," if self.number[trip] else ""
        day = int(self.day[trip])
        return Breach(rule, float(excess), f"{name} {text}", None if is_extra else route, day)


def legs_of(
    matrix: Distances, sites: Int64Array, stops: Int64Array, depot: Int64Array
) -> tuple[FloatArray, FloatArray]:
    """Return the leg to each stop and each trip's leg home, for trips of so many of the sites."""
    ends = stops.cumsum()
    before = np.roll(sites, 1)
    before[ends - stops] = depot
    return matrix[before, sites], matrix[sites[ends - 1], depot]
