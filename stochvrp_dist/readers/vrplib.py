"""Sites from a VRPLIB file. Ids are its node numbers."""

import re

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.lines import Distances, Straight
from stochvrp_dist.readers.detours import with_detours
from stochvrp_dist.readers.distances import (
    VRPLIB_METRICS,
    pairwise,
    warn_if_coarse,
)
from stochvrp_dist.readers.site_list import SiteList, check_coordinates, check_site_count
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.readers.vrplib_rules import file_rules
from stochvrp_dist.readers.vrplib_syntax import (
    NodeValues,
    VrplibFile,
    explicit_distances,
    node_at,
    node_values,
)

COORDINATES, DISPLAY, DEMAND = "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION"
PICKUPS = "PICKUP_AND_DELIVERY_SECTION"  # a demand, a window, a service, the pickup, the delivery
UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *(COORDINATES, DISPLAY, DEMAND),
}
EUCLIDEAN = ("EUC_2D", "EUC_3D", "EXACT_2D", "CEIL_2D", "FLOOR_2D")
OPEN_TYPE = re.compile(r"(c|md|hf?)?o(pen)?[ _-]?c?vrp", re.IGNORECASE)
# With capacities, distances, depots, fleets, trips, windows, releases, pickups or random demand.
KNOWN_TYPE = re.compile(r"(a|c|d|md|hf?|fsm|sd|mt)*(vrp|tsp)(twr?|sd|[ms]pd)*", re.IGNORECASE)
MEANINGS = {
    "SERVICE_TIME_SECTION": "service times",
    "SERVICE_TIME": "service times",
    "VEHICLES": "the number of vehicles",
}


def sites_from_vrplib(file: VrplibFile, rounding: str | None) -> SiteList:
    name, size = file.name, int(file.positive("DIMENSION"))
    check_site_count(size, file.keyword("DIMENSION").place)
    ids = _ids(file, size)
    kind = file.keywords.get("EDGE_WEIGHT_TYPE")
    axes = 3 if kind and kind.text.upper().endswith("3D") else 2
    points = node_values(file, COORDINATES, ids, axes) or node_values(file, DISPLAY, ids, 2)
    if points:
        check_coordinates(points.values, ids, points.places.__getitem__)
    demand = node_values(file, DEMAND, ids, 1)
    rules, understood = file_rules(file, ids)
    if both := node_values(file, PICKUPS, ids, 6):
        demand = both._replace(values=both.values[:, [-1, -2]])
        rules, understood = rules._replace(has_pickups=True), understood | {PICKUPS}
        opens, closes, service = both.values[:, 1:4].T
        if opens.any() or service.any() or np.ptp(closes):
            warn(name, f"the plan takes no account of the times in {PICKUPS}.")
    _warn_of_ignored(file, understood)
    return SiteList(
        name,
        ids,
        distance=lambda: _distances(file, size, points, rounding),
        coordinates=points.values[:, :2] if points else None,
        demand=demand and (demand.values if both else demand.values[:, 0]),
        demand_place=demand.places.__getitem__ if demand else str,
        capacity=file.positive("CAPACITY") if "CAPACITY" in file.keywords else None,
        depots=_depots(file, ids),
        has_matrix=kind is not None and kind.text.upper() == "EXPLICIT",
        is_open=_is_open(file),
        rules=rules,
    )


def _ids(file: VrplibFile, size: int) -> tuple[str, ...]:
    """Name the nodes, which count from 1 or in some files from 0."""
    lines = file.sections.get(COORDINATES) or file.sections.get(DEMAND, [])
    first = 0 if any(line.text.split()[0] == "0" for line in lines) else 1
    return tuple(map(str, range(first, first + size)))


def _depots(file: VrplibFile, ids: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        ids[node_at(number, ids, line.place)]
        for line in file.sections.get("DEPOT_SECTION", [])
        for number in line.numbers()
        if number != -1
    )


def _distances(
    file: VrplibFile, size: int, points: NodeValues | None, rounding: str | None
) -> Distances:
    place, kind = file.keyword("EDGE_WEIGHT_TYPE")
    if kind.upper() == "EXPLICIT":
        return with_detours(explicit_distances(file, size), file.name, _ids(file, size))
    if kind.upper() not in VRPLIB_METRICS:
        raise fault(
            place,
            f"the EDGE_WEIGHT_TYPE {quoted(kind)} is not known",
            f"Use EXPLICIT, {', '.join(VRPLIB_METRICS)}; or pass --matrix.",
        )
    if points is None or COORDINATES not in file.sections:
        raise fault(place, f"{kind} needs a {COORDINATES}", "Add one, or pass --matrix.")
    if rounding and kind.upper() not in EUCLIDEAN:
        raise fault(place, f"{kind} has its own rounding", "Leave --rounding out.")
    metric = Straight(False, rounding) if rounding else VRPLIB_METRICS[kind.upper()]
    distance = pairwise(points.values, metric, place)
    if kind.upper() in EUCLIDEAN:
        way_out = "For the true distances, pass --rounding none, or write EXACT_2D."
        warn_if_coarse(place, points.values, distance, way_out)
    return distance


def _is_open(file: VrplibFile) -> bool:
    if (kind := file.keywords.get("TYPE")) is None:
        return False
    if is_open := bool(OPEN_TYPE.match(kind.text)):
        warn(kind.place, f"the routes of {quoted(kind.text)} are open: the way back costs nothing.")
    elif not KNOWN_TYPE.fullmatch(kind.text):
        warn(kind.place, f"the plan takes no account of what is special to {quoted(kind.text)}.")
    return is_open


def _warn_of_ignored(file: VrplibFile, understood: set[str]) -> None:
    ignored = [
        f"{MEANINGS[key]} ({key})" if key in MEANINGS else key
        for key in (*file.keywords, *file.sections)
        if key not in UNDERSTOOD | understood
    ]
    if ignored:
        warn(file.name, f"the plan takes no account of {', '.join(ignored)}.")
