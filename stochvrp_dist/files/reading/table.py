"""The one reader of tables: delimited text, Parquet, Arrow files and Arrow tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.files.arrow_memory import reader_of
from stochvrp_dist.files.reading.buffers import to_bools, to_mask
from stochvrp_dist.files.reading.delimited import find_grid, find_header, split_columns
from stochvrp_dist.files.reading.faults import fault, quoted
from stochvrp_dist.files.reading.headers import columns_for
from stochvrp_dist.files.reading.text import as_utf8, read_bytes
from stochvrp_dist.model.arrays import BoolArray, Int64Array
from stochvrp_dist.model.errors import InputError

TableSource: TypeAlias = str | Path | pa.Table

PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
BINARY_MARKS = (PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK)


@dataclass(frozen=True, eq=False)
class InputTable:
    """A table without its empty rows, which can still say where each row came from."""

    name: str
    header: list[str]  # empty for text read as a bare grid
    columns: list[pa.ChunkedArray]
    first_row: int = 1  # as the user's editor numbers it
    kept: Int64Array | None = None  # [row] its position before any rows were left out
    delimiter: str | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row_number(self, row: int) -> int:
        return self.first_row + int(row if self.kept is None else self.kept[row])

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.row_number(row)}"

    def has(self, role: str) -> bool:
        return bool(columns_for(role, self.header))

    def position(self, role: str) -> int:
        found = columns_for(role, self.header)
        if len(found) == 1:
            return found[0]
        if found:
            rivals = " and ".join(quoted(self.header[position]) for position in found)
            raise fault(
                self.name,
                f"the columns {rivals} could each be the {role}",
                "Rename or remove all but one.",
            )
        raise self.lacks(f'column "{role}"', "Name the columns in a header row.")

    def lacks(self, what: str, way_out: str) -> InputError:
        seen = ", ".join(map(quoted, self.header[:8])) + (", ..." if self.header[8:] else "")
        return fault(self.name, f"there is no {what}; the header has {seen or 'nothing'}", way_out)

    def only_rows(self, keep: BoolArray) -> "InputTable":
        mask = to_mask(keep)
        kept = np.flatnonzero(keep) if self.kept is None else self.kept[keep]
        return replace(self, columns=[column.filter(mask) for column in self.columns], kept=kept)


def read_table(
    source: TableSource, what: str, roles: Sequence[str], known_words: Sequence[str] = ()
) -> InputTable:
    """A table with a column for each role. With no roles, text is read as a bare grid."""
    if isinstance(source, str | os.PathLike):
        return parse_table(read_bytes(source), str(source), roles, known_words)
    if not isinstance(source, pa.Table):
        if not hasattr(source, "__arrow_c_stream__"):
            raise fault(
                f"the {what}",
                f"a value of type {type(source).__name__} cannot be read",
                "Give a path, an Arrow table or a numpy array.",
            )
        source = pa.table(source)
    return _finished(_from_arrow(source, f"the {what} table"), roles)


def parse_table(
    data: bytes, name: str, roles: Sequence[str], known_words: Sequence[str] = ()
) -> InputTable:
    if data.startswith(BINARY_MARKS):
        return _finished(_from_arrow(_read_binary(data, name), name), roles)
    data = as_utf8(data, name, known_words)
    layout = find_header(data, roles) if roles else find_grid(data)
    table = InputTable(name, layout.header if roles else [], [], delimiter=layout.delimiter)
    _require(table, roles)  # a wrong header explains more than the faults that follow from it
    skip = layout.first_line + bool(roles)
    columns = split_columns(data, name, layout, skip)
    return _finished(replace(table, columns=columns, first_row=skip + 1), roles)


def is_blank(column: pa.ChunkedArray) -> BoolArray:
    if not pa.types.is_string(column.type):
        return to_bools(column.is_null(nan_is_null=True))
    has_text = pc.binary_length(column).cast(pa.bool_())
    return ~to_bools(pc.and_not(has_text, pc.utf8_is_space(column)))


def _read_binary(data: bytes, name: str) -> pa.Table:
    stream = reader_of(data)
    try:
        if data.startswith(PARQUET_MARK):
            from pyarrow.parquet import ParquetFile  # read_table would import pandas

            table = ParquetFile(stream).read()
        elif data.startswith(ARROW_FILE_MARK):
            table = pa.ipc.open_file(stream).read_all()
        else:
            table = pa.ipc.open_stream(stream).read_all()
        table.validate(full=True)
        return table.rename_columns(table.column_names)  # names, too, may be damaged
    except (pa.ArrowException, OSError, ValueError) as error:
        raise fault(
            name, f"the file is damaged or cut short ({quoted(error)})", "Export or copy it again."
        ) from None


def _from_arrow(table: pa.Table, name: str) -> InputTable:
    return InputTable(name, table.column_names, [_plain(column) for column in table.columns])


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """One type for all the ways in which Arrow holds text."""
    if pa.types.is_dictionary(column.type):
        column = pa.chunked_array(
            [_plain(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
            or [_plain(pa.nulls(0, column.type.value_type))]
        )
    if column.type in (pa.large_string(), pa.string_view(), pa.null()):
        return column.cast(pa.string())
    return column


def _require(table: InputTable, roles: Sequence[str]) -> None:
    for role in roles:
        if not table.has(role):
            raise table.lacks(f'column "{role}"', f"Give it the columns {', '.join(roles)}.")


def _finished(table: InputTable, roles: Sequence[str]) -> InputTable:
    _require(table, roles)
    empty = np.ones(len(table), bool)
    for column in table.columns:
        if not empty.any():
            break
        empty &= is_blank(column)
    return table.only_rows(~empty) if empty.any() else table
