"""One worker's task in the coarse search."""

from itertools import count

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.network import Orders
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.deadline import Deadline, WorkMeter
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.recourse.trips import recourse_costs
from stochvrp_dist.routing.plans import plan_of, shortened, visits_of
from stochvrp_dist.search.coarse import steps
from stochvrp_dist.search.coarse.further import pricing_bulges
from stochvrp_dist.search.coarse.overflow_costs import overflow_costs, weighted
from stochvrp_dist.search.coarse.premium import (
    PremiumFit,
    day_weights,
    estimate_of,
    fit_premium,
    overflow_of,
)
from stochvrp_dist.search.coarse.state import MOST_VISITS, SearchState, empty_state
from stochvrp_dist.search.params import COARSE_PARAMS, CostParams
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

DAYS_PER_TASK = 576
SMALLEST_DRAW, LARGEST_DRAW = 64, 1024  # days; whole multiples of the first fill the vectors
MOST_DRAWN_CELLS = 2_000_000  # days × sites in one draw
STEPS_PER_CALL = 100
FEWEST_CHECKED, STEPS_PER_CHECKED_DAY = 32, 10  # so that a brief task is not all checking
FIRST_CHECKED = 4  # days; then twice as many between looks at the clock


def search_coarsely(
    data: SearchData, task: SearchTask, params: CostParams, premium: float, is_repair: bool = False
) -> SearchResult:
    """Anneal the task's region. A repair first visits the sites that lack it, and fits nothing."""
    meter, rng = task.work_limit.begin(), new_rng(*task.key)
    plan, trips, premium_fit, drawn = task.plan, data.planned_trips(task.plan), PremiumFit(), 0
    if task.is_empty:
        return SearchResult(task.region.part_of(plan), 0)
    region = task.region.by_trip(trips)
    light_day, estimate = params.light_day * data.profile.typical_order, None
    network = pricing_bulges(data.network, data.profile, params.bulge)
    for draw in count():
        temperature = task.temperature(meter.fraction()) / data.spacing
        days = days_to_draw(temperature, len(region.owns_site))
        loads, drawn = data.loads(task.first_day + drawn, days), drawn + days
        costs = overflow_costs(data.network, data.profile, loads, params)
        state = empty_state(network, costs, region, rng, trips)
        visits = visits_of(plan, loads.shape[1], trips=trips)
        steps.lay_out(state, visits, state.params.settling_sweeps)
        overflow = overflow_of(costs, state.layout, light_day)
        is_fitting = draw == 0 and not is_repair
        if is_fitting and not data.is_whole:  # `watching.py` has the true answers
            estimate = estimate_of(costs, state.layout, light_day, region)
        elif is_fitting:
            deadline = Deadline.after(state.params.checking_share * task.work_limit.seconds)
            some = loads[: FEWEST_CHECKED + task.work_limit.steps // STEPS_PER_CHECKED_DAY]
            true_cost = _true_costs(state._replace(network=data.network), some, deadline)
            premium_fit = fit_premium(estimate_of(costs, state.layout, light_day), true_cost)
        state = state._replace(costs=weighted(costs, day_weights(overflow, premium)))
        if not plan.routes or data.problem.skips or (is_repair and draw == 0):
            steps.visit_all(state)
        _anneal_on_draw(state, task, meter, drawn / max(task.days, drawn))
        plan, region = _carried_over(state)
        if meter.fraction() >= 1:
            break
    own = state.region.routes_in(state.layout.visits, _first_routes(state))
    if not region.allowance.keeps_order:
        own = own.with_routes(shortened(data.network, route, kind) for route, kind in own.items())
    return SearchResult(own, drawn, premium_fit, meter.is_out_of_time(), estimate)


def with_all_visited(data: SearchData, task: SearchTask, own: Plan) -> Plan:
    """Give the sites that lack them a visit and a backup, on the task's own routes as they now are.

    Where idle stops are skipped these cost nothing, and they serve the days that no search saw.
    """
    owns_route, others = task.region.owns_route, task.region.rest_of(task.plan)
    trips, loads = data.planned_trips(own + others), data.loads(task.first_day, SMALLEST_DRAW)
    region = task.region._replace(owns_route=np.arange(len(owns_route)) >= len(others.routes))
    costs = weighted(
        overflow_costs(data.network, data.profile, loads, CostParams()), np.ones(len(loads))
    )
    state = empty_state(data.network, costs, region.by_trip(trips), new_rng(*task.key), trips)
    steps.lay_out(
        state, visits_of(others + own, loads.shape[1], trips=trips), state.params.most_sweeps
    )
    steps.visit_all(state)
    return state.region.routes_in(state.layout.visits, state.layout.visits.first)


def days_to_draw(temperature: float, sites: int) -> int:
    """Pricing on few days adds noise, as a high temperature does. So a cold search draws more."""
    wanted = min(
        SMALLEST_DRAW + COARSE_PARAMS.days_at_one_degree / temperature,
        LARGEST_DRAW,
        MOST_DRAWN_CELLS / sites,
    )
    return SMALLEST_DRAW * max(1, round(wanted / SMALLEST_DRAW))


def _anneal_on_draw(state: SearchState, task: SearchTask, meter: WorkMeter, due: float) -> None:
    """Anneal until the `due` fraction of the task if possible, so that all days get a turn."""
    fewest, done = max(len(state.queue), 2 * STEPS_PER_CALL), 0
    while done < state.params.longest_draw * fewest and meter.fraction() < (
        1 if done < fewest else due
    ):
        taken = meter.take(STEPS_PER_CALL)
        steps.anneal(state, taken, task.temperature(meter.fraction()))
        done += taken


def _carried_over(state: SearchState) -> tuple[Plan, Region]:
    """Return the plan so far, and its region with the unused vehicles moved to the end."""
    visits, region = state.layout.visits, state.region
    is_unused = ~visits.stop_count.reshape(-1, visits.trips).any(axis=1)
    order = np.argsort(is_unused.repeat(visits.trips), kind="stable")
    plan = plan_of(visits, _first_routes(state))
    return plan, region._replace(owns_route=region.owns_route[order])


def _first_routes(state: SearchState) -> Int32Array | None:
    """Return each site's first route where rides have a price. It is the most used if it may be."""
    visits, rules = state.layout.visits, state.network.rules
    if rules is not None and rules.switch_cost:
        return visits.first
    if rules is None or not rules.skips:
        return None
    is_visit = np.arange(MOST_VISITS) < visits.route_count[:, np.newaxis]
    slots = np.where(is_visit, state.layout.uses["chance"], -1).argmax(axis=1)
    return np.asarray(visits.routes[np.arange(len(slots)), slots])


def _true_costs(state: SearchState, loads: Orders, deadline: Deadline) -> FloatArray:
    """Return the cost of recourse on as many of the first days as time allows."""
    network, visits, checked = state.network, state.layout.visits, list[float]()
    wanted = min(len(loads), state.params.checked_orders // loads.shape[1])
    while not checked or (len(checked) < wanted and not deadline.expired()):
        some = loads[len(checked) : max(2 * len(checked), FIRST_CHECKED)][
            : max(wanted - len(checked), 1)
        ]
        answered = solve_days(network, visits, some, state.params.checking_effort)
        checked += recourse_costs(network, answered).tolist()
    return np.array(checked)
