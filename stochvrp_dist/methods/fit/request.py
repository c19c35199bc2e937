"""What a caller asks of planning."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stochvrp_dist.methods.fit.strategy import Strategy, strategy_for
from stochvrp_dist.model.changes import ChangeLimit
from stochvrp_dist.model.demand.days import DemandModel
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.methods import METHODS, MethodSpec
from stochvrp_dist.options.table import PlanOptions
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.recourse.solver import DaySolver, solver_for
from stochvrp_dist.routing.shortcuts import Shortcuts

USUAL_PRICING_SHARE, MOST_PRICING_SHARE = 0.08, 0.4  # of the time of a fit


class Pool(NamedTuple):
    """Days that are planned together, and the groups that each get those routes."""

    keys: tuple[str, ...]
    groups: tuple[str, ...]  # one for all the keys, or one for each

    def keys_of(self, group: str) -> tuple[str, ...]:
        return (group,) if self.groups[1:] else self.keys


@dataclass(frozen=True)
class PlanRequest:
    problem: RoutingProblem
    demand: History | StoredDays | DemandModel
    options: PlanOptions
    started: float  # monotonic() when the command began
    start: Plan | None = None  # the routes driven today
    seconds_spent: float = 0.0  # before the command was resumed
    pools: tuple[Pool, ...] = ()  # with --by

    def starting_from(self, start: Plan | None) -> "PlanRequest":
        """Return the request with other routes for today."""
        return self._with("start", start)

    def begun_at(self, started: float) -> "PlanRequest":
        return self._with("started", started)

    def _with(self, name: str, value: object) -> "PlanRequest":
        """Change one field. Unlike `replace`, this does not build the solvers again."""
        other = copy(self)
        object.__setattr__(other, name, value)
        return other

    @property
    def limits_change(self) -> bool:
        return ChangeLimit.of(self.problem.sites, self.options, self.start) is not None

    @property
    def method_spec(self) -> MethodSpec:
        return METHODS[self.options.method]

    @property
    def strategy(self) -> Strategy:
        return strategy_for(self.problem.sites)

    @property
    def most_pricing_share(self) -> float:
        """A model's days are as good as each other, but all of a history's should be priced."""
        return MOST_PRICING_SHARE if isinstance(self.demand, History) else USUAL_PRICING_SHARE

    @property
    def recourse(self) -> str:
        """Name the way in which days are answered. A pruned plan has left the paper's behind."""
        spec = self.method_spec
        return "search" if spec.is_pruned and not self.options.literal else spec.recourse

    @cached_property
    def solver(self) -> DaySolver:
        return DaySolver(self.problem)

    @cached_property
    def shortcuts(self) -> Shortcuts | None:
        is_direct = self.problem.sites.are_straight or self.problem.skips
        return None if is_direct else Shortcuts(self.solver.network)

    @cached_property
    def own_solver(self) -> DaySolver:
        """Return the solver that answers days as the method prescribes."""
        recourse = self.recourse
        return self.solver if recourse == "search" else solver_for(self.problem, recourse)
