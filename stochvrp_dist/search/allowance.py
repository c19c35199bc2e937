"""The limit on change, as the searches see it.

No step may exceed the allowance of moves. A move also has a price, which rises as the last ones are
spent and falls with the temperature (a logarithmic barrier). So a hot search always has some moves
to try new layouts with, and as it cools, those that save most are the first worth their price.
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.changes import ChangeLimit
from stochvrp_dist.model.plan import NEW, Plan
from stochvrp_dist.routing.districts import dealt
from stochvrp_dist.search.params import MOVE_PARAMS, MoveParams


@by_reference
class Allowance(NamedTuple):
    home: Int32Array  # [site] as in `ChangeLimit`, but NEW for the sites of other regions
    weight: Int64Array  # [site] how many moves it counts for
    most: int  # moves of these sites, with those that are made already
    is_limited: bool
    keeps_order: bool
    params: MoveParams = MOVE_PARAMS

    def among(self, places: Int64Array) -> "Allowance":
        return self._replace(home=self.home[places], weight=self.weight[places])


def allowances(
    limit: ChangeLimit | None, plan: Plan, regions: list[BoolArray], random: np.random.Generator
) -> list[Allowance]:
    """Share out the moves among regions, each of which owns some of the [site]s."""
    if limit is None:
        free = np.full(len(regions[0]), NEW, np.int32), np.zeros(len(regions[0]), np.int64)
        return [Allowance(*free, 0, False, False)] * len(regions)
    moves = limit.moves(plan)
    made, sizes = np.array([(moves[own].sum(), 1 + own.sum()) for own in regions]).T
    left = limit.most_moved - int(made.sum())
    most = made + dealt(left, sizes, random) if left >= 0 else dealt(limit.most_moved, made, random)
    return [
        Allowance(np.where(own, limit.home, NEW), limit.weights, its, True, limit.keeps_order)
        for own, its in zip(regions, most.tolist(), strict=True)
    ]


@inlined
def is_home(allowance: Allowance, visits: Visits, site: int, route: int) -> bool:
    return bool(allowance.is_limited and allowance.home[site] == visits.identity[route] != NEW)


@subroutine
def moves_of(allowance: Allowance, visits: Visits, site: int) -> int:
    """Return how many moves a site counts for: none while its home route visits it."""
    has_moved = allowance.home[site] != NEW
    for slot in range(visits.route_count[site]):
        has_moved &= visits.identity[visits.routes[site, slot]] != allowance.home[site]
    return int(allowance.weight[site] * has_moved)


@subroutine
def moves_left(allowance: Allowance, visits: Visits) -> int:
    left = allowance.most
    for site in range(len(allowance.home) * allowance.is_limited):
        left -= moves_of(allowance, visits, site)
    return left


@subroutine
def price_of_moves(allowance: Allowance, left: int, moves: int, temperature: float) -> float:
    """Price some more moves, or fewer. Beyond the allowance, nothing else counts beside them."""
    if moves == 0:
        return 0.0
    if min(left, left - moves) < 0:
        return math.inf * moves
    barrier = allowance.params.barrier * temperature
    return barrier * math.log((1 + left) / (1 + left - moves))
