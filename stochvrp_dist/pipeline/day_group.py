"""Which group's routes a morning's orders ride."""

from datetime import date

from stochvrp_dist.errors import InputError, quoted
from stochvrp_dist.model.groups import (
    AUTO,
    EVERY_DAY,
    WEEKDAY,
    bare,
    in_calendar_order,
    weekday_named,
)
from stochvrp_dist.readers.day_keys import weekdays_of
from stochvrp_dist.readers.orders import DayOrders
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.store.stored_run import StoredRun


def key_of_the_day(
    run: StoredRun, orders: DayOrders, day: str | date | None, group: str | None
) -> str:
    """Return the day's key or group, from --day, --group or the orders. They must agree."""
    if (by := run.options.by) is None:
        if group is not None:
            raise InputError("The run has one plan for all days.\nLeave --group out.")
        return EVERY_DAY
    is_weekday, plan = by in (WEEKDAY, AUTO), run.plan
    known = in_calendar_order([*plan.groups, *map(plan.group_on, run.keys)])
    said = {"--group": group, "the orders": orders.key}
    if day is not None and is_weekday:
        said["--day"] = _weekday(str(day))
    keys = {source: _known(key, known, is_weekday) for source, key in said.items() if key}
    if not keys:
        ways = "--day DATE or --group" if is_weekday else f"a column {quoted(by)}, or --group"
        each, names = WEEKDAY if is_weekday else by, ", ".join(known)
        raise InputError(f"The run has routes for each {each}.\nGive {ways} with one of: {names}.")
    if len(set(map(plan.group_on, keys.values()))) > 1:
        claims = ", but ".join(f"by {source} it is {key}" for source, key in keys.items())
        raise InputError(f"The day's group is in doubt: {claims}.\nGive only the right one.")
    key = next(iter(keys.values()))
    if orders.orders.any() and not plan.numbers_on(key):
        warn(key, "no fixed routes run on such a day, so all goes by recourse.")
    return key


def _weekday(day: str) -> str:
    if weekdays := weekdays_of("--day", [day]):
        return weekdays[0]
    raise InputError(f"--day is {quoted(day)}.\nGive a date, like 2024-03-05.")


def _known(key: str, groups: list[str], is_weekday: bool) -> str:
    same = [group for group in groups if bare(group) == bare(key.strip())]
    if found := key if key in groups else next(iter(same), is_weekday and weekday_named(key)):
        return found
    raise InputError(f"The run has no group {quoted(key)}.\nChoose one of: {', '.join(groups)}.")
