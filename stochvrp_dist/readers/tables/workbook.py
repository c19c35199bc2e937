"""The sheets of an xlsx or xls workbook, each as comma-separated text with its rows in place."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.readers.tables.formulas import (
    NEVER_CALCULATED,
    WAY_OUT,
    WITHOUT_VALUE,
    false_zeros,
)
from stochvrp_dist.readers.tables.merged_cells import Merge, unmerge
from stochvrp_dist.readers.tables.pieces import XLS_MARK

MOST_CELLS = 30_000_000
HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(?:1|true)"[^>]*[^/]>')
MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Workbook(NamedTuple):
    sheets: dict[str, bytes]  # that hold anything
    hidden: list[str]  # which were not read
    remarks: dict[str, list[str]]  # on each sheet, for whoever uses it


class _Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Iterable[list[str]]
    extras: Callable[[], "_Extras"]


class _Extras(NamedTuple):
    merges: list[Merge]
    hidden_rows: int
    false_zeros: Sequence[tuple[int, int]] = ()  # by row and column, from 1
    without_value: str | None = None  # the first formula that has none


def read_workbook(data: bytes, name: str, wanted: str | None) -> Workbook:
    """Read the sheet that is wanted, or all the visible ones."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and such
            sheets = _xls_sheets(data) if data.startswith(XLS_MARK) else _xlsx_sheets(data)
            chosen = [(sheet, sheet.extras()) for sheet in _chosen(sheets, name, wanted)]
            texts = {sheet.title: _as_text(sheet, extras, name) for sheet, extras in chosen}
    except InputError:
        raise
    except Exception as error:  # the libraries name no errors of their own for a damaged file
        cause = f"the workbook is damaged, has a password, or is of another kind ({quoted(error)})"
        raise fault(name, cause, "Save the table as xlsx, CSV or Parquet.") from None
    if filled := {title: text for title, text in texts.items() if text.strip(b', \n"')}:
        remarks = {sheet.title: list(_remarks(extras)) for sheet, extras in chosen}
        return Workbook(filled, [s.title for s in sheets if not (s.is_visible or wanted)], remarks)
    raise fault(name, "the workbook is empty", "Check that it is the right file, and was saved.")


def _remarks(extras: _Extras) -> Iterator[str]:
    if extras.without_value:
        yield (
            f"formulas such as that in {extras.without_value} were never calculated, and count as "
            f"empty. {WAY_OUT}"
        )
    if extras.hidden_rows:
        yield (
            f"{extras.hidden_rows:,} of its rows are hidden, as by a filter, and count like the "
            "others. To leave them out, delete them."
        )


def _xlsx_sheets(data: bytes) -> list[_Sheet]:
    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs state them wrongly
        for cells in sheet.iter_rows():
            yield [_cell(cell.value, cell.number_format) for cell in cells]

    def extras(sheet: Any) -> _Extras:
        """The library's quick way of reading leaves these out."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            xml = archive.read(sheet._worksheet_path)
            main = b"".join(map(archive.read, {"xl/workbook.xml"} & set(archive.namelist())))
        spans = (range_boundaries(cells.decode()) for cells in MERGED.findall(xml))
        empty = WITHOUT_VALUE.search(xml)
        return _Extras(
            [Merge(top - 1, bottom, left - 1, right) for left, top, right, bottom in spans],
            len(HIDDEN_ROW.findall(xml)),
            list(map(coordinate_to_tuple, false_zeros(main, xml))),
            empty[1].decode() if empty else None,
        )

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [
        _Sheet(s.title, s.sheet_state == "visible", rows(s), partial(extras, s))
        for s in book.worksheets
    ]


def _xls_sheets(data: bytes) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 2:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_DATE:  # a time, perhaps past midnight
            return _cell(timedelta(seconds=round(cell.value * 86400)), "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        shape = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return _cell(value, shape.format_str if shape else "")

    def rows(sheet: Any) -> Iterator[list[str]]:
        yield from (list(map(text, cells)) for cells in sheet.get_rows())

    def extras(sheet: Any) -> _Extras:
        hidden = sum(row.hidden for n, row in sheet.rowinfo_map.items() if n < sheet.nrows)
        return _Extras([Merge(*cells) for cells in sheet.merged_cells], hidden)

    return [_Sheet(s.name, s.visibility == 0, rows(s), partial(extras, s)) for s in book.sheets()]


def _chosen(sheets: list[_Sheet], name: str, wanted: str | None) -> list[_Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.is_visible]
    if found := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]:
        return found
    titles = some((sheet.title for sheet in sheets), most=30)
    raise fault(name, f"there is no sheet {quoted(wanted)}", f"Choose one of {titles}.")


def _as_text(sheet: _Sheet, extras: _Extras, name: str) -> bytes:
    rows: list[list[str]] = []
    width = 0
    for cells in sheet.rows:
        rows.append(cells)
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        if width * len(rows) > MOST_CELLS:
            cause = f"sheet {quoted(sheet.title)} spans over {MOST_CELLS:,} cells"
            raise fault(name, cause, "Remove stray cells, or save the table as CSV or Parquet.")
    for cells in rows:
        cells += [""] * (width - len(cells))
    for row, column in extras.false_zeros:
        rows[row - 1][column - 1] = NEVER_CALCULATED
    unmerge(rows, extras.merges)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _cell(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, float):
        value = int(value) if value.is_integer() else float(f"{value:.15g}")  # as it is shown
    if type(value) is int and number_format and re.fullmatch("00+", number_format):
        return f"{value:0{len(number_format)}}"  # an id that is shown as 007
    return "" if value is None else re.sub(r"[\r\n]+", " ", str(value)).strip()
