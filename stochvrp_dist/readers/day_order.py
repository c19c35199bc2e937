"""Putting days in an order that does not depend on the order of rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from datetime import date
from itertools import takewhile

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.groups import WEEKDAYS
from stochvrp_dist.options.dates import DAY_FIRST, MONTH_FIRST, parse_date, stray_letters
from stochvrp_dist.readers.tables.labels import Labels
from stochvrp_dist.readers.tables.reading import current, warn

USE_ISO_DATES = "If it is a day, write it as year-month-day, like 2024-03-05. If not, remove it."


def natural_key(label: str) -> tuple[list[str | tuple[int, str]], str]:
    """Return a key that sorts "day 9" before "day 10"."""
    parts = re.split(r"0*([0-9]+)", label)
    return [(len(part), part) if odd % 2 else part for odd, part in enumerate(parts)], label


def in_order(name: str, place: Callable[[int], str], days: Labels) -> Labels:
    """Sort dates by the calendar, with one date's labels as one day; others naturally."""
    dates = _dates(place, days)
    if dates is None:
        groups = {label: [label] for label in sorted(days.distinct, key=natural_key)}
    else:
        groups = {
            same[0] if len(same) == 1 else day.isoformat(): same
            for day, same in _by_date(dates).items()
        }
    if several := next((same for same in groups.values() if len(same) > 1), None):
        warn(
            name,
            f"labels of the same date, such as {quoted(several[0])} and {quoted(several[1])}, "
            "count as one day.",
        )
    rank = {label: day for day, same in enumerate(groups.values()) for label in same}
    return Labels(list(groups), np.array([rank[x] for x in days.distinct], np.int32)[days.codes])


def as_dates(labels: Sequence[str]) -> list[date] | None:
    """Read the labels of days that are in order as dates, or return None unless all are."""
    for formats in (DAY_FIRST, MONTH_FIRST):
        dates = list(takewhile(bool, (parse_date(label, formats) for label in labels)))
        if len(dates) == len(labels) and (known := [d for d in dates if d]) == sorted(known):
            return known
    return None


def dates_either_way(labels: Sequence[str]) -> list[list[date]]:
    """Read the labels as dates: in no way, in one, or in two if the day's place is in doubt."""
    said, readings = current().conventions.dates, []
    for formats in (MONTH_FIRST, DAY_FIRST) if said == "month-first" else (DAY_FIRST, MONTH_FIRST):
        dates = [day for day in takewhile(bool, (parse_date(x, formats) for x in labels)) if day]
        readings += [dates] if len(dates) == len(labels) else []
    return readings[:1] if said else readings


def is_date(label: str) -> bool:
    return bool(parse_date(label, DAY_FIRST) or parse_date(label, MONTH_FIRST))


def among_dates(labels: Sequence[str]) -> set[str]:
    """Return the labels that name something else, if most are dates. A slip in a date is none."""

    def shape(label: str) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", label))

    dates = set(filter(is_date, labels))
    if len(dates) <= len(labels) / 2:
        return set()
    shapes = set(map(shape, dates))
    return _worded(dates) | {x for x in labels if x not in dates and shape(x) not in shapes}


def _worded(dates: Collection[str]) -> set[str]:
    """Return the few dates that come with words of their own, such as "stock on" in any script."""
    words = {label: stray_letters(label) for label in dates}
    (usual, count), *_ = (counts := Counter(words.values())).most_common()
    rare = {w for w in counts if w and w != usual and counts[w] <= max(2, len(dates) // 20)}
    is_rule = count > len(dates) / 2 and len(counts) < len(WEEKDAYS) - 1  # or they name weekdays
    return {label for label in dates if words[label] in rare} if is_rule else set()


def _by_date(dates: dict[str, date]) -> dict[date, list[str]]:
    groups = defaultdict(list)
    for label in sorted(dates, key=lambda label: (dates[label], label)):
        groups[dates[label]].append(label)
    return groups


def _dates(place: Callable[[int], str], days: Labels) -> dict[str, date] | None:
    readings = [
        {label: day for label in days.distinct if (day := parse_date(label, formats))}
        for formats in (DAY_FIRST, MONTH_FIRST)
    ]
    if (said := current().conventions.dates) == "month-first":
        readings.reverse()
    best, other = sorted(readings, key=len, reverse=True)
    if len(best) <= len(days.distinct) / 2:
        return None
    # Text that is ASCII was read in full, and a short word such as "Mo" is a weekday.
    worded = {label for label in _worded(best) if not label.isascii()}
    if len(best) < len(days.distinct) or worded:
        label = next(label for label in days.distinct if label not in best or label in worded)
        cause = f"the day {quoted(label)} is not a date like the others"
        raise fault(place(days.first_row(label)), cause, USE_ISO_DATES)
    # Labels are kept as written, so the two readings differ only if they order days differently.
    is_doubtful = not said and len(other) == len(best)
    if is_doubtful and [*_by_date(best).values()] != [*_by_date(other).values()]:
        label = next(label for label in best if best[label] != other[label])
        cause = f"the day {quoted(label)} could be {best[label]} or {other[label]}"
        way_out = "Pass --dates day-first or --dates month-first."
        raise fault(place(days.first_row(label)), cause, way_out)
    return best
