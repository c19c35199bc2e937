"""`evaluate`, from its checked inputs to its folder."""

from contextlib import ExitStack, nullcontext
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.errors import InputError, quoted
from stochvrp_dist.model.deadline import Deadline, monotonic
from stochvrp_dist.model.demand.days import EVALUATION_STREAM, Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.options.kinds import MOST_DAYS
from stochvrp_dist.options.table import EVALUATED_DAYS, EVALUATION_SECONDS, PRICES
from stochvrp_dist.pipeline.evaluation_input import EvaluationInput
from stochvrp_dist.pipeline.footprint import evaluation_footprint, require_room_here
from stochvrp_dist.pipeline.given_routes import breaches_as_listed
from stochvrp_dist.pipeline.largest_day import most_recourse, recourse_record
from stochvrp_dist.pipeline.pricing import DayStream, Pricing
from stochvrp_dist.pipeline.recording import record_priced_plan
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.pipeline.staffing import workers_for
from stochvrp_dist.pipeline.verdict import verdict_on
from stochvrp_dist.readers.tables.reading import Reading, warn
from stochvrp_dist.recourse.solver import solver_for
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.checkpoints import SavedDays
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.identity import days_identity, identity_of, plan_digest
from stochvrp_dist.store.manifest import EVALUATION, write_manifest
from stochvrp_dist.store.settings import OF_THE_RUN
from stochvrp_dist.store.stored_run import StoredRun

CLOSING_SECONDS = 1.0


def run_evaluation(
    run: StoredRun,
    prepared: EvaluationInput,
    resumption: Resumption,
    started: float,
    progress: Progress,
    given: Workers | None = None,
) -> Folder:
    problem, options, running = prepared.problem, prepared.options, resumption.running
    if options.parts and resumption.out is None:
        raise InputError("--parts writes files.\nSay where, with --out.")
    recourse = options.recourse or (run.recourse if prepared.plan is None else "search")
    seed = run.options.seed if options.seed is None else options.seed
    options, plan = replace(options, recourse=recourse, seed=seed), prepared.plan or run.plan
    if problem.options.switch_cost or (prepared.plan and any(plan.backups)):
        plan = plan.with_backups()
    days, origin = _choose_days(run, prepared, seed)
    solver, is_own = solver_for(problem, recourse), prepared.plan is None
    notes = prepared.notes + _unplanned(run, plan, days)
    kept = len(days) if resumption.out is None and not options.precision else 0
    require_room_here(evaluation_footprint(problem.sites, kept, options.deliveries), running)
    which = days_identity(days, [origin, prepared.fingerprints.get("days", {}).get("sha256")])
    identity = identity_of(problem, options, {"the routes": plan_digest(plan), "the days": which})
    inputs = {
        "settings": options.record() | {"workers": running.workers},
        OF_THE_RUN: run.manifest["settings"],
        "groups": {"by": run.options.by, "keys": run.keys},
        "demand": origin,
        "inputs": run.site_fingerprints | prepared.fingerprints,
        "input_notes": notes,
        "identity": identity.values,
    }
    seconds = options.time_limit or EVALUATION_SECONDS
    deadline = Deadline(started + seconds - CLOSING_SECONDS) if options.precision else Deadline()
    if finished := resumption.finished(identity, progress):
        return finished
    with (
        resumption.writing(identity, progress) as (folder, checkpoint, state),
        ExitStack() as workers,
    ):
        inputs["problem"] = run_folder.write_problem(folder, problem)  # for its report
        saved = SavedDays(checkpoint, state, progress.note, options.parts) if checkpoint else None
        for_parts = checkpoint.folder if checkpoint and options.parts else None
        pricing = Pricing(solver, plan, days, options.deliveries, is_own, for_parts)
        most = most_recourse(solver, plan, days)
        as_listed = {} if is_own else {"as_listed": breaches_as_listed(problem, plan, days)}
        stream = DayStream(pricing, options.precision, deadline, saved, progress, most)
        staffing = partial(workers_for, running, progress, given=given)
        batches = stream.batches(
            lambda: workers.enter_context(staffing(variant=problem.variant)),
            not (given or running.workers or running.min_workers or running.address),
        )
        # This ends before the workers are stopped, as a job that is stopped has only seconds left.
        with saved.saver if saved else nullcontext():
            has_start = is_own and "moved_sites" in run.manifest
            costs, effects = record_priced_plan(folder, problem, plan, batches, most, has_start)
            if saved:
                saved.forget()
        seconds = monotonic() - started - stream.workers.waited
        figures = {"costs": asdict(costs), "seconds": round(seconds, 3)}
        figures |= recourse_record(most) | as_listed | effects
        if prepared.days is not None:
            is_comparable = is_own and recourse == run.recourse and _has_prices_of(run, prepared)
            priced = folder.read_table(run_folder.DAYS)
            figures |= verdict_on(run, problem.sites, days, priced, is_comparable)
        figures |= {"cluster": stream.workers.facts(), "remarks": stream.workers.remarks()}
        write_manifest(folder, EVALUATION, figures | inputs, 5 if problem.is_by_shift else 1)
    return resumption.folder


def _has_prices_of(run: StoredRun, prepared: EvaluationInput) -> bool:
    old, new = run.problem.options, prepared.problem.options
    return all(getattr(old, name) == getattr(new, name) for name in PRICES)


def _unplanned(run: StoredRun, plan: Plan, days: Days) -> list[str]:
    """Warn of days with orders whose group has no routes, and return the notes."""
    with Reading(run.conventions).active() as reading:
        if isinstance(days, History) and plan.has_groups:
            busy = np.array(days.keys)[is_ordered(days.orders).any(axis=1)].tolist()
            if keys := [key for key in dict.fromkeys(busy) if not plan.numbers_on(key)]:
                names = ", ".join(map(quoted, keys[:8]))
                warn("--days", f"no fixed routes run on {names}, so all goes by recourse there.")
    return reading.notes


def _choose_days(
    run: StoredRun, prepared: EvaluationInput, seed: int
) -> tuple[Days, dict[str, Any]]:
    """Return the days to price, and their origin for the manifest."""
    if prepared.days is not None:
        return prepared.days, {"days": "given"}
    if prepared.model is None and not run.has_model:
        # A short history has no days to spare, and the final routes were made from all of it.
        kind = "held-out" if run.manifest["estimate"] == "held-out" else "planned-on"
        return run.priced_days(), {"days": kind}
    model, options = prepared.model or run.model(prepared.problem), prepared.options
    count = MOST_DAYS if options.precision else options.scenarios or EVALUATED_DAYS
    return model.days(count, seed, EVALUATION_STREAM), {"days": "drawn", "model": model.to_json()}
