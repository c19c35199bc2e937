"""The windows, service times, vehicles and depots of a VRPLIB file, in PyVRP's dialect."""

from collections import defaultdict
from typing import Any

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.opening_hours import Hours
from stochvrp_dist.model.vehicle import ANY_TRIPS, MOST_KINDS
from stochvrp_dist.readers.fleet import StatedVehicle
from stochvrp_dist.readers.site_list import FileRules
from stochvrp_dist.readers.site_rules import Access
from stochvrp_dist.readers.tables.reading import refuse
from stochvrp_dist.readers.vrplib_syntax import VrplibFile, node_at, node_values

WINDOWS, SERVICE = "TIME_WINDOW_SECTION", "SERVICE_TIME"
# What a vehicle has, as a keyword for all or as a section with a line for each.
OF_VEHICLES = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_FIXED_COST": "route_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_length",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_RELOADS": "max_trips",
}
RELEASES, RELOADS = "RELEASE_TIME_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"
ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"
MOST_VEHICLES = 1_000_000


def file_rules(file: VrplibFile, ids: tuple[str, ...]) -> tuple[FileRules, set[str]]:
    """Return the rules, and the keys that they came from."""
    keys = {*file.keywords, *file.sections}
    has_service = bool(keys & {SERVICE, f"{SERVICE}_SECTION"})
    has_limit = "DISTANCE" in file.keywords and _only_number(file, "DISTANCE") > 0
    limit = file.positive("DISTANCE") if has_limit else None
    limits = {"max_route_length": limit} if limit else {}
    fleet_keys = {key for key in keys if key.removesuffix("_SECTION") in OF_VEHICLES} - {"CAPACITY"}
    fleet_keys |= keys & {RELOADS, ALLOWED}
    has_fleet = bool(fleet_keys) or (WINDOWS in keys and {"VEHICLES", "CAPACITY"} <= keys)
    fleet, access = _fleet(file, ids) if has_fleet else ((), ())
    understood = {"DISTANCE", *fleet_keys, *(["VEHICLES"] if has_fleet else [])}
    if keys & {WINDOWS, RELEASES} or (limit and has_service) or any(v.max_duration for v in fleet):
        # Where there is service, published limits on "distance" include it.
        limits = {"max_route_duration": limit} if limit and has_service else limits
        timed = {WINDOWS, RELEASES, SERVICE, f"{SERVICE}_SECTION"}
        return FileRules(_hours(file, ids), fleet, limits, access), understood | timed
    return FileRules(None, fleet, limits, access), understood


def _hours(file: VrplibFile, ids: tuple[str, ...]) -> Hours:
    hours = Hours.none(len(ids))
    if windows := node_values(file, WINDOWS, ids, 2):
        hours.open[:], hours.close[:] = windows.values.T
        refuse(
            np.flatnonzero((hours.open < 0) | (hours.close < hours.open)),
            lambda node: fault(
                windows.places[node], "the window is empty, or begins below 0", "Correct it."
            ),
        )
    if service := node_values(file, f"{SERVICE}_SECTION", ids, 1):
        hours.service[:] = [_at_least_0(v, p) for (v,), p in zip(*service, strict=True)]
    elif SERVICE in file.keywords:
        hours.service[:] = _only_number(file, SERVICE)
    if releases := node_values(file, RELEASES, ids, 1):
        hours.ready[:] = [_at_least_0(v, p) for (v,), p in zip(*releases, strict=True)]
    return hours


def _fleet(
    file: VrplibFile, ids: tuple[str, ...]
) -> tuple[tuple[StatedVehicle, ...], tuple[Access, ...]]:
    """Group the vehicles that are alike into kinds, and say which of those each site allows."""
    is_listed = any(f"{key}_SECTION" in file.sections for key in OF_VEHICLES)
    is_listed |= bool({RELOADS, ALLOWED} & file.sections.keys())
    is_counted = is_listed or "VEHICLES" in file.keywords
    count = int(file.positive("VEHICLES")) if is_counted else 1
    place = file.keywords["VEHICLES"].place if is_counted else file.name
    if not 0 < count <= MOST_VEHICLES:
        raise fault(place, f"there are {count:,} vehicles", f"Give 1 to {MOST_VEHICLES:,}.")
    numbers, columns = tuple(map(str, range(1, count + 1))), dict[str, list[float]]()
    for key, figure in OF_VEHICLES.items():
        if listed := node_values(file, f"{key}_SECTION", numbers, 1, "vehicle"):
            columns[figure] = [_at_least_0(v, p) for (v,), p in zip(*listed, strict=True)]
        elif key in file.keywords or key == "CAPACITY":
            columns[figure] = [_only_number(file, key)] * count
    reloads, clients = (_nodes_by_vehicle(file, key, ids, count) for key in (RELOADS, ALLOWED))
    alike = defaultdict[tuple[Any, ...], list[int]](list)
    for number, figures in enumerate(zip(*columns.values(), strict=True), start=1):
        alike[figures, reloads.get(number), clients.get(number)].append(number)
    if len(alike) > MOST_KINDS:
        raise fault(place, f"there are {len(alike):,} kinds of vehicle", f"Keep to {MOST_KINDS}.")
    fleet, may_serve = [], dict[str, frozenset[int] | None]()
    for kind, ((figures, reloading, served), own) in enumerate(alike.items(), start=1):
        given: dict[str, Any] = dict(zip(columns, figures, strict=True))
        if 0 in (given["capacity"], given.get("max_length"), given.get("max_duration")):
            raise fault(
                place, f"vehicle {own[0]} has a capacity or a limit of 0", "Give one above 0."
            )
        given |= {"capacity": (given["capacity"],), "numbers": tuple(own) * (len(alike) > 1)}
        given |= {"depot": ids[node_at(given["depot"], ids, place)]} if "depot" in given else {}
        if reloading and {ids[node] for node in reloading} != {given.get("depot", ids[0])}:
            cause = f"vehicle {own[0]} reloads at a depot that is not its own"
            raise fault(place, cause, "Let each vehicle reload where it starts.")
        given["max_trips"] = int(given.get("max_trips", ANY_TRIPS - 1)) + 1 if reloading else None
        may_serve[f"type {kind}"] = served
        fleet.append(
            StatedVehicle(
                f"type {kind}", place, available=len(own) if is_counted else None, **given
            )
        )
    access = []
    for node in range(len(ids) if clients else 0):
        names = [name for name, served in may_serve.items() if served is None or node in served]
        is_depot = ids[node] in {ids[0], *(kind.depot for kind in fleet)}
        if not (names or is_depot):
            raise fault(place, f"no vehicle may serve node {ids[node]}", f"Add it to {ALLOWED}.")
        access.append(Access(place, names))
    return tuple(fleet), tuple(access)


def _nodes_by_vehicle(
    file: VrplibFile, section: str, ids: tuple[str, ...], count: int
) -> dict[int, frozenset[int]]:
    """Read a section whose lines have a vehicle's number, and then any number of nodes."""
    nodes = {}
    for line in file.sections.get(section, []):
        number, *listed = line.numbers()
        if number not in range(1, count + 1) or number in nodes:
            cause = f"vehicle {number:g} is not among the {count:,}, or is listed twice"
            raise fault(line.place, cause, "Give each vehicle one line.")
        nodes[int(number)] = frozenset(node_at(node, ids, line.place) for node in listed)
    return nodes


def _only_number(file: VrplibFile, key: str) -> float:
    line = file.keyword(key)
    if len(numbers := line.numbers()) != 1:
        raise fault(line.place, f"{key} is {quoted(line.text)}", "Give one number.")
    return _at_least_0(numbers[0], line.place)


def _at_least_0(value: float, place: str) -> float:
    if value < 0:
        raise fault(place, f"the value is {value:g}", "Give a number of at least 0.")
    return float(value)
