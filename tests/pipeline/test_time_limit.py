"""A time limit on a slow machine, whose clock moves on each time that it is read."""

import sys
import time
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, evaluate, plan
from stochvrp_dist.pipeline.comparison import shared_effort
from stochvrp_dist.recourse.solver import DaySolver

pytestmark = pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
PROBLEM = Problem(np.random.default_rng(0).uniform(0, 100, (11, 2)), capacity=20, recourse_factor=3)


def history(days, groups):
    """Each group orders more than the one before."""
    day, site = np.indices((days, 10)).reshape(2, -1)
    demand = np.random.default_rng(0).poisson(2 + 6 * (day % groups) / groups).clip(1, 20)
    return pa.table({"day": day, "site": site + 1, "demand": demand, "kind": day % groups})


@pytest.mark.parametrize("tick", [0.002, 0.03, 5])
def test_every_day_of_a_short_history_is_priced_however_slow_the_machine(ticking, tick):
    ticking(tick)
    run = plan(PROBLEM, history=history(21, 7), by="kind", time_limit=25, workers=1)
    judged = evaluate(run, days=history(21, 7), workers=1)
    assert run.costs.days == 21
    assert np.mean(run.days["cost"]) == pytest.approx(judged.costs.expected_cost, rel=0.02)


def test_days_that_go_unpriced_leave_the_rest_spread_over_groups_and_dates(ticking):
    ticking(5)
    run = plan(PROBLEM, history=history(300, 3), by="kind", time_limit=3, workers=1)
    days = np.array(run.days["day"].to_pylist(), int)
    assert 24 <= len(days) < 100
    for classes in (days % 3, days // 100):
        assert min(Counter(classes).values()) >= len(days) / 3 - 3
    remarks = " ".join(run.metadata["remarks"])
    assert all(
        words in remarks for words in ("Time allowed pricing", "quick answer", "over the limit")
    )


@pytest.mark.parametrize("groups", [52, 120])
@pytest.mark.parametrize("limit", [3, 10])
def test_many_groups_keep_the_limit_and_each_has_routes(ticking, groups, limit):
    ticking(0.001)
    began = time.monotonic()
    run = plan(PROBLEM, history=history(3 * groups, groups), by="kind", time_limit=limit, workers=1)
    assert time.monotonic() - began < limit + 1
    assert len(set(run.routes["group"].to_pylist())) == groups


def test_a_limit_that_ray_would_take_to_start_is_spent_in_this_process(ticking, monkeypatch):
    ticking(0.01)
    monkeypatch.setitem(sys.modules, "stochvrp_dist.engine.session", None)
    assert plan(PROBLEM, history=history(21, 1), time_limit=3).costs.days == 21


@pytest.mark.parametrize(
    ("seconds", "effort"), [(20, None), (9, None), (4, 0.34), (0.1, 0.1), (0, 0.1)]
)
def test_days_share_a_short_time_evenly(seconds, effort):
    assert shared_effort(seconds, needed=10) == (effort and pytest.approx(effort))


@pytest.mark.parametrize(("noise", "are_all_priced"), [(0.001, False), (0.9, True)])
def test_few_days_stand_for_all_only_if_quick_answers_would_err_more(
    monkeypatch, noise, are_all_priced
):
    """A day takes a second at full effort, and nothing else takes any time."""
    rng, spent, answer = np.random.default_rng(0), [], DaySolver.answer

    def timed(solver, routes, demand, effort=None):
        spent.append(len(demand) * (1 if effort is None else effort))
        return answer(solver, routes, demand, effort)

    problem = Problem(rng.uniform(0, 100, (61, 2)), capacity=20, recourse_factor=3)
    days = rng.integers(2, 9, 60) * rng.uniform(1 - noise, 1 + noise, (40, 1))
    today = pa.table({"route": [1, 1, 1], "stop": [1, 2, 3], "site": [1, 2, 3]})
    monkeypatch.setattr(DaySolver, "answer", timed)
    monkeypatch.setattr("time.monotonic", lambda: sum(spent))
    run = plan(problem, history=days, start=today, keep="routes", time_limit=30, workers=1)

    remarks = " ".join(run.metadata["remarks"])
    assert (run.costs.days == 40) == ("quick answer" in remarks) == are_all_priced
    if not are_all_priced:
        assert f"pricing {run.costs.days} of 40 days" in remarks
        judged = evaluate(run, days=days[np.array(run.days["day"].to_pylist(), int)], workers=1)
        assert run.costs.expected_cost == pytest.approx(judged.costs.expected_cost)


def test_a_quick_cover_takes_only_the_days_that_it_has_time_for(ticking):
    ticking(0.002)
    run = plan(PROBLEM, history=history(10_000, 1), time_limit=5, workers=1)
    seen = run.metadata["details"]["days_by_phase"]
    assert 64 <= seen["cover"] < seen["profile"] / 2
