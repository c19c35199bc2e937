"""Distances that are computed as needed are those of the matrix, in Python and in kernels."""

import numpy as np
import pytest

from stochvrp_dist.analysis.bound import lower_bound
from stochvrp_dist.kernels.compiling import numba
from stochvrp_dist.model.lines import ROUNDINGS, Lines, Straight, dense
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.readers.distances import pairwise
from stochvrp_dist.routing.network import NEIGHBOURS, network_among
from stochvrp_dist.routing.scaling import build_network

POINTS = np.random.default_rng(0).uniform([3, 50], [60, 70], (70, 2))
IDS = tuple(map(str, range(len(POINTS))))
METRICS = [Straight(on_globe, rounding) for on_globe in (False, True) for rounding in ROUNDINGS]
SOME = np.array([3, 0, 9])


def problem_with(distance):
    return RoutingProblem(Sites(IDS, distance, POINTS), ProblemOptions(3.0, 10.0))


@numba.njit(_nrt=False)  # as every kernel is compiled
def copy_arcs(arcs, by_pair, by_row):
    for start in range(len(by_pair)):
        row = arcs[start]
        for end in range(len(by_pair)):
            by_pair[start, end], by_row[start, end] = arcs[start, end], row[end]


@pytest.mark.parametrize(
    "index",
    [
        4,
        (4, 5),
        slice(2, 6),
        SOME,
        (4, SOME),
        (SOME, SOME[::-1]),
        (slice(None), SOME),
        (slice(None), 4),
        np.ix_(SOME, SOME[:2]),
    ],
)
def test_lines_are_indexed_as_a_matrix_is(index):
    lines, matrix = Lines(POINTS, Straight()), pairwise(POINTS, Straight(), "")
    assert np.array_equal(lines[index], matrix[index])


@pytest.mark.parametrize("metric", METRICS)
def test_a_kernel_computes_the_arcs_that_python_does(metric):
    arcs = build_network(problem_with(Lines(POINTS, metric))).outbound
    by_pair, by_row = np.zeros((2, len(POINTS), len(POINTS)), np.int32)
    copy_arcs(arcs, by_pair, by_row)
    assert np.array_equal(by_pair, by_row)
    assert np.array_equal(by_pair, dense(arcs))


def test_neighbours_are_those_of_the_matrix():
    lines = Lines(POINTS, Straight(is_on_globe=True))
    computed, held = (build_network(problem_with(each)) for each in (lines, dense(lines)))
    assert np.array_equal(computed.neighbours[1:], held.neighbours[1:])


def test_the_network_among_more_sites_than_one_block_has_their_arcs_and_neighbours():
    lines = Lines(np.random.default_rng(0).uniform(0, 100, (600, 2)), Straight())
    sites = Sites(tuple(map(str, range(600))), lines, lines.points)
    whole, some = build_network(RoutingProblem(sites, ProblemOptions(3.0, 10.0))), np.r_[:600:2]
    part, arcs = network_among(whole, some), dense(whole.outbound)[np.ix_(some, some)]
    assert np.array_equal(part.outbound, arcs)
    arcs[:, 0] = arcs[np.diag_indices(300)] = np.inf
    assert np.array_equal(part.neighbours, np.argsort(arcs, kind="stable")[:, :NEIGHBOURS])


def test_the_bound_without_a_matrix_is_the_bound_with_one(monkeypatch):
    problem = problem_with(Lines(POINTS, Straight()))
    orders = np.random.default_rng(1).uniform(0, 3, (40, len(POINTS))) * (
        np.arange(len(POINTS)) > 0
    )
    monkeypatch.setattr("stochvrp_dist.analysis.bound.CIRCLE_SHARES", (0.0, 0.8, 1.0))
    held = lower_bound(problem_with(dense(problem.sites.distance)), orders)
    monkeypatch.setattr("stochvrp_dist.model.sites.LARGE", 10)
    assert lower_bound(problem, orders) == pytest.approx(held, rel=1e-5)
