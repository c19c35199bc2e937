"""Compiling the kernels ahead of the first plan. Run this module to do so, as in an image."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import Any, cast

import numpy as np
from filelock import FileLock

from stochvrp_dist.engine.machine import start_module
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.kernels.cache import cache_folder
from stochvrp_dist.kernels.compiling import KERNELS, is_cached
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.kernels.variants import PLAIN, SHIFTS, STOPS, VARIANTS
from stochvrp_dist.methods.paper.cover.fast_oracle import FastOracle
from stochvrp_dist.methods.paper.cover.greedy import greedy_cover
from stochvrp_dist.methods.paper.cover.shard import GroundSet
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.profile import Profile, profile_sums
from stochvrp_dist.model.lines import Lines
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.timetable import Tours, timetable
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.recourse.improve import answer_days
from stochvrp_dist.recourse.polish import replace_trips
from stochvrp_dist.recourse.solver import DaySolver, solve_days
from stochvrp_dist.recourse.workspace import new_workspace
from stochvrp_dist.routing.known_day import route_by_annealing
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import scale_orders
from stochvrp_dist.search.coarse import steps as coarse
from stochvrp_dist.search.coarse.overflow_costs import overflow_costs, weighted
from stochvrp_dist.search.coarse.state import empty_state
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.ordering.search import search_order
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.task import SearchData, SearchTask

PACKAGES = ("recourse", "routing", "search.coarse", "search.fine")  # whose kernels all plans need
HALVES = ("coarse", "fine")  # compiled side by side; the kernels of a half share subroutines


def warm_up(progress: Progress | None = None, variant: str = PLAIN) -> bool:
    """Compile the kernels, and return whether there was anything to compile."""
    if _is_warm(variant):
        return False
    if progress:
        progress.note("Compiling the kernels. This happens once, and takes about half a minute.")
    with FileLock(cache_folder() / "compiling.lock"):  # a node's actors all start at once
        if not _is_warm(variant):
            _compile_in_parallel(variant)
    return True


def warm_up_for_large(solver: DaySolver, progress: Progress) -> bool:
    """Compile the day kernels for computed arcs, and return whether there was anything to do."""
    return isinstance(solver.problem.sites.distance, Lines) and warm_up_for_days(solver, progress)


def warm_up_for_days(solver: DaySolver, progress: Progress) -> bool:
    """Compile only the day kernels, and return whether there was anything to do."""
    progress.phase("Preparing the kernels")
    misses = _cache_misses()
    _answer_nothing(solver, Plan(()))
    return _cache_misses() > misses


def _cache_misses() -> int:
    return int(cast(Any, answer_days).stats.cache_misses.total())


def _answer_nothing(solver: DaySolver, plan: Plan) -> None:
    problem, network = solver.problem, solver.network
    orders, visits = np.zeros((1, *problem.sites.day_shape)), visits_of(plan, len(problem.sites))
    solver.answer(plan, orders)
    answered = solve_days(network, visits, scale_orders(problem, orders), 1.0)
    replace_trips(new_workspace(network, visits), answered, 0, np.zeros(0, np.int32))


def kernels_for(variant: str) -> list[Any]:
    """List the kernels that a plan needs. A test fails if `_compile` leaves one out."""
    packages = (*PACKAGES, "methods.paper.cover" if variant == PLAIN else "search.ordering")
    prefixes = tuple(f"stochvrp_dist.{package}." for package in packages)
    return [kernel for kernel in KERNELS if kernel.py_func.__module__.startswith(prefixes)]


def _is_warm(variant: str) -> bool:
    """Ask for each kernel, as an upgrade may change the source of some and not of others."""
    return all(is_cached(kernel, variant) for kernel in kernels_for(variant))


def _compile_in_parallel(variant: str) -> None:
    environment = {"STOCHVRP_CACHE": str(cache_folder())}
    with ExitStack() as running:
        compilers = []
        for half in HALVES:
            compilers.append(
                start_module("stochvrp_dist.methods.warmup", half, variant, env=environment)
            )
            running.callback(compilers[-1].wait)
            running.callback(compilers[-1].kill)
        for compiler in compilers:
            compiler.wait()


def _compile(half: str, variant: str) -> None:
    """Compile half the kernels by running them on a tiny problem, with the types of real use."""
    problem = RoutingProblem(Sites(tuple("dabc"), 1 - np.eye(4)), ProblemOptions(2.0, 2.0))
    if variant != PLAIN:
        problem = replace(
            problem, fleet=(replace(problem.vehicle, max_trips=1 + (variant == SHIFTS)),)
        )
    orders = np.array([[0.0, 1, 1, 0], [0, 1, 1, 1]])
    if variant == STOPS:
        sites = replace(problem.sites, loads=("demand", "pickup"), pickups=("pickup",))
        problem, orders = replace(problem, sites=sites), np.dstack([orders, orders])
    days = History(("1", "2"), orders)
    solver, plan = DaySolver(problem), Plan(((1, 2),))
    data = SearchData(problem, solver.network, days, Profile.of(profile_sums(days, 0, 2, 2)))
    random = np.random.default_rng(0)
    (region,) = data.regions(plan, 1, random)
    task = SearchTask(plan, region, 0, 1.0, 1.0, WorkLimit(np.inf, 1), (0,))
    costs = overflow_costs(data.network, data.profile, data.loads(0, 2), CostParams())
    state = empty_state(data.network, weighted(costs, np.ones(2)), region, new_rng(0))
    if half == "coarse":
        coarse.lay_out(state, visits_of(plan, 4), 1)
        coarse.visit_all(state)
        coarse.anneal(state, 0, 1.0)
        route_by_annealing(data.network, data.loads(0, 1)[0], Request(1, start=plan))
        if variant == PLAIN:
            ground = GroundSet(data.network, days, 2, FastOracle(), 0)
            greedy_cover(ground, Work(Workers(), Deadline(), 1, 0))
    else:
        _answer_nothing(solver, plan)
        search_finely(data, task, 2)
        if variant != PLAIN:
            search_order(
                data, task._replace(plan=Plan(((1, 2, 3),)), work_limit=WorkLimit(np.inf, 1))
            )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        _compile(*sys.argv[1:3])
    else:
        for each in VARIANTS:
            warm_up(variant=each)
        import_module("stochvrp_dist.analysis.benders.driver").compile_kernels()
        one = np.zeros(1)
        for vehicle in (VehicleType((1.0,)), VehicleType((1.0,), break_after=1.0)):
            timetable(Clock(np.zeros((1, 1)), one, one, one), [vehicle], Tours.of([], []))
