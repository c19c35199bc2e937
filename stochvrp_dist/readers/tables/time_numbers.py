"""What the bare numbers in the columns of a window mean: 830 may be minutes, or 08:30."""

import re
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.clock import DAY, time_of_day
from stochvrp_dist.readers.tables.reading import note_fact, warn

LEAST_SECONDS = 7200  # is 02:00 in seconds, but five days in minutes
UNIX_TIMES = (1e9, 4e9)  # the years 2001 to 2096
NO_LIMIT = re.compile(r"9{5,}|2147483647|4294967295")
EARLY_MORNING = 400  # as hhmm


class Numbers(NamedTuple):
    """The bare numbers of the columns of one window."""

    values: FloatArray
    texts: list[str]
    place: str

    def are_all(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, text) for text in self.texts)

    @property
    def telling(self) -> FloatArray:
        """Return those that are neither 0 nor a stand-in for no limit."""
        is_limit = np.array([not NO_LIMIT.fullmatch(text) for text in self.texts], bool)
        return np.asarray(self.values[(self.values > 0) & is_limit])


def likely_unit(numbers: Numbers, driving_unit: str | None, in_one_cell: bool) -> str:
    """Choose a value of --times, or "days", and say so unless it is plainly minutes.

    `driving_unit` is None if the driving times may themselves be in any unit.
    """
    values, place = numbers.telling, numbers.place
    if not len(values):
        return "minutes"
    if values.max() <= 2 and (values % 1).any():
        note_fact(place, "times are a spreadsheet's fractions of a day")
        return "days"
    if _are_hours_and_minutes(numbers) and not numbers.are_all(r"\d+"):
        longest = max(numbers.texts, key=len)
        warn(place, f"times such as {quoted(longest)} are taken as hours and minutes.")
        return "h.mm"
    if values.max() <= 24:
        if in_one_cell:
            return "hours"
        warn(
            place,
            f"times such as {values.max():g} are minutes after midnight. If they are hours, pass "
            "--times hours, or write them like 08:30.",
        )
        return "minutes"
    if values.min() >= LEAST_SECONDS:
        return _unit_of_large(values, place, driving_unit)
    is_hhmm = numbers.are_all(r"0+|([01]?\d|2[0-4])[0-5]\d(\.0)?")
    return _minutes_or_hhmm(numbers) if is_hhmm else "minutes"


def _are_hours_and_minutes(numbers: Numbers) -> bool:
    return numbers.are_all(r"([01]?\d|2[0-4])([.,][0-5]\d)?")


def _minutes_or_hhmm(numbers: Numbers) -> str:
    """Choose by which reading gives round times, as people's hours are."""
    values, place = numbers.telling, numbers.place
    if any(text[0] == "0" and text.strip("0") for text in numbers.texts):
        note_fact(place, "times are written as hhmm")
        return "hhmm"
    is_odd = values % 15 != 0  # as minutes
    is_late, example = values.max() > DAY, values[(is_odd * 1e4 + values).argmax()]
    as_minutes, as_hhmm = time_of_day(example), time_of_day(60 * (example // 100) + example % 100)
    if (values % 100 % 15 == 0).all() and (
        is_late or (values.min() >= EARLY_MORNING and (is_odd & (values % 100 > 0)).any())
    ):
        other = "If they are minutes after midnight, pass --times minutes."
        warn(place, f"times such as {example:g} are taken as {as_hhmm}. {other}")
        return "hhmm"
    if is_late or (values.min() >= EARLY_MORNING and is_odd.any()):
        other = f"If it means {as_hhmm}, pass --times hhmm."
        warn(
            place, f"a time such as {example:g} is minutes after midnight, so {as_minutes}. {other}"
        )
    return "minutes"


def _unit_of_large(values: FloatArray, place: str, driving_unit: str | None) -> str:
    first = values.min()
    if any(UNIX_TIMES[0] <= first / per_second <= UNIX_TIMES[1] for per_second in (1, 1000)):
        warn(place, f"times such as {first:.0f} are taken as Unix times, and are shown in UTC.")
        return "unix"
    if driving_unit == "seconds":
        warn(
            place,
            f"times such as {first:g} are taken as seconds, as the driving times are, and so is a "
            "bare service. If they are minutes, pass --times minutes.",
        )
        return "seconds"
    cause = f"its earliest time, {first:g}, is on day {first // DAY + 1:.0f} if it is in minutes"
    way_out = "If its times are seconds after midnight, pass --times seconds"
    if driving_unit is not None:
        raise fault(place, cause, f"{way_out}. If they are minutes, pass --times minutes.")
    warn(place, f"{cause}. {way_out}, and --duration-unit seconds if the driving times are too.")
    return "minutes"


def in_minutes(numbers: Numbers, unit: str) -> FloatArray:
    values = numbers.values
    if unit == "hours" and _are_hours_and_minutes(numbers) and (values * 4 % 1).any():
        unit = "h.mm"  # 8.30 is no decimal, though 8.50 and 8.25 may be
    if unit == "unix" and len(numbers.telling):
        per_second = 1000 if numbers.telling.min() > UNIX_TIMES[1] else 1
        minutes, first = values / per_second / 60, numbers.telling.min() / per_second / 60
        return np.where(np.isin(values, numbers.telling), minutes - first // DAY * DAY, values)
    if unit == "hhmm":
        for value in values[values % 100 >= 60][:1]:
            raise fault(numbers.place, f"{value:g} is no time in hhmm", "Write it like 830.")
        return np.asarray(60 * (values // 100) + values % 100)
    if unit == "h.mm":
        return np.asarray(60 * np.floor(values) + np.round(values % 1 * 100))
    if unit == "days":
        return np.round(values * DAY * 60) / 60
    return values / 60 if unit == "seconds" else values * (60 if unit == "hours" else 1)
