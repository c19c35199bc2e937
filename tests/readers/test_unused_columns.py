"""No column is dropped in silence: `check` lists them all, and the others warn of likely ones."""

import warnings

import pyarrow as pa
import pytest

from stochvrp_dist import InputWarning, Problem, dispatch, evaluate, export, plan
from stochvrp_dist.display.findings import describe_findings
from stochvrp_dist.readers.tables.unused import looks_like
from tests.readers.three_shops import ORDERS, PLACES, checked, csv

SITES = {"id": [*"DAB"], "x": [0, 10, 20], "y": [0, 0, 0], "demand": [0, 2, 2]}
QUICKLY = {"demand": "fixed", "method": "padded", "iterations": 1, "workers": 1}


@pytest.mark.parametrize(
    ("header", "cell", "kind"),
    [
        ("LatestDrop", "late", "a time"),
        ("Zeitfenster", "08:00-12:00", "a time"),
        ("gps_lat", "52.3", "a position"),
        ("Standort", "52.35, 4.82", "a position"),
        ("Weight (kg)", "heavy", "an amount"),
        ("Gewicht", "12,5", "an amount"),
        ("CUSTOMER_CODE", "x", "an id"),
        ("Kunde", "K501", "an id"),
        ("priority", "high", "a rule"),
        *((h, "1012", None) for h in ("Zip Code", "Unit price", "Invoice number", "Phone", "Week")),
        ("Order ID", "88123", None),
        ("Comment", "ring twice", None),
    ],
)
def test_what_a_column_looks_like(header, cell, kind):
    assert looks_like(header, [cell] * 5) == kind


def test_check_lists_every_unused_column_and_what_it_understood(write):
    sites = "id,x,y,open,close,colour,empty\nD,0,0,6:00,14:00,,\nA,30,0,8:00,9:30,red,\n"
    fleet = write("vehicle,capacity,count,shift,make\nvan,12,3,8:00,Ford\n", "fleet.csv")
    found = checked(
        write, sites, "day,site,demand,note\n1,A,2,x\n", fleet=fleet, capacity=None, speed=60
    )
    unused = {path.rpartition("/")[2]: columns for path, columns in found.unused_columns.items()}
    assert unused == {"sites.csv": ["colour"], "fleet.csv": ["make"], "history.csv": ["note"]}
    for words in (
        'van: 3; from "D"; holds 12; a route costs 0 + 1 × length; at most 480 minutes',
        'the depot "D": from 06:00 to 14:00',
        "sites with a window: 1; they open at 08:00; they close at 09:30",
        "distances: the unit of x and y",
        'sites.csv: "colour"',
    ):
        assert words in describe_findings(found)


def test_a_sales_export_is_used_by_its_two_readers_together(write):
    rows = [(day, site, *PLACES[site], amount, 3 * amount) for day, site, amount in ORDERS]
    found = checked(write, csv("date,site,lat,lon,qty,kg", rows), None, depot_at="52.4,4.79")
    assert list(found.unused_columns.values()) == [["kg"]]


def test_each_command_warns_of_a_column_that_may_matter():
    with pytest.warns(InputWarning, match=r'sites table: .* not used: "Ankunft" \(a time'):
        places = pa.table(SITES | {"Ankunft": ["", "8:00", "9:00"], "colour": [*"rgb"]})
        run = plan(Problem(places, capacity=9, recourse_factor=2), **QUICKLY)
    orders = pa.table({"day": [1], "site": ["A"], "demand": [2], "volume": [7]})
    for command in (lambda: evaluate(run, days=orders), lambda: dispatch(run, orders)):
        with pytest.warns(InputWarning, match=r'not used: "volume" \(an amount'):
            command()


def test_our_own_export_needs_no_warning(tmp_path):
    problem = Problem(
        pa.table(SITES), capacity=9, recourse_factor=2, idle_stops="skip", route_cost=1
    )
    export(run := plan(problem, **QUICKLY), tmp_path / "routes.csv")
    with warnings.catch_warnings(action="error", category=InputWarning):
        judged = evaluate(run, routes=tmp_path / "routes.csv", scenarios=2)
    assert judged.metadata["input_notes"] == []


@pytest.mark.parametrize(
    ("header", "advice"),
    [("LatestDrop", "open=HEADER."), ("Weight", "demand=HEADER, or name it in --loads.")],
)
def test_the_advice_fits_what_the_column_looks_like(header, advice):
    problem = Problem(pa.table(SITES | {header: [5, 7, 3]}), capacity=9, recourse_factor=2)
    with pytest.warns(InputWarning, match=f"as in --columns {advice}$"):
        plan(problem, **QUICKLY)
