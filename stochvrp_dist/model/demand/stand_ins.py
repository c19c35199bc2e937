"""Orders for sites that have no history, which follow those of the sites near them."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import is_ordered

NEIGHBOURS = 5


class StandIns(NamedTuple):
    """Each day, such a site orders if one of its neighbours does, and as far above its usual."""

    sites: Int64Array
    demand: FloatArray  # [stand-in, load] its usual order
    most: FloatArray  # [stand-in] multiple of that which a vehicle can bring
    neighbours: Int64Array  # [stand-in, rank]
    usual: FloatArray  # [site, load] the mean order of any site, when it has one

    @classmethod
    def of(cls, sites: Sites, new: Int64Array, most: FloatArray, days: FloatArray) -> "StandIns":
        """Choose the neighbours among the sites that order on these days, as some must."""
        assert sites.demand is not None
        often = is_ordered(days).sum(axis=0)
        (known,) = np.nonzero(often)
        ranks = np.argsort(sites.distance[np.ix_(new, known)], axis=1, kind="stable")
        usual = np.atleast_3d(days).sum(axis=0) / np.maximum(often, 1)[:, np.newaxis]
        demand = sites.demand.reshape(len(sites), -1)[new]
        return cls(new, demand, most, known[ranks[:, :NEIGHBOURS]], usual)

    def fill(self, orders: FloatArray, labels: Sequence[str]) -> None:
        """Add the orders to [day, site] ones. A day gets the same wherever it is read."""
        loads, rows = np.atleast_3d(orders), np.arange(len(self.sites))
        for day, label in zip(loads, labels, strict=True):
            random = np.random.default_rng(zlib.crc32(label.encode(errors="replace")))
            models = self.neighbours[
                rows, random.integers(self.neighbours.shape[1], size=len(rows))
            ]
            usual = self.usual[models]
            factors = (day[models] / np.where(usual > 0, usual, np.inf)).sum(axis=1)
            factors = np.minimum(factors / (usual > 0).sum(axis=1), self.most)
            day[self.sites] = self.demand * factors[:, np.newaxis]
