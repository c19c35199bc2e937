"""Pricing a plan on many days, a batch at a time."""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from stochvrp_dist.demand.days import Days
from stochvrp_dist.engine.pool import open_workers
from stochvrp_dist.files.tables import days_table, deliveries_table
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver

# Planning draws from the streams below this one, so these days are new under any seed.
EVALUATION_STREAM = 100
# Times a solver's own batch: enough work to hide the cost of a remote call.
BATCH_FACTOR = 20
# Few days are still cut finely enough to share out.
MIN_BATCHES = 32
# With less work left than this, two cores would not win back the time Ray takes to start.
WORTH_RAY_SECONDS = 15.0


class PricedDays(NamedTuple):
    days: pa.Table
    deliveries: pa.Table | None


@dataclass(frozen=True, eq=False)
class Pricing:
    """All that a worker needs to fetch and price its own days."""

    solver: DaySolver
    plan: Plan
    days: Days
    with_deliveries: bool

    def price(self, start: int, stop: int) -> PricedDays:
        demand, labels = self.days.demand(start, stop), self.days.labels(start, stop)
        answers = self.solver.answer(self.plan, demand)
        days = days_table(labels, demand, answers)
        if not self.with_deliveries:
            return PricedDays(days, None)
        return PricedDays(
            days, deliveries_table(labels, demand, answers, self.solver.problem.sites)
        )


def price_days(
    solver: DaySolver,
    plan: Plan,
    days: Days,
    *,
    with_deliveries: bool,
    workers: int | None,
    address: str | None,
) -> Generator[PricedDays, None, None]:
    """Yields batches in order. The cuts ignore the workers, so sums over them repeat exactly."""
    pricing = Pricing(solver, plan, days, with_deliveries)
    batches = _batches(len(days), len(solver.problem.sites), solver.batch_orders)
    if workers is None and address is None:
        finished = yield from _price_here_while_quick(pricing, batches)
        if finished:
            return
    with open_workers(workers, address) as pool:
        shared = pool.share(pricing)
        yield from pool.map(Pricing.price, ((shared, start, stop) for start, stop in batches))


def _batches(day_count: int, site_count: int, batch_orders: int) -> Iterator[tuple[int, int]]:
    size = max(
        1, min(BATCH_FACTOR * batch_orders // site_count, math.ceil(day_count / MIN_BATCHES))
    )
    return ((start, min(start + size, day_count)) for start in range(0, day_count, size))


def _price_here_while_quick(
    pricing: Pricing, batches: Iterator[tuple[int, int]]
) -> Generator[PricedDays, None, bool]:
    """Returns whether every batch is done."""
    seconds: list[float] = []
    for start, stop in batches:
        began = time.monotonic()
        priced = pricing.price(start, stop)
        seconds.append(time.monotonic() - began)
        yield priced
        if len(seconds) > 1:
            # The slowest batch is left out, as it is the one that loaded the kernels.
            typical = (sum(seconds) - max(seconds)) / (len(seconds) - 1)
            if typical * (len(pricing.days) - stop) / (stop - start) > WORTH_RAY_SECONDS:
                return False
    return True
