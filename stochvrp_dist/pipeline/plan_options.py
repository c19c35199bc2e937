"""The options of `plan` that bear on its result."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.kinds import (
    DemandSource,
    Scenarios,
    Source,
    one_of,
    optional_count,
    sample_size,
    time_limit_of,
    whole_number,
)
from stochvrp_dist.options.methods import METHODS, ORACLES
from stochvrp_dist.pipeline.history_window import Past, days_to_plan_on, since_date


@dataclass(frozen=True)
class PlanOptions:
    history: Source | None = None
    demand: DemandSource | None = None
    whole_history: bool = False
    since: str | date | None = None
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
        if since_date(self.since) and self.demand is not None:
            raise InputError("--since chooses days of a history, not of a model.\nLeave it out.")
        method, seconds = (
            one_of("--method", self.method, tuple(METHODS)),
            time_limit_of(self.time_limit),
        )
        if self.start is not None and method != "default":
            raise InputError(
                f"--method {method} builds its routes from nothing, so --start would be "
                "ignored.\nLeave one of them out."
            )
        if seconds is not None and self.iterations is not None:
            raise InputError(
                "--time-limit and --iterations both say when to stop.\n"
                "Keep --time-limit for a deadline, or --iterations for a repeatable result."
            )
        return {
            "method": method,
            "oracle": _oracle(method, self.oracle),
            "scenarios": scenarios,
            "precision": precision,
            "seed": whole_number("--seed", self.seed, least=0),
            "time_limit": seconds,
            "iterations": optional_count("--iterations", self.iterations),
        }

    def days_of(self, history: Past) -> Past:
        """Those to plan on, with a warning if their level moves."""
        return days_to_plan_on(history, since_date(self.since), self.keeps_all_days)

    @property
    def keeps_all_days(self) -> bool:
        """Those from before a change of level too."""
        return self.whole_history or self.method == "exact"


def _oracle(method: str, choice: str | None) -> str:
    usable = METHODS[method].oracles
    if choice is None:
        return usable[0] if usable else "fast"
    if one_of("--oracle", choice, ORACLES) not in (usable or ("fast",)):
        way_out = f"Choose one of: {', '.join(usable)}." if usable else "Leave it out."
        raise InputError(f"--method {method} cannot use --oracle {choice}.\n{way_out}")
    return choice
