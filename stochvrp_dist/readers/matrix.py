"""Reading a distance matrix: rows are from, columns are to."""

import numpy as np

from stochvrp_dist.demand.arrays import as_numbers
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.readers.detours import with_detours
from stochvrp_dist.readers.matrix_labels import label_positions, split_labels, wrong_size
from stochvrp_dist.tables.input_table import InputTable
from stochvrp_dist.tables.labels import read_site_indices
from stochvrp_dist.tables.numbers import read_numbers
from stochvrp_dist.tables.reading import note_fact, refuse, warn
from stochvrp_dist.tables.table import Otherwise, TableSource, read_table

NO_ROAD = "[-x\u221e]|#?n/?a|nan|null|none|inf(inity)?|unreachable"


def read_matrix(source: TableSource | FloatArray, ids: tuple[str, ...]) -> FloatArray:
    """Read [from, to] distances in the ids' order, which a matrix without labels must have."""
    if isinstance(source, np.ndarray):
        name = "the matrix array"
        distance = as_numbers(source, name)
        if distance.shape != (len(ids), len(ids)):
            raise wrong_size(name, distance.shape, ids)
        return _checked(distance, name, [f"{name}, row {row}" for row in range(len(ids))], ids)
    table = read_table(source, "matrix", ("from", "to"), ids, Otherwise.READ_AS_GRID)
    if table.has("from") and table.has("to"):
        return _checked(_from_pairs(table, ids), table.name, [table.name] * len(ids), ids)
    table, row_labels, column_labels = split_labels(table, ids)
    note_fact(table.name, f"a grid {'with' if row_labels or column_labels else 'without'} labels")
    if (len(table), len(table.columns)) != (len(ids), len(ids)):
        raise wrong_size(table.name, (len(table), len(table.columns)), ids)
    rows = label_positions(row_labels or column_labels or list(ids), ids, table.name)
    columns = label_positions(column_labels or row_labels or list(ids), ids, table.name)
    distance = np.ascontiguousarray(read_numbers(table, columns, NO_ROAD).T[rows])
    return _checked(distance, table.name, [table.place(row) for row in rows], ids)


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
    return with_detours(distance, name, ids)


def _from_pairs(table: InputTable, ids: tuple[str, ...]) -> FloatArray:
    note_fact(table.name, "a row for each pair of sites")
    starts, ends = (read_site_indices(table, ids, role) for role in ("from", "to"))
    lengths = read_numbers(table, [table.position("distance")], NO_ROAD)[0]
    distance = np.full((len(ids), len(ids)), np.nan)
    rows = np.flatnonzero((starts >= 0) & (ends >= 0))
    pairs, lengths = (starts[rows], ends[rows]), np.where(np.isnan(lengths), np.inf, lengths)
    distance[pairs] = lengths[rows]

    def explain(row: int, cause: str, way_out: str) -> InputError:
        pair = f"from {quoted(ids[starts[row]])} to {quoted(ids[ends[row]])}"
        return fault(
            table.place(row), f"the distance {pair} is {lengths[row]:.12g}{cause}", way_out
        )

    rivals = rows[distance[pairs] != lengths[rows]]
    refuse(rivals, lambda row: explain(row, ", but a later row gives another", "Keep one row."))
    refuse(rows[lengths[rows] < 0], lambda row: explain(row, "", "Give a number of at least 0."))
    return np.asarray(np.abs(distance))
