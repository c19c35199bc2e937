"""What planning has found and done so far. After Ctrl-C, this is all there is to go on."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import some
from stochvrp_dist.methods.fit.paddings import PaddedPlan, Padding
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.plan import Plan


class CoverStep(NamedTuple):
    """One fixed route, or one batch of recourse routes."""

    stage: str
    sets: int
    cost: float  # in the network's units
    orders_covered: int


@dataclass
class FitLog:
    """What one fit to one set of training days has found and done so far."""

    training: Days
    tried: list[PaddedPlan] = field(
        default_factory=list
    )  # the plan of each padding, the best first
    leader: Plan | None = None  # of the last race
    contenders: list[Plan] = field(default_factory=list)  # not raced yet
    cover_steps: list[CoverStep] = field(default_factory=list)
    next_day: int = 0  # that the search has not drawn yet
    details: dict[str, Any] = field(default_factory=dict)  # a method's own figures
    remarks: list[str] = field(default_factory=list)  # for the user to read
    stop_reason: str | None = None  # if the method ended of its own accord
    is_unfinished: bool = False  # time ran out before the method had built its plan
    is_unsearched: bool = False  # time ran out before the default method could begin
    ends: list[bool] = field(default_factory=list)  # whether each step ran out of time
    routings: list[tuple[Padding, int]] = field(default_factory=list)  # and how PyVRP failed
    closing: float = 0.0  # seconds that the pricing will need
    padded_seconds: float = 0.0
    padded_had_its_steps: bool = True  # so that a run of its own would have done no more
    _days_seen: dict[str, BoolArray] = field(default_factory=dict)  # [day] by phase
    _standings: list[tuple[str, float, FloatArray]] = field(default_factory=list)

    @property
    def padded(self) -> Plan | None:
        return self.tried[0].plan if self.tried else None

    def plans(self) -> list[Plan]:
        known = (self.padded, self.leader, *self.contenders)
        return [plan for plan in known if plan is not None]

    def note_leader(self, phase: str, plan: Plan, costs: FloatArray) -> None:
        """Record the winner of a race, with its costs on the first training days."""
        self.leader, self.contenders = plan, []
        self._standings.append((phase, monotonic(), costs))

    def note_end(self, is_out_of_time: bool) -> None:
        """Record whether a step stopped at its deadline, and not after its amount of work."""
        self.ends.append(is_out_of_time)

    def note_construction(self, is_finished: bool, reason: str) -> None:
        """Record that a method stops for this reason of its own, unless time runs out."""
        self.stop_reason, self.is_unfinished = reason if is_finished else None, not is_finished
        self.note_end(not is_finished)

    def note_days(self, phase: str, *spans: range, cycle: int | None = None) -> None:
        """Record the days that a phase saw. A span goes round after the last, or after `cycle`."""
        seen = self._days_seen.setdefault(phase, np.zeros(len(self.training), bool))[:cycle]
        for span in spans:
            if span.start == 0:
                seen[: span.stop] = True
            else:
                seen[np.arange(span.start, span.stop) % len(seen)] = True

    def days_by_phase(self) -> dict[str, int]:
        """Return how many distinct training days each phase saw."""
        return {phase: int(seen.sum()) for phase, seen in self._days_seen.items()}

    def absorb(self, groups: dict[str, "FitLog"]) -> None:
        """Take in the logs of the groups into which these days fall, in the order of their fits."""
        logs = groups.values()
        self.details["groups"] = {name: log.details for name, log in groups.items()}
        self.remarks += [f"{name}: {text}" for name, log in groups.items() for text in log.remarks]
        if unsearched := [name for name, log in groups.items() if log.is_unsearched]:
            self.remarks.append(
                f"Time allowed no search for {len(unsearched):,} of the groups, which keep the "
                f"routes that they began with: {some(unsearched)}."
            )
        self.ends += [end for log in logs for end in log.ends] or [False]
        self.routings += [routing for log in logs for routing in log.routings]
        self.padded_seconds += sum(log.padded_seconds for log in logs)
        seen = sum((Counter(log.days_by_phase()) for log in logs), Counter[str]())
        for phase, count in seen.items():
            self.note_days(phase, range(count))
        # Each race moves the cost of all days by its own group's share.
        shares = {name: len(log.training) / len(self.training) for name, log in groups.items()}
        races = {name: log.convergence(0).to_pylist() for name, log in groups.items()}
        costs = {name: shares[name] * rows[0]["cost"] for name, rows in races.items() if rows}
        for name, race in ((name, race) for name, rows in races.items() for race in rows):
            costs[name] = shares[name] * race["cost"]
            total = np.array([sum(costs.values())])
            self._standings.append((f"{name}: {race['phase']}", race["seconds"], total))

    def trace(self, scale: float) -> pa.Table:
        steps = self.cover_steps
        return pa.table(
            {
                "step": pa.array(range(1, len(steps) + 1), pa.int64()),
                "stage": pa.array([step.stage for step in steps], pa.string()),
                "sets": pa.array([step.sets for step in steps], pa.int64()),
                "cost": pa.array([step.cost / scale for step in steps], pa.float64()),
                "orders_covered": pa.array([step.orders_covered for step in steps], pa.int64()),
            }
        )

    def convergence(self, started: float) -> pa.Table:
        """Return the leader's mean cost after each race, on the days that all the races share."""
        rows = self._standings
        shared = min((len(costs) for _, _, costs in rows), default=0)
        return pa.table(
            {
                "phase": pa.array([phase for phase, _, _ in rows], pa.string()),
                "seconds": pa.array([moment - started for _, moment, _ in rows], pa.float64()),
                "cost": pa.array([costs[:shared].mean() for _, _, costs in rows], pa.float64()),
            }
        )
