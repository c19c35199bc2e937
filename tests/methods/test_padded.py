import re

import numpy as np
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.routing import pyvrp_solver as deterministic


def steady_and_wild(days=500):
    """In the west orders never vary and four fill a vehicle. In the east they vary a lot."""
    random = np.random.default_rng(0)
    places = np.vstack(
        [(0, 0), random.normal((-50, 0), 3, (12, 2)), random.normal((50, 0), 3, (12, 2))]
    )
    wild = np.minimum(random.gamma(6, 25 / 6, (days, 12)), 100)
    return Problem(places, capacity=100, recourse_factor=4), np.hstack(
        [np.full((days, 12), 25), wild]
    )


def test_each_site_is_padded_by_its_own_spread_where_that_pays():
    problem, history = steady_and_wild()
    run = plan(problem, history=history, method="padded", iterations=10, workers=1)
    padding = run.metadata["details"]["padding"]
    assert (padding["factor"], padding["spread"] > 0) == (1, True)
    assert [len(route) for route in run._plan.routes if max(route) <= 12] == [4, 4, 4]


def test_with_iterations_the_rival_is_the_plan_of_a_padded_run_of_its_own():
    problem, history = steady_and_wild(60)
    run, own = (
        plan(problem, history=history, method=method, iterations=2, workers=1)
        for method in ("default", "padded")
    )
    assert run._table("padded_routes.parquet") == own.routes
    assert "had the same --iterations 2 as a run of its own" in " ".join(run.metadata["remarks"])


def test_against_the_clock_the_rival_is_tuned_again_and_its_time_is_said(capsys, ticking):
    ticking(0.0005)
    problem, history = steady_and_wild()
    run = plan(problem, history=history, time_limit=3, workers=1, progress=True)
    assert "Tuning the padded plan further" in capsys.readouterr().err
    seconds = re.search(r"padded plan had ([\d.]+) s", " ".join(run.metadata["remarks"]))[1]
    assert 0 < float(seconds) < run.metadata["seconds"]


def test_when_pyvrp_finds_nothing_feasible_the_fallback_is_feasible_and_is_said(monkeypatch):
    # With no penalty to speak of, PyVRP overloads its routes.
    monkeypatch.setattr(deterministic, "FIRST_PENALTY", 1e-6)
    monkeypatch.setattr(deterministic, "LARGEST_COST", 1e5)
    places = np.random.default_rng(0).normal(50, 3, (25, 2)) * (np.arange(25) > 0)[:, np.newaxis]
    problem = Problem(places, capacity=100, recourse_factor=4, idle_stops="skip")
    with pytest.warns(match="one day"):
        run = plan(problem, history=np.full((1, 24), 25), method="padded", iterations=1, workers=1)
    assert run.costs.recourse_day_share == 0
    assert "PyVRP found no feasible routes in 1 of its 2 runs" in " ".join(run.metadata["remarks"])
