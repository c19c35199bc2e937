"""Columns of times as people save and type them, in minutes."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.tables.input_table import InputTable
from stochvrp_dist.tables.labels import clean_label
from stochvrp_dist.tables.numbers import read_numbers
from stochvrp_dist.tables.reading import note_fact, refuse, warn

CLOCK = re.compile(
    r"(\d{4}-\d\d-\d\d[ t])?((?P<days>\d+) days?,? )?"
    r"(?P<hours>\d{1,3})(\s*[:.h]\s*(?P<minutes>[0-5]\d)([:.](?P<seconds>[0-5]\d(\.\d+)?))?)?"
    r"\s*((?P<half>[ap])\.?\s?m?\.?|h|hrs?|uhr|o'?clock)?"
)
AMOUNT = re.compile(
    r"(?P<amount>\d+([.,]\d+)?)\s*(?P<unit>s|sec|m|min|h|hr|second|minute|hour)s?\.?"
)
NUMBER = re.compile(r"[+-]?[\d.,' ]*\d[\d.,' ]*(e[+-]?\d+)?")
WORDS = {"noon": 720.0, "midday": 720.0, "midnight": 0.0}
NO_TIME = ("", "-", "\u2013", "\u2014", "nan", "nat", "n/a", "na", "none", "null")
UNITS = {"s": 1 / 60, "m": 1.0, "h": 60.0}


def read_durations(table: InputTable, position: int) -> FloatArray:
    """Read minutes, such as 15, "15 min" or 0:15, with NaN for an empty cell."""
    minutes, _ = _minutes(table, position, is_duration=True)
    return minutes


def read_times_of_day(table: InputTable, positions: Sequence[int]) -> FloatArray:
    """Read [column, row] minutes after midnight, with NaN for an empty cell.

    The columns settle together what their bare numbers mean.
    """
    read = [_minutes(table, position, is_duration=False) for position in positions]
    minutes, texts = np.array([m for m, _ in read]), np.array([t for _, t in read])
    is_bare = texts != ""
    bare, numbers = texts[is_bare].tolist(), minutes[is_bare]
    if not numbers.any():
        return minutes
    if numbers.max() <= 2 and (numbers % 1).any():
        note_fact(table.name, "times are a spreadsheet's fractions of a day")
        minutes[is_bare] = np.round(numbers * 1440 * 60) / 60
    elif _all_like(r"([01]?\d|2[0-4])([.,][0-5]\d)?", bare) and not _all_like(r"\d+", bare):
        warn(
            table.name,
            f"times such as {quoted(max(bare, key=len))} are taken as hours and minutes.",
        )
        minutes[is_bare] = 60 * np.floor(numbers) + np.round(numbers % 1 * 100)
    elif _all_like(r"([01]\d|2[0-4])[0-5]\d", bare) and any(text[0] == "0" for text in bare):
        note_fact(table.name, "times are written as hhmm")
        minutes[is_bare] = 60 * (numbers // 100) + numbers % 100
    elif numbers.max() <= 24:
        warn(
            table.name,
            f"times such as {numbers.max():g} are minutes after midnight. If they are hours, "
            "write them like 08:30.",
        )
    return minutes


def _all_like(pattern: str, texts: list[str]) -> bool:
    return all(re.fullmatch(pattern, text) for text in texts)


def _minutes(table: InputTable, position: int, is_duration: bool) -> tuple[FloatArray, list[str]]:
    """Return the column's minutes, and the text of each cell that is a bare number."""
    column = table.columns[position]
    if getattr(column.type, "unit", "") == "ns":  # which Python's own types cannot hold
        coarser = pa.time64 if pa.types.is_time(column.type) else pa.duration
        coarser = pa.timestamp if pa.types.is_timestamp(column.type) else coarser
        column = column.cast(coarser("us"), safe=False)
    texts = [
        clean_label(_as_text(cell)).casefold().replace("\u202f", " ") for cell in column.to_pylist()
    ]
    is_bare = np.array([bool(NUMBER.fullmatch(text)) for text in texts], bool)
    minutes = np.full(len(texts), np.nan)
    if is_bare.any():
        minutes[is_bare] = read_numbers(table.only_rows(is_bare), [position])[0]
    for row in np.flatnonzero(~is_bare).tolist():
        minutes[row] = _parsed(texts[row], is_duration)

    def explain(row: int) -> InputError:
        cell = f"{quoted(texts[row])} in column {quoted(table.header[position])}"
        if is_duration:
            return fault(
                table.place(row), f"{cell} is no length of time", "Give minutes, such as 15."
            )
        return fault(table.place(row), f"{cell} is no time of day", "Write it like 08:30.")

    refuse(np.flatnonzero(faulty := (minutes < 0) | np.isinf(minutes)), explain)
    minutes[faulty] = np.nan
    return minutes, [text * bool(bare) for text, bare in zip(texts, is_bare & ~faulty, strict=True)]


def _as_text(cell: object) -> object:
    if isinstance(cell, datetime):
        cell = cell.time()
    return str(cell) if isinstance(cell, time | timedelta) else cell


def _parsed(text: str, is_duration: bool) -> float:
    """Return the minutes, NaN for an empty cell, or -1 for text that is no time."""
    if text in NO_TIME:
        return np.nan
    if is_duration and (amount := AMOUNT.fullmatch(text)):
        return float(amount["amount"].replace(",", ".")) * UNITS[amount["unit"][0]]
    if not (match := CLOCK.fullmatch(text)):
        return -1 if is_duration else WORDS.get(text.removeprefix("12 "), -1)
    days, hours, minutes, seconds = (
        float(match[n] or 0) for n in ("days", "hours", "minutes", "seconds")
    )
    if match["half"]:
        if is_duration or hours > 12:
            return -1
        hours = hours % 12 + 12 * (match["half"] == "p")
    return 60 * (24 * days + hours) + minutes + seconds / 60
