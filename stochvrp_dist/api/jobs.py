"""`run`: all the plans and evaluations of a job file, and the table that compares them."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import pyarrow as pa

from stochvrp_dist.api.conventions import conventions_from
from stochvrp_dist.api.demand_input import read_days
from stochvrp_dist.api.evaluating import evaluate
from stochvrp_dist.api.inputs import optional_count, sample_size
from stochvrp_dist.api.plan_options import PlanOptions
from stochvrp_dist.api.planning import plan
from stochvrp_dist.api.preparing import prepare
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.api.results import Evaluation, Run
from stochvrp_dist.api.resuming import Resumption
from stochvrp_dist.display.progress import tell
from stochvrp_dist.files import schemas
from stochvrp_dist.files.destination import check_file_is_free
from stochvrp_dist.files.export import export_table
from stochvrp_dist.files.job_file import Job, Options
from stochvrp_dist.files.locations import extended
from stochvrp_dist.files.manifest import EVALUATION, RUN
from stochvrp_dist.files.reading.context import Reading
from stochvrp_dist.files.reading.models import read_demand_model
from stochvrp_dist.files.reading.routes import read_routes
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.recourse.kinds import check_recourse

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
                _check_evaluation(problem, _evaluation_options(job.evaluate, options), options)


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_evaluation(problem: Problem, options: Options, planning: Options) -> None:
    routing = problem._routing
    count, precision = sample_size(options.get("scenarios"), options.get("precision"))
    check_recourse(routing, options.get("recourse", "search"))
    draws = bool(count or precision)
    if "days" in options and (draws or "demand" in options):
        raise InputError("[evaluate] gives days, and also asks to draw them.\nKeep one.")
    if draws and "demand" not in options | planning:
        raise InputError("[evaluate] has scenarios, but no model to draw them.\nAdd demand.")
    if "time_limit" in options and not precision:
        raise InputError('[evaluate] has time_limit, which is for scenarios = "auto".\nAdd that.')
    columns, dates, decimal = (options.get(key) for key in ("columns", "dates", "decimal"))
    with Reading(conventions_from(columns, dates, decimal, problem._reading.conventions)).active():
        if "days" in options:
            read_days(options["days"], routing)
        if "routes" in options:
            read_routes(options["routes"], routing.sites)
        if "demand" in options:
            read_demand_model(options["demand"], routing.sites, routing.capacity)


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
