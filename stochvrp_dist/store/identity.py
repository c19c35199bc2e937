"""All that a result depends on. Only a command with the same identity may resume it."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.drawn import BLOCK_DAYS
from stochvrp_dist.demand.history import History
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.declaration import Options
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.store.migrations import is_of_format_1, upgraded_identity


@dataclass(frozen=True)
class Identity:
    values: dict[str, Any]  # by the option that gives each
    defaults: dict[str, Any]  # for the options that an earlier release did not have
    in_format_1: dict[str, Any] = field(default_factory=dict)  # values that may have been others

    def differences(self, stored: dict[str, Any]) -> list[str]:
        wanted = self.values | (self.in_format_1 if is_of_format_1(stored) else {})
        stored = self.defaults | upgraded_identity(stored)
        return [name for name in wanted | stored if stored.get(name) != wanted.get(name)]

    def require_same(self, stored: dict[str, Any], holder: str) -> None:
        if changed := self.differences(stored):
            raise InputError(
                f"{holder} was made with other inputs: {', '.join(changed)} changed.\n"
                "Give the same ones to resume, or leave --resume out to start afresh."
            )


def identity_of(problem: RoutingProblem, options: Options, inputs: dict[str, Any]) -> Identity:
    """Join the options with the hashes of the command's other inputs."""
    sites = {"the sites or their distances": digest(problem.sites.ids, problem.sites.distance)}
    values = sites | problem.options.identity() | inputs | options.identity()
    return Identity(values, ProblemOptions().identity() | type(options).checked({}).identity())


def digest(*parts: object) -> str:
    """Return a short hash of arrays and JSON data."""
    total = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        total.update(np.ascontiguousarray(part).data if is_array else json.dumps(part).encode())
    return total.hexdigest()[:32]


def days_identity(days: Days, origin: object) -> str:
    """Hash the days. Those that are not held are known by their origin and by the first of them."""
    if isinstance(days, History):
        return digest(days.day_labels, days.orders)
    return digest(len(days), origin, days.demand(0, BLOCK_DAYS))
