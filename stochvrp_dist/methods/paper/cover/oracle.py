"""What the greedy loop asks of an oracle, and the Arrow tables in which sets travel."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.engine.exchange.schemas import SETS
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.plan import Route
from stochvrp_dist.routing.network import cost_of

ALL_DAYS = 2**62
FIRST_STAGE = -1  # in place of a day: the set is a fixed route, and covers orders of every day


class OpenDays(NamedTuple):
    """The days on which recourse sets are sought."""

    numbers: Int64Array  # [row] among all the days
    uncovered: Int32Array  # [row, site] a copy, for the oracle to use up
    thresholds: FloatArray  # [row] the least orders per cost that a set must cover


class Oracle(Protocol):
    """A finder of sets that cover many orders per length.

    It runs on the workers, so it must pickle. Orders are in the network's integer units, and zero
    once covered. The same arguments must give the same sets.
    """

    @property
    def searches(self) -> int:
        """Return how many independent first-stage searches make up a round."""

    @property
    def pilot_days(self) -> int:
        """Return how many days a first-stage search sees. Its routes are priced on all."""

    @property
    def slack(self) -> float:
        """Return the share by which a batch's sets may fall short of the best ratio."""

    def fixed_routes(
        self, network: Network, uncovered: Int32Array, searches: range, key: tuple[int, ...]
    ) -> list[Route]:
        """Return candidates from some of a round's searches, over [day, site] orders."""

    def recourse_sets(
        self, network: Network, days: OpenDays, key: tuple[int, ...]
    ) -> tuple[pa.Table, FloatArray]:
        """Return each day's disjoint routes that meet its threshold, best first.

        Also return the ratio of each day's first route that did not, or -1 if nothing is left.
        """


class RouteByRoute(ABC):
    """An oracle that finds one recourse route at a time."""

    @abstractmethod
    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        """Return a route of at least one stop that carries all its stops' [site] orders."""

    def recourse_sets(
        self, network: Network, days: OpenDays, key: tuple[int, ...]
    ) -> tuple[pa.Table, FloatArray]:
        numbers, routes, costs, refused = [], [], [], np.full(len(days.numbers), -1.0)
        for row, (number, left, threshold) in enumerate(zip(*days, strict=True)):
            while count := int(np.count_nonzero(left)):
                route = self.recourse_route(network, left, (*key, int(number), count))
                cost = cost_of(network, route)
                if (ratio := len(route) / max(cost, 1)) < threshold:
                    refused[row] = ratio
                    break
                left[list(route)] = 0
                numbers.append(number)
                routes.append(route)
                costs.append(cost)
        return sets_table(numbers, routes, costs), refused


def sets_table(days: Sequence[int], routes: Sequence[Route], costs: Sequence[float]) -> pa.Table:
    return pa.table([days, routes, costs], schema=SETS)


def flat_stops(sets: pa.Table) -> tuple[Int32Array, Int32Array]:
    """Return all the sets' stops end to end, and the offset at which each set begins."""
    stops = sets["stops"].combine_chunks()
    offsets = np.array(stops.offsets, np.int32)
    return np.array(stops.flatten(), np.int32), offsets - offsets[0]
