"""The safety margins that the padded plan tries, and the orders that each gives."""

from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.model.demand.profile import Profile
from stochvrp_dist.model.lines import Lines
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import is_ordered, scale_loads
from stochvrp_dist.routing.scaling import scale_orders, with_longer_routes, with_slack
from stochvrp_dist.search.task import SearchData

FIRST_FILLS = (1.25, 1.1, 0.95, 1.4)  # the padded demand over the mean demand
RARE_CHANCES = (0.08, 0.25, 0.025)
FULLNESS = 0.985  # of the fleet, that routing can reach
CHEAP_RECOURSE = 1.5  # below this λ, having no fixed route is worth a try
TIME_STEPS, PACE_STEPS = (1.12, 0.88, 1.3, 0.7), (1.25, 0.8)
SLACKS = (0.5, 0.0, 1.0)
DIGITS = 9  # so that the unit of the orders leaves no trace


class Padding(NamedTuple):
    """A site's size in routing: `factor` times its mean order, plus `spread` deviations."""

    factor: float
    rare: float = 0.0  # sites that order on a smaller share of days are left out
    spread: float = 0.0
    time: float = 1.0  # multiplies its mean service
    pace: float = 1.0  # multiplies the driving in a route's limits, where idle stops are skipped
    slack: float = 0.0  # the share of a break by which each window is taken to close sooner


class PaddedPlan(NamedTuple):
    padding: Padding
    plan: Plan


def padded_orders(data: SearchData, padding: Padding) -> Orders:
    profile, problem = data.profile, data.problem
    if profile.is_constant:  # to the last part, as a mean is not exact
        day = data.demand(0, 1)
        return scale_orders(problem, within_reach(problem, day))[0]
    sizes = np.column_stack(
        [padding.factor * p.mean_order + padding.spread * p.deviation for p in profile.by_load]
    )
    sizes = (
        np.clip(sizes, 1e-12, 1)
        * (profile.orders_ever & (profile.order_chance >= padding.rare))[:, np.newaxis]
    )
    if problem.is_plain:
        return scale_loads(sizes[:, 0], 1)
    orders = problem.reach.capped((sizes * problem.capacities).reshape(1, *problem.sites.day_shape))
    if problem.clock is None:
        return scale_orders(problem, orders)[0]
    service = np.minimum(
        padding.time * usual_service(problem, profile), problem.reach.time_for(orders)[0]
    )
    return scale_orders(problem, orders, service * is_ordered(orders))[0]


def within_reach(problem: RoutingProblem, days: FloatArray) -> FloatArray:
    """Drop the orders that no vehicle can bring. Only those that may be left can be among them."""
    if problem.unserved_cost is None:
        return days
    is_possible = ~problem.reach.is_impossible(days)[:, :, np.newaxis]
    return np.asarray((np.atleast_3d(days) * is_possible).reshape(days.shape))


def usual_service(problem: RoutingProblem, profile: Profile) -> FloatArray:
    """Return each site's mean service in minutes, over all days."""
    assert problem.clock is not None
    means = np.column_stack([load.mean_order for load in profile.by_load])
    first_load = problem.sites.units(means) * problem.capacity
    return np.asarray(
        problem.clock.service * profile.order_chance + problem.clock.per_unit * first_load
    )


def wide_paddings(data: SearchData) -> list[Padding]:
    paddings = [_filling_vehicles(data, fill, by_spread=False) for fill in FIRST_FILLS]
    paddings += [_filling_vehicles(data, fill, by_spread=True) for fill in FIRST_FILLS[:2]]
    if _service_varies(data):
        paddings = [padding._replace(time=_fill(data, padding)) for padding in paddings]
        paddings += [paddings[0]._replace(time=time) for time in (1.0, 1.6)]
    if _driving_varies(data):
        paddings = [padding._replace(pace=_usual_pace(data)) for padding in paddings]
        paddings.append(paddings[0]._replace(pace=1.0))
    if _breaks_may_delay(data):
        paddings = [padding._replace(slack=SLACKS[0]) for padding in paddings]
    if data.network.recourse_factor < CHEAP_RECOURSE:
        paddings.append(Padding(1.0, rare=2.0))
    return list(dict.fromkeys(paddings))


def near_paddings(data: SearchData, tried: list[Padding]) -> list[Padding]:
    """List untried paddings near the best one and of its kind, and its twin of the other kind."""
    fills, by_spread = [_fill(data, padding) for padding in tried], tried[0].spread > 0
    higher = (1.12, 1.35) if fills[0] == max(fills) else (1.06, 1.025)
    lower = (0.9, 0.75) if fills[0] == min(fills) else (0.945, 0.975)
    steps = [step for pair in zip(higher, lower, strict=True) for step in pair]
    near = [_filling_vehicles(data, fills[0] * step, by_spread) for step in steps]
    near.append(_filling_vehicles(data, fills[0], not by_spread))
    best, timed = tried[0], list[Padding]()
    if _service_varies(data):
        timed += [best._replace(time=round(best.time * step, DIGITS)) for step in TIME_STEPS]
    if _driving_varies(data):
        paces = (min(1.0, round(best.pace * step, DIGITS)) for step in PACE_STEPS)
        timed[2:2] = [best._replace(pace=pace) for pace in paces]
    if _breaks_may_delay(data):
        timed[1:1] = [best._replace(slack=slack) for slack in SLACKS]
    near = [best._replace(factor=padding.factor, spread=padding.spread) for padding in near]
    near = [padding for pair in zip_longest(timed, near) for padding in pair if padding]
    chance = data.profile.order_chance[data.profile.orders_ever]
    sparse = [tried[0]._replace(rare=rare) for rare in RARE_CHANCES if (chance < rare).any()]
    untried = [padding for padding in dict.fromkeys(sparse + near) if padding not in tried]
    return untried or [tried[0]._replace(factor=tried[0].factor * 0.96)]


def padded_network(network: Network, padding: Padding) -> Network:
    """Return the network whose limits allow for the driving that skipping saves, and breaks."""
    network = with_slack(network, padding.slack) if padding.slack else network
    if padding.pace == 1:
        return network
    driving: Any = network.rules.driving * padding.pace
    driving = driving if isinstance(driving, Lines) else driving.astype(np.int32)
    return with_longer_routes(
        network._replace(rules=network.rules._replace(driving=driving)), 1 / padding.pace
    )


def _breaks_may_delay(data: SearchData) -> bool:
    return data.problem.has_breaks and data.network.rules.has_windows


def _driving_varies(data: SearchData) -> bool:
    return data.problem.skips and data.network.rules.is_limited and _usual_pace(data) < 1


def _usual_pace(data: SearchData) -> float:
    """Estimate the share of a route's driving that is left: a tour grows as its stops' root."""
    return round(float(np.sqrt(data.profile.order_chance[data.profile.orders_ever].mean())), 2)


def _service_varies(data: SearchData) -> bool:
    """Tell whether times need a padding. Constant service is planned for as it is."""
    clock, chance = data.problem.clock, data.profile.order_chance
    return clock is not None and bool(
        clock.per_unit or (clock.service * chance * (1 - chance)).sum() > 0.01 * clock.service.sum()
    )


def _fill(data: SearchData, padding: Padding) -> float:
    margin = data.profile.deviation.sum() / data.profile.mean_order.sum()
    return round(float(padding.factor + padding.spread * margin), DIGITS - 3)


def _filling_vehicles(data: SearchData, fill: float, by_spread: bool) -> Padding:
    """Return the nearest padding that just fills a whole number of vehicles."""
    mean, deviation = (float(f.sum()) for f in (data.profile.mean_order, data.profile.deviation))
    room = FULLNESS * min(max(1, round(fill * mean / FULLNESS)), data.network.vehicle.available)
    if not data.problem.is_plain:  # whose vehicles are not all filled, nor all alike
        room = fill * mean
    if by_spread and room > mean and deviation > 0:
        return Padding(1.0, spread=round((room - mean) / deviation, DIGITS))
    return Padding(round(room / mean, DIGITS))
