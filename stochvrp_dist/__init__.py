"""Fixed delivery routes for orders that change from day to day.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stochvrp_dist.analysis.costs import Costs
    from stochvrp_dist.api.comparing import compare
    from stochvrp_dist.api.datasets import open_runs
    from stochvrp_dist.api.dispatching import LoadingList, dispatch
    from stochvrp_dist.api.evaluating import evaluate
    from stochvrp_dist.api.exporting import export, report
    from stochvrp_dist.api.planning import plan
    from stochvrp_dist.api.problem import Problem

    pass
    from stochvrp_dist.analysis.costs import Saving
    from stochvrp_dist.api.results import Evaluation, Run, load_run
    from stochvrp_dist.errors import InputError, InputWarning, RunError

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
    "Costs": "analysis.costs",
    "Evaluation": "api.results",
    "InputError": "errors",
    "InputWarning": "errors",
    "LoadingList": "api.dispatching",
    "Problem": "api.problem",
    "Run": "api.results",
    "RunError": "errors",
    "Saving": "analysis.costs",
    "compare": "api.comparing",
    "dispatch": "api.dispatching",
    "evaluate": "api.evaluating",
    "export": "api.exporting",
    "load_run": "api.results",
    "open_runs": "api.datasets",
    "plan": "api.planning",
    "report": "api.exporting",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
