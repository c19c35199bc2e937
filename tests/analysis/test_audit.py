"""Each rule is broken on purpose, in an answer that is otherwise right, and must be caught."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, RunError, dispatch, evaluate, plan
from stochvrp_dist.analysis import audit
from stochvrp_dist.analysis.audit import Audit
from stochvrp_dist.cli.exits import plain_endings
from stochvrp_dist.display.records import evaluation_record
from stochvrp_dist.display.summaries import describe_evaluation
from stochvrp_dist.model.deliveries import deliveries_of
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import RELOAD, Plan
from stochvrp_dist.recourse import solver
from tests.naive import with_options

SITES = pa.table(
    {
        "id": [*"DABCE"],
        "x": [0, 10, 20, 0, 0],
        "y": [0, 0, 0, 30, 40],
        "open": ["06:00", "08:00", "", "", ""],
        "close": ["12:00", "09:00", "", "", ""],
        "service": [0, 5, 5, 5, 5],
    }
)
FLEET = pa.table(
    {"vehicle": ["van", "big"], "kg": [10, 11], "m3": [8, 99], "distance_cost": [1, 2]}
)
PLAN = Plan(((1, 2),))
# A and B fill the fixed route, and C and E share a trip.
DAYS = History.numbered(np.array([[[0, 0], [4, 4], [6, 4], [3, 1], [3, 1]]], float))
A, B, FIRST_EXTRA = range(3)  # rows


@pytest.fixture(scope="module", params=["drive", "skip"])
def right(request):
    rules = {"loads": "kg,m3", "speed": 60, "idle_stops": request.param}
    problem = Problem(SITES, fleet=FLEET, recourse_factor=2, **rules)._routing
    answers = solver.DaySolver(problem).answer(PLAN, DAYS.orders)
    return problem, deliveries_of(DAYS.orders, answers, PLAN, problem), answers


def caught(problem, rows, answers, plan=PLAN, days=DAYS):
    checking = Audit(problem, plan)
    found = [*checking.of_plan(), *checking.of_days(days, rows, answers)]
    return {breach.rule: breach.excess for breach in found}


def with_van(problem, **changes):
    return replace(problem, fleet=(replace(problem.fleet[0], **changes), problem.fleet[1]))


def with_hours(problem, end, site, minute):
    minutes = getattr(problem.clock, end).copy()
    minutes[site] = minute
    return replace(problem, clock=replace(problem.clock, **{end: minutes}))


def changed(rows, name, row, value):
    column = getattr(rows, name).copy()
    column[row] = value
    return rows._replace(**{name: column})


def test_a_right_answer_passes(right):
    problem, rows, answers = right
    assert (rows.in_recourse.tolist(), answers.cost[0]) == ([False, False, True, True], 40 + 2 * 80)
    assert caught(problem, rows, answers) == {}


TIGHTER = {
    "capacity in kg": (lambda p: with_van(p, capacity=(10 - 1e-6, 8)), 1e-6),
    "capacity in m3": (lambda p: with_van(p, capacity=(10, 7)), 1),
    "length": (lambda p: with_van(p, max_length=79), 1),
    "shift": (lambda p: with_van(p, max_duration=89.9), 0.1),
    "count": (lambda p: with_van(p, available=0), 1),
    "window": (lambda p: with_hours(p, "close", 1, 479), 1),
    "depot hours": (lambda p: with_hours(p, "close", 0, 500), 20),
    "vehicles": (lambda p: replace(p, barred=np.arange(10).reshape(5, 2) == 4), 1),
    "road": (lambda p: replace(p, sites=replace(p.sites, no_road=40)), 1),
    "cost": (lambda p: with_options(p, recourse_factor=2.001), 0.08),
}


@pytest.mark.parametrize("rule", TIGHTER)
def test_a_rule_that_is_a_little_tighter_is_broken_by_just_that(right, rule):
    (problem, rows, answers), (tighten, excess) = right, TIGHTER[rule]
    assert caught(tighten(problem), rows, answers) == {rule: pytest.approx(excess)}


def test_the_limits_on_the_number_of_routes(right):
    twice = Audit(with_options(right[0], max_routes=1, max_routes_per_site=1), PLAN + PLAN)
    assert [(b.rule, b.excess) for b in twice.of_plan()] == [
        ("max-routes", 1),
        *[("max-routes-per-site", 1)] * 2,
    ]


SPOILT = {
    "an order is left out": ("order", lambda rows: rows.only(slice(1, None))),
    "an order is short": ("order", lambda rows: changed(rows, "load", A, (3.99, 4))),
    "an order comes twice": ("order", lambda rows: changed(rows, "site", FIRST_EXTRA, 1)),
    "a stop is off its route": ("route", lambda rows: changed(rows, "site", [A, B], [2, 1])),
    "a stop is beyond its route": ("route", lambda rows: changed(rows, "stop", B, 2)),
    "two orders have one stop": ("route", lambda rows: changed(rows, "stop", 3, 0)),
    "a route is not planned": ("route", lambda rows: changed(rows, "route", [A, B], 1)),
    "a route has another vehicle": ("route", lambda rows: changed(rows, "kind", [A, B], 1)),
    "a trip has two vehicles": ("route", lambda rows: changed(rows, "kind", 3, 1)),
    "a site is served before it opens": ("window", lambda rows: changed(rows, "start", A, 479)),
    "a service is skipped": ("driving time", lambda rows: changed(rows, "start", B, 490)),
    "a trip leaves too early": ("driving time", lambda rows: changed(rows, "start", 2, 380)),
    "a time is missing": ("driving time", lambda rows: changed(rows, "start", B, np.nan)),
}


@pytest.mark.parametrize("fault", SPOILT)
def test_spoilt_deliveries(right, fault):
    (problem, rows, answers), (rule, spoil) = right, SPOILT[fault]
    assert rule in caught(problem, spoil(rows), answers)


@pytest.mark.parametrize(
    "figure", ["cost", "fixed_cost", "recourse_cost", "recourse_length", "recourse_routes"]
)
def test_a_figure_that_is_not_true(right, figure):
    problem, rows, answers = right
    false = replace(answers, **{figure: getattr(answers, figure) * (1 + 1e-7)})
    assert caught(problem, rows, false).keys() == {"cost"}


def test_a_route_of_another_group(right):
    mondays, tuesday = (
        PLAN.for_group("Monday", ("Monday",)),
        History(("1",), DAYS.orders, ["Tuesday"]),
    )
    assert "route" in caught(*right, mondays, tuesday)


@pytest.mark.parametrize("oversize", ["refuse", "split"])
def test_an_order_that_fits_is_not_to_be_split(right, oversize):
    problem, rows, answers = right
    halves = rows.only(np.array([0, 1, 2, 3, 3]))
    halves = changed(changed(halves, "route", 4, 1), "stop", 4, 0)
    halves.load[3:] /= 2
    assert caught(with_options(problem, oversize=oversize), halves, answers)["order"] == 1


TWO_TRIPS = Plan(((1, RELOAD, 2),))
TRUCK = {"vehicle": ["truck"], "capacity": [6], "spares": [1], "max_trips": [3], "hour_cost": [60]}


@pytest.fixture(scope="module", params=["drive", "skip"])
def by_shift(request):
    """A and B ride a planned trip each, C an extra trip, and E a spare. F is left."""
    sites = {"id": [*"DABCEF"], "x": [0, 10, 20, 30, 40, 900], "y": [0] * 6, "service": [5] * 6}
    sites |= {"open": ["6:00", *[""] * 5], "ready": ["", "", "7:00", "", "", ""]}
    fleet = pa.table(TRUCK | {"max_duration": [160], "stop_cost": [1]})
    rules = {"speed": 60, "idle_stops": request.param, "unserved_cost": 900}
    problem = Problem(pa.table(sites), fleet=fleet, recourse_factor=2, **rules)._routing
    days = History.numbered(np.array([[0.0, 6, 6, 6, 6, 6]]))
    answers = solver.DaySolver(problem).answer(TWO_TRIPS, days.orders)
    answers.route[0, 3:5] = 0, 1  # whichever the search opened first
    return problem, deliveries_of(days.orders, answers, TWO_TRIPS, problem), answers, days


def with_truck(problem, **changes):
    return replace(problem, fleet=(replace(problem.fleet[0], **changes),))


def test_a_right_day_of_shifts_passes(by_shift):
    problem, rows, answers, days = by_shift
    assert (rows.trip.tolist(), rows.after.tolist()) == ([0, 1, 0, 0, 0], [-1, -1, 0, -1, -1])
    assert answers.cost[0] == pytest.approx(150 + 62 + 2 * 61 + 2 * (90 + 81) + 900)
    assert caught(problem, rows, answers, TWO_TRIPS, days) == {}


TIGHTER_SHIFTS = {
    "trips": (lambda p: with_truck(p, max_trips=2), 1),
    "spares": (lambda p: with_truck(p, spares=0), 1),
    "shift": (lambda p: with_truck(p, max_duration=149), 1),
    "length": (lambda p: with_truck(p, max_length=119), 1),
    "hours": (lambda p: with_truck(p, close=539), 1),
    "ready": (lambda p: with_hours(p, "ready", 2, 422), 2),
    "driving time": (lambda p: with_truck(p, open=363), 3),
    "order": (lambda p: replace(p, unserved_cost=None), 1),
}


@pytest.mark.parametrize("rule", TIGHTER_SHIFTS)
def test_a_rule_of_shifts_that_is_a_little_tighter_is_broken_by_just_that(by_shift, rule):
    (problem, rows, answers, days), (tighten, excess) = by_shift, TIGHTER_SHIFTS[rule]
    found = caught(tighten(problem), rows, answers, TWO_TRIPS, days)
    assert found.keys() - {"cost"} == {rule}
    assert found[rule] == pytest.approx(excess)


@pytest.mark.parametrize(
    "price",
    [
        {"hour_cost": 60.01},
        {"overtime_after": 149, "overtime_cost": 1},
        {"stop_cost": 1.01},
        {"unit_cost": 0.01},
        {"recourse_factor": 2.001},
    ],
)
def test_a_price_of_shifts_that_is_a_little_higher(by_shift, price):
    problem, rows, answers, days = by_shift
    assert caught(with_truck(problem, **price), rows, answers, TWO_TRIPS, days).keys() == {"cost"}


@pytest.mark.parametrize(
    ("rule", "column", "row", "value"),
    [
        ("capacity", "trip", 1, 0),
        ("route", "trip", 1, 2),
        ("route", "after", 2, 1),
        ("route", "after", 3, 0),
        ("driving time", "start", 2, 500),
    ],
)
def test_spoilt_trips(by_shift, rule, column, row, value):
    problem, rows, answers, days = by_shift
    plan = Plan(((1, 2),)) if rule == "capacity" else TWO_TRIPS
    assert rule in caught(problem, changed(rows, column, row, value), answers, plan, days)


def test_it_imports_none_of_the_searches_logic():
    source = "".join(file.read_text("utf-8") for file in Path(audit.__file__).parent.glob("*.py"))
    imported = re.findall(r"from stochvrp_dist\.(\w+)", source.replace("analysis.audit", "model"))
    assert set(imported) <= {"model", "errors", "arrays"}


@pytest.fixture(scope="module")
def run():
    problem = Problem(SITES.select(["id", "x", "y"]), capacity=10, recourse_factor=2)
    return plan(problem, history=np.full((20, 4), 2), iterations=1, workers=1)


@pytest.fixture
def overloading(monkeypatch):
    """The day kernel is told of half of each order."""
    scale = solver.scale_orders
    monkeypatch.setattr(solver, "scale_orders", lambda problem, days: scale(problem, days / 2))


def test_a_list_that_fails_is_withheld(run, overloading, tmp_path, capsys):
    with pytest.raises(
        RunError, match=r"(?s)internal error.*carries 16, but holds 10: 6 too much"
    ) as failure:
        dispatch(run, np.full(4, 4), out=tmp_path / "list.csv")
    assert not list(tmp_path.iterdir())
    with pytest.raises(SystemExit, match="1"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("signal.signal", lambda *_: None)
        with plain_endings():
            raise failure.value


@pytest.mark.parametrize(("deliveries", "day"), [(True, 77), (False, 3), (False, 100)])
def test_an_evaluation_that_fails_is_not_written(run, overloading, tmp_path, deliveries, day):
    days = np.full((120, 4), 2)
    days[day] = 4
    with pytest.raises(RunError, match=f'On day "{day}"'):
        evaluate(run, days=days, deliveries=deliveries, workers=1, out=tmp_path / "judged")
    assert not (tmp_path / "judged").exists()


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
def test_a_plan_that_fails_is_not_written(overloading, tmp_path):
    problem = Problem(np.array([(0, 0), (9, 0), (9, 1)]), capacity=10, recourse_factor=2)
    with pytest.raises(RunError, match="internal error"):
        plan(
            problem,
            history=np.array([[2, 2]] * 5 + [[8, 8]]),
            iterations=1,
            workers=1,
            out=tmp_path / "run",
        )
    assert not (tmp_path / "run").exists()


def routes(*stops):
    rows = [(n, k, site) for n, own in enumerate(stops, start=1) for k, site in enumerate(own)]
    return pa.table(dict(zip(("route", "stop", "site"), zip(*rows, strict=True), strict=True)))


@pytest.fixture(scope="module")
def limited():
    limits = {"max_routes": 2, "max_route_length": 85, "speed": 60}
    problem = Problem(SITES, capacity=10, recourse_factor=2, **limits)
    return plan(problem, history=np.full((20, 4), 2), iterations=1, workers=1)


def test_a_user_is_told_each_limit_that_their_routes_break_and_by_how_much(limited):
    own, breaks = routes("ABE", "C", "C"), r"(?s)3 routes.* 1 too many.*104.72.* 19.72\d* too long"
    with pytest.warns(InputWarning, match=breaks):
        evaluate(limited, routes=own)
    with pytest.raises(InputError, match=breaks):
        plan(limited.problem, history=np.full((20, 4), 2), start=own, iterations=1, workers=1)


def test_a_user_is_told_what_their_routes_break_on_real_days(limited):
    days = np.array([[4, 4, 0, 0], [6, 7, 0, 0], [6, 5, 1, 1]])
    judged = evaluate(limited, routes=routes("AB", "CE"), days=days)
    (breach,) = json.loads(json.dumps(evaluation_record(judged)))["as_listed"]["breaches"]
    assert [breach[key] for key in ("route", "rule", "days", "excess")] == [1, "capacity", 2, 3]
    assert 'on 2 days. At worst, on day "1", fixed route 1 carries 13' in describe_evaluation(
        judged
    )
