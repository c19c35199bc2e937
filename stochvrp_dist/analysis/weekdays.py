"""Which groups of days differ in their orders, by more than days do anyway.

The test is an analysis of variance on whole days, with its null from shuffling their keys.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import in_calendar_order
from stochvrp_dist.model.units import order_sizes

MOST_COMPARED_DAYS, SHUFFLES = 420, 399
CLEAR, DOUBTFUL = 0.01, 0.1  # p-values
OVERWHELMING = 5  # a ratio of variances that counts where days are too few for any p-value
DAYS_FOR_A_LIKENESS = 3  # of each key, to call them alike
WORTH_A_HINT = 0.07  # the spread of the keys' mean days, as a share of the mean day
MOST_KEYS = 12  # beyond this, groups are not compared


class Difference(NamedTuple):
    p_value: float
    is_clear: bool
    spread: float


class Family(NamedTuple):
    """Some keys, and the two families into which they fall, if they differ."""

    keys: tuple[str, ...]
    halves: tuple["Family", ...] = ()

    def members(self) -> list["Family"]:
        return [self, *(member for half in self.halves for member in half.members())]


class Comparison:
    def __init__(self, history: History) -> None:
        recent = slice(-MOST_COMPARED_DAYS, None)
        orders, self._keys = history.orders[recent], np.array(history.keys[recent])
        sizes = order_sizes(orders, orders.max(axis=(0, 1)) + 1e-300)
        roots = np.sqrt(sizes)  # so that ordering at all counts, and one huge order does not
        self._products = roots @ roots.T

    def difference(self, keys: tuple[str, ...]) -> Difference:
        days = np.flatnonzero(np.isin(self._keys, keys))
        present, codes = np.unique(self._keys[days], return_inverse=True)
        if not 1 < len(present) < len(days):
            return Difference(0.0 if len(present) > 1 else 1.0, False, 0.0)
        products, random = self._products[np.ix_(days, days)], np.random.default_rng(0)
        between, total = _between(products, codes), np.trace(products) - products.sum() / len(days)
        if total <= 1e-9 * np.trace(products):
            return Difference(1.0, False, 0.0)
        shuffled = np.array(
            [_between(products, random.permutation(codes)) for _ in range(SHUFFLES)]
        )
        p_value = (1 + (shuffled >= between - 1e-9 * total).sum()) / (1 + SHUFFLES)
        noise = (total - between) / (len(days) - len(present)) * (len(present) - 1)
        is_unmatched = between > OVERWHELMING * noise and shuffled.max() <= between + 1e-9 * total
        spread = np.sqrt(max(between - noise, 0) / (products.sum() / len(days)))
        return Difference(float(p_value), bool(p_value <= CLEAR or is_unmatched), float(spread))

    def family(self, keys: tuple[str, ...], must_be_clear: bool) -> Family:
        """Halve the keys for as long as they clearly differ, or else while they may."""
        if len(keys) == 1:
            return Family(keys)
        found, fewest = self.difference(keys), min((self._keys == key).sum() for key in keys)
        may_differ = found.p_value <= DOUBTFUL or fewest < DAYS_FOR_A_LIKENESS
        if not (found.is_clear or (may_differ and not must_be_clear)):
            return Family(keys)
        days = np.flatnonzero(np.isin(self._keys, keys))
        products = self._products[np.ix_(days, days)]
        parts = (some for size in range(1, len(keys) // 2 + 1) for some in combinations(keys, size))
        one = max(parts, key=lambda some: _between(products, np.isin(self._keys[days], some) * 1))
        halves = one, tuple(key for key in keys if key not in one)
        return Family(keys, tuple(self.family(half, must_be_clear) for half in halves))


def alike(history: History) -> list[tuple[str, ...]]:
    """Return the history's keys, with those together whose days cannot be told apart."""
    keys = tuple(in_calendar_order(history.keys))
    if len(keys) > MOST_KEYS:
        return [(key,) for key in keys]
    members = Comparison(history).family(keys, must_be_clear=False).members()
    return [member.keys for member in members if not member.halves]


def differ_clearly(history: History) -> bool:
    found = Comparison(history).difference(tuple(set(history.keys)))
    return found.p_value <= CLEAR / 2 and found.spread >= WORTH_A_HINT


def _between(products: FloatArray, codes: Int64Array) -> float:
    """Return the sum of squares between groups, from the days' inner products."""
    members = (codes == np.unique(codes)[:, np.newaxis]).astype(float)
    within = ((members @ products) * members).sum(axis=1) / members.sum(axis=1)
    return float(within.sum() - products.sum() / len(codes))
