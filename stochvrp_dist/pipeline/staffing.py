"""The workers of one command: its own, or its share of a job's."""

from contextlib import AbstractContextManager, nullcontext

from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.kernels.variants import PLAIN
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.table import RunOptions

RAY_START_SECONDS = 5.0


def workers_for(
    running: RunOptions,
    progress: Progress,
    *,
    given: Workers | None = None,
    preload: str | None = None,
    variant: str = PLAIN,
    seconds: float | None = None,
) -> AbstractContextManager[Workers]:
    """Open the workers, unless they are given. Work of a few `seconds` is done without Ray."""
    if given is not None:
        return nullcontext(given.for_command())
    count, address, least = running.workers, running.address, running.min_workers
    if seconds is not None and seconds <= RAY_START_SECONDS and not (count or address or least):
        count = 1
    return open_workers(count, address, progress, preload, variant, least)
