"""What a plan saves over other routes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.model.arrays import FloatArray


@dataclass(frozen=True, kw_only=True)
class Saving:
    """A day, in the unit of the distances. Both plans are priced on the same days."""

    rival_cost: float  # the expected cost of the other routes
    amount: float  # below 0 if they are cheaper
    interval: tuple[float, float] | None  # paired, 95%; None with a single day

    @property
    def share(self) -> float:
        """Of the other routes' cost."""
        return self.amount / self.rival_cost if self.rival_cost else 0.0

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.interval is not None and (self.interval[0] > 0 or self.interval[1] < 0)


def paired_saving(costs: FloatArray, rival_costs: FloatArray, surprise: float) -> Saving:
    """`surprise` is the recourse that either plan alone may need on some day."""
    saved = np.where(np.isclose(rival_costs, costs, rtol=1e-14, atol=0), 0, rival_costs - costs)
    difference, usual = Moments().including(saved), float(np.median(saved))
    if saved.any():
        least, most = (
            min(difference.least, usual - surprise),
            max(difference.most, usual + surprise),
        )
        difference = replace(difference, least=least, most=most)
    rival_cost = float(rival_costs.mean())
    return Saving(rival_cost=rival_cost, amount=difference.mean, interval=difference.interval)


def saving_from_json(data: dict[str, Any]) -> Saving:
    interval = None if data["interval"] is None else tuple(data["interval"])
    return Saving(rival_cost=data["rival_cost"], amount=data["amount"], interval=interval)
