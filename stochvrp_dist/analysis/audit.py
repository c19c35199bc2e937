"""The audit: whether routes and deliveries keep every rule, and cost what is claimed.

It works in the user's own numbers, from the problem's bare data. It must call nothing that the
searches, the pricing or the timetable use, or it would share their faults.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.clock import Clock, time_of_day
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import bare
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem

# What rounding may hide in each term of a sum: this share of the capacity or the longest leg.
ROUNDING = 2e-9
TIMETABLE_ROUNDING = 2e-6  # minutes


class Breach(NamedTuple):
    rule: str
    excess: float  # in the rule's own unit
    text: str
    route: int | None = None  # the place of a fixed route in the plan
    day: int | None = None  # the place among the days


class _Tours(NamedTuple):
    """[tour] arrays. A tour is a route on a day on which it has deliveries."""

    first: Int64Array  # of its rows
    last: Int64Array
    day: Int64Array
    in_recourse: BoolArray
    route: Int64Array
    kind: Int64Array
    stops: Int64Array
    plan: Plan  # which names the fixed routes

    @classmethod
    def of(cls, rows: Deliveries, plan: Plan) -> "_Tours":
        is_first = np.ones(len(rows.day), bool)
        is_first[1:] = rows.route[1:] != rows.route[:-1]
        is_first[1:] |= (rows.day[1:] != rows.day[:-1]) | (
            rows.in_recourse[1:] != rows.in_recourse[:-1]
        )
        first = np.flatnonzero(is_first)
        stops = np.diff(first, append=len(is_first))
        own = rows.day[first], rows.in_recourse[first], rows.route[first].astype(np.int64)
        return cls(first, first + stops - 1, *own, rows.kind[first], stops, plan)

    def of_row(self, row: int) -> int:
        return int(self.first.searchsorted(row, "right")) - 1

    def breach(self, tour: int, rule: str, excess: float, text: str) -> Breach:
        route, is_extra = int(self.route[tour]), self.in_recourse[tour]
        is_known = not is_extra and 0 <= route < len(self.plan.routes)
        label = self.plan.label(route) if is_known else route + 1
        name = f"{'recourse' if is_extra else 'fixed'} route {label}"
        day = int(self.day[tour])
        return Breach(rule, float(excess), f"{name} {text}", None if is_extra else route, day)


class Audit:
    def __init__(self, problem: RoutingProblem, plan: Plan) -> None:
        self._problem, self._plan, self._sites = problem, plan, problem.sites
        self._skips, vehicles = problem.options.idle_stops == "skip", problem.vehicles
        # [kind] arrays.
        self._depot = np.array([v.depot for v in vehicles])
        self._capacity = np.array([v.capacity for v in vehicles])
        self._charge, self._rate = np.array([(v.route_cost, v.distance_cost) for v in vehicles]).T
        self._max_length = np.array([v.max_length or np.inf for v in vehicles])
        self._shift = np.array([v.max_duration or np.inf for v in vehicles])
        # [route] arrays, and then the stops of all routes in one row.
        self._kind = np.array(plan.kinds, np.int64)
        self._size = np.array([len(route) for route in plan.routes], np.int64)
        self._offset = self._size.cumsum() - self._size
        self._listed = np.fromiter(chain(*plan.routes), np.int64)
        self._length = self._driven_in_full(self._sites.distance)[1]

    def of_plan(self) -> Iterator[Breach]:
        """Check what the fixed routes must keep on every day, with or without orders."""
        plan, ids = self._plan, self._sites.ids
        for group in dict.fromkeys(plan.groups):
            where = f"in the group {quoted(group)}, " if any(plan.keys) else ""
            routes = [number for number, own in enumerate(plan.groups) if own == group]
            for rule, used, most, text in self._counts(routes):
                if most is not None and used > most:
                    yield Breach(
                        rule, used - most, f"{where}{text} is {most}: {used - most} too many"
                    )
        homes = np.repeat(self._depot[self._kind], self._size)
        for place in self._without_road(homes, self._listed).tolist():
            route = int(self._offset.searchsorted(place, "right")) - 1
            text = f"route {plan.label(route)} stops at {quoted(ids[self._listed[place]])}"
            yield Breach("road", 1, f"{text}, to which no road leads from its depot", route)
        if self._skips:
            return
        for route, excess in self._too_long(self._length, self._kind, self._size):
            text = self._length_text(self._length[route], self._kind[route])
            yield Breach("length", excess, f"route {plan.label(route)} {text}", route)
        if (clock := self._problem.clock) is not None:
            depot, driving = self._depot[self._kind], self._driving_in_full[1]
            most = np.minimum(clock.close[depot] - clock.open[depot], self._shift[self._kind])
            for route in np.flatnonzero(driving > most + self._leeway(self._size)).tolist():
                excess = driving[route] - most[route]
                text = (
                    f"route {plan.label(route)} takes {driving[route]:.6g} minutes to drive, but "
                    f"its vehicle has {most[route]:.6g}: {excess:.6g} too many"
                )
                yield Breach("shift", float(excess), text, route)

    def of_days(self, days: History, rows: Deliveries, claimed: Answers) -> Iterator[Breach]:
        """Check the deliveries of some days, and the costs that are claimed for them."""
        tours, (runs, key_of_day) = _Tours.of(rows, self._plan), self._running(days)
        yield from self._orders(days, rows)
        if strays := list(self._strays(rows, tours, runs, key_of_day)):
            yield from strays  # and nothing else can be said of such routes
            return
        lengths = self._lengths(rows, tours)
        yield from self._rules(rows, tours, lengths)
        switches = self._switch_costs(rows, tours, len(days))
        yield from self._costs(tours, lengths, runs, key_of_day, switches, claimed)

    def of_driving(self, rows: Deliveries) -> Iterator[Breach]:
        """Check only that these deliveries can be driven."""
        tours = _Tours.of(rows, self._plan)
        return self._rules(rows, tours, self._lengths(rows, tours))

    def _counts(self, routes: list[int]) -> Iterator[tuple[str, int, int | None, str]]:
        """Yield for routes that run together each rule, its use, its limit and its words."""
        options, kinds = self._problem.options, Counter(self._kind[routes].tolist())
        text = f"there are {len(routes)} routes, but --max-routes"
        yield "max-routes", len(routes), options.max_routes, text
        for kind, vehicle in enumerate(self._problem.fleet):
            text = f"{kinds[kind]} routes use {quoted(vehicle.name)}, but its count"
            yield "count", kinds[kind], vehicle.available, text
        if (most := options.max_routes_per_site) is not None:
            visits = Counter(chain(*(self._plan.routes[route] for route in routes)))
            for site, used in (each for each in visits.items() if each[1] > most):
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
                clock, room = self._problem.clock, self._capacity[rows.kind]
                is_needless &= (
                    rows.in_recourse & (rows.stop == 0) & (ordered[cell] <= room).all(axis=1)
                )
                is_needless &= np.append(rows.stop[1:], 0) == 0
                is_needless &= clock is None or not clock.per_unit
            for at in np.unique(cell[is_needless]).tolist():
                yield breach(at, visits[at] - 1, f"gets its order in {visits[at]} parts")

    def _strays(
        self, rows: Deliveries, tours: _Tours, runs: BoolArray, key_of_day: Int64Array
    ) -> Iterator[Breach]:
        """Check that each tour is one vehicle's, and on a fixed route follows the plan."""
        place = (tours.day * 2 + tours.in_recourse) * (1 + tours.route.max(initial=0)) + tours.route
        for tour in (1 + np.flatnonzero(np.diff(place) <= 0)).tolist():
            yield tours.breach(tour, "route", 1, "is listed twice, or out of turn")
        is_amiss = np.zeros(len(rows.day), bool)
        is_amiss[1:] = (rows.stop[1:] <= rows.stop[:-1]) | (rows.kind[1:] != rows.kind[:-1])
        is_amiss[tours.first] = False
        for row in np.flatnonzero(is_amiss).tolist():
            yield tours.breach(tours.of_row(row), "route", 1, "mixes up its stops or its vehicle")
        (fixed,) = np.nonzero(~tours.in_recourse)
        route = tours.route[fixed]
        is_planned = (route >= 0) & (route < len(self._kind))
        if is_planned.all():
            is_planned = runs[key_of_day[tours.day[fixed]], route]
            is_planned &= tours.kind[fixed] == self._kind[route]
            is_planned &= rows.stop[tours.first[fixed]] >= 0
            is_planned &= rows.stop[tours.last[fixed]] < self._size[route]
        for tour in fixed[~is_planned].tolist():
            yield tours.breach(tour, "route", 1, "is not as the plan has it for that day")
        if len(fixed) and is_planned.all():
            planned = self._listed.take(self._places(rows, tours), mode="clip")
            for row in np.flatnonzero((planned != rows.site) & ~rows.in_recourse).tolist():
                text = f"has {quoted(self._sites.ids[rows.site[row]])} where the plan does not"
                yield tours.breach(tours.of_row(row), "route", 1, text)

    def _places(self, rows: Deliveries, tours: _Tours) -> Int64Array:
        """Return where each row of a fixed route stands among the plan's stops."""
        offsets = self._offset.take(tours.route, mode="clip")
        return np.asarray(np.repeat(offsets, tours.stops) + rows.stop)

    def _lengths(self, rows: Deliveries, tours: _Tours) -> FloatArray:
        is_direct = tours.in_recourse | self._skips
        lengths = np.zeros(len(is_direct))
        lengths[~is_direct] = self._length[tours.route[~is_direct]]
        if is_direct.any():
            sites = rows.site if self._skips else rows.site[rows.in_recourse]
            stops, depot = tours.stops[is_direct], self._depot[tours.kind[is_direct]]
            legs, home = _legs(self._sites.distance, sites, stops, depot)
            lengths[is_direct] = np.add.reduceat(legs, stops.cumsum() - stops) + home
        return lengths

    def _rules(self, rows: Deliveries, tours: _Tours, lengths: FloatArray) -> Iterator[Breach]:
        if not len(lengths):
            return
        ids, barred = self._sites.ids, self._problem.barred
        carried, room = np.add.reduceat(rows.load, tours.first), self._capacity[tours.kind]
        is_over = carried > room * (1 + ROUNDING * tours.stops[:, np.newaxis])
        for tour, load in np.argwhere(is_over).tolist():
            amount, most, name = carried[tour, load], room[tour, load], self._sites.loads[load]
            text = f"carries {self._amount(name, amount)}, but holds {most:.12g}"
            rule = f"capacity in {name}" if self._sites.loads[1:] else "capacity"
            yield tours.breach(tour, rule, amount - most, f"{text}: {amount - most:.6g} too much")
        # Fixed routes that pass all their stops have one length on all days, which is the plan's.
        for tour, excess in self._too_long(lengths, tours.kind, tours.stops):
            if self._skips or tours.in_recourse[tour]:
                text = self._length_text(lengths[tour], tours.kind[tour])
                yield tours.breach(tour, "length", excess, text)
        for row in [] if barred is None else np.flatnonzero(barred[rows.site, rows.kind]).tolist():
            text = f"delivers to {quoted(ids[rows.site[row]])}, where its vehicle may not"
            yield tours.breach(tours.of_row(row), "vehicles", 1, text)
        if self._sites.no_road is not None:
            for row in self._without_road(self._depot[rows.kind], rows.site).tolist():
                text = f"delivers to {quoted(ids[rows.site[row]])}, to which no road leads"
                yield tours.breach(tours.of_row(row), "road", 1, text)
        if self._problem.clock is not None:
            yield from self._times(self._problem.clock, rows, tours)

    def _times(self, clock: Clock, rows: Deliveries, tours: _Tours) -> Iterator[Breach]:
        depot, ids, start = self._depot[tours.kind], self._sites.ids, rows.start
        legs, home = _legs(clock.driving, rows.site, tours.stops, depot)
        passes_all = ~tours.in_recourse & (not self._skips)
        if passes_all.any():
            so_far, whole = self._driving_in_full
            reached = so_far.take(self._places(rows, tours), mode="clip")
            since = np.diff(reached, prepend=0)
            since[tours.first] = reached[tours.first]
            legs = np.where(rows.in_recourse, legs, since)
            home[passes_all] = whole[tours.route[passes_all]] - reached[tours.last[passes_all]]
        end = start + clock.service[rows.site] + clock.per_unit * rows.load[:, 0]
        departure, back = start[tours.first] - legs[tours.first], end[tours.last] + home
        left = np.roll(end, 1)
        left[tours.first] = clock.open[depot]
        leeway = self._leeway(max(tours.stops.max(), self._size.max(initial=0)))
        for rule, excess, words in (
            ("driving time", left + legs - start, "before it can be there"),
            ("window", clock.open[rows.site] - start, "before it opens"),
            ("window", start - clock.close[rows.site], "after it closes"),
        ):
            for row in np.flatnonzero(~(excess <= leeway)).tolist():
                text = f"serves {quoted(ids[rows.site[row]])} {excess[row]:.6g} minutes {words}"
                yield tours.breach(tours.of_row(row), rule, excess[row], text)
        for rule, excess, words in (
            ("depot hours", back - clock.close[depot], "after its depot closes"),
            ("shift", back - departure - self._shift[tours.kind], "after its shift ends"),
        ):
            for tour in np.flatnonzero(excess > leeway).tolist():
                text = f"is back at {time_of_day(back[tour])}, {excess[tour]:.6g} minutes {words}"
                yield tours.breach(tour, rule, excess[tour], text)

    def _switch_costs(self, rows: Deliveries, tours: _Tours, days: int) -> FloatArray:
        """Return what each day pays for the orders of which no part rides their first route."""
        if not (price := self._problem.options.switch_cost):
            return np.zeros(days)
        plan, firsts = self._plan, dict[tuple[str, int], int]()
        for route, (group, stops) in enumerate(zip(plan.groups, plan.routes, strict=True)):
            for stop, site in enumerate(stops):
                if site not in plan.backups[route]:
                    firsts.setdefault((group, site), self._offset[route] + stop)
        is_own = ~rows.in_recourse
        if is_own.any():
            is_own &= np.isin(self._places(rows, tours), list(firsts.values()))
        cell = rows.day * len(self._sites) + rows.site
        switched = np.setdiff1d(cell, cell[is_own])
        return np.asarray(price * np.bincount(switched // len(self._sites), minlength=days))

    def _costs(
        self,
        tours: _Tours,
        lengths: FloatArray,
        runs: BoolArray,
        key_of_day: Int64Array,
        switches: FloatArray,
        claimed: Answers,
    ) -> Iterator[Breach]:
        def daily(values: FloatArray | BoolArray) -> FloatArray:
            return np.bincount(tours.day, values, len(key_of_day)).astype(np.float64)

        extra, driving = tours.in_recourse, self._rate[tours.kind] * lengths
        paid = self._charge[self._kind]
        if self._skips:
            fixed = (runs @ paid)[key_of_day] + daily(driving * ~extra)
        else:
            fixed = (runs @ (paid + self._rate[self._kind] * self._length))[key_of_day]
        recourse = daily((driving + self._charge[tours.kind]) * extra)
        whole = fixed + self._problem.options.recourse_factor * recourse + switches
        for name, true, said in (
            ("cost", whole, claimed.cost),
            ("cost of switches", switches, claimed.switch_cost),
            ("cost of the fixed routes", fixed, claimed.fixed_cost),
            ("cost of recourse before λ", recourse, claimed.recourse_cost),
            ("length of recourse", daily(lengths * extra), claimed.recourse_length),
            ("number of recourse routes", daily(extra), claimed.recourse_routes),
        ):
            gap = np.abs(true - said)
            for day in np.flatnonzero(~(gap <= ROUNDING * true)).tolist():
                text = f"the {name} is {true[day]:.12g}, and not {said[day]:.12g}"
                yield Breach("cost", float(gap[day]), text, None, day)

    def _driven_in_full(self, matrix: Distances) -> tuple[FloatArray, FloatArray]:
        """Return the way to each of the plan's stops, and each route's whole way."""
        legs, home = _legs(matrix, self._listed, self._size, self._depot[self._kind])
        so_far = np.concatenate(
            [legs[:0], *(own.cumsum() for own in np.split(legs, self._offset[1:]))]
        )
        return so_far, so_far[self._offset + self._size - 1] + home

    @cached_property
    def _driving_in_full(self) -> tuple[FloatArray, FloatArray]:
        assert self._problem.clock is not None
        return self._driven_in_full(self._problem.clock.driving)

    def _without_road(self, depots: Int64Array, sites: Int64Array) -> Int64Array:
        distance, no_road = self._sites.distance, self._sites.no_road
        if no_road is None:
            return sites[:0]
        return np.flatnonzero(
            np.maximum(distance[depots, sites], distance[sites, depots]) >= no_road
        )

    def _too_long(
        self, lengths: FloatArray, kinds: Int64Array, stops: Int64Array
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

    def _leeway(self, stops: Int64Array) -> FloatArray:
        """Return the minutes that rounding may hide in a route with so many stops."""
        return np.asarray(TIMETABLE_ROUNDING + ROUNDING * self._longest_time * 2 * (stops + 2))

    @cached_property
    def _longest_time(self) -> float:
        clock = self._problem.clock
        assert clock is not None
        rooms = self._capacity[:, 0]
        service = clock.service.max() + clock.per_unit * rooms[rooms > 0].min()
        return float(max(clock.driving.max(), service, clock.open.max()))


def _legs(
    matrix: Distances, sites: Int64Array, stops: Int64Array, depot: Int64Array
) -> tuple[FloatArray, FloatArray]:
    """Return the leg to each stop and each route's leg home, for routes of so many of the sites."""
    ends = stops.cumsum()
    before = np.roll(sites, 1)
    before[ends - stops] = depot
    return matrix[before, sites], matrix[sites[ends - 1], depot]
