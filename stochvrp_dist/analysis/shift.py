"""Whether demand moved to another level, and has stayed there for most of the history."""

import math

import numpy as np

from stochvrp_dist.model.arrays import FloatArray

FEWEST_DAYS_SINCE = 20
LEAST_FACTOR = 1.4  # smaller changes come and go with the seasons
SIGNIFICANCE = 0.002


def level_shift(totals: FloatArray) -> int | None:
    """The first day at the new level, from daily totals in calendar order, by Pettitt's test."""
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
