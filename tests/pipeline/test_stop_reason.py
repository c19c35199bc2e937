import time

import numpy as np
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.api import planning


def reason(sites, **options):
    random = np.random.default_rng(0)
    problem = Problem(random.uniform(0, 100, (sites + 1, 2)), capacity=40, recourse_factor=3)
    return plan(problem, history=random.poisson(9, (400, sites)), workers=1, **options).stop_reason


@pytest.mark.parametrize("method", ["default", "padded"])
def test_work_that_ran_out_of_steps_says_so_however_late_it_ends(monkeypatch, method):
    monkeypatch.setattr(planning, "start_time", lambda: time.monotonic() - 9000)
    said = reason(2, method=method, time_limit=10_000)
    assert said == "it had searched as much as it does on a problem of this size"


@pytest.mark.parametrize("method", ["default", "padded"])
def test_work_that_ran_out_of_time_says_so(method, ticking):
    ticking(0.002)
    assert reason(150, method=method, time_limit=2) == "the time limit of 2 s was reached"


def test_a_method_that_ends_of_itself_gives_its_own_reason():
    assert reason(5, method="greedy", time_limit=1000) == "every order is covered"
    assert reason(5, iterations=1) == "--iterations 1 was reached"
