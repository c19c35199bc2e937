"""The headline figures of a run or an evaluation."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.arrays import FloatArray


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What a day costs, in the unit of the distances, estimated from `days` days."""

    days: int
    fixed_routes: int
    fixed_cost: float
    expected_recourse_cost: float  # λ included
    expected_cost: float
    interval: tuple[float, float] | None  # 95%, for expected_cost; None with a single day
    standard_deviation: float | None  # of one day's cost; None with a single day
    recourse_day_share: float  # of days that need a recourse route, from 0 to 1
    expected_switch_cost: float = 0.0
    expected_unserved_cost: float = 0.0  # of the orders that are left
    # Where days are priced by shift, expected_cost by what it pays for.
    parts: dict[str, float] = field(default_factory=dict, hash=False)


def costs_from_json(data: dict[str, Any]) -> Costs:
    newer: dict[str, Any] = {
        "expected_switch_cost": 0.0,
        "expected_unserved_cost": 0.0,
        "parts": {},
    }
    figures = {each.name: (newer | data)[each.name] for each in fields(Costs)}
    if figures["interval"] is not None:
        figures["interval"] = tuple(figures["interval"])
    return Costs(**figures)


@dataclass(frozen=True, kw_only=True)
class Saving:
    """What a plan saves a day over other routes, on the same days, in the distances' unit."""

    rival_cost: float  # the expected cost of the other routes
    amount: float  # below 0 if they are cheaper
    interval: tuple[float, float] | None  # paired, 95%; None with a single day

    @property
    def share(self) -> float:
        """Return the saving as a share of the other routes' cost."""
        return self.amount / self.rival_cost if self.rival_cost else 0.0

    @property
    def is_clear(self) -> bool:
        """Tell whether the interval leaves out zero."""
        return self.interval is not None and (self.interval[0] > 0 or self.interval[1] < 0)


def paired_saving(costs: FloatArray, rival_costs: FloatArray, surprise: float) -> Saving:
    """Compare two plans by day. `surprise` is recourse that either alone may need some day."""
    saved = np.where(np.isclose(rival_costs, costs, rtol=1e-14, atol=0), 0, rival_costs - costs)
    difference, usual = Moments().including(saved), float(np.median(saved))
    if saved.any():
        least = min(difference.least, usual - surprise)
        most = max(difference.most, usual + surprise)
        difference = replace(difference, least=least, most=most)
    rival_cost = float(rival_costs.mean())
    return Saving(rival_cost=rival_cost, amount=difference.mean, interval=difference.interval)


def saving_from_json(data: dict[str, Any]) -> Saving:
    interval = None if data["interval"] is None else tuple(data["interval"])
    return Saving(rival_cost=data["rival_cost"], amount=data["amount"], interval=interval)
