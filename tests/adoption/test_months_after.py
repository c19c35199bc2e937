"""New and closed customers, other prices, and whether a plan still fits."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from stochvrp_dist import InputError, InputWarning, dispatch, evaluate
from stochvrp_dist.analysis.drift import Samples
from stochvrp_dist.display.summaries import describe_evaluation
from tests.adoption import firm


def test_evaluate_takes_a_new_site_as_dispatch_does():
    run = firm.kept(rules=firm.CLOCK, history=firm.days(3))
    orders = {"site": ["s0", "kiosk"], "demand": [5, 9], "x": [None, 3], "y": [None, 4]}
    orders |= {"service": [None, 25]}
    with pytest.warns(InputWarning) as caught:
        judged = evaluate(run, days=pa.table(orders | {"day": ["a", "a"]}), workers=1)
    assert any('served by recourse: "kiosk"' in str(each.message) for each in caught)
    with pytest.warns(InputWarning):
        loading = dispatch(run, pa.table(orders))
    assert judged.costs.expected_cost == loading.cost == pytest.approx(loading.fixed_cost + 3 * 10)
    assert judged._routing.clock.service[-1] == 25
    with pytest.raises(InputError, match='"kiosk" is not among the sites'):
        evaluate(run, days=pa.table({"day": ["a"], "site": ["kiosk"], "demand": [1]}), workers=1)


def test_other_prices_are_those_of_a_run_that_had_them(today):
    prices, days = {"recourse_factor": 5, "route_cost": 30}, firm.days(10, seed=1)
    judged = evaluate(today, days=days, workers=1, **prices)
    assert judged.days == evaluate(firm.kept(rules=prices), days=days, workers=1).days
    assert judged.metadata["problem"]["lambda"] == 5
    assert "cost" not in judged.metadata["drift"]


def test_the_verdict_tells_a_usual_month_from_a_busier_one(today):
    usual, busy = (evaluate(today, days=firm.days(21, 1, g), workers=1) for g in (1, 1.25))
    assert (usual.as_expected, busy.as_expected) == (True, False)
    assert "still fits" in describe_evaluation(usual)
    assert "no longer fits" in describe_evaluation(busy)
    assert evaluate(today, days=firm.days(), workers=1).as_expected is None


@pytest.mark.filterwarnings("ignore:--history")
def test_larger_orders_are_noticed_in_four_days_though_few_sites_order_on_some():
    history = firm.orders(50) * (
        np.random.default_rng(0).random((50, firm.SHOPS)) < np.linspace(0.2, 1, 50)[:, None]
    )
    judged = evaluate(
        firm.kept(history=history),
        days=firm.orders(4, 1, 1.3) * (np.arange(firm.SHOPS) % 3 > 0),
        workers=1,
    )
    assert (judged.as_expected, judged.metadata["drift"]["orders"]["as_expected"]) == (False, True)


def test_the_route_and_the_site_that_drifted_are_named(today):
    days = firm.days(21, seed=1)
    more = pc.if_else(pc.equal(days["site"], "s14"), pc.add(days["demand"], 25), days["demand"])
    drift = evaluate(today, days=days.set_column(2, "demand", more), workers=1).metadata["drift"]
    assert (drift["routes"][0]["name"], drift["sites"][0]["site"]) == ("Cem", "s14")


def test_skewed_figures_in_groups_are_seldom_called_unusual():
    random, alarms = np.random.default_rng(0), 0
    groups = ["quiet"] * 30 + ["busy"] * 10, ["quiet"] * 4 + ["busy"] * 8
    for _ in range(300):
        old, new = (
            np.where(np.array(own) == "busy", 900, 100) + 50 * (random.random(len(own)) < 0.05)
            for own in groups
        )
        alarms += not Samples(*groups).check(old, new).holds
    assert alarms <= 12


def test_a_closed_site_leaves_its_route():
    sites = firm.sites().filter(pc.field("id") != "s3")
    with pytest.warns(InputWarning) as caught:
        run = firm.kept(sites, {"skip_bad_rows": True}, history=firm.days(5))
    assert any('leave their routes: "s3"' in str(each.message) for each in caught)
    assert firm.first_stops(run.routes)["Ann"] == ["s0", "s1", "s2", "s4", "s5"]
    with pytest.raises(InputError, match="not among the sites"):
        firm.kept(start=firm.routes().set_column(2, "site", [[f"x{s}" for s in firm.IDS]]))


def test_a_site_without_history_orders_its_demand_as_its_neighbours_do():
    history = firm.days(300).filter(~pc.field("site").isin(["s3", "s9"]))
    history = pa.concat_tables(
        [history, history[:1].set_column(1, "site", [["s9"]]).set_column(2, "demand", [[0.0]])]
    )
    with pytest.warns(InputWarning, match='made up .*: "s3".$'):
        run = firm.kept(firm.sites(demand=[0] + [20] * firm.SHOPS), history=history)
    sizes = run.deliveries.filter(pc.field("site") == "s3")["demand"].to_numpy()
    assert len(sizes) / 300 == pytest.approx(0.85, abs=0.06)
    assert (sizes.mean(), sizes.std()) == pytest.approx((20, 20 * 0.37), rel=0.15)
    assert "s9" not in run.deliveries["site"].to_pylist()
