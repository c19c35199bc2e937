"""`plan`, from its checked inputs to its folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from stochvrp_dist.engine.step_cache import CheckpointedCache, StepCache
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.warmup import warm_up, warm_up_for_days, warm_up_for_large
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.groups import in_calendar_order
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.budget import after_compiling, lateness, time_limit_of
from stochvrp_dist.pipeline.estimating import make_plan
from stochvrp_dist.pipeline.footprint import require_room_on_cluster
from stochvrp_dist.pipeline.plan_input import PlanInput
from stochvrp_dist.pipeline.recording import record_result
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.pipeline.staffing import workers_for
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.checkpoints import Checkpoint
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.manifest import RUN, write_manifest
from stochvrp_dist.store.saving import Saver


def run_plan(
    prepared: PlanInput,
    resumption: Resumption,
    started: float,
    progress: Progress,
    given: Workers | None = None,
) -> Folder:
    # A run of a release that made up no orders goes on as it began.
    if prepared.stand_ins and resumption.continues(prepared.identity(resumes=True)):
        progress.note("An earlier release began this run, so no orders are made up after all.")
        prepared = prepared.without_made_up_orders()
    prepared = prepared.with_made_up_orders()
    request, running = prepared.request(started), resumption.running
    identity, options = prepared.identity(running.resume), prepared.options
    if finished := resumption.finished(identity, progress):
        return finished
    with resumption.writing(identity, progress) as (folder, checkpoint, state):
        request = replace(request, seconds_spent=state["seconds"]) if state else request
        # The inputs go first: a full disk shows at once, and little is left for the end.
        inputs = _store_inputs(folder, prepared) | {"identity": identity.values}
        if options.keeps_routes:
            running = replace(running, workers=1, min_workers=None, address=None)
        if compiles(request, progress):
            request = after_compiling(request, progress)
        time_limit = time_limit_of(options, request.problem.sites.customers)
        with workers_for(
            running,
            progress,
            given=given,
            preload=make_plan.__module__,
            variant=request.problem.variant,
            seconds=None if options.iterations else time_limit,
            is_compiled=request.method_spec.is_compiled,
        ) as pool:
            request = request.begun_at(request.started + pool.waited)
            require_room_on_cluster(prepared.footprint(), pool)
            with _caching(checkpoint, state, progress) as cache:
                result = make_plan(request, pool, progress, cache)
            remarks, started = pool.remarks(), started + pool.waited
            used = {"workers": pool.expected, "recourse": request.recourse}
            inputs |= {"settings": options.record() | used, "cluster": pool.facts()}
        if isinstance(prepared.as_read, StoredDays):
            run_folder.write_history(folder, result.comparison.days, request.problem.sites)
        figures = record_result(folder, result, request.problem)
        figures["seconds"] = round(monotonic() - started + request.seconds_spent, 3)
        figures["remarks"] += remarks + lateness(options.time_limit, monotonic() - request.started)
        write_manifest(folder, RUN, figures | inputs, _version(request, inputs["problem"]))
    return resumption.folder


@contextmanager
def _caching(checkpoint: Checkpoint | None, state: Any, progress: Progress) -> Iterator[StepCache]:
    """Keep a checkpoint. Enter this after the workers, as a stopped job has only seconds left."""
    if checkpoint is None:
        yield StepCache()
        return
    cache = CheckpointedCache(checkpoint.save, state)
    with Saver(
        cache.save_if_changed, f"the checkpoint {checkpoint.folder}", progress.note
    ) as saver:
        cache.before_each_step = saver.require_room
        yield cache


def compiles(request: PlanRequest, progress: Progress) -> bool:
    """Compile the kernels that the plan needs, and tell whether any were not in the cache."""
    if request.options.keeps_routes:
        return warm_up_for_days(request.solver, progress)
    has_compiled = warm_up(progress, request.problem.variant)
    return warm_up_for_large(request.solver, progress) or has_compiled


def _version(request: PlanRequest, stored_problem: dict[str, Any]) -> int:
    """Return the earliest format that can hold the run."""
    problem = request.problem
    if problem.has_stop_rules:
        return 6
    if problem.is_by_shift or problem.options.distance_cost is not None:
        return 5
    if request.start is not None or problem.options.switch_cost or problem.sites.pinned:
        return 4
    return (
        3 if "computed" in stored_problem else 1 + bool(request.options.by or not problem.is_plain)
    )


def _store_inputs(folder: Folder, prepared: PlanInput) -> dict[str, Any]:
    problem, demand = prepared.problem, prepared.as_read
    if isinstance(demand, History):  # of a larger one, only the held-out days are kept, later
        run_folder.write_history(folder, demand, problem.sites)
    return {
        "problem": run_folder.write_problem(folder, problem),
        "demand": {"history_days": len(demand)} | _keys(demand)
        if isinstance(demand, History | StoredDays)
        else {"model": demand.to_json(), "largest_draw": float(demand.capacity)},
        "inputs": prepared.fingerprints,
        "conventions": prepared.reading.conventions.record(),
        "input_notes": prepared.reading.notes,
    }


def _keys(history: History | StoredDays) -> dict[str, list[str]]:
    keys = keys_of_days(history)
    return {"keys": in_calendar_order(keys)} if keys else {}
