import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputWarning, Problem, plan
from stochvrp_dist.analysis.shift import level_shift


def noisy(levels, seed=0):
    return np.asarray(levels) * np.random.default_rng(seed).gamma(100, 0.01, len(levels))


@pytest.mark.parametrize("before", [40, 250])
def test_a_lasting_change_is_found_on_its_day(before):
    assert level_shift(noisy([before] * 20 + [100] * 40)) == 20


@pytest.mark.parametrize(
    "levels",
    [
        [100] * 60,
        [100, 100, 100, 100, 100, 40, 0] * 12,  # weeks
        [100] * 70 + [200] * 25,  # a recent peak, which may pass
        [100] * 30 + [120] * 40,  # a season
    ],
)
def test_other_patterns_are_no_change(levels):
    assert [level_shift(noisy(levels, seed)) for seed in range(50)] == [None] * 50


def test_only_dated_days_are_left_out_and_only_unless_the_user_objects():
    problem = Problem(np.array([[0, 0], [3, 4]]), capacity=10, recourse_factor=2)
    dates = (np.datetime64("2024-01-01") + np.arange(50)).astype(str)
    history = pa.table({"day": dates, "site": ["1"] * 50, "demand": [2] * 18 + [8] * 32})
    quickly = {"iterations": 1, "workers": 1, "method": "greedy"}
    with pytest.warns(InputWarning, match='from about 2 to 8 on "2024-01-19".*The 18 days'):
        assert plan(problem, history=history, **quickly).costs.days == 32
    assert plan(problem, history=history, whole_history=True, **quickly).costs.days == 50
    numbered = history.set_column(0, "day", [range(50)])
    assert plan(problem, history=numbered, **quickly).costs.days == 50
