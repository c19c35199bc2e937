"""Columns of numbers, with a decimal point or a decimal comma."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.readers.tables.buffers import factorised, to_bools, to_floats, to_mask
from stochvrp_dist.readers.tables.formulas import NEVER_CALCULATED, never_calculated
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, note_fact, refuse

# Between thousands in any country, unlike the point and the comma.
GROUPING = " '\u2019\u00a0\u202f"
MINUS_SIGN = "\u2212"
GARBLED = -np.inf
MARKS: dict[str | None, str] = {"point": ".", "comma": ","}


def read_numbers(
    table: InputTable,
    positions: Sequence[int],
    gap: str = "",
    may_skip: bool = False,
    degrees: Sequence[int] = (),
) -> FloatArray:
    """Read [column, row] numbers, with NaN for a cell that is empty or matches the pattern `gap`.

    The columns settle the decimal mark together, and those of `degrees` have no thousands. With
    `may_skip` and --skip-bad-rows, a cell that is no number is GARBLED.
    """
    numbers = np.empty((len(positions), len(table)))
    is_text = np.array([pa.types.is_string(table.columns[p].type) for p in positions], bool)
    for slot in np.flatnonzero(~is_text).tolist():
        numbers[slot] = _typed(table, positions[slot])
    if is_text.any() and len(table):
        text = _Text(table, [positions[slot] for slot in np.flatnonzero(is_text).tolist()], degrees)
        numbers[is_text] = text.numbers(gap, may_skip).reshape(-1, len(table))
    return numbers


def _typed(table: InputTable, position: int) -> FloatArray:
    column = table.columns[position]
    if pa.types.is_decimal(column.type) or pa.types.is_float32(column.type):
        column = column.cast(pa.string())  # so that 0.1 stays 0.1
    elif not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
        raise fault(
            table.name,
            f"column {quoted(table.header[position])} holds {column.type}, not numbers",
            "Export it as numbers.",
        )
    return to_floats(column)


class _Text:
    """Several text columns, joined end to end."""

    def __init__(self, table: InputTable, positions: list[int], degrees: Sequence[int]) -> None:
        self.table = table
        self.is_of_degrees = np.isin(positions, degrees)
        self.positions = positions
        self.said = MARKS.get(current().conventions.decimal)
        self.point_is_doubtful = table.delimiter == ";" or self.said == ","
        chunks = [chunk for position in positions for chunk in table.columns[position].chunks]
        self.cells = pa.chunked_array(chunks, pa.string())

    def numbers(self, gap: str, may_skip: bool) -> FloatArray:
        # Semicolons suggest a country where 1.234 is a whole number.
        if not self.point_is_doubtful:
            with suppress(pa.ArrowInvalid):
                return to_floats(self.cells)
        distinct, self.codes = factorised(self.cells)
        trimmed = pc.utf8_trim_whitespace(distinct)
        self.distinct = pc.replace_substring(trimmed, MINUS_SIGN, "-")
        if gap:
            self.distinct = pc.replace_substring_regex(self.distinct, f"(?i)^({gap})$", "")
        garbled = self._garbled(may_skip)
        grouping = "." if self._decimal_mark() == "," else ","
        plain = pc.replace_substring_regex(self.distinct, f"[{grouping}{GROUPING}]", "")
        plain = pc.replace_substring_regex(pc.replace_substring(plain, ",", "."), "^$", "nan")
        return np.where(garbled, GARBLED, to_floats(plain))[self.codes]

    def _garbled(self, may_skip: bool) -> BoolArray:
        """Refuse the values that are no numbers, or else tell which are to be skipped."""
        garbled = ~np.logical_or(*self._fitting_marks())
        if not garbled.any():
            return garbled
        if (pending := self._matches(f"^{NEVER_CALCULATED}$")).any():
            raise never_calculated(
                self.table.place(int(pending[self.codes].argmax()) % len(self.table))
            )
        self.distinct = pc.if_else(to_mask(garbled), "0", self.distinct)
        if may_skip and current().conventions.skip_bad_rows:
            return garbled
        way_out = "Write it in plain digits." + SKIP_THEM * may_skip
        cells = np.flatnonzero(garbled[self.codes])
        refuse(cells, lambda cell: self._fault(cell, "is not a number", way_out))
        return np.zeros_like(garbled)

    def _fitting_marks(self) -> tuple[BoolArray, BoolArray]:
        """Tell which values could have a decimal point, and which a decimal comma."""
        blank = ~self._matches(".")
        point, comma = (self._matches(_number_pattern(*marks)) for marks in (".,", ",."))
        return blank | point, blank | comma

    def _decimal_mark(self) -> str:
        point, comma = self._fitting_marks()
        if not point.all() and not comma.all():
            rare, usual = sorted((~point, ~comma), key=np.count_nonzero)
            raise self._fault(
                int(rare[self.codes].argmax()),
                f"has another decimal mark than {quoted(self.distinct[int(usual.argmax())])}",
                "Use the same mark throughout.",
            )
        doubtful = self._matches("[.,]" if self.point_is_doubtful else ",")
        if point.all() and comma.all() and doubtful.any():
            if mark := self.said or self._mark_in_degrees():
                return mark
            raise self._fault(
                int(doubtful[self.codes].argmax()),
                "is ambiguous: the mark could set off decimals or thousands",
                "Say which mark is the decimal one: --decimal point or --decimal comma.",
            )
        if not point.all():
            note_fact(self.table.name, "numbers have a decimal comma")
        return "." if point.all() else ","

    def _mark_in_degrees(self) -> str | None:
        codes = self.codes.reshape(len(self.positions), -1)[self.is_of_degrees]
        marks = [mark for mark in ".," if self._matches(f"[{mark}]")[codes].any()]
        return marks[0] if len(marks) == 1 else None

    def _matches(self, pattern: str) -> BoolArray:
        return to_bools(pc.match_substring_regex(self.distinct, pattern))

    def _fault(self, cell: int, cause: str, way_out: str) -> InputError:
        slot, row = divmod(int(cell), len(self.table))
        position = self.positions[slot]
        column = quoted(self.table.header[position]) if self.table.header else position + 1
        value = quoted(self.cells[int(cell)].as_py())
        return fault(self.table.place(row), f"{value} in column {column} {cause}", way_out)


def _number_pattern(decimal: str, grouping: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping}{GROUPING}]\d{{3}})+)"
    return rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"
