"""Reading fixed routes."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.groups import (
    AUTO,
    EVERY_DAY,
    WEEKDAY,
    bare,
    group_name,
    in_calendar_order,
    keys_named,
    weekday_named,
)
from stochvrp_dist.model.plan import RELOAD, Plan, joined_trips, trips_of
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.vehicle import VehicleType, kinds_by_name
from stochvrp_dist.readers.day_keys import spelt_alike
from stochvrp_dist.readers.day_order import natural_key
from stochvrp_dist.readers.route_labels import Key, names_in, numbers_of, read_route_labels
from stochvrp_dist.readers.solutions import parse_solution, require_trips
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import (
    UNKNOWN,
    Labels,
    read_labels,
    read_site_indices,
    unshielded,
)
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.pieces import pieces_at
from stochvrp_dist.readers.tables.reading import Reading, current, warn
from stochvrp_dist.readers.tables.table import TableSource, Wanted, read_table, table_from
from stochvrp_dist.readers.tables.unused import DESCRIPTIVE_ROLES, note_columns

ROLES = ("route", "stop", "site")


def read_routes(
    source: TableSource,
    sites: Sites,
    fleet: Sequence[VehicleType] = (VehicleType((math.inf,)),),
    by: str | None = None,
    keys: Sequence[str] = (),
    may_have_closed: bool = False,
) -> Plan:
    """Read a VRPLIB solution, or a table whose routes come in the natural order of their names.

    With `by`, `keys` are those that the days have. If sites `may_have_closed`, the stops at unknown
    ones are dropped.
    """
    wanted = Wanted(ROLES, sites.ids)
    if isinstance(source, str | os.PathLike):
        pieces = list(pieces_at(source, sites.ids))
        for name, data, *_ in pieces if len(pieces) == 1 and pieces[0].is_text else ():
            if name.lower().endswith(".sol") or re.search(rb"(?im)^ *route *#\d+ *:", data):
                return parse_solution(data.decode(), name, sites, fleet)
        table = table_from(pieces, shown(source), wanted)
    else:
        table = read_table(source, "routes", wanted)
    has_trips = table.has("trip") and any(vehicle.max_trips > 1 for vehicle in fleet)
    used = [
        *ROLES,
        *["trip"] * has_trips,
        "backup",
        *(["group"] if by else []),
        *(["vehicle"] if fleet[1:] else []),
    ]
    note_columns(
        table, used, excused=["group", "vehicle", "trip", *DESCRIPTIVE_ROLES], ids=sites.index
    )
    table = _without_closed(table, sites) if may_have_closed else table
    named = read_site_indices(table, sites.ids)
    table, site = table.only_rows(named >= 0), named[named >= 0].tolist()
    stop = read_numbers(table, [table.position("stop")])[0]
    trip, names = _trips(table, has_trips), read_route_labels(table)
    _warn_of_stray_name(table, names)
    groups, keys_of = _groups(table, by, keys)
    route_of = list(zip(groups, names.per_row(), strict=True))
    rows_of: dict[tuple[str, str], dict[tuple[float, float], int]] = defaultdict(dict)
    for row, route in enumerate(names.per_row()):
        if not np.isfinite(stop[row]):
            raise fault(table.place(row), "the stop has no number", "Number it in driving order.")
        earlier = rows_of[groups[row], route].setdefault((trip[row], stop[row]), row)
        if earlier != row:
            raise fault(
                table.place(row),
                f"route {quoted(route)} already has a stop {stop[row]:g}, "
                f"in row {table.row_number(earlier)}",
                "Give each stop of a route its own number."
                + (
                    " For several trips, pass --max-trips." if table.has("trip") > has_trips else ""
                ),
            )
    routes, kinds, backups, kind_of = [], [], [], _kinds(table, fleet)
    rank = in_calendar_order(groups).index
    listed = sorted(rows_of, key=lambda each: (rank(each[0]), natural_key(each[1])))
    is_backup = _backups(table, listed, route_of, site)
    for group, route in listed:
        rows = [row for _, row in sorted(rows_of[group, route].items())]
        backups.append([site[row] for row in rows if is_backup[row]])
        kinds.append(_kind_of_route(table, route, [(row, kind_of[row]) for row in rows]))
        vehicle, visits = fleet[kinds[-1]], [(row, site[row]) for row in rows]
        trips = [list(own) for _, own in groupby(visits, lambda visit: trip[visit[0]])]
        routes.append(joined_trips(_route(table, route, own, sites, vehicle) for own in trips))
        require_trips(table.place(rows[-1]), route, len(trips_of(routes[-1])), vehicle)
    groups, (numbers, labels) = [group for group, _ in listed], numbers_of(listed)
    written = names_in(table, route_of, [{sites.ids[s], sites.name_of(s)} for s in site])
    labels = [label or written.get(key, "") for key, label in zip(listed, labels, strict=True)]
    plan = Plan.of(
        routes, kinds, backups, groups, map(keys_of.__getitem__, groups), numbers, labels
    )
    is_usual = not any(plan.names) and plan.identities == tuple(range(1, len(plan.routes) + 1))
    return replace(plan, identities=()) if is_usual else plan


def _trips(table: InputTable, is_used: bool) -> list[float]:
    """Return the number of each row's trip. An empty cell is the first."""
    if is_used:
        return list(np.nan_to_num(read_numbers(table, [table.position("trip")])[0], nan=1))
    if table.has("trip"):
        labels = (
            read_labels(table, role, may_be_blank=True).per_row() for role in ("route", "trip")
        )
        pairs = set(zip(*labels, strict=True))
        if len(pairs) > len({route for route, _ in pairs}):
            warn(table.name, "its trips are ignored, as no vehicle has a max_trips above 1.")
    return [1.0] * len(table)


def _without_closed(table: InputTable, sites: Sites) -> InputTable:
    """Drop the stops at unknown sites. If most are, the file is rather of other sites."""
    with Reading(replace(current().conventions, skip_bad_rows=True), is_quiet=True).active():
        is_closed = read_site_indices(table, sites.ids) == UNKNOWN
    if not 0 < is_closed.sum() <= len(table) / 2:
        return table
    closed = some(read_labels(table, "site").only_rows(is_closed).distinct)
    warn(table.name, f"these are no longer among the sites, and leave their routes: {closed}.")
    return table.without(is_closed)


def _groups(
    table: InputTable, by: str | None, known: Sequence[str]
) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """Return the group that each row names, and each group's keys."""
    if table.has("group"):
        labels = spelt_alike(read_labels(table, "group", may_be_blank=by is None))
        if by is None and set(labels.distinct) - {"", EVERY_DAY}:
            warn(table.name, "its groups are ignored without --by, so every route runs every day.")
    if by is None or not table.has("group"):
        return [EVERY_DAY] * len(table), {EVERY_DAY: ()}
    names = [name if name in known else unshielded(name) for name in labels.distinct]
    if by in (WEEKDAY, AUTO):
        names = [_weekdays(table.place(labels.first_row(n)), n) for n in labels.distinct]
    keys = {name: keys_named(name, by, known) for name in names}
    for one, other in combinations(keys, 2):
        if not (keys[one] and keys[other] and set(keys[one]).isdisjoint(keys[other])):
            cause = f"the groups {quoted(one)} and {quoted(other)} have days in common"
            raise fault(table.name, cause, "Put each day in one group.")
    met = set(map(bare, known))
    if known and (idle := [n for n, own in keys.items() if own and met.isdisjoint(map(bare, own))]):
        warn(table.name, f"no day is of these groups, so their routes never run: {some(idle)}.")
    return [names[code] for code in labels.codes], keys


def _weekdays(place: str, group: str) -> str:
    days = [weekday_named(part) for part in group.split("+")]
    if group != EVERY_DAY and not all(days):
        raise fault(
            place, f"the group {quoted(group)} is no weekday", "Write it like Mon or Mon+Tue."
        )
    return group if group == EVERY_DAY else group_name({day for day in days if day})


def _backups(
    table: InputTable, listed: list[Key], route_of: list[Key], site: list[int]
) -> list[bool]:
    """Tell which rows are backups: those that say so, and those that would otherwise come first.

    A site's first route is the first that lists it, though the plan may put another before that.
    """
    marks = [""] * len(table)
    if table.has("backup"):
        marks = read_labels(table, "backup", may_be_blank=True).per_row()
    is_backup = [mark.casefold() not in ("", "false", "no", "0") for mark in marks]
    place_of, first = {route: place for place, route in enumerate(listed)}, dict[object, int]()
    for row in (row for row in range(len(table)) if not is_backup[row]):
        place = place_of[route_of[row]]
        is_backup[row] = place < first.setdefault((route_of[row][0], site[row]), place)
    return is_backup


def _kinds(table: InputTable, fleet: Sequence[VehicleType]) -> list[int | None]:
    """Return the kind that each row names. With one kind, the column is not needed."""
    if len(fleet) <= 1:
        return [0] * len(table)
    table.require([*ROLES, "vehicle"])
    index = kinds_by_name(fleet)
    names = read_labels(table, "vehicle", may_be_blank=True)
    index |= {f"'{name}": kind for name, kind in index.items() if name[0] in "=+-@"}  # as exported
    for name in names.distinct:
        if name and name.casefold() not in index:
            way_out = f"Use {', '.join(quoted(vehicle.name) for vehicle in fleet[:8])}."
            raise fault(
                table.place(names.first_row(name)),
                f"vehicle {quoted(name)} is not in the fleet",
                way_out,
            )
    return [index.get(name.casefold()) for name in names.per_row()]


def _kind_of_route(table: InputTable, name: str, rows: list[tuple[int, int | None]]) -> int:
    named = {kind: row for row, kind in rows[::-1] if kind is not None}
    if len(named) != 1:
        cause = f"route {quoted(name)} has {'several vehicles' if named else 'no vehicle'}"
        raise fault(
            table.place(max(named.values(), default=rows[0][0])),
            cause,
            "Name one kind of the fleet.",
        )
    return next(iter(named))


def _warn_of_stray_name(table: InputTable, names: Labels) -> None:
    """Warn of a likely slip in a route's number, which would split the route in two."""
    worded = [name for name in names.distinct if not name.isdigit()]
    if 0 < len(worded) < len(names.distinct) / 2:
        place = table.place(names.first_row(worded[0]))
        warn(place, f"{quoted(worded[0])} is not a number, and counts as a route of its own.")


def _route(
    table: InputTable, name: str, visits: list[tuple[int, int]], sites: Sites, vehicle: VehicleType
) -> list[int]:
    """Return the sites of these visits (row, site), less the depot at either end."""
    row_of, depot, route = dict[int, int](), vehicle.depot, list[int]()
    for stop, (row, site) in enumerate(visits):
        if site == depot and stop in (0, len(visits) - 1):
            continue
        if site in sites.depots and site != depot:
            cause = f"route {quoted(name)} stops at {quoted(sites.ids[site])}, another's depot"
            raise fault(
                table.place(row), cause, "Remove the stop, or give the route a vehicle from there."
            )
        if site == depot and vehicle.max_trips > 1:
            row_of, route = {}, [*route, RELOAD]
            continue
        if site == depot:
            raise fault(
                table.place(row),
                f"route {quoted(name)} returns to the depot {quoted(sites.ids[site])} on its way",
                "Split it there into two routes, or pass --max-trips.",
            )
        if row_of.setdefault(site, row) != row:
            raise fault(
                table.place(row),
                f"route {quoted(name)} already visits site {quoted(sites.ids[site])}, "
                f"in row {table.row_number(row_of[site])}",
                "Remove one of the two visits.",
            )
        route.append(site)
    return route
