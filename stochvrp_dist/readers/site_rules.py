"""The columns of sites that hold rules: opening hours, service, and the vehicles that may come."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.clock import DAY, time_of_day
from stochvrp_dist.model.opening_hours import Hours
from stochvrp_dist.model.vehicle import VehicleType, kinds_by_name
from stochvrp_dist.options.columns import MOST_WINDOWS
from stochvrp_dist.readers.fleet import BLANK, in_plain_digits
from stochvrp_dist.readers.tables import time_texts
from stochvrp_dist.readers.tables.headers import plain
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.labels import clean_label, read_labels
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import current, note_fact, refuse, warn
from stochvrp_dist.readers.tables.times import (
    Times,
    read_durations,
    read_times_of_day,
    split_windows,
    texts_of,
    too_many_windows,
)

ENDS = (
    "open",
    "close",
    *(f"{end}{n}" for n in range(2, MOST_WINDOWS + 2) for end in ("open", "close")),
)
TIME_ROLES = (*ENDS, "service")
VAGUE_WINDOWS = (
    *(("earliest", "latest"), ("early", "late"), ("ready", "due"), ("earliesttime", "latesttime")),
    *(("start", "end"), ("starttime", "endtime"), ("timestart", "timeend"), ("begin", "end")),
    *(("from", "to"), ("timefrom", "timeto"), ("fromtime", "totime"), ("from", "until")),
)
LEAST_LATEST_MINUTE, YEARS = 240, range(1990, 2101)
YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")
LONG_SERVICE = 180  # minutes


class Access(NamedTuple):
    """The kinds of vehicle that one site lists."""

    place: str
    names: list[str]


def with_likely_windows(table: InputTable) -> InputTable:
    """Give their roles to columns such as start and end, if what they hold is a window."""
    said, names = current().conventions.headers, [plain(name) for name in table.header]
    if any(table.has(role) or role in said for role in ("open", "close")):
        return table
    for pair in (pair for pair in VAGUE_WINDOWS if set(pair) <= set(names)):
        opening, closing = map(names.index, pair)
        if _are_times([text for p in (opening, closing) for text in texts_of(table, p)]):
            return table.with_roles(open=opening, close=closing)
    return table


def _are_times(texts: list[str]) -> bool:
    """Tell times from dates, years and house numbers."""
    filled = [text for text in texts if text not in time_texts.NO_TIME]
    numbers = [float(text) for text in filled if re.fullmatch(r"\d+(\.\d+)?", text)]
    if filled and len(numbers) == len(filled):
        return max(numbers) >= LEAST_LATEST_MINUTE and not all(n in YEARS for n in numbers)
    times = [time_texts.time_of_day(text) for text in filled if not text.isdigit()]
    return all(times) and any(time and time.minutes for time in times)


def window_roles(table: InputTable) -> list[str]:
    """Return the roles of the columns of windows. One of hours may hold something else."""
    roles = [role for role in ENDS if table.has(role)]
    if table.has("hours"):
        texts = texts_of(table, table.position("hours"))
        is_worded = any(
            t not in time_texts.NO_TIME and not time_texts.NUMBER.fullmatch(t) for t in texts
        )
        roles += ["hours"] if is_worded else []
    return roles


def _windows(table: InputTable, driving_unit: str | None) -> Times:
    """Read the opening and the close of each row's windows, from pairs of columns or from one."""
    roles, both, unit = window_roles(table), np.full((len(ENDS), len(table)), np.nan), "minutes"
    is_daily = np.ones(both.shape, bool)
    # In a sales export, each row's times are of that row's own day.
    of_one_day = not (
        table.claimants("day") and len(table.columns[table.claimants("day")[0]].unique()) > 1
    )
    if ends := [role for role in roles if role != "hours"]:
        positions = [table.position(role) for role in ends]
        own = [ENDS.index(role) for role in ends]
        both[own], unit, is_daily[own] = read_times_of_day(
            table, positions, driving_unit, False, of_one_day
        )
        is_beyond = ~np.isnan(both[2 * MOST_WINDOWS :]).all(axis=0)
        refuse(np.flatnonzero(is_beyond), lambda row: too_many_windows(table.place(row)))
    if "hours" in roles:
        position, is_open = table.position("hours"), np.isnan(both).all(axis=0)
        if (~is_open & ~is_blank(table.columns[position])).any():
            header = quoted(table.header[position])
            warn(table.name, f"{header} is not used in the rows that have an open or a close.")
        cells = split_windows(table.only_rows(is_open), position)
        read = read_times_of_day(
            cells, range(width := len(cells.header)), driving_unit, True, of_one_day
        )
        both[:width, is_open], is_daily[:width, is_open] = read.minutes, read.is_daily
        unit, opening, closing = unit if ends else read.unit, read.minutes[::2], read.minutes[1::2]
        is_doubtful = (closing < opening) & (opening <= DAY / 2) & (closing > 0)
        refuse(
            np.flatnonzero(is_doubtful.any(axis=0) & (read.unit == "hours")),
            lambda row: fault(
                cells.place(row),
                "its window could end in the afternoon or on the next morning",
                "Write it like 09:00-17:00.",
            ),
        )
    return Times(both, unit, is_daily | np.isnan(both))


def read_hours(table: InputTable, driving_unit: str | None = "minutes") -> Hours:
    """Read the hours. A close that lies before its opening is on the next day.

    `driving_unit` is None if the driving times may be in any unit.
    """
    ends, unit, is_daily = _windows(table, driving_unit)
    opening, closing, ready = ends[::2].T, ends[1::2].T, np.full(len(table), np.nan)
    if has_ready(table):
        ready = read_times_of_day(table, [table.position("ready")], driving_unit)[0][0]
    if (is_late := (closing < opening) | (closing == 0)).any():
        row = int(is_late.any(axis=1).argmax())
        example = (
            f"a close such as {time_of_day(closing[is_late][0])} in row {table.row_number(row)}"
        )
        note_fact(table.name, f"{example} is on the next day")
        closing[is_late] += DAY
    refuse(
        np.flatnonzero((closing < opening).any(axis=1)),
        lambda row: fault(
            table.place(row), "the site closes over a day before it opens", "Correct its hours."
        ),
    )
    # Hours that are written for a later day, as 26:00 is, are meant for that day alone.
    is_daily = is_daily.all(axis=0) & ~(np.fmin.reduce(opening, axis=1) >= DAY)
    hours = Hours.none(len(table))._replace(
        service=_service(table, unit, driving_unit), ready=ready
    )
    hours = hours._replace(open=opening[:, 0], close=closing[:, 0], is_daily=is_daily)
    is_given = ~(np.isnan(opening) & np.isnan(closing))
    no_end = np.where(is_daily, DAY, np.inf)[:, np.newaxis]
    whole = np.dstack([np.nan_to_num(opening), np.where(np.isnan(closing), no_end, closing)])
    has_more = np.asarray(is_given[:, 1:].any(axis=1))
    return hours.with_windows(
        has_more, np.where(is_given[..., np.newaxis], whole, np.nan)[has_more]
    )


def has_ready(table: InputTable) -> bool:
    """Tell whether a column says when orders are ready. Beside one called due, it is a window's."""
    columns = set(table.claimants("ready")) - set(table.claimants("open"))
    texts = (text.casefold() for position in columns for text in texts_of(table, position))
    return any(text not in (*YES, *NO) for text in texts)  # and not merely whether they are


def read_unserved_costs(table: InputTable) -> FloatArray:
    """Return each row's price of leaving its order, with NaN where none is given."""
    if not table.has("unserved_cost"):
        return np.full(len(table), np.nan)
    prices = read_numbers(
        in_plain_digits(table, ["unserved_cost"]), [table.position("unserved_cost")], BLANK
    )[0]
    refuse(
        np.flatnonzero(prices < 0),
        lambda row: fault(
            table.place(row),
            f"the unserved_cost is {prices[row]:g}",
            "Give a price of at least 0, or leave the cell empty.",
        ),
    )
    return np.asarray(prices)


def _service(table: InputTable, window_unit: str, driving_unit: str | None) -> FloatArray:
    if not table.has("service"):
        return np.full(len(table), np.nan)
    position, said = table.position("service"), current().conventions.times
    service = read_durations(table, position)
    usual = float(np.median(service[service > 0])) if (service > 0).any() else 0.0
    if said in ("seconds", "unix") or (window_unit in ("seconds", "unix") and usual >= 60):
        note_fact(table.name, "a bare service is in seconds, unless its header says otherwise")
        return read_durations(table, position, "seconds")
    if usual >= LONG_SERVICE and driving_unit is not None and said is None:
        way_out = "If the numbers are seconds, pass --times seconds."
        warn(table.name, f"the usual service takes {usual:g} minutes. {way_out}")
    return service


def with_depot_hours(hours: Hours | None, depots: Sequence[int], span: str) -> Hours:
    """Give the depots the hours of --depot-hours, in place of those in their rows."""
    if hours is None:
        raise InputError("--depot-hours needs driving times.\nAdd --speed or --durations.")
    is_window = time_texts.windows_in(span.casefold()) is not None
    role = "hours" if is_window else "open"
    given = read_hours(InputTable("--depot-hours", [role], [pa.chunked_array([[span]])]), None)
    hours = hours.of(range(len(hours.open)))
    _require_one_window(given, 0, "--depot-hours")
    for own, (time,) in zip(hours[: 1 + is_window], given, strict=False):
        own[list(depots)] = time
    hours.windows[list(depots)] = np.nan
    return hours


def _require_one_window(hours: Hours, depot: int, place: str) -> None:
    if not np.isnan(hours.windows[depot]).all():
        way_out = "Give it one. For two shifts, give two kinds in --fleet an open and a close."
        raise fault(place, "it has several windows", way_out)


def round_the_clock(hours: Hours, depots: Sequence[int], ids: Sequence[str]) -> Hours:
    """Let a depot that closes when it opens stay open for a day. A site may mean that minute."""
    close = hours.close.copy()
    for depot in depots:
        _require_one_window(hours, depot, f"The depot {quoted(ids[depot])}")
    for depot in (depot for depot in depots if hours.open[depot] == close[depot]):
        at = f"opens and closes at {time_of_day(close[depot])}"
        warn(f"The depot {quoted(ids[depot])}", f"it {at}, which is taken as open for 24 hours.")
        close[depot] += DAY
    return hours._replace(close=close)


def read_pinned(table: InputTable) -> list[bool]:
    marks = read_labels(table, "pinned", may_be_blank=True).per_row()
    refuse(
        [row for row, mark in enumerate(marks) if mark.casefold() not in YES + NO],
        lambda row: fault(table.place(row), f"pinned is {quoted(marks[row])}", "Write yes or no."),
    )
    return [mark.casefold() in YES for mark in marks]


def read_access(table: InputTable) -> list[Access]:
    cells = read_labels(table, "vehicles", may_be_blank=True).per_row()
    listed = ([name for part in cell.split("|") if (name := clean_label(part))] for cell in cells)
    return [Access(table.place(row), names) for row, names in enumerate(listed)]


def barred_kinds(access: Sequence[Access], fleet: Sequence[VehicleType]) -> BoolArray:
    """Return [site, kind] whether that kind may not deliver there. An empty list bars none."""
    barred, index = np.zeros((len(access), len(fleet)), bool), kinds_by_name(fleet)
    kinds = [vehicle.name for vehicle in fleet]
    unknown = [(place, n) for place, names in access for n in names if n.casefold() not in index]
    way_out = f"Use {', '.join(map(quoted, kinds[:8]))}, with | between them."
    refuse(
        unknown,
        lambda each: fault(each[0], f"vehicle {quoted(each[1])} is not in the fleet", way_out),
    )
    for site, (_, names) in enumerate(access):
        if known := [index[name.casefold()] for name in names if name.casefold() in index]:
            barred[site] = True
            barred[site, known] = False
    return barred


def note_rules(table: InputTable, has_clock: bool, has_fleet: bool) -> list[str]:
    """Warn of the rules that cannot apply, and return the roles of those that do."""

    def filled(roles: Sequence[str]) -> str:
        positions = [position for role in roles for position in table.claimants(role)]
        return ", ".join(
            quoted(table.header[p]) for p in positions if not is_blank(table.columns[p]).all()
        )

    if not has_clock and (columns := filled([*TIME_ROLES, "hours", "ready"])):
        warn(table.name, f"{columns}: times are ignored, as there is no --speed or --durations.")
    if not has_fleet and (columns := filled(["vehicles"])):
        warn(table.name, f"{columns} is ignored, as there is no --fleet.")
    of_the_clock = [*window_roles(table), "service"] if has_clock else []
    of_the_clock += ["ready"] if has_clock and has_ready(table) else []
    return [*of_the_clock, *(["vehicles"] if has_fleet else []), "unserved_cost"]


def ignored_rules(has_clock: bool) -> list[str]:
    """Return the roles of the columns that `note_rules` has warned of, if they are not used."""
    return ["vehicles"] if has_clock else ["vehicles", *TIME_ROLES, "hours", "ready"]
