import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, evaluate, plan

DAYS = pa.table(
    {
        "day": ["fits", "fits", "over", "over", "stray"],
        "site": ["A", "B", "A", "B", "C"],
        "demand": [4, 5, 6, 6, 3],
    }
)


def test_days_are_priced_as_by_hand(run):
    judged = evaluate(run, days=DAYS)
    days = judged.days.to_pydict()
    assert days["day"] == ["fits", "over", "stray"]
    assert days["recourse_length"] == [0, 10, 20]
    assert days["cost"] == [20, 40, 60]
    assert (days["orders"], days["recourse_orders"]) == ([2, 2, 1], [0, 1, 1])

    costs = judged.costs
    assert (costs.fixed_cost, costs.expected_recourse_cost, costs.expected_cost) == (20, 20, 40)
    assert costs.recourse_day_share == 2 / 3
    assert costs.interval == (20, pytest.approx(72.16, abs=0.01))  # never below the fixed cost


def test_other_routes_are_priced_and_counted_from_one(run):
    routes = pa.table({"route": [7, 7, 9], "stop": [0, 1, 0], "site": ["B", "A", "A"]})
    judged = evaluate(run.path, days=DAYS.slice(2), routes=routes)
    assert judged.days["cost"].to_pylist() == [30, 70]
    assert [tuple(row.values()) for row in judged.deliveries.to_pylist()] == [
        ("over", "B", 6, "fixed", 1, 1),
        ("over", "A", 6, "fixed", 2, 1),
        ("stray", "C", 3, "recourse", 1, 1),
    ]


def test_a_history_is_judged_on_the_held_out_days(run):
    judged = evaluate(run)
    assert judged.days == run.days
    assert judged.deliveries == run.deliveries


def test_a_model_gives_fresh_days_that_follow_the_seed(model_run):
    def totals(**options):
        return evaluate(model_run, **options).days["demand"].to_pylist()

    assert totals(scenarios=20) == totals(scenarios=90, seed=5)[:20]
    assert totals(scenarios=20) != totals(scenarios=20, seed=6)
    assert totals(scenarios=20) != model_run.days["demand"].to_pylist()[:20]


def test_deliveries_can_be_left_out(run, tmp_path):
    judged = evaluate(run, days=DAYS, out=tmp_path / "judged", deliveries=False)
    names = {path.name for path in judged.path.iterdir()}
    assert names == {
        "evaluation.json",
        *(f"{n}.parquet" for n in ("routes", "days", "sites", "distances")),
    }
    with pytest.raises(InputError, match="no deliveries"):
        _ = judged.deliveries


def test_a_function_must_be_passed_again(problem):
    def sampler(rng, count):
        return np.tile([4, 5, 0], (count, 1))

    run = plan(problem, demand=sampler, scenarios=20, iterations=2, workers=1)
    with pytest.raises(InputError, match="--demand"):
        evaluate(run)
    assert evaluate(run, demand=sampler, scenarios=3).days["cost"].to_pylist() == [20, 20, 20]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": 10}, "planned from a history"),
        ({"days": DAYS, "scenarios": 10}, "Leave one of them out"),
        ({"demand": "poisson", "scenarios": 0}, "--scenarios is 0"),
    ],
)
def test_options_that_name_no_days_are_refused(run, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(run, **options)
