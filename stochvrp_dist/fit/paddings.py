"""The safety margins that the padded plan tries, and the orders that each gives."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.search.task import SearchData

FIRST_FILLS = (1.25, 1.1, 0.95, 1.4)  # the padded demand over the mean demand
RARE_CHANCES = (0.08, 0.25)
FULLNESS = 0.985  # of the fleet, that routing can reach
CHEAP_RECOURSE = 1.5  # below this λ, having no fixed route is worth a try
DIGITS = 9  # so that the unit of the orders leaves no trace


class Padding(NamedTuple):
    """A site's size in routing: `factor` times its mean order, plus `spread` deviations."""

    factor: float
    rare: float = 0.0  # sites that order on a smaller share of days are left out
    spread: float = 0.0


class PaddedPlan(NamedTuple):
    padding: Padding
    plan: Plan


def padded_loads(data: SearchData, padding: Padding) -> Int32Array:
    profile = data.profile
    if profile.is_constant:  # to the last part, as a mean is not exact
        return np.asarray(data.loads(0, 1)[0])
    sizes = padding.factor * profile.mean_order + padding.spread * profile.deviation
    is_routed = profile.orders_ever & (profile.order_chance >= padding.rare)
    return scale_loads(np.clip(sizes, 1e-12, 1) * is_routed, 1)


def wide_paddings(data: SearchData) -> list[Padding]:
    paddings = [_filling_vehicles(data, fill, by_spread=False) for fill in FIRST_FILLS]
    paddings += [_filling_vehicles(data, fill, by_spread=True) for fill in FIRST_FILLS[:2]]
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
    chance = data.profile.order_chance[data.profile.orders_ever]
    sparse = [tried[0]._replace(rare=rare) for rare in RARE_CHANCES if (chance < rare).any()]
    untried = [padding for padding in dict.fromkeys(sparse + near) if padding not in tried]
    return untried or [tried[0]._replace(factor=tried[0].factor * 0.96)]


def _fill(data: SearchData, padding: Padding) -> float:
    margin = data.profile.deviation.sum() / data.profile.mean_order.sum()
    return round(float(padding.factor + padding.spread * margin), DIGITS - 3)


def _filling_vehicles(data: SearchData, fill: float, by_spread: bool) -> Padding:
    """Return the nearest padding that just fills a whole number of vehicles."""
    mean, deviation = (float(f.sum()) for f in (data.profile.mean_order, data.profile.deviation))
    room = FULLNESS * min(max(1, round(fill * mean / FULLNESS)), data.network.vehicle.available)
    if by_spread and room > mean:
        return Padding(1.0, spread=round((room - mean) / deviation, DIGITS))
    return Padding(round(room / mean, DIGITS))
