"""Growing a sample until its mean is known well enough."""

import math

from stochvrp_dist.analysis.statistics import Moments

FIRST_LOOK = 256  # days; fewer could miss the rare dear ones, and look surer than they are
GROWTH = 1.25


def next_look(days: int) -> int:
    """Return the next sample size at which to test. Sizes are fixed, so the workers have no say."""
    size = FIRST_LOOK
    while size <= days:
        size = math.ceil(size * GROWTH)
    return size


def half_width(costs: Moments) -> float:
    """Return half the width of the 95% interval, as a share of the mean."""
    if costs.interval is None:
        return math.inf
    return (costs.interval[1] - costs.mean) / costs.mean if costs.mean else 0.0


def is_enough(costs: Moments, precision: float | None) -> bool:
    if precision is None or next_look(costs.count - 1) != costs.count:
        return False
    return half_width(costs) <= precision
