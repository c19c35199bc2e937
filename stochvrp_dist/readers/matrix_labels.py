"""Telling the labels of a matrix from its distances."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.labels import (
    Labels,
    as_ids,
    clean_label,
    read_labels,
    suggestion,
    with_known_zeros,
)


def split_labels(
    table: InputTable, ids: tuple[str, ...]
) -> tuple[InputTable, list[str], list[str]]:
    """Return the distances alone, and the labels of their rows and columns if they have any."""
    filled = [p for p, column in enumerate(table.columns) if not is_blank(column).all()]
    if len(filled) < 2 or len(table) < 2:
        raise wrong_size(table.name, (len(table), len(filled)), ids)
    top = table.header or [column[0].as_py() for column in table.columns]
    names = as_ids([clean_label(name) for name in top], ids)
    kept = _labelled_columns(table, names, ids) or filled
    header, columns = [names[p] for p in kept], [table.columns[p] for p in kept]
    has_row_labels, has_column_labels = (_sides_of_table if table.header else _sides_of_grid)(
        header, columns, ids
    )
    table = replace(table, columns=columns, header=header if table.header else [])
    if has_column_labels and not table.header:
        table = replace(table.only_rows(np.arange(len(table)) > 0), header=header)
    row_labels = read_labels(table, "site", 0).per_row() if has_row_labels else []
    table = replace(
        table, columns=table.columns[has_row_labels:], header=table.header[has_row_labels:]
    )
    return table, as_ids(row_labels, ids), table.header if has_column_labels else []


def _labelled_columns(table: InputTable, names: list[str], ids: tuple[str, ...]) -> list[int]:
    """If both sides name every site, return the column of labels, and then the sites'."""
    known = set(ids)
    of_sites = [position for position, name in enumerate(names) if name in known]
    if len(of_sites) == len(ids):
        for position in sorted(set(range(len(names))).difference(of_sites)):
            cells = table.columns[position].to_pylist()[0 if table.header else 1 :]
            if known == set(as_ids([clean_label(cell) for cell in cells], ids)):
                return [position, *of_sites]
    return []


def _sides_of_table(
    header: list[str], columns: list[pa.ChunkedArray], ids: tuple[str, ...]
) -> tuple[bool, bool]:
    """Tell whether the rows, and the columns, have labels. A table's columns always have names."""
    rows = len(columns) == len(columns[0]) + 1 or pa.types.is_string(columns[0].type)
    names = header[rows:]
    counted = names == [str(position) for position in range(len(names))]
    return rows, set(names) == set(ids) or (not counted and bool(set(names) & set(ids)))


def _sides_of_grid(
    top: list[str], columns: list[pa.ChunkedArray], ids: tuple[str, ...]
) -> tuple[bool, bool]:
    """Tell whether the rows, and the columns, have labels."""
    spare = (len(columns) - len(ids), len(columns[0]) - len(ids))
    if spare in ((1, 0), (0, 1)):
        return spare == (1, 0), spare == (0, 1)
    # A corner that is unlike the rest of the diagonal belongs to the labels.
    has_corner = _is_numeral(columns[1][1].as_py()) and not _is_numeral(top[0])
    both = has_corner or (spare == (1, 1) and len(set(ids) - set(top[1:])) < 2)
    return both, both


def _is_numeral(cell: str) -> bool:
    return cell.strip().lstrip("+-.,")[:1].isdigit()


def label_positions(labels: list[str], ids: tuple[str, ...], name: str) -> list[int]:
    every = Labels(labels, np.arange(len(labels), dtype=np.int32))
    labels = with_known_zeros(every, ids, name).per_row()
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


def wrong_size(name: str, shape: tuple[int, ...], ids: tuple[str, ...]) -> InputError:
    return fault(
        name,
        f"the matrix is {' × '.join(map(str, shape))}, "
        f"but the depot and sites need {len(ids)} × {len(ids)}",
        "Give one row and one column for each of them, the depot included. If each row is a pair "
        "of sites, name the columns with --columns from=HEADER,to=HEADER,distance=HEADER.",
    )
