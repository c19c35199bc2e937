"""From a fractional subtree to a whole one: at random, and by pessimistic estimators."""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.methods.paper.tree.embedding import ROOT, Tree
from stochvrp_dist.methods.paper.tree.program import Fractional, Knapsacks

PROFIT, SIZE, COVARIANCE = range(3)


class Rounded(NamedTuple):
    chosen: BoolArray  # [node]
    ratios: list[float]  # the estimate of profit over length, at first and after each decision


def round_at_random(tree: Tree, solution: Fractional, random: np.random.Generator) -> BoolArray:
    """Round as Garg, Konjevod and Ravi do: choose an edge with the chance that the LP gives."""
    chosen = random.random(len(tree.parent)) < _given_parent(tree, solution)
    for node in range(1, len(chosen)):
        chosen[node] &= chosen[tree.parent[node]]
    return chosen


def round_by_estimators(tree: Tree, knapsacks: Knapsacks, solution: Fractional) -> Rounded:
    """Decide each edge next to the chosen subtree so that the estimated ratio does not fall.

    The estimator of profit is, for each knapsack, E[profit] - E[profit × size] / 4ℓ. Undecided
    subtrees are independent, so their means and covariances simply add.
    """
    chance, penalty = _given_parent(tree, solution), 1 / (4 * max(1, tree.depth()))
    moments, length = _subtree_moments(tree, knapsacks, solution, chance)

    def ratio(sums: FloatArray, total_length: float) -> float:
        products = sums[PROFIT] * sums[SIZE] + sums[COVARIANCE]
        profit = float((sums[PROFIT] - penalty * products).sum())
        if total_length > 1e-9 * length[ROOT]:
            return profit / total_length
        return math.inf if profit > 1e-9 * moments[ROOT, PROFIT].sum() else -math.inf

    sums, total, chosen = moments[ROOT], float(length[ROOT]), chance > 0
    ratios = [ratio(sums, total)]
    for node in range(1, len(chosen)):
        chosen[node] &= chosen[tree.parent[node]]
        if chosen[node] and chance[node] < 1:
            without = sums - _by_chance(moments[node], chance[node])
            excluded = without, total - chance[node] * length[node]
            included = without + moments[node], excluded[1] + length[node]
            chosen[node] = ratio(*included) >= ratio(*excluded)
            sums, total = included if chosen[node] else excluded
            ratios.append(ratio(sums, total))
    return Rounded(chosen, ratios)


def _given_parent(tree: Tree, solution: Fractional) -> FloatArray:
    return np.asarray(solution.edge / np.maximum(solution.edge[tree.parent], 1e-300))


def _subtree_moments(
    tree: Tree, knapsacks: Knapsacks, solution: Fractional, chance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the [node, 3, knapsack] moments and [node] length chosen below a chosen node."""
    taken = solution.item / np.maximum(solution.edge, 1e-300)[:, np.newaxis]
    sure = np.array([knapsacks.profit, knapsacks.size, np.zeros(taken.shape)])
    moments, length = _by_chance(sure, taken).transpose(1, 0, 2), tree.length.copy()
    for node in range(len(length) - 1, ROOT, -1):
        moments[tree.parent[node]] += _by_chance(moments[node], chance[node])
        length[tree.parent[node]] += chance[node] * length[node]
    return moments, length


def _by_chance(moments: FloatArray, chance: FloatArray) -> FloatArray:
    """Return the moments of something that is there only with this chance."""
    thinned = chance * moments
    thinned[COVARIANCE] += chance * (1 - chance) * moments[PROFIT] * moments[SIZE]
    return thinned
