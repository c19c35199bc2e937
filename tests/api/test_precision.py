import numpy as np
import pytest

from stochvrp_dist import InputError, evaluate, plan
from stochvrp_dist.analysis.statistics import next_look
from stochvrp_dist.display.summaries import describe_evaluation
from stochvrp_dist.pipeline import footprint


def half_width(costs):
    return costs.interval[1] / costs.expected_cost - 1


def test_an_evaluation_ends_at_the_first_look_that_is_precise_enough(model_run):
    judged = evaluate(model_run, scenarios="auto", precision="1%", deliveries=False)
    looks = [next_look(0)]
    while looks[-1] < judged.costs.days:
        looks.append(next_look(looks[-1]))
    before = evaluate(model_run, scenarios=looks[-2], deliveries=False)
    assert half_width(judged.costs) <= 0.01 < half_width(before.costs)
    assert judged.costs == evaluate(model_run, scenarios=looks[-1], deliveries=False).costs


def test_a_plan_is_priced_on_as_many_days_as_the_precision_needs(problem):
    run = plan(problem, demand="poisson", scenarios="auto", precision=0.01, iterations=1, workers=1)
    assert 0.008 < half_width(run.costs) <= 0.01
    assert run.days.num_rows == run.costs.days > 1000


def test_when_time_is_up_it_says_so(model_run):
    judged = evaluate(model_run, scenarios="auto", precision=1e-7, time_limit=1.5, workers=1)
    assert "short of" in describe_evaluation(judged)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": 0.01}, "--scenarios auto"),
        ({"scenarios": "auto", "precision": 0.5}, "0.005 is 0.5%"),
        ({"scenarios": 10**10}, "The limit is 1,000,000,000"),
        ({"scenarios": 10**9, "method": "greedy"}, r"needs about [\d,.]+ GB of memory"),
    ],
)
def test_what_cannot_work_is_refused_at_once(problem, options, message, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.pipeline.footprint.machine_memory", lambda: 16e9)
    with pytest.raises(InputError, match=message):
        plan(problem, demand="poisson", **options)


def test_the_memory_of_a_history_counts(problem, monkeypatch):
    days = np.ones((50_000, len(problem._input.routing.sites) - 1))
    without = footprint.bytes_here(
        footprint.planning_footprint(problem._input.routing.sites, len(days), False), 1
    )
    monkeypatch.setattr(footprint, "machine_memory", lambda: without + days.nbytes)
    with pytest.raises(InputError, match="GB of memory"):
        plan(problem, history=days, workers=1)
