"""Vector arithmetic over days. Loads are in vehicles, less the onset of overflow.

Sums are taken in integers. So they vectorise, and are the same on every processor.
"""

import numpy as np

from stochvrp_dist.model.arrays import Float32Array
from stochvrp_dist.model.kernel import inlined

Single = np.float32
ZERO, HALF = Single(0), Single(0.5)


@inlined
def overflow(load: Float32Array, weight: Float32Array, width: Single) -> int:
    total = 0
    for day in range(len(load)):
        total += _penalty(load[day], weight[day], width)
    return total


@inlined
def overflow_with(
    load: Float32Array, extra: Float32Array, weight: Float32Array, width: Single
) -> int:
    total = 0
    for day in range(len(load)):
        total += _penalty(load[day] + extra[day], weight[day], width)
    return total


@inlined
def overflows_if_shared(
    loads: tuple[Float32Array, Float32Array],
    part: Float32Array,
    weight: Float32Array,
    width: Single,
) -> tuple[int, int]:
    """Of two routes, if the first could hand any of `part` to the second."""
    giver, taker = loads
    kept = taken = 0
    for day in range(len(part)):
        handed = _least(_most(HALF * (giver[day] - taker[day]), ZERO), part[day])
        kept += _penalty(giver[day] - handed, weight[day], width)
        taken += _penalty(taker[day] + handed, weight[day], width)
    return kept, taken


@inlined
def balance(
    loads: tuple[Float32Array, Float32Array],
    parts: tuple[Float32Array, Float32Array],
    price_ratio: float,
    width: Single,
) -> None:
    """Split one site's orders anew between a route and one whose overflow is that much cheaper.

    Spare room is shared equally. Overflow is shared so that its marginal prices are equal.
    """
    (dear, cheap), (on_dear, on_cheap) = loads, parts
    portion, most = Single(price_ratio / (1 + price_ratio)), Single(price_ratio) * width
    for day in range(len(dear)):
        both = dear[day] + cheap[day]
        target = _least(_least(HALF * both, portion * both), most)
        handed = _least(_most(dear[day] - target, -on_cheap[day]), on_dear[day])
        dear[day] -= handed
        cheap[day] += handed
        on_dear[day] -= handed
        on_cheap[day] += handed


@inlined
def add(target: Float32Array, source: Float32Array, sign: int) -> None:
    for day in range(len(target)):
        target[day] += Single(sign) * source[day]


@inlined
def assign(target: Float32Array, source: Float32Array, factor: int) -> None:
    for day in range(len(target)):
        target[day] = Single(factor) * source[day]


@inlined
def _penalty(load: Single, weight: Single, width: Single) -> int:
    """Huber's function, times the width: quadratic at first, then linear."""
    over = _most(load, ZERO)
    curved = _least(over, width)
    return int(np.int32(weight * curved * (over - HALF * curved)))


# The built-ins look after NaN, which keeps a loop from being vectorised.
@inlined
def _least(one: Single, other: Single) -> Single:
    return one if one < other else other


@inlined
def _most(one: Single, other: Single) -> Single:
    return one if one > other else other
