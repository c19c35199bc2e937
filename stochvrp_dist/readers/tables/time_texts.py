"""Times, lengths of time and windows as people type them. Texts are in lower case."""

import re
from datetime import date
from typing import NamedTuple

from stochvrp_dist.options.dates import DAY_FIRST, MONTH_FIRST, parse_date

CLOCK = re.compile(
    r"((?P<days>\d+) days?,? )?"
    r"(?P<hours>\d{1,3})(\s*[:.h]\s*(?P<minutes>[0-5]\d)([:.](?P<seconds>[0-5]\d(\.\d+)?))?)?"
    r"\s*((?P<half>[ap])\.?\s?m?\.?|h|hrs?|uhr|o'?clock)?"
)
DATED = re.compile(r"(?P<date>.*\d),?[ t](?P<time>\d\d?:\d\d.*?) ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?")
AMOUNT = re.compile(
    r"(?P<amount>\d+([.,]\d+)?)\s*(?P<unit>s|sec|m|min|h|hr|second|minute|hour)s?\.?"
)
NUMBER = re.compile(r"[+-]?[\d.,' ]*\d[\d.,' ]*(e[+-]?\d+)?")
WORDS = {"noon": 720.0, "midday": 720.0, "midnight": 0.0}
NO_TIME = ("", "-", "\u2013", "\u2014", "nan", "nat", "n/a", "na", "none", "null")
UNITS = {"s": 1 / 60, "m": 1.0, "h": 60.0}
ALL_DAY = re.compile(r"24 ?(h|hrs?|hours|/7)|all day|any ?(time)?|always")
BETWEEN = re.compile(r"[-\u2013\u2014~/,;]|\.\.|\b(to|till|until|bis|tot|à)\b")
BETWEEN_WINDOWS = re.compile(r"[,;|/&+\n]|\band\b|(?<=[\dm])\s+(?=\d[\d:.h ]*[apm]* ?[-\u2013])")
ONE_END = re.compile(r"(?:(?:after|from|>=?) ?(?P<open>.+)|(?:before|by|until|<=?) ?(?P<close>.+))")


class Time(NamedTuple):
    minutes: float
    dates: tuple[date, ...] = ()  # with the day first and with the month first, as far as valid
    zone: str = ""


def length_of_time(text: str) -> float | None:
    if amount := AMOUNT.fullmatch(text):
        return float(amount["amount"].replace(",", ".")) * UNITS[amount["unit"][0]]
    clock = CLOCK.fullmatch(text)
    return None if not clock or clock["half"] else _minutes(clock)


def time_of_day(text: str) -> Time | None:
    """Read a time, which may have a date. A date alone is its midnight."""
    if (word := text.removeprefix("12 ")) in WORDS:
        return Time(WORDS[word])
    if clock := CLOCK.fullmatch(text):
        return None if clock["half"] and int(clock["hours"]) > 12 else Time(_minutes(clock))
    dated = DATED.fullmatch(text)
    day, clock = (dated["date"], CLOCK.fullmatch(dated["time"])) if dated else (text, None)
    dates = tuple(filter(None, (parse_date(day, order) for order in (DAY_FIRST, MONTH_FIRST))))
    if not dates or re.search(r":|[a-z]{10}", day) or (dated and not clock):
        return None
    return Time(_minutes(clock) if clock else 0.0, dates, (dated and dated["zone"]) or "")


def _minutes(clock: re.Match[str]) -> float:
    days, hours, minutes, seconds = (
        float(clock[part] or 0) for part in ("days", "hours", "minutes", "seconds")
    )
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"] == "p")
    return 60 * (24 * days + hours) + minutes + seconds / 60


def window_ends(text: str) -> tuple[str, str] | None:
    """Split a window such as 8:00-12:00 into its opening and its close. Either may be empty."""
    if text in NO_TIME or ALL_DAY.fullmatch(text):
        return "", ""
    inner = text.strip("[]() ").removeprefix("from ")
    for mark in BETWEEN.finditer(inner):
        ends = inner[: mark.start()].strip(" '\""), inner[mark.end() :].strip(" '\"")
        is_decimal = mark[0] == "," and inner == text and all(map(str.isdigit, ends))
        if any(ends) and not is_decimal and all(not end or _is_time(end) for end in ends):
            return ends
    if (end := ONE_END.fullmatch(text)) and _is_time(end["open"] or end["close"]):
        return end["open"] or "", end["close"] or ""
    return None


def windows_in(text: str) -> list[tuple[str, str]] | None:
    """Split a cell such as "8:00-12:00, 14:00-18:00" into its windows."""
    parts = [part.strip() for part in BETWEEN_WINDOWS.split(text) if part.strip()]
    ends = [own for part in parts if (own := window_ends(part)) and any(own)]
    if parts[1:] and len(ends) == len(parts):
        return ends
    return None if (only := window_ends(text)) is None else [only]


def _is_time(text: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]\d+)?", text) or time_of_day(text))
