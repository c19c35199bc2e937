"""Data that is awkward, and yet ordinary. Each cost can be worked out by hand."""

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import (
    InputError,
    InputWarning,
    Problem,
    dispatch,
    evaluate,
    load_run,
    plan,
    report,
)
from stochvrp_dist.readers.sites import read_sites

pytestmark = pytest.mark.filterwarnings("ignore:The history has")


def planned(places, days, capacity=10, out=None, **options):
    problem = Problem(np.array(places, float), capacity=capacity, recourse_factor=3, **options)
    return plan(problem, history=np.array(days, float), iterations=2, workers=1, out=out)


@pytest.mark.parametrize(
    ("places", "days", "cost"),
    [
        pytest.param([(0, 0), (3, 4), (3, 4)], [[4, 5]] * 3, 10, id="two sites at one spot"),
        pytest.param([(0, 0), (0, 0), (3, 4)], [[9, 5]] * 3, 10, id="a site at the depot"),
        pytest.param([(0, 0), (0, 0)], [[9]] * 3, 0, id="all at the depot"),
        pytest.param([(0, 0), (3, 4), (90, 0)], [[4, 0]] * 3, 10, id="a site that never orders"),
        pytest.param([(0, 0), (3, 4)], [[4], [5], [0], [6], [7]], 10, id="a day with no orders"),
        pytest.param([(0, 0), (3, 4)], [[0]] * 3, 0, id="no orders at all"),
        pytest.param([(0, 0), (3, 4)], [[4]], 10, id="one site and one day"),
    ],
)
def test_it_is_planned_priced_and_reported(places, days, cost, tmp_path):
    run = planned(places, days, out=tmp_path / "run")
    assert run.days["cost"].to_pylist() == [cost] * len(days)
    assert "nan" not in (tmp_path / report(run)).read_text().split("<main>")[1]


@pytest.mark.parametrize("length", [1e-9, 1e13])
@pytest.mark.parametrize("load", [1e-9, 1e13])
def test_very_large_and_very_small_numbers(length, load):
    places, days = (
        np.array([(0, 0), (3, 4), (6, 8)]) * length,
        np.array([[4, 6], [3, 5]] * 2) * load,
    )
    run = planned(places, days, capacity=10 * load)
    assert (run.costs.fixed_routes, run.costs.expected_cost) == (1, pytest.approx(20 * length))


def test_swapped_degrees_are_put_right_when_there_is_no_doubt():
    right = {"id": ["D", "A"], "lat": [-36.9, -36.8], "lon": [174.8, 174.7]}
    with pytest.warns(InputWarning, match="swapped"):
        read = read_sites(pa.table(right | {"lat": right["lon"], "lon": right["lat"]}))
    assert read.coordinates.tolist() == [[174.8, -36.9], [174.7, -36.8]]
    assert read.distance.tolist() == read_sites(pa.table(right)).distance.tolist()


def test_one_swapped_row_is_refused():
    sites = {"id": list("DABC"), "lat": [52.3, 52.4, 4.9, 52.35], "lon": [4.8, 4.9, 52.3, 4.85]}
    with pytest.raises(InputError, match=r'row 3: site "B".*if the two are swapped'):
        read_sites(pa.table(sites))


def test_full_loads_of_an_oversize_order_go_directly(tmp_path):
    places, days = [(0, 0), (3, 4), (6, 8)], [[4, 5]] * 5 + [[24, 5]]
    with pytest.raises(InputError, match="--oversize split"):
        planned(places, days)
    planned(places, days, oversize="split", out=tmp_path / "run")
    run = load_run(tmp_path / "run")
    assert sorted(run.days["cost"].to_pylist()) == [20] * 5 + [20 + 3 * 2 * 10]

    loading = dispatch(run, np.array([24, 5]))
    recourse = [row for row in loading.deliveries.to_pylist() if row["stage"] == "recourse"]
    assert recourse == [
        {"stage": "recourse", "route": route, "stop": 1, "site": "1", "demand": 10}
        for route in (1, 2)
    ]
    assert (loading.cost, loading.routes["load"].to_pylist()) == (80, [9, 10, 10])
    for recourse in ("search", "exact"):
        judged = evaluate(run, days=np.array([[20, 15], [0, 30]]), recourse=recourse)
        assert judged.days["cost"].to_pylist() == [20 + 3 * (10 + 10 + 20), 20 + 3 * 40]
        assert judged.deliveries["route"].to_pylist() == [1, 1, 2, 3, 1, 1, 2]


@pytest.mark.parametrize("road_factor", [1, 2])
def test_a_new_site_with_a_position_is_served_by_recourse(road_factor):
    matrix = road_factor * np.array([[0, 5.0], [5, 0]])
    run = planned([(0, 0), (3, 4)], [[4]] * 3, matrix=matrix)
    orders = pa.table({"site": ["1", "new"], "demand": [4, 2], "x": [None, 0], "y": [None, -7]})
    with pytest.warns(InputWarning) as warned:
        loading = dispatch(run, orders)
    assert loading.cost == road_factor * (10 + 3 * 14)
    assert loading.deliveries["stage"].to_pylist() == ["fixed", "recourse"]
    assert any("estimated as 2 times" in str(w.message) for w in warned) == (road_factor == 2)
    with pytest.raises(InputError, match="If the site is new, give its position"):
        dispatch(run, orders.select(["site", "demand"]))
