"""The table that compares the runs of a job."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import pyarrow as pa

from stochvrp_dist.cli.jobs.job_file import Job
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.store import schemas
from stochvrp_dist.store.settings import column_of


def job_summary(job: Job, rows: list[dict[str, Any]]) -> pa.Table:
    """Join the rows, with a column for each option that was swept."""
    table = _figures(job, rows)
    for name, kind in schemas.JOB_FLEET if job.sweep.keys() & {"count", "spares"} else ():
        table = table.append_column(name, pa.array([row.get(name) for row in rows], kind))
    for key in (key for key in job.sweep if key not in table.column_names):
        table = table.append_column(key, column_of([own[key] for _, own in job.variants()]))
    return table


def _figures(job: Job, rows: list[dict[str, Any]]) -> pa.Table:
    """Join the rows. Runs that differ only in `max_moved` show what each further move saves."""
    if "start" not in job.plan:
        return pa.Table.from_pylist(rows, schemas.JOB_SUMMARY)
    alike = defaultdict[str, list[dict[str, Any]]](list)
    for row, (_, planning) in zip(rows, job.variants(), strict=True):
        alike[repr(planning | {"max_moved": None})].append(row)
    for runs in alike.values():
        for fewer, more in pairwise(sorted(runs, key=lambda row: row["moved_sites"])):
            if moves := more["moved_sites"] - fewer["moved_sites"]:
                more["saving_per_move"] = (fewer["expected_cost"] - more["expected_cost"]) / moves
    return pa.Table.from_pylist(rows, pa.schema([*schemas.JOB_SUMMARY, *schemas.JOB_CHANGES]))


def summary_row(name: str, run: Run, judged: Evaluation) -> dict[str, Any]:
    costs, stored = judged.costs, run.metadata
    use = judged.metadata.get("fleet_use")
    return (
        vars(costs)
        | (_fleet_figures(use) if use else {})
        | {
            "name": name,
            "lambda": run.problem.recourse_factor,
            "capacity": run.problem.capacity,
            "method": stored["settings"]["method"],
            **dict(zip(("cost_low", "cost_high"), costs.interval or (), strict=False)),
            "saving_over_padded": run.saving and run.saving.share,
            "moved_sites": run.moved_sites,
            "saving_over_start": run.saving_over_start and run.saving_over_start.share,
            "lower_bound": run.lower_bound,
            "seconds": stored["seconds"],
        }
    )


def _fleet_figures(use: dict[str, Any]) -> dict[str, Any]:
    own = [kind for kind in use["kinds"] if not kind["is_carrier"]]
    return {
        "vehicles_usual_day": sum(kind["usual_day"] for kind in own),
        "vehicles_bad_day": sum(kind["bad_day"] for kind in own),
        "overtime_hours": sum(driver["overtime_hours"] for driver in use["drivers"]),
        "carrier_orders": sum(kind["orders"] for kind in use["kinds"] if kind["is_carrier"]),
        "unserved_orders": use["unserved_orders"],
    }
