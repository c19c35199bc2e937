"""Whether sites plainly rise and fall together."""

import numpy as np

from stochvrp_dist.model.arrays import FloatArray

SHUFFLES = 19
MARGIN = 1.25


def is_plainly_correlated(orders: FloatArray) -> bool:
    """Tell whether the orders' strongest common factor exceeds those of shuffled days."""
    varying = orders[:, np.ptp(orders, axis=0) > 0]
    if varying.shape[1] < 2:
        return False
    scores, random = (
        (varying - varying.mean(axis=0)) / varying.std(axis=0),
        np.random.default_rng(0),
    )
    by_chance = max(np.linalg.norm(random.permuted(scores, axis=0), 2) for _ in range(SHUFFLES))
    return bool(np.linalg.norm(scores, 2) ** 2 > MARGIN * by_chance**2)
