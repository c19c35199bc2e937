"""Delimited text to Arrow columns of text: finds the delimiter and the first row."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import accumulate, islice
from typing import NamedTuple

import pyarrow as pa
from pyarrow import csv as arrow_csv

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.readers.tables.buffers import reader_of
from stochvrp_dist.readers.tables.headers import claims
from stochvrp_dist.readers.tables.reading import current, warn

DELIMITERS = ("\t", ";", "|", ",")
LINES_SEARCHED, WRAPPED_LINES = 50, 8
BLOCK_BYTES = 1 << 22
END_MARK = "\0"  # text never holds it


class Layout(NamedTuple):
    delimiter: str
    first_line: int  # of the header, counted from 0
    header: list[str]
    lines: int  # that the header takes up


def find_header(
    data: bytes, roles: Sequence[str], delimiters: Sequence[str] = DELIMITERS
) -> Layout:
    """Return the line and delimiter that name most of the columns wanted; of equals, the first."""

    def merit(layout: Layout) -> tuple[int, bool, int]:
        named, filled = claims(layout.header), sum(bool(cell.strip()) for cell in layout.header)
        return len(named.keys() & set(roles)), filled > 1, len(named)

    top = max(_layouts(data, 1, delimiters), key=merit)
    is_plain = merit(top)[0] == len(roles) > 2  # no title names so many
    return top if is_plain else max(_layouts(data, LINES_SEARCHED, delimiters), key=merit)


def later_headers(data: bytes, layout: Layout) -> list[int]:
    """Return where the header comes again, as in files that were joined, with any title above."""
    own = claims(layout.header)
    key = next((role for role in ("day", "site", "from", "route") if role in own), None)
    if key is None:
        return []
    word, starts = layout.header[own[key][0]].strip().encode(), []
    body = sum(map(len, islice(io.BytesIO(data), layout.first_line + layout.lines)))
    if data.find(word, body) < 0:
        return []
    cell = re.compile(rb'%b(?<![^,;|\t\n" ]%b)[ "]*[,;|\t\n]' % (re.escape(word), re.escape(word)))
    for found in cell.finditer(data, body):
        start = data.rfind(b"\n", 0, found.start()) + 1
        line = data[start : data.find(b"\n", start) % (len(data) + 1)].decode()
        named = (claims(_cells(line, mark)).keys() for mark in DELIMITERS)
        if any(roles >= own.keys() & {key, "site", "demand"} for roles in named):
            starts.append(_with_title(data, start, layout))
    return sorted({start for start in starts if start >= body})


def _with_title(data: bytes, start: int, layout: Layout) -> int:
    for _ in range(layout.first_line):
        above = data.rfind(b"\n", 0, max(start - 1, 0)) + 1
        if sum(map(bool, _cells(data[above:start].decode().strip(), layout.delimiter))) > 1:
            break
        start = above
    return start


def find_grid(data: bytes, delimiters: Sequence[str] = DELIMITERS) -> Layout:
    """Return the first line that is about as full as those below it, so not a title."""
    layouts = _layouts(data, 12, delimiters)
    last = [layout for layout in layouts if layout.first_line == layouts[-1].first_line]
    delimiter = next((layout.delimiter for layout in last if len(layout.header) > 1), " ")
    if delimiter == " ":
        layouts = _layouts(data, 12, [" "])
    layouts = [layout for layout in layouts if layout.delimiter == delimiter]
    filled = [sum(1 for cell in layout.header if cell.strip()) for layout in layouts]
    enough = min(max(filled), max(2, (max(filled) + 1) // 2))
    return next(layout for layout, count in zip(layouts, filled, strict=True) if count >= enough)


def split_columns(
    data: bytes, name: str, layout: Layout, skip: int, first_row: int
) -> list[pa.ChunkedArray]:
    """Return every row after the first `skip` lines, empty ones too, to keep their numbers."""
    start = sum(map(len, islice(io.BytesIO(data), skip)))
    width = len(layout.header)
    has_quotes = data.find(b'"', start) >= 0
    # Arrow would misread a space before a quote, or a quote left open, without a word.
    risky = has_quotes and (data.count(b'"', start) % 2 or re.search(rb'[,;|\t\n] +"', data))
    if not risky and layout.delimiter != " ":
        try:
            return _parse(memoryview(data)[start:], layout.delimiter, width, has_quotes)
        except pa.ArrowInvalid:
            pass  # rows of uneven length, which the slow way mends or names
    return _parse(_evened(data[start:].decode(), name, layout, first_row), ",", width, True)


def _layouts(data: bytes, count: int, delimiters: Sequence[str] = DELIMITERS) -> list[Layout]:
    lines = ((number, line) for number, line in enumerate(io.BytesIO(data)) if line.strip())
    head, layouts = list(islice(lines, count + WRAPPED_LINES)), []
    for index, (number, line) in enumerate(head[:count]):
        # A header that is wrapped in its cell goes on over further lines, within quotes.
        texts = accumulate(text for _, text in head[index : index + WRAPPED_LINES])
        closed = ((more, text) for more, text in enumerate(texts) if text.count(b'"') % 2 == 0)
        more, text = next(closed, (0, line))
        flat = text.decode().replace("\n", " ").strip(" ")
        taken = head[index + more][0] - number + 1
        layouts += [Layout(mark, number, _cells(flat, mark), taken) for mark in delimiters]
    return layouts


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) or [""]
    except csv.Error:
        return [line]


def _parse(
    body: bytes | memoryview, delimiter: str, width: int, has_quotes: bool
) -> list[pa.ChunkedArray]:
    names = [str(position) for position in range(width)]
    table = arrow_csv.read_csv(
        reader_of(body),
        arrow_csv.ReadOptions(column_names=names, block_size=BLOCK_BYTES),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=has_quotes, ignore_empty_lines=False
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    return list(table.columns)


def _evened(text: str, name: str, layout: Layout, row: int) -> bytes:
    """Return plain CSV in which every row is as wide as the header."""
    width = len(layout.header)
    even, overlong = io.StringIO(), list[int]()
    writer = csv.writer(even, quoting=csv.QUOTE_ALL)
    lines = io.StringIO(f"{text}\n{END_MARK}")
    try:
        for cells in csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True):
            if cells == [END_MARK]:
                if overlong:
                    warn(
                        name,
                        f"rows with more cells than the header are left out, with whatever they "
                        f"order: {len(overlong):,}, of which row {overlong[0]} is the first.",
                    )
                return even.getvalue().encode()
            if cells and END_MARK in cells[-1]:
                break
            if extra := [cell for cell in cells[width:] if cell.strip()]:
                if not current().conventions.skip_bad_rows:
                    raise fault(
                        f"{name}, row {row}",
                        f"{quoted(extra[0])} lies beyond the {width} columns of the first row",
                        f"Remove it, or put quotes around a value that holds {layout.delimiter!r}.",
                    )
                overlong.append(row)
                cells = []
            writer.writerow(cells[:width] + [""] * (width - len(cells)))
            row += 1
    except csv.Error:
        pass  # a field beyond all reasonable length has the same cause
    raise fault(f"{name}, row {row}", "a quote is opened and never closed", "Close or remove it.")
