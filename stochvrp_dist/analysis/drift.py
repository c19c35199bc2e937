"""Whether some days are like those that a plan expected, and what differs most.

The test is by permutation within each group of days, so it holds however skewed the costs are.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray

LEVEL = 0.015  # the chance that one figure is called unusual on days like the expected ones
PERMUTATIONS = 2000
NOISE = 1e-9


class Check(NamedTuple):
    """A daily figure's mean on the new days, and what was expected of so many."""

    mean: float
    expected: float
    low: float
    high: float

    @property
    def holds(self) -> bool:
        return self.low <= self.mean <= self.high


def relative_sizes(orders: FloatArray) -> FloatArray:
    """Return each day's typical order as a multiple of its site's usual, from [day, site] orders.

    Unlike a day's total, it is moved neither by a few vast orders nor by a holiday with few.
    """
    is_order = orders > 0
    logs = np.log(np.where(is_order, orders, 1))
    usual = logs.sum(axis=0) / np.maximum(is_order.sum(axis=0), 1)
    excess = ((logs - usual) * is_order).sum(axis=1)
    return np.asarray(np.exp(excess / np.maximum(is_order.sum(axis=1), 1)))


class Samples:
    """The expected days and the new ones. Each new day's group must be among the expected."""

    def __init__(self, expected_groups: list[str], new_groups: list[str]) -> None:
        groups, self._expected = np.array(expected_groups + new_groups), len(expected_groups)
        self._members = [np.flatnonzero(groups == group) for group in sorted(set(new_groups))]
        # A sum with these is the new days' mean, less that expected of their mix of groups.
        self._weights = np.zeros(len(groups))
        for days in self._members:
            is_new = days >= self._expected
            ratio = is_new.sum() / (~is_new).sum()
            self._weights[days] = np.where(is_new, 1, -ratio) / len(new_groups)

    @cached_property
    def _shuffled_weights(self) -> FloatArray:
        """Return the [permutation, day] weights, had the days of each group come in that order."""
        random, weights = np.random.default_rng(0), np.zeros((PERMUTATIONS, len(self._weights)))
        for days in self._members:
            order = random.permuted(np.tile(days, (PERMUTATIONS, 1)), axis=1)
            np.put_along_axis(weights, order, self._weights[days], axis=1)
        return weights

    def check(self, expected: FloatArray, new: FloatArray) -> Check:
        values = np.concatenate([expected, new])
        gaps = self._shuffled_weights @ values
        usual = float(new.mean() - self._weights @ values)
        low = usual + np.quantile(gaps, LEVEL / 2, method="lower") - NOISE * abs(usual)
        high = usual + np.quantile(gaps, 1 - LEVEL / 2, method="higher") + NOISE * abs(usual)
        return Check(float(new.mean()), usual, max(float(low), 0.0), float(high))

    def most_drifted(
        self, expected: FloatArray, new: FloatArray, most: int
    ) -> list[tuple[int, float, float]]:
        """Rank the columns of [day, column] amounts by their change, in standard errors.

        Returns each one's place, its expected mean and its mean on the new days.
        """
        values = np.concatenate([expected, new])
        gap, mean = self._weights @ values, new.mean(axis=0)
        variance = sum((self._weights[d] ** 2).sum() * values[d].var(axis=0) for d in self._members)
        score = np.abs(gap) / np.sqrt(variance + (NOISE * values.max(axis=0)) ** 2 + 1e-300)
        order = [n for n in np.argsort(-score, kind="stable")[:most].tolist() if score[n] > 1]
        return [(n, max(float(mean[n] - gap[n]), 0.0), float(mean[n])) for n in order]
