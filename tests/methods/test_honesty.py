"""The reported cost must come from days that did not shape the routes it prices."""

import numpy as np
import pytest

from stochvrp_dist import InputWarning, Problem, plan


def one_off_orders(days):
    """Each day a different site orders, at so high a λ that a plan visits all it has seen."""
    angles = np.linspace(0, 2 * np.pi, days, endpoint=False)
    places = np.vstack([(0, 0), 10 * np.column_stack([np.cos(angles), np.sin(angles)])])
    return Problem(places, capacity=100, recourse_factor=1000), np.eye(days)


@pytest.mark.parametrize("method", ["default", "greedy", "padded"])
def test_a_short_history_is_priced_by_plans_that_never_saw_the_day(method):
    problem, history = one_off_orders(24)
    run = plan(problem, history=history, method=method, iterations=4, workers=1)
    assert len(set(run.routes["site"].to_pylist())) == 24
    assert run.metadata["estimate"] == "cross-validation"
    assert (run.costs.days, run.costs.recourse_day_share) == (24, 1)
    assert run.costs.expected_cost == pytest.approx(np.mean(run.comparison["cost"]))
    assert run.costs.expected_cost > 1000 * 20
    # On its own days the plan needs no recourse, and the interval reaches halfway to that.
    halfway = (run.costs.expected_cost + run.costs.fixed_cost) / 2
    assert run.costs.interval[0] == pytest.approx(halfway, rel=0.01)


def test_a_long_history_is_priced_on_days_that_were_held_out():
    problem, history = one_off_orders(400)
    run = plan(problem, history=history, iterations=1, workers=1)
    assert (run.metadata["estimate"], run.costs.days) == ("held-out", 60)
    assert run.costs.recourse_day_share == 1
    assert run.days["cost"] == run.comparison["cost"]


@pytest.mark.parametrize(("days", "words"), [(1, "that day's own"), (5, "5 days, too few")])
def test_too_short_a_history_is_warned_of(days, words):
    problem, history = one_off_orders(5)
    with pytest.warns(InputWarning, match=words):
        run = plan(problem, history=history[:days], iterations=1, workers=1)
    assert (run.costs.interval is None) == (days == 1)
