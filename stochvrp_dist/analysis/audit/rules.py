"""The audit of a plan and of its days: orders, routes, loads, lengths and vehicles."""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain

import numpy as np

from stochvrp_dist.analysis.audit.costs import Costs, Driven, mismatches
from stochvrp_dist.analysis.audit.times import Times
from stochvrp_dist.analysis.audit.trips import ROUNDING, Breach, Planned, Trips, by_kind, legs_of
from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.answer import UNSERVED, Answers
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import bare
from stochvrp_dist.model.plan import RELOAD, Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import Shifts


class Audit:
    def __init__(self, problem: RoutingProblem, plan: Plan) -> None:
        self._problem, self._plan, self._sites = problem, plan, problem.sites
        self._skips, self._planned = problem.options.idle_stops == "skip", Planned(plan, problem)
        self._times = Times(problem, problem.clock, self._planned) if problem.clock else None
        idle, leeway = np.zeros(len(plan.routes)), 0.0
        if self._times is not None:
            idle, leeway = self._times.idle_with_breaks, float(self._times.leeway(len(self._sites)))
        self._costs = Costs(problem, self._planned, idle, leeway)
        # [kind] arrays.
        self._capacity = np.array([vehicle.capacity for vehicle in problem.vehicles])
        self._max_length, self._max_trips = (
            by_kind(problem, n) for n in ("max_length", "max_trips")
        )

    def of_plan(self) -> Iterator[Breach]:
        """Check what the fixed routes must keep on every day, with or without orders."""
        plan, planned, ids = self._plan, self._planned, self._sites.ids
        for group in dict.fromkeys(plan.groups):
            where = f"in the group {quoted(group)}, " if any(plan.keys) else ""
            routes = [number for number, own in enumerate(plan.groups) if own == group]
            for rule, used, most, text in self._counts(routes):
                if most is not None and used > most:
                    yield Breach(
                        rule, used - most, f"{where}{text} is {most}: {used - most} too many"
                    )
        route_of = np.repeat(planned.route, planned.size)
        for place in self._without_road(
            planned.depots[planned.kind[route_of]], planned.listed
        ).tolist():
            route = int(route_of[place])
            text = f"route {plan.label(route)} stops at {quoted(ids[planned.listed[place]])}"
            yield Breach("road", 1, f"{text}, to which no road leads from its depot", route)
        for route, excess, text in self._too_many_trips(planned.trips, planned.kind):
            yield Breach("trips", excess, f"route {plan.label(route)} {text}", route)
        if self._skips:
            return
        for route, excess in self._too_long(planned.length, planned.kind, planned.stops):
            text = self._length_text(planned.length[route], planned.kind[route])
            yield Breach("length", excess, f"route {plan.label(route)} {text}", route)
        yield from self._times.of_plan() if self._times else ()

    def of_days(self, days: History, rows: Deliveries, claimed: Answers) -> Iterator[Breach]:
        """Check the deliveries of some days, and the costs that are claimed for them."""
        yield from self._orders(days, rows)
        is_left, (runs, key_of_day) = rows.route == UNSERVED, self._running(days)
        unserved = yield from self._left(days, rows.only(is_left))
        trips = Trips(rows.only(~is_left) if is_left.any() else rows, self._planned)
        if strays := list(self._strays(trips, runs, key_of_day)):
            yield from strays  # and nothing else can be said of such routes
            return
        lengths = self._lengths(trips)
        minutes = yield from self._rules(trips, lengths)
        yield from self._spares(trips)
        driven = Driven(trips, lengths, minutes, runs, key_of_day)
        yield from self._costs.of_days(driven, unserved, claimed)

    def of_shifts(self, shifts: Shifts, claimed: Answers) -> Iterator[Breach]:
        """Check the shifts' breaks, and that they add up to their days, once those have passed."""
        daily = np.bincount(shifts.day, shifts.parts.sum(axis=1), len(claimed.cost))
        whole = daily + claimed.switch_cost + claimed.unserved_cost
        yield from mismatches("sum of the shifts' costs", whole, claimed.cost)
        yield from self._times.of_shifts(shifts) if self._times else ()

    def of_driving(self, rows: Deliveries) -> Iterator[Breach]:
        """Check only that these deliveries can be driven."""
        trips = Trips(rows, self._planned)
        return self._rules(trips, self._lengths(trips))

    def _counts(self, routes: list[int]) -> Iterator[tuple[str, int, int | None, str]]:
        """Yield for routes that run together each rule, its use, its limit and its words."""
        options, kinds = self._problem.options, Counter(self._planned.kind[routes].tolist())
        text = f"there are {len(routes)} routes, but --max-routes"
        yield "max-routes", len(routes), options.max_routes, text
        for kind, vehicle in enumerate(self._problem.fleet):
            text = f"{kinds[kind]} routes use {quoted(vehicle.name)}, but its count"
            yield "count", kinds[kind], vehicle.available, text
        if (most := options.max_routes_per_site) is not None:
            visits = Counter(chain(*({*self._plan.routes[route]} - {RELOAD} for route in routes)))
            for site, used in (each for each in sorted(visits.items()) if each[1] > most):
                text = f"{quoted(self._sites.ids[site])} is on {used} routes"
                yield "max-routes-per-site", used, most, f"{text}, but --max-routes-per-site"

    def _running(self, days: History) -> tuple[BoolArray, Int64Array]:
        """Return whether each [key, route] runs, and each day's key."""
        plan, code = self._plan, dict[str, int]()
        key_of_day = np.zeros(len(days), np.int64)
        if days.keys:
            key_of_day[:] = [code.setdefault(bare(key), len(code)) for key in days.keys]
        runs = np.zeros((max(len(code), 1), len(plan.routes)), bool)
        for route, (group, keys) in enumerate(zip(plan.groups, plan.keys, strict=True)):
            own = [code[key] for key in map(bare, (group, *keys)) if key in code]
            runs[own if keys else slice(None), route] = True
        return runs, key_of_day

    def _orders(self, days: History, rows: Deliveries) -> Iterator[Breach]:
        """Check that every order is delivered in full, and at one stop unless it is split."""
        ids, cell = self._sites.ids, rows.day * len(self._sites) + rows.site
        ordered = days.orders.reshape(-1, len(self._sites.loads))

        def breach(at: int, excess: float, text: str) -> Breach:
            day, site = divmod(at, len(ids))
            return Breach("order", float(excess), f"{quoted(ids[site])} {text}", None, day)

        for name, wanted, load in zip(self._sites.loads, ordered.T, rows.load.T, strict=True):
            given = np.bincount(cell, load, len(wanted))
            unequal = np.flatnonzero(given != wanted)
            gaps = np.abs(given[unequal] - wanted[unequal])
            for at in unequal[~(gaps <= ROUNDING * wanted[unequal])].tolist():
                text = f"ordered {self._amount(name, wanted[at])}, and gets {given[at]:.12g}"
                yield breach(at, abs(given[at] - wanted[at]), text)
        for at in cell[~(rows.load > 0).any(axis=1)].tolist():
            yield breach(at, 1, "has a delivery of nothing")
        visits = np.bincount(cell, minlength=1)
        if visits.max() > 1:
            is_needless = visits[cell] > 1
            if self._problem.options.oversize == "split":
                # A vehicle that brings a part on a trip of its own could have brought it all.
                clock, room = self._problem.clock, self._problem.rooms[rows.kind]
                is_needless &= (
                    rows.in_recourse & (rows.stop == 0) & (ordered[cell] <= room).all(axis=1)
                )
                is_needless &= np.append(rows.stop[1:], 0) == 0
                is_needless &= (
                    clock is None or not clock.per_unit
                ) and not self._problem.is_by_shift
            for at in np.unique(cell[is_needless]).tolist():
                yield breach(at, visits[at] - 1, f"gets its order in {visits[at]} parts")

    def _left(self, days: History, left: Deliveries) -> Generator[Breach, None, FloatArray]:
        """Check that the orders that are left may be, and return what each day pays for them."""
        prices = self._problem.unserved_cost
        price = np.full(len(left.day), np.inf) if prices is None else prices[left.site]
        for row in np.flatnonzero(np.isinf(price)).tolist():
            text = f"{quoted(self._sites.ids[left.site[row]])} must be served, and is left"
            yield Breach("order", 1, text, None, int(left.day[row]))
        share = left.load.sum(axis=1) / np.atleast_3d(days.orders)[left.day, left.site].sum(axis=1)
        paid = np.where(np.isinf(price), 0, price) * share
        return np.bincount(left.day, paid, len(days)).astype(np.float64)

    def _strays(self, trips: Trips, runs: BoolArray, key_of_day: Int64Array) -> Iterator[Breach]:
        """Check that each route is one vehicle's, and that a fixed one follows the plan."""
        rows, planned = trips.rows, self._planned
        place = (trips.day * 2 + trips.in_recourse) * (1 + trips.route.max(initial=0)) + trips.route
        place = place * (1 + trips.number.max(initial=0)) + trips.number
        for trip in (1 + np.flatnonzero(np.diff(place) <= 0)).tolist():
            yield trips.breach(trip, "route", 1, "is listed twice, or out of turn")
        is_amiss = np.zeros(len(rows.day), bool)
        is_amiss[1:] = (rows.stop[1:] <= rows.stop[:-1]) | (rows.kind[1:] != rows.kind[:-1])
        is_amiss[1:] |= rows.after[1:] != rows.after[:-1]
        for row in np.flatnonzero(is_amiss & ~trips.begins_route).tolist():
            yield trips.breach(trips.of_row(row), "route", 1, "mixes up its stops or its vehicle")
        routes = trips.by_shift(trips.in_recourse & trips.begins_route[trips.first])
        for trip in trips.closing[routes > 1].tolist():
            yield trips.breach(trip, "route", 1, "shares its vehicle with another recourse route")
        (owned,) = np.nonzero(~trips.in_recourse | (trips.owner >= 0))
        route, number, is_extra = trips.owner[owned], trips.number[owned], trips.in_recourse[owned]
        is_planned = (route >= 0) & (route < len(planned.kind))
        if is_planned.all():
            is_planned = runs[key_of_day[trips.day[owned]], route]
            is_planned &= trips.kind[owned] == planned.kind[route]
            is_planned &= is_extra | ((number >= 0) & (number < planned.trips[route]))
            first = planned.first_trip[route]
            own = np.clip(first + number, 0, len(planned.size) - 1)
            before = planned.offset[own] - planned.offset[first]
            is_planned &= is_extra | (rows.stop[trips.first[owned]] >= before)
            is_planned &= is_extra | (rows.stop[trips.last[owned]] < before + planned.size[own])
        for trip in owned[~is_planned].tolist():
            yield trips.breach(trip, "route", 1, "is not as the plan has it for that day")
        if len(owned) and is_planned.all():
            listed = planned.listed.take(trips.places(), mode="clip")
            for row in np.flatnonzero((listed != rows.site) & ~rows.in_recourse).tolist():
                text = f"has {quoted(self._sites.ids[rows.site[row]])} where the plan does not"
                yield trips.breach(trips.of_row(row), "route", 1, text)

    def _lengths(self, trips: Trips) -> FloatArray:
        """Return each trip's length. That of a planned one is left to the plan, unless it skips."""
        rows, is_direct = trips.rows, trips.in_recourse | self._skips
        lengths = np.zeros(len(is_direct))
        if is_direct.any():
            sites = rows.site if self._skips else rows.site[rows.in_recourse]
            stops, depot = trips.stops[is_direct], self._planned.depots[trips.kind[is_direct]]
            legs, home = legs_of(self._sites.distance, sites, stops, depot)
            lengths[is_direct] = np.add.reduceat(legs, stops.cumsum() - stops) + home
        return lengths

    def _rules(self, trips: Trips, lengths: FloatArray) -> Generator[Breach, None, FloatArray]:
        """Check each trip and each shift, and return the minutes that the shifts take."""
        if not len(lengths):
            return lengths
        rows, ids, barred = trips.rows, self._sites.ids, self._problem.barred
        carried, room = self._most_aboard(trips), self._capacity[trips.kind]
        is_over = carried > room * (1 + ROUNDING * trips.stops[:, np.newaxis])
        for trip, load in np.argwhere(is_over).tolist():
            amount, most, name = carried[trip, load], room[trip, load], self._sites.loads[load]
            text = f"carries {self._amount(name, amount)}, but holds {most:.12g}"
            rule = f"capacity in {name}" if self._sites.deliveries[1:] else "capacity"
            yield trips.breach(trip, rule, amount - most, f"{text}: {amount - most:.6g} too much")
        yield from self._whole_shifts(trips, lengths)
        for row in [] if barred is None else np.flatnonzero(barred[rows.site, rows.kind]).tolist():
            text = f"delivers to {quoted(ids[rows.site[row]])}, where its vehicle may not"
            yield trips.breach(trips.of_row(row), "vehicles", 1, text)
        if self._sites.no_road is not None:
            for row in self._without_road(self._planned.depots[rows.kind], rows.site).tolist():
                text = f"delivers to {quoted(ids[rows.site[row]])}, to which no road leads"
                yield trips.breach(trips.of_row(row), "road", 1, text)
        if self._times is None:
            return np.zeros(len(trips.opening))
        return (yield from self._times.of_trips(trips))

    def _most_aboard(self, trips: Trips) -> FloatArray:
        """Return the most of each [trip, load]: on leaving the depot, or after some stop."""
        width, load = len(self._sites.deliveries), trips.rows.load
        aboard = np.add.reduceat(load[:, :width], trips.first)
        most = aboard.copy()
        for place in range(trips.stops.max() if self._sites.pickups else 0):
            row = trips.first[goes_on := trips.stops > place] + place
            aboard[goes_on] += load[row, width:] - load[row, :width]
            np.maximum(most, aboard, out=most)
        return np.asarray(most)

    def _whole_shifts(self, trips: Trips, lengths: FloatArray) -> Iterator[Breach]:
        """Check their lengths and their trips. Where those are just the plan's, it is checked."""
        planned, last, is_direct = self._planned, trips.closing, trips.in_recourse | self._skips
        owner = np.where(self._skips, -1, np.maximum(trips.owner[last], -1))
        length, count, stops = (
            np.append(of_plan, 0)[owner] + trips.by_shift(own * is_direct)
            for of_plan, own in (
                (planned.length, lengths),
                (planned.trips, 1),
                (planned.stops, trips.stops + 1),
            )
        )
        (own,), kind = np.nonzero(is_direct[last]), trips.kind[last]
        for place, excess in self._too_long(length[own], kind[own], stops[own]):
            text = self._length_text(length[own[place]], kind[own[place]])
            yield trips.breach(last[own[place]], "length", excess, text)
        for place, excess, text in self._too_many_trips(count[own], kind[own]):
            yield trips.breach(last[own[place]], "trips", excess, text)

    def _too_many_trips(
        self, trips: FloatArray | Int64Array, kinds: Int64Array
    ) -> Iterator[tuple[int, float, str]]:
        most = self._max_trips[kinds]
        for place in np.flatnonzero(trips > most).tolist():
            text = f"makes {trips[place]:g} trips, but its vehicle may make {most[place]:g}"
            yield place, float(trips[place] - most[place]), text

    def _spares(self, trips: Trips) -> Iterator[Breach]:
        spares = trips.opening[trips.owner[trips.opening] < 0]
        for kind, vehicle in enumerate(self._problem.vehicles):
            if (most := vehicle.spares) is not None:
                used = np.bincount(trips.day[spares[trips.kind[spares] == kind]])
                for day in np.flatnonzero(used > most).tolist():
                    text = f"{used[day]} spares go out, but {quoted(vehicle.name)} has {most}"
                    yield Breach("spares", float(used[day] - most), text, None, day)

    def _without_road(self, depots: Int64Array, sites: Int64Array) -> Int64Array:
        distance, no_road = self._sites.distance, self._sites.no_road
        if no_road is None:
            return sites[:0]
        return np.flatnonzero(
            np.maximum(distance[depots, sites], distance[sites, depots]) >= no_road
        )

    def _too_long(
        self, lengths: FloatArray, kinds: Int64Array, stops: Int64Array | FloatArray
    ) -> list[tuple[int, float]]:
        """Return the places of the routes that are too long, each with its excess."""
        excess = lengths - self._max_length[kinds]
        if not (excess > 0).any():
            return []
        leg = min(float(self._sites.distance.max()), self._max_length.max())
        return [
            (n, float(excess[n]))
            for n in np.flatnonzero(excess > ROUNDING * leg * (stops + 1)).tolist()
        ]

    def _amount(self, load: str, amount: float) -> str:
        return f"{amount:.12g} in {load}" if self._sites.loads[1:] else f"{amount:.12g}"

    def _length_text(self, length: float, kind: int) -> str:
        limit = "its vehicle's limit" if self._problem.fleet else "--max-route-length"
        most = self._max_length[kind]
        return f"is {length:.12g} long, but {limit} is {most:.12g}: {length - most:.6g} too long"
