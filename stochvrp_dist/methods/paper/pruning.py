"""Taking the waste out of the paper's construction, and keeping its guarantee.

Copies and stops are only ever removed, and routes shortened. Further days say which removals pay,
so that the plan does not fit the sample's accidents. None is made that would leave the sampled days
dearer than the construction did, so whatever is proven of that on those days holds for the result.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import DAY_FIGURES, SAVINGS
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.model.demand.sample import WeightedDays, merge_days, sample_size
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.network import cost_of
from stochvrp_dist.routing.plans import shortened
from stochvrp_dist.search.race import RACING_EFFORT

BUILDING_SHARE = 0.7  # of a pruned method's time
GUIDING_DAYS, FIRST_LOOK = 256, 16
CAUTION = 2.0  # standard errors by which a removal must be losing, to be priced no further
LEAST_GAIN = 1e-9
TRIALS_PER_CALL = 4


class Removal(NamedTuple):
    route: Route
    site: int | None = None  # or else one copy of the whole route


class Guide(NamedTuple):
    """The days that say which removals pay."""

    solver: DaySolver
    sample: WeightedDays

    def costs(self, plan: Plan, start: int = 0, stop: int | None = None) -> FloatArray:
        """Return the days' costs, with their recourse weighted."""
        answers = self.solver.answer(plan, self.sample.days.orders[start:stop], RACING_EFFORT)
        recourse = answers.cost - answers.fixed_cost
        return np.asarray(answers.fixed_cost + recourse * self.sample.weights[start:stop])


def building(work: Work, inputs: FitInput) -> Work:
    """Leave time for pruning."""
    share = 1.0 if inputs.request.options.literal else BUILDING_SHARE
    return replace(work, deadline=work.deadline.share(share))


def pruned(work: Work, inputs: FitInput, built: Plan, sample: WeightedDays) -> Plan:
    """Return the shared routes to deliver, and record the sampled days' cost before and after."""
    log, whole = inputs.log, inputs.data.whole_plan
    log.contenders = [whole(built)]

    @cache
    def sampled_cost(plan: Plan) -> float:
        return sample.mean(inputs.solver.answer(plan, sample.days.orders).cost)

    before, plan = sampled_cost(built), built
    if inputs.request.options.literal:
        log.details |= {"sampled_cost_literal": before, "sampled_cost": before}
        return built
    work.progress.phase("Pruning copies and stops")
    pruning = _Pruning(work.part(Step.PRUNING), inputs, lambda plan: sampled_cost(plan) <= before)
    for plan in pruning.rounds(built):
        log.contenders = [whole(plan)]
    after = sampled_cost(plan)
    log.details |= {"sampled_cost_literal": before, "sampled_cost": after}
    cut_short = " Time ran out before it was done." if pruning.is_out_of_time else ""
    log.remarks.append(
        f"Pruning kept {len(plan.routes):,} of the construction's {len(built.routes):,} routes, "
        f"and took the cost on the sampled days from {before:,.6g} to {after:,.6g}.{cut_short}"
    )
    if pruning.is_out_of_time:
        log.stop_reason = None
        log.note_end(True)
    return plan


class _Pruning:
    def __init__(self, work: Work, inputs: FitInput, is_allowed: Callable[[Plan], bool]) -> None:
        self._work, self._data, self._is_allowed = work, inputs.data, is_allowed
        problem, random = inputs.request.problem, np.random.default_rng(work.key())
        drawn = sample_size(GUIDING_DAYS, problem.recourse_factor, len(problem.sites))
        sample = merge_days(inputs.data.demand(0, drawn), GUIDING_DAYS, random)
        self._guide = Guide(inputs.solver, sample)
        inputs.log.note_days("pruning", range(sample.drawn))
        self.is_out_of_time = False

    def rounds(self, built: Plan) -> Iterator[Plan]:
        """Yield the plan after each round. Stops are tried once no whole route can go."""
        plan = Plan.of(
            self._work.part(Step.COPIES).get_or_compute(partial(self._few_copies, built))
        )
        yield plan
        with_stops = False
        for number in count():
            step = partial(self._round, plan, with_stops)
            routes, self.is_out_of_time = self._work.part(
                Step.PRUNING_PASS, of=number
            ).get_or_compute(step)
            is_settled, plan = Plan.of(routes) == plan, Plan.of(routes)
            yield plan
            if self.is_out_of_time or (is_settled and with_stops):
                return
            with_stops |= is_settled

    def _few_copies(self, built: Plan) -> Sequence[Route]:
        """Keep as many copies of every route as pay, and one more if there is time to try each."""
        short = self._data.by_shortcuts(built)
        copies = Counter(_shorter(self._data.network, route) for route in short.routes)
        plans: list[Plan] = []
        for most in range(1, 1 + max(copies.values(), default=0)):
            plans.append(Plan.of(r for r, own in copies.items() for _ in range(min(own, most))))
            if (
                plans[1:]
                and self._guide.costs(plans[-1]).mean() > self._guide.costs(plans[-2]).mean()
            ):
                plans.pop(-1 if self._work.deadline.expired() else -2)
                break
        return next((plan for plan in plans[::-1] if self._is_allowed(plan)), built).routes

    def _round(self, plan: Plan, with_stops: bool) -> tuple[Sequence[Route], bool]:
        """Price every removal on the workers. Make those that pay, best first, while they do."""
        work, network, costs = self._work, self._data.network, self._guide.costs(plan)
        routes = list(dict.fromkeys(plan.routes))
        removals = [Removal(route) for route in routes]
        removals += [Removal(r, site) for r in routes if with_stops and r[1:] for site in r]
        table = table_of(DAY_FIGURES, figures=costs[:, np.newaxis])
        calls = (
            (work.shared(self._guide), table, [_without(network, plan, r) for r in some])
            for some in (
                removals[n : n + TRIALS_PER_CALL] for n in range(0, len(removals), TRIALS_PER_CALL)
            )
            if not work.deadline.expired()
        )
        replies = work.workers.map(_savings, calls)
        gains = [gain for reply in replies for gain in array_in(reply, "saving")]
        now = {route: route for route in routes}  # what has become of each
        for index in np.argsort(np.negative(gains), kind="stable"):
            route, site = removals[index]
            if gains[index] <= 0 or work.deadline.expired():
                break
            if now[route] not in plan.routes or (site and site not in now[route]):
                continue
            trial = _without(network, plan, Removal(now[route], site))
            if (own := _if_cheaper(self._guide, costs, trial)) is not None and self._is_allowed(
                trial
            ):
                if site and len(trial.routes) == len(plan.routes):
                    now[route] = trial.routes[plan.routes.index(now[route])]
                plan, costs = trial, own
        return plan.routes, work.deadline.expired()


def _without(network: Network, plan: Plan, removal: Removal) -> Plan:
    routes, (route, site) = list(plan.routes), removal
    left = () if site is None else tuple(stop for stop in route if stop != site)
    routes[routes.index(route)] = left and _shorter(network, left)
    return Plan.of(routes)


def _shorter(network: Network, route: Route) -> Route:
    """Shorten a route on the real roads, which may favour one direction."""
    either = (shortened(network, stops) for stops in (route, route[::-1]))
    return min(either, key=lambda stops: cost_of(network, stops))


def _savings(guide: Guide, present: pa.Table, trials: list[Plan]) -> pa.Table:
    costs = array_in(present, "figures")[:, 0]
    priced = (_if_cheaper(guide, costs, trial) for trial in trials)
    savings = [0.0 if own is None else float((costs - own).mean()) for own in priced]
    return table_of(SAVINGS, saving=savings)


def _if_cheaper(guide: Guide, present: FloatArray, trial: Plan) -> FloatArray | None:
    """Return the trial's costs if it is cheaper, and stop pricing it once it clearly is not."""
    costs = np.zeros(0)
    while len(costs) < len(present):
        costs = np.append(costs, guide.costs(trial, len(costs), max(FIRST_LOOK, 2 * len(costs))))
        loss = costs - present[: len(costs)]
        if len(costs) < len(present) and loss.mean() > CAUTION * loss.std() / math.sqrt(len(loss)):
            return None
    return costs if costs.mean() < present.mean() * (1 - LEAST_GAIN) else None
