"""The master with a proximal term, which keeps x from leaping (Ruszczyński, 1986).

It is solved in the dual, where each day mixes its cuts. Weight moves from a day's worst cut to its
best, and x is the centre, shifted by what the mix charges each road above its cost.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from stochvrp_dist.arrays import Float32Array, FloatArray, Int64Array
from stochvrp_dist.kernels.compiling import Function, inlined, kernel, numba

NO_CUT = -1  # the weight that a day leaves unused


class Mix(NamedTuple):
    slopes: Float32Array  # [cut, road] what the cut charges it
    heights: FloatArray  # [cut] its value where x is 0
    weights: FloatArray  # [cut]
    spare: FloatArray  # [day] its chance, less the weights of its cuts
    by_day: Int64Array  # the cuts, day after day
    first: Int64Array  # [day] where its cuts begin there


def vectorised(function: Function) -> Function:
    """Compile a subroutine whose sums may be taken in any order, and so by vector instructions."""
    settings = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "_nrt": False}
    return cast(Function, numba.njit(**settings)(function))


@kernel
def sweep(
    mix: Mix, days: Int64Array, reach: Float32Array, shifted: Float32Array, x: Float32Array
) -> None:
    """Improve these days' weights. `shifted` is x before it is kept from going below 0."""
    for day in days:
        best, high, worst = NO_CUT, 0.0, NO_CUT
        low = 0.0 if mix.spare[day] > 0 else math.inf
        for cut in mix.by_day[mix.first[day] : mix.first[day + 1]]:
            value = mix.heights[cut] - _dot(mix.slopes[cut], x)
            if value > high:
                best, high = cut, value
            if value < low and mix.weights[cut] > 0:
                worst, low = cut, value
        if high > low:
            _move(mix, day, best, worst, high - low, reach, shifted, x)


@inlined
def _move(
    mix: Mix,
    day: int,
    best: int,
    worst: int,
    gain: float,
    reach: Float32Array,
    shifted: Float32Array,
    x: Float32Array,
) -> None:
    rising, falling = mix.slopes[best], mix.slopes[worst]
    up, down = np.float32(best != NO_CUT), np.float32(worst != NO_CUT)
    most = mix.spare[day] if worst == NO_CUT else mix.weights[worst]
    # Counting every road that the longest move would use, the step cannot overshoot.
    curvature = _curvature(rising, up, falling, down, np.float32(most), reach, shifted)
    amount = min(most, gain / max(curvature, 1e-30))
    for road in range(len(x)):
        shifted[road] += (
            np.float32(amount) * reach[road] * (up * rising[road] - down * falling[road])
        )
        x[road] = max(shifted[road], np.float32(0))
    for cut, change in ((best, amount), (worst, -amount)):
        if cut == NO_CUT:
            mix.spare[day] += change
        else:
            mix.weights[cut] += change


@vectorised
def _curvature(
    rising: Float32Array,
    up: np.float32,
    falling: Float32Array,
    down: np.float32,
    amount: np.float32,
    reach: Float32Array,
    shifted: Float32Array,
) -> float:
    total = np.float32(0)
    for road in range(len(reach)):
        change = up * rising[road] - down * falling[road]
        is_used = max(shifted[road], shifted[road] + amount * reach[road] * change) > 0
        total += reach[road] * change * change * np.float32(is_used)
    return float(total)


@vectorised
def _dot(one: Float32Array, other: Float32Array) -> float:
    total = np.float32(0)
    for index in range(len(one)):
        total += one[index] * other[index]
    return float(total)
