"""A problem's sites as a table that can be planned on again."""

from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.model.clock import DAY, time_of_day
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store.run_folder import site_columns


def sites_table(problem: RoutingProblem) -> pa.Table:
    columns: dict[str, Any] = site_columns(problem)
    if "lat" in columns:  # the order that people know
        columns = {name: columns[name] for name in ("id", "lat", "lon")} | columns
    if "demand" not in problem.sites.loads:
        columns.pop("demand", None)
    for end in {"open", "close"} & columns.keys():
        columns[end] = pa.array([_time(minutes) for minutes in columns[end].tolist()], pa.string())
    if problem.clock is not None and problem.clock.windows is not None:
        del columns["windows"], columns["open"], columns["close"]
        columns["hours"] = [
            _hours(problem.clock.windows_of(site)) for site in range(len(problem.sites))
        ]
    if "pinned" in columns:
        columns["pinned"] = np.where(columns["pinned"], "yes", "no")
    if not problem.allowed.all():
        columns["vehicles"] = [_vehicles(problem, may) for may in problem.allowed]
    return pa.table(columns)


def _hours(windows: list[tuple[float, float]]) -> str:
    """Write a site's windows, less those that a day earlier or later are the same."""
    first = [(a, b) for a, b in windows if (a - DAY, b - DAY) not in windows]
    own = [(a, b) for a, b in first if not (a == 0 and any(b + DAY == end for _, end in first))]
    return ", ".join(f"{_time(opens)}-{_time(closes) or ''}" for opens, closes in own)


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
