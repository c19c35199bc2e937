"""Groups of days. Each day has a key: its weekday, or its value in a column of the history.

A group is named by its key, or by several weekdays, as in Mon+Tue. A column's values are the user's
own text, so the days of a group are kept beside its name, and read from the name only here.
"""

import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAY, AUTO = "weekday", "auto"  # values of --by that name no column
EVERY_DAY = "every day"  # what the group of a route without keys is called


def weekday_named(text: str) -> str | None:
    """Return the weekday that the text spells out or abbreviates."""
    start = text.strip().rstrip(".").casefold()
    return next((day for day in WEEKDAYS if start[2:] and day.casefold().startswith(start)), None)


def group_name(keys: Iterable[str]) -> str:
    days = sorted(keys, key=WEEKDAYS.index)
    return "+".join(day[:3] for day in days) if days[1:] else days[0]


def keys_named(group: str, by: str | None, known: Collection[str] = ()) -> tuple[str, ...]:
    """Return the keys that a group's name stands for, or none for all days.

    `known` are the keys that days have.
    """
    if by is None or (group == EVERY_DAY and bare(group) not in map(bare, known)):
        return ()
    if by in (WEEKDAY, AUTO):
        return tuple(filter(None, map(weekday_named, group.split("+"))))
    return (group,)


@lru_cache(4096)
def bare(key: str) -> str:
    """Strip a key of what only spells it: letter case and width, and a full stop."""
    return unicodedata.normalize("NFKC", key).casefold().rstrip(".")


def in_calendar_order(groups: Iterable[str]) -> list[str]:
    """Sort groups by their first weekday. Others keep their order."""

    def rank(group: str) -> int:
        first = weekday_named(group[:3]) if "+" in group else group
        return WEEKDAYS.index(first) if first in WEEKDAYS else len(WEEKDAYS)

    return sorted(dict.fromkeys(groups), key=rank)
