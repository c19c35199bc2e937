"""Reads a distance matrix: rows are from, columns are to."""

import numpy as np

from stochvrp_dist.demand.arrays import as_numbers
from stochvrp_dist.files.reading.faults import fault, quoted, warn
from stochvrp_dist.files.reading.matrix_labels import label_positions, split_labels, wrong_size
from stochvrp_dist.files.reading.numbers import read_numbers
from stochvrp_dist.files.reading.site_list import LARGEST_NUMBER
from stochvrp_dist.files.reading.table import TableSource, read_table
from stochvrp_dist.model.arrays import FloatArray


def read_matrix(source: TableSource | FloatArray, ids: tuple[str, ...]) -> FloatArray:
    """[from, to] in the order of the ids. A matrix without labels is in that order already."""
    if isinstance(source, np.ndarray):
        name = "the matrix array"
        distance = as_numbers(source, name)
        if distance.shape != (len(ids), len(ids)):
            raise wrong_size(name, distance.shape, ids)
        return _checked(distance, name, [f"{name}, row {row}" for row in range(len(ids))], ids)
    table, row_labels, column_labels = split_labels(read_table(source, "matrix", (), ids), ids)
    if (len(table), len(table.columns)) != (len(ids), len(ids)):
        raise wrong_size(table.name, (len(table), len(table.columns)), ids)
    rows = label_positions(row_labels or column_labels or list(ids), ids, table.name)
    columns = label_positions(column_labels or row_labels or list(ids), ids, table.name)
    distance = np.ascontiguousarray(read_numbers(table, columns).T[rows])
    return _checked(distance, table.name, [table.place(row) for row in rows], ids)


def _checked(
    distance: FloatArray, name: str, places: list[str], ids: tuple[str, ...]
) -> FloatArray:
    to_itself = np.nan_to_num(distance.diagonal())
    np.fill_diagonal(distance, 0)
    faulty = ~((distance >= 0) & (distance < LARGEST_NUMBER))
    if faulty.any():
        start, end = np.argwhere(faulty)[0]
        value = "missing" if np.isnan(distance[start, end]) else f"{distance[start, end]:.12g}"
        raise fault(
            places[start],
            f"the distance from {quoted(ids[start])} to {quoted(ids[end])} is {value}",
            "Give a finite number of at least 0; where there is no road, that of the detour.",
        )
    if to_itself.any():
        site = int(np.flatnonzero(to_itself)[0])
        warn(
            name,
            f"the distance from {quoted(ids[site])} to itself is {to_itself[site]:.12g}, and was "
            "taken as 0. Check that rows and columns are in the same order.",
        )
    return distance
