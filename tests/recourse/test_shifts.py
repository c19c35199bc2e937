"""Days that are priced shift by shift, against enumeration and by hand."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from stochvrp_dist import Problem
from stochvrp_dist.model.answer import UNSERVED
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import RELOAD, Plan
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.recourse.solver import DaySolver, solve_days
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.routing.scaling import scale_orders
from tests import naive_rules, naive_shifts


def random_case(seed, sites, routes, days=1):
    random = np.random.default_rng(seed)
    options = {"idle_stops": ("drive", "skip")[seed % 2], "switch_cost": 3.0 * (seed % 5 == 0)}
    problem = naive_shifts.random_problem(random, sites, metric=seed % 3 > 0, **options)
    plan = naive_shifts.random_plan(random, problem, routes)
    return problem, plan, naive_rules.random_orders(random, days, problem)


def checked_costs(problem, plan, orders, effort=1.0):
    answers = DaySolver(problem).answer(plan, orders, effort)
    priced = Delivering(problem, plan).priced_days(History.numbered(orders), answers)
    for day, own in enumerate(orders):
        rows, shifts = (
            table.filter(pc.field("day") == str(day)).to_pylist()
            for table in (priced.deliveries, priced.shifts)
        )
        cost = naive_shifts.cost_of_rows(problem, plan, own, rows, shifts)
        assert answers.cost[day] == pytest.approx(cost)
    return answers.cost


def excess_of_a_tiny_day(seed):
    problem, plan, orders = random_case(seed, 4 + (seed % 4 == 0), seed % 3)
    least = naive_shifts.least_cost(problem, plan, orders[0])
    return (checked_costs(problem, plan, orders)[0] - least) / (least or 1)


def test_tiny_days_nearly_always_get_their_cheapest_answer():
    excess = np.array([excess_of_a_tiny_day(seed) for seed in range(100)])
    assert excess.min() > -1e-7
    assert (excess < 1e-7).mean() >= 0.97


@pytest.mark.parametrize("effort", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(12))
def test_larger_days_keep_every_rule(seed, effort):
    checked_costs(*random_case(seed, 30, 8, days=4), effort)


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_s_own_sums_are_the_day_s_true_cost(seed):
    problem, plan, orders = random_case(seed, 25, 6)
    solver = DaySolver(problem)
    network, visits = solver.network, visits_of(plan, len(problem.sites))
    days = solve_days(network, visits, scale_orders(problem, orders), 1.0)
    totals, unit = (
        days.totals[0, 0],
        network.rules.fleet["route_cost"][0] / problem.fleet[0].route_cost,
    )
    answers, charges = (
        solver.answer(plan, orders),
        sum(problem.fleet[k].route_cost for k in plan.kinds),
    )
    true = answers.cost[0] - charges - answers.switch_cost[0]
    true -= problem.options.switch_cost * (answers.route == UNSERVED).sum()  # which it adds later
    assert (
        totals["cost"] + days.turns["cost"][0, : len(visits.kind)].sum()
    ) / unit == pytest.approx(true)


SITES = pa.table(
    {"id": [*"DABC"], "x": [0, 30, 30, 30], "y": [0, 0, 0, 0], "service": [10, 5, 5, 5]}
)
SITES = SITES.append_column("open", pa.array(["6:00", "", "", ""]))


def answered(fleet, orders, plan=((1, 2, 3),), sites=SITES, **options):
    fleet = pa.Table.from_pylist(
        [dict.fromkeys({k for row in fleet for k in row}) | r for r in fleet]
    )
    problem = Problem(sites, fleet=fleet, recourse_factor=2, speed=60, **options)._routing
    days, plan = np.array([[0, *orders]], float), Plan(plan)
    answers = DaySolver(problem).answer(plan, days)
    rows = Delivering(problem, plan).deliveries(History.numbered(days), answers).to_pylist()
    return answers.cost[0], sorted((row["stage"], row["vehicle"], row["after"]) for row in rows)


TRUCK = {"vehicle": "truck", "count": 1, "spares": 0, "capacity": 10, "max_trips": 2}
CARRIER = {"vehicle": "carrier", "count": 0, "capacity": 10, "distance_cost": 0, "lambda": 1}
FIXED, EXTRA = ("fixed", "truck", None), ("recourse", "truck", 1)
CARRIED = "recourse", "carrier", None


@pytest.mark.parametrize(
    ("overtime_cost", "stop_cost", "cost", "rest"),
    [
        (0, 70, 60 + 2 * 60, [EXTRA, EXTRA]),  # which pays only once two orders share it
        (0, 50, 60 + 2 * 50, [CARRIED, CARRIED]),
        (30, 70, 60 + 2 * 70, [CARRIED, CARRIED]),  # 55 minutes of overtime would cost 27.5
        (12, 70, 60 + 2 * 60 + 11, [EXTRA, EXTRA]),
    ],
)
def test_overtime_is_weighed_against_an_extra_trip_and_the_carrier(
    overtime_cost, stop_cost, cost, rest
):
    truck = TRUCK | {"overtime_after": 100, "overtime_cost": overtime_cost}
    found = answered([truck, CARRIER | {"stop_cost": stop_cost}], [10, 5, 5], plan=((1,),))
    assert found == (pytest.approx(cost), [FIXED, *rest])


def test_an_order_that_would_fit_goes_to_a_carrier_that_is_cheaper_than_its_own_driver():
    fleet = [TRUCK | {"hour_cost": 60}, CARRIER | {"stop_cost": 4}]
    assert answered(fleet, [1, 0, 0]) == (pytest.approx(60 + 70 + 4), [CARRIED])


def test_when_the_fleet_runs_out_the_cheapest_orders_are_left():
    sites = SITES.append_column("unserved_cost", pa.array([None, 900, 300, 800]))
    cost, rows = answered([TRUCK], [10, 10, 10], sites=sites)
    assert (cost, rows) == (60 + 120 + 300, [FIXED, EXTRA, ("unserved", None, None)])


def test_a_spare_reloads_and_pays_its_charge_once():
    truck = TRUCK | {"spares": 1, "route_cost": 7}
    cost, rows = answered([truck], [10, 10, 0], plan=(), unserved_cost=999)
    assert (cost, rows) == (2 * (7 + 120), 2 * [("recourse", "truck", None)])


def test_a_driver_leaves_later_rather_than_wait_at_a_wage():
    sites = SITES.set_column(4, "open", pa.array(["6:00", "11:00", "", ""]))
    cost, _ = answered([TRUCK | {"hour_cost": 60}], [1, 0, 0], sites=sites, unserved_cost=999)
    assert cost == pytest.approx(60 + 10 + 60 + 5)


def test_an_order_that_is_ready_late_rides_the_later_of_its_site_s_two_trips():
    sites = SITES.append_column("ready", pa.array(["", "", "7:30", ""]))
    sites = sites.append_column("close", pa.array(["", "7:00", "", ""]))
    found = answered([TRUCK], [1, 1, 0], ((1, 2, RELOAD, 2, 3),), sites, unserved_cost=999)
    assert found == (120, [FIXED, FIXED])


def test_a_skipped_trip_is_not_counted_so_an_extra_one_can_take_its_place():
    plan, options = ((1, RELOAD, 2),), {"unserved_cost": 999}
    assert answered([TRUCK], [10, 0, 10], plan, **options)[0] == 120 + 999
    assert answered([TRUCK], [10, 0, 10], plan, idle_stops="skip", **options)[0] == 60 + 120


def test_the_parts_of_a_split_order_ride_one_vehicle_s_trips():
    options = {"oversize": "split", "unserved_cost": 900}
    assert answered([TRUCK], [16, 0, 0], ((1, RELOAD, 1),), **options) == (120, [FIXED, FIXED])
    cost, rows = answered([TRUCK], [25, 0, 0], ((1,),), **options)
    assert (cost, rows) == (pytest.approx(180 + 900 / 5), [FIXED, EXTRA, ("unserved", None, None)])
