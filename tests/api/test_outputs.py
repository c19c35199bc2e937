import json

import duckdb
import numpy as np
import openpyxl
import polars
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    compare,
    dispatch,
    evaluate,
    export,
    open_runs,
    plan,
)

NAMES = ["D", "=1+1", "007"]


@pytest.fixture(scope="module")
def on_globe():
    sites = pa.table({"id": NAMES, "lat": [50, 50.1, 50.2], "lon": [4, 4, 4], "demand": [0, 4, 5]})
    problem = Problem(sites, capacity=10, recourse_factor=3)
    return plan(problem, demand="fixed", iterations=1, workers=1)


def test_a_name_like_a_formula_stays_text_in_a_workbook(on_globe, tmp_path):
    dispatch(on_globe, np.array([4, 2.5]), out=tmp_path / "loads.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "loads.xlsx").active.iter_rows()
    assert [cell.value for cell in header] == ["stage", "route", "stop", "site", "demand"]
    cells = {(row[3].value, row[3].data_type, row[4].value) for row in rows}
    assert cells == {("=1+1", "s", 4), ("007", "s", 2.5)}


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "sol"])
def test_exported_routes_can_be_read_back(on_globe, tmp_path, ending):
    export(on_globe, tmp_path / f"routes.{ending}")
    assert evaluate(on_globe, routes=tmp_path / f"routes.{ending}").routes == on_globe.routes


def test_geojson_has_closed_routes_in_longitude_and_latitude(on_globe, tmp_path):
    dispatch(on_globe, np.array([8, 5]), out=tmp_path / "day.geojson")
    fixed, recourse, *points = json.loads((tmp_path / "day.geojson").read_text())["features"]
    assert recourse["geometry"]["coordinates"] == [[4, 50], [4, 50.1], [4, 50]]
    assert (fixed["properties"]["load"], recourse["properties"]["stage"]) == (5, "recourse")
    assert [point["properties"]["site"] for point in points] == NAMES


def test_a_solution_counts_customers_from_1_without_the_depot(tmp_path):
    (tmp_path / "a.vrp").write_text(
        "DIMENSION : 3\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
        "1 0 0\n2 3 4\n3 0 -7\nDEMAND_SECTION\n1 0\n2 0\n3 9\nEOF\n"
    )
    run = plan(
        Problem(tmp_path / "a.vrp", recourse_factor=9), demand="fixed", iterations=1, workers=1
    )
    export(run, tmp_path / "a.sol")
    assert (tmp_path / "a.sol").read_text() == "Route #1: 2\nCost 14\n"
    (tmp_path / "b.sol").write_text("Route #1: 1 3\n")
    with pytest.raises(InputError, match='line 1: "3" is no customer'):
        evaluate(run, routes=tmp_path / "b.sol")


def test_a_folder_of_results_is_one_dataset(run, tmp_path):
    for name, orders in {"light": [[1, 1, 0]] * 2, "deep/heavy": [[1, 1, 1]]}.items():
        evaluate(run, days=np.array(orders), out=tmp_path / name)
    days = open_runs(tmp_path)
    expected = {"deep/heavy": 60, "light": 20}
    assert days.to_table().to_pandas().groupby("run")["cost"].mean().to_dict() == expected
    assert dict(duckdb.sql("select run, avg(cost) from days group by run").fetchall()) == expected
    assert (
        dict(polars.scan_pyarrow_dataset(days).select("run", "cost").collect().rows()) == expected
    )
    with pytest.raises(InputError, match=r"trace\.parquet"):
        open_runs(tmp_path, "trace")


def test_compare_pairs_the_days(run):
    days = np.array([[4, 5, 0], [4, 0, 0], [0, 5, 0], [4, 5, 0]])
    today = pa.table({"route": [1], "stop": [1], "site": ["A"]})
    first, second = compare(
        evaluate(run, days=days, routes=today), evaluate(run, days=days)
    ).to_pylist()
    assert (first["expected_cost"], second["expected_cost"], second["saving"]) == (40, 20, 20)
    # The savings are 30, -10, 30 and 30: a standard error of 10, and t is 3.182.
    assert (second["saving_low"], second["saving_high"]) == pytest.approx((-11.44, 50.80), abs=0.01)


def test_compare_refuses_days_that_only_share_their_names(model_run):
    one, other = (evaluate(model_run, scenarios=20, seed=seed) for seed in (1, 2))
    with pytest.raises(InputError, match="has other orders"):
        compare(one, other)
    with pytest.warns(InputWarning, match="only the 5 days"):
        assert compare(one, evaluate(model_run, scenarios=5, seed=1))["saving"][1].as_py() == 0
