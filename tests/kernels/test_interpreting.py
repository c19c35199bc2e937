"""The kernels run as Python, where an index that is out of bounds raises an error."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.task import SearchTask
from tests import naive, naive_rules
from tests.search.conftest import search_data


def day_costs(kind):
    """Run the day kernel and both searches on a tiny problem, and return the days' costs."""
    random = np.random.default_rng(0)
    if kind == "plain":
        problem = naive.random_problem(random, 9, capacity=20, metric=False)
        start, demand = naive.random_plan(random, 9, 3, 5), naive.random_orders(random, 4, 9, 12)
    else:
        problem = naive_rules.random_problem(random, 9, idle_stops=kind)
        start = naive_rules.random_plan(random, problem, 3)
        demand = naive_rules.random_orders(random, 4, problem)
    data = search_data(problem, demand)
    (region,), hot = data.regions(start, 1, random), data.spacing
    task = SearchTask(start, region, 0, hot, hot / 10, WorkLimit(np.inf, 150), (0,))
    assert problem.keeps_limits(search_coarsely(data, task, CostParams(), 10.0, True).plan)
    if not problem.skips:
        assert problem.keeps_limits(
            search_finely(data, task._replace(work_limit=WorkLimit(np.inf, 800)), 2).plan
        )
    return DaySolver(problem).answer(start, demand, 0.03).cost.tolist()


@pytest.mark.parametrize("kind", ["plain", "drive", "skip"])
def test_they_stay_within_bounds_and_answer_days_as_the_compiled_ones_do(kind):
    program = f"from tests.kernels.test_interpreting import *; print(day_costs('{kind}'))"
    settings = {"env": os.environ | {"NUMBA_DISABLE_JIT": "1"}, "cwd": Path(__file__).parents[2]}
    assert json.loads(
        subprocess.check_output([sys.executable, "-c", program], **settings)
    ) == day_costs(kind)
