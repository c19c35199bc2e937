"""The limits on change, and the price of a switch."""

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

from stochvrp_dist import InputError, InputWarning, dispatch, evaluate
from stochvrp_dist.options.table import PlanOptions
from tests.adoption import firm
from tests.adoption.firm import RULES, first_routes, first_stops, moved, planned
from tests.commands import run_command


def scrambled():
    """Today's routes with six shops on the wrong side of town, of which the search must choose."""
    ids = list(firm.IDS)
    for one, other in ((2, 14), (8, 20), (4, 17)):
        ids[one], ids[other] = ids[other], ids[one]
    return firm.routes().set_column(2, "site", [ids])


@pytest.mark.parametrize("rules", RULES)
def test_keeping_the_order_changes_only_backups(rules):
    run = planned(rules=RULES[rules], keep="order")
    assert first_stops(run.routes) == first_stops(firm.routes())
    assert any(run.routes["backup"].to_pylist())
    assert run.moved_sites == 0 < run.saving_over_start.amount
    assert "free of the limit" in " ".join(run.metadata["remarks"])


@pytest.mark.parametrize("rules", ["plain", "skipping", "a fleet", "switches"])
def test_moves_are_spent_on_the_shops_that_are_out_of_place(rules):
    given = RULES[rules] | {"max_routes_per_site": 1, "capacity": None if "fleet" in rules else 90}
    runs = [planned(rules=given, start=scrambled(), max_moved=most) for most in (0, 2, "25%")]
    before = first_routes(scrambled())
    for run, most in zip(runs, (0, 2, 6), strict=True):
        now = first_routes(run.routes)
        assert (
            sum(now.get(site) != route for site, route in before.items()) == run.moved_sites <= most
        )
    assert set(runs[1].changes["site"].to_pylist()) <= {f"s{n}" for n in (2, 14, 8, 20, 4, 17)}
    costs = [run.costs.expected_cost for run in runs]
    assert costs == sorted(costs, reverse=True)


def test_a_share_is_rounded_down():
    options = [PlanOptions(max_moved=share) for share in ("29%", "15%", "0.5%", "100%")]
    assert [own.most_moved(100) for own in options] == [29, 15, 0, 100]
    assert options[1].most_moved(90) == 13


@pytest.mark.parametrize("limit", [{}, {"max_moved": 4}])
@pytest.mark.parametrize("rules", ["plain", "skipping"])
def test_pinned_sites_stay_however_badly_they_lie(rules, limit):
    table = firm.sites(pinned=["", *("yes" if s in ("s2", "s20") else "No" for s in firm.IDS)])
    run = planned(table, RULES[rules], start=scrambled(), **limit)
    now = first_routes(run.routes)
    assert (now["s2"], now["s20"]) == ("Cem", "Bob")
    assert run.saving_over_start.amount > 0


def test_a_pin_must_be_yes_or_no_and_needs_a_start():
    with pytest.raises(InputError, match='row 2: pinned is "maybe"'):
        firm.problem(firm.sites(pinned=["", "maybe", *[""] * 23]))
    with pytest.warns(InputWarning, match="without --start"):
        planned(firm.sites(pinned=["", "yes", *[""] * 23]), start=None, method="padded")


def test_the_limit_holds_in_each_group(without_folds):
    history = firm.days(70)
    kinds = ["early" if day.weekday() < 3 else "late" for day in history["day"].to_pylist()]
    run = planned(history=history.append_column("kind", [kinds]), by="kind", max_moved=2)
    for group in ("early", "late"):
        listed = {row["site"] for row in run.changes.to_pylist() if row["group"] == group}
        assert listed == moved(run, group)
        assert len(listed) <= 2


def test_the_limit_holds_when_regions_share_it(monkeypatch):
    monkeypatch.setattr("stochvrp_dist.search.division.USUAL_SITES", 12)
    run = planned(rules={"max_routes_per_site": 1}, start=scrambled(), max_moved=3)
    assert 0 < run.moved_sites <= 3


def test_a_site_that_was_on_no_route_is_put_on_one_and_is_no_move():
    run = planned(start=firm.routes().slice(1), keep="order")
    assert "s0" in first_routes(run.routes)
    assert run.moved_sites == 0


@pytest.mark.parametrize("rules", ["plain", "skipping"])
def test_switches_are_paid_and_a_higher_price_keeps_more_orders_with_their_driver(rules):
    shares = []
    for price in (0.01, 40):
        run = planned(rules=RULES[rules] | {"switch_cost": price}, start=None)
        first, rows = first_routes(run.routes), run.deliveries.to_pylist()
        switched = sum(r["stage"] != "fixed" or r["route"] != first.get(r["site"]) for r in rows)
        costs = run.costs
        assert costs.expected_switch_cost == pytest.approx(price * switched / costs.days)
        parts = costs.fixed_cost + costs.expected_recourse_cost + costs.expected_switch_cost
        assert costs.expected_cost == pytest.approx(parts)
        shares.append(1 - switched / len(rows))
    assert shares[1] > shares[0] + 0.01


def test_a_morning_weighs_a_switch_against_a_detour():
    table = pa.table({"id": ["depot", "a", "b"], "x": [0, 10, 10], "y": [0, 0, 1]})
    start = pa.table({"route": [1, 2, 2], "stop": [1, 1, 2], "site": ["a", "b", "a"]})
    orders = pa.table({"site": ["a", "b"], "demand": [1, 1]})
    for price, route in ((18, 2), (20, 1)):  # the ride with b saves 19.05
        rules = {"idle_stops": "skip", "max_routes": 2, "switch_cost": price}
        run = firm.kept(table, rules, start=start, history=np.ones((2, 2)))
        loading = dispatch(run, orders)
        assert {row["site"]: row["route"] for row in loading.deliveries.to_pylist()}["a"] == route
        assert loading.switch_cost == price * (route == 2)
    assert evaluate(run, switch_cost=0, workers=1).costs.expected_cost == pytest.approx(21.05, 1e-3)


def test_a_job_sweeps_the_limit_and_says_what_each_move_buys(tmp_path):
    for name, table in {"sites": firm.sites(), "days": firm.days(), "start": scrambled()}.items():
        pyarrow.csv.write_csv(table, tmp_path / f"{name}.csv")
    (tmp_path / "job.toml").write_text(
        'out = "out"\nworkers = 1\n[plan]\nsites = "sites.csv"\nhistory = "days.csv"\n'
        'start = "start.csv"\ncapacity = 90\nlambda = 3\niterations = 1\n'
        '[sweep]\nmax_moved = [0, "25%"]\n'
    )
    done = run_command(["run", "job.toml"], tmp_path)
    assert "Each further move saves" in done.stdout, done.stderr
    none, some = pyarrow.parquet.read_table(tmp_path / "out" / "summary.parquet").to_pylist()
    assert (some["name"], none["saving_per_move"]) == ("max-moved-25pct", None)
    saved = none["expected_cost"] - some["expected_cost"]
    assert some["saving_per_move"] == pytest.approx(saved / some["moved_sites"])
