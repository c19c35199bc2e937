"""A problem's sites as a table that can be planned on again."""

from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.model.clock import DAY, Clock, time_of_day
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store.run_folder import site_columns


def sites_table(problem: RoutingProblem) -> pa.Table:
    columns: dict[str, Any] = site_columns(problem)
    if "lat" in columns:  # the order that people know
        columns = {name: columns[name] for name in ("id", "lat", "lon")} | columns
    if "demand" not in problem.sites.loads:
        columns.pop("demand", None)
    if problem.clock is not None:
        columns |= _window_columns(problem.clock)
        columns.pop("windows", None)
    if "pinned" in columns:
        columns["pinned"] = np.where(columns["pinned"], "yes", "no")
    if not problem.allowed.all():
        columns["vehicles"] = [_vehicles(problem, may) for may in problem.allowed]
    return pa.table(columns)


def _window_columns(clock: Clock) -> dict[str, pa.Array]:
    """Return `open` and `close`, and for further windows `open2` and so on."""
    windows = [_of_one_day(clock.windows_of(site)) for site in range(len(clock.open))]
    return {
        f"{end}{number + 1 if number else ''}": pa.array(
            [_time(own[number][side]) if own[number:] else None for own in windows], pa.string()
        )
        for number in range(max(map(len, windows)))
        for side, end in enumerate(("open", "close"))
    }


def _of_one_day(windows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Leave out the windows that only repeat one of the day before, or end that day's last."""
    own = [(a, b) for a, b in windows if (a - DAY, b - DAY) not in windows]
    return [
        (a, b)
        for a, b in own
        if a > 0 or not any(c < DAY and d == b + DAY < np.inf for c, d in own)
    ]


def _time(minutes: float) -> str | None:
    """Write a time of a later day with more than 24 hours, as a spreadsheet does."""
    if minutes == np.inf:
        return None
    hours, rest = divmod(round(60 * minutes), 3600)
    return f"{hours:02}{time_of_day(rest / 60)[2:]}"


def _vehicles(problem: RoutingProblem, may: np.ndarray) -> str:
    kinds = [vehicle for vehicle, allowed in zip(problem.fleet, may, strict=True) if allowed]
    names = dict.fromkeys(name for kind in kinds for name in kind.members or [kind.name])
    return "" if may.all() else "|".join(names)
