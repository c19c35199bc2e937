"""One random problem through every command, held against each other and the slow twins."""

import inspect
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from stochvrp_dist import (
    InputError,
    Problem,
    dispatch,
    evaluate,
    export,
    load_run,
    plan,
    promise,
    report,
)
from stochvrp_dist.pipeline.checking import check
from tests import naive_rules, naive_shifts
from tests.combinations.drawing import EVALUATE_OPTIONS, OPTIONS, Case

OF_THE_PROBLEM = inspect.signature(Problem).parameters.keys()
CHECKED_DAYS, DISPATCHED_DAYS = 12, 2
MOST_ENUMERATED = 5  # deliveries on a day, and fixed routes


class Outcome(NamedTuple):
    options: tuple[str, ...]  # that the plan was made with; none if it was refused
    excess: list[float]  # of each enumerated day's cost over the least, as a share


def hold(seed, folder):
    case = Case(seed)
    if (run := _planned(case, folder / "run")) is None:
        return Outcome((), [])
    problem = run._routing
    _assert_within_limits(problem, run.routes.to_pylist())
    _assert_change_is_limited(case, run)
    days = case.history()
    given = _orders_by_day(problem, days) if "demand" not in case.values else None
    _assert_true(problem, run, given)
    if (judged := _unless_impossible(lambda: evaluate(run, days=days, workers=1))) is None:
        return Outcome(tuple(case.values), [])
    _assert_true(problem, judged, _orders_by_day(problem, days))
    costs = _costs(judged)
    if given is not None:
        assert _costs(run).items() <= costs.items()
    for day in list(costs)[:DISPATCHED_DAYS]:
        _assert_dispatched_alike(run, judged, days.filter(pc.field("day") == day), day)
    if run.routes.num_rows:
        export(run, out := folder / f"routes.{case.pick('csv', 'xlsx', 'parquet')}")
        recourse = run.metadata["settings"]["recourse"]
        back = evaluate(run, days=days, routes=out, recourse=recourse, workers=1)
        assert _costs(back) == pytest.approx(costs)
    _evaluate_somehow(case, run)
    _dispatch_with_changes(case, run, days.filter(pc.field("day") == next(iter(costs))))
    _dispatch_late_orders(case, run, days.filter(pc.field("day") == next(iter(costs))))
    if seed % 5 == 0:
        report(run)
        report(judged, out=folder / "judged.html")
    if problem.clock and seed % 3 == 0:
        _promise(case, run)
    is_searched = run.metadata["settings"]["recourse"] in ("search", "exact")
    excess = _excess(problem, judged)
    assert min(excess, default=0) > -1e-7
    return Outcome(tuple(case.values), excess * is_searched)


def _planned(case, out):
    """Plan, giving up options until the input is accepted. `check` must agree each time."""
    while True:
        given = case.completed()
        faults = check(case.sites(), given | {"workers": 1}).faults
        stated = {name: given.pop(name) for name in given.keys() & OF_THE_PROBLEM}
        try:
            plan(Problem(case.sites(), **stated), out=out, workers=1, **given)
        except InputError as refusal:
            assert faults, refusal
            if not case.give_up_one(case.values, OPTIONS, str(refusal)):
                return None
        else:
            assert not faults
            return load_run(out)


def _unless_impossible(command):
    """A run that was planned from a model may meet orders that no vehicle can bring."""
    try:
        return command()
    except InputError as refusal:
        assert any(w in str(refusal) for w in ("no vehicle can bring", "more than the capacity"))
        return None


def _evaluate_somehow(case, run):
    values, scratch = case.drawn(EVALUATE_OPTIONS), TemporaryDirectory()
    while True:
        try:
            few = {"scenarios": 5} if run._stored.has_model and "days" not in values else {}
            few |= {"out": Path(scratch.name, "judged")} if "parts" in values else {}
            judged = evaluate(run, workers=1, **few | case.arguments(values))
            break
        except InputError as refusal:
            assert case.give_up_one(values, EVALUATE_OPTIONS, str(refusal)), refusal
    breaks_limits = any("They are priced as they are" in n for n in judged.metadata["input_notes"])
    if "deliveries" not in values and not breaks_limits:
        _assert_true(judged._routing, judged, None)
    scratch.cleanup()


def _dispatch_with_changes(case, run, orders):
    """A morning with a new site and windows of its own. The audit is all that holds this one."""
    new = orders.slice(0, 1).set_column(1, "site", pa.array(["new"]))
    orders, nothing = pa.concat_tables([orders, new]), [None] * len(orders)
    for axis in "xy":
        orders = orders.append_column(axis, pa.array([*nothing, case.pick(3.0, 21.0)]))
    windows = [
        case.pick("", "", "7:00-9:00", "8:30-12:00", "6:00-7:00, 9:00-11:00")
        for _ in range(len(orders))
    ]
    try:
        dispatch(run, orders.append_column("hours", pa.array(windows)))
    except InputError as refusal:
        assert refusal.loading.unserved


def _dispatch_late_orders(case, run, orders):
    """A second list, with more orders and perhaps a vehicle out, moves only what it names."""
    sizes = orders.columns[-1].to_numpy() * (np.arange(len(orders)) % 2)
    early = orders.filter(sizes > 0)
    if not len(early):
        return
    first = dispatch(run, early)
    fixed = [row["route"] for row in first.routes.to_pylist() if row["stage"] == "fixed"]
    later = dispatch(run, orders, loaded=first, without=(out := fixed[: case.pick(0, 0, 1)]))
    before, after = (
        {
            (r["site"], r["stage"], r["route"], r.get("vehicle"), r.get("after"))
            for r in own.deliveries.to_pylist()
            if r["stage"] != "unserved"
        }
        for own in (first, later)
    )
    unloaded = {order for order in before if order[2 if order[1] == "fixed" else 4] in out}
    assert before - after == unloaded
    assert set(later.unloaded) == {site for site, *_ in unloaded}


def _promise(case, run):
    made = promise(run, width=(width := case.pick(15, 60, 100)), iterations=1)
    keeps_hours = any("keep their own hours" in remark for remark in made.remarks)
    for row in [] if keeps_hours else made.sites.to_pylist():
        if run._routing.may_order[run._routing.sites.index[row["id"]]]:
            opens, closes = (
                int(row[end][:-3]) * 60 + int(row[end][-2:]) if row[end].count(":") == 1 else None
                for end in ("open", "close")
            )
            assert None in (opens, closes) or 0 <= closes - opens <= width


def _assert_change_is_limited(case, run):
    if "start" not in case.values:
        return
    today, sites, now = {}, case.sites().to_pylist(), defaultdict(dict)
    for row in case.start().to_pylist():
        today.setdefault(row["site"], row["route"])
    for row in (row for row in run.routes.to_pylist() if not row["backup"]):
        label = row["name"] or str(row["route"])
        assert now[row.get("group")].setdefault(row["site"], label) == label
    most = run._stored.options.most_moved(len(today))
    for group, first in now.items():
        moved = {site for site, route in today.items() if first.get(site) != route}
        assert moved == {r["site"] for r in run.changes.to_pylist() if r.get("group") == group}
        assert naive_rules.within(len(moved), most)
        assert not any(row["id"] in moved and row.get("pinned") == "yes" for row in sites)


def _orders_by_day(problem, table):
    days = defaultdict(lambda: np.zeros((len(problem.sites), len(problem.sites.loads))))
    for row in table.to_pylist():
        days[row["day"]][problem.sites.index[row["site"]]] += [row[n] for n in problem.sites.loads]
    return days


def _costs(result):
    return dict(zip(*(result.days[name].to_pylist() for name in ("day", "cost")), strict=True))


def _days_of(problem, result):
    """Yield the first days, each with its fixed routes by number, and its deliveries."""
    routes, deliveries = result.routes.to_pylist(), result.deliveries
    for day in result.days.slice(0, CHECKED_DAYS).to_pylist():
        fixed = {}
        for row in (row for row in routes if row.get("group") == day.get("group")):
            stops, _ = fixed.get(row["route"], ((), 0))
            stop, kind = (
                problem.sites.index[row["site"]],
                problem.kind_named[row.get("vehicle", "")],
            )
            fixed[row["route"]] = (*stops, stop), kind
        yield day, fixed, deliveries.filter(pc.field("day") == day["day"])


def _assert_true(problem, result, given):
    """Every day keeps the rules, and costs what it says. `given` has any known orders."""
    for day, fixed, rows in _days_of(problem, result):
        orders = (given or _orders_by_day(problem, rows))[day["day"]]
        shifts = result.shifts.filter(pc.field("day") == day["day"])
        if problem.is_by_shift:
            today, tables = result._plan.numbered().on(day.get("group", "")), (rows, shifts)
            cost = naive_shifts.cost_of_rows(
                problem, today, orders, *(t.to_pylist() for t in tables)
            )
            assert day["cost"] == pytest.approx(cost)
            continue
        cost = naive_rules.cost_of_rows(problem, fixed, orders, rows.to_pylist())
        assert sum(shifts["cost"].to_pylist()) == pytest.approx(cost)
        first = {
            (r["site"], r["route"])
            for r in result.routes.to_pylist()
            if not r.get("backup") and r.get("group") == day.get("group")
        }
        own = {
            r["site"]
            for r in rows.to_pylist()
            if r["stage"] == "fixed" and (r["site"], r["route"]) in first
        }
        cost += problem.options.switch_cost * len(set(rows["site"].to_pylist()) - own)
        assert day["cost"] == pytest.approx(cost)


def _assert_within_limits(problem, routes):
    for group in {row.get("group") for row in routes}:
        rows, options = [row for row in routes if row.get("group") == group], problem.options
        kinds = Counter(row.get("vehicle") for row in rows if row["stop"] == 1)
        assert naive_rules.within(kinds.total(), options.max_routes)
        assert all(naive_rules.within(kinds[v.name], v.available) for v in problem.fleet)
        visits = Counter(site for site, _ in {(row["site"], row["route"]) for row in rows})
        assert naive_rules.within(max(visits.values()), options.max_routes_per_site)


def _assert_dispatched_alike(run, judged, orders, day):
    loading, problem = dispatch(run, orders), run._routing
    assert loading.cost == _costs(judged)[day]
    rows = judged.deliveries.filter(pc.field("day") == day)
    columns = [name for name in loading.deliveries.column_names if name != "name"]
    assert loading.deliveries.select(columns) == rows.select(columns)
    for route in loading.routes.to_pylist():
        vehicle = problem.vehicles[problem.kind_named[route.get("vehicle", "")]]
        for trip in route.get("trips", [route]):
            assert naive_rules.within(trip["load"], vehicle.capacity[0])
        if problem.clock:
            assert naive_rules.within(
                route["return"] - route["departure"] - 1e-4, vehicle.max_duration
            )


def _excess(problem, judged):
    shares = []
    for day, fixed, rows in list(_days_of(problem, judged))[:3]:
        today = judged._plan.on(day.get("group", ""))
        if problem.is_by_shift:
            is_split = len(set(rows["site"].to_pylist())) < len(rows)
            orders = _orders_by_day(problem, rows)[day["day"]]
            is_split |= (
                problem.splits_oversize
                and problem.split(orders.reshape(1, *problem.sites.day_shape))[0].any()
            )
            walks = bool(problem.clock and problem.clock.needs_walking(problem.vehicles))
            if max(len(rows), len(fixed)) < MOST_ENUMERATED and not (is_split or walks):
                least = naive_shifts.least_cost(problem, today, orders)
                shares.append((day["cost"] - least) / (least or 1))
        elif max(len(rows), len(fixed)) <= MOST_ENUMERATED:
            sites = problem.sites
            orders = [
                (sites.index[r["site"]], tuple(r[n] for n in sites.loads)) for r in rows.to_pylist()
            ]
            least = naive_rules.least_cost_of(problem, today, orders)
            shares.append((day["cost"] - least) / (least or 1))
    return shares
