"""The fine search where rides have a price: skipped stops, switches and wages."""

import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.fine import search, steps
from tests import naive_rules, naive_shifts

OPTIONS = [
    {"idle_stops": "skip"},
    {"switch_cost": 3.0},
    {"idle_stops": "skip", "switch_cost": 3.0, "max_routes_per_site": 2},
]


def price_of_rides(problem, visits, orders, demand, is_by_shift):
    """Price afresh the orders of one day that ride fixed routes, without the vehicles' charges."""
    cost = 0.0
    for lead in range(0, len(visits.kind), visits.trips):
        kind, trips = visits.kind[lead], []
        for route in range(lead, lead + visits.trips):
            stops = visits.stops[route, : visits.stop_count[route]].tolist()
            riding = np.flatnonzero(orders["route"] == route).tolist()
            assert {*riding} <= {*stops}
            trips.append((stops, {site: demand[site] for site in riding}, False))
            switches = visits.first[riding] // visits.trips != lead // visits.trips
            cost += problem.options.switch_cost * switches.sum()
        if is_by_shift or problem.skips:
            cost += naive_shifts.price(problem, kind, trips) - problem.fleet[kind].route_cost
    return cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("twin", [naive_rules, naive_shifts], ids=["rules", "shifts"])
def test_the_running_price_of_rides_stays_true(twin, options, seed, data_for, spells_for):
    random = np.random.default_rng(seed)
    problem = twin.random_problem(random, 14, **options)
    demand = naive_rules.random_orders(random, 16, problem)
    data = data_for(problem, demand)
    start = data.shared_routes(twin.random_plan(random, problem, 4)).with_backups()
    (task,) = spells_for(data, start, 1)
    state = search.answered(data, task, data.loads(0, 16), task.work_limit.begin())
    steps.anneal(state, 30_000, task.hot)

    plan = task.region.by_trip(state.work.visits.trips).routes_in(state.work.visits)
    assert plan.routes != start.routes
    assert problem.keeps_limits(plan)
    unit = data.network.rules.fleet["route_cost"][0] / problem.fleet[0].route_cost
    for orders, own, totals in zip(state.days.orders, demand, state.days.totals, strict=True):
        true = price_of_rides(problem, state.work.visits, orders, own, problem.is_by_shift)
        assert totals["rides"][0] / unit == pytest.approx(true, abs=1e-3)


def test_it_untangles_a_route_whose_stops_are_skipped(data_for, spells_for):
    random = np.random.default_rng(0)
    problem = naive_rules.random_problem(random, 12, idle_stops="skip")
    demand = naive_rules.random_orders(random, 30, problem)
    data, start = data_for(problem, demand), Plan.of([random.permutation(range(2, 14))], [0])
    (task,) = spells_for(data, start, 100_000, heat=0.05)
    plan, solver = search.search_finely(data, task, 30).plan, DaySolver(problem)
    assert solver.answer(plan, demand).cost.mean() < 0.8 * solver.answer(start, demand).cost.mean()
