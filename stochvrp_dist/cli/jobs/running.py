"""`run`: all the plans and evaluations of a job file, and the table that compares them."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa

from stochvrp_dist.cli.jobs.job_file import Job, Section, as_arguments
from stochvrp_dist.display.progress import showing_progress, tell
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.history import keys_of_days
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline.evaluating import run_evaluation
from stochvrp_dist.pipeline.evaluation_input import EvaluationInput, prepare_evaluation
from stochvrp_dist.pipeline.input_reader import InputReader
from stochvrp_dist.pipeline.plan_input import PlanInput, prepare_plan
from stochvrp_dist.pipeline.planning import run_plan
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.readers.tables.locations import extended
from stochvrp_dist.store import schemas
from stochvrp_dist.store.destination import check_file_is_free
from stochvrp_dist.store.export import export_table
from stochvrp_dist.store.manifest import EVALUATION, RUN

SUMMARY = "summary.parquet"


class PreparedRun(NamedTuple):
    plan: PlanInput
    evaluation: EvaluationInput | None


def run_job(job: Job, out: str, running: RunOptions) -> pa.Table:
    """Make the job's runs. With `resume`, those that are finished are kept."""
    check_places(job, out, running)
    runs, rows = prepare_job(job, running), []
    for number, (name, prepared) in enumerate(runs.items(), start=1):
        tell(f"Run {number} of {len(runs)}: {name}")
        place = Resumption(extended(out, f"/runs/{name}"), RUN, running)
        with showing_progress(True) as progress:
            run = Run(run_plan(prepared.plan, place, time.monotonic(), progress))
        judged: Evaluation = run
        if evaluation := prepared.evaluation:
            place = Resumption(extended(out, f"/evaluations/{name}"), EVALUATION, running)
            started = time.monotonic()
            with showing_progress(True) as progress:
                judged = Evaluation(
                    run_evaluation(run._stored, evaluation, place, started, progress)
                )
        rows.append(_row(name, run, judged))
    summary = _summary(job, rows)
    export_table(summary, extended(out, f"/{SUMMARY}"), overwrite=True)
    return summary


def check_places(job: Job, out: str, running: RunOptions) -> None:
    check_file_is_free(extended(out, f"/{SUMMARY}"), running.overwrite or running.resume)
    for name, _ in job.variants():
        Resumption(extended(out, f"/runs/{name}"), RUN, running)
        if job.evaluate is not None:
            Resumption(extended(out, f"/evaluations/{name}"), EVALUATION, running)


def prepare_job(job: Job, running: RunOptions | None = None) -> dict[str, PreparedRun]:
    """Check the inputs of every run, so that the last of a sweep cannot fail after hours."""
    if (folder := str(job.folder.absolute())) not in sys.path:
        sys.path.append(folder)  # for a sampler that lies beside the job file
    job, reader, runs = job.with_files(job.locate), InputReader(), {}
    variants = dict(job.variants())
    # Days that fit the smallest vehicle need no second reading.
    for name in sorted(variants, key=lambda name: _room(variants[name].get("capacity"))):
        with _blaming(f"{job.name}, {name}" if job.sweep else job.name):
            runs[name] = _prepare(reader, variants[name], job.evaluate, running)
    return {name: runs[name] for name in variants}


def _room(capacity: object) -> float:
    return capacity if isinstance(capacity, int | float) else 0


def _prepare(
    reader: InputReader, planning: Section, evaluating: Section | None, running: RunOptions | None
) -> PreparedRun:
    given = as_arguments(planning)
    problem = reader.problem(planning["sites"], given)
    plan = prepare_plan(reader, problem, given, running)
    if evaluating is None:
        return PreparedRun(plan, None)
    if (has_model := "demand" in planning) and "days" not in evaluating:
        evaluating = {"demand": planning["demand"]} | evaluating  # a run vouches for no sampler
    with _blaming("[evaluate]"):
        given, by = as_arguments(evaluating), plan.options.by
        evaluation = prepare_evaluation(
            reader, problem, has_model, given, by, keys_of_days(plan.as_read)
        )
    return PreparedRun(plan, evaluation)


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _summary(job: Job, rows: list[dict[str, Any]]) -> pa.Table:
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


def _row(name: str, run: Run, judged: Evaluation) -> dict[str, Any]:
    costs, stored = judged.costs, run.metadata
    return vars(costs) | {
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
