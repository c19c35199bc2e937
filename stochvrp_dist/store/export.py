"""A table as one file for people and their spreadsheets."""

import codecs
import io
import re
from collections.abc import Callable, Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import name_of, shown
from stochvrp_dist.store.destination import check_file_is_free, write_file

FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")
SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
NEEDS_QUOTES, EMPTY_LINE = re.compile('[,"\\r\\n]'), '""'
WIDEST_COLUMN, ROWS_AT_ONCE = 50, 1_000_000


def check_export(out: PathLike, overwrite: bool, more_formats: Collection[str] = ()) -> str:
    """Check that the file can be written, and return its format as the ending of its name."""
    ending, known = Path(name_of(out)).suffix.lower(), [*more_formats, *_ENCODERS]
    if ending not in known:
        raise InputError(
            f"--out {shown(out)}: the name does not say which format to write.\n"
            f"End it in {', '.join(known[:-1])} or {known[-1]}."
        )
    check_file_is_free(out, overwrite)
    return ending


def export_table(table: pa.Table, out: PathLike, overwrite: bool) -> None:
    write_file(out, _ENCODERS[check_export(out, overwrite)](table), overwrite)


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, str) and FORMULA_START.match(value) and not SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"  # quoting alone does not stop a spreadsheet from running a formula
    return value


def _as_csv(table: pa.Table) -> bytes:
    header = pa.table([[name] for name in table.column_names], table.column_names)
    parts = [
        header,
        *(table[row : row + ROWS_AT_ONCE] for row in range(0, len(table), ROWS_AT_ONCE)),
    ]
    content = b"".join(map(_csv_lines, parts))
    # Without the mark, Excel reads UTF-8 in the machine's own code page.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _csv_lines(table: pa.Table) -> bytes:
    """Format each distinct value of a column once, as a history repeats most of them."""
    columns = []
    for column in table.columns:
        coded = column.combine_chunks().dictionary_encode("encode")
        texts = [_csv_field(_cell(value)) for value in coded.dictionary.to_pylist()]
        columns.append(pa.array(texts, pa.string()).take(coded.indices))
    lines = pc.binary_join_element_wise(*columns, ",").to_pylist()
    return "".join(f"{line or EMPTY_LINE}\r\n" for line in lines).encode()


def _csv_field(value: object) -> str:
    text = "" if value is None else str(value)
    return '"{}"'.format(text.replace('"', '""')) if NEEDS_QUOTES.search(text) else text


def _as_workbook(table: pa.Table) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, file = Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    for column, name in enumerate(table.column_names, start=1):
        values = [name, *table[name].to_pylist()]
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):
                cell = sheet.cell(row, column, NOT_IN_XML.sub("\ufffd", value))
                # Text whatever it starts with, and also once it has been edited.
                cell.data_type, cell.number_format = "s", "@"
            else:
                sheet.cell(row, column, value)
        heading = sheet.cell(1, column)
        heading.font = Font(bold=True)
        width = min(WIDEST_COLUMN, 3 + max(len(str(value)) for value in values))
        sheet.column_dimensions[heading.column_letter].width = width
    sheet.freeze_panes = "A2"
    book.save(file)
    return file.getvalue()


def _as_parquet(table: pa.Table) -> bytes:
    file = io.BytesIO()
    pq.write_table(table, file)
    return file.getvalue()


_ENCODERS: dict[str, Callable[[pa.Table], bytes]] = {
    ".xlsx": _as_workbook,
    ".csv": _as_csv,
    ".parquet": _as_parquet,
}
