"""The tables that a run and an evaluation have in common, and their headline figures."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.bound import Bound
from stochvrp_dist.analysis.costs import Costs, paired_saving
from stochvrp_dist.analysis.fleet_use import fleet_use
from stochvrp_dist.analysis.service import days_for_service, service_of
from stochvrp_dist.analysis.statistics import CostTally, Moments, Tally
from stochvrp_dist.model.changes import Move
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.pipeline.comparison import Comparison
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.pipeline.largest_day import recourse_record
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.result_tables import PricedDays, changes_table, joined_days, routes_table
from stochvrp_dist.store.schemas import PART_COLUMNS


@dataclass(frozen=True)
class PlanResult:
    plan: Plan
    padded: Plan | None
    start: Plan | None
    moves: list[Move]
    estimate: str  # how the comparison's days stand to the planning
    comparison: Comparison
    hindsight_cost: float | None
    bound: Bound
    remarks: list[str]
    trace: pa.Table
    convergence: pa.Table
    stop_reason: str
    details: dict[str, Any]


def record_priced_plan(
    folder: Folder,
    problem: RoutingProblem,
    plan: Plan,
    batches: Iterable[PricedDays],
    most_recourse: float,
    has_start: bool = False,
) -> tuple[Costs, dict[str, Any]]:
    """Stream the batches to the folder, so that memory does not grow with the number of days.

    Return the costs, and for the manifest what the days mean for customers and for the fleet.
    """
    parts = defaultdict[str, Tally](Tally)
    costs, recourse, recourse_days = CostTally.of(plan, problem, most_recourse), Tally(), 0
    batches, fixed, switches, watched = iter(batches), Tally(), Tally(), list[PricedDays]()
    first, days_left_to_watch = next(batches), days_for_service(problem)
    has_groups, varies = (name in first.days.column_names for name in ("group", "fixed_cost"))
    folder.write_table(run_folder.ROUTES, routes_table(plan, problem, has_groups, has_start))
    idle = 0.0 if varies else problem.idle_cost(plan)
    with ExitStack() as files:
        append = {
            table: files.enter_context(folder.stream_table(f"{table}.parquet"))
            for table in first.rows()
        }
        for batch in chain([first], batches):
            for table, rows in batch.rows().items():
                append[table](rows)
            if batch.parts:
                batch.parts.add_to(folder)
            if (batch.parts or batch.deliveries is not None) and days_left_to_watch > 0:
                watched.append(batch)
                days_left_to_watch -= len(batch.days)
            costs.add(batch.days["cost"].to_numpy(), batch.days["demand"].to_numpy())
            lengths, trips = (batch.days[f"recourse_{n}"].to_numpy() for n in ("length", "routes"))
            paid = batch.days["fixed_cost"].to_numpy() if varies else np.full(len(trips), idle)
            has_switches = problem.options.switch_cost > 0
            switched = (
                batch.days["switch_cost"].to_numpy() if has_switches else np.zeros(len(trips))
            )
            extra = batch.days["cost"].to_numpy() - paid - switched
            if problem.is_by_shift:
                extra = np.where(trips > 0, extra - batch.days["unserved_cost"].to_numpy(), 0)
                for part, column in PART_COLUMNS.items():
                    if column in batch.days.column_names:
                        parts[part].add(batch.days[column].to_numpy())
            extra = extra / problem.recourse_factor
            switches.add(switched)
            fixed.add(paid)
            recourse.add(problem.vehicle.cost(lengths, trips) if problem.is_plain else extra)
            recourse_days += int(np.count_nonzero(trips))
    daily_cost = costs.moments
    figures = Costs(
        days=daily_cost.count,
        fixed_routes=len(plan.routes),
        fixed_cost=fixed.moments.mean,
        expected_recourse_cost=problem.recourse_factor * recourse.moments.mean,
        expected_cost=daily_cost.mean,
        interval=daily_cost.interval,
        standard_deviation=daily_cost.standard_deviation,
        recourse_day_share=recourse_days / daily_cost.count,
        expected_switch_cost=switches.moments.mean,
        expected_unserved_cost=parts["unserved"].moments.mean if parts else 0.0,
        parts={part: tally.moments.mean for part, tally in parts.items()},
    )
    if not watched:
        return figures, {"service": None}
    seen = joined_days(watched)
    use = {"fleet_use": fleet_use(problem, plan, *seen)} if problem.fleet or parts else {}
    return figures, {"service": service_of(problem, plan, *seen)._asdict()} | use


def record_result(folder: Folder, result: PlanResult, problem: RoutingProblem) -> dict[str, Any]:
    """Write a run's tables, and return the figures for its manifest."""
    (comparison, days, answers, most, *_), has_start = result.comparison, result.start is not None
    priced = Delivering(problem, result.plan).priced_days(days, answers)
    costs, effects = record_priced_plan(
        folder, problem, result.plan, [priced], most["cost"], has_start
    )
    daily = comparison["cost"].to_numpy()
    tally = CostTally.of(result.plan, problem, most["cost"]).add(daily, days.totals)
    if result.estimate == "cross-validation":
        costs = _with_optimism(costs, tally.moments, comparison)
    folder.write_table(run_folder.COMPARISON, comparison)
    folder.write_table(run_folder.TRACE, result.trace)
    folder.write_table(run_folder.CONVERGENCE, result.convergence)
    padded_routes = routes_table(result.padded or Plan(()), problem, bool(days.keys))
    folder.write_table(run_folder.PADDED_ROUTES, padded_routes)

    def surprise(rival: str) -> float:
        either = CostTally.of(result.plan, problem, max(most["cost"], most[rival]))
        return either.add(daily, days.totals).surprise

    savings = {
        rival: asdict(paired_saving(daily, column.to_numpy(), surprise(f"{rival}_cost")))
        for rival in ("padded", "start")
        if (column := comparison[f"{rival}_cost"]).null_count == 0
    }
    return {
        "costs": asdict(costs),
        **recourse_record(most["cost"]),
        **effects,
        **_record_start(folder, result, problem),
        "estimate": result.estimate,
        "savings": savings,
        "hindsight_cost": result.hindsight_cost,
        "lower_bound": result.bound._asdict(),
        "remarks": result.remarks,
        "stop_reason": result.stop_reason,
        "details": result.details,
    }


def _record_start(folder: Folder, result: PlanResult, problem: RoutingProblem) -> dict[str, Any]:
    """Write today's routes and the changes to them, if there are any, and return their figures."""
    start, days, answers = result.start, result.comparison.days, result.comparison.of_start
    if start is None or answers is None:
        return {}
    has_groups = bool(days.keys)
    folder.write_table(run_folder.START_ROUTES, routes_table(start, problem, has_groups, True))
    folder.write_table(run_folder.CHANGES, changes_table(result.moves, problem.sites, has_groups))
    service = service_of(problem, start, *Delivering(problem, start).priced_days(days, answers)[:2])
    moved = len({move.site for move in result.moves})
    return {"moved_sites": moved, "start_service": service._asdict()}


def _with_optimism(costs: Costs, total: Moments, comparison: pa.Table) -> Costs:
    """Return the delivered plan's figures, from its days with the optimism added."""
    share, optimism = (
        comparison["needs_recourse"].to_numpy().mean(),
        total.mean - costs.expected_cost,
    )
    return replace(
        costs,
        fixed_cost=costs.fixed_cost + optimism * (share == 0 and optimism > 1e-9 * total.mean),
        expected_recourse_cost=costs.expected_recourse_cost + optimism * (share > 0),
        expected_cost=total.mean,
        parts=costs.parts and costs.parts | {"unseen days": optimism},
        interval=total.interval,
        standard_deviation=total.standard_deviation,
        recourse_day_share=float(share),
    )
