"""Reads a distance matrix: rows are from, columns are to."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from stochvrp_dist.demand.arrays import as_numbers
from stochvrp_dist.files.reading.faults import fault, quoted, warn
from stochvrp_dist.files.reading.labels import clean_label, read_labels, suggestion
from stochvrp_dist.files.reading.numbers import read_numbers
from stochvrp_dist.files.reading.site_list import LARGEST_NUMBER
from stochvrp_dist.files.reading.table import InputTable, TableSource, is_blank, read_table
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.errors import InputError


def read_matrix(source: TableSource | FloatArray, ids: tuple[str, ...]) -> FloatArray:
    """[from, to] in the order of the ids. A matrix without labels is in that order already."""
    if isinstance(source, np.ndarray):
        name = "the matrix array"
        distance = as_numbers(source, name)
        if distance.shape != (len(ids), len(ids)):
            raise _wrong_size(name, distance.shape, ids)
        return _checked(distance, name, [f"{name}, row {row}" for row in range(len(ids))], ids)
    table, row_labels, column_labels = _split_labels(read_table(source, "matrix", (), ids), ids)
    if (len(table), len(table.columns)) != (len(ids), len(ids)):
        raise _wrong_size(table.name, (len(table), len(table.columns)), ids)
    rows = _positions(row_labels or column_labels or list(ids), ids, table.name)
    columns = _positions(column_labels or row_labels or list(ids), ids, table.name)
    distance = np.ascontiguousarray(read_numbers(table, columns).T[rows])
    return _checked(distance, table.name, [table.place(row) for row in rows], ids)


def _split_labels(
    table: InputTable, ids: tuple[str, ...]
) -> tuple[InputTable, list[str], list[str]]:
    """The distances alone, and the labels of their rows and columns if they have any."""
    filled = [p for p, column in enumerate(table.columns) if not is_blank(column).all()]
    if len(filled) < 2 or len(table) < 2:
        raise _wrong_size(table.name, (len(table), len(filled)), ids)
    columns = [table.columns[position] for position in filled]
    if table.header:
        header = [clean_label(table.header[position]) for position in filled]
        has_row_labels = len(columns) == len(table) + 1 or pa.types.is_string(columns[0].type)
        names = header[has_row_labels:]
        counted = names == [str(position) for position in range(len(names))]
        has_column_labels = set(names) == set(ids) or (not counted and bool(set(names) & set(ids)))
    else:
        header = [clean_label(column[0].as_py()) for column in columns]
        # A corner that is unlike the rest of the diagonal belongs to the labels.
        has_corner = _is_numeral(columns[1][1].as_py()) and not _is_numeral(header[0])
        both = len(table) == len(columns) and (
            has_corner or (len(table) == len(ids) + 1 and len(set(ids) - set(header[1:])) < 2)
        )
        has_row_labels = both or len(columns) == len(ids) + 1 == len(table) + 1
        has_column_labels = both or len(table) == len(ids) + 1 == len(columns) + 1
        if has_corner and not (has_row_labels or has_column_labels):
            has_row_labels = has_column_labels = True
    table = replace(table, columns=columns, header=header if table.header else [])
    if has_column_labels and not table.header:
        table = replace(table.only_rows(np.arange(len(table)) > 0), header=header)
    row_labels = read_labels(table, "site", 0).per_row() if has_row_labels else []
    table = replace(
        table, columns=table.columns[has_row_labels:], header=table.header[has_row_labels:]
    )
    return table, row_labels, table.header if has_column_labels else []


def _is_numeral(cell: str) -> bool:
    return cell.strip().lstrip("+-.,")[:1].isdigit()


def _positions(labels: list[str], ids: tuple[str, ...], name: str) -> list[int]:
    position = {label: place for place, label in enumerate(labels)}
    for site in ids:
        if site not in position:
            spare = tuple(sorted(position.keys() - set(ids)))
            raise fault(
                name,
                f"site {quoted(site)} is not among the labels, which begin "
                f"{', '.join(map(quoted, labels[:3]))}",
                f"{suggestion(site, spare)}Label rows and columns with the ids of the sites, "
                f"or give {len(ids)} × {len(ids)} numbers without labels.",
            )
    return [position[site] for site in ids]


def _wrong_size(name: str, shape: tuple[int, ...], ids: tuple[str, ...]) -> InputError:
    return fault(
        name,
        f"the matrix is {' × '.join(map(str, shape))}, "
        f"but the depot and sites need {len(ids)} × {len(ids)}",
        "Give one row and one column for each of them, the depot included.",
    )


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
