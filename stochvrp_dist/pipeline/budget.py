"""How long planning may take, and why it stopped."""

import time
from dataclasses import dataclass

from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.fit.log import FitLog
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.deadline import Deadline, monotonic
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.methods import METHODS
from stochvrp_dist.options.table import PlanOptions

CLOSING_SECONDS, CLOSING_SHARE = 1.2, 0.008  # to write the run and stop the workers
CLOSING_WITHOUT_RAY = 0.7
PROBE_SECONDS = 0.03
LEAST_AFTER_COMPILING = 0.35  # of the time limit
LEAST_AFTER_RESUMING = 0.3  # of the time limit


def usual_time_limit(sites: int) -> float:
    return float(min(1800, 10 * round(1.5 + 0.03 * sites)))


def time_limit_of(options: PlanOptions, sites: int) -> float:
    """Return the seconds for a plan that has no --iterations."""
    method = METHODS["guaranteed" if options.oracle == "tree-lp" else options.method]
    return options.time_limit or max(usual_time_limit(sites), method.least_usual_seconds)


def closing_seconds(limit: float, is_in_one_process: bool = False) -> float:
    usual = CLOSING_WITHOUT_RAY if is_in_one_process else CLOSING_SECONDS
    return min(usual * _slowness() + CLOSING_SHARE * limit, limit / 4)


def _slowness() -> float:
    """Measure how many seconds pass for each that this process computes: 3 on a third of a core."""
    began, computed = monotonic(), time.thread_time()
    while time.thread_time() < computed + PROBE_SECONDS:
        pass
    return max(1.0, (monotonic() - began) / PROBE_SECONDS)


def lateness(limit: float | None, seconds: float) -> list[str]:
    """Return the remark on a command that went clearly over its time limit, if it did."""
    if limit is None or seconds <= limit + CLOSING_SECONDS:
        return []
    return [
        f"It took {seconds:.0f} s, which is over the limit of {limit:g} s, as even one plan and "
        "its price needed more time than was left."
    ]


def after_compiling(request: PlanRequest, progress: Progress) -> PlanRequest:
    """Count compiling against a given time limit, unless too little would be left for a plan."""
    now = monotonic()
    if request.options.time_limit is None:
        return request.begun_at(now)
    earliest = now - (1 - LEAST_AFTER_COMPILING) * request.options.time_limit
    if earliest > request.started:
        progress.note("Compiling took most of the time limit, so this first run goes over it.")
    return request.begun_at(max(request.started, earliest))


@dataclass(frozen=True)
class Budget:
    request: PlanRequest
    seconds: float | None
    deadline: Deadline
    iterations: float

    @classmethod
    def of(cls, request: PlanRequest, workers: Workers, progress: Progress) -> "Budget":
        if request.options.iterations is not None:
            return cls(request, None, Deadline(), request.options.iterations)
        options, sites = request.options, len(request.problem.sites) - 1
        seconds = time_limit_of(options, sites)
        if options.time_limit is None and not options.keeps_routes:
            progress.note(f"Planning for up to {seconds:g} s. Set --time-limit to change that.")
        spent = min(request.seconds_spent, (1 - LEAST_AFTER_RESUMING) * seconds)
        request = request.begun_at(request.started - spent)
        closing = closing_seconds(seconds, workers.is_in_one_process)
        # A tiny problem is solved long before any usual limit.
        iterations = 10 + 2 * sites**2
        return cls(request, seconds, Deadline(request.started + seconds - closing), iterations)

    def stop_reason(self, log: FitLog) -> str:
        """Say why planning stopped, as the method's last step recorded it."""
        if log.stop_reason is not None:
            return log.stop_reason
        if self.seconds is None:
            return f"--iterations {self.request.options.iterations} was reached"
        if not log.ends[-1]:
            hurried = ", though earlier steps ran short of time" if any(log.ends) else ""
            return f"it had searched as much as it does on a problem of this size{hurried}"
        chosen = "" if self.request.options.time_limit else ", chosen from the number of sites,"
        return f"the time limit of {self.seconds:g} s{chosen} was reached"
