"""`plan` and `evaluate`."""

from datetime import date

from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.deadline import start_time
from stochvrp_dist.options.declaration import documenting
from stochvrp_dist.options.sources import (
    Columns,
    DemandSource,
    PathLike,
    Scenarios,
    Source,
    Sources,
)
from stochvrp_dist.options.table import EVALUATE_GROUPS, PlanOptions, RunOptions
from stochvrp_dist.pipeline.evaluating import run_evaluation
from stochvrp_dist.pipeline.evaluation_input import prepare_evaluation
from stochvrp_dist.pipeline.input_reader import InputReader
from stochvrp_dist.pipeline.plan_input import prepare_plan
from stochvrp_dist.pipeline.planning import run_plan
from stochvrp_dist.pipeline.problem import Problem
from stochvrp_dist.pipeline.results import Evaluation, Run, as_run
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.store.manifest import EVALUATION, RUN


@documenting(PlanOptions, RunOptions)
def plan(
    problem: Problem,
    *,
    history: Sources | None = None,
    demand: DemandSource | None = None,
    whole_history: bool = False,
    since: str | date | None = None,
    by: str | None = None,
    out: PathLike | None = None,
    scenarios: Scenarios | None = None,
    precision: float | None = None,
    method: str = "default",
    oracle: str | None = None,
    literal: bool = False,
    start: Source | Run | None = None,
    keep: str | None = None,
    max_moved: int | str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    min_workers: int | None = None,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Choose fixed routes, and estimate their cost on days that took no part in the choice.

    A history may also be an array of days × sites, and `demand` a function of a numpy Generator and
    a count that returns one.

    Args:
        out: The run folder, as a path or a URI. Without it, the run is kept in memory.
        progress: Show progress on stderr.
    """
    given, started = locals().copy(), start_time()
    resumption = Resumption(out, RUN, RunOptions.checked(given))
    if not isinstance(problem, Problem):
        raise InputError(
            f"plan takes a Problem, not a {type(problem).__name__}.\n"
            "Pass Problem(sites, recourse_factor=..., capacity=...)."
        )
    if isinstance(start, Run):
        given["start"] = start.routes
    prepared = prepare_plan(InputReader(), problem._input, given, resumption.running)
    with showing_progress(progress) as display:
        return Run(run_plan(prepared, resumption, started, display))


@documenting(*EVALUATE_GROUPS, RunOptions)
def evaluate(
    run: Run | PathLike,
    *,
    out: PathLike | None = None,
    days: Sources | None = None,
    demand: DemandSource | None = None,
    scenarios: Scenarios | None = None,
    precision: float | None = None,
    time_limit: float | None = None,
    routes: Source | None = None,
    recourse: str | None = None,
    recourse_factor: float | None = None,
    route_cost: float | None = None,
    switch_cost: float | None = None,
    deliveries: bool = True,
    parts: bool = False,
    columns: Columns | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    times: str | None = None,
    each_row: float | None = None,
    skip_bad_rows: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    min_workers: int | None = None,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Evaluation:
    """Price fixed routes day by day. The result is the same with any number of workers.

    Args:
        out: The folder to write. Without it, the tables are kept in memory.
        progress: Show progress on stderr.
    """
    given, started = locals().copy(), start_time()
    run, resumption = as_run(run), Resumption(out, EVALUATION, RunOptions.checked(given))
    stored = run._stored
    prepared = prepare_evaluation(
        InputReader(), run.problem._input, stored.has_model, given, stored.options.by, stored.keys
    )
    with showing_progress(progress) as display:
        return Evaluation(run_evaluation(run._stored, prepared, resumption, started, display))
