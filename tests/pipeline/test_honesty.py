"""The figures are those of the delivered plan, on days that did not shape it."""

import numpy as np
import pytest

from stochvrp_dist import InputWarning, Problem, evaluate, plan
from stochvrp_dist.methods.cross_validation import Optimism
from stochvrp_dist.pipeline import estimators


def one_off_orders(days):
    """Each day a different site orders, at so high a λ that a plan visits all it has seen."""
    angles = np.linspace(0, 2 * np.pi, days, endpoint=False)
    places = np.vstack([(0, 0), 10 * np.column_stack([np.cos(angles), np.sin(angles)])])
    return Problem(places, capacity=100, recourse_factor=1000), np.eye(days)


@pytest.mark.parametrize("method", ["default", "greedy", "padded"])
def test_a_short_history_allows_for_days_that_the_plan_never_saw(method):
    problem, history = one_off_orders(24)
    run = plan(problem, history=history, method=method, iterations=4, workers=1)
    assert len(set(run.routes["site"].to_pylist())) == 24
    assert run.metadata["estimate"] == "cross-validation"
    assert (run.costs.days, run.costs.recourse_day_share) == (24, 1)
    assert run.costs.expected_cost == pytest.approx(np.mean(run.comparison["cost"]))
    # On its own days the plan needs no recourse, but a new day would need a trip at λ.
    assert run.days["cost"].to_pylist() == [run.costs.fixed_cost] * 24
    assert run.costs.expected_recourse_cost == pytest.approx(1000 * 20)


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


def busy_days(seed, days):
    random = np.random.default_rng(seed)
    problem = Problem(random.uniform(-50, 50, (10, 2)), capacity=100, recourse_factor=3)
    orders = random.poisson(30 * random.lognormal(0, 0.2, (2 * days, 1)), (2 * days, 9))
    return problem, orders[:days], orders[days:]


def assert_figures_agree(run):
    costs, days = run.costs, run.comparison.to_pydict()
    assert costs.fixed_cost == pytest.approx(run._routing.cost_in_full(run._plan))
    assert costs.expected_cost == pytest.approx(costs.fixed_cost + costs.expected_recourse_cost)
    assert costs.expected_cost == pytest.approx(np.mean(days["cost"]))
    assert [cost > costs.fixed_cost for cost in days["cost"]] == days["needs_recourse"]
    assert costs.recourse_day_share == np.mean(days["needs_recourse"])
    assert costs.fixed_cost <= costs.interval[0] <= costs.expected_cost <= costs.interval[1]
    assert run.saving.rival_cost - run.saving.amount == pytest.approx(costs.expected_cost)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["default", "greedy", "padded", "independent"])
def test_the_figures_agree_with_each_other_and_are_never_below_the_plan_s_own(method, seed):
    problem, history, _ = busy_days(seed, 30)
    run = plan(problem, history=history, method=method, iterations=1, workers=1)
    assert_figures_agree(run)
    assert (np.array(run.comparison["cost"]) >= np.array(run.days["cost"])).all()
    assert method != "padded" or (run.saving.amount, run.saving.interval) == (0, (0, 0))


def test_if_the_folds_cannot_finish_the_delivered_plan_is_priced(monkeypatch):
    monkeypatch.setattr(estimators, "CROSS_VALIDATION_SHARE", 1e-9)
    problem, history, future = busy_days(0, 120)
    run = plan(problem, history=history, method="guaranteed", scenarios=12, workers=1)
    assert_figures_agree(run)
    assert (run.metadata["estimate"], run.comparison["cost"]) == ("in-sample", run.days["cost"])
    assert "too short for cross-validation" in " ".join(run.metadata["remarks"])
    later = evaluate(run, days=future, workers=1).costs.expected_cost
    assert run.costs.expected_cost == pytest.approx(later, rel=0.1)


def test_optimism_is_what_a_plan_needs_more_on_the_days_that_it_did_not_see():
    hard_days, poor_plans = np.array([0, 9, 0, 0, 3, 0, 0, 0]), np.arange(4)[:, np.newaxis]
    assert Optimism.of_folds(1.0 + hard_days + poor_plans).excess.mean() == pytest.approx(0)
    recourse = np.tile(hard_days, (4, 1)) * 1.0
    recourse[2, 6] = 8
    costs, needs = Optimism.of_folds(recourse).allowed_for(
        100.0 + hard_days, hard_days > 0, np.arange(len(hard_days))
    )
    assert costs.mean() == pytest.approx(100 + hard_days.mean() + 8 / 8)
    assert np.flatnonzero(needs).tolist() == np.flatnonzero(costs > 100).tolist() == [1, 4, 6]
