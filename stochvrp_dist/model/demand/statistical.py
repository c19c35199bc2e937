"""The built-in model: each site's own distribution, scaled by factors that sites share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.model.demand.days import DrawnDays

# Both keep the generators' parameters in range, and change no draw by a visible amount.
SMALLEST_CV = 1e-9
LARGEST_POISSON_MEAN = 1e18


class SharedFactor(NamedTuple):
    """A gamma factor of mean 1, drawn once a day for all its sites."""

    members: BoolArray  # [site]
    cv: float


@dataclass(frozen=True, eq=False)
class StatisticalModel:
    runs_user_code: ClassVar[bool] = False

    name: str
    settings: dict[str, Any]  # what the fields below were built from, as in a TOML file
    capacity: float
    demand: FloatArray  # [site] mean size of an order
    cv: FloatArray  # [site] of the gamma sites, 0 for the others
    is_poisson: BoolArray  # [site]
    order_chance: FloatArray  # [site]
    shared_factors: tuple[SharedFactor, ...]
    pattern_chance: FloatArray  # [pattern]
    pattern_factor: FloatArray  # [pattern, site]

    def days(self, count: int, seed: int, stream: int) -> DrawnDays:
        return DrawnDays(self.draw, self.demand.shape, count, seed, stream, self.largest_day())

    def largest_day(self) -> FloatArray:
        """Return each site's largest possible order, which may be infinite."""
        usual = self.demand * self.pattern_factor.max(axis=0) * (self.order_chance > 0)
        is_unbounded = self.is_poisson | (self.cv > 0)
        for members, cv in self.shared_factors:
            is_unbounded = is_unbounded | (members & (cv > 0))
        return np.minimum(np.where(is_unbounded & (usual > 0), np.inf, usual), self.capacity)

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        return self.draw_around(rng, count, [self.demand])[0]

    def draw_around(
        self, rng: np.random.Generator, count: int, means: Sequence[FloatArray]
    ) -> list[FloatArray]:
        """Draw [day, site] amounts round each of several [site] means.

        They share the day's factors and whether the site orders, and otherwise vary by themselves.
        """
        pattern = rng.choice(len(self.pattern_chance), size=count, p=self.pattern_chance)
        drawn = [self.pattern_factor[pattern] * mean for mean in means]
        for members, cv in self.shared_factors:
            factor = _unit_gamma(rng, np.array([cv]), count)
            for orders in drawn:
                orders[:, members] *= factor
        noisy = self.cv > 0
        for orders in drawn:
            orders[:, noisy] *= _unit_gamma(rng, self.cv[noisy], count)
            poisson_mean = np.minimum(orders[:, self.is_poisson], LARGEST_POISSON_MEAN)
            orders[:, self.is_poisson] = rng.poisson(poisson_mean)
        if (self.order_chance < 1).any():
            has_order = rng.random(drawn[0].shape) < self.order_chance
            drawn = [orders * has_order for orders in drawn]
        return [np.minimum(orders, self.capacity) for orders in drawn]

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": "statistical",
            "name": self.name,
            "settings": self.settings,
            "demand": self.demand.tolist(),
        }


def _unit_gamma(rng: np.random.Generator, cv: FloatArray, count: int) -> FloatArray:
    variance = np.maximum(cv, SMALLEST_CV) ** 2
    return rng.gamma(1 / variance, variance, size=(count, len(cv)))
