"""One search, from its start to its best routes."""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array, RecordArray
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Plan, sites_on
from stochvrp_dist.routing.annealing.state import RoutingState
from stochvrp_dist.routing.annealing.steps import add_route, anneal_routes, visit_all
from stochvrp_dist.routing.network import spacing_of

STEPS_PER_CALL = 2000  # in a plain problem
SLOWNESS_OF_RULES = 4  # for each day


class Annealed(NamedTuple):
    plan: Plan
    cost: float  # with that of the sites that have no visit
    is_out_of_time: bool


def lay_out(state: RoutingState, start: Plan) -> None:
    """Begin with what fits of these routes, and add the other sites, the farthest first."""
    for route, kind in start.items():
        add_route(state, np.array(sites_on(route), np.int32), kind)
    visit_all(state, state.sites[np.argsort(-state.sorting_keys[1, state.sites], kind="stable")])


def annealed(
    state: RoutingState, cooling: Cooling, limit: WorkLimit, keeps_best: bool = True
) -> Annealed:
    """Anneal the routes, and return the best that were seen between calls, or else the last."""
    meter, spacing = limit.begin(), spacing_of(state.network, state.chances > 0)
    per_call = STEPS_PER_CALL
    if state.network.rules is not None:
        per_call = math.ceil(per_call / SLOWNESS_OF_RULES / len(state.orders))
    least, best = _cost(state), _copy(state)
    while len(state.sites) and meter.fraction() < 1:
        anneal_routes(state, meter.take(per_call), spacing * cooling.at(meter.fraction()))
        if keeps_best and (cost := _cost(state)) < least:
            least, best = cost, _copy(state)
    if not keeps_best:
        least, best = _cost(state), _copy(state)
    records, stops = best
    routes = (own[:size].tolist() for own, size in zip(stops, records["size"], strict=True))
    return Annealed(Plan.of(routes, records["kind"]), least, meter.is_out_of_time())


def _cost(state: RoutingState) -> float:
    left_out = state.sites[state.route_of[state.sites] == NOWHERE]
    return float(
        state.routes.records["cost"][: state.opened[0]].sum() + state.off_price[left_out].sum()
    )


def _copy(state: RoutingState) -> tuple[RecordArray, Int32Array]:
    records = state.routes.records[: state.opened[0]].copy()
    return records, state.routes.stops[: len(records), : records["size"].max(initial=0)].copy()
