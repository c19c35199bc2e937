"""Slow, obvious versions of the kernels, and small random problems to compare them on."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import ProblemOptions


def random_problem(random, sites, capacity=10, factor=2.0, metric=True):
    """With `metric` off, arcs differ by direction and break the triangle inequality."""
    points = random.integers(0, 100, (sites + 1, 2)).astype(float)
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    if not metric:
        distance = np.rint(distance * random.uniform(0.6, 1.6, distance.shape))
    ids = tuple(f"s{index}" for index in range(sites + 1))
    return problem_of(Sites(ids, distance, points), capacity, factor)


def problem_of(sites, capacity, factor):
    return RoutingProblem(sites, ProblemOptions(float(factor), float(capacity)))


def with_options(problem, **changes):
    return replace(problem, options=replace(problem.options, **changes))


def random_plan(random, sites, routes, longest):
    sizes = random.integers(1, min(longest, sites) + 1, routes)
    return Plan.of(random.choice(sites, size, replace=False) + 1 for size in sizes)


def random_orders(random, days, sites, largest, chance=0.8):
    demand = random.integers(1, largest + 1, (days, sites + 1)).astype(float)
    demand *= random.random(demand.shape) < chance
    demand[:, 0] = 0
    return demand


def length(distance, stops):
    return sum(distance.item(a, b) for a, b in pairwise((0, *stops, 0)))


def shortest_tour(distance, stops):
    return min(length(distance, order) for order in permutations(stops))


def coverage(orders, stops, capacity):
    """The most orders of one day that fit on a route."""
    sizes = [orders[site] for site in stops if orders[site] > 0]
    fits = (k for k in range(len(sizes) + 1) for s in combinations(sizes, k) if sum(s) <= capacity)
    return max(fits)


def within(total, limit):
    return limit is None or total <= limit * (1 + 1e-12)


def pieces(order, capacity):
    """How many full loads an order has, and its last load."""
    full = 0
    while not within(order - full * capacity, capacity):
        full += 1
    return full, order - full * capacity


def route_price(problem, stops):
    """By the shortest order of the stops, or infinity if even that is too long."""
    driven = shortest_tour(problem.sites.distance, stops)
    return (
        driven + problem.options.route_cost
        if within(driven, problem.options.max_route_length)
        else np.inf
    )


@cache
def cheapest_trips(problem, orders):
    """For (site, size) orders."""
    if not orders:
        return 0.0
    first, *others = orders
    return min(
        route_price(problem, [site for site, _ in (first, *company)])
        + cheapest_trips(problem, tuple(order for order in others if order not in company))
        for count in range(len(others) + 1)
        for company in combinations(others, count)
        if within(sum(size for _, size in (first, *company)), problem.capacity)
    )


def least_recourse(problem, plan, orders):
    """The least cost of recourse before λ, over every loading and every way to route the rest."""
    split = {site: pieces(orders[site], problem.capacity) for site in np.flatnonzero(orders)}
    full = [(site, problem.capacity) for site, (count, _) in split.items() for _ in range(count)]
    loads = full + [(site, last) for site, (_, last) in split.items()]
    choices = [[None, *(r for r, stops in enumerate(plan.routes) if s in stops)] for s, _ in loads]
    best = np.inf
    for loading in product(*choices):
        riders = list(zip(loads, loading, strict=True))
        carried = [sum(size for (_, size), on in riders if on == r) for r in set(loading) - {None}]
        if within(max(carried, default=0), problem.capacity):
            direct = sum(
                route_price(problem, [s]) for (s, _), on in riders[: len(full)] if on is None
            )
            left = tuple(load for load, on in riders[len(full) :] if on is None)
            best = min(best, direct + cheapest_trips(problem, left))
    return best


def assert_served(problem, plan, demand, answers):
    """Every load rides once, every route keeps its limits, and the costs add up."""
    distance, capacity, limit = (
        problem.sites.distance,
        problem.capacity,
        problem.options.max_route_length,
    )
    for day, orders in enumerate(demand):
        assert np.array_equal(answers.route[day] >= 0, orders > 0)
        loads, trips, direct = Counter(), {}, []
        for site in np.flatnonzero(orders):
            full, last = pieces(orders[site], capacity)
            extra, route = answers.in_recourse[day, site], answers.route[day, site]
            loads[extra, route] += last
            if extra:
                trips.setdefault(route, {})[answers.stop[day, site]] = site
            else:
                assert plan.routes[route][answers.stop[day, site]] == site
            carriers = np.flatnonzero(answers.full_load_for[day] == site)
            assert all(site in plan.routes[carrier] for carrier in carriers)
            assert len(carriers) <= full
            loads.update({(False, carrier): capacity for carrier in carriers})
            direct += [[site]] * (full - len(carriers))
        assert within(max(loads.values(), default=0), capacity)
        assert sorted(trips) == list(range(answers.recourse_routes[day] - len(direct)))
        assert sum(map(len, trips.values())) == answers.in_recourse[day].sum()
        driven = [length(distance, [t[k] for k in range(len(t))]) for t in trips.values()]
        driven += [length(distance, trip) for trip in direct]
        fixed = [length(distance, route) for route in plan.routes]
        assert within(max(driven + fixed, default=0), limit)
        assert answers.recourse_length[day] == pytest.approx(sum(driven))
        paid, extra = (
            sum(some) + problem.options.route_cost * len(some) for some in (fixed, driven)
        )
        assert answers.cost[day] == pytest.approx(paid + problem.recourse_factor * extra, rel=1e-12)


def spanning_tree(distance, sites):
    inside, outside, total = [0], list(sites), 0.0
    while outside:
        step, site = min((distance[a, b], b) for a in inside for b in outside)
        inside.append(site)
        outside.remove(site)
        total += step
    return total


def plan_cost(problem, plan, demand):
    """With the best answer to each day."""
    fixed = sum(length(problem.sites.distance, r) + problem.options.route_cost for r in plan.routes)
    recourse = np.mean([least_recourse(problem, plan, day) for day in demand])
    return fixed + problem.recourse_factor * recourse


def best_plan_cost(problem, demand):
    """Over every plan of at most as many routes as the sites ever have loads."""
    distance, sites = problem.sites.distance, range(1, demand.shape[1])
    sets = [s for size in sites for s in combinations(sites, size)]
    tours = [min(permutations(s), key=lambda order: length(distance, order)) for s in sets]
    price = {tour: route_price(problem, tour) for tour in tours}
    most = sum(1 + pieces(order, problem.capacity)[0] for order in demand[:, 1:].max(axis=0))
    best = np.inf
    for count in range(1 + min(most, problem.options.max_routes or most)):
        for routes in combinations_with_replacement(tours, count):
            if sum(map(price.get, routes)) < best:
                best = min(best, plan_cost(problem, Plan(routes), demand))
    return best
