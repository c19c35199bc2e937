"""Pickups, several windows and breaks are broken on purpose, and must be caught."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem
from stochvrp_dist.analysis.audit import Audit
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.recourse.solver import DaySolver
from tests.analysis.test_audit import PLAN, caught, changed

SITES = pa.table(
    {
        "id": [*"DAB"],
        "x": [0, 30, 60],
        "y": [0, 0, 0],
        "hours": ["6:00-18:00", "6:00-6:40, 15:00-16:00", "5:00-6:00, 8:00-9:00"],
        "service": [0, 10, 10],
    }
)
FLEET = pa.table({"vehicle": ["van"], "capacity": [10], "break_time": [20], "break_after": [100]})
DAYS = History.numbered(np.array([[[0, 0], [2, 5], [5, 1]]], float))


@pytest.fixture(scope="module", params=["drive", "skip"])
def right(request):
    rules = {"pickups": "empties", "speed": 60, "idle_stops": request.param}
    problem = Problem(SITES, fleet=FLEET, recourse_factor=2, **rules)._routing
    answers = DaySolver(problem).answer(PLAN, DAYS.orders)
    return problem, *Delivering(problem, PLAN).audited(DAYS, answers), answers


def with_van(problem, **changes):
    return replace(problem, fleet=(replace(problem.fleet[0], **changes),))


def test_a_right_answer_passes(right):
    problem, rows, shifts, answers = right
    assert (rows.start.tolist(), shifts.breaks.tolist()) == ([400, 480], [[460]])
    assert caught(problem, rows, answers, days=DAYS) == {}


@pytest.mark.parametrize(
    ("change", "rule", "excess"),
    [
        ({"capacity": (9.5,)}, "capacity", 0.5),  # though it leaves with 7 and comes back with 6
        ({"break_after": 89.0}, "break", 1),
        ({"break_time": 21.0}, "break", 1),
        ({"max_duration": 179.0}, "shift", 1),
    ],
)
def test_a_rule_that_is_a_little_tighter_is_broken_by_just_that(right, change, rule, excess):
    problem, rows, _, answers = right
    assert caught(with_van(problem, **change), rows, answers, days=DAYS) == {
        rule: pytest.approx(excess)
    }


@pytest.mark.parametrize(
    ("rule", "spoil"),
    [
        ("window", lambda rows: changed(rows, "start", 0, 401)),
        ("break", lambda rows: changed(rows, "breaks", slice(None), 405)),
        ("break", lambda rows: changed(rows, "breaks", slice(None), np.nan)),
        ("driving time", lambda rows: changed(rows, "breaks", slice(None), 365)),
        ("order", lambda rows: changed(rows, "load", 0, (2, 4))),
    ],
)
def test_a_spoilt_answer_is_caught(right, rule, spoil):
    problem, rows, _, answers = right
    assert rule in caught(problem, spoil(rows), answers, days=DAYS)


def test_a_listed_shift_without_its_break_is_caught(right):
    problem, _, shifts, answers = right
    unrested = shifts._replace(breaks=np.zeros((1, 0)))
    assert [(b.rule, b.excess) for b in Audit(problem, PLAN).of_shifts(unrested, answers)] == [
        ("break", 80)
    ]
