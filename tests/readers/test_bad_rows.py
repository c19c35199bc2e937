"""Files with a few bad rows, and advice that leads to the right result."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, evaluate, plan
from tests.readers.three_shops import (
    HISTORY,
    ORDERS,
    PLACES,
    SITES,
    TOTAL,
    WHOLE,
    checked,
    counts,
    csv,
    said,
)

SKIP = {"skip_bad_rows": True}
DEPOT = {"depot_at": "52.40,4.79"}


@pytest.mark.parametrize(
    ("row", "reason", "lost"),
    [
        ("2024-03-05,Z,4", 'not among the sites ("Z")', 4),
        ("2024-03-05,,4", "the site is missing", 4),
        ("2024-03-05,B,", "the amount is missing", 0),
        ("2024-03-05,B,lots", "is no number", 0),
        ("2024-03-05,B,-3", "below 0", 0),
        (",B,4", "the day is missing", 4),
        ("2024-13-45,B,4", "is no date", 4),
        ("2024-03-05,depot,4", "is a depot", 4),
    ],
)
def test_a_bad_row_is_left_out_with_its_reason_and_its_share(write, row, reason, lost):
    assert checked(write, history=HISTORY + row).faults
    found = checked(write, history=HISTORY + row, **SKIP)
    assert counts(found) == WHOLE
    assert f"1 of its 73 orders are left out, with {lost / (TOTAL + lost):.2%}" in said(found)
    assert reason in said(found)
    assert "history.csv, row 74" in said(found)


@pytest.mark.parametrize("row", ["2024-03-05,Z,4", "2024-03-05,B,", "2024-03-05,B,x", ",B,4"])
def test_a_refusal_names_the_flag(write, row):
    assert "--skip-bad-rows" in said(checked(write, history=HISTORY + row))


def test_a_row_with_too_many_cells(write):
    found = checked(write, history=HISTORY + "2024-03-05,B,4,5\n", **SKIP)
    assert (counts(found), "row 74 is the first" in said(found)) == (WHOLE, True)


def test_a_history_of_which_nothing_is_left_is_refused(write):
    assert (
        "none of its orders" in checked(write, history="day,site,demand\n1,Z,1\n", **SKIP).faults[0]
    )


def test_a_wide_table_loses_only_its_bad_cells(write):
    found = checked(write, history="site,2024-03-04,2024-03-05\nA,1,?\nB,2,3\nZ,4,\n", **SKIP)
    assert (counts(found), "2 of its 5 orders" in said(found)) == ((3, 2, 3, 6), True)


def test_a_large_history_is_screened_as_it_is_streamed(write, tmp_path, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.readers.large_history.LARGE_ROWS", 1)
    day, site, demand = zip(*ORDERS, (ORDERS[-1][0], "Z", 4), strict=True)
    pq.write_table(
        pa.table({"day": day, "site": site, "demand": demand}), tmp_path / "large.parquet"
    )
    found = checked(write, history=(tmp_path / "large.parquet").read_bytes(), **SKIP)
    assert (counts(found), said(found).count("1 of its 73")) == (WHOLE, 1)
    assert any("it is large" in fact for fact in found.read_as)


def test_a_sale_without_a_position(write):
    rows = [(day, site, *PLACES[site], amount) for day, site, amount in ORDERS]
    sales = csv("date,site,lat,lon,demand", [*rows, ("2024-03-27", "Z", 0, 0, 4)])
    assert "--skip-bad-rows" in said(checked(write, sales, None, **DEPOT))
    assert counts(checked(write, sales, None, **DEPOT, **SKIP)) == WHOLE


@pytest.mark.parametrize(
    "row", ["Z,,", "Z,0,0", "Z,north,4.8", "Z,152.3,4.8", ",52.3,4.8", "A,52.3,4.8"]
)
def test_a_bad_site_is_left_out(write, row):
    found = checked(write, SITES + row, **SKIP)
    assert (counts(found), "1 of its rows are left out" in said(found)) == (WHOLE, True)


def test_a_matrix_still_lines_up_without_a_bad_site_but_a_depot_is_needed():
    places = {"id": [*"DZA"], "demand": [0, None, 2]}
    roads = np.array([[0, np.nan, 5], [np.nan, 0, np.nan], [7, np.nan, 0]])
    options = {"matrix": roads, "capacity": 9, "recourse_factor": 2, **SKIP}
    with pytest.warns(InputWarning, match='"Z" has no demand'):
        problem = Problem(pa.table(places), **options)
    assert (problem.ids, problem.distances.tolist()) == (("D", "A"), [[0, 5], [7, 0]])
    with pytest.raises(InputError, match="a depot cannot be left out"):
        Problem(
            pa.table({"id": [*"DA"], "x": [None, 1], "y": [0, 1]}), **options | {"matrix": None}
        )


@pytest.fixture
def run(write):
    problem = Problem(write(SITES, "sites.csv"), capacity=50, recourse_factor=2, **SKIP)
    return plan(problem, history=write(HISTORY), method="padded", iterations=1, workers=1)


def test_an_order_is_left_off_a_list_only_when_that_is_asked_for_again(run):
    orders = pa.table({"site": ["A", "Z"], "demand": [1, 3]})
    with pytest.raises(InputError, match="--skip-bad-rows"):
        dispatch(run, orders)
    with pytest.warns(InputWarning, match="75.00% of its demand"):
        assert dispatch(run, orders, **SKIP).deliveries["site"].to_pylist() == ["A"]


def test_a_closed_site_is_left_off_the_routes(run):
    routes = pa.table({"route": [1, 1], "stop": [1, 2], "site": ["Z", "A"]})
    with pytest.warns(InputWarning, match='1 of its 2 rows are left out.*"Z"'):
        assert evaluate(run, routes=routes, **SKIP).routes["site"].to_pylist() == ["A"]


def test_a_log_has_a_row_for_each_item(write):
    log = csv(
        "date,site", [(f"{d} {8 + n:02}:15", s) for d, s, count in ORDERS for n in range(count)]
    )
    assert "--each-row 1" in said(checked(write, history=log))
    assert counts(checked(write, history=log, each_row=1)) == WHOLE
    assert counts(checked(write, history=log, each_row=0.5))[3] == TOTAL / 2
    assert "--each-row: it is not used" in said(checked(write, each_row=1))


NUMBERED = {"A": "01060", "B": "01420", "C": "2108"}


@pytest.mark.parametrize("shape", ["long", "a column for each site", "a column for each day"])
def test_ids_that_differ_only_by_leading_zeros_match(write, shape):
    sites = csv(
        "id,lat,lon", [("depot", 52.4, 4.79), *((NUMBERED[s], *at) for s, at in PLACES.items())]
    )
    ids, days = ["1060", "1420", "02108"], [day for day, _, _ in ORDERS[::3]]
    amounts = np.reshape([amount for *_, amount in ORDERS], (24, 3))
    history = {
        "long": csv("date,site,demand", ((d, ids[n % 3], a) for n, (d, _, a) in enumerate(ORDERS))),
        "a column for each site": csv("date," + ",".join(ids), zip(days, *amounts.T, strict=True)),
        "a column for each day": csv(
            ",".join(map(str, ["", *days])), zip(ids, *amounts, strict=True)
        ),
    }
    found = checked(write, sites, history[shape])
    assert (counts(found), 'as "1060" is for "01060"' in said(found)) == (WHOLE, True)


@pytest.mark.parametrize(("ids", "named"), [(("007", "7"), ["07"]), (("007", "8"), ["007", "7"])])
def test_leading_zeros_are_not_guessed_at(write, ids, named):
    sites = csv("id,x,y", [("depot", 0, 0), *((site, 1, 1) for site in ids)])
    found = checked(write, sites, csv("day,site,demand", [(1, site, 1) for site in named]))
    assert f'"{named[-1]}" is not among the sites' in found.faults[0]


def test_an_empty_column_does_not_rival_one_of_its_name(write):
    history = csv("Date,Date,site,demand", [("", *row) for row in ORDERS])
    assert counts(checked(write, history=history, columns={"day": "Date"})) == WHOLE
    found = checked(write, history=csv("Date,Date,site,demand", [(1, *row) for row in ORDERS]))
    assert found.faults[0].endswith("Rename the one that is not meant.")


@pytest.mark.parametrize("name", ["sites", "history"])
def test_a_missing_header_is_not_mended_by_losing_the_first_row(write, name):
    headless = {"sites": SITES, "history": HISTORY}[name].partition("\n")[2]
    (fault,) = checked(write, **{name: headless}).faults
    assert ("looks like data" in fault, "--columns" in fault) == (True, False)


def test_positions_under_longer_headers(write):
    rows = [(day, site, *PLACES[site], amount) for day, site, amount in ORDERS]
    sales = csv("DATE,CUSTOMER,CUSTOMER_LATITUDE,CUSTOMER_LONGITUDE,QUANTITY", rows)
    found = checked(write, sales, None, **DEPOT)
    assert (counts(found), found.unused_columns) == (WHOLE, {})
    unknown = sales.replace("CUSTOMER_LATITUDE", "BREITE")
    assert "lat=HEADER,lon=CUSTOMER_LONGITUDE" in said(checked(write, unknown, None, **DEPOT))
