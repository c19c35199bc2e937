"""Slow, obvious twins of the kernels for wages, spares, second trips and orders that are left."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan, joined_trips, trips_of
from tests import naive_rules, naive_stops
from tests.naive_rules import DEPOTS, within


def random_problem(random, sites, metric=True, **options):
    """The problem of `naive_rules`, with each rule of a real fleet mixed in by chance."""
    problem = naive_rules.random_problem(random, sites, metric, **options)
    size = len(problem.sites)

    def maybe(*values):
        return values[random.integers(len(values))]

    fleet = [
        replace(
            vehicle,
            max_duration=vehicle.max_duration and vehicle.max_duration * maybe(1, 1.7),
            hour_cost=maybe(0, 0, 30),
            overtime_after=maybe(None, 40, 70),
            overtime_cost=maybe(0, 90),
            stop_cost=maybe(0, 0, 4),
            unit_cost=maybe(0, 0, 0.5),
            recourse_factor=maybe(None, 1, 1.4),
            spares=maybe(None, 0, 1, 2),
            open=maybe(None, None, 15),
            close=maybe(None, None, 120),
            max_trips=maybe(1, 2, 3),
        )
        for vehicle in problem.fleet
    ]
    fleet[2] = replace(fleet[2], distance_cost=maybe(0, 1.25), stop_cost=maybe(12, 30))
    service, ready = problem.clock.service.copy(), random.integers(0, 30, size) * maybe(0, 1.0)
    service[:DEPOTS], ready[:DEPOTS] = (maybe(0, 5), maybe(0, 3)), 0
    clock = replace(problem.clock, service=service, ready=ready if ready.any() else None)
    if maybe(True, False):
        clock = replace(clock, close=np.full(size, float(naive_rules.LAST_MINUTE)))
    prices = np.where(
        random.random(size) < maybe(0, 0.5, 1), random.integers(10, 200, size), np.inf
    )
    problem = replace(problem, fleet=tuple(fleet), clock=clock, unserved_cost=prices)
    # An order of the largest size must have some way to go.
    is_unsure = problem.reach.is_impossible(np.full((1, size, 2), 6.0))[0]
    return replace(problem, unserved_cost=np.where(is_unsure, np.minimum(prices, 300), prices))


def random_plan(random, problem, routes):
    plan, customers = Plan(()), np.arange(DEPOTS, len(problem.sites))
    for _ in range(50 * routes):
        kind = random.integers(2)
        trips = [
            random.choice(customers, random.integers(1, 4), replace=False).tolist()
            for _ in range(1 + random.integers(problem.fleet[kind].max_trips))
        ]
        longer = plan + Plan.of([joined_trips(trips)], [kind])
        if len(longer.routes) <= routes and problem.keeps_limits(longer):
            plan = longer
    return plan.with_backups()


def hours_of(problem, vehicle):
    clock = problem.clock
    end = np.inf if vehicle.close is None else vehicle.close
    end += 1440 * (end <= (clock.open[vehicle.depot] if vehicle.open is None else vehicle.open))
    return max(clock.open[vehicle.depot], vehicle.open or 0), min(clock.close[vehicle.depot], end)


def units_of(problem, amounts):
    return amounts[0] + (amounts[len(amounts) // 2] if problem.sites.pickups else 0)


def windows_at(problem, site, opens, closes):
    listed = [(-np.inf, np.inf)]
    if site is not None and problem.clock.windows is not None:
        listed = problem.clock.windows[site].tolist()
    return tuple((max(a, opens), min(b, closes)) for a, b in listed if a < np.inf)


def _walked_shift(problem, vehicle, trips):
    """Loading and the way past idle stops count as driving, as a break may interrupt them."""
    events, driving = [], 0
    for way, opens, closes, there, site in _events(problem, vehicle, trips):
        driving += way
        if site is not None or opens > 0:
            events.append(
                (driving, windows_at(problem, site, opens, closes), there * (site is not None))
            )
            driving = 0
        driving += there * (site is None)
    events.append((driving, ((0, np.inf),), 0))
    breaks = vehicle.break_time or 0, vehicle.break_after or np.inf
    return naive_stops.shortest_shift(
        tuple(events), hours_of(problem, vehicle), *breaks, vehicle.max_duration
    )


def _events(problem, vehicle, trips):
    """List the shift as (minutes to get there, opens, closes, minutes there, site)."""
    clock, depot, events = problem.clock, vehicle.depot, []
    for stops, orders, _ in trips:
        ready = max((clock.ready[s] for s in orders if clock.ready is not None), default=0)
        events.append((0, ready, np.inf, clock.service[depot], None))
        for origin, site in pairwise((depot, *stops, depot)):
            own = 0, np.inf, 0, None
            if site in orders:
                service = clock.service[site] + clock.per_unit * units_of(problem, orders[site])
                own = clock.open[site], clock.close[site], service, site
            events.append((clock.driving.item(origin, site), *own))
    return events


def shortest_shift(problem, vehicle, trips):
    """Try every departure that meets some stop as it opens or closes, and the earliest."""
    if problem.clock.needs_walking(problem.vehicles):
        return _walked_shift(problem, vehicle, trips)
    (first, last), events = hours_of(problem, vehicle), _events(problem, vehicle, trips)
    departures, elapsed, best = [first], 0, np.inf
    for way, opens, closes, there, _ in events:
        departures += [opens - elapsed - way, closes - elapsed - way]
        elapsed += way + there
    for departure in (d for d in [*departures, last - elapsed] if first <= d < np.inf):
        now, is_late = departure, False
        for way, opens, closes, there, _ in events:
            is_late |= not within(max(now + way, opens), closes)
            now = max(now + way, opens) + there
        if within(now, last) and not is_late:
            best = min(best, now - departure)
    return best


def price(problem, kind, trips, is_spare=False, minutes=None):
    """A shift's cost, or infinity. Each trip is (stops, orders by site, whether it is extra)."""
    vehicle = problem.vehicles[kind]
    factor, roads = vehicle.recourse_factor or problem.recourse_factor, problem.sites.distance
    trips = [([s for s in r if s in own or not problem.skips], own, e) for r, own, e in trips]
    trips, cost, length = [trip for trip in trips if trip[0]], vehicle.route_cost, 0
    fits = len(trips) <= vehicle.max_trips
    for stops, orders, is_extra in trips:
        legs = [roads.item(leg) for leg in pairwise((vehicle.depot, *stops, vehicle.depot))]
        amounts = [np.array(orders[site]) for site in stops if site in orders]
        for loads in naive_stops.loads_on_the_way(problem, amounts):
            fits &= all(map(within, loads, vehicle.capacity))
        fits &= all(problem.allowed[site, kind] for site in orders)
        work = vehicle.distance_cost * sum(legs) + vehicle.stop_cost * len(orders)
        units = sum(units_of(problem, own) for own in amounts)
        cost += (work + vehicle.unit_cost * units) * (factor if is_extra else 1)
        length += sum(legs)
    if not (fits and within(length, vehicle.max_length)):
        return np.inf
    if minutes is None:
        minutes = shortest_shift(problem, vehicle, trips) if problem.clock and trips else 0
    if minutes == np.inf or not within(minutes, vehicle.max_duration):
        return np.inf
    usual = np.inf if vehicle.overtime_after is None else vehicle.overtime_after
    cost += (vehicle.hour_cost * minutes + vehicle.overtime_cost * max(0, minutes - usual)) / 60
    return cost * (factor if is_spare else 1)


def _subsets(sites):
    return [own for size in range(len(sites) + 1) for own in combinations(sites, size)]


def _ways_to_drive(sites, orders, most, is_extra):
    """Yield every way to put the sites on up to so many trips."""
    for stops in permutations(sites):
        for cuts in (c for c in _subsets(range(1, len(stops))) if len(c) < most or not stops):
            trips = [stops[a:b] for a, b in pairwise((0, *cuts, len(stops)))]
            yield [(trip, {site: orders[site] for site in trip}, is_extra) for trip in trips]


def least_cost(problem, plan, day):
    """The least cost of a day, over every way to share its orders among the vehicles."""
    orders = {site: day[site] for site in np.flatnonzero(day.any(axis=1)).tolist()}
    first, switch = plan.first_routes(len(day)), problem.options.switch_cost

    def fixed(place, sites):
        (route, kind), best = plan.items()[place], np.inf
        planned, most = trips_of(route), problem.vehicles[kind].max_trips
        choices = [[None, *(n for n, trip in enumerate(planned) if s in trip)] for s in sites]
        for rides in (dict(zip(sites, own, strict=True)) for own in product(*choices)):
            trips = [
                (trip, {s: orders[s] for s in sites if rides[s] == n}, False)
                for n, trip in enumerate(planned)
            ]
            rest = [site for site in sites if rides[site] is None]
            for extra in _ways_to_drive(rest, orders, most, True):
                best = min(best, price(problem, kind, trips + extra))
        return best + switch * sum(first[site] != place for site in sites)

    @cache
    def spare(kind, sites):
        ways = _ways_to_drive(sites, orders, problem.vehicles[kind].max_trips, False)
        own = min(price(problem, kind, way, is_spare=True) for way in ways) if sites else 0
        return own + switch * len(sites)

    every = _subsets(list(orders))
    prices = np.full(len(day), np.inf) if problem.unserved_cost is None else problem.unserved_cost
    best = {sites: sum(prices[site] for site in sites) for sites in every}
    vehicles = [
        {sites: fixed(place, sites) for sites in every} for place in range(len(plan.routes))
    ]
    for kind, vehicle in enumerate(problem.vehicles):
        count = len(orders) if vehicle.spares is None else min(vehicle.spares, len(orders))
        vehicles += [{sites: spare(kind, sites) for sites in every} for _ in range(count)]
    for costs in vehicles:
        best = {
            sites: min(
                costs[own] + best[tuple(s for s in sites if s not in own)]
                for own in _subsets(sites)
            )
            for sites in every
        }
    return best[tuple(orders)]


def cost_of_rows(problem, plan, orders, rows, shifts):
    """Check a day's deliveries and shifts, and return its cost. The plan has that day's routes."""
    sites, orders = problem.sites, orders.reshape(len(orders), -1)
    delivered, cost, by_vehicle = np.zeros(orders.shape), 0.0, defaultdict(list)
    by_vehicle |= {("fixed", number): [] for number in plan.route_numbers}
    for row in rows:
        site, load = sites.index[row["site"]], np.array([row[name] for name in sites.loads])
        assert problem.splits_oversize or not delivered[site].any()
        delivered[site] += load
        if row["stage"] == "unserved":
            assert row["route"] is None
            cost += problem.unserved_cost[site] * load.sum() / orders[site].sum()
        else:
            owner = ("fixed", row["after"]) if row["after"] else (row["stage"], row["route"])
            by_vehicle[owner].append(row | {"at": site, "load": load})
    assert delivered.ravel() == pytest.approx(orders.ravel())
    shift_of, spares = {(row["stage"], row["route"]): row for row in shifts}, Counter()
    assert shift_of.keys() == by_vehicle.keys()
    first, served, regular = plan.first_routes(len(sites)), set(), set()
    for (stage, number), own in by_vehicle.items():
        kind = problem.kind_named[shift_of[stage, number]["vehicle"] or ""]
        assert all(row.get("vehicle", "") == problem.vehicles[kind].name for row in own)
        place = plan.route_numbers.index(number) if stage == "fixed" else None
        trips = _trips_of_rows(() if place is None else plan.routes[place], own)
        assert place is None or kind == plan.kinds[place]
        if problem.clock:
            _assert_timetable(problem, problem.vehicles[kind], trips, own, shift_of[stage, number])
        shift, minutes = shift_of[stage, number], None
        if problem.clock and problem.clock.needs_walking(problem.vehicles):  # too slow to enumerate
            minutes = shift["return"] - shift["departure"]
        paid = price(problem, kind, trips, place is None, minutes)
        assert shift_of[stage, number]["cost"] == pytest.approx(paid)
        cost, spares[kind] = cost + paid, spares[kind] + (place is None)
        served |= {row["at"] for row in own}
        regular |= {row["at"] for row in own if first[row["at"]] == place}
    assert all(within(used, problem.vehicles[kind].spares) for kind, used in spares.items())
    return cost + problem.options.switch_cost * len(served - regular)


def _trips_of_rows(route, rows):
    planned = [(trip, {}, False) for trip in trips_of(route) if trip]
    more = defaultdict(dict)
    for row in rows:
        own = planned[row["trip"] - 1][1] if row["stage"] == "fixed" else more[row["trip"]]
        assert row["at"] not in own
        own[row["at"]] = row["load"]
    assert all(own.keys() <= set(stops) for stops, own, _ in planned)
    return planned + [(tuple(own), own, bool(route)) for own in more.values()]


def _assert_timetable(problem, vehicle, trips, rows, shift):
    trips = [([s for s in r if s in own or not problem.skips], own, e) for r, own, e in trips]
    if not (trips := [trip for trip in trips if trip[0]]):
        return
    now, (first, last), rounding = shift["departure"], hours_of(problem, vehicle), 1e-5
    starts = iter(row["start"] for row in rows)
    breaks, pause = shift["breaks"], vehicle.break_time or 0
    for way, opens, closes, there, site in _events(problem, vehicle, trips):
        now = max(naive_stops.after_work(now, way, breaks, pause), opens)
        if site is None:
            now = naive_stops.after_work(now, there, breaks, pause)
            continue
        earliest, now = now, next(starts)
        assert earliest - rounding <= now
        windows = windows_at(problem, site, opens, closes)
        assert any(a - rounding <= now <= b + rounding for a, b in windows)
        assert not any(
            now - pause + rounding < begins < now + there - rounding for begins in breaks
        )
        now += there
    naive_stops.assert_rested(vehicle, shift)
    assert first - rounding <= shift["departure"]
    assert now - rounding <= shift["return"] <= last + rounding
