"""`compare`: evaluations side by side, paired by day."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.costs import paired_saving
from stochvrp_dist.analysis.statistics import CostTally
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.pipeline.results import Evaluation, as_result
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.store import schemas
from stochvrp_dist.store.run_folder import problem_options

SAME_DAYS = "Evaluate each on the same --days, or with the same model and --seed."


def compare(*results: Evaluation | PathLike) -> pa.Table:
    """Return a row for each result, with its saving over the first on their shared days."""
    if len(results) < 2:
        raise fault("compare", "it needs at least two folders", "Give the one to beat first.")
    opened = [as_result(result) for result in results]
    names = _names(opened)
    tables = _on_shared_days([result.days for result in opened], names)
    for name, result in zip(names, opened, strict=True):
        _warn_if_unfair(name, result, opened[0])
    first = tables[0]["cost"].to_numpy()
    rows = [
        _row(*each, first, _most_recourse(opened[0]))
        for each in zip(names, opened, tables, strict=True)
    ]
    return pa.Table.from_pylist(rows, schemas.SIDE_BY_SIDE)


def _names(results: Sequence[Evaluation]) -> list[str]:
    """Name the results as briefly as tells them apart."""
    full = [result._location or f"result {n}" for n, result in enumerate(results, start=1)]
    short = [Path(name).name for name in full]
    return short if len(set(short)) == len(short) else full


def _on_shared_days(tables: list[pa.Table], names: list[str]) -> list[pa.Table]:
    row_of = [{day: row for row, day in enumerate(t["day"].to_pylist())} for t in tables]
    shared = [day for day in row_of[0] if all(day in rows for rows in row_of)]
    if not shared:
        raise fault(", ".join(names), "they have no day in common", SAME_DAYS)
    if len(shared) < max(map(len, tables)):
        warn("compare", f"only the {len(shared):,} days that all of them have are used.")
    paired = [t.take([rows[day] for day in shared]) for t, rows in zip(tables, row_of, strict=True)]
    demand = paired[0]["demand"].to_numpy()
    for name, table in zip(names, paired, strict=True):
        if (differs := ~np.isclose(table["demand"].to_numpy(), demand, 1e-9, 0)).any():
            cause = f"day {quoted(shared[differs.argmax()])} has other orders than in {names[0]}"
            raise fault(name, cause, SAME_DAYS)
    return paired


def _warn_if_unfair(name: str, result: Evaluation, first: Evaluation) -> None:
    stored = result._manifest
    is_in_sample = stored.get("estimate", "held-out") != "held-out"
    if is_in_sample or stored["demand"].get("days") == "planned-on":
        warn(name, "its routes were planned on these days, which flatters them.")
    stated = [_problem_of(each) for each in (result, first)]
    if changed := [key for key in stated[0] if stated[0][key] != stated[1][key]]:
        warn(name, f"its problem differs from the first one's in {', '.join(changed)}.")


def _problem_of(result: Evaluation) -> dict[str, Any]:
    stated = result._manifest["problem"]
    return {key: stated[key] for key in ("sites", "depot")} | problem_options(stated).record()


def _most_recourse(result: Evaluation) -> float:
    return float(result._manifest.get("most_recourse", np.inf))


def _row(
    name: str, result: Evaluation, days: pa.Table, first: np.ndarray, most_of_first: float
) -> dict[str, Any]:
    daily = days["cost"].to_numpy()
    factor, fixed = result._manifest["problem"]["lambda"], result.costs
    least, fixed_cost, routes = fixed.fixed_cost, fixed.fixed_cost, fixed.fixed_routes
    if "fixed_cost" in days.column_names:
        least, fixed_cost = 0.0, float(days["fixed_cost"].to_numpy().mean())
    if "group" in days.column_names:
        routes //= max(1, len(result.routes["group"].unique()))
    tally = CostTally(least, fixed_cost / max(routes, 1), factor, _most_recourse(result))
    cost = tally.add(daily, days["demand"].to_numpy()).moments
    either = max(_most_recourse(result), most_of_first)
    rival = CostTally(least, fixed_cost / max(routes, 1), factor, either)
    saving = paired_saving(daily, first, rival.add(daily, days["demand"].to_numpy()).surprise)
    return {
        "name": name,
        "days": cost.count,
        "fixed_routes": result.costs.fixed_routes,
        "fixed_cost": fixed_cost,
        "expected_cost": cost.mean,
        **dict(zip(("cost_low", "cost_high"), cost.interval or (), strict=False)),
        "cost_p95": float(np.percentile(daily, 95)),
        "recourse_day_share": float((days["recourse_routes"].to_numpy() > 0).mean()),
        "saving": saving.amount,
        **dict(zip(("saving_low", "saving_high"), saving.interval or (), strict=False)),
        "saving_share": saving.share,
    }
