"""The kinds of value that options take, and how each is checked."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

from stochvrp_dist.errors import InputError, quoted, warn_of_repeat
from stochvrp_dist.options.columns import HEADERS
from stochvrp_dist.options.dates import DAY_FIRST, MONTH_FIRST, parse_date

MOST_DAYS = 1_000_000_000
MOST_LOAD_KINDS = 4
LONGEST_UNIT = 40
TAKEN_NAMES = {"day", "site", "stage", "route", "stop", "stops", "vehicle", "start", "time"}
TAKEN_NAMES |= {"length", "load", "departure", "return", "id", "key", "group", "driver"}
LOOSEST_PRECISION = 0.25  # so that 0.5, meant as per cent, is refused


class ValueKind(NamedTuple):
    metavar: str
    check: Callable[[str, Any], Any]  # from the flag and a value to plain data, or an InputError
    job_types: tuple[type, ...] = (str,)  # what a job file may give; advice names the last
    from_text: Callable[..., Any] = str  # for the command line, with a text for each use
    choices: tuple[str, ...] = ()
    is_source: bool = False  # it is read, so a run keeps its fingerprint and not its value
    repeats: bool = False  # its flag may be given again, and every value counts


def whole(least: int) -> ValueKind:
    def check(flag: str, value: object) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{flag} is {value}.\nGive a whole number of at least {least}.")
        return int(value)

    return ValueKind("N", check, (int,), int)


def number(metavar: str, is_allowed: Callable[[float], bool], way_out: str) -> ValueKind:
    def check(flag: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{flag} is {value!r}.\nGive a number.")
        if not (math.isfinite(value) and is_allowed(float(value))):
            raise InputError(f"{flag} is {float(value):g}.\n{way_out}")
        return float(value)

    return ValueKind(metavar, check, (int, float), float)


def choice(*choices: str) -> ValueKind:
    def check(flag: str, value: object) -> str:
        if value not in choices:
            raise InputError(f'{flag} is "{value}".\nChoose one of: {", ".join(choices)}.')
        return str(value)

    return ValueKind("|".join(choices), check, choices=choices)


def _date(flag: str, value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    either_way = {parse_date(str(value), formats) for formats in (DAY_FIRST, MONTH_FIRST)} - {None}
    if len(either_way) != 1:
        raise InputError(f"{flag} is {quoted(value)}.\nGive a date such as 2024-03-05.")
    return str(either_way.pop())


def _scenarios(flag: str, value: object) -> int | str:
    if value == "auto":
        return "auto"
    if (count := int(whole(1).check(flag, value))) > MOST_DAYS:
        raise InputError(f"{flag} is {count:,}.\nThe limit is {MOST_DAYS:,}.")
    return count


def _count_or_auto(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a whole number nor auto.") from None


def _share(flag: str, value: object) -> float:
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value.removesuffix("%")) / (100 if "%" in value else 1)
    way_out = f"Give a share of the cost, above 0 and below {LOOSEST_PRECISION}: 0.005 is 0.5%."
    return float(number("", lambda p: 0 < p < LOOSEST_PRECISION, way_out).check(flag, value))


def _count_or_percent(flag: str, value: object) -> int | str:
    text = str(value).replace(" ", "")
    if re.fullmatch("[0-9]{1,9}", text):
        return int(text)
    if re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?%", text) and float(text[:-1]) <= 100:
        return text
    way_out = "Give a number of sites, such as 12, or a share of them, such as 15%."
    raise InputError(f"{flag} is {quoted(value)}.\n{way_out}")


def minutes_of(time: str | float) -> float:
    """Return the minutes since midnight of a value of the kind TIME."""
    if not isinstance(time, str):
        return time
    return sum(int(part) * 60.0 ** (1 - n) for n, part in enumerate(time.split(":")))


def _time(flag: str, value: object) -> str | float:
    if re.fullmatch("[0-9]{1,2}(:[0-5][0-9]){1,2}", text := str(value).strip()):
        return text
    with suppress(ValueError):
        if (minutes := float(text)) == 0 or 24 < minutes < math.inf:  # or else it may be an hour
            return minutes
    raise InputError(f"{flag} is {quoted(value)}.\nGive a time of day, such as 6:30.")


def counts_by_name(value: int | str | None) -> dict[str, int]:
    """Return the numbers of the kinds that a value of the kind VEHICLES names."""
    pairs = (part.rpartition("=") for part in value.split(",")) if isinstance(value, str) else ()
    return {name.strip(): int(number) for name, _, number in pairs}


def _vehicles(flag: str, value: object) -> int | str:
    if isinstance(value, Mapping):
        value = ",".join(f"{name}={number}" for name, number in value.items())
    if re.fullmatch("[0-9]{1,9}", text := str(value).strip()):
        return int(text)
    if all(re.fullmatch(r" *\S.*= *[0-9]{1,9} *", part) for part in text.split(",")):
        return text
    way_out = "Give a whole number of at least 0, or one for each of some kinds, as in truck=7."
    raise InputError(f"{flag} is {quoted(value)}.\n{way_out}")


def _capacity(flag: str, value: Any) -> float | list[float]:
    if isinstance(value, str) and "," in value:
        value = value.split(",")
    rooms = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    for index, room in enumerate(rooms):
        with suppress(ValueError):
            rooms[index] = float(room) if isinstance(room, str) else room
    rooms = [ROOM.check(flag, room) for room in rooms or [value]]
    return rooms if rooms[1:] else float(rooms[0])


def _load_names(flag: str, value: Any) -> list[str]:
    names = [str(name).strip() for name in (value.split(",") if isinstance(value, str) else value)]
    folded = [name.casefold() for name in names]
    if not (0 < len(set(folded) - {""}) == len(names) <= MOST_LOAD_KINDS):
        raise InputError(
            f"{flag} is {quoted(','.join(names))}.\n"
            f"Name 1 to {MOST_LOAD_KINDS} different columns, as in {flag} weight,volume."
        )
    if taken := (set(folded) & TAKEN_NAMES | set(folded[1:]) & {"demand"}):
        raise InputError(
            f"{flag} names {quoted(min(taken))}, which the results use for another column.\n"
            "Give that load's column another header."
        )
    return names


def _grouping(flag: str, value: object) -> str:
    if not (isinstance(value, str) and (name := value.strip())):
        raise InputError(f"{flag} is {value!r}.\nGive weekday, auto or a column of the history.")
    return name.casefold() if name.casefold() in ("weekday", "auto") else name


def _headers(flag: str, value: Any) -> dict[str, str]:
    check_role = partial(choice(*HEADERS).check, f"A role in {flag}")
    return {check_role(str(role).strip().lower()): str(name) for role, name in dict(value).items()}


def _pieces(flag: str, value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    if not value:
        raise InputError(f"{flag} is an empty list.\nName at least one file.")
    return tuple(value) if value[1:] else value[0]


def _position(flag: str, value: Any) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        parts = re.split(r"\s*[,;]\s*|\s+", value.strip(" ()")) if isinstance(value, str) else value
        first, second = map(float, parts)
        if math.isfinite(first + second):
            return first, second
    raise InputError(
        f"{flag} is {quoted(value)}.\nGive LAT,LON or X,Y with decimal points, as in 52.40,4.79."
    )


def _word(flag: str, value: object) -> str:
    if not (isinstance(value, str) and 0 < len(value.strip()) <= LONGEST_UNIT):
        way_out = f"Give a name of 1 to {LONGEST_UNIT} letters, such as km, crates or EUR."
        raise InputError(f"{flag} is {quoted(value)}.\n{way_out}")
    return value.strip()


def _headers_from_text(*texts: str) -> dict[str, str]:
    columns, role = dict[str, str](), None
    for part in ",".join(texts).split(","):
        if "=" in part:
            role, _, header = part.partition("=")
            role = role.strip().lower()
            if columns.get(role, header) != header:
                warn_of_repeat(f"The role {role} in --columns", columns[role], header)
            columns[role] = header
        elif role is None:
            raise ValueError(f"{part!r} is not ROLE=HEADER, such as demand=Crates.")
        else:
            columns[role] += f",{part}"  # a comma in a header
    return columns


SWITCH = ValueKind("", lambda _, value: bool(value), (bool,))
FILE = ValueKind("FILE", lambda _, source: source, is_source=True)
FILES = ValueKind("FILE", _pieces, (list, str), lambda *uses: uses, is_source=True, repeats=True)
MODEL = FILE._replace(metavar="MODEL")
POSITION = ValueKind("LAT,LON", _position, (list, str))
UNIT = ValueKind("NAME", _word)
SITE = ValueKind("ID", lambda _, value: str(value), (str, int))
ADDRESS = ValueKind("RAY", lambda _, value: str(value))
URL = ADDRESS._replace(metavar="URL")
HOURS = ADDRESS._replace(metavar="FROM-TO")
DATE = ValueKind("DATE", _date, (date, str))
FACTOR = number(
    "L",
    lambda factor: factor >= 1,
    "Give a number of at least 1. It is the price of a recourse trip over that of a fixed "
    "route of the same length: pass --lambda 2 if extra trips cost double.",
)
ROOM = number("Q", lambda q: q > 0, "Give what one vehicle holds, in the unit of the orders.")
CAPACITY = ValueKind("Q", _capacity, (str, int, float))
LOADS = ValueKind("NAME,...", _load_names, (list, str))
GROUPING = ValueKind("weekday|auto|COLUMN", _grouping, (str,))
SPEED = number("V", lambda speed: speed > 0, "Give the distance driven in an hour.")
MINUTES = number("M", lambda minutes: minutes >= 0, "Give a number of minutes, of at least 0.")
SHIFT = number("M", lambda minutes: minutes > 0, "Give a number of minutes above 0.")
AMOUNT = number("N", lambda amount: amount > 0, "Give an amount above 0, such as 1.")
LENGTH = number("D", lambda length: length > 0, "Give a length above 0.")
CHARGE = number("C", lambda c: c >= 0, "Give a charge of at least 0, in the unit of the distances.")
PRICE = CHARGE._replace(check=number("", lambda c: c >= 0, "Give a price of at least 0.").check)
TIME = ValueKind("HH:MM", _time, (int, float, str))
VEHICLES = ValueKind("N|KIND=N,...", _vehicles, (int, str))
SECONDS = number("SECONDS", lambda seconds: seconds > 0, "Give a number of seconds above 0.")
SCENARIOS = ValueKind("M", _scenarios, (str, int), _count_or_auto)
COUNT_OR_PERCENT = ValueKind("N|P%", _count_or_percent, (str, int))
SHARE = ValueKind("P", _share, (str, int, float))
COLUMNS = ValueKind("ROLE=HEADER,...", _headers, (dict,), _headers_from_text, repeats=True)
