"""Solvers that answer one day at a time, in plain Python terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.network import scale_loads
from stochvrp_dist.model.plan import Plan, Route, route_length
from stochvrp_dist.recourse.solver import DaySolver


@dataclass(frozen=True)
class Loading:
    rides: dict[int, int]  # the fixed route of each site whose order has one
    trips: list[Route]
    figures: dict[str, float] = field(default_factory=dict)


class DayByDaySolver(DaySolver, ABC):
    batch_orders = 1

    @abstractmethod
    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        """Serve one day's [site] orders, in the network's units."""

    def answer(self, plan: Plan, demand: FloatArray, effort: float | None = None) -> Answers:
        problem, distance = self.problem, self.problem.sites.distance
        loadings = [self.load(plan, loads) for loads in scale_loads(demand, problem.capacity)]
        in_recourse = np.zeros(demand.shape, bool)
        route, stop = np.full((2, *demand.shape), NO_ORDER, np.int32)
        for day, loading in enumerate(loadings):
            for site, number in loading.rides.items():
                route[day, site], stop[day, site] = number, plan.routes[number].index(site)
            for number, trip in enumerate(map(list, loading.trips)):
                in_recourse[day, trip], route[day, trip] = True, number
                stop[day, trip] = range(len(trip))
        lengths = [sum(route_length(t, distance) for t in loading.trips) for loading in loadings]
        length = np.array(lengths, np.float64)
        trips = np.array([len(loading.trips) for loading in loadings], np.int32)
        names = loadings[0].figures
        figures = {name: np.array([day.figures[name] for day in loadings]) for name in names}
        cost = self.day_costs(plan, length, trips)
        answers = Answers(in_recourse, route, stop, length, trips, cost, figures)
        return self.with_full_loads(plan, answers, demand)
