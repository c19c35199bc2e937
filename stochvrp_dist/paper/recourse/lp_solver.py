"""LP recourse, whole: relax, round, split among the copies, and route the rest."""

from collections import defaultdict

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.paper.recourse.assignment import round_assignment
from stochvrp_dist.paper.recourse.first_fit import FirstFitSolver, first_fit
from stochvrp_dist.paper.recourse.outliers import relax_day
from stochvrp_dist.paper.recourse.single_orders import best_single_rides, no_two_fit
from stochvrp_dist.recourse.loading import Loading

COPIES = 5  # of a route, which hold any orders that add up to three vehicles


class LpSolver(FirstFitSolver):
    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        vehicle, fleets = self.network.vehicle, _fleets(plan)
        relaxed = relax_day(self.metric, [plan.routes[fleet[0]] for fleet in fleets], loads)
        if no_two_fit(loads, vehicle):
            rides = best_single_rides(self.network, plan, loads)
        else:
            assigned = round_assignment(relaxed.riding, loads / vehicle.capacity)
            rides = first_fit({site: fleets[f] for site, f in assigned.items()}, loads, vehicle)
        return self.with_the_rest(rides, loads, lp_value=relaxed.value / self.problem.length_scale)


def _fleets(plan: Plan) -> list[list[int]]:
    """Group the routes that the LP sees as one: five copies if all come so, or each alone."""
    copies = defaultdict[Route, list[int]](list)
    for number, route in enumerate(plan.routes):
        copies[route].append(number)
    size = COPIES if all(len(same) % COPIES == 0 for same in copies.values()) else 1
    return [same[n : n + size] for same in copies.values() for n in range(0, len(same), size)]
