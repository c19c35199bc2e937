"""Solvers that answer one day at a time, in plain Python terms."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.model.answer import NO_ORDER, Answers, priced_answers
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.recourse.solver import DaySolver


@dataclass(frozen=True)
class Loading:
    rides: dict[int, int]  # the fixed route of each site whose order has one
    trips: list[Route]
    figures: dict[str, float] = field(default_factory=dict)
    full_loads: dict[int, int] = field(default_factory=dict)  # the site of each route with one


class DayByDaySolver(DaySolver, ABC):
    batch_orders = 1

    @abstractmethod
    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        """Serve one day's [site] orders, in the network's units."""

    def answer_orders(
        self, plan: Plan, demand: FloatArray, is_taken: BoolArray, effort: float
    ) -> Answers:
        loadings = []
        for loads, taken in zip(scale_loads(demand, self.problem.capacity), is_taken, strict=True):
            free = np.flatnonzero(~taken).tolist()
            found = self.load(plan.only(free) if taken.any() else plan, loads)
            loadings.append(replace(found, rides={s: free[n] for s, n in found.rides.items()}))
        return answers_of(self.problem, plan, loadings)


def answers_of(problem: RoutingProblem, plan: Plan, loadings: list[Loading]) -> Answers:
    """Return the answers for the last loads of these days."""
    in_recourse = np.zeros((len(loadings), len(problem.sites)), bool)
    route, stop = np.full((2, *in_recourse.shape), NO_ORDER, np.int32)
    for day, loading in enumerate(loadings):
        for site, number in loading.rides.items():
            route[day, site], stop[day, site] = number, plan.routes[number].index(site)
        for number, trip in enumerate(map(list, loading.trips)):
            in_recourse[day, trip], route[day, trip] = True, number
            stop[day, trip] = range(len(trip))
    length = np.array([sum(map(problem.length_of, loading.trips), 0.0) for loading in loadings])
    trips = np.array([len(loading.trips) for loading in loadings], np.int32)
    figures = {n: np.array([day.figures[n] for day in loadings]) for n in loadings[0].figures}
    answers = priced_answers(problem, plan, (in_recourse, route, stop), length, trips)
    return replace(answers, figures=figures)


def loading_of(answers: Answers, day: int) -> Loading:
    rides, trips = {}, defaultdict[int, list[int]](list)
    for site in np.argsort(answers.stop[day], kind="stable").tolist():
        if answers.in_recourse[day, site]:
            trips[answers.route[day, site]].append(site)
        elif answers.route[day, site] != NO_ORDER:
            rides[site] = int(answers.route[day, site])
    carried = enumerate(answers.full_load_for[day].tolist())
    full_loads = {route: site for route, site in carried if site != NO_ORDER}
    return Loading(rides, [tuple(trips[trip]) for trip in sorted(trips)], full_loads=full_loads)


def routes_of_orders(plan: Plan, loads: Int32Array) -> dict[int, list[int]]:
    choices: dict[int, list[int]] = {site: [] for site in np.flatnonzero(loads).tolist()}
    for number, route in enumerate(plan.routes):
        for site in choices.keys() & set(route):
            choices[site].append(number)
    return choices
