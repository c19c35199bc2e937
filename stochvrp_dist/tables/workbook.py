"""The sheets of an xlsx workbook, each as comma-separated text with its rows in place."""

import csv
import io
import re
import warnings
import zipfile
from datetime import datetime, time
from typing import Any

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.tables.reading import warn

MOST_UNPACKED_BYTES = 1 << 30
MOST_CELLS = 30_000_000
UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(</f>|/>)(<v ?/>|<v></v>)?</c>'
)


def read_sheets(data: bytes, name: str, wanted: str | None) -> dict[str, bytes]:
    """Return the sheet that is wanted, or all the visible ones that hold anything."""
    import openpyxl

    try:
        _inspect_archive(data, name)
        with warnings.catch_warnings(action="ignore"):  # of styles and such, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = _chosen(book.worksheets, name, wanted)
            texts = {sheet.title: _as_text(sheet, name) for sheet in sheets}
    except InputError:
        raise
    except Exception as error:  # the library names no errors of its own for a damaged file
        cause = f"it is a damaged workbook, or another kind of archive ({quoted(error)})"
        raise fault(name, cause, "Save the table as xlsx, CSV or Parquet.") from None
    if filled := {title: text for title, text in texts.items() if text.strip(b', \n"')}:
        return filled
    raise fault(name, "the workbook is empty", "Check that it is the right file, and was saved.")


def _inspect_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise fault(name, "it unpacks to over 1 GB", "Save the table as CSV or Parquet.")
        for part in archive.namelist():
            if part.startswith("xl/worksheets/") and (m := UNCALCULATED.search(archive.read(part))):
                warn(
                    name,
                    f"formulas such as that in {m[1].decode()} were never calculated, and count "
                    "as empty. Open the workbook in a spreadsheet, and save it.",
                )


def _chosen(sheets: list[Any], name: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if found := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]:
        return found
    titles = ", ".join(quoted(sheet.title) for sheet in sheets)
    raise fault(name, f"there is no sheet {quoted(wanted)}", f"Choose one of {titles}.")


def _as_text(sheet: Any, name: str) -> bytes:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[list[str]] = []
    width = 0
    for cells in sheet.iter_rows():
        rows.append([_cell(cell.value, cell) for cell in cells])
        while rows[-1] and not rows[-1][-1]:
            rows[-1].pop()
        width = max(width, len(rows[-1]))
        if width * len(rows) > MOST_CELLS:
            cause = f"sheet {quoted(sheet.title)} spans over {MOST_CELLS:,} cells"
            raise fault(name, cause, "Remove stray cells, or save the table as CSV or Parquet.")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def _cell(value: object, cell: Any) -> str:
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, float):
        value = int(value) if value.is_integer() else float(f"{value:.15g}")  # as it is shown
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"  # an id that is shown as 007
    return "" if value is None else re.sub(r"[\r\n]+", " ", str(value)).strip()
