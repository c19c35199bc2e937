"""A few weighted days that stand for many, so that rare and costly ones are not missed.

A day with a chance of 1/λ can decide a plan. So the days that are looked at grow with λ, as in the
paper, and they are merged or thinned to what a method can afford.
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.units import first_load, is_ordered

SIGHTINGS = 10  # of a day whose chance is 1/λ
SAMPLED_DAYS, MOST_REPEATING, REPEATS = 128, 16, 3  # the last is how often each, on average
MOST_CELLS = 10_000_000  # days × sites


class WeightedDays(NamedTuple):
    days: History
    weights: FloatArray  # [day] 1 on average
    drawn: int  # the days that these stand for
    is_thinned: bool = False  # or else they stand for them exactly

    def mean(self, figures: FloatArray) -> float:
        return float(figures @ self.weights / len(self.weights))


def days_wanted(recourse_factor: float) -> int:
    return math.ceil(SIGHTINGS * recourse_factor)


def sample_size(least: int, recourse_factor: float, sites: int) -> int:
    """Return the days that λ calls for, as far as they fit in memory."""
    return max(least, min(days_wanted(recourse_factor), MOST_CELLS // sites))


def merge_days(orders: FloatArray, most: int, random: np.random.Generator) -> WeightedDays:
    """Merge equal days into weighted ones, in the order of the first. Thin them to the most."""
    _, first, copies = np.unique(orders, axis=0, return_index=True, return_counts=True)
    days, weights = orders[np.sort(first)], copies[np.argsort(first)].astype(np.float64)
    if is_thinned := len(days) > most:
        chances = _chances_of_keeping(_importance(days, weights), most)
        order = random.permutation(len(days))  # systematic sampling, so that the count is exact
        passed = np.floor(np.cumsum(chances[order]) + random.random())
        kept = np.sort(order[np.diff(passed, prepend=0) > 0])
        days, weights = days[kept], weights[kept] / chances[kept]
    return WeightedDays(History.numbered(days), weights / weights.mean(), len(orders), is_thinned)


def repeating(days: Days) -> WeightedDays | None:
    """Return the distinct days, if they are few and each keeps coming back."""
    orders = days.demand(0, min(len(days), SAMPLED_DAYS))
    if len({day.tobytes() for day in orders}) > min(MOST_REPEATING, len(orders) / REPEATS):
        return None
    return merge_days(orders, MOST_REPEATING, np.random.default_rng(0))


def stressed(days: Days, count: int, size: int, random: np.random.Generator) -> WeightedDays:
    """Draw from the first `count` days, the rare ones more often. Any first few are a sample."""
    orders = days.demand(0, count)
    chances = _importance(orders, np.ones(len(orders)))
    chosen = random.choice(len(orders), size, p=chances)
    weights = 1 / (len(orders) * chances[chosen])
    return WeightedDays(History.numbered(orders[chosen]), weights, len(orders), is_thinned=True)


def _importance(days: FloatArray, weights: FloatArray) -> FloatArray:
    """Share out 1 in equal parts: among all days, those with a rare site, and the heaviest."""
    ordered, totals = is_ordered(days), first_load(days).sum(axis=1)
    rarity = (ordered / np.maximum(weights @ ordered, 1)).max(axis=1)
    _, level = np.unique(totals, return_inverse=True)
    as_heavy = np.cumsum(np.bincount(level, weights)[::-1])[::-1][level]
    parts = [weights * part for part in (1.0, rarity, 1 / as_heavy) if np.any(part)]
    return np.asarray(np.mean([part / part.sum() for part in parts], axis=0))


def _chances_of_keeping(importance: FloatArray, count: int) -> FloatArray:
    """Return chances in proportion to the importance, but none above 1, that sum to the count."""
    falling = np.sort(importance)[::-1]
    scales = (count - np.arange(count)) / np.cumsum(falling[::-1])[::-1][:count]
    return np.asarray(np.minimum(importance * scales.max(), 1))
