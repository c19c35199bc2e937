"""How the orders of some days are served."""

from dataclasses import dataclass, field

import numpy as np

from stochvrp_dist.model.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem

NO_ORDER = -1


@dataclass(frozen=True, eq=False)
class Answers:
    """How some days are served. Routes and stops count from 0, recourse ones within a day."""

    in_recourse: BoolArray  # [day, site]
    route: Int32Array  # [day, site] the route that carries the order, or NO_ORDER
    stop: Int32Array  # [day, site] the site's place on that route, or NO_ORDER
    recourse_length: FloatArray  # [day] in the user's units, before λ
    recourse_routes: Int32Array  # [day]
    recourse_cost: FloatArray  # [day] before λ
    cost: FloatArray  # [day] all that the day costs, fixed routes included
    kind: Int32Array  # [day, site] the vehicle of an order in recourse; no columns if plain
    # Unless orders are split, these two have no columns. The arrays above are of the last loads.
    full_load_for: Int32Array  # [day, fixed route] the site whose full load it carries, or NO_ORDER
    direct_trips: Int32Array  # [day, site] its other full loads: the day's last recourse routes
    figures: dict[str, FloatArray] = field(default_factory=dict)  # [day] a solver's own


def priced_answers(
    problem: RoutingProblem,
    plan: Plan,
    places: tuple[BoolArray, Int32Array, Int32Array],
    length: FloatArray,
    trips: Int32Array,
) -> Answers:
    """Price plain answers without full loads. `places` is their first three fields."""
    none, recourse = np.zeros((len(length), 0), np.int32), problem.vehicle.cost(length, trips)
    return Answers(
        *places, length, trips, recourse, day_costs(problem, plan, recourse), none, none, none
    )


def day_costs(problem: RoutingProblem, plan: Plan, recourse_cost: FloatArray) -> FloatArray:
    return problem.fixed_cost(plan) + problem.recourse_factor * recourse_cost
