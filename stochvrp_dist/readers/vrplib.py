"""Sites from a VRPLIB file. Ids are its node numbers."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.readers.detours import with_detours
from stochvrp_dist.readers.distances import VRPLIB_METRICS, pairwise
from stochvrp_dist.readers.site_list import SiteList, check_coordinates, check_site_count
from stochvrp_dist.readers.vrplib_syntax import VrplibFile, explicit_distances, split_vrplib
from stochvrp_dist.tables.reading import warn

COORDINATES, DISPLAY, DEMAND = "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION"
UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *(COORDINATES, DISPLAY, DEMAND),
}
MEANINGS = {
    "TIME_WINDOW_SECTION": "time windows",
    "SERVICE_TIME_SECTION": "service times",
    "SERVICE_TIME": "service times",
    "DISTANCE": "the limit on a route's length",
    "VEHICLES": "the number of vehicles",
}


class NodeValues(NamedTuple):
    values: FloatArray  # [node, value] in order of node number
    places: list[str]  # [node]


def sites_from_vrplib(text: str, name: str) -> SiteList:
    file = split_vrplib(text, name)
    size = int(file.positive("DIMENSION"))
    check_site_count(size, file.keyword("DIMENSION").place)
    ids = _ids(file, size)
    kind = file.keywords.get("EDGE_WEIGHT_TYPE")
    axes = 3 if kind and kind.text.upper().endswith("3D") else 2
    points = _node_values(file, COORDINATES, ids, axes) or _node_values(file, DISPLAY, ids, 2)
    if points:
        check_coordinates(points.values, ids, points.places.__getitem__)
    demand = _node_values(file, DEMAND, ids, 1)
    _warn_of_ignored(file)
    return SiteList(
        name,
        ids,
        distance=lambda: _distances(file, size, points),
        coordinates=points.values[:, :2] if points else None,
        demand=demand.values[:, 0] if demand else None,
        demand_place=demand.places.__getitem__ if demand else str,
        capacity=file.positive("CAPACITY") if "CAPACITY" in file.keywords else None,
        depots=_depots(file, ids),
        has_matrix=kind is not None and kind.text.upper() == "EXPLICIT",
    )


def _ids(file: VrplibFile, size: int) -> tuple[str, ...]:
    """Name the nodes, which count from 1 or in some files from 0."""
    lines = file.sections.get(COORDINATES) or file.sections.get(DEMAND, [])
    first = 0 if any(line.text.split()[0] == "0" for line in lines) else 1
    return tuple(map(str, range(first, first + size)))


def _node_values(
    file: VrplibFile, section: str, ids: tuple[str, ...], width: int
) -> NodeValues | None:
    if section not in file.sections:
        return None
    values, places = np.zeros((len(ids), width)), [""] * len(ids)
    for line in file.sections[section]:
        numbers = line.numbers()
        if len(numbers) != 1 + width:
            raise fault(
                line.place,
                f"{quoted(line.text)} does not fit {section}",
                f"Give the node's number and {width} more.",
            )
        node = _node(numbers[0], ids, line.place)
        if places[node]:
            cause = f"node {ids[node]} is listed twice in {section}"
            raise fault(line.place, cause, "Remove or renumber one of the two lines.")
        values[node], places[node] = numbers[1:], line.place
    if "" in places:
        raise fault(
            file.name,
            f"node {ids[places.index('')]} of {len(ids)} is missing from {section}",
            "Add it, or correct DIMENSION.",
        )
    return NodeValues(values, places)


def _node(number: float, ids: tuple[str, ...], place: str) -> int:
    node = number - int(ids[0])
    if node != int(node) or not 0 <= node < len(ids):
        raise fault(
            place,
            f"node {number:.12g} is not one of the nodes {ids[0]} to {ids[-1]}",
            "Correct its number, or DIMENSION.",
        )
    return int(node)


def _depots(file: VrplibFile, ids: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        ids[_node(number, ids, line.place)]
        for line in file.sections.get("DEPOT_SECTION", [])
        for number in line.numbers()
        if number != -1
    )


def _distances(file: VrplibFile, size: int, points: NodeValues | None) -> FloatArray:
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
    return pairwise(points.values, VRPLIB_METRICS[kind.upper()])


def _warn_of_ignored(file: VrplibFile) -> None:
    ignored = [
        f"{MEANINGS[key]} ({key})" if key in MEANINGS else key
        for key in (*file.keywords, *file.sections)
        if key not in UNDERSTOOD
    ]
    if ignored:
        warn(file.name, f"the plan takes no account of {', '.join(ignored)}.")
