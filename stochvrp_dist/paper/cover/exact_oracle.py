"""The exact oracle: the best ratio among all sets of sites. For small problems only."""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.arrays import Int32Array, Int64Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.paper.cover.oracle import ALL_DAYS
from stochvrp_dist.paper.subsets import Subsets


@dataclass(frozen=True)
class ExactOracle:
    subsets: Subsets
    searches: int = 1
    pilot_days: int = ALL_DAYS
    slack: float = 0.0

    def fixed_routes(
        self, network: Network, uncovered: Int32Array, searches: range, key: tuple[int, ...]
    ) -> list[Route]:
        if not (searches and uncovered.any()):
            return []
        days, copies = np.unique(uncovered, axis=0, return_counts=True)
        covered = np.zeros(len(self.subsets.size), np.int64)
        for day, count in zip(days, copies, strict=True):
            covered += count * self.subsets.coverage(day)
        return [self._best(covered)]

    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        return self._best(self.subsets.size * self.subsets.trips(uncovered))

    def _best(self, covered: Int64Array) -> Route:
        ratio = covered * self.subsets.allowed / np.maximum(self.subsets.cost, 1)
        return self.subsets.tour(int(ratio.argmax()))
