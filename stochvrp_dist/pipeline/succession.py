"""A plan as the successor of today's routes: with their numbers and names, and its first routes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.errors import some
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.answer import NO_ORDER
from stochvrp_dist.model.changes import (
    ChangeLimit,
    Move,
    first_identities,
    moves_between,
    succeeding,
)
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import EVERY_DAY, in_calendar_order
from stochvrp_dist.model.plan import NEW, Plan
from stochvrp_dist.search.race import RACING_EFFORT

# The days that show which of its routes a site uses most.
MOST_WATCHED_DAYS, MOST_WATCHED_CELLS = 40, 20_000


class Succession:
    def __init__(self, request: PlanRequest, start: Plan, days: Days) -> None:
        self._request, self._start, self._days = request, start, days
        self._sites = request.problem.sites
        self._groups = {g: pool.keys_of(g) for pool in request.pools for g in pool.groups}
        if request.limits_change:  # a group without any days keeps its routes too
            met = {start.group_on(key) for keys in self._groups.values() for key in keys}
            today = zip(start.groups, start.keys, strict=True)
            self._groups |= {group: keys for group, keys in today if keys and group not in met}
        self._groups = self._groups or {EVERY_DAY: ()}

    def unchanged(self) -> Plan:
        """Return today's routes. If only the days have groups, each group gets all of them."""
        start = self._start
        if start.has_groups:
            return start
        return Plan.joined(start.for_group(group, keys) for group, keys in self._in_order())

    def of(self, plan: Plan) -> tuple[Plan, list[str]]:
        """Return the plan as it is delivered, and any remark on that."""
        parts, kept = [], []
        new_numbers = count(1 + max(self._start.identities, default=0))
        for group, keys in self._in_order():
            old = self._start.on(keys[0] if keys else group)
            if (own := self._matched(plan.on(group), old, keys)) is None:
                own = old
                kept.append(group)
            numbers = tuple(next(new_numbers) if its == NEW else its for its in own.identities)
            name_of = dict(zip(old.identities, old.names, strict=True))
            own = replace(own, identities=numbers, names=tuple(name_of.get(n, "") for n in numbers))
            parts.append(own.only(np.argsort(numbers)).for_group(group, keys))
        where = f" for {some(kept)}" if self._request.pools else ""
        remark = f"No other plan within the limit was made{where}, so today's routes stay."
        return Plan.joined(parts), [remark] if kept else []

    def moves(self, plan: Plan) -> list[Move]:
        if plan == self._start:
            return []
        moves = {
            (move.group, move.site): move
            for group, keys in self._in_order()
            for key in reversed(keys or (group,))
            for move in moves_between(self._start.on(key), plan.on(key), len(self._sites), group)
        }
        return list(moves.values())

    def _in_order(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        return ((group, self._groups[group]) for group in in_calendar_order(sorted(self._groups)))

    def _matched(self, plan: Plan, old: Plan, keys: tuple[str, ...]) -> Plan | None:
        """Give one group's routes their identities and backups, unless that breaks the limit."""
        if plan == old:
            return old
        options, prices_rides = self._request.options, self._request.problem.prices_rides
        limit = ChangeLimit.of(self._sites, options, old)
        plan = plan.with_first_routes(*([] if prices_rides else [self._most_used(plan, keys)]))
        if not (limit and options.counts_moves and limit.allows(plan)):
            plan = succeeding(plan, old, self._sites.pinned)
        if not prices_rides:  # an order then rides its first route whenever that has room
            place_of = {its: place for place, its in enumerate(plan.identities) if its != NEW}
            homes = [place_of.get(its, NEW) for its in first_identities(old, len(self._sites))]
            plan = plan.with_first_routes(np.array(homes, np.int32))
        if limit is None:
            return plan
        return plan.with_first_routes(limit.home_routes(plan)) if limit.allows(plan) else None

    def _most_used(self, plan: Plan, keys: tuple[str, ...]) -> Int32Array:
        rides = np.zeros((len(self._sites), len(plan.routes) + 1), np.int32)
        if plan.visits(len(self._sites)).max() > 1 and len(orders := self._orders_on(keys)):
            answers = self._request.solver.answer(replace(plan, backups=()), orders, RACING_EFFORT)
            day, site = np.nonzero((answers.route != NO_ORDER) & ~answers.in_recourse)
            np.add.at(rides, (site, answers.route[day, site]), 1)
        return np.asarray(rides.argmax(axis=1), np.int32)

    def _orders_on(self, keys: tuple[str, ...]) -> FloatArray:
        days = (
            self._days.parted(keys)[0] if keys and isinstance(self._days, History) else self._days
        )
        most = min(MOST_WATCHED_DAYS, 1 + MOST_WATCHED_CELLS // len(self._sites))
        return days.demand(0, min(len(days), most))
