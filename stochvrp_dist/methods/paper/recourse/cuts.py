"""A fractional tree inside an LP: each set of sites is crossed as much as any of them needs.

There are too many sets and edges to list. Sets are found by minimum cut and edges by their
reduced cost, and GLOP re-solves from its last basis.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.linear_solver import pywraplp

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.model.deadline import Deadline

WARM_STARTS = "use_preprocessing:false use_dual_simplex:true use_scaling:false"
FIRST_NEIGHBOURS = 4
TOLERANCE = 1e-6
FLOW_UNITS = 2**40


def new_program() -> Any:
    program = pywraplp.Solver.CreateSolver("GLOP")
    program.SetSolverSpecificParametersAsString(WARM_STARTS)
    return program


class FractionalTree:
    """A tree's edges and cuts in an LP. Node 0 is the depot, and node v needs `needs[v - 1]`."""

    def __init__(self, program: Any, cost: FloatArray, needs: Sequence[Any]) -> None:
        self._program, self._cost, self._needs = program, cost, needs
        self._ends = np.zeros((0, 2), np.int64)  # [edge]
        self._edges: list[Any] = []
        self._sets: list[BoolArray] = []  # [row, node]
        self._rows: list[Any] = []
        self._known: set[tuple[bytes, int]] = set()
        self._new_sets: list[tuple[BoolArray, int]] = []
        self._new_edges = np.zeros(cost.shape, bool)
        nearest = np.argsort(cost, axis=1, kind="stable")[:, : FIRST_NEIGHBOURS + 1]
        np.put_along_axis(self._new_edges, nearest, True, axis=1)
        self._new_edges[0] = True
        self.extend()

    def inspect(self) -> bool:
        """Tell whether a set is left short or an edge is worth adding, but change nothing."""
        self._new_sets = self._short_sets()
        self._new_edges = np.zeros(self._cost.shape, bool)
        if self._rows and not self._new_sets:
            prices, sets = np.array([row.dual_value() for row in self._rows]), np.array(self._sets)
            inside = sets[prices > 0].astype(np.float64)
            together = inside.T @ (prices[prices > 0, np.newaxis] * inside)
            crossed = np.add.outer(together.diagonal(), together.diagonal()) - 2 * together
            self._new_edges = crossed > self._cost + TOLERANCE * self._cost.max()
            self._new_edges[tuple(self._ends.T)] = self._new_edges[tuple(self._ends.T[::-1])] = (
                False
            )
        return bool(self._new_sets or self._new_edges.any())

    def extend(self) -> None:
        ends = np.argwhere(np.triu(self._new_edges | self._new_edges.T, 1))
        sets = np.array(self._sets, bool).reshape(-1, len(self._cost))
        for one, other in ends:
            edge = self._program.NumVar(0, self._program.infinity(), "")
            self._program.Objective().SetCoefficient(edge, float(self._cost[one, other]))
            for row in np.flatnonzero(sets[:, one] != sets[:, other]):
                self._rows[row].SetCoefficient(edge, 1)
            self._edges.append(edge)
        self._ends = np.vstack([self._ends, ends])
        for members, node in self._new_sets:
            row = self._program.Constraint(0, self._program.infinity())
            row.SetCoefficient(self._needs[node - 1], -1)
            for crossing in np.flatnonzero(members[self._ends[:, 0]] != members[self._ends[:, 1]]):
                row.SetCoefficient(self._edges[crossing], 1)
            self._sets.append(members)
            self._rows.append(row)

    def _short_sets(self) -> list[tuple[BoolArray, int]]:
        needs = np.array([need.solution_value() for need in self._needs])
        if needs.max(initial=0) <= TOLERANCE:
            return []
        values = np.array([edge.solution_value() for edge in self._edges])
        (one, other), units = self._ends[values > 0].T, np.ceil(values[values > 0] * FLOW_UNITS)
        flow, nodes, found = SimpleMaxFlow(), np.arange(len(self._cost)), []
        flow.add_arcs_with_capacity(nodes, nodes, 0 * nodes)  # so that it knows every node
        flow.add_arcs_with_capacity(one, other, units.astype(np.int64))
        flow.add_arcs_with_capacity(other, one, units.astype(np.int64))
        for node in (1 + np.flatnonzero(needs > TOLERANCE)).tolist():
            flow.solve(node, 0)
            if flow.optimal_flow() / FLOW_UNITS < needs[node - 1] - TOLERANCE:
                members = np.zeros(len(nodes), bool)
                members[flow.get_source_side_min_cut()] = True
                if (key := (members.tobytes(), node)) not in self._known:
                    self._known.add(key)
                    found.append((members, node))
        return found


def solve_with_cuts(program: Any, trees: Sequence[FractionalTree], deadline: Deadline) -> bool:
    """Add cuts until none is violated, and return whether the deadline allowed that."""
    while True:
        if program.Solve() != program.OPTIMAL:
            # Without scaling GLOP can stall. Afresh and with it, it does not.
            program.SetSolverSpecificParametersAsString("")
            if (status := program.Solve()) != program.OPTIMAL:
                raise ArithmeticError(f"GLOP failed on a feasible program, with status {status}")
            program.SetSolverSpecificParametersAsString(WARM_STARTS)
        unfinished = [tree for tree in trees if tree.inspect()]
        if not unfinished or deadline.expired():
            return not unfinished
        for tree in unfinished:
            tree.extend()
