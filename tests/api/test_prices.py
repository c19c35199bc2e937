"""Wages, spares and second trips, through the public functions."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    bound,
    dispatch,
    evaluate,
    export,
    load_run,
    plan,
    report,
)
from stochvrp_dist.analysis.bound import lower_bound
from stochvrp_dist.display.findings import describe_findings
from stochvrp_dist.display.loading_list import describe_loading
from stochvrp_dist.display.records import loading_record
from stochvrp_dist.display.summaries import describe_run
from stochvrp_dist.model.vehicle import ANY_TRIPS
from stochvrp_dist.pipeline.checking import check
from tests import naive_shifts
from tests.adoption import firm
from tests.kept.runs import TRIPS, made_up
from tests.recourse.test_shifts import random_case

SITES = pa.table(
    {
        "id": [*"DABC"],
        "x": [0, 30, 30, -30],
        "y": [0, 0, 5, 0],
        "hours": ["6:00-18:00", "", "", ""],
        "service": [10, 5, 5, 5],
    }
)
TRUCK = {"vehicle": "truck", "count": 1, "spares": 0, "capacity": 10, "max_trips": 3}
ROUTES = {"route": ["Ann"] * 4, "trip": [1, 1, 2, 2], "stop": [1, 2, 3, 4], "site": [*"ABCA"]}


def problem(*fleet, sites=SITES, **options):
    rows = [dict.fromkeys(name for row in fleet for name in row) | row for row in fleet]
    given = {"recourse_factor": 2, "speed": 60, "fleet": pa.Table.from_pylist(rows)} | options
    return Problem(sites, **given)


def kept(stated, routes=ROUTES, **more):
    days = np.array([[4, 4, 4], [9, 9, 9], [2, 0, 0]] * 8)
    return plan(stated, history=days, start=pa.table(routes), keep="routes", workers=1, **more)


def orders(**amounts):
    return pa.table({"site": list(amounts), "demand": list(amounts.values())})


def cells(table, *names):
    return [tuple(row.values()) for row in table.select(names).to_pylist()]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    wages = {"hour_cost": 30, "overtime_after": 200, "overtime_cost": 60, "route_cost": 50}
    out = tmp_path_factory.mktemp("prices") / "run"
    return load_run(kept(problem(TRUCK | wages, unserved_cost=500), out=out).path)


def test_a_fleet_is_read_as_a_firm_writes_it(tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "Vehicle;Count;Spares;Capacity;Max trips;Hour cost;Overtime after;Overtime cost;"
        "Stop cost;Lambda;Open;Close\n"
        "truck;2;none;10;unlimited;24,50 €;7:30;12 €;;1,25;7:00;15:30\n"
        "carrier;0;any;10;;;;;35 €;1;;\n",
        "utf-8",
    )
    flags = {"spares": 3, "unit_cost": 0.5, "close": "14:00", "speed": 60}
    with pytest.warns(InputWarning, match='--spares: every kind has its own.*"truck=3"'):
        stated = Problem(SITES, fleet=tmp_path / "fleet.csv", recourse_factor=2, **flags)
    truck, carrier = (vehicle.shift_figures for vehicle in stated._routing.vehicles)
    wages = {"hour_cost": 24.5, "overtime_after": 450, "overtime_cost": 12, "unit_cost": 0.5}
    hours = {"open": 420, "close": 930, "max_trips": ANY_TRIPS}
    assert truck == wages | hours | {"recourse_factor": 1.25, "spares": 0}
    assert carrier == {"stop_cost": 35, "unit_cost": 0.5, "recourse_factor": 1, "close": 840}


def test_a_kind_that_is_named_overrules_its_cells():
    (truck,) = problem(TRUCK, count="Truck=4", spares={"truck": 2}, unserved_cost=9)._routing.fleet
    assert (truck.available, truck.spares) == (4, 2)


@pytest.mark.parametrize(
    ("own", "options", "words"),
    [
        ({"max_trips": 0}, {}, "max_trips of 0.\nGive a whole number of at least 1"),
        ({"spares": 1.5}, {}, "spares of 1.5.\nGive a whole number"),
        ({"lambda": 0.9}, {}, "lambda of 0.9.\nGive a number of at least 1"),
        ({"hour_cost": -1}, {}, "hour_cost of -1"),
        ({"hour_cost": 20}, {"speed": None}, "its hour_cost needs driving times"),
        ({}, {"speed": None, "open": "7:00"}, "--open needs driving times"),
        ({}, {"open": 7}, "--open is .*7.*Give a time of day"),
        ({}, {"count": "van=2"}, '--count names "van", which is not in the fleet'),
        ({}, {"spares": -1}, "--spares is"),
        ({}, {}, "the spares may run out.*--unserved-cost.*any number of spares"),
    ],
)
@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
def test_what_cannot_work_is_refused(own, options, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        problem(TRUCK | own, **options)


def test_an_order_that_only_a_kind_that_runs_out_can_bring_needs_a_price():
    stated = problem(TRUCK, {"vehicle": "bike", "count": 0, "capacity": 5})
    with pytest.raises(InputError, match=r"(?s)ordered 9.*--unserved-cost.*any number of spares"):
        kept(stated)


def test_an_order_that_nothing_can_bring_is_left_at_its_price_and_named(run):
    with pytest.warns(InputWarning, match='no vehicle can bring 1 of the orders.*"B"'):
        loading = dispatch(run, orders(A=1, B=11))
    assert (loading.unserved_cost, loading_record(loading)["left"]) == (500, ["B"])
    assert "LEFT AT THEIR PRICE: B." in describe_loading(loading, run)


def test_a_morning_s_own_price_holds_for_its_order(run):
    table = orders(A=1, B=1).append_column("unserved_cost", pa.array(["0.5 €", ""]))
    stages = cells(dispatch(run, table).deliveries, "site", "stage")
    assert stages == [("B", "fixed"), ("A", "unserved")]


def test_the_paper_s_methods_refuse_the_flags():
    stated = Problem(SITES.select([0, 1, 2]), capacity=9, recourse_factor=2, max_trips=2)
    with pytest.raises(InputError, match="--max-trips"):
        plan(stated, history=np.ones((30, 3)), method="greedy", workers=1)


def test_the_tables_say_which_trip_of_which_vehicle(run):
    assert run.metadata["format_version"] == 5
    assert cells(run.routes, "trip", "stop", "site") == cells(
        pa.table(ROUTES), "trip", "stop", "site"
    )
    judged = evaluate(run, days=np.array([[9, 9, 9]]), workers=1)
    rows = cells(judged.deliveries, "stage", "trip", "after")
    assert rows == [("fixed", 1, None), ("fixed", 2, None), ("recourse", 1, 1)]
    (shift,), (day,) = judged.shifts.to_pylist(), judged.days.to_pylist()
    length = 35 + np.hypot(30, 5) + 120 + 60
    minutes = length + 3 * 10 + 3 * 5
    assert (shift["length"], shift["departure"]) == (pytest.approx(length), 360)
    assert shift["return"] == pytest.approx(360 + minutes)
    parts = {
        "vehicles": 50,
        "distance": length + 60,
        "time": minutes / 2,
        "overtime": minutes - 200,
    }
    assert {part: cost for part, cost in judged.costs.parts.items() if cost} == pytest.approx(parts)
    assert shift["cost"] == pytest.approx(day["cost"]) == sum(parts.values())
    assert (day["spares"], day["unserved_orders"], day["recourse_routes"]) == (0, 0, 1)


def test_the_summary_and_the_report_say_how_many_vehicles_and_hours(run):
    summary, (driver,) = describe_run(run), run.metadata["fleet_use"]["drivers"]
    hours = (np.array(run.shifts["return"]) - np.array(run.shifts["departure"])) / 60
    assert driver["hours"] == pytest.approx(hours.mean())
    assert driver["overtime_hours"] == pytest.approx(np.maximum(hours - 200 / 60, 0).mean())
    assert sum(run.costs.parts.values()) == pytest.approx(run.costs.expected_cost)
    for words in ("truck: 1 and 1", f"Ann: {hours.mean():.1f} and", "for overtime"):
        assert words in summary
    report(run)
    page = (run.path / "report.html").read_text("utf-8")
    for words in ("What the cost pays for", "Days with overtime", "Usual day", "reload"):
        assert words in page


def test_each_trip_has_a_list_and_a_sheet(run, tmp_path):
    loading = dispatch(run, orders(A=9, B=9, C=9), out=tmp_path / "sheets.html")
    text, page = describe_loading(loading, run), (tmp_path / "sheets.html").read_text("utf-8")
    assert "Fixed route 1 (Ann), trip 1 of 2, truck: load 9 of 10" in text
    assert "Recourse route 1, after route 1, truck: load 9 of 10" in text
    assert page.count('<section class="sheet') == 3
    assert "Route 1 (Ann), trip 2 of 2" in page
    fixed, extra = loading.routes.to_pylist()
    assert [trip["departure"] for trip in fixed["trips"]] == [360, pytest.approx(440.41381)]
    assert fixed["return"] == extra["departure"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "html", "geojson"])
@pytest.mark.filterwarnings("ignore:.*x and y:stochvrp_dist.InputWarning")
def test_a_late_order_rides_a_later_trip_and_the_loaded_ones_stay(run, tmp_path, ending):
    dispatch(run, orders(B=9, C=2), out=(file := tmp_path / f"list.{ending}"))
    late = orders(B=9, C=2, A=2).append_column("ready", pa.array(["", "", "7:00"]))
    later = dispatch(run, late, loaded=file)
    rows = cells(later.deliveries, "site", "stage", "trip")
    assert (rows, later.unloaded) == ([("B", "fixed", 1), ("C", "fixed", 2), ("A", "fixed", 2)], ())


def test_a_loaded_extra_trip_comes_off_with_its_vehicle(run):
    first = dispatch(run, every := orders(A=9, B=9, C=9))
    assert dispatch(run, every, loaded=first).deliveries == first.deliveries
    with pytest.warns(InputWarning, match="their vehicle is out"):
        later = dispatch(run, every, loaded=first, without="Ann")
    assert (set(later.unloaded), later.cost) == ({*"ABC"}, 50 + 3 * 500)


def test_a_list_says_when_it_needs_more_vehicles_than_the_count():
    one_trip = {name: column[:3] for name, column in ROUTES.items() if name != "trip"}
    run = kept(problem({"vehicle": "truck", "count": 1, "capacity": 10}), one_trip)
    (remark,) = dispatch(run, orders(A=9, B=9, C=9)).remarks
    assert 'needs 3 vehicles of the kind "truck", and its count is 1' in remark
    assert dispatch(run, orders(A=1, B=1)).remarks == ()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "sol"])
def test_trips_survive_an_export(run, tmp_path, ending):
    export(run, file := tmp_path / f"routes.{ending}")
    assert evaluate(run, routes=file, workers=1)._plan.routes == run._plan.routes


def test_a_map_s_line_returns_to_the_depot_between_trips(run, tmp_path):
    with pytest.warns(InputWarning, match="x and y"):
        export(run, file := tmp_path / "routes.geojson")
    line = json.loads(file.read_text())["features"][0]["geometry"]["coordinates"]
    assert line == [[0, 0], [30, 0], [30, 5], [0, 0], [-30, 0], [30, 0], [0, 0]]


def test_routes_may_mark_a_reload_by_the_depot_but_not_exceed_their_trips(run):
    def routes(stops):
        return pa.table({"route": [1] * len(stops), "stop": range(len(stops)), "site": [*stops]})

    assert evaluate(run, routes=routes("DABDCAD"), workers=1)._plan.routes == run._plan.routes
    with pytest.raises(InputError, match="has 4 trips, but its vehicle may make 3"):
        evaluate(run, routes=routes("ADBDCDA"), workers=1)


def test_check_shows_what_it_understood():
    fleet = pa.Table.from_pylist([TRUCK | {"hour_cost": 30}])
    given = {"fleet": fleet, "speed": 60, "recourse_factor": 2, "unserved_cost": 9}
    text = describe_findings(check(SITES, given))
    for words in (
        "30 an hour; spares: 0; up to 3 trips",
        "3 sites may be left",
        "trip: 10 minutes",
    ):
        assert words in text


def test_no_bound_is_given_that_might_be_untrue(run):
    assert (run.lower_bound, bound(run, workers=1).value) == (0, None)


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_bound_is_under_any_day_s_least_cost(seed):
    stated, routes, days = random_case(seed, 4, 1 + seed % 2)
    fleet = tuple(replace(vehicle, spares=None, distance_cost=1) for vehicle in stated.fleet)
    stated = replace(stated, fleet=fleet, unserved_cost=None)
    assert lower_bound(stated, days).value <= naive_shifts.least_cost(stated, routes, days[0])


FIRM = firm.CLOCK | {"route_cost": 150, "max_route_duration": 600, "hour_cost": 20}


def test_the_search_reloads_where_that_saves_a_vehicle():
    single, several = (
        firm.planned(rules=FIRM | {"max_trips": most}, start=None, iterations=3) for most in (1, 3)
    )
    assert several.costs.fixed_routes < single.costs.fixed_routes
    assert several.costs.expected_cost < 0.9 * single.costs.expected_cost
    assert several.saving.amount > 0


def test_hindsight_has_only_the_fleet_s_vehicles():
    rules = FIRM | {"spares": 0, "unserved_cost": 400, "capacity": None}
    few, enough = (
        firm.planned(rules=rules | {"fleet": firm.FLEET[:1], "count": f"truck={count}"}, start=None)
        for count in (1, 5)
    )
    assert few.hindsight_cost > 2 * enough.hindsight_cost
    assert few.hindsight_cost < 1.02 * few.costs.expected_cost


def test_a_large_problem_is_planned_by_shift(monkeypatch):
    monkeypatch.setattr("stochvrp_dist.model.sites.LARGE", 150)
    stated, planning, _ = made_up(count=200, days=420, iterations=1, **TRIPS)
    run = plan(stated, workers=1, **planning)
    assert "computed" in run.metadata["problem"]
    assert run._plan.most_trips > 1
    assert run.saving.amount >= 0


VRPLIB = {
    "TYPE: MTVRPTWR\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 4": [],
    "VEHICLES: 2\nCAPACITY: 10\nSERVICE_TIME: 5": [],
    "NODE_COORD_SECTION": ["0 0", "30 0", "0 30", "-30 0"],
    "DEMAND_SECTION": [0, 9, 9, 9],
    "TIME_WINDOW_SECTION": ["0 900"] * 4,
    "RELEASE_TIME_SECTION": [0, 0, 400, 0],
    "VEHICLES_RELOAD_DEPOT_SECTION": [1],
    "VEHICLES_ALLOWED_CLIENTS_SECTION": ["2 3", 4],
    "DEPOT_SECTION": [""],
}


@pytest.mark.filterwarnings("error::stochvrp_dist.InputWarning")
def test_a_benchmark_file_brings_reloads_release_times_and_allowed_clients(tmp_path):
    parts = ([key, *(f"{n} {v}" for n, v in enumerate(rows, 1))] for key, rows in VRPLIB.items())
    (tmp_path / "t.vrp").write_text("".join(f"{line}\n" for part in parts for line in part))
    (tmp_path / "t.sol").write_text("Route #1: 1 0 2\nRoute #2: 3\n")
    stated = Problem(tmp_path / "t.vrp", recourse_factor=100)
    run = plan(stated, demand="fixed", iterations=2, workers=1)
    assert (run.costs.expected_cost, run.costs.fixed_routes) == (180, 2)
    judged = evaluate(run, routes=tmp_path / "t.sol", scenarios=2, workers=1)
    assert (judged.costs.expected_cost, judged.costs.recourse_day_share) == (180, 0)
    assert judged.deliveries["start"].to_pylist()[:3] == [365, 430, 30]
