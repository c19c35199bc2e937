"""`run`: all the plans and evaluations of a job file, and the table that compares them."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import pyarrow as pa

from stochvrp_dist.api.evaluating import evaluate
from stochvrp_dist.api.planning import plan
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.api.results import Evaluation, Run
from stochvrp_dist.display.progress import tell
from stochvrp_dist.errors import InputError
from stochvrp_dist.jobs.job_file import Job, Options
from stochvrp_dist.options.kinds import optional_count
from stochvrp_dist.pipeline.evaluation_options import EvaluationOptions
from stochvrp_dist.pipeline.plan_options import PlanOptions
from stochvrp_dist.pipeline.preparing import prepare
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.store import schemas
from stochvrp_dist.store.destination import check_file_is_free
from stochvrp_dist.store.export import export_table
from stochvrp_dist.store.manifest import EVALUATION, RUN
from stochvrp_dist.tables.locations import extended

SUMMARY = "summary.parquet"
PLAN_OPTIONS = {option.name for option in fields(PlanOptions)}


def run_job(job: Job, out: str, address: str | None, resume: bool, overwrite: bool) -> pa.Table:
    """With `resume`, the runs that are finished are kept."""
    check_places(job, out, resume, overwrite)
    check_inputs(job)
    job, rows = job.with_files(job.locate), []
    how: Options = {"workers": job.workers, "address": address, "progress": True}
    how |= {"resume": resume, "overwrite": overwrite}
    variants = list(job.variants())
    for number, (name, options) in enumerate(variants, start=1):
        tell(f"Run {number} of {len(variants)}: {name}")
        problem, planning = _split(options)
        run = plan(problem, out=extended(out, f"/runs/{name}"), **planning, **how)
        judged: Evaluation = run
        if job.evaluate is not None:
            folder = extended(out, f"/evaluations/{name}")
            judged = evaluate(run, out=folder, **_evaluation_options(job.evaluate, options), **how)
        rows.append(_row(name, run, judged))
    summary = pa.Table.from_pylist(rows, schemas.JOB_SUMMARY)
    export_table(summary, extended(out, f"/{SUMMARY}"), overwrite=True)
    return summary


def check_places(job: Job, out: str, resume: bool, overwrite: bool) -> None:
    check_file_is_free(extended(out, f"/{SUMMARY}"), overwrite or resume)
    for name, _ in job.variants():
        Resumption(extended(out, f"/runs/{name}"), RUN, overwrite, resume)
        if job.evaluate is not None:
            Resumption(extended(out, f"/evaluations/{name}"), EVALUATION, overwrite, resume)


def check_inputs(job: Job) -> None:
    """Of every run, so that the last of a sweep cannot fail after hours."""
    if (folder := str(job.folder.absolute())) not in sys.path:
        sys.path.append(folder)  # for a sampler that lies beside the job file
    job = job.with_files(job.locate)
    optional_count("workers", job.workers)
    for name, options in job.variants():
        with _blaming(f"{job.name}, {name}" if job.sweep else job.name):
            problem, planning = _split(options)
            prepare(problem, PlanOptions(**planning), time.monotonic())
            if job.evaluate is not None:
                _check_evaluation(
                    problem, _evaluation_options(job.evaluate, options), "demand" in options
                )


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_evaluation(problem: Problem, options: Options, has_model: bool) -> None:
    stated = {key: value for key, value in options.items() if key != "deliveries"}
    with _blaming("[evaluate]"):
        EvaluationOptions(**stated).read(problem._routing, problem._reading.conventions, has_model)


def _split(options: Options) -> tuple[Problem, Options]:
    stated = {key: value for key, value in options.items() if key not in PLAN_OPTIONS}
    problem = Problem(stated.pop("sites"), recourse_factor=stated.pop("lambda"), **stated)
    return problem, {key: value for key, value in options.items() if key in PLAN_OPTIONS}


def _evaluation_options(options: Options, planning: Options) -> Options:
    options = dict(options)
    if "demand" in planning and "days" not in options:
        options.setdefault("demand", planning["demand"])  # a run does not vouch for a sampler
    deliveries = not options.pop("no_deliveries", False)
    return options | {"deliveries": deliveries}


def _row(name: str, run: Run, judged: Evaluation) -> dict[str, Any]:
    costs, stored = judged.costs, run.metadata
    return vars(costs) | {
        "name": name,
        "lambda": run.problem.recourse_factor,
        "capacity": run.problem.capacity,
        "method": stored["settings"]["method"],
        **dict(zip(("cost_low", "cost_high"), costs.interval or (), strict=False)),
        "saving_over_padded": run.saving and run.saving.share,
        "lower_bound": run.lower_bound,
        "seconds": stored["seconds"],
    }
