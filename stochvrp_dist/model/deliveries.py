"""Answers as a row for each delivery, with its vehicle and its time."""

from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.answer import NO_ORDER, UNSERVED, Answers
from stochvrp_dist.model.plan import NO_ROUTE, RELOAD, Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.reach import FullLoads
from stochvrp_dist.model.timetable import IDLE, Timetable, Tours, timetable


class Deliveries(NamedTuple):
    """[row] arrays: day by day, fixed routes before recourse, and each route in driving order.

    A day's last rows are the orders that are left, whose route is UNSERVED.
    """

    day: Int64Array
    site: Int64Array
    in_recourse: BoolArray
    route: Int32Array
    stop: Int32Array
    kind: Int64Array
    load: FloatArray  # [row, load]
    trip: Int32Array
    after: Int32Array  # the fixed route whose vehicle drives an extra trip, or NO_ROUTE
    start: FloatArray = np.zeros(0)  # the minute at which service begins; empty without a clock
    breaks: FloatArray = np.zeros(0)  # [row, break] of its shift, as in `Timetable`; or else empty

    @classmethod
    def on_first_trips(cls, *columns: Any) -> "Deliveries":
        """Take the columns up to `load`, of vehicles that make one trip each."""
        first = np.zeros(len(columns[0]), np.int32)
        return cls._make([*columns, first, first + NO_ROUTE, np.zeros(0), np.zeros(0)])

    def only(self, rows: BoolArray | Int64Array | slice) -> "Deliveries":
        return Deliveries._make(column[rows] if len(column) else column for column in self)

    def driven(self) -> "Deliveries":
        """Return the rows without the orders that are left."""
        return self.only(is_driven) if not (is_driven := self.route != UNSERVED).all() else self

    @property
    def owner(self) -> Int32Array:
        """Return the fixed route whose vehicle brings each row, or NO_ROUTE for a spare."""
        return np.where(self.in_recourse, self.after, self.route)

    @property
    def begins_trip(self) -> BoolArray:
        is_first = np.ones(len(self.day), bool)
        is_first[1:] = (self.route[1:] != self.route[:-1]) | (self.trip[1:] != self.trip[:-1])
        is_first[1:] |= (self.day[1:] != self.day[:-1]) | np.diff(self.in_recourse)
        return is_first

    def shift_keys(self, routes: int) -> tuple[Int64Array, int]:
        """Return each row's day times a width, plus its vehicle: fixed ones, then spares."""
        width, owner = routes + 1 + int(self.route.max(initial=0)), self.owner
        return self.day * width + np.where(owner == NO_ROUTE, routes + self.route, owner), width


def deliveries_of(
    demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> Deliveries:
    rows = untimed(demand, answers, plan, problem)
    return timetabled(rows, timetable_of(rows, plan, problem))


def untimed(
    demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> Deliveries:
    parts = [_last_loads(demand, answers, plan, problem)]
    if problem.splits_oversize:
        full = problem.full_loads(demand)
        if problem.is_by_shift:
            return _merged(in_order([*parts, _placed_full_loads(full, answers)]))
        parts += [_fixed_full_loads(full, answers, plan), _direct_trips(full, answers)]
    return in_order(parts)


def in_order(parts: list[Deliveries]) -> Deliveries:
    rows = (
        Deliveries._make(map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]
    )
    # One key sorts several times faster than four.
    place = rows.day * 3 + rows.in_recourse + (rows.route == UNSERVED)
    for column in (rows.route, rows.stop):
        place = place * (int(column.max(initial=0)) + 1) + np.maximum(column, 0)
    return rows.only(np.argsort(place, kind="stable"))


def timetable_of(rows: Deliveries, plan: Plan, problem: RoutingProblem) -> Timetable | None:
    """Return the times of the shifts with deliveries, and a start for each row that is driven.

    The rows must be in order. Without a clock there are no times.
    """
    if problem.clock is None:
        return None
    tours, at = tours_of(rows.driven(), plan, problem)
    times = timetable(problem.clock, problem.vehicles, tours)
    shift = np.repeat(np.arange(len(tours.size)), tours.size)[at] if times.breaks.size else None
    return times._replace(start=times.start[at], shift=shift)


def timetabled(rows: Deliveries, times: Timetable | None) -> Deliveries:
    """Give each row the minute at which its delivery begins, from `timetable_of`."""
    if times is None:
        return rows
    start = np.full(len(rows.day), np.nan)
    start[rows.route != UNSERVED] = times.start.round(6)
    if times.shift is None:
        return rows._replace(start=start)
    breaks = np.full((len(start), times.breaks.shape[1]), np.nan)
    breaks[rows.route != UNSERVED] = times.breaks[times.shift]
    return rows._replace(start=start, breaks=breaks)


def _last_loads(
    demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> Deliveries:
    served = answers.route != NO_ORDER
    in_recourse, route = answers.in_recourse[served], answers.route[served]
    kind = np.zeros(len(route), np.int64)
    if answers.kind.size:
        kind[:] = answers.kind[served]
        kind[~in_recourse] = np.array(plan.kinds, np.int64)[route[~in_recourse]]
    last = problem.split(demand)[1] if problem.splits_oversize else demand
    load = last[served].reshape(len(route), len(problem.sites.loads))
    columns = *np.nonzero(served), in_recourse, route, answers.stop[served], kind, load
    rows = Deliveries.on_first_trips(*columns)
    if answers.trip.size:
        return rows._replace(trip=answers.trip[served], after=answers.after[served])
    return rows


def _size_of(full: FullLoads, day: Int64Array, site: Int64Array, sites: int) -> FloatArray:
    return np.asarray(full.size[np.searchsorted(full.day * sites + full.site, day * sites + site)])


def _placed_full_loads(full: FullLoads, answers: Answers) -> Deliveries:
    day, number = np.nonzero(answers.full_loads[:, :, 0] != NO_ORDER)
    site, in_recourse, route, trip, stop, after, kind = answers.full_loads[day, number].T
    load = _size_of(full, day, site, answers.route.shape[1])
    return Deliveries(day, site, in_recourse > 0, route, stop, kind, load, trip, after)


def _merged(rows: Deliveries) -> Deliveries:
    """Make one delivery of an order's parts that ride one trip, or that are left."""
    cell = rows.begins_trip.cumsum() * (1 + rows.site.max(initial=0)) + rows.site
    _, first, same = np.unique(cell, return_index=True, return_inverse=True)
    load = np.zeros_like(rows.load)
    np.add.at(load, first[same], rows.load)
    rows = rows._replace(load=load).only(np.sort(first))
    places = np.arange(len(rows.day))
    begun = np.maximum.accumulate(places * rows._replace(trip=0 * rows.trip).begins_trip)
    return rows._replace(
        stop=np.where(rows.in_recourse, places - begun, rows.stop).astype(np.int32)
    )


def _fixed_full_loads(full: FullLoads, answers: Answers, plan: Plan) -> Deliveries:
    day, route = np.nonzero(answers.full_load_for != NO_ORDER)
    site = answers.full_load_for[day, route].astype(np.int64)
    stop = np.array([plan.routes[n].index(s) for n, s in zip(route, site, strict=True)], np.int32)
    load, kind = _size_of(full, day, site, answers.route.shape[1]), np.array(plan.kinds, np.int64)
    rides = np.zeros(len(day), bool), route.astype(np.int32)
    return Deliveries.on_first_trips(day, site, *rides, stop, kind[route], load)


def _direct_trips(full: FullLoads, answers: Answers) -> Deliveries:
    order = np.repeat(np.arange(len(full.day)), answers.direct_trips[full.day, full.site])
    day, site = full.day[order], full.site[order]
    from_the_last = np.searchsorted(day, day, "right") - np.arange(len(day))
    route, stop = answers.recourse_routes[day] - from_the_last, np.zeros(len(day), np.int32)
    trips = np.ones(len(day), bool), route, stop
    return Deliveries.on_first_trips(day, site, *trips, full.kind[order], full.size[order])


def tours_of(rows: Deliveries, plan: Plan, problem: RoutingProblem) -> tuple[Tours, Int64Array]:
    """Return the shifts with deliveries as they are driven, and each row's place in their stops.

    They come in the order of `shift_keys`. None of the rows may be left.
    """
    keys = rows.shift_keys(len(plan.routes))[0]
    order: Int64Array | slice = slice(None)
    if (keys[1:] < keys[:-1]).any():  # extra trips must follow their fixed route
        order = np.argsort(keys, kind="stable")
    rows, is_first = rows.only(order), np.diff(keys[order], prepend=-1) > 0
    first, tour = np.flatnonzero(is_first), is_first.cumsum() - 1
    # Unless idle stops are skipped, a fixed route's shift begins with all of its planned stops.
    planned = np.where(problem.skips, NO_ROUTE, rows.owner[first])
    in_full = Tours.of([*plan.items(), ((), 0)], repeat(IDLE)).only(planned)
    listed = in_full.size
    is_added = rows.in_recourse | problem.skips
    added = is_added * (1 + (rows.begins_trip & ~(is_first & (listed == 0)[tour])))
    reached = added.cumsum()
    reached -= (reached - added)[first][tour]
    size = listed + np.bincount(tour, added, len(first)).astype(np.int64)
    begun = size.cumsum() - size
    site, service = np.full(size.sum(), RELOAD), np.full(size.sum(), IDLE)
    is_listed = np.arange(len(site)) < np.repeat(begun + listed, size)
    site[is_listed] = in_full.site
    at = begun[tour] + np.where(is_added, listed[tour] + reached - 1, rows.stop + rows.trip)
    site[at] = rows.site
    service[at] = problem.clock.service_at(rows.site, rows.load) if problem.clock else 0
    places = np.empty_like(at)
    places[order] = at
    return Tours(rows.kind[first], size, site, service), places
