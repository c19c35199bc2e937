"""The positions in a table's rows: two columns of coordinates, or one of points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.options.columns import HEADERS
from stochvrp_dist.readers.distances import GLOBE, LIMITS, PLANE
from stochvrp_dist.readers.tables.headers import is_chosen, words_of
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.points import point_column, read_points
from stochvrp_dist.readers.tables.reading import current, warn

WIDEST_DEGREES = 15  # of an area that one fleet serves
NO_POSITION = "#?n/?a|nan|null|none"


class Positions(NamedTuple):
    points: FloatArray | None  # [row, 2] with NaN where a row has none
    geographic: bool
    numbers: FloatArray  # [column, row] of further columns, which share the decimal mark


def read_positions(
    table: InputTable, further: Sequence[int] = (), axes: tuple[str, ...] | None = None
) -> Positions:
    """Read the positions that the table has, or only those on these axes."""
    pairs = [pair for pair in ([axes] if axes else (PLANE, GLOBE)) if all(map(table.has, pair))]
    pairs = [pair for pair in pairs if is_chosen(pair[0], table.header)] or pairs
    if pairs[1:] and not is_chosen("point", table.header):
        raise fault(
            table.name,
            "it has both x, y and lat, lon, which give different distances",
            "Choose one pair, as in --columns lat=lat,lon=lon.",
        )
    if pairs and not is_chosen("point", table.header):
        own = [table.position(axis) for axis in pairs[0]]
        degrees = own if pairs[0] == GLOBE else []
        numbers = read_numbers(table, [*own, *further], NO_POSITION, degrees=degrees)
        return Positions(np.ascontiguousarray(numbers[:2].T), pairs[0] == GLOBE, numbers[2:])
    numbers = read_numbers(table, further)
    if (column := point_column(table)) is None:
        return Positions(None, False, numbers)
    points = read_points(table, column)
    is_projected = (np.abs(points) > LIMITS[0]).any(axis=1).sum() > is_known(points).sum() / 2
    return Positions(points, not is_projected, numbers)


def with_likely_positions(table: InputTable) -> InputTable:
    """Give their roles to columns such as CUSTOMER_LATITUDE, if there are no other positions."""
    if any(map(table.has, (*PLANE, *GLOBE))) or point_column(table) is not None:
        return table
    lat, lon = (position_candidates(table, role) for role in ("lat", "lon"))
    return table.with_roles(lat=lat[0], lon=lon[0]) if len(lat) == len(lon) == 1 else table


def position_candidates(table: InputTable, role: str) -> list[int]:
    """Return the columns with a word for lat or lon in their header."""
    if role in current().conventions.headers:
        return []
    words = set(HEADERS[role][0])
    return [p for p, header in enumerate(table.header) if words.intersection(words_of(header))]


def position_columns(table: InputTable, positions: Positions) -> list[int]:
    """Return the columns that the positions were read from."""
    axes = GLOBE if positions.geographic else PLANE
    if positions.points is None:
        return []
    if all(map(table.has, axes)) and not is_chosen("point", table.header):
        return [table.position(axis) for axis in axes]
    return [column] if (column := point_column(table)) is not None else []


def warn_if_degrees(table: InputTable, points: FloatArray) -> None:
    """Warn of x and y that lie close together, far from 0, and within the range of degrees."""
    if table.unit or not all(map(table.has, PLANE)) or is_chosen("x", table.header):
        return
    extent, middle = np.ptp(points, axis=0).max(), np.abs(np.median(points, axis=0))
    x, y = (table.header[table.position(axis)].strip() for axis in PLANE)
    lon, lat = (x, y) if middle[1] <= LIMITS[1] else (y, x)
    is_in_range = middle.max() <= 180 and middle.min() <= LIMITS[1]
    is_fine = (points % 1 != 0).mean() > 0.5
    if is_in_range and is_fine and 0 < extent < min(WIDEST_DEGREES, middle.max() / 2):
        warn(
            table.name,
            f"{quoted(x)} and {quoted(y)} look like degrees, but count as lengths on a plane. If "
            f"they are degrees, pass --columns {quoted(f'lon={lon},lat={lat}')}.",
        )


def is_known(points: FloatArray) -> BoolArray:
    return np.asarray(~np.isnan(points).any(axis=1))
