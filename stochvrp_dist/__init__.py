"""Fixed delivery routes for orders that change from day to day.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stochvrp_dist.api.comparing import compare
    from stochvrp_dist.api.costs import Costs
    from stochvrp_dist.api.datasets import open_runs
    from stochvrp_dist.api.dispatching import LoadingList, dispatch
    from stochvrp_dist.api.evaluating import evaluate
    from stochvrp_dist.api.exporting import export
    from stochvrp_dist.api.planning import plan
    from stochvrp_dist.api.problem import Problem
    from stochvrp_dist.api.reporting import report
    from stochvrp_dist.api.results import Evaluation, Run, load_run
    from stochvrp_dist.api.saving import Saving
    from stochvrp_dist.model.errors import InputError, InputWarning, RunError

__all__ = [
    "Costs",
    "Evaluation",
    "InputError",
    "InputWarning",
    "LoadingList",
    "Problem",
    "Run",
    "RunError",
    "Saving",
    "compare",
    "dispatch",
    "evaluate",
    "export",
    "load_run",
    "open_runs",
    "plan",
    "report",
]

# Each name is imported on first use, so that a command loads only the libraries it needs.
_MODULE_OF = {
    "Costs": "api.costs",
    "Evaluation": "api.results",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "LoadingList": "api.dispatching",
    "Problem": "api.problem",
    "Run": "api.results",
    "RunError": "model.errors",
    "Saving": "api.saving",
    "compare": "api.comparing",
    "dispatch": "api.dispatching",
    "evaluate": "api.evaluating",
    "export": "api.exporting",
    "load_run": "api.results",
    "open_runs": "api.datasets",
    "plan": "api.planning",
    "report": "api.reporting",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
