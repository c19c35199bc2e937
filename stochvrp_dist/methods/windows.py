"""Choosing a window to promise each site, together with the ways in which the days are driven.

Windows that are centred on the usual arrivals are often missed, as a day's routes take no notice of
them. So the windows begin wide and narrow in steps. At each step the days are answered under them,
and they are then moved to where those answers would miss narrower ones least.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.deliveries import deliveries_of, tours_of
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import Tours, timetable
from stochvrp_dist.recourse.solver import DaySolver

QUARTER = 15.0  # minutes


class WindowParams(NamedTuple):
    """Widths are multiples of the promised one."""

    widths: tuple[float, ...] = (np.inf, 3, 2.4, 2, 1.7, 1.5, 1.35, 1.2, 1.1, 1, 1.2, 1.1, 1, 1)
    aim: float = 0.9  # the width that the windows are moved for, which keeps them centred
    power: float = 0.5  # of a route's time warp, as a small miss needs another answer too
    effort: float = 0.15  # of a day's answer
    answering_share: float = 0.6  # of a step's time
    most_days: int = 400
    sweeps: int = 2


WINDOW_PARAMS = WindowParams()
SHIFTS = QUARTER * np.array([0, -1, 1, -2, 2])  # that are tried; the first of equals wins
FEWEST_ANSWERED, ORDERS_PER_CALL = 4, 1000


class Windows:
    """Windows of one width, which are known by their openings. Depots keep their hours."""

    def __init__(self, problem: RoutingProblem, width: float) -> None:
        assert problem.clock is not None
        self.problem, self.clock, self.width = problem, problem.clock, width
        self._is_depot = np.isin(np.arange(len(problem.sites)), problem.sites.depots)
        self.earliest, self.latest = self._possible_openings()

    def on_a_quarter(self, opens: FloatArray) -> FloatArray:
        return np.asarray(np.clip(QUARTER * np.round(opens / QUARTER), self.earliest, self.latest))

    def ends(
        self, opens: FloatArray, sites: Int64Array | slice = slice(None), widening: float = 1
    ) -> tuple[FloatArray, FloatArray]:
        """Return the sites' windows, at a multiple of their width and within their own hours."""
        own = (self.clock.open[sites], self.clock.close[sites])
        margin = (widening - 1) * self.width / 2
        # One that would open in closed hours waits for their end.
        if self.clock.windows is not None:
            hours = self.clock.windows[sites]
            following = (hours[:, :, 1] < (opens + self.width / 2)[:, np.newaxis]).sum(axis=1)
            following = np.minimum(following, np.isfinite(hours[:, :, 0]).sum(axis=1) - 1)
            opens = np.maximum(opens, hours[np.arange(len(hours)), following, 0])
        return np.clip(opens - margin, *own), np.clip(opens + self.width + margin, *own)

    def promised(self, opens: FloatArray, widening: float = 1) -> RoutingProblem:
        early, late = self.ends(opens, widening=widening)
        early = np.where(self._is_depot, self.clock.open, early)
        late = np.where(self._is_depot, self.clock.close, late)
        problem = replace(self.problem, clock=replace(self.clock, open=early, close=late))
        if self.clock.needs_walking(problem.vehicles):
            # A window that falls in closed hours, or that a break rules out, cannot be promised.
            now, before = (
                np.where(p.reach.may, p.reach.most_service, -1) for p in (problem, self.problem)
            )
            is_lost = (now.max(axis=1) < before.max(axis=1) * (1 - 1e-9)) & ~self._is_depot
            early[is_lost], late[is_lost] = self.clock.open[is_lost], self.clock.close[is_lost]
            problem = replace(problem, clock=replace(self.clock, open=early, close=late))
        return problem

    def _possible_openings(self) -> tuple[FloatArray, FloatArray]:
        """Bound each opening, so that a trip of its own can still bring any order in time."""
        problem, clock, reach = self.problem, self.clock, self.problem.reach
        depots, sites = [v.depot for v in problem.vehicles], np.arange(len(problem.sites))
        there = clock.open[depots] + clock.driving[depots].T
        service = clock.service[:, np.newaxis] + clock.per_unit * reach.holds[:, :, 0]
        last = clock.close[depots] - clock.driving[:, depots] - service
        arrival = np.where(reach.may, there, -np.inf).max(axis=1)
        leaving = np.where(reach.may, last, np.inf).min(axis=1)
        is_torn = arrival - self.width > leaving - QUARTER  # no window suits every kind
        arrival[is_torn], leaving[is_torn] = (
            t[sites, reach.largest][is_torn] for t in (there, last)
        )
        earliest = QUARTER * np.ceil(np.maximum(clock.open, arrival - self.width) / QUARTER)
        latest = QUARTER * np.floor(np.minimum(clock.close - self.width, leaving) / QUARTER)
        # Hours that hold no such window are cut to the width, from when a vehicle can be there.
        fallback = np.maximum(clock.open, np.minimum(arrival, clock.close - self.width))
        fits = earliest <= latest
        return np.where(fits, earliest, fallback), np.where(fits, latest, fallback)


def choose_windows(
    windows: Windows,
    plan: Plan,
    days: Days,
    deadline: Deadline,
    most_days: int,
    params: WindowParams = WINDOW_PARAMS,
) -> tuple[FloatArray, bool]:
    """Return each site's opening, and whether the time sufficed for every step."""
    opens, most_days, first = windows.earliest, min(most_days, params.most_days, len(days)), 0
    for step, widening in enumerate(params.widths):
        if step and deadline.expired():
            return opens, False
        part = deadline.share(1 / (len(params.widths) - step))
        problem = windows.promised(opens, widening)
        first = first if first + most_days <= len(days) else 0
        answering = part.share(params.answering_share)
        tours, count = _driven(
            problem, plan, days, range(first, first + most_days), answering, params
        )
        first += count
        opens = opens if step else _usual_openings(windows, tours)
        opens = _moved(windows, plan, tours, opens, part, params)
    return opens, True


def _driven(
    problem: RoutingProblem,
    plan: Plan,
    days: Days,
    some: range,
    deadline: Deadline,
    params: WindowParams,
) -> tuple[Tours, int]:
    """Answer days while there is time, and return their routes and how many days those are."""
    solver, parts, count = DaySolver(problem, params.effort), [], 0
    size = max(1, ORDERS_PER_CALL // len(problem.sites))
    while count < len(some) and (count < FEWEST_ANSWERED or not deadline.expired()):
        orders = days.demand(some[count], min(some[count] + size, some.stop))
        orders = problem.reach.capped(orders, problem.vehicles_per_order)
        rows = deliveries_of(orders, solver.answer(plan, orders), plan, problem).driven()
        count = count + len(orders)
        parts += [tours_of(rows, plan, problem)[0]] if len(rows.day) else []
    return Tours._make(map(np.concatenate, zip(Tours.of([], []), *parts, strict=True))), count


def _usual_openings(windows: Windows, tours: Tours) -> FloatArray:
    """Open each window at its site's mean arrival, which leaves the routes room on both sides.

    A site that had no order takes the nearest one's that had.
    """
    problem, is_served = windows.problem, ~np.isnan(tours.service)
    if not is_served.any():
        return windows.earliest
    starts = timetable(windows.clock, problem.vehicles, tours).start[is_served]
    sums, often = (
        np.bincount(tours.site[is_served], w, len(problem.sites)) for w in (starts, None)
    )
    opens, (known,) = sums / np.maximum(often, 1), np.nonzero(often)
    for site in np.flatnonzero(often == 0).tolist():
        opens[site] = opens[
            known[problem.sites.distance[np.full(len(known), site), known].argmin()]
        ]
    return windows.on_a_quarter(opens)


def _moved(
    windows: Windows,
    plan: Plan,
    tours: Tours,
    opens: FloatArray,
    deadline: Deadline,
    params: WindowParams,
) -> FloatArray:
    """Shift the windows of whole routes, of their second halves and of single sites, in turn."""
    opens, is_served = opens.copy(), ~np.isnan(tours.service)
    site, tour = tours.site[is_served], np.repeat(np.arange(len(tours.size)), tours.size)[is_served]
    by_site = np.split(
        tour[np.argsort(site)], np.bincount(site, minlength=len(opens)).cumsum()[:-1]
    )
    firsts = [
        [s for s in route if s not in spare]
        for route, spare in zip(plan.routes, plan.backups, strict=True)
    ]
    blocks = [*firsts, *(own[len(own) // 2 :] for own in firsts), *([s] for s in np.unique(site))]
    for block in [block for block in blocks if block] * params.sweeps:
        if deadline.expired():
            break
        affected = np.unique(np.concatenate([by_site[each] for each in block]))
        if len(affected):
            choices = np.tile(opens, (len(SHIFTS), 1))
            low, high = windows.earliest[block], windows.latest[block]
            choices[:, block] = np.clip(opens[block] + SHIFTS[:, np.newaxis], low, high)
            opens = choices[_misses(windows, tours, affected, choices, params).argmin()]
    return opens


def _misses(
    windows: Windows, tours: Tours, affected: Int64Array, choices: FloatArray, params: WindowParams
) -> FloatArray:
    """Return for each [choice, site] of openings by how much these tours would miss them."""
    tried = tours.only(np.tile(affected, len(choices)))
    opens = choices[np.repeat(np.arange(len(choices)), len(tried.site) // len(choices)), tried.site]
    ends = windows.ends(opens, tried.site, params.aim)
    warp = timetable(windows.clock, windows.problem.vehicles, tried, ends).time_warp
    return np.asarray((warp**params.power).reshape(len(choices), -1).sum(axis=1).round(6))
