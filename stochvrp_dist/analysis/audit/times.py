"""The audit of the clock: windows, loading, hours, breaks and the length of each shift."""

from collections.abc import Generator, Iterator

import numpy as np

from stochvrp_dist.analysis.audit.breaks import Breaks
from stochvrp_dist.analysis.audit.trips import (
    ROUNDING,
    Breach,
    Planned,
    Trips,
    by_kind,
    legs_of,
    units_in,
)
from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.clock import DAY, Clock, time_of_day
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import Shifts

TIMETABLE_ROUNDING = 2e-6  # minutes
UNRESTED = "misses the time for a break by {:.6g} minutes"


class Times:
    def __init__(self, problem: RoutingProblem, clock: Clock, planned: Planned) -> None:
        self._problem, self._clock, self._planned, self._ids = (
            problem,
            clock,
            planned,
            problem.sites.ids,
        )
        self._skips, depots = problem.options.idle_stops == "skip", planned.depots
        # [kind] arrays.
        self._shift, self._loading = by_kind(problem, "max_duration"), clock.service[depots]
        opens, closes = by_kind(problem, "open", np.nan), by_kind(problem, "close")
        self._open = np.fmax(opens, clock.open[depots])
        self._end = closes + DAY * (closes <= np.where(np.isnan(opens), clock.open[depots], opens))
        self._close = np.minimum(self._end, clock.close[depots])
        rooms = np.array([vehicle.capacity[0] for vehicle in problem.vehicles])
        service = clock.service.max() + clock.per_unit * rooms[rooms > 0].min()
        self._longest = float(max(clock.driving.max(), service, clock.open.max()))
        self._so_far, self._driving = planned.driven_in_full(clock.driving)
        # What each planned trip takes with nothing to deliver, and then each route.
        self._idle_trip = (self._driving + self._loading[planned.kind[planned.route]]) * (
            not self._skips
        )
        self.idle = planned.by_route(self._idle_trip)
        self._break, self._stretch = (
            by_kind(problem, "break_time", 0),
            by_kind(problem, "break_after"),
        )
        # This is what rounding may hide from the timetable, which is half the audit's leeway.
        unrested = self.idle - ROUNDING * self._longest * (planned.stops + 3)
        due = np.maximum(np.ceil(unrested / self._stretch[planned.kind]) - 1, 0)
        self.idle_with_breaks = self.idle + due * self._break[planned.kind]

    def leeway(self, stops: Int64Array | int) -> FloatArray:
        """Return the minutes that rounding may hide in a shift with so many stops."""
        return np.asarray(TIMETABLE_ROUNDING + ROUNDING * self._longest * 2 * (stops + 2))

    def of_plan(self) -> Iterator[Breach]:
        planned, driving = self._planned, self.idle_with_breaks
        most = np.minimum(self._close - self._open, self._shift)[planned.kind]
        for route in np.flatnonzero(driving > most + self.leeway(planned.stops)).tolist():
            excess = driving[route] - most[route]
            text = (
                f"route {planned.plan.label(route)} takes {driving[route]:.6g} minutes to drive, "
                f"but its vehicle has {most[route]:.6g}: {excess:.6g} too many"
            )
            yield Breach("shift", float(excess), text, route)

    def of_trips(self, trips: Trips) -> Generator[Breach, None, FloatArray]:
        """Check the starts of the deliveries, and return how long each shift must then take."""
        clock, rows, first, last = self._clock, trips.rows, trips.first, trips.last
        start, (legs, home) = rows.start, self._legs(trips)
        end = start + clock.service[rows.site] + clock.per_unit * units_in(self._problem, rows)
        # When each trip's loading must begin at the latest, and when it can be back.
        begins, back = start[first] - legs[first] - self._loading[trips.kind], end[last] + home
        idle_before, idle_after = self._idle_round(trips)
        earlier = np.empty_like(trips.in_turn)
        earlier[trips.in_turn] = np.roll(trips.in_turn, 1)
        between = idle_before - (self._idle_of(trips) - idle_after)[earlier]
        free, opening, closing = back[earlier] + between, trips.opening, trips.closing
        free[opening] = self._open[trips.kind[opening]] + idle_before[opening]
        left = np.roll(end, 1)
        left[first] = free + self._loading[trips.kind]
        stops = trips.by_shift(trips.stops + 1).max() + self._planned.stops.max(initial=0)
        leeway, ready = (
            self.leeway(int(stops)),
            0 * clock.open if clock.ready is None else clock.ready,
        )
        departure, end_of_shift = (begins - idle_before)[opening], (back + idle_after)[closing]
        further = self._between_windows(rows)
        if np.isfinite(self._stretch).any():
            breaks = self._breaks_of(rows)
            since = np.roll(end, 1)
            since[first], since[first[opening]] = end[last][earlier], -np.inf
            left += breaks.between(since, start)
            further.append(("break", breaks.within(start, end), "into a break"))
            firsts, lasts = breaks.only(first[opening]), breaks.only(last[closing])
            work = start[first] - begins
            begins = breaks.only(first).before(start[first], work, float(leeway))
            departure = firsts.before(
                start[first[opening]], (work + idle_before)[opening], -TIMETABLE_ROUNDING
            )
            end_of_shift = lasts.after(
                end[last[closing]], (home + idle_after)[closing], TIMETABLE_ROUNDING
            )
            for number, more in self._unrested(
                firsts, departure, end_of_shift, trips.kind[closing], leeway
            ):
                yield trips.breach(closing[number], "break", more, UNRESTED.format(more))
        for rule, excess, words in (
            *further,
            ("driving time", left + legs - start, "before it can be there"),
            ("window", clock.open[rows.site] - start, "before it opens"),
            ("window", start - clock.close[rows.site], "after it closes"),
            (
                "ready",
                np.where(ready[rows.site] > 0, ready[rows.site] - begins.repeat(trips.stops), 0),
                "too early for when its order is ready",
            ),
        ):
            for row in np.flatnonzero(~(excess <= leeway)).tolist():
                text = (
                    f"serves {quoted(self._ids[rows.site[row]])} {excess[row]:.6g} minutes {words}"
                )
                yield trips.breach(trips.of_row(row), rule, excess[row], text)
        kind, back = trips.kind[closing], end_of_shift
        minutes = back - departure
        for rule, excess, words in (
            (
                "depot hours",
                back - clock.close[self._planned.depots[kind]],
                "after its depot closes",
            ),
            ("hours", back - self._end[kind], "after its vehicle's hours end"),
            ("shift", minutes - self._shift[kind], "after its shift ends"),
        ):
            for shift in np.flatnonzero(excess > leeway).tolist():
                text = f"is back at {time_of_day(back[shift])}, {excess[shift]:.6g} minutes {words}"
                yield trips.breach(closing[shift], rule, excess[shift], text)
        return np.asarray(minutes)

    def of_shifts(self, shifts: Shifts) -> Iterator[Breach]:
        """Check the breaks as they are listed, also those of routes with nothing to deliver."""
        if np.isfinite(self._stretch).any():
            breaks, leeway = (
                Breaks(shifts.breaks, self._break[shifts.kind]),
                self.leeway(len(self._ids)),
            )
            for row, excess in self._unrested(
                breaks, shifts.departure, shifts.back, shifts.kind, leeway
            ):
                yield Breach(
                    "break",
                    excess,
                    f"a shift {UNRESTED.format(excess)}",
                    None,
                    int(shifts.day[row]),
                )

    def _breaks_of(self, rows: Deliveries) -> Breaks:
        begin = rows.breaks if len(rows.breaks) else np.zeros((len(rows.day), 0))
        return Breaks(begin, self._break[rows.kind])

    def _unrested(
        self,
        breaks: Breaks,
        departure: FloatArray,
        back: FloatArray,
        kind: Int64Array,
        leeway: FloatArray,
    ) -> list[tuple[int, float]]:
        """List the shifts with a stretch that is too long, or with breaks that overlap its ends."""
        stretches = breaks.stretches(departure, back)
        excess = np.maximum(stretches.max(axis=1) - self._stretch[kind], -stretches.min(axis=1))
        return [(n, float(excess[n])) for n in np.flatnonzero(excess > leeway).tolist()]

    def _between_windows(self, rows: Deliveries) -> list[tuple[str, FloatArray, str]]:
        if self._clock.windows is None:
            return []
        opens, closes = self._clock.windows[rows.site].T
        outside = np.maximum(opens - rows.start, rows.start - closes).min(axis=0)
        return [("window", outside, "outside its nearest window")]

    def _legs(self, trips: Trips) -> tuple[FloatArray, FloatArray]:
        """Return the driving to each row, past any idle stops, and each trip's driving home."""
        rows, planned = trips.rows, self._planned
        legs, home = legs_of(
            self._clock.driving, rows.site, trips.stops, planned.depots[trips.kind]
        )
        passes_all = ~trips.in_recourse & (not self._skips)
        if passes_all.any():
            reached = self._so_far.take(trips.places(), mode="clip")
            since = np.diff(reached, prepend=0)
            since[trips.first] = reached[trips.first]
            legs = np.where(rows.in_recourse, legs, since)
            own = planned.first_trip[trips.route[passes_all]] + trips.number[passes_all]
            home[passes_all] = self._driving[own] - reached[trips.last[passes_all]]
        return legs, home

    def _idle_of(self, trips: Trips) -> FloatArray:
        return np.asarray(np.append(self.idle, 0)[np.maximum(trips.owner, -1)])

    def _idle_round(self, trips: Trips) -> tuple[FloatArray, FloatArray]:
        """Return the idle time of the vehicle's planned trips before each trip, and after it."""
        before, after, planned = self._idle_of(trips), np.zeros(len(trips.day)), self._planned
        (fixed,) = np.nonzero(~trips.in_recourse)
        so_far = np.append(0, self._idle_trip.cumsum())
        first = planned.first_trip[trips.route[fixed]]
        own = first + trips.number[fixed]
        before[fixed] = so_far[own] - so_far[first]
        after[fixed] = so_far[first + planned.trips[trips.route[fixed]]] - so_far[own + 1]
        return before, after
