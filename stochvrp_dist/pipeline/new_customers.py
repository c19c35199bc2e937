"""A history that lacks some of the sites, which are planned from their demand instead."""

from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import some
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.stand_ins import StandIns
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.pipeline.impossible import impossible_order, impossible_orders
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.readers.tables.reading import refuse, warn

MULTIPLES = np.array([1, 1.1, 1.25, 1.5, 2, 3, 5, 10])  # of its demand, at which an order is capped
SAMPLED_CELLS = 5_000_000  # of a history that is too large to hold
MADE_UP = (
    "these sites are not in it, so their orders are made up from their demand and from those of "
    "the sites near them"
)


def stand_ins_for(
    days: History | StoredDays, is_listed: BoolArray, problem: RoutingProblem, name: str
) -> StandIns | None:
    """Find the sites that have a demand, and that no row of the history names."""
    sites = problem.sites
    if sites.demand is None:
        return None
    (new,) = np.nonzero(is_ordered(sites.demand[np.newaxis])[0] & ~is_listed & problem.may_order)
    count = len(days) if isinstance(days, History) else 1 + SAMPLED_CELLS // len(sites)
    if not (len(new) and (orders := days.demand(0, min(count, len(days)))).any()):
        return None
    warn(name, f"{MADE_UP}: {some(sites.ids[site] for site in new)}.")
    return StandIns.of(sites, new, _largest_multiples(problem, sites.demand, new), orders)


def with_stand_ins(days: History | StoredDays, stand_ins: StandIns) -> History | StoredDays:
    if isinstance(days, StoredDays):
        return replace(days, stand_ins=stand_ins)
    stand_ins.fill(orders := days.orders.copy(), days.day_labels)
    return History(days.day_labels, orders, days.keys)


def _largest_multiples(problem: RoutingProblem, demand: FloatArray, new: Int64Array) -> FloatArray:
    is_possible = ~impossible_orders(problem, np.multiply.outer(MULTIPLES, demand))[:, new]
    refuse(new[~is_possible[0]], lambda s: impossible_order(problem, "The sites", s, demand[s]))
    return np.asarray((MULTIPLES[:, np.newaxis] * is_possible).max(axis=0))
