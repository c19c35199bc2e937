"""The days that a command planned on under format 1, by which its checkpoint is recognised."""

import math
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.within_reach import WithinReach
from stochvrp_dist.pipeline.input_reader import Demand
from stochvrp_dist.readers.day_order import as_dates
from stochvrp_dist.readers.large_history import StoredDays

FEWEST_DAYS_SINCE = 20
LEAST_FACTOR = 1.4
SIGNIFICANCE = 0.002


def days_as_first_chosen(demand: Demand, capacity: float, keeps_all: bool) -> Demand:
    """Choose the days as format 1 did: draws were capped, and a trend could cut a history."""
    if isinstance(demand, StoredDays | WithinReach):
        return demand
    if not isinstance(demand, History):
        return replace(demand, capacity=capacity)
    first = None if keeps_all else _level_shift(demand.totals)
    is_cut = first and as_dates(demand.day_labels)
    return demand.select(np.arange(first, len(demand))) if first and is_cut else demand


def _level_shift(totals: FloatArray) -> int | None:
    """Return the first day at the new level, from daily totals in order, by Pettitt's test."""
    days, ordered = len(totals), np.sort(totals)
    if days <= FEWEST_DAYS_SINCE:
        return None
    # Each day's count of lighter days, less its count of heavier ones.
    lead = np.searchsorted(ordered, totals) + np.searchsorted(ordered, totals, "right") - days
    contrast = float(np.abs(np.cumsum(lead)).max())
    chance = 2 * math.exp(-6 * contrast**2 / (days**3 + days**2))
    # The ranks would put the change too near the middle. Least squares find its day.
    before, excess = np.arange(1, days), np.cumsum(totals - totals.mean())[:-1]
    first = int((excess**2 / (before * (days - before))).argmax()) + 1
    low, high = sorted((totals[:first].mean(), totals[first:].mean()))
    has_lasted = days - first >= max(FEWEST_DAYS_SINCE, days / 2)
    return first if chance < SIGNIFICANCE and high >= LEAST_FACTOR * low and has_lasted else None
