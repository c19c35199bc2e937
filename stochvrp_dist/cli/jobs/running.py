"""`run`: all the plans and evaluations of a job file, and the table that compares them."""

import math
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from stochvrp_dist.cli.jobs.job_file import Job, Section, as_arguments
from stochvrp_dist.cli.jobs.log import logging_job
from stochvrp_dist.cli.jobs.summary import job_summary, summary_row
from stochvrp_dist.display.log_lines import runs_line
from stochvrp_dist.display.progress import showing_progress, tell
from stochvrp_dist.display.tables import describe_job
from stochvrp_dist.engine.work import lane_count
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.errors import InputError
from stochvrp_dist.kernels.variants import VARIANTS
from stochvrp_dist.methods.warmup import warm_up
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.demand.history import keys_of_days
from stochvrp_dist.model.progress import Progress, ProgressOf
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline.estimating import make_plan
from stochvrp_dist.pipeline.evaluating import run_evaluation
from stochvrp_dist.pipeline.evaluation_input import EvaluationInput, prepare_evaluation
from stochvrp_dist.pipeline.footprint import runs_that_fit
from stochvrp_dist.pipeline.input_reader import InputReader
from stochvrp_dist.pipeline.plan_input import PlanInput, prepare_plan
from stochvrp_dist.pipeline.planning import run_plan
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.pipeline.staffing import workers_for
from stochvrp_dist.readers.tables.locations import extended
from stochvrp_dist.store.destination import check_file_is_free
from stochvrp_dist.store.export import export_table
from stochvrp_dist.store.manifest import EVALUATION, RUN
from stochvrp_dist.store.saving import persistently

SUMMARY = "summary.parquet"
# A timed run gets at least so many workers, which is about what it can keep busy.
FEWEST_PER_RUN, SITES_PER_WORKER = 2, 60


class PreparedRun(NamedTuple):
    plan: PlanInput
    evaluation: EvaluationInput | None


def run_job(job: Job, out: str, running: RunOptions) -> pa.Table:
    """Make the job's runs on one set of workers. With `resume`, finished ones are kept."""
    with logging_job() as log:
        check_places(job, out, running)
        runs = prepare_job(job, running)
        with log.kept_in(out), showing_progress(True) as progress:
            rows = _Runner(out, running, runs, progress).run_all()
            summary, place = job_summary(job, rows), extended(out, f"/{SUMMARY}")
            persistently(lambda: export_table(summary, place, overwrite=True), SUMMARY, tell)
            log.add(describe_job(summary))
    return summary


class _Runner:
    def __init__(
        self, out: str, running: RunOptions, runs: dict[str, PreparedRun], progress: Progress
    ) -> None:
        self._out, self._running, self._runs, self._progress = out, running, runs, progress
        self._plans = [run.plan for run in runs.values()]
        self._waiting, self._rows = deque(enumerate(runs, start=1)), dict[str, dict[str, Any]]()

    def run_all(self) -> list[dict[str, Any]]:
        """Return a row of the summary for each run."""
        if len(self._runs) == 1 and not self._running.address:
            self._run_in_turn(None, self._progress)  # each step knows if it is worth starting Ray
        else:
            with self._workers() as workers:
                lanes = self._lanes(workers)
                own = partial(self._run_in_turn, progress=self._progress, is_alone=lanes == 1)
                workers.side_by_side([own] * lanes, [1] * lanes)
        return [self._rows[name] for name in self._runs]

    def _workers(self) -> AbstractContextManager[Workers]:
        searched = [plan for plan in self._plans if not plan.options.keeps_routes]
        # Now, or one run would compile in the time of all those beside it.
        for variant in {plan.problem.variant for plan in searched}:
            warm_up(self._progress, variant)
        evaluates = any(run.evaluation for run in self._runs.values())
        if not (searched or evaluates):
            return nullcontext(Workers())
        limits = [plan.options.time_limit or math.inf for plan in searched]
        return workers_for(
            self._running,
            self._progress,
            preload=make_plan.__module__,
            variant=max((plan.problem.variant for plan in self._plans), key=VARIANTS.index),
            seconds=None if evaluates else sum(limits),
        )

    def _lanes(self, workers: Workers) -> int:
        """Return how many runs to make at once, so that each has enough workers and memory."""
        runs, sites = len(self._plans), max(len(plan.problem.sites) for plan in self._plans)
        is_timed = any(plan.options.iterations is None for plan in self._plans)
        if runs > 1 and self._running.address:
            workers.wait_until_up(math.inf)
        lanes = lane_count(workers, runs, is_timed, max(FEWEST_PER_RUN, sites // SITES_PER_WORKER))
        lanes = min(lanes, runs_that_fit([plan.footprint() for plan in self._plans]))
        return math.ceil(runs / math.ceil(runs / lanes))  # so that none idles at the end

    def _run_in_turn(
        self, workers: Workers | None, progress: Progress, is_alone: bool = True
    ) -> None:
        while self._waiting:
            number, name = self._waiting.popleft()
            progress.note(f"Run {number} of {len(self._runs)}: {name}")
            own = progress if is_alone else ProgressOf(name, progress)
            self._rows[name] = self._run(name, workers, own)
            progress.note(runs_line(len(self._rows), len(self._runs)))

    def _run(self, name: str, workers: Workers | None, progress: Progress) -> dict[str, Any]:
        plan, evaluation = self._runs[name]
        place = Resumption(extended(self._out, f"/runs/{name}"), RUN, self._running)
        run = Run(run_plan(plan, place, monotonic(), progress, workers))
        if evaluation is None:
            return summary_row(name, run, run)
        place = Resumption(extended(self._out, f"/evaluations/{name}"), EVALUATION, self._running)
        folder = run_evaluation(run._stored, evaluation, place, monotonic(), progress, workers)
        return summary_row(name, run, Evaluation(folder))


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
