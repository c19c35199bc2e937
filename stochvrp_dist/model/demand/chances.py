"""Each site's chance of an order, from a history too short to show it.

A site that was seen on one day in fifty, or on none, is probably like the others of which that is
true. So the spread of chances among the sites is estimated first, by Kiefer and Wolfowitz's
maximum likelihood, and each site gets its mean chance given what it was seen to do.
"""

import numpy as np
from scipy.special import xlogy

from stochvrp_dist.arrays import BoolArray, FloatArray

LEVELS, ROUNDS = 14, 300
# Sites are compared with those that order about as often on the other groups' days.
CLASSES = (1e-9, 0.03, 0.15, 0.6)


def likely_chances(own: BoolArray, others: BoolArray) -> FloatArray:
    """Return the chances from whether [day, site] ordered, in this group and in the others."""
    days, seen = len(own), own.sum(axis=0)
    low = np.append(0, np.geomspace(0.1 / days, 0.45, LEVELS))
    levels = np.concatenate([low, 1 - low[::-1]])
    logs = xlogy(seen[:, np.newaxis], levels) + xlogy(days - seen[:, np.newaxis], 1 - levels)
    likelihood, chances = np.exp(logs - logs.max(axis=1, keepdims=True)), np.zeros(len(seen))
    classes = np.digitize(others.sum(axis=0) / max(len(others), 1), CLASSES)
    for each in np.unique(classes):
        counts, first, number = np.unique(
            seen[classes == each], return_index=True, return_counts=True
        )
        rows, prior = likelihood[classes == each][first], np.full(len(levels), 1 / len(levels))
        for _ in range(ROUNDS):
            posterior = rows * prior / (rows @ prior)[:, np.newaxis]
            prior = number @ posterior / number.sum()
        chances[classes == each] = (posterior @ levels)[counts.searchsorted(seen[classes == each])]
    return np.asarray(chances.round(4))
