"""What the routing of a known day is asked, and what it returns."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.plan import Plan, Route

CUT_UP, STALLED = 1, 2  # PyVRP found nothing feasible; it stopped answering


class Request(NamedTuple):
    """How a day is to be routed."""

    iterations: int
    seconds: float = math.inf
    seed: int = 0
    start: Plan = Plan(())
    # Under further rules: keep to each kind's count, and leave out what is better sent by recourse.
    within_fleet: bool = False
    cooling: Cooling | None = None  # if this is one of several rounds
    is_last: bool = True  # or else the next round goes on from its last routes, and not its best


class Routing(NamedTuple):
    """Checkpoints hold these fields in this order."""

    routes: Sequence[Route]
    fallback: int = 0  # or why PyVRP's routes were not to be had
    is_out_of_time: bool = False  # or else it took all its iterations
    kinds: Sequence[int] = ()

    @property
    def plan(self) -> Plan:
        return Plan.of(self.routes, self.kinds)
