"""A random tree that dominates the metric (Fakcharoenphol, Rao and Talwar), rooted at the depot."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array

ROOT = 0
INNER = -1  # in place of a site

Edges = dict[int, dict[int, float]]


class Tree(NamedTuple):
    """A rooted tree with nodes in depth-first order. An edge has the index of the node below it."""

    parent: Int64Array  # [node] the root is its own
    length: FloatArray  # [node] of the edge above
    point: Int64Array  # [node] its row in the metric, or INNER. Point 0 is the root

    def below(self) -> BoolArray:
        """Tell for each [edge, node] whether the node is in the subtree under the edge."""
        within = np.eye(len(self.parent), dtype=bool)
        for node in range(len(self.parent) - 1, ROOT, -1):
            within[self.parent[node]] |= within[node]
        return within

    def depth(self) -> int:
        """Return the depth in edges, which is the paper's ℓ."""
        return int(self.below().sum(axis=0).max()) - 1

    def reach(self) -> FloatArray:
        """Return each node's distance from the root."""
        return np.asarray(self.length @ self.below())


def embed(distance: FloatArray, random: np.random.Generator) -> Tree:
    """Cut clusters by balls of halving radius, whose centres come in one random order."""
    size, edges = len(distance), defaultdict[int, dict[int, float]](dict)
    centres = random.permutation(size)
    waiting = [(size, np.arange(size), distance.max() * 2 ** random.random())]
    while waiting:
        node, members, radius = waiting.pop()
        if distance[np.ix_(members, members)].max() == 0:
            parts, radius = list(members[:, np.newaxis]), 0.0
        else:
            owner = (distance[np.ix_(centres, members)] <= radius / 2).argmax(axis=0)
            parts = [members[owner == centre] for centre in np.unique(owner)]
        for part in parts:
            child = int(part[0]) if len(part) == 1 else size + 1 + len(edges)
            # Two points of a ball are at most twice its radius apart.
            edges[node][child] = edges[child][node] = radius
            if len(part) > 1:
                waiting.append((child, part, radius / 2))
    return _rooted(edges, size)


def _rooted(edges: Edges, points: int) -> Tree:
    """Hang the tree from point 0, without the inner nodes that do not branch."""
    rows: list[tuple[int, float, int]] = []
    waiting = [(0, -1, ROOT, 0.0)]
    while waiting:
        node, origin, parent, length = waiting.pop()
        onward = [(other, step) for other, step in edges[node].items() if other != origin]
        if node < points or len(onward) > 1:
            rows.append((parent, length, node if node < points else INNER))
            parent, length = len(rows) - 1, 0.0
        waiting += [(other, node, parent, length + step) for other, step in onward]
    parents, lengths, owners = zip(*rows, strict=True)
    return Tree(np.array(parents), np.array(lengths, np.float64), np.array(owners))
