"""Reading a distance matrix: rows are from, columns are to."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.demand.arrays import as_numbers
from stochvrp_dist.readers.detours import with_detours
from stochvrp_dist.readers.matrix_labels import label_positions, split_labels, wrong_size
from stochvrp_dist.readers.osrm_faults import at_least_zero, far_from_roads
from stochvrp_dist.readers.pairs import NO_ROAD, from_pairs, with_known_ends
from stochvrp_dist.readers.straight_lines import Places, without_false_zeros
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import note_fact, refuse, warn
from stochvrp_dist.readers.tables.table import Otherwise, TableSource, Wanted, read_table


class Matrix(NamedTuple):
    values: FloatArray  # [from, to]
    unit: str | None = None  # if the file says


def read_matrix(
    source: TableSource | FloatArray,
    ids: tuple[str, ...],
    role: str = "distance",
    places: Places = Places(),  # noqa: B008 (a tuple)
) -> Matrix:
    """Read distances or durations in the ids' order, which a matrix without labels must have.

    Between the separate road networks of different depots they are infinite.
    """
    values, unit, name, rows = _as_given(source, ids, role)
    values = without_false_zeros(_checked(values, name, rows, ids), places, ids, name, role, unit)
    return Matrix(with_detours(values, name, ids, places.depots, places.left_out), unit)


def _as_given(
    source: TableSource | FloatArray, ids: tuple[str, ...], role: str
) -> tuple[FloatArray, str | None, str, list[str]]:
    """Return the figures, their unit, the name of the matrix, and the place of each row."""
    if isinstance(source, np.ndarray):
        name = "the matrix array"
        distance = as_numbers(source, name)
        if distance.shape != (len(ids), len(ids)):
            raise wrong_size(name, distance.shape, ids)
        return distance, None, name, [f"{name}, row {row}" for row in range(len(ids))]
    wanted = Wanted(("from", "to"), ids, Otherwise.READ_AS_GRID, osrm_key=f"{role}s")
    table = read_table(source, "matrix", wanted)
    pairs = table if table.has("from") and table.has("to") else with_known_ends(table, ids)
    if pairs is not None:
        distance, unit = from_pairs(pairs, ids, role)
        return distance, unit, table.name, [table.name] * len(ids)
    table, row_labels, column_labels = split_labels(table, ids)
    note_fact(table.name, f"a grid {'with' if row_labels or column_labels else 'without'} labels")
    if (len(table), len(table.columns)) != (len(ids), len(ids)):
        raise wrong_size(table.name, (len(table), len(table.columns)), ids)
    rows = label_positions(row_labels or column_labels or list(ids), ids, table.name)
    columns = label_positions(column_labels or row_labels or list(ids), ids, table.name)
    distance = np.ascontiguousarray(read_numbers(table, columns, NO_ROAD).T[rows])
    if table.moved is not None:
        distance = at_least_zero(table.name, ids, distance, table.unit or "")
        if len(table.moved) == len(ids):
            far_from_roads(table.name, ids, np.array(table.moved))
    return distance, table.unit, table.name, [table.place(row) for row in rows]


def _checked(
    distance: FloatArray, name: str, places: list[str], ids: tuple[str, ...]
) -> FloatArray:
    to_itself = np.nan_to_num(distance.diagonal(), posinf=0)
    np.fill_diagonal(distance, 0)

    def explain(pair: tuple[int, int]) -> InputError:
        start, end = pair
        return fault(
            places[start],
            f"the distance from {quoted(ids[start])} to {quoted(ids[end])} is "
            f"{distance[start, end]:.12g}",
            "Give a number of at least 0; where there is no road, leave the cell empty.",
        )

    refuse(np.argwhere(distance < 0), explain)
    distance[distance < 0] = 0
    if to_itself.any():
        site = int(np.flatnonzero(to_itself)[0])
        warn(
            name,
            f"the distance from {quoted(ids[site])} to itself is {to_itself[site]:.12g}, and was "
            "taken as 0. Check that rows and columns are in the same order.",
        )
    return distance
