"""The ways to answer a day. The heavier ones are imported only when they are chosen."""

from importlib import import_module
from typing import NamedTuple

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.recourse.solver import DaySolver


class Kind(NamedTuple):
    module: str
    solver: str
    most_sites: float


KINDS = {
    "search": Kind("recourse.solver", "DaySolver", float("inf")),
    "lp": Kind("paper.recourse.lp_solver", "LpSolver", 500),
    "exact": Kind("recourse.exact", "ExactSolver", 120),
    "first-fit": Kind("paper.recourse.first_fit", "FirstFitSolver", 2000),
}


def check_recourse(problem: RoutingProblem, name: str) -> None:
    if name not in KINDS:
        raise InputError(f'--recourse is "{name}".\nChoose one of: {", ".join(KINDS)}.')
    if (sites := len(problem.sites) - 1) > KINDS[name].most_sites:
        raise InputError(
            f"--recourse {name} holds {KINDS[name].most_sites:,} sites, not {sites:,}.\n"
            "Use --recourse search."
        )


def solver_for(problem: RoutingProblem, name: str) -> DaySolver:
    check_recourse(problem, name)
    module = import_module(f"stochvrp_dist.{KINDS[name].module}")
    solver: DaySolver = getattr(module, KINDS[name].solver)(problem)
    return solver
