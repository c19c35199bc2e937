"""Which days of a history a plan is made from, and what their level calls for."""

from datetime import date

import numpy as np

from stochvrp_dist.analysis.level import (
    DAYS_FOR_A_LEVEL,
    Drift,
    Levels,
    drift_of,
    present_level_since,
)
from stochvrp_dist.analysis.weekdays import differ_clearly
from stochvrp_dist.arrays import BoolArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import WEEKDAYS
from stochvrp_dist.readers.day_order import as_dates, dates_either_way
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.readers.tables.reading import warn

Past = History | StoredDays
RECENT_SHARE = 0.15  # of the days, that the advice on a trend keeps


def days_to_plan_on(history: Past, since: str | None, keeps_all: bool) -> Past:
    """Return the days from `since` on; without it, those after an abrupt and lasting step."""
    labels = history.labels(0, len(history))
    readings = dates_either_way(labels)
    calendar = np.array([day.toordinal() for day in readings[0]]) if readings else None
    days = np.arange(len(history)) if calendar is None else np.argsort(calendar, kind="stable")

    def levels() -> Levels:
        return Levels.of(history.totals[days], None if calendar is None else calendar[days])

    if since is not None:
        days = days[_is_since(readings, date.fromisoformat(since))[days]]
    elif calendar is not None and not keeps_all and (first := present_level_since(levels())):
        old, new = (history.totals[part].mean() for part in np.split(days, [first]))
        warn(
            "--history",
            f"a day's demand moved abruptly from about {old:,.6g} to {new:,.6g} on "
            f"{quoted(labels[days[first]])}, and stayed there. The {first:,} days before that are "
            "left out. If they were a season, pass --whole-history to plan on them too.",
        )
        days = days[first:]
    if drift := drift_of(levels()):
        recent = days[-max(DAYS_FOR_A_LEVEL, round(RECENT_SHARE * len(days)))]
        names = [quoted(labels[day]) for day in days]
        warn("--history", _advice(drift, names, readings[0][recent] if readings else None))
    return history if len(days) == len(history) else history.select(np.sort(days))


def hint_at_weekdays(history: History) -> None:
    dates = as_dates(history.day_labels)
    keys = [WEEKDAYS[day.weekday()] for day in dates or ()]
    if keys and differ_clearly(History(history.day_labels, history.orders, keys)):
        means = {key: history.totals[np.array(keys) == key].mean() for key in dict.fromkeys(keys)}
        low, *_, high = sorted(means, key=means.__getitem__)
        warn(
            "--history",
            f"the weekdays clearly differ in their orders. Demand is about {_level(means[low])} on "
            f"a {low} and {_level(means[high])} on a {high}. Unless the same routes must run every "
            "day, pass --by auto or --by weekday.",
        )


def _is_since(readings: list[list[date]], since: date) -> BoolArray:
    if not readings:
        raise fault("--since", "the history's days are not dates", "Give only the days you want.")
    is_kept, *others = (np.array([day >= since for day in dates]) for dates in readings)
    if any((other != is_kept).any() for other in others):
        cause = "the history's dates could have the day or the month first"
        raise fault("--since", cause, "Pass --dates day-first or --dates month-first.")
    if not is_kept.any():
        cause = f"{since} is after the history's last day, {max(readings[0])}"
        raise fault("--since", cause, "Give an earlier date.")
    return is_kept


def _advice(drift: Drift, names: list[str], recent: date | None) -> str:
    ends = f"about {_level(drift.start)} a day at the start and {_level(drift.end)} at the end"
    if drift.low and drift.high:
        low, high = (
            f"{_level(level)} around {names[day]}" for level, day in (drift.low, drift.high)
        )
        way = "pass --since DATE or give" if recent else "give"
        return (
            f"demand has a season. It is {ends}, but ranges from {low} to {high}. The plan and "
            "its cost are for all these days together. "
            f"To plan for one season, {way} only its days."
        )
    trend, cost = ("growing", "more") if drift.end > drift.start else ("declining", "less")
    way = f"pass --since {recent}" if recent else "give only those"
    return (
        f"demand is {trend}: it is {ends}. The plan and its cost are for all these days together, "
        f"so unless this is a passing season, the coming ones will cost {cost}. To plan on the "
        f"latest days, {way}; or give a model of the coming ones with --demand."
    )


def _level(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"
