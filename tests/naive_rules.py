"""Slow, obvious twins of the kernels for the clock and the fleet."""

from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.pipeline.delivering import Delivering

LAST_MINUTE = 150
DEPOTS = 2


def random_problem(random, sites, metric=True, **options):
    """Two depots, three kinds, two loads, windows and shifts. The truck can bring any order."""
    size = sites + DEPOTS
    points = random.integers(0, 15, (size, 2))
    distance = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    if not metric:
        distance = np.minimum(
            distance + random.integers(0, 14, distance.shape) * (distance > 0), 28
        )
    opens = random.integers(0, 60, size).astype(float)
    closes = np.maximum(opens + random.integers(0, 60, size), 30)
    service = random.integers(0, 8, size).astype(float)
    opens[:DEPOTS], closes[:DEPOTS], service[:DEPOTS] = (0, 10), LAST_MINUTE, 0
    fleet = (
        VehicleType((12.0, 9.0), 0, 2, None, 9.0, 1.5, 80.0, "truck"),
        VehicleType((6.0, 8.0), 1, None, 45.0, 2.0, 1.0, 60.0, "van"),
        VehicleType((9.0, 6.0), 1, 0, None, 0.0, 1.25, None, "carrier"),
    )
    barred = random.random((size, 3)) < [0, 0.2, 0.2]
    barred[:DEPOTS] = False
    ids, loads = tuple(f"s{n}" for n in range(size)), ("weight", "volume")
    return RoutingProblem(
        Sites(ids, distance, points.astype(float), depots=(0, 1), loads=loads, are_straight=True),
        ProblemOptions(3.0, loads=list(loads), service_per_unit=1.0, **options),
        fleet,
        Clock(distance, opens, closes, service, 1.0),
        barred,
    )


def random_orders(random, days, problem):
    orders = random.integers(1, 7, (days, len(problem.sites), 2)).astype(float)
    orders *= random.random((days, len(problem.sites), 1)) < 0.8
    orders[:, :DEPOTS] = 0
    return orders


def random_plan(random, problem, routes):
    """Routes that can be driven, within the fleet's counts."""
    plan, customers = Plan(()), np.arange(DEPOTS, len(problem.sites))
    while len(plan.routes) < routes:
        stops = random.choice(customers, random.integers(1, 5), replace=False)
        longer = plan + Plan.of([stops], [random.integers(2)])
        plan = longer if problem.keeps_limits(longer) else plan
    return plan


def within(amount, limit):
    return amount <= (np.inf if limit is None else limit) * (1 + 1e-7) + 1e-9


def is_on_time(problem, kind, stops, service):
    """Try every departure that meets some stop as it opens or closes, and the earliest.

    `service` has the minutes at those stops that get a delivery.
    """
    clock, vehicle = problem.clock, problem.vehicles[kind]
    depot = vehicle.depot
    legs, departures, elapsed = list(pairwise((depot, *stops, depot))), [clock.open[depot]], 0
    for origin, site in legs:
        elapsed += clock.driving.item(origin, site)
        departures += [clock.open[site] - elapsed, clock.close[site] - elapsed]
        elapsed += service.get(site, 0)
    for departure in (d for d in departures if clock.open[depot] <= d < np.inf):
        now, is_late = departure, False
        for origin, site in legs:
            now += clock.driving.item(origin, site)
            if site in service:
                now = max(now, clock.open[site])
                is_late |= not within(now, clock.close[site])
                now += service[site]
        is_back = within(now, clock.close[depot]) and within(now - departure, vehicle.max_duration)
        if is_back and not is_late:
            return True
    return False


def price(problem, kind, stops, orders):
    """The cost of a route with these orders by site, or infinity if it breaks a rule."""
    vehicle, clock = problem.vehicles[kind], problem.clock
    stops = [site for site in stops if site in orders or not problem.skips]
    legs = [
        problem.sites.distance.item(leg) for leg in pairwise((vehicle.depot, *stops, vehicle.depot))
    ]
    loads = sum(map(np.array, orders.values()), np.zeros(len(vehicle.capacity)))
    fits = (
        all(map(within, loads, vehicle.capacity))
        and within(sum(legs), vehicle.max_length)
        and max(legs) < (problem.sites.no_road or np.inf)
        and all(problem.allowed[site, kind] for site in orders)
    )
    if fits and clock:
        service = {s: clock.service[s] + clock.per_unit * order[0] for s, order in orders.items()}
        fits = is_on_time(problem, kind, stops, service)
    return vehicle.route_cost + vehicle.distance_cost * sum(legs) if fits else np.inf


@cache
def cheapest_trip(problem, orders):
    if len(dict(orders)) < len(orders):  # the parts of a split order ride apart
        return np.inf
    ways = product(range(len(problem.vehicles)), permutations(dict(orders)))
    return min(price(problem, kind, stops, dict(orders)) for kind, stops in ways)


@cache
def cheapest_trips(problem, orders):
    """For (site, loads) orders."""
    if not orders:
        return 0.0
    others = range(1, len(orders))
    return min(
        cheapest_trip(problem, tuple(orders[n] for n in (0, *company)))
        + cheapest_trips(problem, tuple(orders[n] for n in others if n not in company))
        for count in range(len(orders))
        for company in combinations(others, count)
    )


def least_cost(problem, plan, day):
    """The least cost of a day, over every loading and every way to route the rest."""
    sites = np.flatnonzero(day.any(axis=1)).tolist()
    return least_cost_of(problem, plan, [(site, tuple(day[site])) for site in sites])


def least_cost_of(problem, plan, orders):
    """The same for (site, loads) orders, of which a site may have several."""
    choices = [[None, *(n for n, r in enumerate(plan.routes) if s in r)] for s, _ in orders]
    best = np.inf
    for loading in product(*choices):
        aboard = defaultdict(list)
        for order, route in zip(orders, loading, strict=True):
            aboard[route].append(order)
        left = tuple(aboard.pop(None, ()))
        own = {
            site for n, rides in aboard.items() for site, _ in rides if site not in plan.backups[n]
        }
        switches = problem.options.switch_cost * len({site for site, _ in orders} - own)
        if all(len(dict(own)) == len(own) for own in aboard.values()):
            prices = (
                price(problem, k, r, dict(aboard[n])) for n, (r, k) in enumerate(plan.items())
            )
            if (fixed := switches + sum(prices)) < best:
                best = min(best, fixed + problem.recourse_factor * cheapest_trips(problem, left))
    return best


def assert_served(problem, plan, demand, answers):
    """Every order rides once, by a timetable that keeps every rule, and the costs add up."""
    assert problem.keeps_limits(plan)
    rows = Delivering(problem, plan).deliveries(History.numbered(demand), answers).to_pylist()
    for day, orders in enumerate(demand):
        own = [row for row in rows if row["day"] == str(day)]
        cost = cost_of_rows(problem, dict(enumerate(plan.items(), start=1)), orders, own)
        assert answers.cost[day] == pytest.approx(cost)


def cost_of_rows(problem, fixed, orders, rows):
    """Check a day's deliveries, and return their cost. `fixed` has (stops, kind) by number."""
    sites, delivered = problem.sites, np.zeros(orders.shape).reshape(len(orders), -1)
    routes = {("fixed", number, kind): {} for number, (_, kind) in fixed.items()}
    for row in rows:
        key = row["stage"], row["route"], problem.kind_named[row.get("vehicle", "")]
        own = routes[key] if row["stage"] == "fixed" else routes.setdefault(key, {})
        site = sites.index[row["site"]]
        assert site not in own
        assert problem.splits_oversize or not delivered[site].any()
        own[site] = row
        delivered[site] += [row[name] for name in sites.loads]
    assert delivered.ravel() == pytest.approx(orders.ravel())
    assert len({key[:2] for key in routes}) == len(routes)
    cost = 0.0
    for (stage, number, kind), own in routes.items():
        stops = fixed[number][0] if stage == "fixed" else tuple(own)
        assert [site for site in stops if site in own] == list(own)
        assert all(stops[row["stop"] - 1] == site for site, row in own.items())
        if problem.clock:
            driven = [site for site in stops if site in own or not problem.skips]
            _assert_timetable(problem, kind, driven, own)
        loads = {site: [row[name] for name in sites.loads] for site, row in own.items()}
        cost += (1 if stage == "fixed" else problem.recourse_factor) * price(
            problem, kind, stops, loads
        )
    return cost


def _assert_timetable(problem, kind, stops, rows):
    clock, vehicle = problem.clock, problem.vehicles[kind]
    now, departure, rounding = clock.open[vehicle.depot], None, 1e-5
    for origin, site in pairwise((vehicle.depot, *stops, vehicle.depot)):
        now += clock.driving.item(origin, site)
        if site in rows:
            start = rows[site]["start"]
            assert max(now, clock.open[site]) - rounding <= start <= clock.close[site] + rounding
            departure = clock.open[vehicle.depot] + start - now if departure is None else departure
            now = start + clock.service[site] + clock.per_unit * rows[site]["demand"]
    assert now <= clock.close[vehicle.depot] + rounding
    assert departure is None or now - departure <= (vehicle.max_duration or np.inf) + rounding
