"""Inputs that can each be read, but that contradict each other or themselves."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, plan
from tests.readers.three_shops import ORDERS, PLACES, SITES, WHOLE, checked, counts, csv, said

pytestmark = pytest.mark.filterwarnings(
    "error::stochvrp_dist.InputWarning", "ignore:.*leave at midnight"
)
PRICES = {"capacity": 10, "recourse_factor": 3}


def cost(sites, **options):
    problem = Problem(sites, **PRICES | options)
    return plan(problem, demand="fixed", iterations=1, workers=1).costs.expected_cost


def madrid(across, back=12):
    at = {"lat": [40.4, 40.49, 40.31, 40.4], "lon": [-3.7, -3.7, -3.7, -3.58]}
    roads = [[0, 12, 12, 12], [back, 0, across, 17], [back, across, 0, 17], [back, 17, 17, 0]]
    return cost(pa.table({"id": [*"DABC"], "demand": [0, 2, 2, 2]} | at), matrix=np.array(roads))


@pytest.mark.parametrize(
    ("across", "words", "least"), [(0, "taken for no road", 58), (2, "as they are", 43)]
)
def test_a_road_far_shorter_than_the_straight_line(across, words, least):
    with pytest.warns(InputWarning) as warned:
        assert madrid(across) == least
    assert re.search(f'from "A" to "B" it has {across}, .*{words}', str(warned[0].message))


def test_a_way_home_of_nothing_makes_routes_end_at_a_site():
    assert madrid(24, back=0) == 12 + 12 + 12


def test_x_and_y_that_look_like_degrees(write):
    rows = [
        ("D", -71.1, 42.5, 0),
        ("A", -72.6, 42.3, 2),
        ("B", -70.3, 43.6, 2),
        ("C", -71.4, 41.8, 2),
    ]
    sites, rules = write(csv("id,X,Y,demand", rows)), {"speed": 60, "max_route_duration": 330}
    with pytest.warns(InputWarning, match='look like degrees.*--columns "lon=X,lat=Y"'):
        cost(sites, **rules)
    assert cost(sites, columns={"lon": "X", "lat": "Y"}, **rules) == pytest.approx(
        597.47, abs=0.005
    )
    assert cost(sites, columns={"x": "X", "y": "Y"}) == pytest.approx(6.06, abs=0.005)


def test_ids_whose_sites_nearly_all_move(write):
    rows = [(d, (n + n // 3) % 3 + 1, f"K{s}", *PLACES[s], a) for n, (d, s, a) in enumerate(ORDERS)]
    sales = csv("DATE,CUSTOMER_NUMBER,CUSTOMER_CODE,LATITUDE,LONGITUDE,QUANTITY", rows)

    def read(**columns):
        return checked(write, sales, None, depot_at="52.40,4.79", columns=columns)

    assert re.search('"CUSTOMER_NUMBER".*\n.*"site=CUSTOMER_CODE"', read().faults[0])
    assert counts(read(site="CUSTOMER_CODE")) == WHOLE
    insisted = read(site="CUSTOMER_NUMBER")
    assert (insisted.faults, "nearly every site" in said(insisted)) == ([], True)


def reply(write, distances, **more):
    return write(json.dumps({"code": "Ok", "distances": distances} | more), "table.json")


YARD = pa.table({"id": ["yard", "A", "B"], "demand": [0, 2, 2]})


def test_a_saved_reply_of_osrm_may_be_a_hair_below_0(write):
    table = reply(write, [[0, 4000, 4100], [4200, 0, -0.3], [4100, 150, 0]])
    with pytest.warns(InputWarning, match='from "A" to "B", -0.3 m'):
        assert cost(YARD, matrix=table) == 8100


def test_a_saved_reply_of_osrm_says_how_far_each_site_was_moved(write):
    table = reply(write, [[0] * 3] * 3, sources=[{"distance": d} for d in (3, 604600.9, 20)])
    with pytest.warns(InputWarning, match='"A" was moved 604.6 km'):
        cost(YARD, matrix=table)


def geojson(write, code, points):
    features = [
        {
            "type": "Feature",
            "properties": {"id": site},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for site, at in zip("DA", points, strict=True)
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    return Problem(write(text, "sites.geojson"), **PRICES).distances[0, 1]


def test_a_geojson_has_the_units_of_its_reference_system(write):
    sydney, plane = [(151.0, -33.8), (151.0, -33.9)], [(120_000, 487_000), (120_300, 487_400)]
    assert (
        geojson(write, 7844, sydney)
        == geojson(write, 4326, sydney)
        == pytest.approx(11.1195, abs=1e-3)
    )
    assert geojson(write, 28992, plane) == 500
    with pytest.warns(InputWarning, match="1.6. times their true length"):
        geojson(write, 3857, [(545_000, 6_868_000), (546_000, 6_868_000)])
    for code, cause in ((99999999, "is not known"), (4807, "neither a plane nor in degrees")):
        with pytest.raises(InputError, match=cause):
            geojson(write, code, sydney)


def workbook(change):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("day", "site", "demand"), *ORDERS]:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


def with_saved_value(data, value):
    """Give each formula a value, as some programs do without calculating it."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))
    return file.getvalue()


def test_a_formula_that_was_never_calculated_is_not_taken_for_0(write):
    book = workbook(lambda sheet: sheet.cell(2, 3, "=1+1"))
    for options in ({}, {"skip_bad_rows": True}):
        (fault,) = checked(write, history=with_saved_value(book, 0), **options).faults
        assert re.search("row 2: its formula was never calculated.*\nOpen the workbook", fault)
    assert counts(checked(write, history=with_saved_value(book, 2))) == WHOLE


@pytest.mark.parametrize("row", [("Total", None, "=SUM(C2:C73)"), (None, None, None, "=C2*2")])
def test_a_formula_that_is_not_needed_need_not_be_calculated(write, row):
    book = workbook(lambda sheet: sheet.append(row) if row[0] else sheet.cell(2, 4, row[3]))
    assert counts(checked(write, history=with_saved_value(book, 0))) == WHOLE


def test_hidden_rows_count_and_that_is_said(write):
    found = checked(
        write, history=workbook(lambda sheet: sheet.row_dimensions.group(2, 4, hidden=True))
    )
    assert (counts(found), "3 of its rows are hidden" in said(found)) == (WHOLE, True)


def test_a_site_at_0_0(write):
    assert 'at 0, 0, which is out at sea: "Z"' in said(checked(write, SITES + "Z,0,0\n"))


@pytest.mark.parametrize("mark", [".", ","])
def test_degrees_settle_the_decimal_mark(write, mark):
    rows = "id;lat;lon;demand\nD;52.399;4.793;0\nA;52.354;4.823;1.200\n".replace(".", mark)
    sites = Problem(write(rows), capacity=5, recourse_factor=2)._routing.sites
    assert (sites.coordinates[1].tolist(), sites.demand[1]) == ([4.823, 52.354], 1.2)
