"""Sites from a table, or from an array of points."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from stochvrp_dist.demand.arrays import as_numbers
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.readers.distances import (
    GLOBE,
    PLANE,
    checked_degrees,
    euclidean,
    great_circle,
    pairwise,
    rounded_metric,
)
from stochvrp_dist.readers.site_list import SiteList, check_coordinates, check_site_count
from stochvrp_dist.tables.headers import is_chosen
from stochvrp_dist.tables.input_table import InputTable
from stochvrp_dist.tables.labels import read_labels
from stochvrp_dist.tables.numbers import read_numbers
from stochvrp_dist.tables.reading import refuse


def sites_from_array(source: FloatArray, rounding: str | None) -> SiteList:
    name = "the sites array"
    points = as_numbers(source, name)
    if points.ndim != 2 or points.shape[1] != 2:
        raise fault(name, f"the shape is {points.shape}", "Give a row of x and y for each site.")
    check_site_count(len(points), name)
    ids = tuple(map(str, range(len(points))))
    check_coordinates(points, ids, lambda site: f"{name}, row {site}")
    return SiteList(
        name, ids, lambda: pairwise(points, rounded_metric(euclidean, rounding)), points
    )


def sites_from_table(table: InputTable, loads: Sequence[str], rounding: str | None) -> SiteList:
    check_site_count(len(table), table.name)
    table, ids = _distinct_sites(table)
    axes = _axes(table)
    sized = table.load_positions(loads) if table.has_loads(loads) else []
    numbers = read_numbers(table, [table.position(axis) for axis in axes] + sized)
    points = np.ascontiguousarray(numbers[:2].T) if axes else None
    if points is not None:
        check_coordinates(points, ids, table.place)
        if axes == GLOBE:
            points = checked_degrees(points, ids, table.name, table.place)

    def distance() -> FloatArray:
        if points is None:
            _refuse_without_positions(table)
        return pairwise(
            points, rounded_metric(great_circle if axes == GLOBE else euclidean, rounding)
        )

    demand = (numbers[len(axes) :].T if loads[1:] else numbers[-1]) if sized else None
    return SiteList(
        table.name, ids, distance, points, axes == GLOBE, demand, table.place, table=table
    )


def _distinct_sites(table: InputTable) -> tuple[InputTable, tuple[str, ...]]:
    ids, row_of = read_labels(table, "id").per_row(), dict[str, int]()
    is_first = np.array([row_of.setdefault(site, row) == row for row, site in enumerate(ids)])
    refuse(
        np.flatnonzero(~is_first),
        lambda row: fault(
            table.place(row),
            f"site {quoted(ids[row])} is listed twice, "
            f"first in row {table.row_number(row_of[ids[row]])}",
            "Remove one row, or give each site its own id.",
        ),
    )
    return table.only_rows(is_first), tuple(row_of)


def _axes(table: InputTable) -> tuple[str, ...]:
    found = [axes for axes in (PLANE, GLOBE) if all(map(table.has, axes))]
    found = [axes for axes in found if is_chosen(axes[0], table.header)] or found
    if len(found) > 1:
        raise fault(
            table.name,
            "it has both x, y and lat, lon, which give different distances",
            "Choose one pair, as in --columns lat=lat,lon=lon.",
        )
    return found[0] if found else ()


def _refuse_without_positions(table: InputTable) -> NoReturn:
    raise table.lacks(
        "pair of columns x, y or lat, lon",
        "Add one pair, name it with --columns, or pass --matrix.",
    )
