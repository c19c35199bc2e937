"""A firm's own routes as a run, and the numbers and names that they keep."""

import csv
import json
import sys
import warnings

import pyarrow as pa
import pyarrow.compute as pc
import pytest

from stochvrp_dist import InputError, InputWarning, dispatch, evaluate, export, load_run
from tests.adoption import firm
from tests.adoption.firm import DRIVERS, first_routes, first_stops, kept, planned


def labels_of(run):
    return {(row["route"], row["name"]) for row in run.routes.to_pylist()}


def test_kept_routes_are_unchanged_and_cost_what_evaluate_says(today):
    assert first_stops(today.routes) == first_stops(firm.routes())
    assert labels_of(today) == set(enumerate(DRIVERS, start=1))
    assert (today.moved_sites, len(today.changes), today.saving) == (0, 0, None)
    assert today.metadata["format_version"] == 4
    assert evaluate(today, routes=firm.routes(), workers=1).days == today.days


def test_keeping_routes_starts_no_ray(monkeypatch):
    monkeypatch.setitem(sys.modules, "stochvrp_dist.engine.session", None)
    run = kept(workers=2, min_workers=2, history=firm.days(30), iterations=None)
    assert run.metadata["settings"]["workers"] == 1
    assert (run.costs.days, run.metadata["estimate"]) == (30, "held-out")


def test_numbers_keep_their_gaps_and_names_take_unused_ones(tmp_path):
    with pytest.warns(InputWarning, match='"Eve" is not a number'):
        kept(start=firm.routes(("0", "12", "Eve", "1")), out=tmp_path / "run")
    run = load_run(tmp_path / "run")
    assert labels_of(run) == {(0, None), (1, None), (2, "Eve"), (12, None)}
    loading = dispatch(run, pa.table({"site": ["s0", "s7", "s13"], "demand": [1, 1, 1]}))
    rows = loading.deliveries.select(["site", "route", "name", "site_name"]).to_pylist()
    assert sorted(tuple(row.values()) for row in rows) == [
        ("s0", 0, None, "Shop no. 0"),
        ("s13", 2, "Eve", "Shop no. 13"),
        ("s7", 12, None, "Shop no. 7"),
    ]


def test_a_site_s_first_route_is_the_first_that_lists_it():
    rows = [("Zed", 1, "s0"), ("Zed", 2, "s1"), ("Ann", 1, "s1"), ("Ann", 2, "s2")]
    start = pa.table(dict(zip(("route", "stop", "site"), zip(*rows, strict=True), strict=True)))
    run = kept(start=start, history=firm.days(3))
    assert first_routes(run.routes) == {"s0": "Zed", "s1": "Zed", "s2": "Ann"}


def test_a_free_plan_takes_the_names_of_the_likest_routes_and_lists_its_moves():
    run = planned(start=firm.routes(("7", "3", "20", "11")))
    before, after = first_routes(firm.routes((7, 3, 20, 11))), first_routes(run.routes)
    moves = {(site, old, after.get(site)) for site, old in before.items() if after.get(site) != old}
    assert {tuple(row.values()) for row in run.changes.to_pylist()} == moves
    assert run.moved_sites == len(moves) < firm.SHOPS / 2
    assert all(number in (3, 7, 11, 20) or number > 20 for number in after.values())


def test_an_export_is_edited_and_becomes_a_run_again(today, tmp_path):
    export(today, file := tmp_path / "routes.csv")
    rows = list(csv.DictReader(file.read_text().splitlines()))
    rows[0] |= {"route": "2", "stop": "0.5"}  # its old driver's name stays in the row
    with file.open("w", newline="") as edited:
        writer = csv.DictWriter(edited, rows[0])
        writer.writeheader(), writer.writerows(rows)
    with pytest.warns(InputWarning, match='row 2: "Ann" is not the name of route 2'):
        again = kept(start=file)
    assert labels_of(again) == labels_of(today)
    assert first_stops(again.routes)["Bob"][:2] == ["s0", "s6"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_names_that_look_like_formulas_come_back(tmp_path, ending):
    run = kept(start=firm.routes(("=Ann", "@Bob", "Çem", "-1")), history=firm.days(3))
    export(run, file := tmp_path / f"routes.{ending}")
    assert kept(start=file, history=firm.days(3)).routes == run.routes


def test_numbers_with_a_point_and_names_spelt_unevenly_are_read_as_meant():
    names = [name for name in DRIVERS for name in (name, name, name, name, name.upper(), "")]
    start = firm.routes(("1.0", "2.0", "3.0", "1E+01")).append_column("name", [names])
    with warnings.catch_warnings(action="ignore"):
        run = kept(start=start, history=firm.days(3))
    assert labels_of(run) == set(zip((1, 2, 3, 10), DRIVERS, strict=True))


def test_a_column_of_the_sites_names_names_no_route():
    start = firm.routes((1, 2, 3, 4)).append_column("name", [[f"Kiosk {s}" for s in firm.IDS]])
    assert kept(start=start, history=firm.days(3)).routes["name"].null_count == firm.SHOPS


def test_a_run_or_its_folder_is_a_start(today):
    for start in (today, today.path):
        assert kept(start=start, history=firm.days(3)).routes == today.routes


def test_a_map_has_the_names(today, tmp_path):
    with pytest.warns(InputWarning, match="degrees"):
        export(today, tmp_path / "routes.geojson")
    first = json.loads((tmp_path / "routes.geojson").read_text())["features"][0]["properties"]
    assert (first["name"], first["stops"][0]["site_name"]) == ("Ann", "Shop no. 0")


@pytest.mark.parametrize("by", ["weekday", "auto"])
def test_each_group_has_the_drivers_of_today(by, tmp_path):
    kept(by=by, history=firm.days(28), out=tmp_path / "run")
    run = load_run(tmp_path / "run")
    groups = set(run.routes["group"].to_pylist())
    assert len(groups) == (7 if by == "weekday" else 1)
    for group in groups:
        assert first_routes(run.routes, group) == first_routes(firm.routes())
    assert pc.all(pc.equal(run.routes["route"], run.routes["driver"])).as_py()
    assert evaluate(run, workers=1).days == run.days


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": "order", "start": None}, "Give them with --start"),
        ({"max_moved": 0, "start": None}, "Give them with --start"),
        ({"keep": "order", "max_moved": 3}, "Leave one of them out"),
        *(({"max_moved": bad}, "such as 15%") for bad in (-1, 0.15, "101%", "some", True)),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        planned(**options)
