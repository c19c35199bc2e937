"""Rounding a fractional assignment of orders to routes (Lenstra, Shmoys and Tardos)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.methods.paper.linear import LinearProgram, solve_with_glop

NEGLIGIBLE = 1e-7
RIDES_FROM = 0.5 - NEGLIGIBLE


def round_assignment(riding: FloatArray, size: FloatArray) -> dict[int, int]:
    """Return a route for each order that rides at least half. Sizes are in vehicles.

    Scaled to ride whole, these orders load a route with at most 2. At a vertex of that polytope
    the split orders can be matched to routes, which adds at most 1.
    """
    sites = np.flatnonzero(riding.sum(axis=1) >= RIDES_FROM)
    shares = riding[sites] / riding[sites].sum(axis=1, keepdims=True)
    if len(sites) == 0:
        return {}
    is_split = shares.max(axis=1) < 1 - NEGLIGIBLE
    if is_split.any():
        shares[is_split] = _vertex(shares[is_split], size[sites[is_split]])
        is_split = shares.max(axis=1) < 1 - NEGLIGIBLE
    route = shares.argmax(axis=1)
    if is_split.any():
        graph = sparse.csr_array(shares[is_split] > NEGLIGIBLE / 10)
        matched = maximum_bipartite_matching(graph, perm_type="column")
        route[is_split] = np.where(matched >= 0, matched, route[is_split])
    return dict(zip(sites.tolist(), route.tolist(), strict=True))


def _vertex(shares: FloatArray, size: FloatArray) -> FloatArray:
    """Return an extreme point among the assignments that load no route more than this one does."""
    order, route = np.nonzero(shares)
    pairs, (orders, routes) = np.arange(len(order)), shares.shape
    whole = sparse.csr_array((np.ones(len(pairs)), (order, pairs)), shape=(orders, len(pairs)))
    loads = sparse.csr_array((size[order], (route, pairs)), shape=(routes, len(pairs)))
    rows, ones = sparse.vstack([whole, loads], format="csr"), np.ones(len(pairs))
    limit = np.concatenate([np.ones(orders), size @ shares])
    vertex = np.zeros(shares.shape)
    vertex[order, route] = solve_with_glop(LinearProgram(ones, rows, limit, ones))
    return vertex
