"""`evaluate`: what a run's routes, or someone else's, cost on further days."""

import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict
from typing import Any

from stochvrp_dist.api.clock import start_time
from stochvrp_dist.api.evaluation_days import choose_days
from stochvrp_dist.api.inputs import DemandSource, Source, optional_count, whole_number
from stochvrp_dist.api.recording import record_priced_plan
from stochvrp_dist.api.results import Evaluation, Run, as_run
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.files.destination import Destination, PathLike
from stochvrp_dist.files.fingerprints import fingerprints
from stochvrp_dist.files.manifest import EVALUATION, write_manifest
from stochvrp_dist.files.reading.routes import read_routes
from stochvrp_dist.methods.evaluation import PricedDays, price_days
from stochvrp_dist.model.errors import InputWarning
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.recourse.kinds import solver_for


def evaluate(
    run: Run | PathLike,
    *,
    out: PathLike | None = None,
    days: Source | None = None,
    demand: DemandSource | None = None,
    scenarios: int | None = None,
    routes: Source | None = None,
    recourse: str | None = None,
    deliveries: bool = True,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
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
        scenarios: How many days to draw from the model.
        routes: A table of `route, stop, site` to price in place of the run's routes.
        recourse: How days are answered: "search", "lp", "exact" or "first-fit". By default as
            the run's method prescribes, and other routes by "search".
        deliveries: Whether to keep the table with a row per order.
        seed: For drawing days. By default, the run's.
        workers: By default one per core, unless the work is too brief to repay starting Ray.
        address: A Ray cluster to use in place of a private local one.
        overwrite: Replace `out` if it holds an earlier evaluation.
        progress: Show progress on stderr.
    """
    started = start_time()
    run = as_run(run)
    destination = Destination(out, EVALUATION, overwrite)
    workers = optional_count("--workers", workers)
    scenarios = optional_count("--scenarios", scenarios)
    seed = run._seed if seed is None else whole_number("--seed", seed, least=0)
    problem = run._routing
    plan = run._plan if routes is None else read_routes(routes, problem.sites)
    if fault := plan.broken_limit(problem):
        message = f"--routes: {fault}.\nThey are priced as they are."
        warnings.warn(message, InputWarning, stacklevel=2)
    if recourse is None:
        recourse = run._recourse if routes is None else "search"
    solver = solver_for(problem, recourse)
    chosen, origin = choose_days(run, days=days, demand=demand, scenarios=scenarios, seed=seed)
    settings = {"scenarios": scenarios, "seed": seed, "workers": workers, "deliveries": deliveries}
    inputs: dict[str, Any] = {
        "settings": settings | {"recourse": recourse},
        "problem": run._manifest["problem"],
        "demand": origin,
        "inputs": run.problem._inputs | fingerprints(days=days, demand=demand, routes=routes),
    }

    batches = price_days(
        solver, plan, chosen, with_deliveries=deliveries, workers=workers, address=address
    )
    with destination.writing() as folder, showing_progress(progress) as display, closing(batches):
        counted = _counting(batches, len(chosen), display)
        costs = record_priced_plan(folder, problem, plan, counted, deliveries)
        figures = {"costs": asdict(costs), "seconds": round(time.monotonic() - started, 3)}
        write_manifest(folder, EVALUATION, figures | inputs)
    return Evaluation(destination.folder)


def _counting(batches: Iterable[PricedDays], total: int, display: Progress) -> Iterator[PricedDays]:
    display.phase("Pricing the days")
    done = 0
    for batch in batches:
        done += batch.days.num_rows
        display.update(done / total, f"{done:,} of {total:,} days")
        yield batch
