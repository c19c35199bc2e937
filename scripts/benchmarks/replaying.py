"""A virtual pool that runs only some calls in full, and replays the others by their measured times.

The driver does all of its real work, on answers of the real size. The plans that come of it are
valid, but say nothing of what so many workers would find.
"""

import math
import random
from collections import Counter, defaultdict
from copy import copy
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.engine.pool import Member
from stochvrp_dist.engine.tasks import Invocation, ShardRequests, Task
from stochvrp_dist.engine.virtual import VirtualPool
from stochvrp_dist.methods.fit.input import _profile_table
from stochvrp_dist.model.deadline import WorkLimit, monotonic, shift_clock
from stochvrp_dist.pipeline import comparison
from stochvrp_dist.pipeline.pricing import Pricing
from stochvrp_dist.routing.by_districts import _route_district
from stochvrp_dist.search import race, recombining, watching
from stochvrp_dist.search.excerpts import search_excerpt
from stochvrp_dist.store.parts import PREFIX, Parts
from stochvrp_dist.store.result_tables import PricedDays
from stochvrp_dist.store.row_groups import as_table

MEASURED_CALLS = 3  # of each kind, on each plan
MEASURED_SHARDS, SIZES_PER_OCTAVE = 2, 8
LONGEST_REAL_SECONDS = 0.01  # of a timed call on a whole problem


class ReplayingPool(VirtualPool):
    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._measured = defaultdict[Any, list[tuple[Any, float]]](list)  # result, seconds a day
        self._kept, self._random = list[object](), random.Random(0)
        self._overruns = defaultdict[Any, list[float]](list)
        self._tables: dict[Any, PricedDays] = {}
        self._of_shards: dict[Any, tuple[Any, float]] = {}
        self._requests, self._host = Counter[Any](), Member("of the real shards")

    def run(self, member: Member, task: Task) -> tuple[Any, float]:
        if isinstance(task, ShardRequests):
            return self._shard(member, task)
        if task.function in (recombining._grow, _profile_table):
            return self._sampled(
                member, task, (task.function, id(task.arguments[0])), task.arguments[0], 1
            )
        if task.granted:
            return self._timed(member, task)
        if task.function in (race._figures, comparison._answer):
            return self._days(member, task)
        if task.function is Pricing.price:
            return self._priced(member, task)
        if task.function is watching._answer:
            count = task.arguments[-1]
            return self._sampled(
                member, task, (id(task.arguments[1]), count), task.arguments[1], count
            )
        return super().run(member, task)

    def _sampled(
        self, member: Member, task: Invocation, kind: Any, owner: object, days: int
    ) -> tuple[Any, float]:
        """Run the first calls of a kind, and then answer as one of those did."""
        if len(known := self._measured[kind]) < MEASURED_CALLS:
            self._kept.append(owner)  # so that its id stays its own
            result, seconds = super().run(member, task)
            known.append((result, seconds / days))
            return result, seconds
        result, pace = self._random.choice(known[1:])  # the first may have loaded kernels
        return result, _booked(pace * days)

    def _days(self, member: Member, task: Invocation) -> tuple[Any, float]:
        chosen, *rest = task.arguments
        plans = rest[1] if task.function is race._figures else rest[2]
        is_measured = len(self._measured[id(plans)]) < MEASURED_CALLS
        result, seconds = self._sampled(member, task, id(plans), plans, len(chosen))
        if is_measured:
            return result, seconds
        if task.function is race._figures:
            return _repeated(result, len(chosen)), seconds
        # These answers are audited, so they must be those of their own days.
        quick = task._replace(arguments=(chosen, rest[0], 0.0, *rest[2:]))
        return self._unbooked(member, quick)[0], seconds

    def _priced(self, member: Member, task: Invocation) -> tuple[Any, float]:
        """Run a call of each order of size. The others get tables of about their own size."""
        pricing, days = task.arguments[0], len(task.arguments[1])
        sizes = self._measured[id(pricing)]
        if not sizes or days > 2 * len(sizes[-1][0].days) or len(sizes) < MEASURED_CALLS:
            priced, seconds = super().run(member, task)
            sizes.append((priced, seconds / days))
            sizes.sort(key=lambda sample: len(sample[0].days))
            return priced, seconds
        began, kind = monotonic(), (id(pricing), round(SIZES_PER_OCTAVE * math.log2(days)))
        if kind not in self._tables:
            self._tables[kind] = _stretched(sizes[-1][0], days)
        priced = self._tables[kind]
        priced = priced._replace(days=_repeated(priced.days, days))
        if priced.parts:  # the file of another call stands in, under this one's name
            folder, name = priced.parts.folder, f"{PREFIX}{task.arguments[1].start:010}"
            folder.take_over(folder, priced.parts.names[0], name)
            priced = priced._replace(parts=Parts(folder, (name,)))
        shift_clock(began - monotonic())
        return priced, _booked(days * self._random.choice(sizes[-2:])[1])

    def _timed(self, member: Member, task: Invocation) -> tuple[Any, float]:
        """Book a timed call for as long as it would take, and run only a little of it."""
        function = getattr(task.function, "func", task.function)
        if function not in (search_excerpt, _route_district):
            return self._on_the_whole(member, task)
        overruns = self._overruns[function]
        if len(overruns) < 2 * MEASURED_CALLS:
            short = task.later_by(max(0.0, task.granted - 2))
            result, seconds = self._unbooked(member, short)
            overruns.append(max(0.0, seconds - short.granted))
        elif function is _route_district and _is_routed(
            *task.arguments[2:4], task.arguments[5].start
        ):
            result = task.arguments[5].start, 0, True
        else:
            result = self._unbooked(member, task.later_by(task.granted))[0]
        return result, _booked(task.granted + self._random.choice(overruns[1:] or overruns))

    def _on_the_whole(self, member: Member, task: Invocation) -> tuple[Any, float]:
        """The first few calls show whether time or the steps end them, and how long those take."""
        function = getattr(task.function, "func", task.function)
        known, limit = self._measured[function], _limit_of(task)
        if len(known) < MEASURED_CALLS:
            result, seconds = super().run(member, task)
            by_time = seconds >= limit.seconds
            known.append((by_time, seconds - limit.seconds if by_time else seconds / limit.steps))
            return result, seconds
        result = self._unbooked(
            member, task.later_by(max(0.0, task.granted - LONGEST_REAL_SECONDS))
        )[0]
        by_time, figure = self._random.choice(known[1:])
        return result, _booked(
            limit.seconds + figure if by_time else min(limit.seconds, figure * limit.steps)
        )

    def _shard(self, member: Member, task: ShardRequests) -> tuple[Any, float]:
        """Let a few shards, whose days are like all the others', answer for those too."""
        (group, number), recipe = task.key, task.recipe
        method, twin = task.requests[-1][0], (group, number % MEASURED_SHARDS)
        is_repeat = recipe is not None and self._requests[task.key] > 0
        self._requests.update([] if is_repeat else [task.key, (task.key, method)])
        if (turn := (twin, method, self._requests[task.key, method])) not in self._of_shards:
            if recipe is not None:
                ground, _, parts = recipe.arguments
                recipe = recipe._replace(arguments=(ground, twin[1], parts))
            self._of_shards[turn] = self._unbooked(
                self._host, ShardRequests(twin, recipe, task.requests)
            )
        result, seconds = self._of_shards[turn]
        if method == "search" and number >= MEASURED_SHARDS:  # each finds routes of its own
            own = copy(self._host.held[twin])
            own.index, began = number, monotonic()
            result = own.search(*task.requests[-1][1])
            shift_clock(began - monotonic())
        if method == "take_batch" and number:
            result = result[0], result[1][:0]  # only the first shard has the pilot days
        return result, _booked(seconds)

    def _unbooked(self, member: Member, task: Task) -> tuple[Any, float]:
        result, seconds = super().run(member, task)
        shift_clock(-seconds)
        return result, seconds


def _stretched(priced: PricedDays, days: int) -> PricedDays:
    deliveries = priced.deliveries and as_table(priced.deliveries)
    rows = deliveries and _repeated(deliveries, len(deliveries) * days // len(priced.days))
    return PricedDays(_repeated(priced.days, days), rows, parts=priced.parts).encoded()


def _repeated(table: pa.Table, rows: int) -> pa.Table:
    return pa.concat_tables([table] * math.ceil(rows / len(table)))[:rows].combine_chunks()


def _booked(seconds: float) -> float:
    shift_clock(seconds)
    return seconds


def _limit_of(task: Invocation) -> WorkLimit:
    limits = (getattr(each, "work_limit", each) for each in task.arguments)
    return next(each for each in limits if isinstance(each, WorkLimit))


def _is_routed(places: Any, orders: Any, start: Any) -> bool:
    return np.isin(places[orders > 0], [site for route in start.routes for site in route]).all()
