"""Several tables as one and one as several, and the columns in the names of folders."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.readers.tables.headers import claims, named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels

DISPENSABLE_ROLES = {"name", "address"}
MOST_HEADERS = 1000


def joined(tables: Sequence[InputTable], name: str) -> InputTable:
    """Put the tables below each other. Columns are matched by their roles, or else by name."""
    first, *others = tables
    if not others:
        return first
    header = list(first.header)
    placed = [dict(enumerate(first.columns))]
    for table in others:
        if odd := (claims(first.header).keys() ^ claims(table.header).keys()) - DISPENSABLE_ROLES:
            cause = f"only one of {first.name} and {table.name} has a column {quoted(min(odd))}"
            raise fault(name, cause, "Give them the same columns, or name one of them.")
        placed.append(_aligned(table, header))
    columns = [
        _stacked([own.get(slot, pa.nulls(len(t))) for t, own in zip(tables, placed, strict=True)])
        for slot in range(len(header))
    ]
    marks = {table.delimiter for table in tables}
    return InputTable(
        name, header, columns, delimiter=";" if ";" in marks else None, parts=(*tables,)
    )


def _aligned(table: InputTable, header: list[str]) -> dict[int, pa.ChunkedArray]:
    """Return the table's columns by their place in the header, which grows by any new ones."""
    known, columns = claims(header), {}
    by_role = {own[0]: known[role] for role, own in claims(table.header).items() if role in known}
    for position, (title, column) in enumerate(zip(table.header, table.columns, strict=True)):
        free = [p for p in named(title, header) or by_role.get(position, []) if p not in columns]
        columns[free[0] if free else len(header)] = column
        header += [] if free else [title]
    return columns


def _stacked(columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    kinds = {column.type for column in columns} - {pa.null()}
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    try:
        stacked = pa.chunked_array(
            [c for column in columns for c in _chunks(column.cast(kind))], kind
        )
    except pa.ArrowException:  # nested values, which no reader looks at
        return pa.chunked_array([pa.nulls(sum(map(len, columns)), pa.string())])
    return stacked.fill_null("") if kind == pa.string() else stacked


def _chunks(column: pa.Array | pa.ChunkedArray) -> list[pa.Array]:
    return list(column.chunks) if isinstance(column, pa.ChunkedArray) else [column]


def with_partition(table: InputTable, partition: Mapping[str, str]) -> InputTable:
    """Add the folders' values as columns, unless the file has its own."""
    values, own = _with_date(partition), set(claims(table.header))
    # An id within the file is more likely that of the row than that of a site.
    own = own - {"id", "site"} if named("id", table.header) else own
    new = [key for key in values if not named(key, table.header) and not claims([key]).keys() & own]
    if not (new and table.header):
        return table
    columns = [pa.chunked_array([pa.repeat(values[key], len(table))]) for key in new]
    return replace(table, header=table.header + new, columns=table.columns + columns)


def _with_date(partition: Mapping[str, str]) -> dict[str, str]:
    """Folders such as year=2024/month=3/day=5 give one date."""
    values = {key.casefold(): value for key, value in partition.items()}
    parts = [values.get(key, "") for key in ("year", "month", "day")]
    if parts[1] and parts[2].isdigit():
        date = "-".join(part.zfill(2) for part in parts if part)
        return {k: date if k.casefold() == "day" else value for k, value in partition.items()}
    return dict(partition)


def stretches_of(table: InputTable, labels: Labels, roles: Sequence[str]) -> list[InputTable]:
    """Split a table at headers that are spelt unlike its own, if one column's labels show any."""
    suspects = np.flatnonzero(labels.where(lambda word: word[:1].isalpha() and claims([word])))
    headers = {
        row: [str(column[row].as_py() or "") for column in table.columns]
        for row in suspects[:MOST_HEADERS].tolist()
    }
    headers = {row: cells for row, cells in headers.items() if claims(cells).keys() >= set(roles)}
    if not headers:
        return []
    headers, rows = {-1: table.header} | headers, np.arange(len(table))
    return [
        replace(table.only_rows((start < rows) & (rows < end)), header=headers[start])
        for start, end in pairwise([*headers, len(table)])
    ]
