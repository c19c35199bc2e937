"""The choices of --method and --recourse. Their code is imported only when it is chosen."""

import math
from importlib import import_module
from typing import Any, NamedTuple


class MethodSpec(NamedTuple):
    function: str  # module:function in this package, of (work, inputs, the padded plans)
    padded_share: float  # of the time, for the plan to compare with
    scenarios: int  # drawn from a model, unless the user says
    recourse: str = "search"
    oracles: tuple[str, ...] = ()  # the usual one first
    least_usual_seconds: float = 0.0  # a method that must finish gets the time to
    further_padded_share: float = 0.1  # of the time that is then left, for after the method
    is_pruned: bool = False  # unless --literal is given
    is_compiled: bool = False  # it spends most of its time in kernels


ORACLES = ("fast", "tree-lp", "exact")
METHODS = {
    "default": MethodSpec(
        "methods.default:plan_by_default",
        0.2,
        10_000,
        oracles=ORACLES,
        further_padded_share=0.27,
        is_compiled=True,
    ),
    "greedy": MethodSpec(
        "methods.paper.greedy:plan_greedily", 0.2, 1000, oracles=ORACLES, further_padded_share=0.2
    ),
    "padded": MethodSpec(
        "methods.padded:best_padded", 1.0, 10_000, further_padded_share=0.0, is_compiled=True
    ),
    "guaranteed": MethodSpec(
        "methods.paper.guaranteed:plan_with_guarantee",
        0.04,
        1000,
        "lp",
        ("tree-lp", "exact"),
        280,
        is_pruned=True,
    ),
    "independent": MethodSpec(
        "methods.paper.independent:plan_independently",
        0.04,
        1000,
        "first-fit",
        (),
        280,
        is_pruned=True,
    ),
    "exact": MethodSpec("methods.paper.exact:plan_exactly", 0.04, 10, "exact", (), 280),
}


class RecourseKind(NamedTuple):
    solver: str  # module:class in this package
    most_sites: float


RECOURSE_KINDS = {
    "search": RecourseKind("recourse.solver:DaySolver", math.inf),
    "lp": RecourseKind("methods.paper.recourse.lp_solver:LpSolver", 500),
    "exact": RecourseKind("recourse.exact:ExactSolver", 120),
    "first-fit": RecourseKind("methods.paper.recourse.first_fit:FirstFitSolver", 2000),
}


def imported(name: str) -> Any:
    module, attribute = name.split(":")
    return getattr(import_module(f"stochvrp_dist.{module}"), attribute)
