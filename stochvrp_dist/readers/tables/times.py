"""Columns of times as people save and type them, in minutes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.clock import DAY
from stochvrp_dist.options.columns import MOST_WINDOWS
from stochvrp_dist.readers.tables import time_texts
from stochvrp_dist.readers.tables.formulas import NEVER_CALCULATED, never_calculated
from stochvrp_dist.readers.tables.headers import words_of
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import clean_label
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import current, refuse, warn
from stochvrp_dist.readers.tables.time_numbers import Numbers, in_minutes, likely_unit
from stochvrp_dist.readers.tables.time_texts import NO_TIME, NUMBER, Time

UNIT_WORDS = {
    "seconds": {"s", "sec", "secs", "seconds"},
    "minutes": {"min", "mins", "minutes"},
    "hours": {"h", "hr", "hrs", "hour", "hours"},
}
MOST_HOURS = 48  # a larger number is not of hours, whatever its header says
MOST_DAYS_APART = 7  # between the dates of one day's windows
SPREADSHEET_EPOCH = date(1899, 12, 31)  # the date that a spreadsheet gives to a time alone
UNDATED = "If the dates mean nothing, pass --times undated."


class Times(NamedTuple):
    minutes: FloatArray  # [column, row] after the first midnight, with NaN for an empty cell
    unit: str  # of the bare numbers
    is_daily: BoolArray  # [column, row] a time of day, and no count of minutes or a date's time


def texts_of(table: InputTable, position: int) -> list[str]:
    column = table.columns[position]
    if getattr(column.type, "unit", "") == "ns":  # which Python's own types cannot hold
        coarser = pa.time64("us") if pa.types.is_time(column.type) else pa.duration("us")
        if pa.types.is_timestamp(column.type):
            coarser = pa.timestamp("us", column.type.tz)
        column = column.cast(coarser, safe=False)
    cells = (str(c) if isinstance(c, time | timedelta) else c for c in column.to_pylist())
    texts = [clean_label(cell) for cell in cells]
    if NEVER_CALCULATED in texts:
        raise never_calculated(table.place(texts.index(NEVER_CALCULATED)))
    return [text.casefold().replace("\u202f", " ") for text in texts]


def read_durations(table: InputTable, position: int, unit: str = "minutes") -> FloatArray:
    """Read minutes, such as 15, "15 min" or 0:15, with NaN for an empty cell.

    A bare number is in this unit, unless the header names another.
    """
    texts = texts_of(table, position)
    minutes, is_bare = _bare_numbers(table, position, texts)
    unit = _unit_in_header(table, [position], minutes[is_bare]) or unit
    minutes = minutes / 60 if unit == "seconds" else minutes * (60 if unit == "hours" else 1)
    for row in np.flatnonzero(~is_bare).tolist():
        if texts[row] not in NO_TIME:
            minutes[row] = -1 if (found := time_texts.length_of_time(texts[row])) is None else found
    return _checked(
        table, position, texts, minutes, "no length of time", "Give minutes, such as 15."
    )


def read_times_of_day(
    table: InputTable,
    positions: Sequence[int],
    driving_unit: str | None = "minutes",
    in_one_cell: bool = False,
    are_of_one_day: bool = True,
) -> Times:
    """Read some columns, which settle together what their bare numbers and their dates mean."""
    minutes, texts, dated = (
        np.zeros((len(positions), len(table))),
        [],
        dict[tuple[int, int], Time](),
    )
    is_bare = np.zeros(minutes.shape, bool)
    for column, position in enumerate(positions):
        texts.append(own := texts_of(table, position))
        minutes[column], is_bare[column] = _bare_numbers(table, position, own)
        for row in np.flatnonzero(~is_bare[column]).tolist():
            if own[row] not in NO_TIME:
                found = time_texts.time_of_day(own[row])
                minutes[column, row] = found.minutes if found else -1
                dated |= {(column, row): found} if found and found.dates else {}
    if not any(found.minutes for found in dated.values()):  # then they are dates, and no times
        for cell in [cell for cell in dated if ":" not in texts[cell[0]][cell[1]]]:
            minutes[cell] = -1
            del dated[cell]
    for column, position in enumerate(positions):
        words = "no time of day", "Write it like 08:30."
        minutes[column] = _checked(table, position, texts[column], minutes[column], *words)
    is_bare &= ~np.isnan(minutes)
    numbers = Numbers(minutes[is_bare], np.array(texts, str)[is_bare].tolist(), table.name)
    said = current().conventions.times
    unit = _unit_in_header(table, positions, numbers.telling) or (said != "undated" and said)
    unit = unit or likely_unit(numbers, driving_unit, in_one_cell)
    minutes[is_bare] = in_minutes(numbers, unit)
    if unit == "unix" and not are_of_one_day:
        minutes %= DAY
    if dated and are_of_one_day and said != "undated":
        for cell, days in zip(
            dated, _days_after_the_first(list(dated.values()), table.name), strict=True
        ):
            minutes[cell] += DAY * days
    _warn_of_zones({found.zone for found in dated.values()}, table.name)
    is_daily = ~is_bare | (unit not in ("minutes", "seconds", "unix"))
    if are_of_one_day and said != "undated":
        for cell, found in dated.items():
            is_daily[cell] = found.dates[0].year <= 1900
    return Times(minutes, unit, is_daily)


def split_windows(table: InputTable, position: int) -> InputTable:
    """Return the table with only an opening and a close for each window that some row has."""
    texts, header = texts_of(table, position), table.header[position]
    ends = [time_texts.windows_in(text) for text in texts]

    def explain(row: int) -> InputError:
        cause = f"{quoted(texts[row])} in column {quoted(header)} is not a window, nor several"
        way_out = "Write it like 08:00-12:00, 14:00-18:00. "
        way_out += "To do without the column, pass --columns hours=none."
        return fault(table.place(row), cause, way_out)

    refuse([row for row, pair in enumerate(ends) if pair is None], explain)
    refuse(
        [row for row, own in enumerate(ends) if own and own[MOST_WINDOWS:]],
        lambda row: too_many_windows(table.place(row)),
    )
    cells = [[end for pair in own or () for end in pair] for own in ends]
    width = min(max(map(len, cells), default=2) or 2, 2 * MOST_WINDOWS)
    sides = ([own[side] if own[side:] else "" for own in cells] for side in range(width))
    columns = [pa.chunked_array([side], pa.string()) for side in sides]
    return replace(table, header=[header] * width, columns=columns, assigned={})


def too_many_windows(place: str) -> InputError:
    return fault(place, f"it has more than {MOST_WINDOWS} windows", "Leave out the shortest.")


def _bare_numbers(
    table: InputTable, position: int, texts: list[str]
) -> tuple[FloatArray, BoolArray]:
    is_bare = np.array([bool(NUMBER.fullmatch(text)) for text in texts], bool)
    numbers = np.full(len(texts), np.nan)
    if is_bare.any():
        numbers[is_bare] = read_numbers(table.only_rows(is_bare), [position])[0]
    return numbers, is_bare


def _unit_in_header(table: InputTable, positions: Sequence[int], numbers: FloatArray) -> str | None:
    """Return the unit that all these headers end in, as service_sec and "Shift (h)" do."""
    last_words = {(words_of(table.header[position]) or [""])[-1] for position in positions}
    unit = next((unit for unit, words in UNIT_WORDS.items() if last_words <= words), None)
    is_of_hours = len(numbers) > 0 and 2 < numbers.max() <= MOST_HOURS
    is_length = positions[0] not in [p for r in ("open", "close") for p in table.claimants(r)]
    if unit == "hours" and not (is_of_hours or (is_length and numbers.max(initial=0) <= 2)):
        return None
    return unit


def _checked(
    table: InputTable,
    position: int,
    texts: list[str],
    minutes: FloatArray,
    cause: str,
    way_out: str,
) -> FloatArray:
    def explain(row: int) -> InputError:
        cell = f"{quoted(texts[row])} in column {quoted(table.header[position])}"
        return fault(table.place(row), f"{cell} is {cause}", way_out)

    refuse(np.flatnonzero(faulty := (minutes < 0) | np.isinf(minutes)), explain)
    return np.where(faulty, np.nan, minutes)


def _days_after_the_first(times: list[Time], name: str) -> list[int]:
    """Count each time's date from the earliest. Of two readings, the closer dates are meant."""
    said, readings = current().conventions.dates, [[t.dates[way] for t in times] for way in (0, -1)]
    dates = min(readings, key=lambda own: max(own) - min(own))
    dates = readings[said == "month-first"] if said else dates
    if max(dates).year <= 1900:
        return [max((day - SPREADSHEET_EPOCH).days, 0) * (len(set(dates)) > 1) for day in dates]
    first, last = min(dates), max(dates)
    span = f"its windows have dates from {first} to {last}"
    if (last - first).days > MOST_DAYS_APART:
        raise fault(name, f"{span}, but a plan is for one day", UNDATED)
    if last > first:
        warn(
            name, f"{span}. A route's day begins on the first, and goes on into the rest. {UNDATED}"
        )
    return [(day - first).days for day in dates]


def _warn_of_zones(zones: set[str], name: str) -> None:
    if len(zones) > 1 or zones & {"z", "utc", "+00:00", "+0000"}:
        warn(name, "its times are taken as they are written, and their time zones are not used.")
