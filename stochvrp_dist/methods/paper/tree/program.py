"""LP(B): the most profit that a fractional subtree of length B/2 can put in its knapsacks."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.methods.paper.linear import LinearProgram, solve_with_glop
from stochvrp_dist.methods.paper.tree.embedding import ROOT, Tree

NEGLIGIBLE = 1e-9


class Knapsacks(NamedTuple):
    profit: FloatArray  # [node, knapsack] 0 where there is no item
    size: FloatArray  # [node, knapsack] from 0 to 1


class Fractional(NamedTuple):
    edge: FloatArray  # [node] the paper's x; 1 at the root
    item: FloatArray  # [node, knapsack] the paper's z


def tree_program(tree: Tree, knapsacks: Knapsacks, budget: float) -> LinearProgram:
    """State LP(B). The variables are the edges, then the items."""
    nodes = len(tree.parent)
    node, knapsack = np.nonzero(_in_reach(tree, knapsacks, budget))
    edges, items = sparse.eye_array(nodes, format="csr"), sparse.eye_array(len(node))
    size, below = knapsacks.size[node, knapsack], tree.below()

    # A subtree's row follows from its items' rows if they all fit at once. The root's is the
    # knapsack itself.
    totals = below @ (knapsacks.size * _in_reach(tree, knapsacks, budget))
    edge, tight = np.nonzero(totals > 1)
    number = np.full(totals.shape, -1)
    number[edge, tight] = np.arange(len(edge))
    above, item = np.nonzero(below[:, node])
    row = number[above, knapsack[item]]
    entries = size[item[row >= 0]], (row[row >= 0], item[row >= 0])
    subtrees = sparse.csr_array(entries, shape=(len(edge), len(node)))

    blocks: list[list[Any]] = [
        [edges - edges[tree.parent], None],
        [-edges[node], items],
        [-edges[edge], subtrees],
        [sparse.csr_array(2 * tree.length[np.newaxis] / budget), None],
    ]
    rows = sparse.block_array(blocks, format="csr")
    profit = np.concatenate([np.zeros(nodes), knapsacks.profit[node, knapsack]])
    limit = np.append(np.zeros(rows.shape[0] - 1), 1.0)
    return LinearProgram(profit, rows, limit, np.ones(len(profit)))


def solve_tree_program(tree: Tree, knapsacks: Knapsacks, budget: float) -> Fractional:
    values, nodes = solve_with_glop(tree_program(tree, knapsacks, budget)), len(tree.parent)
    values[values < NEGLIGIBLE] = 0
    edge, item = values[:nodes], np.zeros(knapsacks.profit.shape)
    item[_in_reach(tree, knapsacks, budget)] = values[nodes:]
    edge[ROOT] = 1
    for node in range(1, nodes):  # the solver keeps its rows only to within a tolerance
        edge[node] = min(edge[node], edge[tree.parent[node]])
    return Fractional(edge, np.minimum(item, edge[:, np.newaxis]))


def _in_reach(tree: Tree, knapsacks: Knapsacks, budget: float) -> np.ndarray:
    """Tell which items a tour within the budget can reach. The LP may do without the others."""
    return (knapsacks.profit > 0) & (2 * tree.reach() <= budget * (1 + NEGLIGIBLE))[:, np.newaxis]
