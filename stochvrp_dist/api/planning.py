"""`plan`: from a problem and its demand to a run."""

import time
from typing import Any

from stochvrp_dist.api.clock import start_time
from stochvrp_dist.api.demand_input import at_present_level, read_demand, store_demand
from stochvrp_dist.api.inputs import DemandSource, Source, optional_count, whole_number
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.api.recording import record_outcome
from stochvrp_dist.api.results import Run
from stochvrp_dist.demand.history import History
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.engine.memory import Memory
from stochvrp_dist.engine.pool import open_workers
from stochvrp_dist.files import run_folder
from stochvrp_dist.files.destination import Destination, PathLike
from stochvrp_dist.files.fingerprints import fingerprints
from stochvrp_dist.files.manifest import RUN, write_manifest
from stochvrp_dist.files.reading.routes import read_routes
from stochvrp_dist.methods.budget import after_compiling
from stochvrp_dist.methods.conditions import check_conditions
from stochvrp_dist.methods.planning import make_plan
from stochvrp_dist.methods.recipes import usual_oracle
from stochvrp_dist.methods.request import PlanRequest
from stochvrp_dist.methods.warmup import warm_up
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem


def plan(
    problem: Problem,
    *,
    history: Source | None = None,
    demand: DemandSource | None = None,
    whole_history: bool = False,
    out: PathLike | None = None,
    scenarios: int | None = None,
    method: str = "default",
    oracle: str | None = None,
    start: Source | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    address: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Choose fixed routes, and estimate their cost on days that took no part in the choice.

    Args:
        history: Past days, as a table of `day, site, demand` or an array of days × sites.
        demand: In place of a history, a model such as "gamma:cv=0.4", a TOML file, or a
            function of a numpy Generator and a count that returns days × sites.
        whole_history: Keep the days from before a lasting change in the level of demand.
        out: The run folder to write. Without it, the run is kept in memory.
        scenarios: How many days to plan on.
        start: The routes driven today, as a table of `route, stop, site`, to improve on.
        time_limit: Seconds for the whole call. By default, chosen from the number of sites.
        iterations: An amount of work in place of the clock, so that the result repeats.
        workers: By default one per core. With 1, Ray is not started.
        address: A Ray cluster to use in place of a private local one.
        overwrite: Replace `out` if it holds an earlier run.
        progress: Show progress on stderr.
    """
    started = start_time()
    if not isinstance(problem, Problem):
        raise InputError(
            f"plan takes a Problem, not a {type(problem).__name__}.\n"
            "Pass Problem(sites, recourse_factor=..., capacity=...)."
        )
    destination = Destination(out, RUN, overwrite)
    workers = optional_count("--workers", workers)
    settings: dict[str, Any] = {
        "method": method,
        "oracle": usual_oracle(method) if oracle is None else oracle,
        "scenarios": optional_count("--scenarios", scenarios),
        "seed": whole_number("--seed", seed, least=0),
        "time_limit": None if time_limit is None else float(time_limit),
        "iterations": optional_count("--iterations", iterations),
    }
    routing = problem._routing
    source = read_demand(routing, history, demand)
    if isinstance(source, History) and not whole_history and method != "exact":
        source = at_present_level(source)
    driven = None if start is None else _read_start(start, routing)
    request = PlanRequest(problem=routing, demand=source, started=started, start=driven, **settings)
    check_conditions(request)

    with destination.writing() as folder, showing_progress(progress) as display:
        # The inputs go first: a full disk shows at once, and little is left for the last second.
        inputs = {
            "problem": run_folder.write_problem(folder, routing),
            "demand": store_demand(folder, source, routing),
            "inputs": problem._inputs | fingerprints(history=history, demand=demand, start=start),
        }
        if warm_up(display):
            request = after_compiling(request, display)
        with open_workers(workers, address) as pool:
            outcome = make_plan(request, pool, display, Memory())
            settings |= {"workers": pool.count, "recourse": request.recipe.recourse}
        figures = record_outcome(folder, outcome, routing)
        timing = {"seconds": round(time.monotonic() - started, 3)}
        write_manifest(folder, RUN, figures | timing | {"settings": settings} | inputs)
    return Run(destination.folder)


def _read_start(start: Source, problem: RoutingProblem) -> Plan:
    driven = read_routes(start, problem.sites)
    if fault := driven.broken_limit(problem):
        raise InputError(f"--start: {fault}.\nChange those routes, or raise the limit.")
    return driven
