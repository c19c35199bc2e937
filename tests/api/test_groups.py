"""A plan for each kind of day."""

import warnings
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    compare,
    dispatch,
    evaluate,
    export,
    load_run,
    plan,
)
from stochvrp_dist.methods import fitting
from tests.commands import run_command

POINTS = np.random.default_rng(0).uniform(0, 100, (13, 2))
PROBLEM = Problem(POINTS, capacity=30, recourse_factor=3)
MONDAY = date(2024, 1, 1)
QUICKLY = {"iterations": 3, "workers": 1}
WORKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]


def history(weeks, seed=0, differ=True):
    """Only four sites order on Saturdays and none on Sundays, if the days differ."""
    orders = np.random.default_rng(seed).poisson(6, (weeks, 7, 12)).astype(float)
    if differ:
        orders[:, 5, 4:] = orders[:, 6] = 0
    day, site = np.indices((7 * weeks, 12)).reshape(2, -1)
    dates = [str(MONDAY + timedelta(int(n))) for n in day]
    part = np.where(day % 7 < 5, "week", "weekend")
    return pa.table({"day": dates, "site": site + 1, "demand": orders.ravel(), "part": part})


def groups_of(run):
    return run.routes["group"].unique().to_pylist()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("week") / "run"
    plan(PROBLEM, history=history(6), by="weekday", out=out, **QUICKLY)
    return load_run(out)


def test_each_weekday_pays_for_its_own_routes(run):
    assert groups_of(run) == [*WORKDAYS, "Saturday"]
    judged, stops = evaluate(run, days=history(2, seed=1)), run.routes.to_pylist()
    group_of = {stop["route"]: stop["group"] for stop in stops}
    assert len(group_of) == len({(stop["route"], stop["group"]) for stop in stops})
    days = {day["day"]: day for day in judged.days.to_pylist()}
    for label, day in days.items():
        assert day["group"] == date.fromisoformat(label).strftime("%A")
        paths = [
            [0, *(int(stop["site"]) for stop in stops if stop["route"] == route), 0]
            for route, group in group_of.items()
            if group == day["group"]
        ]
        fixed = sum(PROBLEM.distances[path[:-1], path[1:]].sum() for path in paths)
        assert day["cost"] == pytest.approx(fixed + 3 * day["recourse_length"])
    for order in judged.deliveries.to_pylist():
        assert (
            order["stage"] == "recourse" or group_of[order["route"]] == days[order["day"]]["group"]
        )
    costs = judged.costs
    assert costs.fixed_cost + costs.expected_recourse_cost == pytest.approx(costs.expected_cost)
    assert run.lower_bound < run.costs.expected_cost
    assert run.saving.amount == pytest.approx(run.saving.rival_cost - run.costs.expected_cost)


def test_a_site_keeps_its_driver_on_days_that_are_alike(run):
    drivers = {day: set() for day in WORKDAYS}
    for stop in run.routes.to_pylist():
        drivers.get(stop["group"], set()).add((stop["site"], stop["driver"]))
    assert all(own == drivers["Monday"] for own in drivers.values())


@pytest.mark.parametrize(
    ("differ", "groups"),
    [(False, ["Mon+Tue+Wed+Thu+Fri+Sat+Sun"]), (True, ["Mon+Tue+Wed+Thu+Fri", "Saturday"])],
)
@pytest.mark.parametrize("weeks", [3, 60])
def test_auto_keeps_apart_only_the_weekdays_that_differ(weeks, differ, groups):
    run = plan(PROBLEM, history=history(weeks, differ=differ), by="auto", **QUICKLY)
    assert groups_of(run) == groups
    assert evaluate(run).days == run.days


def test_a_column_groups_the_days_of_a_history_and_of_orders():
    run = plan(PROBLEM, history=history(4), by="part", method="padded", **QUICKLY)
    assert groups_of(run) == ["week", "weekend"]
    assert dispatch(run, history(1).slice(60, 12)).group == "weekend"
    with pytest.raises(InputError, match='no column "part"'):
        evaluate(run, days=history(1).drop_columns("part"))
    torn = history(4).set_column(3, "part", [["a", "b"] * 168])
    with pytest.raises(InputError, match='row 2: day "2024-01-01" has the part "b" and "a"'):
        plan(PROBLEM, history=torn, by="part")


@pytest.mark.parametrize("stray", ["WEEK", "week.", "\uff57eek"])
def test_a_group_spelt_another_way_is_the_same_group(stray):
    def respelt(table, column, rows):
        values = table[column].to_pylist()
        values[:rows] = [stray if value == "week" else value for value in values[:rows]]
        return table.drop_columns(column).append_column(column, [values])

    run = plan(
        PROBLEM, history=respelt(history(4), "part", 13), by="part", method="padded", **QUICKLY
    )
    assert groups_of(run) == ["week", "weekend"]
    cost = evaluate(run, days=history(1)).costs
    assert evaluate(run, days=respelt(history(1), "part", 84)).costs == cost
    assert evaluate(run, days=history(1), routes=respelt(run.routes, "group", 1)).costs == cost
    assert dispatch(run, np.ones(12), group=stray).group == "week"


def test_dispatch_finds_the_group_from_a_date_a_name_or_the_orders(run):
    saturday = history(1).slice(60, 12)
    orders = saturday.select(["site", "demand"])
    lists = [
        dispatch(run, saturday),
        dispatch(run, orders, day=date(2025, 3, 1)),
        dispatch(run, orders, group="sat"),
    ]
    assert {(each.group, each.cost) for each in lists} == {("Saturday", lists[0].cost)}
    assert lists[0].cost < dispatch(run, orders, day="2025-03-03").cost
    for given, message in [({}, "Give --day DATE or --group"), ({"group": "x"}, 'no group "x"')]:
        with pytest.raises(InputError, match=message):
            dispatch(run, orders, **given)
    with pytest.raises(InputError, match="by the orders it is Saturday, but by --day it is Monday"):
        dispatch(run, saturday, day="2025-03-03")
    with pytest.warns(InputWarning, match="Sunday: no fixed routes"):
        assert dispatch(run, orders, group="Sunday").fixed_cost == 0


def test_exported_routes_keep_their_groups(run, tmp_path):
    export(run, tmp_path / "routes.xlsx")
    own, again = (
        evaluate(run, days=history(2, 1), routes=r) for r in (None, tmp_path / "routes.xlsx")
    )
    assert compare(own, again)["saving"].to_pylist() == [0, 0]
    started = plan(
        PROBLEM, history=history(3), by="weekday", start=tmp_path / "routes.xlsx", **QUICKLY
    )
    assert started.saving_over_start.rival_cost == pytest.approx(run.costs.expected_cost, rel=0.1)


def test_the_workers_do_not_change_the_plan(run):
    assert plan(PROBLEM, history=history(6), by="weekday", iterations=3, workers=2).days == run.days


@pytest.mark.parametrize("differ", [True, False])
def test_only_weekdays_that_differ_get_a_hint(differ):
    with warnings.catch_warnings(record=True, action="always") as warned:
        plan(PROBLEM, history=history(6, differ=differ), method="padded", iterations=1, workers=1)
    assert any("pass --by auto" in str(each.message) for each in warned) == differ


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"history": np.ones((9, 12))}, 'needs dates, and the day "0" is none'),
        ({"demand": "fixed"}, "a model's have no dates"),
        ({"history": history(3), "method": "greedy"}, "knows no --by"),
    ],
)
def test_what_cannot_be_grouped_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        plan(PROBLEM, by="weekday", **given)


def test_ctrl_c_between_groups_still_gives_every_group_routes(monkeypatch):
    fit_one = fitting._fit_one

    def interrupted(work, inputs, *more):
        if inputs.neighbour():
            raise KeyboardInterrupt
        return fit_one(work, inputs, *more)

    monkeypatch.setattr(fitting, "_fit_one", interrupted)
    run = plan(PROBLEM, history=history(60), by="weekday", **QUICKLY)
    assert (run.stop_reason, groups_of(run)) == ("Ctrl-C was pressed", [*WORKDAYS, "Saturday"])
    remark = '1 of the groups had no turn, so their routes are another group\'s: "Saturday".'
    assert remark in " ".join(run.metadata["remarks"])


def test_the_command_names_the_group_and_the_drivers(run, tmp_path):
    (tmp_path / "orders.csv").write_text("site,demand\n1,4\n")
    done = run_command(["dispatch", run.path, "orders.csv", "--day", "2024-06-01"], tmp_path)
    assert done.stdout.startswith("The routes for Saturday.")
    assert ", driver " in done.stdout
