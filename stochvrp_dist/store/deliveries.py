"""Deliveries as a table, and as a day's loaded routes."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.answer import UNSERVED
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.deliveries import Deliveries, timetable_of
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import NO_ROUTE, RELOAD, Plan, numbered_stops
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import Shifts, running_on, shifts_of
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.store import schemas
from stochvrp_dist.store.result_tables import by_trip, load_columns, route_through, texts_at

STAGES = (schemas.FIXED, schemas.RECOURSE, schemas.UNSERVED)


def deliveries_table(
    labels: Sequence[str], rows: Deliveries, problem: RoutingProblem, plan: Plan
) -> pa.Table:
    is_left = rows.route == UNSERVED
    columns = {
        "day": texts_at(labels, rows.day),
        "site": texts_at(problem.sites.ids, rows.site),
        "stage": texts_at(STAGES, rows.in_recourse.view(np.int8) + is_left),
        **load_columns(problem.sites.loads, rows.load),
    }
    places: dict[str, Any] = {"route": _numbers(rows.route, rows.in_recourse, plan)}
    places |= {"stop": rows.stop + 1} | ({"start": rows.start} if problem.clock else {})
    if problem.is_by_shift:
        places = {
            n: pa.array(own, mask=is_left) for n, own in (places | {"trip": rows.trip + 1}).items()
        }
        numbers = np.array([*plan.route_numbers, 0], np.int32)
        places["after"] = pa.array(numbers[rows.after], mask=rows.after == NO_ROUTE)
    if problem.fleet:
        kinds = pa.array(rows.kind, mask=is_left) if is_left.any() else rows.kind
        places["vehicle"] = texts_at([vehicle.name for vehicle in problem.fleet], kinds)
    return pa.table(columns | places, schema=schemas.deliveries_of(problem))


def shifts_table(
    labels: Sequence[str], shifts: Shifts, problem: RoutingProblem, plan: Plan
) -> pa.Table:
    columns = {
        "day": texts_at(labels, shifts.day),
        "stage": texts_at(STAGES, shifts.in_recourse.view(np.int8)),
        "route": _numbers(shifts.route, shifts.in_recourse, plan),
        "vehicle": texts_at([vehicle.name or None for vehicle in problem.vehicles], shifts.kind),
        "length": shifts.length,
        "cost": shifts.cost,
    }
    if problem.clock:
        is_taken = ~np.isnan(shifts.breaks)
        ends = np.append(0, is_taken.sum(axis=1).cumsum()).astype(np.int32)
        breaks = pa.ListArray.from_arrays(ends, shifts.breaks[is_taken])
        columns |= {"departure": shifts.departure, "return": shifts.back, "breaks": breaks}
    return pa.table(columns, schema=schemas.shifts_of(problem))


def shifts_in(deliveries: pa.Table, days: pa.Table, problem: RoutingProblem, plan: Plan) -> Shifts:
    rows = rows_in(deliveries, days, problem, plan)
    runs = running_on(plan, len(days), groups_of(days))
    return shifts_of(rows, runs, plan, problem, timetable_of(rows, plan, problem))


def _numbers(route: Int32Array | Int64Array, in_recourse: BoolArray, plan: Plan) -> Int32Array:
    numbers = (route + 1).astype(np.int32)
    if plan.has_identities:
        numbers[~in_recourse] = np.take(plan.route_numbers, route[~in_recourse])
    return numbers


def rows_in(
    deliveries: pa.Table, days: pa.Table, problem: RoutingProblem, plan: Plan
) -> Deliveries:
    """Read back the deliveries that are driven, all of whose days are in the table of days."""

    def index(column: str, texts: Sequence[str]) -> Int64Array:
        found = pc.index_in(deliveries[column], pa.array(texts, pa.string()))
        return np.asarray(found.to_numpy(), np.int64)

    def numbered(column: str) -> Int32Array:
        """Return a column's numbers, with -1 where it has none."""
        if column not in deliveries.column_names:
            return np.full(len(deliveries), -1, np.int32)
        return np.asarray(deliveries[column].fill_null(-1).to_numpy())

    if problem.unserved_cost is not None:
        deliveries = deliveries.filter(pc.not_equal(deliveries["stage"], schemas.UNSERVED))
    day, in_recourse = index("day", days["day"].to_pylist()), index("stage", STAGES) > 0
    numbers, groups = numbered("route"), np.array(groups_of(days), object)
    owner = np.where(in_recourse, numbered("after"), numbers)
    for group in set(groups):
        places = np.array(sorted(plan.numbers_on(group), key=plan.route_numbers.__getitem__), int)
        own = (owner >= 0) & (groups == group)[day]
        owner[own] = places[np.take(plan.route_numbers, places).searchsorted(owner[own])]
    route, after = np.where(in_recourse, numbers - 1, owner), np.where(in_recourse, owner, NO_ROUTE)
    kind = index("vehicle", list(problem.kind_named)) if problem.fleet else np.zeros_like(day)
    load = np.column_stack([deliveries[name].to_numpy() for name in problem.sites.loads])
    start = deliveries["start"].to_numpy() if problem.clock else np.zeros(0)
    site, stop = index("site", problem.sites.ids), numbered("stop") - 1
    trip = numbered("trip") - 1 if problem.is_by_shift else 0 * stop
    return Deliveries(day, site, in_recourse, route, stop, kind, load, trip, after, start)


def groups_of(days: pa.Table) -> list[str]:
    return days["group"].to_pylist() if "group" in days.column_names else [EVERY_DAY] * len(days)


def loaded_routes_table(
    plan: Plan,
    deliveries: pa.Table,
    problem: RoutingProblem,
    key: str = EVERY_DAY,
    absent: Collection[int] = (),
) -> pa.Table:
    """Return a row per route, from one day's deliveries, with any idle stops that it passes.

    `absent` are the places of the routes that are not driven.
    """
    sites, kind_of = problem.sites, problem.kind_named
    names, routes = ["demand", *sites.loads], dict[tuple[str, int], Any]()
    places = [place for place in plan.numbers_on(key) if place not in absent]
    for place in places:
        passed = [] if problem.skips else numbered_stops(plan.routes[place])
        idle = {
            stop + 1: {"site": sites.ids[site], "trip": trip + 1} | dict.fromkeys(names, 0.0)
            for trip, stop, site in passed
        }
        routes[schemas.FIXED, plan.route_numbers[place]] = plan.kinds[place], None, idle
    for order in (order for order in deliveries.to_pylist() if order["stage"] != schemas.UNSERVED):
        new = kind_of[order.get("vehicle", "")], order.get("after"), dict[int, Any]()
        routes.setdefault((order["stage"], order["route"]), new)[2][order["stop"]] = order
    rows = []
    for (stage, number), (kind, after, by_number) in routes.items():
        stops = [
            s | {schemas.SITE_NAME: sites.name_of(sites.index[s["site"]])}
            for s in by_number.values()
        ]
        trips = [{"trip": trip} | _sums(problem, kind, own) for trip, own in by_trip(stops)]
        row = {"stage": stage, "route": number, "after": after, "stops": stops, "trips": trips}
        rows.append(_sums(problem, kind, stops) | row | {"vehicle": problem.vehicles[kind].name})
    if problem.clock:
        _add_working_days(problem, problem.clock, rows)
    table = pa.Table.from_pylist(rows, schema=schemas.loaded_routes_of(problem))
    spares = [None] * (len(routes) - len(places))
    if plan.has_groups:
        drivers = drivers_of(plan)
        own = [drivers[place] for place in places]
        table = table.append_column("driver", pa.array(own + spares, pa.int32()))
    if any(plan.names):
        called = [plan.names[place] or None for place in places]
        table = table.append_column("name", pa.array(called + spares, pa.string()))
    return table


def _sums(problem: RoutingProblem, kind: int, stops: list[Any]) -> dict[str, Any]:
    totals = {n: math.fsum(stop[n] for stop in stops) for n in ("demand", *problem.sites.loads)}
    length = problem.length_of(route_through(stops, problem.sites), kind)
    return totals | {"length": length, "load": totals["demand"]}


def amounts_in(sites: Sites, order: dict[str, Any]) -> FloatArray:
    return np.array([order[name] for name in sites.loads])


def service_minutes(problem: RoutingProblem, order: dict[str, Any]) -> float:
    """Return the minutes that a row of the deliveries takes at its site."""
    assert problem.clock is not None
    site = np.array(problem.sites.index[order["site"]])
    return float(problem.clock.service_at(site, amounts_in(problem.sites, order)))


def _add_working_days(problem: RoutingProblem, clock: Clock, rows: list[Any]) -> None:
    """Add when each route and trip begins to load, and when it is back or the next one loads."""
    extra = {(schemas.FIXED, row["after"]): [row] for row in rows}
    shifts = [
        [row, *extra.get((row["stage"], row["route"]), [])] for row in rows if row["after"] is None
    ]
    routes, service = [], list[float]()
    for shift in shifts:
        trips = (own for row in shift for _, own in by_trip(row["stops"]))
        stops = [each for trip in trips for each in (dict[str, Any](), *trip)][1:]
        route = [problem.sites.index[stop["site"]] if stop else RELOAD for stop in stops]
        routes.append((route, problem.kind_named[shift[0]["vehicle"]]))
        service += [service_minutes(problem, stop) if "start" in stop else IDLE for stop in stops]
    tours = Tours.of(routes, service)
    times = timetable(clock, problem.vehicles, tours)
    reloads = iter(times.start[tours.site == RELOAD].tolist())
    for shift, departure, back, breaks in zip(
        shifts, times.departure.tolist(), times.back.tolist(), times.breaks.round(5), strict=True
    ):
        made = [trip for row in shift for trip in row["trips"]]
        marks = [round(m, 5) for m in (departure, *(next(reloads) for _ in made[1:]), back)]
        for trip, (begins, ends) in zip(made, pairwise(marks), strict=False):
            trip |= {"departure": begins, "return": ends}
            trip["breaks"] = breaks[(begins <= breaks) & (breaks < ends)].tolist()
        for row in shift:
            own = row["trips"] or [{"departure": marks[0], "return": marks[0]}]
            row |= {"departure": own[0]["departure"], "return": own[-1]["return"]}
            row["breaks"] = [minute for trip in row["trips"] for minute in trip["breaks"]]
