"""Opening a pool of workers. Ray is imported only if the pool needs it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from threadpoolctl import threadpool_limits

from stochvrp_dist.engine.machine import usable_cores
from stochvrp_dist.engine.thread_pool import ThreadPool
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.kernels.variants import PLAIN
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.environment import WORKER_WAIT


@contextmanager
def open_workers(
    count: int | None,
    address: str | None,
    progress: Progress | None = None,
    preload: str | None = None,
    variant: str = PLAIN,
    at_least: int | None = None,
    in_threads: bool = False,
) -> Iterator[Workers]:
    """Open the workers: by default one per core of this machine, or of the cluster at the address.

    An actor imports the module `preload` before it counts as up. On a cluster it also compiles
    the kernels, with further rules or without. This waits until `at_least` so many are up.
    """
    if address is None:
        count = count or max(usable_cores(), at_least or 1)
    # Between its products, BLAS keeps its threads spinning on the cores that the workers need.
    with threadpool_limits(1, "blas"):
        if address is None and count == 1:
            yield Workers()
            return
        from stochvrp_dist.engine.scheduled import ScheduledWorkers
        from stochvrp_dist.engine.scheduler import Scheduler

        if in_threads and count:
            with closing(ThreadPool(count)) as threads:
                yield ScheduledWorkers(Scheduler(threads))
            return
        from stochvrp_dist.engine.actor_pool import ActorPool
        from stochvrp_dist.engine.session import Preload, Session

        began, progress = monotonic(), progress or Progress()
        session = Session(count, address, progress, Preload(preload, variant), at_least or 1)
        with closing(ActorPool(session, progress)) as pool:
            workers = ScheduledWorkers(Scheduler(pool))
            if at_least:
                progress.phase(f"Waiting for the workers ({at_least:,})")
                workers.require(at_least, WORKER_WAIT.seconds())
                workers.waited = monotonic() - began
            yield workers
