"""The one reader of tables: delimited text, xlsx, Parquet, Arrow files and Arrow tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.tables.buffers import reader_of
from stochvrp_dist.tables.delimited import DELIMITERS, find_grid, find_header, split_columns
from stochvrp_dist.tables.headers import claims, note_chosen
from stochvrp_dist.tables.input_table import InputTable, is_blank
from stochvrp_dist.tables.locations import name_of, shown, split_sheet
from stochvrp_dist.tables.reading import note_fact
from stochvrp_dist.tables.text import as_utf8, read_bytes
from stochvrp_dist.tables.workbook import read_sheets

TableSource: TypeAlias = str | Path | pa.Table

PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
ARROW_MARKS = (PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK)
WORKBOOK_MARK = b"PK\x03\x04"
BINARY_MARKS = (*ARROW_MARKS, WORKBOOK_MARK)
DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


class Otherwise(Enum):
    """What to do with a table that lacks a column for some role."""

    REFUSE, KEEP, READ_AS_GRID = range(3)


@dataclass(frozen=True)
class Wanted:
    roles: Sequence[str]
    known_words: Sequence[str] = ()  # they can settle the code page, and which sheet is meant
    otherwise: Otherwise = Otherwise.REFUSE


def read_table(
    source: TableSource,
    what: str,
    roles: Sequence[str],
    known_words: Sequence[str] = (),
    otherwise: Otherwise = Otherwise.REFUSE,
) -> InputTable:
    wanted = Wanted(roles, known_words, otherwise)
    if isinstance(source, str | os.PathLike):
        return parse_table(read_bytes(source), shown(source), wanted)
    if not isinstance(source, pa.Table):
        if not hasattr(source, "__arrow_c_stream__"):
            raise fault(
                f"the {what}",
                f"a value of type {type(source).__name__} cannot be read",
                "Give a path, an Arrow table or a numpy array.",
            )
        source = pa.table(source)
    return from_arrow(source, f"the {what} table", wanted)


def parse_table(data: bytes, name: str, wanted: Wanted) -> InputTable:
    if data.startswith(ARROW_MARKS):
        return from_arrow(_read_binary(data, name), name, wanted)
    if data.startswith(WORKBOOK_MARK):
        file, sheet = split_sheet(name)
        sheets = read_sheets(data, file, sheet)
        title = _best_sheet(sheets, file, wanted)
        return _from_text(sheets[title], f"{file}#{title}", wanted, [","])
    table = _from_text(as_utf8(data, name, wanted.known_words), name, wanted, DELIMITERS)
    note_fact(name, f"text with {DELIMITER_NAMES[table.delimiter or ',']} between its cells")
    return table


def from_arrow(table: pa.Table, name: str, wanted: Wanted, first_row: int = 1) -> InputTable:
    columns = [_plain(column) for column in table.columns]
    return _finished(InputTable(name, table.column_names, columns, first_row), wanted)


def _from_text(data: bytes, name: str, wanted: Wanted, delimiters: Sequence[str]) -> InputTable:
    layout = find_header(data, wanted.roles, delimiters)
    table = InputTable(name, layout.header, [], delimiter=layout.delimiter)
    # A wrong header explains more than the faults that follow from it.
    if wanted.otherwise is Otherwise.REFUSE or (
        wanted.otherwise is Otherwise.KEEP and len(layout.header) < 2
    ):
        table.require(wanted.roles)
    if wanted.otherwise is Otherwise.READ_AS_GRID and not all(map(table.has, wanted.roles)):
        layout = find_grid(data, delimiters)
        table = InputTable(name, [], [], delimiter=layout.delimiter)
    skip = layout.first_line + (layout.lines if table.header else 0)
    columns = split_columns(data, name, layout, skip)
    first_row = layout.first_line + bool(table.header) + 1
    return _finished(replace(table, columns=columns, first_row=first_row), wanted)


def _best_sheet(sheets: dict[str, bytes], file: str, wanted: Wanted) -> str:
    """Return the only sheet with all the columns wanted. Of several, none is guessed."""

    def fits(text: bytes) -> bool:
        named = claims(find_header(text, wanted.roles, [","]).header)
        is_placed = "id" not in wanted.roles or bool(named.keys() & {"x", "lat"})
        return is_placed and named.keys() >= set(wanted.roles)

    def names_sites(text: bytes) -> bool:
        return sum(word.encode() in text for word in wanted.known_words[:20]) > 1

    for test in (fits, names_sites):
        if fitting := [title for title, text in sheets.items() if test(text)]:
            break
    first, *others = fitting or sheets
    if others:
        raise fault(
            file,
            f"the sheets {', '.join(map(quoted, [first, *others]))} could each be meant",
            f"Name one after the file, as in {quoted(f'{name_of(file)}#{first}')}.",
        )
    return first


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


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Convert all the ways in which Arrow holds text to one type."""
    if pa.types.is_dictionary(column.type):
        column = pa.chunked_array(
            [_plain(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
            or [_plain(pa.nulls(0, column.type.value_type))]
        )
    if column.type in (pa.large_string(), pa.string_view(), pa.null()):
        return column.cast(pa.string())
    return column


def _finished(table: InputTable, wanted: Wanted) -> InputTable:
    if wanted.otherwise is Otherwise.REFUSE:
        table.require(wanted.roles)
    note_chosen(table.header)
    empty = np.ones(len(table), bool)
    for column in table.columns:
        if not empty.any():
            break
        empty &= is_blank(column)
    return table.only_rows(~empty) if empty.any() else table
