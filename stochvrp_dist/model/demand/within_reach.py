"""A model's days under further rules: in all the loads, and capped at what a vehicle can bring."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.demand.days import DrawnDays
from stochvrp_dist.model.demand.sampler import SamplerModel
from stochvrp_dist.model.demand.statistical import StatisticalModel
from stochvrp_dist.model.problem import RoutingProblem


@dataclass(frozen=True, eq=False)
class WithinReach:
    """With several loads, a named model draws each order's size, and its loads keep their ratio.

    A pickup is drawn apart from its delivery.
    """

    model: StatisticalModel | SamplerModel
    problem: RoutingProblem
    capacity: float = math.inf

    @property
    def runs_user_code(self) -> bool:
        return self.model.runs_user_code

    def days(self, count: int, seed: int, stream: int) -> DrawnDays:
        largest = self.model.days(count, seed, stream).largest
        if largest is not None:
            largest = self._capped(largest[np.newaxis])[0] if np.isfinite(largest).all() else None
        return DrawnDays(self.draw, self.problem.sites.day_shape, count, seed, stream, largest)

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        model, usual = self.model, self.problem.sites.demand
        if not (self.problem.sites.pickups and isinstance(model, StatisticalModel)):
            return self._capped(model.draw(rng, count))
        assert usual is not None
        sides = np.split(self.in_loads(model.demand[np.newaxis])[0], 2, axis=1)
        drawn = model.draw_around(rng, count, [leading_load(side) for side in sides])
        return self._capped(np.dstack(list(map(_in_ratio, drawn, sides))))

    def _capped(self, days: FloatArray) -> FloatArray:
        return self.problem.reach.capped(self.in_loads(days), self.problem.vehicles_per_order)

    def in_loads(self, days: FloatArray) -> FloatArray:
        usual = self.problem.sites.demand
        if days.ndim == 3 or usual is None or usual.ndim == 1:
            return days
        return _in_ratio(days, usual)

    def to_json(self) -> dict[str, Any]:
        return self.model.to_json()


def _in_ratio(days: FloatArray, usual: FloatArray) -> FloatArray:
    """Turn [day, site] amounts of the leading load into all of these [site, load]s."""
    size = leading_load(usual)[:, np.newaxis]
    return np.asarray(
        days[:, :, np.newaxis] * np.where(size > 0, usual, 1) / np.where(size > 0, size, 1)
    )


def leading_load(demand: FloatArray) -> FloatArray:
    """Return each site's first load that is above 0, around which a named model draws."""
    loads = demand.reshape(len(demand), -1)
    return np.asarray(loads[np.arange(len(loads)), (loads > 0).argmax(axis=1)])
