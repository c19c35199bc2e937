"""A column of positions as well-known text: POINT (lon lat)."""

import re

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.labels import PLACEHOLDER, read_labels
from stochvrp_dist.readers.tables.reading import note_fact, refuse

NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"
POINT = re.compile(
    rf"(?:SRID=\d+;\s*)?POINT\s*Z?M?\s*(?:EMPTY|\(\s*{NUMBER}\s+{NUMBER}[\d\s.+-]*\))",
    re.IGNORECASE,
)
ROWS_SEARCHED = 20


def point_column(table: InputTable) -> int | None:
    found = []
    for position, column in enumerate(table.columns):
        if pa.types.is_string(column.type) and len(column):
            first = int(is_blank(column).argmin())
            cells = column.slice(first, ROWS_SEARCHED).to_pylist()
            found += [position] * any(POINT.fullmatch((cell or "").strip()) for cell in cells)
    found = [position for position in found if position in table.claimants("point")] or found
    if found[1:]:
        headers = [table.header[position] for position in found]
        way_out = f"Choose one, as in --columns {quoted(f'point={headers[0]}')}."
        raise fault(table.name, f"the columns {some(headers)} could each be the position", way_out)
    return found[0] if found else None


def read_points(table: InputTable, position: int) -> FloatArray:
    """Return [row, 2] positions, with NaN where there is none."""
    note_fact(table.name, f"column {quoted(table.header[position])} is the position")
    cells = read_labels(table, "position", position, may_be_blank=True)
    points, garbled = np.full((len(cells.distinct), 2), np.nan), []
    for code, cell in enumerate(cells.distinct):
        if found := POINT.fullmatch(cell):
            points[code] = float(found[1] or "nan"), float(found[2] or "nan")
        elif cell and not PLACEHOLDER.fullmatch(cell):
            points[code] = 0
            garbled.append(cell)
    refuse(
        garbled,
        lambda cell: fault(
            table.place(cells.first_row(cell)),
            f"{quoted(cell)} is no position",
            "Write it as POINT (lon lat), like POINT (4.79 52.40).",
        ),
    )
    return points[cells.codes]
