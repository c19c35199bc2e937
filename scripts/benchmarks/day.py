"""One day's answer against PyVRP: the time each needs to come within 0.3% of the best mean cost.

PyVRP gets each fixed route as a vehicle that drives free among its own sites and at a
prohibitive price elsewhere, and any number of recourse vehicles. Under a clock, such a vehicle
keeps to its route's order, and takes as long between two sites as the route does.

With second trips, each planned trip is such a vehicle. Each fixed route also lends a vehicle for
extra trips, with the time that stochvrp's own loading leaves it, so PyVRP can do the same.
"""

import time
from statistics import geometric_mean
from typing import Any

import numpy as np
import pyvrp
from common import Case, case_parser, chosen_cases, print_header, print_row

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.plan import Plan, Route, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.recourse.solver import DaySolver

MOST_SITES = 260
TOLERANCE = 1.003
EFFORTS = (0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 2, 4)
LONGEST_ARC = 10_000
CAPACITY = 10_000
TICKS = 60  # in a minute
PROHIBITIVE = 10**10  # above any penalty that PyVRP puts on excess load

Curve = list[tuple[float, float]]  # seconds a day, and the mean cost reached by then


def pyvrp_day(problem: RoutingProblem, plan: Plan, orders: FloatArray) -> pyvrp.ProblemData:
    nodes, clock = np.array([0, *np.flatnonzero(orders)]), problem.clock
    distance, pairs = problem.sites.distance, np.ix_(nodes, nodes)
    matrices, minutes = [distance * LONGEST_ARC / distance.max()], [0 * distance]
    if clock:
        minutes = [clock.driving, *(along(route, clock.driving) for route in plan.routes)]
    for number, route in enumerate(plan.routes, start=1):
        is_own = np.isin(np.arange(len(distance)), (0, *route))
        is_free = np.isfinite(minutes[number]) if clock else is_own & is_own[:, np.newaxis]
        matrices.append(~(is_free | np.eye(len(distance), dtype=bool)) * PROHIBITIVE)
    unit = max(1, CAPACITY // int(problem.capacity))  # the cases' orders are whole numbers
    room, hours = [int(problem.capacity) * unit], [window(clock, site) for site in nodes]
    service = clock.service_for(orders[np.newaxis])[0] if clock else 0 * orders
    clients = [
        pyvrp.Client(at, [int(orders[s]) * unit], [], int(TICKS * service[s]), **hours[at])
        for at, s in enumerate(nodes)
        if at
    ]
    fleet = [pyvrp.VehicleType(1, room, profile=k, **hours[0]) for k in range(1, len(matrices))]
    fleet.append(pyvrp.VehicleType(len(plan.routes), room, **hours[0]))
    places, depots = [pyvrp.Location(0, 0) for _ in nodes], [pyvrp.Depot(0)]
    arcs = [np.rint(matrix[pairs]).astype(np.int64) for matrix in matrices]
    times = [np.rint(TICKS * np.nan_to_num(m[pairs], posinf=0)).astype(np.int64) for m in minutes]
    return pyvrp.ProblemData(
        places, clients, depots, fleet, arcs, times * (1 if clock else len(arcs))
    )


def pyvrp_day_of_trips(
    problem: RoutingProblem, plan: Plan, orders: FloatArray
) -> pyvrp.ProblemData:
    """State a day with one kind of vehicle and no windows, in costs divided by λ."""
    nodes, clock, vehicle = np.array([0, *np.flatnonzero(orders)]), problem.clock, problem.vehicle
    assert clock is not None
    distance, money = problem.sites.distance, LONGEST_ARC / problem.sites.distance.max()
    answers, room = DaySolver(problem).answer(plan, orders[np.newaxis]), [int(problem.capacity)]
    matrices, fleet, loading = [distance * money], [], clock.service[0]
    shift = vehicle.max_duration or np.inf

    def for_trips(count: int, trips: int, minutes: float, charge: float) -> pyvrp.VehicleType:
        limits: Any = {"shift_duration": int(TICKS * minutes), "fixed_cost": round(charge * money)}
        return pyvrp.VehicleType(count, room, reload_depots=[0], max_reloads=trips - 1, **limits)

    for number, route in enumerate(plan.routes):
        for trip in (trips := trips_of(route)):
            is_own = np.isin(np.arange(len(distance)), (0, *trip))
            is_free = (is_own & is_own[:, np.newaxis]) | np.eye(len(distance), dtype=bool)
            fleet.append(pyvrp.VehicleType(1, room, profile=len(matrices)))
            matrices.append(~is_free * PROHIBITIVE)
        rides = (answers.route[0] == number) & ~answers.in_recourse[0]
        busy = vehicle.legs(route, clock.driving).sum() + loading * len(trips)
        if (left := shift - busy - clock.service[rides].sum()) > 0 < vehicle.max_trips - len(trips):
            fleet.append(for_trips(1, vehicle.max_trips - len(trips), left, 0))
    if vehicle.spares != 0:
        fleet.append(for_trips(vehicle.spares or 9, vehicle.max_trips, shift, vehicle.route_cost))
    prize = round((problem.options.unserved_cost or 0) * money / problem.recourse_factor)
    leaving: Any = {"prize": prize, "required": not prize}
    clients = [
        pyvrp.Client(at, [int(orders[site])], [], int(TICKS * clock.service[site]), **leaving)
        for at, site in enumerate(nodes)
        if at
    ]
    pairs, depots = np.ix_(nodes, nodes), [pyvrp.Depot(0, service_duration=int(TICKS * loading))]
    arcs = [np.rint(matrix[pairs]).astype(np.int64) for matrix in matrices]
    times = [np.floor(TICKS * clock.driving[pairs]).astype(np.int64)] * len(arcs)
    places = [pyvrp.Location(0, 0) for _ in nodes]
    return pyvrp.ProblemData(places, clients, depots, fleet, arcs, times)


def along(route: Route, driving: FloatArray) -> FloatArray:
    """The minutes from each stop to each later one, by way of all between; otherwise infinity."""
    path, minutes = [0, *route, 0], np.full(driving.shape, np.inf)
    reached = np.append(0, driving[path[:-1], path[1:]].cumsum())
    for place, site in enumerate(path[:-1]):
        minutes[site, path[place + 1 :]] = reached[place + 1 :] - reached[place]
    np.fill_diagonal(minutes, 0)
    return minutes


def window(clock: Clock | None, site: int) -> dict[str, int]:
    if clock is None:
        return {}
    return {"tw_early": int(TICKS * clock.open[site]), "tw_late": int(TICKS * clock.close[site])}


def best_costs_over_time(data: pyvrp.ProblemData, moments: FloatArray) -> FloatArray:
    began, costs = time.perf_counter(), np.full(len(moments), np.inf)

    def record(best: float) -> bool:
        elapsed = time.perf_counter() - began
        costs[np.searchsorted(moments, elapsed) :] = best
        return bool(elapsed > moments[-1])

    pyvrp.solve(data, stop=record, collect_stats=False)
    return costs


def pyvrp_curve(problem: RoutingProblem, plan: Plan, days: FloatArray, seconds: float) -> Curve:
    moments = np.geomspace(0.001, seconds, 200)
    model = pyvrp_day_of_trips if problem.has_trips else pyvrp_day
    lengths = [best_costs_over_time(model(problem, plan, day), moments) for day in days]
    price = problem.recourse_factor * problem.sites.distance.max() / LONGEST_ARC
    costs = problem.cost_in_full(plan) + price * np.mean(lengths, axis=0)
    return list(zip(moments, costs, strict=True))


def own_curve(problem: RoutingProblem, plan: Plan, days: FloatArray) -> Curve:
    solver, curve = DaySolver(problem), []
    solver.answer(plan, days[:1])  # loads the kernels
    for effort in EFFORTS:
        began = time.perf_counter()
        cost = solver.answer(plan, days, effort).cost.mean()
        curve.append(((time.perf_counter() - began) / len(days), cost))
    return curve


def compare(case: Case, problem: RoutingProblem, count: int, seconds: float) -> float:
    routes = max(case.folder.glob("*-routes.csv"))  # the trial's, if there are any
    plan = read_routes(routes, problem.sites, problem.vehicles)
    history = read_history(case.folder / "history.parquet", problem.sites, problem.capacity)
    days = history.demand(0, count)
    ours, theirs = own_curve(problem, plan, days), pyvrp_curve(problem, plan, days, seconds)
    best = min(cost for _, cost in ours + theirs)
    own, other = (
        min((at for at, cost in curve if cost <= TOLERANCE * best), default=np.inf)
        for curve in (ours, theirs)
    )
    ratio, over = min(other, seconds) / own, "over " if other > seconds else ""
    times = f"{own * 1000:.2f}", f"{over}{min(other, seconds) * 1000:,.0f}"
    print_row(case.name, *times, f"{over}{ratio:,.0f}", f"{theirs[-1][1] / best:.4f}")
    return ratio


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--days", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=4.0, help="for PyVRP, on each day")
    options = parser.parse_args()
    print_header("Case", "stochvrp, ms", "PyVRP, ms", "Ratio", "PyVRP's last ÷ best")
    problems = [(case, case.problem()._routing) for case in chosen_cases(options)]
    ratios = [
        compare(case, problem, options.days, options.seconds)
        for case, problem in problems
        if len(problem.sites) - 1 <= MOST_SITES
    ]
    print_row("Geometric mean", "", "", f"{geometric_mean(ratios):,.0f}", "")


if __name__ == "__main__":
    main()
