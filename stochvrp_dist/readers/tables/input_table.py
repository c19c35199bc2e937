"""A table as it was read, which can say where each of its rows came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import BoolArray, Int64Array
from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.readers.tables.buffers import to_bools, to_mask
from stochvrp_dist.readers.tables.headers import claims, named
from stochvrp_dist.readers.tables.reading import note_fact

FIGURE = re.compile(r"[+-]?\d[\d.,:/ T-]*")  # a number, a date or a time
COUNT_THE_ROWS = " If each row is one item, pass --each-row 1."


@dataclass(frozen=True, eq=False)
class InputTable:
    name: str
    header: list[str]  # empty for text read as a bare grid
    columns: list[pa.ChunkedArray]
    first_row: int = 1  # as the user's editor numbers it
    kept: Int64Array | None = None  # [row] its position before any rows were left out
    delimiter: str | None = None
    unit: str | None = None  # of a matrix or of positions, if its format says
    moved: tuple[float, ...] | None = None  # in a reply of OSRM, the metres to each place's road
    assigned: Mapping[str, int] = field(default_factory=dict)  # roles that its values gave away
    whole: str | None = None  # the folder, workbook or file that has it among others
    is_sheet: bool = False
    is_part: bool = False  # of a data set, which is cut up without regard to days
    parts: tuple["InputTable", ...] = ()  # that were joined to make it

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row_number(self, row: int) -> int:
        return self._origin(row)[1]

    def place(self, row: int) -> str:
        name, number = self._origin(row)
        return f"{name}, row {number}"

    def _origin(self, row: int) -> tuple[str, int]:
        row = int(row if self.kept is None else self.kept[row])
        for part in self.parts:
            if row < len(part):
                return part._origin(row)
            row -= len(part)
        return self.name, self.first_row + row

    @cached_property
    def _claims(self) -> dict[str, list[int]]:
        return claims(self.header) | {role: [p] for role, p in self.assigned.items()}

    def with_roles(self, **positions: int) -> "InputTable":
        return replace(self, assigned={**self.assigned, **positions})

    def has(self, role: str) -> bool:
        return role in self._claims

    def claimants(self, role: str) -> list[int]:
        return self._claims.get(role, [])

    def has_role(self, position: int) -> bool:
        return any(position in positions for positions in self._claims.values())

    def position(self, role: str) -> int:
        self.require([role])
        first, *others = (self.header[position] for position in self._claims[role])
        if others:
            rivals, choice = " and ".join(map(quoted, [first, *others])), f"{role}={first.strip()}"
            way_out = f"Choose one, as in --columns {quoted(choice)}, or rename the other."
            if len({name.casefold().strip() for name in (first, *others)}) <= len(others):
                way_out = "Rename the one that is not meant."
            raise fault(self.name, f"the columns {rivals} could each be the {role}", way_out)
        note_fact(self.whole or self.name, f"column {quoted(first)} is the {role}")
        return self._claims[role][0]

    def load_positions(self, loads: Sequence[str], role: str = "demand") -> list[int]:
        """Return the columns of the loads. A single one may stand under the role's name."""
        found = [named(load, self.header) for load in loads]
        if len(loads) == 1 and (loads[0] == "demand" or (not found[0] and self.has(role))):
            return [self.position(role)]
        for load, positions in zip(loads, found, strict=True):
            if not positions:
                raise self.lacks(f"column {quoted(load)}", "Give it a column for each of --loads.")
            if positions[1:]:
                raise fault(self.name, f"several columns could be {quoted(load)}", "Rename one.")
        return [position for (position,) in found]

    def require_apart(self, loads: Sequence[int], roles: Sequence[str]) -> None:
        """Refuse a column of a load whose header also gives it one of these roles."""
        for role, position in ((r, p) for r in roles for p in self.claimants(r) if p in loads):
            raise fault(
                self.name,
                f"its column {quoted(self.header[position])} would be both a load and the {role}",
                f"Give that load another name, or pass --columns {role}=HEADER or {role}=none.",
            )

    def has_loads(self, loads: Sequence[str]) -> bool:
        is_named = loads[0] != "demand" or loads[1:]
        return any(is_named and named(n, self.header) for n in loads) or (
            not loads[1:] and self.has("demand")
        )

    def require(self, roles: Sequence[str]) -> None:
        for role in roles:
            if not self.has(role):
                if not any(map(self.has, roles)):
                    self.require_header(roles)
                way_out = (
                    f"Give it the columns {', '.join(roles)}, or pass --columns {role}=HEADER."
                )
                raise self.lacks(f'column "{role}"', way_out + COUNT_THE_ROWS * (role == "demand"))

    def require_header(self, roles: Sequence[str]) -> None:
        """Refuse a first row that is data, as naming its cells in --columns would lose that row."""
        cells = [name.strip() for name in self.header if name.strip()]
        figures = [cell for cell in cells if FIGURE.fullmatch(cell)]
        if self.delimiter and figures and len(figures) >= len(cells) / 3:
            cause = f"its first row, {some(cells)}, looks like data and not like a header"
            like = ",".join([*roles, "lat", "lon"] if "id" in roles else roles)
            raise fault(
                self.name, cause, f"Add a row above it that names the columns, as {like} does."
            )

    def lacks(self, what: str, way_out: str) -> InputError:
        seen = ", ".join(map(quoted, self.header[:8])) + (", ..." if self.header[8:] else "")
        return fault(self.name, f"there is no {what}; the header has {seen or 'nothing'}", way_out)

    def only_rows(self, keep: BoolArray) -> "InputTable":
        mask = to_mask(keep)
        kept = np.flatnonzero(keep) if self.kept is None else self.kept[keep]
        return replace(self, columns=[column.filter(mask) for column in self.columns], kept=kept)

    def without(self, is_dropped: BoolArray) -> "InputTable":
        return self.only_rows(~is_dropped) if is_dropped.any() else self

    def in_order(self, rows: Int64Array) -> "InputTable":
        kept = rows if self.kept is None else self.kept[rows]
        return replace(self, columns=[column.take(rows) for column in self.columns], kept=kept)


def is_blank(column: pa.ChunkedArray) -> BoolArray:
    if not pa.types.is_string(column.type):
        return to_bools(column.is_null(nan_is_null=True))
    has_text = pc.binary_length(column).cast(pa.bool_())
    return ~to_bools(pc.and_not(has_text, pc.utf8_is_space(column)))
