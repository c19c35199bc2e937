"""A table as one file for people and their spreadsheets."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist.files.destination import check_file_is_free, write_file
from stochvrp_dist.model.errors import InputError

FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")
SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def check_export(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in _ENCODERS:
        raise InputError(
            f"--out {path}: the name does not say which format to write.\n"
            f"End it in {' or '.join(_ENCODERS)}."
        )
    check_file_is_free(path, overwrite)


def export_table(table: pa.Table, path: Path, overwrite: bool) -> None:
    check_export(path, overwrite)
    write_file(path, _ENCODERS[path.suffix.lower()](table), overwrite)


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str) and FORMULA_START.match(value) and not SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"  # quoting alone does not stop a spreadsheet from running a formula
    return value


def _as_csv(table: pa.Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.column_names)
    writer.writerows(map(_cell, row.values()) for row in table.to_pylist())
    return text.getvalue().encode()


def _as_parquet(table: pa.Table) -> bytes:
    file = io.BytesIO()
    pq.write_table(table, file)
    return file.getvalue()


_ENCODERS: dict[str, Callable[[pa.Table], bytes]] = {".csv": _as_csv, ".parquet": _as_parquet}
