"""An evaluation's days as they are priced: first a checkpoint's, then until there are enough."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from stochvrp_dist.analysis.precision import half_width, is_enough
from stochvrp_dist.analysis.statistics import CostTally
from stochvrp_dist.engine.in_process import InProcessWorkers
from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.pricing import Batching, Pricing
from stochvrp_dist.store.evaluation_parts import EvaluationParts
from stochvrp_dist.store.result_tables import PricedDays


@dataclass
class DayStream:
    pricing: Pricing
    precision: float | None
    deadline: Deadline
    parts: EvaluationParts | None
    progress: Progress
    _pool: Workers | None = None

    def __post_init__(self) -> None:
        self._costs = CostTally.of(self.pricing.plan, self.pricing.solver.problem)

    def batches(
        self, workers: int | None, address: str | None, stack: ExitStack
    ) -> Iterator[PricedDays]:
        """Yield the priced days. The workers, if any are started, end with the stack."""
        self.progress.phase("Pricing the days")
        for batch in self.parts.stored(self.pricing.with_deliveries) if self.parts else ():
            yield self._counted(batch)
        if self._is_done():
            return
        fresh = self._fresh(workers, address, stack)
        for batch in self.parts.keeping(fresh) if self.parts else fresh:
            yield self._counted(batch)
            if self._is_done() or self.deadline.expired():
                return

    def facts(self) -> dict[str, Any]:
        return (self._pool or InProcessWorkers()).facts()

    def _fresh(
        self, workers: int | None, address: str | None, stack: ExitStack
    ) -> Iterator[PricedDays]:
        batching = Batching(self.pricing, self._costs.moments.count)
        if workers is None and address is None:
            horizon = 0 if self.precision else len(self.pricing.days)
            if (yield from batching.here_while_quick(horizon)):
                return
        self._pool = stack.enter_context(open_workers(workers, address, self.progress))
        yield from batching.on(self._pool)

    def _is_done(self) -> bool:
        costs = self._costs.moments
        return costs.count == len(self.pricing.days) or is_enough(costs, self.precision)

    def _counted(self, batch: PricedDays) -> PricedDays:
        self._costs.add(batch.days["cost"].to_numpy(), batch.days["demand"].to_numpy())
        costs, total = self._costs.moments, len(self.pricing.days)
        if self.precision is None:
            self.progress.update(costs.count / total, f"{costs.count:,} of {total:,} days")
        else:
            reached = max(half_width(costs), self.precision)
            self.progress.update((self.precision / reached) ** 2, f"{costs.count:,} days")
        return batch
