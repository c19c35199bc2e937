"""`bound`, from a run to a better bound in its folder."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from stochvrp_dist.analysis.benders.driver import Proof, compile_kernels, proofs
from stochvrp_dist.analysis.benders.relaxation import Relaxation
from stochvrp_dist.analysis.bound import CONFIDENCE, Bound, lower_bound
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.interrupts import unmasking_interrupts
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline.budget import closing_seconds
from stochvrp_dist.pipeline.staffing import workers_for
from stochvrp_dist.store.stored_run import StoredRun

MOST_SITES = 1000
# A day's LP takes time as the square of the sites. A history that is short is never cut down.
SQUARED_SITES_PER_SECOND, FEWEST_BOUNDED_DAYS = 15_000, 30
NOT_WITH_SKIPPING = (
    "the decomposition pays for every fixed route in full, and these skip idle stops"
)
NOT_BY_SHIFT = "the decomposition knows no shifts, second trips, carriers or orders that are left"


class Outcome(NamedTuple):
    bound: Bound
    days: int
    programs: int
    stop_reason: str


def why_no_bound(problem: RoutingProblem) -> str | None:
    if problem.skips:
        return NOT_WITH_SKIPPING
    if problem.is_by_shift:
        return NOT_BY_SHIFT
    if problem.sites.customers > MOST_SITES:
        raise InputError(
            f"bound holds {MOST_SITES:,} sites, and the run has {problem.sites.customers:,}.\n"
            "The run's own bound stands."
        )
    return None


def run_bound(
    run: StoredRun,
    seconds: float,
    started: float,
    running: RunOptions,
    progress: Progress,
    keep: Callable[[Outcome], None],
) -> Outcome:
    """Raise the bound for so many seconds, and hand each new one to `keep`."""
    bounding = _Bounding(run, _days(run, seconds))
    end = started + seconds - closing_seconds(seconds)
    try:
        with (
            unmasking_interrupts(),
            workers_for(running, progress, preload=proofs.__module__) as pool,
        ):
            compile_kernels()
            progress.phase("Raising the bound")
            deadline = Deadline(end + pool.waited)
            work = Work(pool.until(deadline), deadline, 1, run.options.seed).once_workers_are_up()
            with closing(bounding.steps(work)) as steps:
                for _ in steps:
                    keep(so_far := bounding.outcome("it was stopped"))
                    progress.update(
                        1 - deadline.remaining() / seconds, f"{so_far.bound.value:,.6g}"
                    )
            for remark in pool.remarks():
                progress.note(remark)
    except KeyboardInterrupt:
        return bounding.outcome("it was interrupted")
    out_of_time = f"the time limit of {seconds:g} s was reached"
    return bounding.outcome("the bound no longer rose" if bounding.has_converged else out_of_time)


class _Bounding:
    """Each group of days is a problem of its own, and has the quick bound until that is beaten."""

    def __init__(self, run: StoredRun, days: History) -> None:
        self._run, self._days = run, len(days)
        keys = np.array(days.keys or [EVERY_DAY] * len(days))
        self._orders = {key: days.orders[keys == key] for key in dict.fromkeys(keys.tolist())}
        self._quick = {k: lower_bound(run.problem, own).value for k, own in self._orders.items()}
        self._proofs = dict.fromkeys(self._orders, Proof(0.0, 0.0, 0, has_converged=False))

    @property
    def has_converged(self) -> bool:
        return all(proof.has_converged for proof in self._proofs.values())

    def steps(self, work: Work) -> Generator[None, None, None]:
        problem, plan, days_left = self._run.problem, self._run.plan, self._days
        for key, orders in self._orders.items():
            part = work.part(Step.EACH, len(orders) / days_left, of=key)
            start = _road_use(plan.on(key), len(problem.sites))
            for self._proofs[key] in proofs(part, Relaxation.of(problem, orders), start):
                yield
            days_left -= len(orders)

    def outcome(self, stop_reason: str) -> Outcome:
        value, variance = 0.0, 0.0
        for key, proof in self._proofs.items():
            share = len(self._orders[key]) / self._days
            value += share * max(proof.value, self._quick[key])
            variance += share * proof.spread**2
        programs = sum(proof.programs for proof in self._proofs.values())
        return Outcome(Bound(value, self._error(variance)), self._days, programs, stop_reason)

    def _error(self, variance: float) -> float | None:
        """The best plan costs no less on these days, so the error is that of its mean.

        Its spread is unknown. The larger of the LP's and that of the run's plan stands for it.
        """
        if self._days < 2:
            return None
        spread = max(math.sqrt(variance), self._run.manifest["costs"]["standard_deviation"] or 0)
        return float(stdtrit(self._days - 1, CONFIDENCE) * spread / math.sqrt(self._days))


def _days(run: StoredRun, seconds: float) -> History:
    """Return all of a history that was too short to spare days, or else the first held-out ones."""
    if not run.has_model and run.manifest["estimate"] != "held-out":
        return run.history()
    days = run.priced_days()
    affordable = SQUARED_SITES_PER_SECOND * seconds / len(run.problem.sites) ** 2
    return days.select(range(min(len(days), max(FEWEST_BOUNDED_DAYS, round(affordable)))))


def _road_use(plan: Plan, sites: int) -> FloatArray:
    use = np.zeros((sites, sites))
    for route in plan.routes:
        for one, other in pairwise((DEPOT, *route, DEPOT)):
            use[one, other] += 1
    return np.asarray(use + use.T)
