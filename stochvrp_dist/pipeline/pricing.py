"""Pricing a plan on many days, a batch at a time."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import pyarrow as pa

from stochvrp_dist.analysis.statistics import CostTally, half_width, is_enough, next_look
from stochvrp_dist.engine.machine import keep_freed_memory
from stochvrp_dist.engine.pace import Pace
from stochvrp_dist.engine.workers import IN_ORDER, Flow, Workers
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.recourse.groups import answer_by_group
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.store.checkpoints import SavedDays
from stochvrp_dist.store.deliveries import shifts_in, shifts_table
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.parts import Parts
from stochvrp_dist.store.result_tables import PricedDays, joined_days

# The driver spends a few milliseconds on a call, so more workers need longer calls.
SHORTEST_CALL_SECONDS, CALL_SECONDS_PER_WORKER = 1.0, 0.02
# Each call also wakes all of Ray's processes, so a long job without a deadline makes fewer.
LONG_CALL_SECONDS, CALL_SHARE_OF_WORK = 5.0, 0.1
GROWTH, SMALLEST_CUT = 8, 8  # by which calls may grow at first, and shrink towards the end
MOST_DAYS_PER_CALL, MOST_DELIVERIES = 100_000, 100_000  # rows in the answer to a call
WORKERS_FED, LARGEST_MULTIPLE = 8, 10  # by answers of that size; more workers need larger ones
MOST_IN_A_PART = 2_000_000  # deliveries, which a worker holds at once
LARGE_RESULTS_AHEAD = 8  # for each worker, which bounds the driver's memory
CELLS_AT_ONCE = 200_000  # days × sites, whose arrays stay in the processor's cache
MOST_UNEVEN_DAYS = 2  # for an LP or CP-SAT, one day may take 300 times as long as the next
# With less work left than this, two cores would not win back the time Ray takes to start.
WORTH_RAY_SECONDS = 15.0
PHASE = "Pricing the days"


@dataclass(frozen=True, eq=False)
class Pricing:
    """All that a worker needs to fetch and price its own days."""

    solver: DaySolver
    plan: Plan
    days: Days
    with_deliveries: bool
    is_own: bool = True  # the plan is not the user's
    parts_folder: Folder | None = None  # if the workers write the deliveries themselves

    @cached_property
    def _delivering(self) -> Delivering:
        return Delivering(self.solver.problem, self.plan, self.is_own)

    def price(self, days: range) -> PricedDays:
        step = max(1, CELLS_AT_ONCE // len(self.solver.problem.sites))
        keep_freed_memory()
        pieces = [self._piece(day, min(day + step, days.stop)) for day in days[::step]]
        table, deliveries = joined_days(pieces)
        shifts = pa.concat_tables(p.shifts for p in pieces) if self.with_deliveries else None
        if self.parts_folder is None:
            return PricedDays(table, deliveries, shifts=shifts).encoded()
        parts = Parts.written(self.parts_folder, days.start, deliveries, shifts)
        return PricedDays(table, None, parts=parts).encoded()

    def with_shifts(self, saved: PricedDays) -> PricedDays:
        """Add the shifts to days that an earlier release has saved."""
        if saved.deliveries is None or saved.shifts is not None:
            return saved
        problem, labels = self.solver.problem, saved.days["day"].to_pylist()
        shifts = shifts_in(saved.delivery_table(), saved.days, problem, self.plan)
        return saved._replace(shifts=shifts_table(labels, shifts, problem, self.plan))

    def _piece(self, start: int, stop: int) -> PricedDays:
        labels, keys = tuple(self.days.labels(start, stop)), keys_of_days(self.days, start, stop)
        days = History(labels, self.days.demand(start, stop), keys)
        answers = answer_by_group(self.solver, self.plan, days.orders, keys)
        return self._delivering.priced_days(days, answers, self.with_deliveries, start)


class Batching:
    """A cutter of days into calls, whose size follows the speed measured so far."""

    def __init__(self, pricing: Pricing, first_day: int, has_deadline: bool = False) -> None:
        self._pricing, self._next_day, self._has_deadline = pricing, first_day, has_deadline
        self._pace = Pace()

    def here_while_quick(self, horizon: int) -> Generator[PricedDays, None, bool]:
        """Price days here while few are left before the horizon. Return whether all are."""
        for priced in self.on(Workers()):
            yield priced
            days_left = max(horizon - self._next_day, self._next_day)
            if self._pace.seconds > 1 and self._pace.days_in(WORTH_RAY_SECONDS) < days_left:
                return False
        return True

    def on(self, workers: Workers) -> Iterator[PricedDays]:
        shared = workers.share(self._pricing)
        calls = ((shared, days) for days in self._cuts(workers))
        ahead = LARGE_RESULTS_AHEAD if self._pricing.solver.batch_orders > 1 else IN_ORDER.ahead
        return workers.map(Pricing.price, calls, Flow(ahead=ahead, on_end=self._pace.note))

    def _cuts(self, pool: Workers) -> Iterator[range]:
        days, solver = len(self._pricing.days), self._pricing.solver
        sites = len(solver.problem.sites)
        usual = MOST_DELIVERIES / sites if self._pricing.with_deliveries else MOST_DAYS_PER_CALL
        while (start := self._next_day) < days:
            workers, multiple = pool.count, min(max(1, pool.total / WORKERS_FED), LARGEST_MULTIPLE)
            most = MOST_IN_A_PART / sites if self._pricing.parts_folder else usual * multiple
            most = most if solver.batch_orders > 1 else MOST_UNEVEN_DAYS
            fitting = min(self._pace.days_in(self._call_seconds(pool.total)), most)
            fair = math.ceil((days - start) / (2 * workers))  # so that all end together
            size = min(fitting, GROWTH * self._pace.longest_call, max(fair, fitting / SMALLEST_CUT))
            size = max(1, min(int(size), math.ceil(days / workers)))
            self._next_day = min(
                start + size, days, next_look(start) if self._has_deadline else days
            )
            yield range(start, self._next_day)

    def _call_seconds(self, workers: int) -> float:
        needed = max(SHORTEST_CALL_SECONDS, CALL_SECONDS_PER_WORKER * workers)
        long = min(CALL_SHARE_OF_WORK * self._pace.seconds, LONG_CALL_SECONDS)
        return needed if self._has_deadline else max(needed, long)


@dataclass
class DayStream:
    pricing: Pricing
    precision: float | None
    deadline: Deadline
    saved: SavedDays | None
    progress: Progress
    most_recourse: float = math.inf  # that any day can need
    workers: Workers = field(default_factory=Workers)
    _priced: int = 0

    def __post_init__(self) -> None:
        self._costs = CostTally.of(
            self.pricing.plan, self.pricing.solver.problem, self.most_recourse
        )

    def batches(
        self, open_pool: Callable[[], Workers], may_do_without: bool
    ) -> Iterator[PricedDays]:
        """Yield the priced days. If it `may_do_without` workers, quick work opens none."""
        self.progress.phase(PHASE)
        for batch in self.saved.stored(self.pricing.with_deliveries) if self.saved else ():
            yield self._counted(self.pricing.with_shifts(batch))
        if self._is_done():
            return
        fresh = self._fresh(open_pool, may_do_without)
        for batch in self.saved.keeping(fresh) if self.saved else fresh:
            yield self._counted(batch)
            if self._is_done() or self.deadline.expired():
                return

    def _fresh(
        self, open_pool: Callable[[], Workers], may_do_without: bool
    ) -> Iterator[PricedDays]:
        batching = Batching(self.pricing, self._priced, self.deadline.is_limited)
        horizon = 0 if self.precision else len(self.pricing.days)
        if may_do_without and (yield from batching.here_while_quick(horizon)):
            return
        self.workers = open_pool()
        if self.workers.waited:  # which was a phase of its own
            self.progress.phase(PHASE)
        self.deadline = self.deadline.earlier(-self.workers.waited)
        yield from batching.on(self.workers.until(self.deadline))

    def _is_done(self) -> bool:
        if self._priced == len(self.pricing.days):
            return True
        return self.precision is not None and is_enough(self._costs.moments, self.precision)

    def _counted(self, batch: PricedDays) -> PricedDays:
        self._priced, total = self._priced + len(batch.days), len(self.pricing.days)
        if self.precision is None:
            self.progress.update(self._priced / total, f"{self._priced:,} of {total:,} days")
        else:
            self._costs.add(batch.days["cost"].to_numpy(), batch.days["demand"].to_numpy())
            reached = max(half_width(self._costs.moments), self.precision)
            self.progress.update((self.precision / reached) ** 2, f"{self._priced:,} days")
        return batch
