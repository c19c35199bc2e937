"""`evaluate`: what a run's routes, or someone else's, cost on further days."""

import time
from contextlib import ExitStack
from dataclasses import asdict

from stochvrp_dist.api.clock import start_time
from stochvrp_dist.api.results import Evaluation, Run, as_run
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.engine.launch import usable_cores
from stochvrp_dist.errors import RunError
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.options.kinds import (
    DemandSource,
    Scenarios,
    Source,
    optional_count,
)
from stochvrp_dist.pipeline.conventions import Columns
from stochvrp_dist.pipeline.day_stream import DayStream
from stochvrp_dist.pipeline.evaluation_days import choose_days
from stochvrp_dist.pipeline.evaluation_options import EvaluationOptions
from stochvrp_dist.pipeline.footprint import evaluation_footprint, require_room_here
from stochvrp_dist.pipeline.identity import days_identity, digest, problem_identity
from stochvrp_dist.pipeline.pricing import Pricing
from stochvrp_dist.pipeline.recording import record_priced_plan
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.recourse.kinds import solver_for
from stochvrp_dist.store.evaluation_parts import EvaluationParts
from stochvrp_dist.store.fingerprints import fingerprints
from stochvrp_dist.store.manifest import EVALUATION, write_manifest
from stochvrp_dist.tables.locations import PathLike

USUAL_SECONDS = 600.0  # for --scenarios auto
CLOSING_SECONDS = 1.0


def evaluate(
    run: Run | PathLike,
    *,
    out: PathLike | None = None,
    days: Source | None = None,
    demand: DemandSource | None = None,
    scenarios: Scenarios | None = None,
    precision: float | None = None,
    time_limit: float | None = None,
    routes: Source | None = None,
    recourse: str | None = None,
    deliveries: bool = True,
    columns: Columns | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Evaluation:
    """Price fixed routes day by day. The result is the same with any number of workers.

    Args:
        out: The folder to write. Without it, the tables are kept in memory.
        days: A table of `day, site, demand` or an array of days × sites. By default, fresh
            days of the run's model, or the held-out days of its history.
        demand: A model to draw days from, in place of the run's. A run that was planned with
            the user's own sampler needs it named here.
        scenarios: How many days to draw from the model, or "auto" to draw until the interval is
            within `precision` (a share of the cost) or `time_limit` seconds are up.
        routes: A table of `route, stop, site` to price in place of the run's routes.
        recourse: How days are answered: "search", "lp", "exact" or "first-fit". By default as
            the run's method prescribes, and other routes by "search".
        deliveries: Whether to keep the table with a row per order.
        columns, dates, decimal: As for `Problem`. By default, the run's.
        seed: For drawing days. By default, the run's.
        workers: By default one per core, unless the work is too brief to repay starting Ray.
        address: A Ray cluster to use in place of a private local one.
        resume: Go on from the checkpoint beside `out`, if there is one.
        overwrite: Replace `out` if it holds an earlier evaluation.
        progress: Show progress on stderr.
    """
    started, run = start_time(), as_run(run)
    resumption, problem = Resumption(out, EVALUATION, overwrite, resume), run._routing
    workers = optional_count("--workers", workers)
    options = EvaluationOptions(
        days=days,
        demand=demand,
        scenarios=scenarios,
        precision=precision,
        time_limit=time_limit,
        routes=routes,
        recourse=recourse,
        columns=columns,
        dates=dates,
        decimal=decimal,
        seed=seed,
    )
    asked = options.read(problem, run._conventions, has_model=run._model_json is not None)
    precision, seed = asked.precision, run._seed if asked.seed is None else asked.seed
    end = started + (asked.seconds or USUAL_SECONDS) - CLOSING_SECONDS
    deadline = Deadline(end) if precision else Deadline()
    plan = run._plan if asked.plan is None else asked.plan
    if recourse is None:
        recourse = run._recourse if routes is None else "search"
    chosen, origin = choose_days(run, asked, seed)
    pricing = Pricing(solver_for(problem, recourse), plan, chosen, deliveries)
    kept = len(chosen) if out is None and not precision else 0
    needs = evaluation_footprint(len(problem.sites), kept, deliveries)
    require_room_here(needs, None if address else workers or usable_cores())

    given = fingerprints(days=days, demand=demand, routes=routes)
    identity = problem_identity(problem) | {
        "the routes": digest(plan.routes),
        "the days": days_identity(chosen, [origin, given.get("days", {}).get("sha256")]),
        "--precision": precision,
        "--recourse": recourse,
        "--no-deliveries": not deliveries,
    }
    settings = {
        "scenarios": asked.scenarios,
        "precision": precision,
        "seed": seed,
        "workers": workers,
    }
    inputs = {
        "settings": settings | {"deliveries": deliveries, "recourse": recourse},
        "problem": run._manifest["problem"],
        "demand": origin,
        "inputs": run.problem._inputs | given,
        "input_notes": asked.notes,
        "identity": identity,
    }
    with showing_progress(progress) as display:
        if finished := resumption.finished(identity, display):
            return Evaluation(finished)
        destination, checkpoint = resumption.destination(), resumption.checkpoint(identity)
        state = resumption.state(checkpoint, display)
        parts = EvaluationParts(checkpoint, state) if checkpoint else None
        stream = DayStream(pricing, precision, deadline, parts, display)
        with destination.writing() as folder, ExitStack() as running:
            batches = stream.batches(workers, address, running)
            try:
                costs = record_priced_plan(folder, problem, plan, batches, deliveries)
            except (KeyboardInterrupt, SystemExit, RunError):
                if parts:
                    parts.save()  # before the workers are stopped, as a job has only seconds left
                raise
            figures = {"costs": asdict(costs), "seconds": round(time.monotonic() - started, 3)}
            write_manifest(folder, EVALUATION, figures | inputs | {"cluster": stream.facts()})
    if checkpoint:
        checkpoint.discard()
    return Evaluation(destination.folder)
