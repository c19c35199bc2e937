"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime

CLEAR_FORMATS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
DAY_FIRST = (*CLEAR_FORMATS, "%d %m %Y", "%d %m %y")
MONTH_FIRST = (*CLEAR_FORMATS, "%m %d %Y", "%m %d %y")
WEEKDAY_OR_TIME = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[t ]\d\d?:\d\d.*$")


def parse_date(label: str, formats: tuple[str, ...]) -> date | None:
    words = re.findall(r"[0-9]+|[a-z]{3,}", WEEKDAY_OR_TIME.sub("", label.lower()))
    words = ["sep" if word == "sept" else word for word in words]
    if len(words) == 3:
        for spelling in formats:
            with suppress(ValueError):
                return datetime.strptime(" ".join(words), spelling).date()
    return None
