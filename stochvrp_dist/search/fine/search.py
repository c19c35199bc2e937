"""One worker's task in the fine search."""

import numpy as np

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.network import Orders
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.deadline import WorkMeter
from stochvrp_dist.recourse.improve import answer_days
from stochvrp_dist.recourse.state import Day, new_days
from stochvrp_dist.recourse.workspace import Workspace, for_one_day, new_workspace
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.search.fine import steps
from stochvrp_dist.search.fine.state import FineState, new_state
from stochvrp_dist.search.params import FINE_PARAMS, RIDE_PARAMS
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

DAYS_PER_CALL, EFFORT_PER_CALL, REDRAWN_PER_CALL = 8, 10_000, 2
JOURNAL_STEPS = 2**20
SPARE_SLOTS = 4  # for further visits of a site


def search_finely(data: SearchData, task: SearchTask, days: int) -> SearchResult:
    meter, loads = task.work_limit.begin(), data.loads(task.first_day, 2 * days)
    state = answered(data, task, loads[:days], meter)
    size = drawn = len(state.changed)
    answering = state.work._replace(visits=for_one_day(data.network, state.work.plan))
    while not task.is_empty and meter.fraction() < 1:
        steps.anneal(state, meter.take(EFFORT_PER_CALL), task.temperature(meter.fraction()))
        if data.problem.prices_rides:
            _list_first_routes_first(state.work.visits)
        for _ in range(REDRAWN_PER_CALL):
            _answer(answering, state.days, drawn % size, loads[drawn % len(loads)][np.newaxis])
            drawn += 1
    first = _first_routes(state) if data.problem.prices_rides else None
    plan = state.region.routes_in(state.work.visits, first)
    is_late = not task.is_empty and meter.is_out_of_time()
    return SearchResult(plan, min(drawn, len(loads)), is_out_of_time=is_late)


def answered(data: SearchData, task: SearchTask, loads: Orders, meter: WorkMeter) -> FineState:
    """Begin the task, with as many of the days as there is time to answer."""
    (count, sites), routes = loads.shape, len(task.region.owns_route)
    trips = data.planned_trips(task.plan)
    visits = visits_of(task.plan, sites, routes - len(task.plan.routes), SPARE_SLOTS, trips)
    work = new_workspace(data.network, visits, JOURNAL_STEPS)._replace(rng=new_rng(*task.key))
    days, done = new_days(data.network, count, routes * trips), 0
    while done < count and (done == 0 or meter.fraction() < FINE_PARAMS.first_share):
        _answer(work, days, done, loads[done : done + DAYS_PER_CALL])
        done = min(done + DAYS_PER_CALL, count)
    work = work._replace(visits=work.plan)  # as the search goes from one day to another
    params = RIDE_PARAMS if data.problem.prices_rides else FINE_PARAMS
    days = Day(*(array[:done] for array in days))
    return new_state(work, days, task.region.by_trip(trips), params)


def _answer(work: Workspace, days: Day, first: int, loads: Orders) -> None:
    some = Day(*(array[first : first + len(loads)] for array in days))
    answer_days(work, loads, some, FINE_PARAMS.first_effort)


def _first_routes(state: FineState) -> Int32Array:
    """Return for each site the route that most of its orders ride, and of equals its first."""
    visits, rides = state.work.visits, state.days.orders["route"][:, :, np.newaxis]
    uses = 2 * (visits.routes == rides).sum(axis=0) + (visits.routes == visits.first[:, np.newaxis])
    uses[np.arange(uses.shape[1]) >= visits.route_count[:, np.newaxis]] = -1
    return np.asarray(visits.routes[np.arange(len(uses)), uses.argmax(axis=1)])


def _list_first_routes_first(visits: Visits) -> None:
    """A day's first answer tries each site's routes in the order that edits have upset."""
    is_visit = np.arange(visits.routes.shape[1]) < visits.route_count[:, np.newaxis]
    site, slot = np.nonzero(is_visit & (visits.routes == visits.first[:, np.newaxis]))
    visits.routes[site, slot] = visits.routes[site, 0]
    visits.routes[site, 0] = visits.first[site]
