"""`plan`: from a problem and its demand to a run."""

import time
from contextlib import nullcontext
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from stochvrp_dist.api.clock import start_time
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.api.results import Run
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.engine.launch import open_workers, usable_cores
from stochvrp_dist.engine.step_cache import CheckpointedCache, StepCache
from stochvrp_dist.methods.warmup import warm_up
from stochvrp_dist.options.kinds import DemandSource, Scenarios, Source, optional_count
from stochvrp_dist.pipeline.budget import after_compiling
from stochvrp_dist.pipeline.demand_input import store_demand
from stochvrp_dist.pipeline.estimating import make_plan
from stochvrp_dist.pipeline.footprint import require_room_here, require_room_on_cluster
from stochvrp_dist.pipeline.held_out import in_memory
from stochvrp_dist.pipeline.plan_options import PlanOptions
from stochvrp_dist.pipeline.preparing import Prepared, prepare
from stochvrp_dist.pipeline.recording import record_result
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.manifest import RUN, write_manifest
from stochvrp_dist.tables.locations import PathLike


def plan(
    problem: Problem,
    *,
    history: Source | None = None,
    demand: DemandSource | None = None,
    whole_history: bool = False,
    since: str | date | None = None,
    out: PathLike | None = None,
    scenarios: Scenarios | None = None,
    precision: float | None = None,
    method: str = "default",
    oracle: str | None = None,
    start: Source | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Choose fixed routes, and estimate their cost on days that took no part in the choice.

    Args:
        history: Past days, as a table of `day, site, demand` or an array of days × sites.
        demand: In place of a history, a model such as "gamma:cv=0.4", a TOML file, or a
            function of a numpy Generator and a count that returns days × sites.
        whole_history: Keep the days from before an abrupt, lasting change in demand.
        since: Plan on the days of the history from this date on, and on all of those.
        out: The run folder, as a path or a URI. Without it, the run is kept in memory.
        scenarios: How many days to plan on. With "auto", the usual number, and the plan is then
            priced on as many days as the precision needs.
        precision: The half-width of the interval that "auto" aims at, as a share of the cost.
        start: The routes driven today, as a table of `route, stop, site`, to improve on.
        time_limit: Seconds for the whole call. By default, chosen from the number of sites.
        iterations: An amount of work in place of the clock, so that the result repeats.
        workers: By default one per core. With 1, Ray is not started.
        address: A Ray cluster to use in place of a private local one.
        resume: Go on from the checkpoint beside `out`, if there is one.
        overwrite: Replace `out` if it holds an earlier run.
        progress: Show progress on stderr.
    """
    started, resumption = start_time(), Resumption(out, RUN, overwrite, resume)
    workers = optional_count("--workers", workers)
    options = PlanOptions(
        history=history,
        demand=demand,
        whole_history=whole_history,
        since=since,
        scenarios=scenarios,
        precision=precision,
        method=method,
        oracle=oracle,
        start=start,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
    )
    prepared = prepare(problem, options, started)
    request, identity, needs = prepared.request, prepared.identity(), prepared.footprint()
    require_room_here(needs, None if address else workers or usable_cores())

    with showing_progress(progress) as display:
        first = prepared.first_identity() if resume else None
        if finished := resumption.finished(identity, display, first):
            return Run(finished)
        destination, checkpoint = resumption.destination(), resumption.checkpoint(identity, first)
        state = resumption.state(checkpoint, display)
        request = replace(request, seconds_spent=state["seconds"]) if state else request
        with destination.writing() as folder:
            # The inputs go first: a full disk shows at once, and little is left for the end.
            inputs = _store_inputs(folder, prepared) | {"identity": identity}
            if warm_up(display):
                request = after_compiling(request, display)
            with open_workers(workers, address, display, make_plan.__module__) as pool:
                require_room_on_cluster(needs, pool)
                cache = CheckpointedCache(checkpoint.save, state) if checkpoint else None
                with cache.saving() if cache else nullcontext():
                    result = make_plan(request, pool, display, cache or StepCache())
                used = {
                    "since": prepared.since,
                    "workers": pool.count,
                    "recourse": request.recipe.recourse,
                }
                inputs |= {"settings": prepared.settings | used, "cluster": pool.facts()}
            if isinstance(prepared.demand, StoredDays):
                run_folder.write_history(folder, in_memory(result.priced), request.problem.sites)
            figures = record_result(folder, result, request.problem)
            figures["seconds"] = round(time.monotonic() - started + request.seconds_spent, 3)
            write_manifest(folder, RUN, figures | inputs)
    if checkpoint:
        checkpoint.discard()
    return Run(destination.folder)


def _store_inputs(folder: Folder, prepared: Prepared) -> dict[str, Any]:
    problem = prepared.request.problem
    return {
        "problem": run_folder.write_problem(folder, problem),
        "demand": store_demand(folder, prepared.demand, problem),
        "inputs": prepared.inputs,
        "conventions": asdict(prepared.reading.conventions),
        "input_notes": prepared.reading.notes,
    }
