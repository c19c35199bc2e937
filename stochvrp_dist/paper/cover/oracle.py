"""What the greedy loop asks of an oracle, and the Arrow tables in which sets travel."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pyarrow as pa

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route

ALL_DAYS = 2**62
FIRST_STAGE = -1  # in place of a day: the set is a fixed route, and covers orders of every day

SETS = pa.schema([("day", pa.int64()), ("stops", pa.list_(pa.int32())), ("cost", pa.float64())])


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

    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        """Return a route of at least one stop that carries all its stops' [site] orders."""


def sets_table(days: Sequence[int], routes: Sequence[Route], costs: Sequence[float]) -> pa.Table:
    return pa.table([days, routes, costs], schema=SETS)


def flat_stops(sets: pa.Table) -> tuple[Int32Array, Int32Array]:
    """Return all the sets' stops end to end, and the offset at which each set begins."""
    stops = sets["stops"].combine_chunks()
    offsets = np.array(stops.offsets, np.int32)
    return np.array(stops.flatten(), np.int32), offsets - offsets[0]
