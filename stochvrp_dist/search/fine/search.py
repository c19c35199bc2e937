"""One worker's task in the fine search."""

import numpy as np

from stochvrp_dist.kernels.network import Orders
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.deadline import WorkMeter
from stochvrp_dist.recourse.improve import answer_days
from stochvrp_dist.recourse.state import Day, new_days
from stochvrp_dist.recourse.workspace import Workspace, new_workspace
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.search.fine import steps
from stochvrp_dist.search.fine.state import FineState, new_state
from stochvrp_dist.search.params import FINE_PARAMS
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

DAYS_PER_CALL, EFFORT_PER_CALL, REDRAWN_PER_CALL = 8, 10_000, 2
JOURNAL_STEPS = 2**20
SPARE_SLOTS = 4  # for further visits of a site


def search_finely(data: SearchData, task: SearchTask, days: int) -> SearchResult:
    meter, loads = task.work_limit.begin(), data.loads(task.first_day, 2 * days)
    state = answered(data, task, loads[:days], meter)
    size = drawn = len(state.changed)
    has_sites = len(state.region.sites) > 0
    while has_sites and meter.fraction() < 1:
        steps.anneal(state, meter.take(EFFORT_PER_CALL), task.temperature(meter.fraction()))
        for _ in range(REDRAWN_PER_CALL):
            _answer(state.work, state.days, drawn % size, loads[drawn % len(loads)][np.newaxis])
            drawn += 1
    plan, is_late = state.region.routes_in(state.work.visits), has_sites and meter.is_out_of_time()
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
    return new_state(work, Day(*(array[:done] for array in days)), task.region.by_trip(trips))


def _answer(work: Workspace, days: Day, first: int, loads: Orders) -> None:
    some = Day(*(array[first : first + len(loads)] for array in days))
    answer_days(work, loads, some, FINE_PARAMS.first_effort)
