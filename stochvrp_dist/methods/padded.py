"""What planners do today: route the mean demand, padded, and leave out sites that rarely order."""

from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls, Workers
from stochvrp_dist.kernels.rules import can_drive
from stochvrp_dist.methods.fit.dedicated import worth_of
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.paddings import (
    PaddedPlan,
    Padding,
    near_paddings,
    padded_network,
    padded_orders,
    wide_paddings,
)
from stochvrp_dist.methods.fit.strategy import Tuning
from stochvrp_dist.model.deadline import WorkLimit, monotonic
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.by_districts import Solver, route_any
from stochvrp_dist.routing.known_day import route_by_annealing, route_orders
from stochvrp_dist.routing.network import length_of, plan_cost, sizes_of, vehicles_of
from stochvrp_dist.routing.plans import with_fewer_visits
from stochvrp_dist.routing.routed import Request, Routing
from stochvrp_dist.search.race import race, ranking
from stochvrp_dist.search.task import SearchData

SOLVER_STEPS = 10  # in one iteration
QUICK_ROUTING_SHARE = 0.6  # of a round of a plain problem, where the race then matters more
CONSTANT_ROUTING_SHARE = 0.98  # of a round, where one day prices a plan
# Plans for one padding differ by some per cent in true cost, so a small problem, which is
# solved at once, gains from fresh starts. Telling those apart takes more days.
MOST_SITES_TO_RESTART, RESTARTS, RESTARTING_SHARE = 300, 8, 0.45


class Round(NamedTuple):
    costs: FloatArray  # [day] of the best plan so far
    is_out_of_time: bool


def padded_plans(work: Work, inputs: FitInput) -> list[Plan]:
    """Return a plan for each padding that was tried, the best on the training days first."""
    data, log, strategy = inputs.data, inputs.log, inputs.request.strategy

    def tune(work: Work, paddings: list[Padding]) -> None:
        is_late = log.padded is not None and work.deadline.expired()
        if not is_late:
            costs, is_late = _round(work, inputs, paddings)
            log.note_leader("padded", log.tried[0].plan, costs)
        log.note_end(is_late)
        log.padded_had_its_steps &= not is_late

    if data.profile.is_constant:
        tune(
            work.part(Step.CONSTANT_DEMAND, effort=20),
            [Padding(1.0)] * (2 if strategy.routes_side_by_side else 1),
        )
    else:
        tune(work.part(Step.WIDE_PADDINGS, 0.3), wide_paddings(data))
        for tuning in strategy.first_tuning:
            tune(*_part_for(work, inputs, tuning))
    return [tried.plan for tried in log.tried]


def tune_further(work: Work, inputs: FitInput, guide: Plan) -> None:
    """Give the padded plan more time, and the method's plan as another start."""
    strategy = inputs.request.strategy
    if (
        strategy.routes_side_by_side
        and inputs.data.profile.orders_ever.sum() <= MOST_SITES_TO_RESTART
    ):
        by_count = {len(tried.plan.routes): tried.padding for tried in inputs.log.tried[::-1]}
        best = [padding for padding in _paddings(inputs) if padding in by_count.values()][:4]
        _round(
            work.part(Step.FRESH_STARTS, 0.45),
            inputs,
            list(islice(cycle(best), RESTARTS)),
            Plan(()),
        )
    for tuning in strategy.further_tuning:
        part, paddings = _part_for(work, inputs, tuning)
        _round(part, inputs, paddings, guide if tuning.step is Step.GUIDED else None)


def best_padded(work: Work, inputs: FitInput, padded: list[Plan]) -> Plan:
    return padded[0]


def _part_for(work: Work, inputs: FitInput, tuning: Tuning) -> tuple[Work, list[Padding]]:
    tried = _paddings(inputs)
    paddings = tried[: tuning.best] + near_paddings(inputs.data, tried)[: tuning.near]
    return work.part(tuning.step, tuning.share, tuning.effort, tuning.number), paddings


def _paddings(inputs: FitInput) -> list[Padding]:
    return [tried.padding for tried in inputs.log.tried]


def _round(
    work: Work, inputs: FitInput, paddings: list[Padding], guide: Plan | None = None
) -> Round:
    began, data, log, ranked = monotonic(), inputs.data, inputs.log, inputs.log.tried
    own = {tried.padding: tried.plan for tried in ranked}
    starts = [guide or own.get(padding) or log.padded for padding in paddings]
    routing = work.part(Step.ROUTING, _routing_share(inputs, guide))
    stored = routing.get_or_compute(partial(_route_all, routing, inputs, paddings, starts))
    found = [(Padding(*padding), Routing(*routed)) for padding, routed in stored]
    rivals = ranked[:2] + [PaddedPlan(padding, data.whole_plan(r.plan)) for padding, r in found]
    log.contenders = [tried.plan for tried in rivals]
    costs = race(work.part(Step.RACE), inputs.solver, log.contenders, log.training)
    order, best_of = ranking(costs), dict[Padding, PaddedPlan]()
    for tried in [rivals[index] for index in order] + ranked[2:]:
        best_of.setdefault(tried.padding, tried)
    log.tried, log.details["padding"] = list(best_of.values()), rivals[order[0]].padding._asdict()
    log.routings += [(padding, routed.fallback) for padding, routed in found]
    log.padded_seconds += work.part(Step.TIME_TAKEN).get_or_compute(lambda: monotonic() - began)
    is_late = len(found) < len(paddings) or any(routed.is_out_of_time for _, routed in found)
    return Round(costs[order[0]], is_late)


def _routing_share(inputs: FitInput, guide: Plan | None) -> float:
    strategy = inputs.request.strategy
    if inputs.data.profile.is_constant:
        return CONSTANT_ROUTING_SHARE
    if guide == Plan(()):
        return RESTARTING_SHARE
    is_quick = inputs.data.problem.is_plain and strategy.routes_side_by_side
    return QUICK_ROUTING_SHARE if is_quick else strategy.routing_share


def _route_all(
    work: Work, inputs: FitInput, paddings: list[Padding], starts: list[Plan | None]
) -> list[tuple[Padding, Routing]]:
    data, for_districts = inputs.data, None
    if not inputs.request.strategy.routes_side_by_side:
        work, for_districts = work.in_this_process(), work.workers
    count = work.at_least_one_each(len(paddings))

    def calls() -> Calls:
        work_limits = work.work_limits(count, SOLVER_STEPS)
        tasks = zip(work_limits, cycle(paddings), cycle(starts), strict=False)
        for index, (work_limit, padding, start) in enumerate(tasks):
            if work_limit.seconds > 0 or not (index or start):
                shared = data.shared_routes(start or Plan(()))
                seed = int(np.random.SeedSequence(work.key(index)).generate_state(1)[0])
                solve = _solver(data, index)
                yield work.shared(data), padding, shared, work_limit, seed, solve, for_districts

    return [
        (padding, Routing(plan.routes, fallback, is_out_of_time, plan.kinds))
        for padding, (plan, fallback, is_out_of_time) in zip(
            cycle(paddings), work.workers.map(_route_padded, calls()), strict=False
        )
    ]


def _solver(data: SearchData, number: int) -> Solver:
    """Where the routing is all there is to find, the two solvers take turns, as either may win."""
    has_one_trip = data.planned_trips(Plan(())) == 1
    is_second = data.profile.is_constant and has_one_trip and number % 2
    return route_by_annealing if is_second else route_orders


def _route_padded(
    data: SearchData,
    padding: Padding,
    start: Plan,
    work_limit: WorkLimit,
    seed: int,
    solve: Solver,
    workers: Workers | None,
) -> tuple[Plan, int, bool]:
    """Route one padding; where hubs shorten the roads, also as if each were always open.

    Returns the plan, any fallback, and whether time ran out.
    """
    network, orders, found = padded_network(data.network, padding), padded_orders(data, padding), []
    kept = with_fewer_visits(network, start, np.minimum(sizes_of(orders), 1).astype(np.int64))
    through_hubs = data.shortcuts and data.shortcuts.through_hubs
    views, vehicles = [network, through_hubs] if through_hubs else [network], vehicles_of(network)
    for roads in views:
        seconds = work_limit.seconds / len(views)
        request = Request(work_limit.steps, seconds, seed, kept, within_fleet=True)
        routed = route_any(roads, orders, request, workers, solve)
        plan = data.by_shortcuts(routed.plan)
        if all(can_drive(vehicles[k], length_of(network, route, k)) for route, k in plan.items()):
            found.append((plan, routed))
    plan, routed = min(found, key=lambda pair: plan_cost(network, pair[0]))
    worths = [-worth_of(data, route, kind) for route, kind in plan.items()]
    plan = plan.only(np.argsort(worths, kind="stable")[: network.vehicle.available])
    plan = with_fewer_visits(network, plan, data.most_visits)
    return plan, routed.fallback, routed.is_out_of_time
