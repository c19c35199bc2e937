"""Seasons, trends and steps: which days are planned on, and whether the cost then holds."""

import warnings
from datetime import date

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, evaluate, plan
from stochvrp_dist.cli.jobs.job_file import read_job
from stochvrp_dist.pipeline.checking import check

PLACES = np.vstack([(0, 0), np.random.default_rng(0).uniform(-50, 50, (9, 2))])
PROBLEM = Problem(PLACES, capacity=100, recourse_factor=3)
QUICKLY = {"iterations": 2, "workers": 1}


def days_at(levels, seed=0):
    orders = np.random.default_rng(seed).poisson(np.outer(levels, np.full(9, 30)))
    dates = (np.datetime64("2024-01-01") + np.arange(len(levels))).astype(str)
    return pa.table({"date": dates} | {str(site + 1): orders[:, site] for site in range(9)})


def warnings_of(history, **options):
    return check(PLACES, {"capacity": 100, "history": history, **options}).warnings


@pytest.mark.parametrize("month", [1, 4, 7, 10])
def test_a_season_is_kept_and_its_cost_holds_next_year(month):
    year = 1 + 0.4 * np.sin(2 * np.pi * (np.arange(365) / 365 + month / 12))
    with pytest.warns(InputWarning, match="has a season.*at the start.*at the end.*--since"):
        run = plan(PROBLEM, history=days_at(year), **QUICKLY)
    next_year = evaluate(run, days=days_at(year, seed=1)).costs.expected_cost
    assert (run.costs.days, run.costs.expected_cost) == (365, pytest.approx(next_year, rel=0.05))


def test_a_lasting_step_is_followed_unless_the_days_are_undated_or_the_user_objects():
    history = days_at([0.5] * 200 + [1.3] * 120)
    with pytest.warns(InputWarning, match='about 135.* to 349.* on "2024-07-19".*The 200 days'):
        run = plan(PROBLEM, history=history, **QUICKLY)
    following = evaluate(run, days=days_at([1.3] * 200, seed=1)).costs.expected_cost
    assert (run.costs.days, run.costs.expected_cost) == (120, pytest.approx(following, rel=0.08))
    numbered = history.set_column(0, "day", [range(320)])
    for options in ({"history": history, "whole_history": True}, {"history": numbered}):
        with pytest.warns(InputWarning, match="demand is growing"):
            assert plan(PROBLEM, method="padded", **options, **QUICKLY).costs.days == 320


@pytest.mark.parametrize(
    ("ends", "words"),
    [((0.4, 1.2), "growing: it is about 1[01]. a day"), ((1.2, 0.4), "declining: it is about 3")],
)
def test_plan_and_check_warn_of_a_trend_and_the_advice_leads_to_a_true_cost(ends, words):
    history = days_at(np.linspace(*ends, 365))
    with pytest.warns(InputWarning, match=f"{words}.* at the end.*pass --since 2024-11-06") as said:
        plan(PROBLEM, history=history, method="padded", **QUICKLY)
    assert warnings_of(history) == [str(w.message) for w in said if w.category is InputWarning]
    with warnings.catch_warnings(action="ignore"):  # those days may show the trend too
        run = plan(PROBLEM, history=history, since="2024-11-06", **QUICKLY)
    last_days = evaluate(run, days=days_at(np.linspace(*ends, 365)[-55:], seed=1))
    assert run.costs.expected_cost == pytest.approx(last_days.costs.expected_cost, rel=0.05)


def test_a_steady_history_gets_no_warning():
    assert warnings_of(days_at([1] * 365)) == []


@pytest.mark.parametrize("since", ["2024-01-21", "21/01/2024", "21 Jan 2024", date(2024, 1, 21)])
def test_since_keeps_the_days_from_its_date_on(since):
    run = plan(PROBLEM, history=days_at([1] * 45), since=since, method="padded", **QUICKLY)
    assert (run.costs.days, min(run.days["day"].to_pylist())) == (25, "2024-01-21")
    assert run.metadata["settings"]["since"] == "2024-01-21"


def test_a_job_file_takes_a_date_with_or_without_quotes(tmp_path):
    for value in ("2024-01-21", '"2024-01-21"'):
        (tmp_path / "job.toml").write_text(f'[plan]\nsites = "s"\nlambda = 2\nsince = {value}')
        assert read_job(tmp_path / "job.toml").plan["since"] == "2024-01-21"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"since": "spring"}, 'is "spring"'),
        ({"since": "02/01/2024"}, "Give a date such as"),
        ({"since": "2025-01-01"}, "after the history's last day, 2024-01-03"),
        ({"history": np.ones((3, 9))}, "days are not dates"),
        ({"history": None, "demand": "poisson"}, "not of a model"),
        (
            {"history": days_at([1] * 2).set_column(0, "date", [["01/01/2024", "01/02/2024"]])},
            "Pass --dates day-first",
        ),
    ],
)
def test_a_since_that_cannot_be_honoured_is_refused(options, words):
    usual = {"history": days_at([1] * 3), "since": "2024-01-03"}
    with pytest.raises(InputError, match=words):
        plan(PROBLEM, **usual | options, **QUICKLY)
