"""Windows as people export them, among the sites and in a morning's orders."""

from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, plan

pytestmark = pytest.mark.filterwarnings(
    "error::stochvrp_dist.InputWarning", "ignore:.*leave at midnight"
)
SECONDS = {"durations": np.array([[0, 600], [600, 0]]), "duration_unit": "seconds", "speed": None}
FIXED = {"demand": "fixed", "iterations": 2, "workers": 1}


def hours(row, **options):
    """Return the open, close and service of one site."""
    cells = {name: [None, cell] for name, cell in row.items()}
    table = pa.table({"id": ["D", "A"], "x": [0, 1], "y": [0, 0]} | cells)
    clock = Problem(table, capacity=1, recourse_factor=2, **{"speed": 60} | options)._routing.clock
    return clock.open[1], clock.close[1], clock.service[1]


@pytest.mark.parametrize(
    "headers",
    [
        *("tw_early,tw_late", "tw_start,tw_end", "time_window_start,time_window_end"),
        *("TIME_WINDOW_FROM_MIN,TIME_WINDOW_TO_MIN", "Delivery from,Delivery to", "start,end"),
        *("from,to", "earliest,latest", "Earliest arrival,Latest arrival", "start_time,end_time"),
    ],
)
@pytest.mark.parametrize("cells", [("8:30", "12:00"), (510, 720)])
def test_the_usual_headers(headers, cells):
    assert hours(dict(zip(headers.split(","), cells, strict=True))) == (510, 720, 0)


@pytest.mark.parametrize(
    "cells", [("2019-01-01", "2024-06-30"), (2019, 2024), (1, 17), ("Ede", "Epe")]
)
def test_a_start_and_an_end_need_not_be_a_window(cells):
    assert hours(dict(zip(("start", "end"), cells, strict=True))) == (0, np.inf, 0)


@pytest.mark.parametrize("header", ["hours", "TimeWindow", "Opening hours"])
@pytest.mark.parametrize(
    ("cell", "window"),
    [
        *(
            (text, (480, 1020))
            for text in ("08:00-17:00", "8:00 \u2013 17:00", "8-17", "8am to 5pm")
        ),
        *((text, (480, 1020)) for text in ("0800-1700", "[480, 1020]", "from 8h till 17h")),
        ("2024-11-27 08:00 - 2024-11-27 17:00", (480, 1020)),
        ("2024-11-27T08:00+01:00/2024-11-27T17:00+01:00", (480, 1020)),
        ("22:00-06:00", (0, 1800)),  # from last night's window to the end of tonight's
        ("before 10:00", (0, 600)),
        ("14:00-", (840, np.inf)),
        ("24/7", (0, np.inf)),
    ],
)
def test_a_window_in_one_cell(header, cell, window):
    assert hours({header: cell})[:2] == window


@pytest.mark.parametrize("cell", ["08:00-12:00, later", "mornings", "9-5"])
def test_a_cell_that_is_no_clear_window_is_refused_unless_its_column_is_not_wanted(cell):
    with pytest.raises(InputError, match="row 2"):
        hours({"hours": cell})
    assert hours({"hours": cell}, columns={"hours": "none"}) == (0, np.inf, 0)


@pytest.mark.parametrize(
    ("cells", "options", "read", "words"),
    [
        ((830, 1230, 5), {}, (510, 750, 5), "830 are taken as 08:30"),
        ((600, 1800, 5), {}, (360, 1080, 5), "--times minutes"),
        ((800, 1200, 5), {}, (800, 1200, 5), "If it means 08:00, pass --times hhmm"),
        ((32400, 33000, 300), SECONDS, (540, 550, 5), "taken as seconds"),
        ((1732698000, 1732698600, 300), {}, (540, 550, 5), "Unix times"),
        ((1732698000000, 1732698600000, 5), {}, (540, 550, 5), "Unix times"),
    ],
)
def test_bare_numbers_in_doubt_are_read_with_a_warning(cells, options, read, words):
    with pytest.warns(InputWarning, match=words):
        assert hours(dict(zip(("open", "close", "service"), cells, strict=True)), **options) == read


@pytest.mark.parametrize(
    ("times", "cells", "read"),
    [
        ("hhmm", (800, 1200, 5), (480, 720, 5)),
        ("minutes", (830, 1230, 5), (830, 1230, 5)),
        ("hours", (8, 17.5, 5), (480, 1050, 5)),
        ("seconds", (32400, 33000, 30), (540, 550, 0.5)),
        (None, (480, 1020, 5), (480, 1020, 5)),
        ("undated", ("2024-01-05 08:00", "2024-03-01 09:00", 5), (480, 540, 5)),
    ],
)
def test_the_flag_settles_them(times, cells, read):
    assert hours(dict(zip(("open", "close", "service"), cells, strict=True)), times=times) == read


def test_a_header_may_name_the_unit():
    assert hours({"open (s)": 32400, "close (s)": 33000, "service_sec": 90}) == (540, 550, 1.5)
    assert hours({"Service (h)": 0.25})[2] == 15


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        ((32400, 33000), "--times seconds"),
        (("2024-01-05 08:00", "2024-03-01 09:00"), "--times undated"),
    ],
)
def test_what_no_reading_makes_sense_of_is_refused_with_the_flag(cells, flag):
    with pytest.raises(InputError, match=flag):
        hours(dict(zip(("open", "close"), cells, strict=True)))


def test_the_depot_s_hours_may_be_hhmm_too():
    with pytest.warns(InputWarning, match="taken as 10:00"):
        problem = Problem(
            np.eye(2), capacity=1, recourse_factor=2, speed=60, depot_hours="1000-1800"
        )
    assert (problem._routing.clock.open[0], problem._routing.clock.close[0]) == (600, 1080)


def yard(opens, closes, **options):
    places = {"id": ["yard", "A", "B"], "x": [0, 30, 30], "y": [0, 0, 40], "demand": [0, 2, 2]}
    table = pa.table(places | {"open": opens, "close": closes})
    return Problem(table, speed=60, capacity=10, recourse_factor=100, **options)


@pytest.mark.parametrize("written", [lambda at: at, str, lambda at: f"{at:%d/%m/%Y %H:%M}"])
def test_the_date_of_a_window_counts(written):
    opens, closes = (
        [written(datetime(2024, 11, day, hour)) for day, hour in own]
        for own in ([(27, 6), (28, 8), (27, 10)], [(28, 18), (28, 9), (27, 11)])
    )
    with pytest.warns(InputWarning, match="dates from 2024-11-27 to 2024-11-28"):
        problem = yard(opens, closes, max_route_duration=480)
    assert plan(problem, **FIXED).costs.expected_cost == 160


def test_a_depot_that_closes_when_it_opens_is_open_round_the_clock():
    with pytest.warns(InputWarning, match="24 hours"):
        problem = yard(["6:00", "9:00", "9:00"], ["6:00", "12:00", "12:00"])
    assert plan(problem, **FIXED).costs.expected_cost == 120


@pytest.fixture(scope="module")
def run():
    return plan(yard(["6:00", "", ""], ["18:00", "", "12:00"]), **FIXED)


def starts(run, **columns):
    rows = dispatch(run, pa.table({"site": ["A", "B"], "demand": [2, 2]} | columns)).deliveries
    return dict(zip(rows["site"].to_pylist(), rows["start"].to_pylist(), strict=True))


def test_a_window_in_the_orders_holds_for_that_morning(run):
    usual = starts(run)
    assert starts(run, open=["9:00", ""], close=["9:30", ""])["A"] == 540
    assert starts(run, tw=["", "13:00-14:00"])["B"] == 780
    assert np.ptp(list(starts(run, service=[50, 50]).values())) == 40 + 50
    assert starts(run) == usual


def test_an_order_whose_window_cannot_be_met_is_named(run):
    with pytest.raises(
        InputError, match=r'"B" .* closes at 12:00, and its opening is 13:00'
    ) as refusal:
        starts(run, open=["", "13:00"])
    assert refusal.value.loading.unserved == ("B",)
