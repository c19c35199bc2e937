"""The one reader of tables: text, workbooks, JSON, Parquet and Arrow, whole or in pieces."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import islice, pairwise
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.buffers import reader_of
from stochvrp_dist.readers.tables.delimited import (
    DELIMITERS,
    Layout,
    find_grid,
    find_header,
    later_headers,
    split_columns,
)
from stochvrp_dist.readers.tables.headers import claims, note_chosen
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.joining import joined, with_partition
from stochvrp_dist.readers.tables.json_tables import is_json, read_json
from stochvrp_dist.readers.tables.locations import name_of, shown
from stochvrp_dist.readers.tables.pieces import (
    ARROW_FILE_MARK,
    ARROW_MARKS,
    PARQUET_MARK,
    Piece,
    pieces_at,
)
from stochvrp_dist.readers.tables.points import point_column
from stochvrp_dist.readers.tables.reading import note_fact, warn
from stochvrp_dist.readers.tables.workbook import read_workbook

TableSource: TypeAlias = PathLike | pa.Table

DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)
POINT = re.compile(rb"\bPOINT ?Z? ?\(", re.IGNORECASE)


class Otherwise(Enum):
    """What to do with a table that lacks a column for some role."""

    REFUSE, KEEP, READ_AS_GRID = range(3)


@dataclass(frozen=True)
class Wanted:
    roles: Sequence[str]
    known_words: Sequence[str] = ()  # they can settle the code page, and which sheet is meant
    otherwise: Otherwise = Otherwise.REFUSE
    osrm_key: str | None = None  # the matrix to take from a reply of OSRM

    @property
    def is_history(self) -> bool:
        return "day" in self.roles


def read_table(source: TableSource, what: str, wanted: Wanted) -> InputTable:
    if isinstance(source, str | os.PathLike):
        return table_from(list(pieces_at(source, wanted.known_words)), shown(source), wanted)
    return _in_memory(source, what, wanted)


def read_tables(source: TableSource, what: str, wanted: Wanted) -> Iterator[InputTable]:
    """Yield each file, sheet and stretch under a header by itself."""
    if isinstance(source, str | os.PathLike):
        for piece in pieces_at(source, wanted.known_words):
            yield from _tables_in(piece, wanted)
    else:
        yield _in_memory(source, what, wanted)


def table_from(pieces: Sequence[Piece], name: str, wanted: Wanted) -> InputTable:
    """Join the pieces that have the columns wanted."""
    if not pieces:
        raise fault(name, "its files are all empty", "Check that they were saved.")
    if not pieces[1:]:
        return joined(_tables_in(pieces[0], wanted), name)
    lenient = replace(wanted, otherwise=Otherwise.KEEP)
    tables = [table for piece in pieces for table in _tables_in(piece, lenient)]
    fitting = [table for table in tables if all(map(table.has, wanted.roles))]
    if "id" in wanted.roles:
        fitting = [table for table in fitting if is_placed(table)] or fitting
    if not fitting:
        tables[0].require(wanted.roles)
    if others := [name_of(table.name) for table in tables if table not in fitting]:
        warn(name, f"these lack the columns, and are left out: {some(others)}.")
    return joined(fitting, name)


def from_arrow(table: pa.Table, name: str, wanted: Wanted, first_row: int = 1) -> InputTable:
    return _finished(_of_arrow(table, name, first_row), wanted)


def _in_memory(source: object, what: str, wanted: Wanted) -> InputTable:
    if not isinstance(source, pa.Table):
        if not hasattr(source, "__arrow_c_stream__"):
            raise fault(
                f"the {what}",
                f"a value of type {type(source).__name__} cannot be read",
                "Give a path, an Arrow table or a numpy array.",
            )
        source = pa.table(source)
    return from_arrow(source, f"the {what} table", wanted)


def _of_arrow(table: pa.Table, name: str, first_row: int = 1) -> InputTable:
    return InputTable(name, table.column_names, list(map(_plain, table.columns)), first_row)


def _tables_in(piece: Piece, wanted: Wanted) -> list[InputTable]:
    name, data = piece.name, piece.data
    if data.startswith(ARROW_MARKS):
        tables = [_of_arrow(_read_binary(data, name), name)]
    elif not piece.is_text:
        tables = _from_workbook(piece, wanted)
    elif is_json(data):
        table, unit, moved = read_json(data, name, wanted.osrm_key)
        tables = [replace(_of_arrow(table, name), unit=unit, moved=moved)]
    elif MARKUP.match(data):
        raise fault(
            name, "it is a web page or XML", "Open it in a spreadsheet, and save it as xlsx."
        )
    else:
        tables = _from_text(data, name, wanted, DELIMITERS, bool(piece.partition or piece.whole))
        marks = DELIMITER_NAMES[tables[0].delimiter or ","]
        note_fact(piece.whole or name, f"text with {marks} between its cells")
    is_part = bool(piece.whole) and (
        data.startswith(ARROW_MARKS) or bool(piece.partition) or name_of(name).startswith("part-")
    )
    return [
        _finished(
            replace(
                with_partition(t, piece.partition), whole=piece.whole or t.whole, is_part=is_part
            ),
            wanted,
        )
        for t in tables
    ]


def _from_text(
    data: bytes, name: str, wanted: Wanted, delimiters: Sequence[str], has_company: bool
) -> list[InputTable]:
    layout = find_header(data, wanted.roles, delimiters)
    table = InputTable(name, layout.header, [], delimiter=layout.delimiter)
    # A wrong header explains more than the faults that follow from it.
    if not has_company and (
        wanted.otherwise is Otherwise.REFUSE
        or (wanted.otherwise is Otherwise.KEEP and len(layout.header) < 2)
    ):
        table.require(wanted.roles)
    if wanted.otherwise is Otherwise.READ_AS_GRID and not all(map(table.has, wanted.roles)):
        return [_stretch(data, name, find_grid(data, delimiters), 0, has_header=False)]
    if not (starts := later_headers(data, layout)):
        return [_stretch(data, name, layout, 0)]
    note_fact(name, f"the header stands {len(starts) + 1:,} times")
    tables, lines = [], 0
    for text in (data[start:end] for start, end in pairwise([0, *starts, len(data)])):
        own = _stretch(text, name, find_header(text, wanted.roles, delimiters), lines)
        tables.append(replace(own, whole=name))
        lines += text.count(b"\n")
    return tables


def _stretch(
    data: bytes, name: str, layout: Layout, above: int, has_header: bool = True
) -> InputTable:
    first_row = above + layout.first_line + has_header + 1
    skip = layout.first_line + layout.lines * has_header
    columns = split_columns(data, name, layout, skip, above + skip + 1)
    header = layout.header if has_header else []
    return InputTable(name, header, columns, first_row, delimiter=layout.delimiter)


def _from_workbook(piece: Piece, wanted: Wanted) -> list[InputTable]:
    book = read_workbook(piece.data, piece.name, piece.sheet)
    titles = _best_sheets(book.sheets, piece.name, wanted)
    if wanted.is_history:
        others = [
            t for t, text in book.sheets.items() if t not in titles and not _lists_sites(text)
        ]
        if not titles[1:]:  # then a sheet of notes needs no remark
            others = [t for t in others if _names_sites(book.sheets[t], wanted)]
        if others := others + book.hidden:
            warn(
                piece.name,
                f"these sheets are hidden or unlike the rest, and are left out: {some(others)}.",
            )
    tables = []
    for title in titles:
        for remark in book.remarks[title]:
            warn(f"{piece.name}#{title}", remark)
        found = _from_text(
            book.sheets[title], f"{piece.name}#{title}", wanted, [","], bool(titles[1:])
        )
        tables += [replace(t, whole=piece.name, is_sheet=True) if titles[1:] else t for t in found]
    return tables


def _best_sheets(sheets: dict[str, bytes], file: str, wanted: Wanted) -> list[str]:
    """Return the sheets that have the columns wanted. Only sheets of days may be several."""
    named = {t: claims(find_header(text, wanted.roles, [","]).header) for t, text in sheets.items()}
    fitting = [title for title in sheets if named[title].keys() >= set(wanted.roles)]
    if "id" in wanted.roles:
        fitting = [title for title in fitting if _lists_sites(sheets[title])]
    titles = fitting or [t for t in sheets if _names_sites(sheets[t], wanted)] or list(sheets)
    are_sales = "id" in wanted.roles and fitting and all("day" in named[t] for t in titles)
    if titles[1:] and not (wanted.is_history or are_sales):
        raise fault(
            file,
            f"the sheets {some(titles, most=30)} could each be meant",
            f"Name one after the file, as in {quoted(f'{name_of(file)}#{titles[0]}')}.",
        )
    return titles


def _names_sites(text: bytes, wanted: Wanted) -> bool:
    found = (word for word in wanted.known_words[:200] if word.encode() in text)
    return len(list(islice(found, 2))) > 1


def _lists_sites(text: bytes) -> bool:
    named = claims(find_header(text, ["id"], [","]).header).keys()
    return bool(named & {"x", "lat"} or POINT.search(text, 0, 1 << 16))


def is_placed(table: InputTable) -> bool:
    return table.has("x") or table.has("lat") or point_column(table) is not None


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
    return _without_idle_rivals(table.without(empty))


def _without_idle_rivals(table: InputTable) -> InputTable:
    """Of the columns that claim one role, take the header from any that is empty or a copy."""
    header = list(table.header)
    for rivals in (own for own in claims(header).values() if own[1:]):
        filled = [p for p in rivals if not is_blank(table.columns[p]).all()] or rivals[:1]
        if all(table.columns[p].equals(table.columns[filled[0]]) for p in filled[1:]):
            for position in set(rivals) - {filled[0]}:
                header[position] = ""
    if header == table.header:
        return table
    nothing = pa.chunked_array([pa.nulls(len(table), pa.string())])
    pairs = zip(header, table.header, table.columns, strict=True)
    columns = [column if new == old else nothing for new, old, column in pairs]
    return replace(table, header=header, columns=columns)
