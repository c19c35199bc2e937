"""The audit of what days cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stochvrp_dist.analysis.audit.trips import ROUNDING, Breach, Planned, Trips, by_kind, units_in
from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.problem import RoutingProblem


class Driven(NamedTuple):
    """What the audit has found of some days."""

    trips: Trips
    lengths: FloatArray  # [trip]
    minutes: FloatArray  # [shift]
    runs: BoolArray  # [key, route]
    key_of_day: Int64Array


class Costs:
    def __init__(
        self, problem: RoutingProblem, planned: Planned, idle: FloatArray, leeway: float
    ) -> None:
        """Each route takes `idle` minutes without deliveries, and times may be off by `leeway`."""
        self._problem, self._planned, self._idle = problem, planned, idle
        self._skips = problem.options.idle_stops == "skip"
        self._factor = by_kind(problem, "recourse_factor", problem.options.recourse_factor)
        dearest = self._factor * (self._price("hour_cost") + self._price("overtime_cost"))
        self._doubt = leeway * dearest.max() / 60  # in the cost of one shift

    def _price(self, name: str) -> FloatArray:
        return by_kind(self._problem, name)

    def _wages(self, kind: Int64Array, minutes: FloatArray) -> FloatArray:
        overtime = np.maximum(minutes - self._price("overtime_after")[kind], 0)
        hourly, more = self._price("hour_cost")[kind], self._price("overtime_cost")[kind]
        return np.asarray((hourly * minutes + more * overtime) / 60)

    def of_days(self, driven: Driven, unserved: FloatArray, claimed: Answers) -> Iterator[Breach]:
        (trips, lengths, minutes, runs, key_of_day), planned = driven, self._planned

        def daily(values: FloatArray | BoolArray, day: Int64Array = trips.day) -> FloatArray:
            return np.bincount(day, values, len(key_of_day)).astype(np.float64)

        extra, kind, rate = trips.in_recourse, trips.kind, self._price("distance_cost")
        handled = units_in(self._problem, trips.rows)
        units = np.add.reduceat(handled, trips.first) if len(kind) else lengths
        work = rate[kind] * lengths * (extra | self._skips)
        work += (
            self._price("stop_cost")[kind] * trips.stops + self._price("unit_cost")[kind] * units
        )
        idle_wages, charge = self._wages(planned.kind, self._idle), self._price("route_cost")
        idle = (
            charge[planned.kind]
            + idle_wages
            + rate[planned.kind] * planned.length * (not self._skips)
        )
        day, owner, its = (each[trips.opening] for each in (trips.day, trips.owner, kind))
        wages, is_spare = self._wages(its, minutes), owner < 0
        more_wages = (wages - np.append(idle_wages, 0)[np.maximum(owner, -1)]) * ~is_spare
        fixed = (runs @ idle)[key_of_day] + daily(work * ~extra) + daily(more_wages, day)
        recourse = daily(self._factor[kind] * work * extra)
        recourse += daily(self._factor[its] * (charge[its] + wages) * is_spare, day)
        switches, factor = (
            self._switches(trips, len(key_of_day)),
            self._problem.options.recourse_factor,
        )
        whole, doubt = fixed + recourse + switches + unserved, self._doubt * daily(day >= 0, day)
        parts = claimed.parts.sum(axis=1) + claimed.switch_cost + claimed.unserved_cost
        for name, true, said in (
            ("cost", whole, claimed.cost),
            ("sum of the cost's parts", whole, parts if claimed.parts.size else whole),
            ("cost of switches", switches, claimed.switch_cost),
            ("cost of the orders left", unserved, claimed.unserved_cost),
            ("cost of the fixed routes", fixed, claimed.fixed_cost),
            ("cost of recourse before λ", recourse / factor, claimed.recourse_cost),
            ("length of recourse", daily(lengths * extra), claimed.recourse_length),
            (
                "number of recourse routes",
                daily(extra & trips.begins_route[trips.first]),
                claimed.recourse_routes,
            ),
        ):
            yield from mismatches(name, true, said, doubt)

    def _switches(self, trips: Trips, days: int) -> FloatArray:
        """Return what each day pays for the orders of which no part has their site's own driver."""
        if not (price := self._problem.options.switch_cost):
            return np.zeros(days)
        plan, rows, sites = self._planned.plan, trips.rows, len(self._problem.sites)
        firsts = dict[tuple[str, int], int]()
        for route, (group, stops) in enumerate(zip(plan.groups, plan.routes, strict=True)):
            for site in {*stops} - {*plan.backups[route]}:
                firsts.setdefault((group, site), route * sites + site)
        is_own = np.isin(trips.owner.repeat(trips.stops) * sites + rows.site, list(firsts.values()))
        cell = rows.day * sites + rows.site
        switched = np.setdiff1d(cell, cell[is_own])
        return np.asarray(price * np.bincount(switched // sites, minlength=days))


def mismatches(
    name: str, true: FloatArray, said: FloatArray | Int32Array, doubt: FloatArray | float = 0.0
) -> Iterator[Breach]:
    gap = np.abs(true - said)
    for day in np.flatnonzero(~(gap <= ROUNDING * true + doubt)).tolist():
        text = f"the {name} is {true[day]:.12g}, and not {said[day]:.12g}"
        yield Breach("cost", float(gap[day]), text, None, day)
