"""The workers of one command: its own, or its share of a job's."""

from contextlib import AbstractContextManager, nullcontext

from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.machine import usable_cores
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.kernels.variants import PLAIN
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.table import RunOptions

# Ray takes about 5 s to start. Threads start at once, but share an interpreter, so only a few help.
RAY_START_SECONDS, LONGEST_IN_THREADS, MOST_THREADS = 5.0, 60.0, 4


def workers_for(
    running: RunOptions,
    progress: Progress,
    *,
    given: Workers | None = None,
    preload: str | None = None,
    variant: str = PLAIN,
    seconds: float | None = None,
    is_compiled: bool = False,
) -> AbstractContextManager[Workers]:
    """Open the workers, unless they are given. Work of a few `seconds` is done without Ray.

    Threads can share it if it `is_compiled`, and so spends most of its time in kernels.
    """
    if given is not None:
        return nullcontext(given.for_command())
    count, address, least = running.workers, running.address, running.min_workers
    in_threads, cores = False, usable_cores()
    if seconds is not None and not (count or address or least):
        in_threads = is_compiled and seconds <= LONGEST_IN_THREADS * min(1, MOST_THREADS / cores)
        if in_threads or seconds <= RAY_START_SECONDS:
            count = min(cores, MOST_THREADS) if in_threads else 1
    return open_workers(count, address, progress, preload, variant, least, in_threads)
