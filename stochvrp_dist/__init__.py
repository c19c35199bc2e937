"""Fixed delivery routes for orders that change from day to day.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stochvrp_dist.analysis.costs import Costs, Saving
    from stochvrp_dist.api.bounding import bound
    from stochvrp_dist.api.comparing import compare
    from stochvrp_dist.api.datasets import open_runs
    from stochvrp_dist.api.dispatching import dispatch
    from stochvrp_dist.api.exporting import export, report
    from stochvrp_dist.api.planning import evaluate, plan
    from stochvrp_dist.api.promising import promise
    from stochvrp_dist.errors import InputError, InputWarning, RunError
    from stochvrp_dist.pipeline.problem import Problem
    from stochvrp_dist.pipeline.results import (
        Evaluation,
        LoadingList,
        LowerBound,
        Promises,
        Run,
        load_run,
    )

__all__ = [
    "Costs",
    "Evaluation",
    "InputError",
    "InputWarning",
    "LoadingList",
    "LowerBound",
    "Problem",
    "Promises",
    "Run",
    "RunError",
    "Saving",
    "bound",
    "compare",
    "dispatch",
    "evaluate",
    "export",
    "load_run",
    "open_runs",
    "plan",
    "promise",
    "report",
]

# Each name is imported on first use, so that a command loads only the libraries it needs.
_NAMES_IN = {
    "analysis.costs": ("Costs", "Saving"),
    "api.bounding": ("bound",),
    "api.comparing": ("compare",),
    "api.datasets": ("open_runs",),
    "api.dispatching": ("dispatch",),
    "api.exporting": ("export", "report"),
    "api.planning": ("evaluate", "plan"),
    "api.promising": ("promise",),
    "pipeline.problem": ("Problem",),
    "pipeline.results": ("Evaluation", "LoadingList", "LowerBound", "Promises", "Run", "load_run"),
    "errors": ("InputError", "InputWarning", "RunError"),
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

if not TYPE_CHECKING:  # hidden from type checkers, which would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
