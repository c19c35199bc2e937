"""The linear program whose value no plan beats.

Let x be the fixed routes' use of each road, and y a day's recourse on the roads among the depot and
that day's orders. The roads that leave a set of sites must carry twice the vehicles that its orders
need. Minimise c·x + λ mean(c·y). No triangle inequality is needed.
"""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.analysis.bound import SLACK, relaxed, two_way_roads
from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import is_ordered

ROUNDING = 1e-12  # of a sum of duals
LEAST_SIZE = 1e-12  # of an order that has none of the day's heaviest load


@dataclass(frozen=True, eq=False)
class Relaxation:
    roads: FloatArray  # [site, site] symmetric costs, of about 1 between neighbours
    sizes: History  # each order's share of a vehicle
    chances: FloatArray  # [day]
    recourse_factor: float
    unit: float  # a cost of 1, in the user's units

    @classmethod
    def of(cls, problem: RoutingProblem, orders: FloatArray) -> "Relaxation":
        """Relax a problem whose drivers pass every stop. Equal days are merged."""
        roads = two_way_roads(problem if problem.is_plain else relaxed(problem, 0))
        nearest = np.sort(roads, axis=1)[:, 1:4]
        unit = float(np.median(nearest[nearest > 0])) if nearest.any() else 1.0
        shares = np.atleast_3d(orders) / problem.capacities
        heaviest = shares[np.arange(len(orders)), :, shares.sum(axis=1).argmax(axis=1)]
        sizes = np.maximum(heaviest, LEAST_SIZE * is_ordered(orders))
        days, copies = np.unique(sizes, axis=0, return_counts=True)
        chances = copies / len(orders)
        return cls(roads / unit, History.numbered(days), chances, problem.recourse_factor, unit)


def crossings_needed(sets: BoolArray, sizes: FloatArray) -> FloatArray:
    """Return how often one day's routes must cross the border of each [set, site]."""
    loads = sets @ sizes
    return np.asarray(2 * np.maximum(np.ceil(loads - SLACK), loads > 0))


def crosses(sets: BoolArray, ends: Int64Array) -> BoolArray:
    """Tell for each [set, road] whether the road leaves the set. `ends` is [2, road]."""
    return np.asarray(sets[:, ends[0]] != sets[:, ends[1]])


def charges(sets: BoolArray, duals: FloatArray) -> FloatArray:
    """Return what each [site, site] road pays for the borders that it crosses."""
    inside = sets.astype(np.float64)
    together = inside.T @ (duals[:, np.newaxis] * inside)
    return np.asarray(np.add.outer(together.diagonal(), together.diagonal()) - 2 * together)


def likely_roads(roads: FloatArray, neighbours: int) -> BoolArray:
    """Mark the [site, site] roads to the depot and to the nearest sites, above the diagonal."""
    likely = np.zeros(roads.shape, bool)
    nearest = np.argsort(roads, axis=1, kind="stable")[:, : neighbours + 1]
    np.put_along_axis(likely, nearest, True, axis=1)
    likely[DEPOT] = True
    return np.triu(likely | likely.T, 1)


def within_costs(
    sets: BoolArray, duals: FloatArray, needs: FloatArray, roads: FloatArray
) -> FloatArray:
    """Lower the duals until no road pays more than it costs. This alone makes a bound true.

    The sets that are worth least give way first.
    """
    duals, excess = np.maximum(duals, 0), charges(sets, np.maximum(duals, 0)) - roads
    order = np.argsort(needs, kind="stable")
    ends = np.argwhere(np.triu(excess > ROUNDING, 1))
    for one, other in ends[np.argsort(-excess[tuple(ends.T)])]:
        crossing = order[(sets[:, one] != sets[:, other])[order]]
        over = duals[crossing].sum() - roads[one, other]
        before = np.cumsum(duals[crossing]) - duals[crossing]
        duals[crossing] -= np.clip(over - before, 0, duals[crossing])
    return duals
