"""Archives, JSON, old workbooks, merged cells and points."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt

from stochvrp_dist import Problem
from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.matrix import read_matrix
from stochvrp_dist.readers.sites import read_sites
from stochvrp_dist.readers.tables import archives
from tests.readers.shop import (
    DAYS,
    HEADER,
    IDS,
    ORDERS,
    ROWS,
    SITES,
    as_csv,
    as_records,
    warnings_of_reading,
)

TEXT = as_csv(ROWS).encode()
PLACES = {"depot": [4.79, 52.4], "North": [4.8, 52.5], "17": [-0.1, 51.5]}


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("orders.csv", data)
    return packed.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("orders.csv")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def in_two_members(data):
    return gzip.compress(data[:50]) + gzip.compress(data[50:])


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, tarred, in_two_members]


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_is_known_by_its_content(write, pack):
    assert warnings_of_reading(write(pack(TEXT), "export")) == []


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_that_is_cut_short_is_refused(write, pack):
    with pytest.raises(InputError, match="damaged or cut short"):
        read_history(write(pack(TEXT)[:-30]), SITES, 100)


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_past_the_limit_is_refused(write, monkeypatch, pack):
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", 1 << 16)
    with pytest.raises(InputError, match="unpacks to over"):
        read_history(write(pack(TEXT + b"\n" * (1 << 17))), SITES, 100)


def test_archives_within_archives_end(write):
    data = TEXT
    for _ in range(9):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="archives within archives"):
        read_history(write(data), SITES, 100)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(as_records(ROWS), indent=2),
        "".join(json.dumps(record) + "\r\n" for record in as_records(ROWS)),
        json.dumps({"count": len(ROWS), "results": as_records(ROWS)}),
        json.dumps([{"date": d, "store": {"id": s}, "qty": a} for d, s, a in ROWS]),
        *(
            pd.DataFrame(ROWS, columns=HEADER).to_json(orient=way)
            for way in ("columns", "index", "split", "table")
        ),
    ],
    ids=["records", "lines", "wrapped", "nested", "columns", "index", "split", "table"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json(write, text, encoding):
    assert warnings_of_reading(write(text.encode(encoding))) == []


def test_broken_json_is_named_with_its_line(write):
    with pytest.raises(InputError, match=r"line 2, column \d+: it is not valid JSON"):
        read_history(write('{"day": 1, "site": "17", "demand": 2}\n{"day": 2,}'), SITES, 100)


def test_geojson_gives_the_points_and_names_other_shapes(write):
    shapes = {site: {"type": "Point", "coordinates": [*at, 3]} for site, at in PLACES.items()}
    shapes["road"] = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    features = [
        {"type": "Feature", "id": n, "properties": {"name": site}, "geometry": shape}
        for n, (site, shape) in enumerate(shapes.items())
    ]
    with pytest.warns(InputWarning, match="1 of its features are not points"):
        sites = read_sites(write(json.dumps({"type": "FeatureCollection", "features": features})))
    assert sites.geographic
    assert dict(zip(sites.ids, sites.coordinates.tolist(), strict=True)) == PLACES


@pytest.mark.parametrize("form", ["POINT ({} {})", "point({} {})", "SRID=4326;POINT Z ({} {} 7)"])
def test_points_as_text(write, form):
    rows = [(site, form.format(*at)) for site, at in PLACES.items()]
    sites = read_sites(write(as_csv(rows, ("Store", "Store Location"))))
    assert (sites.geographic, sites.coordinates.tolist()) == (True, [*PLACES.values()])


def test_a_garbled_point_is_named(write):
    with pytest.raises(InputError, match=r'row 3: "POINT \(4\)" is no position'):
        read_sites(write("id,where\ndepot,POINT (4 52)\nA,POINT (4)\n"))


def test_a_reply_of_osrm_gives_metres_and_seconds(write):
    reply = {"code": "Ok", "distances": [[0, 900], [1100, 0]], "durations": [[0, 60], [90, 0]]}
    path, sites = write(json.dumps(reply), "reply.json"), write("id\ndepot\nA\n")
    problem = Problem(sites, matrix=path, durations=path, capacity=1, recourse_factor=2)
    assert problem.distances.tolist() == reply["distances"]
    assert problem._routing.clock.driving.tolist() == [[0, 1], [1.5, 0]]


def test_an_error_of_osrm_is_quoted(write):
    path = write('{"code": "TooBig", "message": "Too many table coordinates"}')
    with pytest.raises(InputError, match="Too many table coordinates"):
        read_matrix(path, IDS)


def test_pairs_under_unknown_headers(write):
    rows = [(a, b, 10 * i + j) for i, a in enumerate(IDS) for j, b in enumerate(IDS) if a != b]
    with pytest.warns(InputWarning, match='from "van" to "naar".*--columns'):
        matrix = read_matrix(write(as_csv(rows, ("van", "naar", "afstand"))), IDS).values
    assert (matrix[1, 2], matrix[2, 1]) == (12, 21)


def spans_of_days():
    """Yield each day with its first and last row of ROWS, below a header in row 0."""
    for day in DAYS:
        rows = [n for n, row in enumerate(ROWS, start=1) if row[0] == day]
        yield date.fromisoformat(day), rows[0], rows[-1]


def test_an_old_workbook_with_merged_dates(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Orders")
    sheet.write(0, 0, "day")
    for n, (_, site, amount) in enumerate([HEADER, *ROWS]):
        sheet.write(n, 1, int(site) if site.isdigit() else site)
        sheet.write(n, 2, amount)
    for day, first, last in spans_of_days():
        sheet.write_merge(first, last, 0, 0, day, xlwt.easyxf(num_format_str="D-MMM-YY"))
    book.save(path := tmp_path / "orders.xls")
    assert warnings_of_reading(path) == []


def test_a_merged_date_counts_for_each_of_its_rows(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in (HEADER, *ROWS):
        sheet.append(row)
    for _, first, last in spans_of_days():
        sheet.merge_cells(f"A{first + 1}:A{last + 1}")
    book.save(path := tmp_path / "orders.xlsx")
    assert warnings_of_reading(path) == []


def test_a_merged_amount_counts_once(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in ((*HEADER, "product"), (1, "North", 8, "milk"), (None, None, None, "cream")):
        sheet.append(row)
    for column in "ABC":
        sheet.merge_cells(f"{column}2:{column}3")
    book.save(path := tmp_path / "orders.xlsx")
    with pytest.warns(InputWarning, match="added up"):
        assert read_history(path, SITES, 100).orders.tolist() == [[0, 8, 0, 0]]


def test_months_merged_above_their_days(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Store", "January", None, None, "February"])
    sheet.append([None, *DAYS])
    for row in zip(IDS[1:], *ORDERS, strict=True):
        sheet.append(row)
    for cells in ("A1:A2", "B1:D1", "E1:G1"):
        sheet.merge_cells(cells)
    book.save(path := tmp_path / "orders.xlsx")
    assert warnings_of_reading(path) == []
