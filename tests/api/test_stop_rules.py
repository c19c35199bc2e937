"""Pickups and breaks, from the files to the sheets."""

import warnings

import pyarrow as pa
import pytest

from stochvrp_dist import InputError, Problem, dispatch, evaluate, load_run, plan, report
from stochvrp_dist.display.loading_list import describe_loading
from stochvrp_dist.pipeline.checking import check

SITES = pa.table({"id": [*"DAB"], "x": [0, 30, 30], "y": [0, 0, 40]})
QUICK = {"iterations": 2, "workers": 1}


def one_day(**amounts):
    return pa.table({"day": ["1", "1"], "site": ["A", "B"], **amounts})


def planned(orders, sites=SITES, **options):
    problem = Problem(sites, **{"capacity": 10, "recourse_factor": 3} | options)
    return plan(problem, history=orders, **QUICK)


@pytest.mark.parametrize(("first", "order"), [("A", slice(None)), ("B", slice(None, None, -1))])
def test_the_stop_that_frees_room_comes_before_the_one_that_fills_it(first, order):
    orders = one_day(demand=[9, 1][order], empties=[1, 9][order])
    loading = dispatch(planned(orders, pickups="empties"), orders)
    assert (loading.cost, loading.deliveries["site"][0].as_py()) == (120, first)
    assert loading.deliveries["empties"].to_pylist() == [1, 9]


def test_routes_in_the_wrong_order_need_recourse():
    orders = one_day(demand=[9, 1], empties=[1, 9])
    backwards = pa.table({"route": [1, 1], "stop": [1, 2], "site": ["B", "A"]})
    judged = evaluate(planned(orders, pickups="empties"), days=orders, routes=backwards, workers=1)
    assert judged.days["cost"].to_pylist() == [120 + 3 * 60]


def test_units_count_in_both_directions():
    orders = one_day(demand=[4, 0], empties=[2, 3])
    clock = {"speed": 60, "service_per_unit": 1, "depot_hours": "6:00-18:00"}
    loading = dispatch(planned(orders, pickups="empties", unit_cost=2, **clock), orders)
    (route,) = loading.routes.to_pylist()
    assert (loading.cost, route["return"] - route["departure"]) == (120 + 2 * 9, 120 + 9)


def test_each_of_four_loads_has_its_pickup():
    loads = [*"pqrs"]
    pickups = [f"{name} back" for name in loads]
    amounts = dict.fromkeys(loads + pickups, (1, 1)) | {"s back": (6, 6)}
    run = planned(one_day(**amounts), capacity=[10] * 4, loads=loads, pickups=pickups)
    assert run.costs.expected_cost == 160


@pytest.mark.parametrize("column", ["bins", "demand"])
def test_a_firm_that_only_collects_sees_collections(column, tmp_path):
    orders = one_day(**{column: [4, 5]})
    problem = Problem(SITES, capacity=10, recourse_factor=3, pickups=column)
    plan(problem, history=orders, out=tmp_path / "run", **QUICK)
    loading = dispatch(load_run(tmp_path / "run"), orders, out=tmp_path / "sheets.html")
    page = (tmp_path / "sheets.html").read_text().partition("<main")[2]
    assert (loading.cost, "Collections" in page, "Deliveries" in page) == (120, True, False)


def test_the_direction_that_an_order_lacks_may_be_left_empty(tmp_path):
    (file := tmp_path / "orders.csv").write_text("day,site,Qty,Empties\n1,A,4,\n1,B,,3\n")
    rows = dispatch(planned(file, pickups="empties"), file).deliveries.sort_by("site")
    assert (rows["demand"].to_pylist(), rows["empties"].to_pylist()) == ([4, 0], [0, 3])


@pytest.mark.parametrize(
    ("amounts", "options", "cause"),
    [
        ({"demand": [1, 1]}, {"pickups": "empties"}, 'no column "empties"'),
        ({"demand": [1, 1], "e": [1, 11]}, {"pickups": "e"}, "the e is 11, and the capacity is 10"),
        ({"demand": [1, 1]}, {"pickups": "a,b"}, "a column for each of --loads"),
        ({"demand": [1, 1]}, {"speed": 60, "break_after": 270}, "but no break_time"),
        ({"demand": [1, 1]}, {"break_time": 30, "break_after": 270}, "needs driving times"),
    ],
)
def test_what_cannot_be_planned_is_refused(amounts, options, cause):
    with pytest.raises(InputError, match=cause), warnings.catch_warnings(action="ignore"):
        planned(one_day(**amounts), **options)


def test_a_model_draws_pickups_apart_from_deliveries():
    sites = SITES.append_column("demand", [[0, 4, 0]]).append_column("empties", [[0, 2, 3]])
    problem = Problem(sites, capacity=30, recourse_factor=3, pickups="empties")
    run = plan(problem, demand="poisson", **QUICK)
    rows = evaluate(run, scenarios=2000, workers=1).deliveries.to_pandas()
    sums = rows.groupby("site")[["demand", "empties"]].sum() / 2000
    assert sums.to_numpy().ravel() == pytest.approx([4, 2, 0, 3], abs=0.2)
    assert abs(rows[rows.site == "A"][["demand", "empties"]].corr().iloc[0, 1]) < 0.1


def test_a_benchmark_file_brings_its_pickups(tmp_path):
    (file := tmp_path / "tiny.vrpmpd").write_text(
        "TYPE : VRPMPD\nDIMENSION : 3\nCAPACITY : 10\nDISTANCE : 0\nEDGE_WEIGHT_TYPE : EXACT_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 30 0\n3 30 40\nPICKUP_AND_DELIVERY_SECTION\n"
        "1 0 0 999 0 0 0\n2 0 0 999 0 9 1\n3 0 0 999 0 1 9\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    plan(Problem(file, recourse_factor=100), demand="fixed", out=tmp_path / "run", **QUICK)
    run = load_run(tmp_path / "run")
    assert (run.routes["site"].to_pylist(), run.costs.expected_cost) == (["3", "2"], 120)


BREAKS = {"speed": 60, "depot_hours": "6:00-18:00", "break_time": 30, "break_after": 100}


def test_a_break_is_paid_and_shown(tmp_path):
    orders = one_day(demand=[1, 1])
    run = planned(orders, hour_cost=60, **BREAKS)
    (shift,) = evaluate(run, days=orders, workers=1).shifts.to_pylist()
    assert (shift["cost"], shift["breaks"], shift["return"]) == (120 + 150, [460], 510)
    loading = dispatch(run, orders, out=tmp_path / "sheets.html")
    assert "Break, 07:40 to 08:10" in describe_loading(loading, run)
    assert "Break, 07:40 to 08:10" in (tmp_path / "sheets.html").read_text()
    report(run, out=tmp_path / "report.html")
    assert "Break: 07:40" in (tmp_path / "report.html").read_text()


def test_hindsight_is_no_dearer_than_the_plan_where_slack_for_breaks_splits_a_route():
    sites = SITES.append_column("hours", [["6:00-18:00", "8:00-8:30", "8:20-8:45"]])
    run = planned(one_day(demand=[1, 1]), sites, speed=60, break_time=30, break_after=270)
    assert (run.costs.expected_cost, run.hindsight_cost) == (120, 120)
    assert "In 1 of its 1 runs, routing a day afresh cost more" in " ".join(run.metadata["remarks"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"service_time": 101}, "takes 101 minutes, and a break is due after 100"),
        (
            {"service_time": 5, "max_route_duration": 120},
            "the trip, with breaks, takes 135 minutes",
        ),
    ],
)
def test_check_explains_a_site_that_breaks_make_impossible(options, cause):
    given = {"capacity": 10, "recourse_factor": 3, "history": one_day(demand=[1, 1])}
    assert cause in check(SITES, given | BREAKS | options).faults[0]


def test_a_vehicle_without_a_limit_on_its_load_is_bounded_by_its_breaks():
    options = BREAKS | {"capacity": 1e13, "service_per_unit": 1}
    assert planned(one_day(demand=[100, 1]), **options).costs.expected_cost == 120
    with pytest.raises(InputError, match="takes 1e\\+12 minutes, and a break is due"):
        planned(one_day(demand=[1e12, 1]), **options)
