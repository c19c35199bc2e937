"""A matrix as a row for each pair of sites."""

import re
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.readers.tables.headers import is_chosen
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import read_labels, read_site_indices
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import note_fact, refuse, warn
from stochvrp_dist.readers.tables.unused import note_columns

NO_ROAD = "[-x\u221e]|#?n/?a|nan|null|none|inf(inity)?|unreachable"
UNITS = {
    "distance": {"km": "km|kilomet(re|er)s", "mi": "mi|miles", "m": "m|met(re|er)s"},
    "duration": {"seconds": "s|secs?|seconds", "minutes": "mins?|minutes", "hours": "h|hours"},
}
MOST_COLUMNS = 8
TELLING = ("km", "miles", "minutes", "seconds", "hours")  # headers that leave no doubt


def from_pairs(table: InputTable, ids: tuple[str, ...], role: str) -> tuple[FloatArray, str | None]:
    """Return the distances or the durations, with their unit if the header names one."""
    note_fact(table.name, "a row for each pair of sites")
    starts, ends = (read_site_indices(table, ids, end) for end in ("from", "to"))
    position = _values_position(table, role)
    note_columns(table, ("from", "to"), [position], excused=UNITS)
    lengths = read_numbers(table, [position], NO_ROAD)[0]
    distance = np.full((len(ids), len(ids)), np.nan)
    rows = np.flatnonzero((starts >= 0) & (ends >= 0))
    pairs, lengths = (starts[rows], ends[rows]), np.where(np.isnan(lengths), np.inf, lengths)
    distance[pairs] = lengths[rows]

    def explain(row: int, cause: str, way_out: str) -> InputError:
        pair = f"from {quoted(ids[starts[row]])} to {quoted(ids[ends[row]])}"
        return fault(
            table.place(row), f"the distance {pair} is {lengths[row]:.12g}{cause}", way_out
        )

    rivals = rows[distance[pairs] != lengths[rows]]
    refuse(rivals, lambda row: explain(row, ", but a later row gives another", "Keep one row."))
    refuse(rows[lengths[rows] < 0], lambda row: explain(row, "", "Give a number of at least 0."))
    words = re.findall("[a-z]+", table.header[position].casefold())
    units = [u for u, names in UNITS[role].items() if any(re.fullmatch(names, w) for w in words)]
    return np.asarray(np.abs(distance)), next(iter(units), None)


def _values_position(table: InputTable, role: str) -> int:
    """A table with only the other figure serves too, as when routes are planned by time."""
    other = next(name for name in UNITS if name != role)
    if table.has(role):
        return table.position(role)
    if not table.has(other):
        rest = [p for p, name in enumerate(table.header) if not table.has_role(p) and name.strip()]
        if len(rest) != 1:
            table.require(["from", "to", role])
        note_fact(table.name, f"column {quoted(table.header[rest[0]])} is the {role}")
        return rest[0]
    position = table.position(other)
    header = table.header[position].strip()
    if header.casefold() in TELLING and not is_chosen(other, table.header):
        warn(table.name, f"its column {quoted(header)} is taken for the {role}s.")
    return position


def with_known_ends(table: InputTable, ids: tuple[str, ...]) -> InputTable | None:
    """Name the columns of pairs whose headers are unknown, or return None for a grid."""
    width, size, known = len(table.columns), len(ids), set(ids)
    is_grid_shaped = width >= size and len(table) <= size + 1
    if is_grid_shaped or not 3 <= width <= MOST_COLUMNS or len(table) < size * (size - 1) / 2:
        return None
    labels = [read_labels(table, "cell", p, may_be_blank=True) for p in range(width)]
    below = np.arange(len(table)) >= (not table.header)
    ends = [p for p, each in enumerate(labels) if known >= set(each.only_rows(below).distinct)][:2]
    if len(ends) < 2:
        return None
    header = list(table.header or (each.at(0) for each in labels))
    if not table.header:
        is_headed = header[ends[0]] not in known
        table = table.only_rows(below) if is_headed else table
        header = header if is_headed else [f"column {p + 1}" for p in range(width)]
    start, end = (header[position] for position in ends)
    warn(
        table.name,
        f"its rows are taken to go from {quoted(start)} to {quoted(end)}. If it is the other way "
        f"round, pass --columns {quoted(f'from={end},to={start}')}.",
    )
    header[ends[0]], header[ends[1]] = "from", "to"
    return replace(table, header=header)
