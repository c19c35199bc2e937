"""A vehicle that is out, and orders that come after the loading."""

import re

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import InputError, InputWarning, dispatch
from stochvrp_dist.display.loading_list import describe_loading
from tests.adoption import firm
from tests.adoption.firm import RULES


def with_backups(rules):
    """Today's routes, each of which may also bring the next one's first two orders."""
    rows = [row | {"backup": False} for row in firm.routes().to_pylist()]
    for number, driver in enumerate(firm.DRIVERS):
        for more in (6, 7):
            site = firm.IDS[(6 * number + more) % firm.SHOPS]
            rows.append(rows[0] | {"route": driver, "stop": more + 1, "site": site, "backup": True})
    return firm.kept(rules=rules, start=pa.Table.from_pylist(rows), history=firm.days(2))


def vehicles(loading):
    rows = loading.deliveries.to_pylist()
    return {(row["site"], row["stage"], row["route"], row.get("vehicle")) for row in rows}


def table(orders):
    return pa.table({"site": list(orders), "demand": list(orders.values())})


def test_a_vehicle_that_is_out_is_paid_for_but_not_driven():
    run, orders = with_backups({"route_cost": 20}), table({"s6": 5, "s9": 5, "s20": 5})
    usual, short = dispatch(run, orders), dispatch(run, orders, without="bob")
    assert vehicles(short) == {
        ("s6", "fixed", 1, None),
        ("s9", "recourse", 1, None),
        ("s20", "fixed", 4, None),
    }
    assert short.routes["route"].to_pylist() == [1, 3, 4, 1]
    assert short.fixed_cost == pytest.approx(usual.fixed_cost - usual.routes["length"][1].as_py())
    assert "Route 2 (Bob) is out today" in describe_loading(short, run)
    assert dispatch(run, orders, without=[2, "Dee", "3", "Ann"]).fixed_cost == 80
    with pytest.raises(InputError, match=r'no route "Eve" runs today.\nThese do: 1 \(Ann\)'):
        dispatch(run, orders, without="Eve")


def test_an_order_rides_its_first_route_when_that_has_room():
    loading = dispatch(with_backups({}), table({"s6": 5, "s7": 5, "s8": 50}))
    assert set(loading.deliveries["name"].to_pylist()) == {"Bob"}


@pytest.mark.parametrize("rules", RULES)
def test_late_orders_move_no_loaded_one(rules):
    run, reshuffled = with_backups(RULES[rules]), 0
    for orders in firm.orders(8, growth=1.3):
        early = orders.copy()
        early[np.argsort(orders)[-3:]] = 0
        first = dispatch(run, early)
        later, free = dispatch(run, orders, loaded=first), dispatch(run, orders)
        assert vehicles(first) < vehicles(later)
        assert (later.unloaded, len(later.deliveries)) == ((), np.count_nonzero(orders))
        reshuffled += not vehicles(first) < vehicles(free)
    assert reshuffled


def test_a_late_order_joins_a_loaded_trip(today):
    orders = {"s0": 40, "s1": 35}
    first = dispatch(today, table(orders))
    later = dispatch(today, table(orders | {"s2": 33, "s3": 30}), loaded=first)
    assert later.routes["stage"].to_pylist().count("recourse") == 1


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "html", "geojson"])
@pytest.mark.filterwarnings("ignore:--out")
def test_every_form_of_a_list_can_be_loaded(tmp_path, ending):
    run, orders = with_backups(RULES["shifts"] | RULES["skipping"]), firm.orders(1, growth=1.5)[0]
    first = dispatch(run, orders * (np.arange(firm.SHOPS) % 4 > 0), out=tmp_path / f"a.{ending}")
    from_file = dispatch(run, orders, loaded=tmp_path / f"a.{ending}")
    assert from_file.deliveries == dispatch(run, orders, loaded=first).deliveries


def test_the_orders_that_must_come_off_are_named(today):
    first = dispatch(today, table({"s0": 30, "s1": 20, "s2": 15, "s6": 5, "s12": 5}))
    orders = table({"s0": 30, "s1": 40, "s2": 16, "s6": 5})
    with pytest.warns(InputWarning) as caught:
        later = dispatch(today, orders, loaded=first, without="Bob")
    assert sorted(str(each.message).partition("off, as ")[2] for each in caught) == [
        'their vehicle is out: "s6".',
        'they are no longer to be delivered: "s12".',
        'they no longer fit: "s1".',
    ]
    assert set(later.unloaded) == {"s1", "s6", "s12"}
    assert {("s0", "fixed", 1, None), ("s2", "fixed", 1, None)} < vehicles(later)


def test_full_loads_stay_where_they_are():
    run = with_backups({"oversize": "split"})
    first = dispatch(run, table({"s3": 220, "s8": 10}))
    later = dispatch(run, table({"s3": 220, "s8": 10, "s4": 60, "s9": 150}), loaded=first)
    assert vehicles(first) < vehicles(later)


def test_a_loaded_trip_keeps_its_kind_of_vehicle():
    fleet = firm.FLEET.append_column("route_cost", [[500, 400]])
    rules = RULES["a fleet"] | {"fleet": fleet, "oversize": "split"}
    run = firm.kept(rules=rules, start=firm.routes().slice(6), history=firm.days(2))
    first, orders = dispatch(run, table({"s3": 100})), table({"s3": 100, "s4": 30})
    assert {vehicle for *_, vehicle in vehicles(first)} == {"truck", "van"}
    assert vehicles(first) < vehicles(dispatch(run, orders, loaded=first))
    assert {vehicle for *_, vehicle in vehicles(dispatch(run, orders))} == {"truck"}


def test_a_list_of_another_run_is_refused(today, tmp_path):
    rows = {"stage": ["fixed"], "route": [9], "stop": [1], "site": ["s0"], "demand": [1]}
    for changes, cause in (
        ({}, "no fixed route 9"),
        ({"route": [2]}, 'route 2 does not visit "s0"'),
        ({"stage": ["late"]}, 'the stage is "late"'),
        ({"route": [1.5]}, "is not sound"),
    ):
        with pytest.raises(InputError, match=f"row 1: .*{cause}"):
            dispatch(today, table({"s0": 1}), loaded=pa.table(rows | changes))
    (tmp_path / "page.html").write_text("<p>No list</p>")
    with pytest.raises(InputError, match="holds no loading list"):
        dispatch(today, table({"s0": 1}), loaded=tmp_path / "page.html")


def test_stops_have_one_number_in_every_form(tmp_path):
    run = with_backups(RULES["skipping"])
    loading = dispatch(run, table({"s2": 1, "s4": 1}), out=tmp_path / "sheets.html")
    assert loading.deliveries["stop"].to_pylist() == [3, 5]
    assert [stop["stop"] for stop in loading.routes["stops"][0].as_py()] == [3, 5]
    assert re.findall(r"(?m)^ +(\d+)  s\d  1  Shop", describe_loading(loading, run)) == ["3", "5"]
    assert re.findall(r"Stop (\d+) is done", (tmp_path / "sheets.html").read_text()) == ["3", "5"]
