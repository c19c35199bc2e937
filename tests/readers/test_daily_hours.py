"""Hours that come round every day, and several windows at one site."""

import warnings

import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, load_run, plan
from stochvrp_dist.store.site_export import sites_table


def problem_of(write, sites, **options):
    options = {"speed": 60, "recourse_factor": 100} | options
    room = {} if "fleet" in options else {"capacity": 10}
    with warnings.catch_warnings(action="ignore"):
        return Problem(write(sites, "sites.csv"), **room | options)


def served(problem):
    """Return the cost of a day on which every site orders, and when each is served."""
    ids = [site for site in problem.ids if site in "AB"]
    orders = pa.table({"day": ["1"] * len(ids), "site": ids, "demand": [2] * len(ids)})
    with warnings.catch_warnings(action="ignore"):
        loading = dispatch(plan(problem, history=orders, iterations=2, workers=1), orders)
    return loading.cost, {row["site"]: row["start"] for row in loading.deliveries.to_pylist()}


@pytest.mark.parametrize(
    ("depot", "site", "cost", "start"),
    [
        ("23:30,07:00", "60,0,00:00,24:00", 120, 24 * 60 + 30),
        ("22:00,06:00", "10,0,04:00,", 20, 28 * 60),
        ("22:00,09:00", "10,0,06:00,22:00", 20, 30 * 60),
        ("03:00,", "10,0,22:00,06:00", 20, 3 * 60 + 10),
        ("03:00,12:00", "10,0,22:00,06:00", 20, 3 * 60 + 10),
        ("22:00,", "10,0,01:00,03:00", 20, 25 * 60),
        ("06:00,18:00", "10,0,04:00,", 20, 6 * 60 + 10),
    ],
)
def test_a_site_is_served_when_its_hours_next_come_round(depot, site, cost, start, write):
    problem = problem_of(write, f"id,x,y,open,close\nD,0,0,{depot}\nA,{site}\n")
    assert served(problem) == (cost, {"A": start})


@pytest.mark.parametrize("hours", [",", "06:00,", "06:00,14:00"])
def test_a_night_depot_serves_a_night_window_whatever_another_depot_does(hours, write):
    sites = f"id,x,y,open,close\nD1,0,0,{hours}\nD2,1,0,22:00,05:00\nA,10,0,01:00,03:00\n"
    fleet = write(
        "vehicle,capacity,depot,count,route_cost\nday,10,D1,0,500\nnight,10,D2,,\n", "f.csv"
    )
    assert served(problem_of(write, sites, fleet=fleet)) == (18, {"A": 25 * 60})


def test_an_opening_alone_is_in_the_morning_of_a_night_shift(write):
    sites = "id,x,y,open,close\nyard,0,0,19:00,5:00\nA,30,0,3:00,\nB,30,40,20:00,21:00\n"
    cost, starts = served(problem_of(write, sites))
    assert (cost, starts["A"]) == (120, 27 * 60)


@pytest.mark.parametrize(("close", "shift"), [("13:00", None), ("", 480)])
def test_a_window_across_midnight_is_met_in_the_early_morning(close, shift, write):
    sites = f"id,x,y,open,close,service\nyard,0,0,4:00,{close},\nA,30,0,22:00,6:00,10\n"
    cost, starts = served(
        problem_of(write, f"{sites}B,30,40,7:00,11:00,10\n", max_route_duration=shift)
    )
    assert (cost, starts["A"] <= 360, starts["B"]) == (120, True, 420)


def test_loading_counts_against_the_shift(write):
    sites = "id,x,y,open,close,service\nyard,0,0,6:00,18:00,25\nA,30,0,,,10\nB,30,40,,,10\n"
    assert served(problem_of(write, sites, max_route_duration=150))[0] == 160


def test_minutes_do_not_come_round(write):
    with pytest.raises(InputError, match="closes at 03:00"):
        problem_of(write, "id,x,y,open,close\nD,0,0,1320,1800\nA,10,0,60,180\n", times="minutes")


def test_a_site_that_is_out_of_reach_today_is_served_tomorrow_with_a_warning(write):
    sites = write("id,x,y,hours\nD,0,0,6:00-\nA,900,0,8:00-17:00\n")
    with pytest.warns(InputWarning, match='later day: "A"'):
        problem = Problem(sites, speed=60, recourse_factor=2, capacity=10)
    assert problem._routing.clock.windows_of(1) == [(32 * 60, 41 * 60)]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        *(
            ("hours", f'"08:00-12:00{mark}14:00-18:00"')
            for mark in (", ", ",", "; ", " / ", " and ", " & ", " ", "|", "\n")
        ),
        ("hours", '"14:00-18:00, 8:00-11:00, 10:30-12:00"'),
        ("hours", '"8am - 12pm, 2pm - 6pm"'),
        ("hours", '"8-12, 14-18"'),
        ("open,close,open2,close2", "8:00,12:00,14:00,18:00"),
        ("Open,Close,Open 2,Close 2,open_3,close_3", ",,14:00,18:00,8:00,12:00"),
        ("open,close,open2,close2", "480,720,840,1080"),
    ],
)
def test_the_ways_to_write_a_lunch_hour(columns, cells, write):
    sites = f"id,x,y,{columns}\nD,0,0{',' * (1 + columns.count(','))}\nA,10,0,{cells}\n"
    clock = problem_of(write, sites, depot_hours="6:00-20:00")._routing.clock
    assert clock.windows_of(1) == [(480, 720), (840, 1080)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('D,0,0,\nA,1,0,"1-2, 3-4, 5-6, 7-8, 9-10"', "row 3: it has more than 4 windows"),
        ('D,0,0,"6:00-9:00, 10:00-18:00"\nA,1,0,', 'depot "D": it has several windows'),
        ('D,0,0,\nA,1,0,"8:00-12:00, soon"', "row 3: .* is not a window, nor several"),
    ],
)
def test_windows_that_cannot_be_kept_are_refused(rows, cause, write):
    with pytest.raises(InputError, match=cause):
        problem_of(write, f"id,x,y,hours\n{rows}\n")


LUNCH = 'id,x,y,hours\nD,0,0,11:55-20:00\nA,10,0,"8:00-12:00, 14:00-18:00"\n'
ORDER = pa.table({"day": ["1"], "site": ["A"], "demand": [1]})


@pytest.mark.parametrize(
    ("hours", "start"), [("", 840), ("12:30-13:30", 750), ("9:00-10:00, 19:00-19:30", 1140)]
)
def test_a_stored_run_keeps_its_windows_unless_an_order_brings_its_own(
    hours, start, write, tmp_path
):
    plan(problem_of(write, LUNCH), history=ORDER, iterations=1, workers=1, out=tmp_path / "run")
    loading = dispatch(load_run(tmp_path / "run"), ORDER.append_column("hours", [[hours]]))
    assert loading.deliveries["start"].to_pylist() == [start]


def test_exported_sites_give_the_same_windows(write):
    rows = 'D,0,0,4:00-23:00\nA,10,0,"8:00-12:00, 14:00-18:00"\nB,5,0,22:00-6:00\nC,9,9,\n'
    problem = problem_of(write, f"id,x,y,hours\n{rows}")._routing
    table = sites_table(problem)
    assert table["open"].to_pylist() == ["04:00", "08:00", "22:00", "00:00"]
    again = Problem(table, speed=60, capacity=10, recourse_factor=2)._routing
    assert (again.clock.open_windows() == problem.clock.open_windows()).all()
