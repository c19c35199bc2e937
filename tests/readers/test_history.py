from datetime import date, datetime

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.readers.history import read_history

HEADER = "day,site,demand\n"


def test_absent_rows_are_no_orders_and_a_quiet_day_counts(write, sites):
    history = read_history(write(HEADER + "10,7,1.5\n9,007,2\n11,7,0\n9,Café,10\n"), sites, 10)
    assert history.day_labels == ("9", "10", "11")
    assert history.orders.tolist() == [[0, 2, 0, 10], [0, 0, 1.5, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    "days",
    [
        [9, 10],
        ["day 9", "day 10"],
        [date(2023, 12, 31), date(2024, 1, 1)],
        [datetime(2023, 12, 31), datetime(2024, 1, 1)],
        ["31.12.2023", "01.01.2024"],
        ["12/31/23", "1/1/24"],
        ["Sun, 31 Dec 2023", "January 1, 2024"],
    ],
)
def test_days_keep_their_labels_and_take_their_true_order(sites, days):
    table = pa.table({"day": days[::-1], "site": [7, 7], "demand": [2, 1]})
    history = read_history(table, sites, 10)
    assert history.day_labels == tuple(map(str, days))
    assert history.orders[:, 2].tolist() == [1, 2]


def test_times_of_one_date_are_one_day(write, sites):
    path = write(HEADER + "2024-03-05 08:00,7,1\n2024-03-05 09:30,007,2\n")
    with pytest.warns(InputWarning, match="count as one day"):
        history = read_history(path, sites, 10)
    assert (history.day_labels, history.orders.tolist()) == (("2024-03-05",), [[0, 2, 1, 0]])


@pytest.mark.parametrize("amounts", [(0.1, 0.2, 0.3), (0.3, 0.2, 0.1)])
def test_repeated_rows_add_up(write, sites, amounts):
    path = write(HEADER + "".join(f"1,7,{amount}\n" for amount in amounts))
    with pytest.warns(InputWarning, match="added up"):
        assert read_history(path, sites, 0.6).orders.tolist() == [[0, 0, 0.6, 0]]


@pytest.mark.filterwarnings("ignore::stochvrp_dist.errors.InputWarning")
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no days"),
        ("1,7,1\n1,cafe,1\n", 'row 3: site "cafe" is not among the sites'),
        ("1,7,-1\n", 'row 2: site "7" ordered -1 on day "1"'),
        ("1,7,\n", 'row 2: site "7" has no demand'),
        (",7,1\n", "row 2: the day is missing"),
        ("1,7,11\n", 'row 2: site "7" ordered 11 on day "1", more than the capacity of 10'),
        ("1,7,6\n1,7,6\n", "ordered 12 over several rows"),
        ("1,depot,1\n", "it is the depot"),
        ("01/02/2024,7,1\n02/01/2024,7,1\n", "could be 2024-02-01 or 2024-01-02"),
        ("2024-02-28,7,1\n2024-02-29,7,1\n2024-02-30,7,1\n", 'row 4: the day "2024-02-30"'),
    ],
)
def test_faults_name_their_cause(write, sites, rows, message):
    with pytest.raises(InputError, match=message):
        read_history(write(HEADER + rows), sites, 10)


@pytest.mark.parametrize("day", [[1, 2, 3], [0, 1, 2, 3]])
def test_an_array_may_have_the_depots_column(sites, day):
    history = read_history(np.array([day]), sites, 10)
    assert (history.day_labels, history.orders.tolist()) == (("0",), [[0, 1, 2, 3]])


@pytest.mark.parametrize(
    ("day", "message"),
    [
        ([1, 2], "there are 3 sites"),
        ([1, 1, 2, 3], "cannot be the depot"),
        ([1, np.nan, 3], 'site "7" ordered nan'),
        ([1, 11, 3], "more than the capacity"),
    ],
)
def test_a_faulty_array_is_refused(sites, day, message):
    with pytest.raises(InputError, match=message):
        read_history(np.array([day]), sites, 10)
