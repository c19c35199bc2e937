"""A linear program as sparse rows, and the two solvers that can take it."""

from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import sparse
from scipy.optimize import linprog

from stochvrp_dist.arrays import FloatArray


class LinearProgram(NamedTuple):
    """The program that maximises `profit · x` with `rows · x ≤ limit` and 0 ≤ x ≤ `upper`."""

    profit: FloatArray
    rows: sparse.csr_array
    limit: FloatArray
    upper: FloatArray


def solve_with_highs(program: LinearProgram) -> FloatArray:
    profit, rows, limit, upper = program
    bounds = np.column_stack([np.zeros(len(upper)), upper])
    result = linprog(-profit, rows, limit, bounds=bounds, method="highs-ds")  # type: ignore[call-overload]
    if result.x is None:
        raise ArithmeticError(f"HiGHS failed on a feasible program: {result.message}")
    return np.asarray(np.clip(result.x, 0, upper))


def solve_with_glop(program: LinearProgram) -> FloatArray:
    profit, rows, limit, upper = program
    model: Any = glop.ModelBuilderHelper()
    solver = glop.ModelSolverHelper("glop")
    no_floor = np.full(len(limit), -np.inf)
    model.fill_model_from_sparse_data(
        np.zeros(len(upper)), upper, profit, no_floor, limit, sparse.csr_matrix(rows)
    )
    model.set_maximize(True)
    solver.solve(model)
    if solver.status() != glop.SolveStatus.OPTIMAL:
        return solve_with_highs(program)
    return np.asarray(np.clip(solver.variable_values(), 0, upper))
