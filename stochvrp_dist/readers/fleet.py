"""Reading a fleet: a row for each kind of vehicle."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.vehicle import ANY_TRIPS
from stochvrp_dist.options.columns import PLATES
from stochvrp_dist.readers.tables.headers import plain
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.labels import read_labels
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import refuse, warn
from stochvrp_dist.readers.tables.table import TableSource, Wanted, read_table
from stochvrp_dist.readers.tables.times import read_durations, read_times_of_day
from stochvrp_dist.readers.tables.unused import note_columns
from stochvrp_dist.readers.totals import beside_total

PRICES = ("route_cost", "distance_cost", "hour_cost", "overtime_cost", "stop_cost", "unit_cost")
WHOLE = {"count": 0, "spares": 0, "max_trips": 1}  # each with the least that it may be
NUMBERS = ("count", *PRICES, "max_length", "lambda", "spares", "max_trips")
DURATIONS, HOURS = (
    ("max_duration", "overtime_after", "break_time", "break_after"),
    ("open", "close"),
)
FIELDS = {"count": "available", "lambda": "recourse_factor"}  # that are not called as their roles
QUANTITIES = ("qty", "quantity")
MOST_ROWS = 10_000
BLANK, CURRENCY = "[-\u2013]", r"\p{Sc}"
UNLIMITED = "(?i)^ *(\u221e|inf(inity)?|unlimited|no limit|any) *$"
NO_LIMIT = f"{UNLIMITED}|^ *(none|n/?a) *$"


class StatedVehicle(NamedTuple):
    """A kind of vehicle as a file states it. What is None is left to the options."""

    name: str
    place: str
    capacity: tuple[float, ...]
    depot: str | None = None
    available: int | None = None
    route_cost: float | None = None
    distance_cost: float | None = None
    max_length: float | None = None
    max_duration: float | None = None
    numbers: tuple[int, ...] = ()
    members: tuple[str, ...] = ()
    hour_cost: float | None = None
    overtime_after: float | None = None
    overtime_cost: float | None = None
    stop_cost: float | None = None
    unit_cost: float | None = None
    recourse_factor: float | None = None
    spares: float | None = None  # infinite if its cell says that there is no limit
    open: float | None = None
    close: float | None = None
    max_trips: int | None = None
    break_time: float | None = None
    break_after: float | None = None


class StatedFleet(NamedTuple):
    name: str
    rows: tuple[StatedVehicle, ...]
    has_plates: bool  # the names are those of single vehicles


def read_fleet(source: TableSource, loads: Sequence[str]) -> StatedFleet:
    """Read a vehicle from each row. `kinds_of` then makes one kind of those that are equal."""
    table = _without_totals(read_table(source, "fleet", Wanted(("vehicle",))))
    if not 0 < len(table) <= MOST_ROWS:
        raise fault(table.name, f"it lists {len(table):,} vehicles", f"Give 1 to {MOST_ROWS:,}.")
    rooms = table.load_positions(loads, "capacity")
    table.require_apart(rooms, (*NUMBERS, *DURATIONS, "vehicle", "depot"))
    quantities = [p for p in table.claimants("demand") if plain(table.header[p]) in QUANTITIES]
    if not table.has("count") and len(spare := set(quantities) - set(rooms)) == 1:
        table = table.with_roles(count=spare.pop())
    names, roles = _names(table), [role for role in NUMBERS if table.has(role)]
    table = in_plain_digits(table, roles)
    numbers = read_numbers(table, rooms + [table.position(role) for role in roles], BLANK)
    figures = dict(zip(roles, numbers[len(rooms) :], strict=True))
    figures |= {r: read_durations(table, table.position(r)) for r in DURATIONS if table.has(r)}
    if ends := [role for role in HOURS if table.has(role)]:
        figures |= zip(
            ends, read_times_of_day(table, list(map(table.position, ends)))[0], strict=True
        )
    _check_capacities(table, names, loads, numbers[: len(rooms)])
    for role, values in figures.items():
        _check_figures(table, names, role, values)
    depots = [""] * len(table)
    if table.has("depot"):
        depots = read_labels(table, "depot", may_be_blank=True).per_row()
    _warn_of_unknown(
        table,
        [*rooms, *(table.position(r) for r in (*figures, "vehicle", "depot") if table.has(r))],
    )
    fleet = []
    for row, name in enumerate(names):
        cells = {role: _figure(role, float(values[row])) for role, values in figures.items()}
        given: dict[str, Any] = {FIELDS.get(role, role): cell for role, cell in cells.items()}
        capacity = tuple(numbers[: len(rooms), row].tolist())
        fleet.append(StatedVehicle(name, table.place(row), capacity, depots[row] or None, **given))
    is_plate = plain(table.header[table.position("vehicle")]) in PLATES
    shapes = {re.sub(r"\d+", "0", name) for name in names}
    is_numbered = len(names) > 1 and len(shapes) == 1 and "0" in shapes.pop()
    return StatedFleet(table.name, tuple(fleet), is_plate or is_numbered)


def _figure(role: str, value: float) -> float | None:
    if value >= ANY_TRIPS and role in ("max_trips", "spares"):
        return ANY_TRIPS if role == "max_trips" else np.inf
    if not np.isfinite(value):
        return None
    return int(value) if role in WHOLE else value


def _without_totals(table: InputTable) -> InputTable:
    names = read_labels(table, "vehicle").per_row() if len(table) else []
    is_total = np.array([beside_total(name) == "" for name in names], bool)
    for row in np.flatnonzero(is_total).tolist():
        warn(table.place(row), f"the row {quoted(names[row])} is left out.")
    return table.only_rows(~is_total)


def in_plain_digits(table: InputTable, roles: list[str]) -> InputTable:
    """Take the currency off the prices, and spell alike the limits that say there is none."""
    columns = list(table.columns)
    for role in roles:
        position, aside = table.position(role), CURRENCY if "cost" in role else NO_LIMIT
        if pa.types.is_string(columns[position].type):
            cells = columns[position]
            if role == "spares":  # where "none" means 0
                cells = pc.replace_substring_regex(cells, "(?i)^ *(none|no) *$", "0")
            if role in ("spares", "max_trips"):
                cells = pc.replace_substring_regex(cells, UNLIMITED, str(ANY_TRIPS))
            columns[position] = pc.replace_substring_regex(cells, aside, "")
    return replace(table, columns=columns)


def _names(table: InputTable) -> list[str]:
    names = read_labels(table, "vehicle").per_row()
    for row in (row for row, name in enumerate(names) if "|" in name):
        cause = f"vehicle {quoted(names[row])} has a | in its name"
        raise fault(table.place(row), cause, "Give each kind a plain name of its own.")
    return names


def _check_capacities(
    table: InputTable, names: list[str], loads: Sequence[str], rooms: FloatArray
) -> None:
    """Refuse a missing capacity. One of 0 is allowed, for a load that some other vehicle takes."""
    faulty = (
        ~(np.isfinite(rooms) & (rooms >= 0))
        | ~rooms.any(axis=0)
        | ~rooms.any(axis=1, keepdims=True)
    )

    def explain(cell: tuple[int, int]) -> InputError:
        load, row = cell
        what = "capacity" if len(loads) == 1 else loads[load]
        amount = f"no {what}" if np.isnan(rooms[load, row]) else f"a {what} of {rooms[load, row]:g}"
        return fault(
            table.place(row), f"vehicle {quoted(names[row])} has {amount}", "Give what it holds."
        )

    refuse(np.argwhere(faulty), explain)
    rooms[faulty] = np.finfo(np.float32).max


def _check_figures(table: InputTable, names: list[str], role: str, values: FloatArray) -> None:
    faulty, wanted = values < 0, "a number of at least 0"
    if role in WHOLE:
        faulty = (values < WHOLE[role]) | (np.nan_to_num(values, posinf=0) % 1 != 0)
        wanted = f"a whole number of at least {WHOLE[role]}"
    elif role == "lambda":
        faulty, wanted = (values < 1) | np.isinf(values), "a number of at least 1"
    elif role.startswith("max") or role == "break_after":
        faulty, wanted = values <= 0, "a number above 0"
    else:
        faulty |= np.isinf(values)

    def explain(row: int) -> InputError:
        cause = f"vehicle {quoted(names[row])} has a {role} of {values[row]:g}"
        return fault(table.place(row), cause, f"Give {wanted}, or leave the cell empty.")

    refuse(np.flatnonzero(faulty), explain)
    values[faulty] = np.nan


def _warn_of_unknown(table: InputTable, used: list[int]) -> None:
    """Name the other columns, as a misspelt limit would be dropped without a word."""
    note_columns(table, (), used, is_told=True)
    others = [
        p for p, column in enumerate(table.columns) if p not in used and not is_blank(column).all()
    ]
    if others:
        headers = ", ".join(quoted(table.header[p]) for p in others[:8])
        warn(table.name, f"these columns are not used: {headers}.")
