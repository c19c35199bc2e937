import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist import dispatch


def test_what_does_not_fit_goes_by_recourse(run, tmp_path):
    orders = pa.table({"site": ["A", "B"], "demand": [6, 7]})
    loading = dispatch(run, orders, out=tmp_path / "loads.parquet")

    assert (loading.fixed_cost, loading.recourse_cost, loading.cost) == (20, 20, 40)
    fixed, recourse = loading.routes.to_pylist()
    assert {stop["site"]: stop["demand"] for stop in fixed["stops"]} == {"A": 0, "B": 7}
    assert recourse == {
        "stage": "recourse",
        "route": 1,
        "length": 10,
        "load": 6,
        "stops": [{"site": "A", "demand": 6}],
    }
    stop_of_b = run.routes["site"].to_pylist().index("B") + 1
    assert pq.read_table(tmp_path / "loads.parquet").to_pylist() == [
        {"stage": "fixed", "route": 1, "stop": stop_of_b, "site": "B", "demand": 7},
        {"stage": "recourse", "route": 1, "stop": 1, "site": "A", "demand": 6},
    ]


def test_a_day_without_orders_pays_the_fixed_routes(run):
    loading = dispatch(run, pa.table({"site": ["A"], "demand": [0]}))
    assert (loading.cost, loading.deliveries.num_rows) == (20, 0)
    assert loading.routes["load"].to_pylist() == [0]
