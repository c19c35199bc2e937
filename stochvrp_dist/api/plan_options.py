"""The options of `plan` that bear on its result."""

from dataclasses import dataclass
from typing import Any

from stochvrp_dist.api.inputs import (
    DemandSource,
    Scenarios,
    Source,
    optional_count,
    optional_number,
    sample_size,
    whole_number,
)
from stochvrp_dist.methods.recipes import usual_oracle
from stochvrp_dist.model.errors import InputError


@dataclass(frozen=True)
class PlanOptions:
    history: Source | None = None
    demand: DemandSource | None = None
    whole_history: bool = False
    scenarios: Scenarios | None = None
    precision: float | None = None
    method: str = "default"
    oracle: str | None = None
    start: Source | None = None
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0

    def settings(self) -> dict[str, Any]:
        scenarios, precision = sample_size(self.scenarios, self.precision)
        if precision and self.history is not None:
            raise InputError(
                "--scenarios auto draws more days from a model, but a history has no more.\n"
                "Leave it out to use all the days."
            )
        return {
            "method": self.method,
            "oracle": usual_oracle(self.method) if self.oracle is None else self.oracle,
            "scenarios": scenarios,
            "precision": precision,
            "seed": whole_number("--seed", self.seed, least=0),
            "time_limit": optional_number("--time-limit", self.time_limit),
            "iterations": optional_count("--iterations", self.iterations),
        }
