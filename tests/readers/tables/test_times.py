from datetime import datetime, time, timedelta

import openpyxl
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem


def clock_of(sites):
    return Problem(sites, capacity=1, recourse_factor=2, speed=60)._routing.clock


def table(**columns):
    rows = len(next(iter(columns.values())))
    return pa.table({"id": [*"dabc"[:rows]], "x": [0] * rows, "y": [0] * rows} | columns)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *((text, 510) for text in ("8:30", "08:30:00", "8.30 am", "8:30 A.M.", "8h30", "510")),
        *((text, 1230) for text in ("8:30 pm", "8.30PM", "20:30", "20.30 Uhr", "1899-12-30 20:30")),
        ("12:15 am", 15),
        ("12 pm", 720),
        ("noon", 720),
        ("25:30", 1530),
        ("08:30:30", 510.5),
        (time(8, 30), 510),
        (timedelta(hours=26), 1560),
        (datetime(1900, 1, 1, 8, 30), 510),
        (510 / 1440, 510),
        ("0830", 510),
    ],
)
def test_a_time_of_day_as_people_write_it(cell, minutes):
    assert clock_of(table(open=[None, cell])).open.tolist() == [0, minutes]


def test_a_workbook_s_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", "open", "close", "service"])
    book.active.append(["d", 0, 0, time(6), None, None])
    book.active.append(["a", 0, 1, "7:15", timedelta(hours=25), time(0, 12)])
    book.active.append(["b", 0, 1, 480, time(9, 30), 7.5])
    book.save(tmp_path / "sites.xlsx")
    clock = clock_of(tmp_path / "sites.xlsx")
    assert (clock.open.tolist(), clock.close[1:].tolist()) == ([360, 435, 480], [1500, 570])
    assert clock.service.tolist() == [0, 12, 7.5]


def test_hours_past_midnight_are_on_the_next_day():
    clock = clock_of(table(open=["22:00", "23:00", "01:00"], close=["06:00", "02:00", "03:00"]))
    assert (clock.open.tolist(), clock.close.tolist()) == ([1320, 1380, 1500], [1800, 1560, 1620])


def test_a_length_of_time_may_have_its_unit():
    assert clock_of(table(service=["", "15 min", "0:20", "90 s"])).service.tolist() == [
        0,
        15,
        20,
        1.5,
    ]


@pytest.mark.parametrize(
    ("cell", "minutes", "words"), [("8.30", 510, "hours and"), ("8", 8, "08:30")]
)
def test_a_doubtful_number_is_read_with_a_warning(cell, minutes, words):
    with pytest.warns(InputWarning, match=words):
        assert clock_of(table(open=["", cell])).open[1] == minutes


@pytest.mark.parametrize("cell", ["8:75", "13 pm", "early", "-5"])
def test_what_is_no_time_is_named(cell):
    with pytest.raises(InputError, match=f'row 2: "{cell}" in column "open" is no time of day'):
        clock_of(table(open=["", cell]))


def test_without_the_clock_times_are_ignored_with_a_warning():
    with pytest.warns(InputWarning, match="no --speed or --durations"):
        assert Problem(table(open=["?", "?"]), capacity=1, recourse_factor=2)._routing.is_plain
