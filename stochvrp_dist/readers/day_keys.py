"""The key of each day, by which --by groups it: its weekday, or its value in a column."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.groups import AUTO, WEEKDAY, WEEKDAYS, bare, weekday_named
from stochvrp_dist.readers.day_order import dates_either_way
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels, read_labels


def read_keys(
    tables: Sequence[InputTable], name: str, days: Sequence[str], day_of: Mapping[str, str], by: str
) -> list[str]:
    """Return the key of each day. `day_of` gives a label's day. An array has no tables."""
    is_weekday = by in (WEEKDAY, AUTO)
    if is_weekday and (weekdays := weekdays_of(name, days)):
        return weekdays
    column = WEEKDAY if is_weekday else by
    lacking = [t for t in tables if not (named(column, t.header) and t.has("day"))]
    if lacking or not tables:
        if is_weekday:
            cause = f"--by {by} needs dates, and the day {quoted(days[0])} is none"
            raise fault(name, cause, "Label the days like 2024-03-05, or add a column weekday.")
        way_out = "Give a row for each order or day, with the day and that column."
        if not tables:
            raise fault(name, f"it has no column {quoted(by)} for --by", way_out)
        raise lacking[0].lacks(f"column {quoted(by)} beside a column of days, for --by", way_out)
    key_of = _column_by_day(tables, column, day_of)
    for day in (day for day in days if day not in key_of):
        raise fault(name, f"day {quoted(day)} has no {column}", "Fill it in.")
    return [_as_weekday(name, key_of[day]) if is_weekday else key_of[day] for day in days]


def weekdays_of(name: str, days: Sequence[str]) -> list[str] | None:
    """Return the weekdays of days that are in order, if their labels tell."""
    readings = [dates for dates in dates_either_way(days) if dates == sorted(dates)]
    if not readings:
        words = [weekday_named((re.findall(r"^[^\W\d]+", day) or [""])[0]) for day in days]
        return [word for word in words if word] if all(words) else None
    first, *others = ([WEEKDAYS[date.weekday()] for date in dates] for dates in readings)
    if any(other != first for other in others):
        cause = "the dates could have the day or the month first, which changes their weekdays"
        raise fault(name, cause, "Pass --dates day-first or --dates month-first.")
    return first


def spelt_alike(keys: Labels) -> Labels:
    """Give the spellings of one key, such as low and LOW, that of the most rows."""
    rows, usual = np.bincount(keys.codes, minlength=len(keys.distinct)), dict[str, str]()
    for _, key in sorted(zip(-rows, keys.distinct, strict=True)):
        usual.setdefault(bare(key), key)
    return keys.renamed([usual[bare(key)] for key in keys.distinct])


def _as_weekday(name: str, key: str) -> str:
    if weekday := weekday_named(key):
        return weekday
    raise fault(name, f"{quoted(key)} is no weekday", "Write it in English, like Monday or Mon.")


def _column_by_day(
    tables: Sequence[InputTable], column: str, day_of: Mapping[str, str]
) -> dict[str, str]:
    key_of, spelling = dict[str, str](), dict[str, str]()
    for table in tables:
        position = named(column, table.header)[0]
        header, labels = table.header[position].strip(), read_labels(table, "day")
        values = spelt_alike(read_labels(table, header, position, may_be_blank=True))
        pairs = labels.codes.astype(np.int64) * len(values.distinct) + values.codes
        for row in np.sort(np.unique(pairs, return_index=True)[1]).tolist():
            day, key = (
                day_of[labels.at(row)],
                spelling.setdefault(bare(values.at(row)), values.at(row)),
            )
            if key and key_of.setdefault(day, key) != key:
                cause = (
                    f"day {quoted(day)} has the {header} {quoted(key)} and {quoted(key_of[day])}"
                )
                raise fault(table.place(row), cause, "Give all the rows of a day the same.")
    return key_of
