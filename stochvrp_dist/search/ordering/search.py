"""One worker's task in ordering the stops."""

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.rng import Rng, new_rng
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.plan import joined_trips, trips_of
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.routing.network import nearest_sites, vehicles_of
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.search.ordering.steps import Sequence, anneal_order, link_days
from stochvrp_dist.search.params import ORDERING_PARAMS
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

DAYS_PER_TASK, SMALLEST_DRAW, LARGEST_DRAW = 8192, 64, 4096
DAYS_PER_CALL, STEPS_PER_CALL = 64, 2000
ANSWERING_SHARE = 0.2  # of a task's time, at most
MOST_STOPS = 5000  # of a trip that is ordered, as it gets a matrix of its own


def search_order(data: SearchData, task: SearchTask, *_: object) -> SearchResult:
    """Give each trip of the task's region its share of the work, by its number of stops."""
    deadline, plan, rng = Deadline.after(task.work_limit.seconds), task.plan, new_rng(*task.key)
    rides, is_late = _rides(data, task, deadline.share(ANSWERING_SHARE)), False
    trips = [trips_of(route) for route in plan.routes]
    own = np.flatnonzero(task.region.owns_route[: len(trips)]).tolist()
    left = stops = sum(len(trip) for number in own for trip in trips[number])
    for number in own:
        depot = vehicles_of(data.network)[plan.kinds[number]].depot
        for turn, trip in enumerate(trips[number]):
            steps = task.work_limit.steps * len(trip) // stops
            limit = WorkLimit(deadline.remaining() * len(trip) / left, steps)
            left -= len(trip)
            if 2 < len(trip) <= MOST_STOPS:
                places = np.array([depot, *trip])
                is_used = (rides[:, places] == number * plan.most_trips + turn).T
                arcs = data.network.outbound[np.ix_(places, places)]
                order, was_late = _annealed(
                    arcs, is_used, task._replace(work_limit=limit), data.spacing, rng
                )
                trips[number][turn], is_late = tuple(places[order].tolist()), is_late or was_late
    ordered = task.region.part_of(plan.with_routes(map(joined_trips, trips)))
    return SearchResult(ordered, len(rides), is_out_of_time=is_late)


def _rides(data: SearchData, task: SearchTask, deadline: Deadline) -> Int32Array:
    """Return the [day, site] trip that each order rides, on as many days as time allows."""
    visits, parts = visits_of(task.plan, len(data.network.outbound)), list[Int32Array]()
    days = min(DAYS_PER_TASK, len(data.days), DAYS_PER_CALL + task.work_limit.steps // 100)
    for first in range(task.first_day, task.first_day + days, DAYS_PER_CALL):
        if not (parts and deadline.expired()):
            loads = data.loads(first, DAYS_PER_CALL)
            parts.append(solve_days(data.network, visits, loads, 0.0).orders["route"].copy())
    return np.concatenate(parts)


def _annealed(
    arcs: Int32Array, is_used: BoolArray, task: SearchTask, spacing: float, rng: Rng
) -> tuple[Int32Array, bool]:
    """Return a better order of the [stop]s after the depot, and whether time ran out."""
    meter, params, count = task.work_limit.begin(), ORDERING_PARAMS, len(arcs)
    stops, drawn = np.append(np.arange(count), 0).astype(np.int32), 0
    neighbours = nearest_sites(arcs + arcs.T, [])[:, : params.neighbours_asked].copy()
    is_symmetric, is_used[0] = np.array_equal(arcs, arcs.T), True
    while meter.fraction() < 1:
        wanted = params.days_at_one_degree * spacing / task.temperature(meter.fraction())
        size = int(min(SMALLEST_DRAW + wanted, LARGEST_DRAW, is_used.shape[1]))
        some = np.take(is_used, np.arange(drawn, drawn := drawn + size), axis=1, mode="wrap")
        route = new_sequence(arcs, is_symmetric, neighbours, stops, some, rng)
        done = 0
        while done < params.steps_per_draw * count and meter.fraction() < 1:
            done += (steps := meter.take(STEPS_PER_CALL))
            anneal_order(route, steps, task.temperature(meter.fraction()))
    return stops[1:-1], meter.is_out_of_time()


def new_sequence(
    arcs: Int32Array,
    is_symmetric: bool,
    neighbours: Int32Array,
    stops: Int32Array,
    is_used: BoolArray,
    rng: Rng,
) -> Sequence:
    earlier, later = np.zeros((2, len(stops), is_used.shape[1]), np.uint16)
    place_of, affected = np.zeros(
        (2, max(len(stops), ORDERING_PARAMS.days_between_looks)), np.int32
    )
    is_used, arcs = np.ascontiguousarray(is_used), np.ascontiguousarray(arcs)
    route = Sequence(
        arcs,
        is_symmetric,
        neighbours,
        stops,
        place_of,
        is_used,
        earlier,
        later,
        affected,
        ORDERING_PARAMS,
        rng,
    )
    link_days(route)
    return route
