"""A problem to check by hand: A and B lie 5 and 10 out along one road, and C 10 along another."""

import pyarrow as pa
import pytest

from stochvrp_dist import Problem, plan


@pytest.fixture(scope="session")
def problem():
    sites = {
        "id": ["depot", "A", "B", "C"],
        "x": [0, 3, 6, 0],
        "y": [0, 4, 8, -10],
        "demand": [0, 4, 5, 2],
    }
    return Problem(pa.table(sites), capacity=10, recourse_factor=2)


@pytest.fixture(scope="session")
def history():
    """A and B fit on one vehicle every day, and C never orders."""
    rows = [
        {"day": f"d{day:02}", "site": site, "demand": demand}
        for day in range(40)
        for site, demand in [("A", 1 + day % 4), ("B", 5), ("C", 0)]
    ]
    return pa.Table.from_pylist(rows)


@pytest.fixture(scope="session")
def run(problem, history, tmp_path_factory):
    out = tmp_path_factory.mktemp("planned") / "run"
    return plan(problem, history=history, out=out, iterations=3, workers=1)


@pytest.fixture(scope="session")
def model_run(problem):
    return plan(problem, demand="poisson", scenarios=50, iterations=3, seed=5, workers=1)
