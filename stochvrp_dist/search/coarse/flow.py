"""Vector arithmetic over days. Loads are in vehicles, less the onset of the penalty.

Sums are taken in integers. So they vectorise, and are the same on every processor.
"""

import math

import numpy as np

from stochvrp_dist.arrays import Float32Array
from stochvrp_dist.kernels.compiling import inlined

Single = np.float32
ZERO, HALF = Single(0), Single(0.5)
LARGEST_SUM = 2**30  # of any one order's weighted costs, so that 32 bits hold it
PARTS_IN_A_SUM = Single(2**18)
CACHE_LINE = 64


def aligned_zeros(*shape: int) -> Float32Array:
    """Return zeros that begin on a cache line, as loops over others take a fifth longer."""
    size = math.prod(shape) * Single().itemsize
    space = np.zeros(size + CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % CACHE_LINE :][:size].view(Single).reshape(shape)


@inlined
def penalty(load: Float32Array, weight: Float32Array) -> int:
    total = 0
    for day in range(len(load)):
        over = most(load[day], ZERO)
        total += int(HALF * weight[day] * over * over)
    return total


@inlined
def shedding_cost(shed: Float32Array, threshold: Single, weight: Float32Array) -> int:
    total = np.int32(0)
    for day in range(len(shed)):
        total = plus(total, weight[day] * shed[day] * threshold)
    return int(total)


@inlined
def balance(
    loads: tuple[Float32Array, Float32Array], parts: tuple[Float32Array, Float32Array]
) -> None:
    """Split one site's orders anew between two routes, to make their loads as equal as may be."""
    (one, other), (on_one, on_other) = loads, parts
    for day in range(len(one)):
        handed = least(most(HALF * (one[day] - other[day]), -on_other[day]), on_one[day])
        one[day] -= handed
        other[day] += handed
        on_one[day] -= handed
        on_other[day] += handed


@inlined
def relieve(load: Float32Array, part: Float32Array, shed: Float32Array, threshold: Single) -> None:
    """Split a site's orders between a route and recourse, to bring the load to the threshold."""
    for day in range(len(load)):
        handed = least(most(load[day] - threshold, -shed[day]), part[day])
        load[day] -= handed
        part[day] -= handed
        shed[day] += handed


@inlined
def hand_over(
    loads: tuple[Float32Array, Float32Array],
    parts: tuple[Float32Array, Float32Array],
    handed: Float32Array,
) -> None:
    """Move the parts as `balance` does, but only note in `handed` what that does to the loads."""
    (one, other), (on_one, on_other) = loads, parts
    for day in range(len(one)):
        handed[day] = least(most(HALF * (one[day] - other[day]), -on_other[day]), on_one[day])
    add(on_one, handed, -1)
    add(on_other, handed, 1)


@inlined
def hand_over_at(
    loads: tuple[Float32Array, Float32Array],
    parts: tuple[Float32Array, Float32Array],
    toll: Single,
    weight: Float32Array,
    handed: Float32Array,
) -> bool:
    """Do as `hand_over` does, with a toll on the second route. Tell whether anything moved."""
    (one, other), (on_one, on_other), moved = loads, parts, np.int32(0)
    for day in range(len(one)):
        urge = one[day] - toll * weight[day]
        wanted = least(HALF * (urge - other[day]), urge)
        handed[day] = least(most(wanted, -on_other[day]), on_one[day])
        moved |= np.int32(handed[day] != ZERO)
    if moved:
        add(on_one, handed, -1)
        add(on_other, handed, 1)
    return bool(moved)


@inlined
def total(amounts: Float32Array) -> int:
    """Return the sum, in small whole parts of a vehicle."""
    parts = np.int32(0)
    for day in range(len(amounts)):
        parts = plus(parts, PARTS_IN_A_SUM * amounts[day])
    return int(parts)


@inlined
def hand_to_recourse(
    load: Float32Array,
    parts: tuple[Float32Array, Float32Array],
    threshold: Single,
    handed: Float32Array,
) -> bool:
    """Move the parts as `relieve` does, note the amounts in `handed`, and tell if any moved."""
    (part, shed), moved = parts, np.int32(0)
    for day in range(len(load)):
        handed[day] = least(most(load[day] - threshold, -shed[day]), part[day])
        moved |= np.int32(handed[day] != ZERO)
    if moved:
        add(part, handed, -1)
        add(shed, handed, 1)
    return bool(moved)


@inlined
def congested(load: Single, settled: Single, congestion_weight: Single) -> Single:
    """Return a route's price of room: its settled load, and a share of what has come since."""
    return settled + congestion_weight * (load - settled)


@inlined
def add_mixed(
    total: Float32Array,
    factors: tuple[Float32Array, Float32Array],
    sign: int,
    room: Single,
    fullest: Float32Array,
    is_first: bool,
) -> None:
    """Add a product to one of a route's loads, and keep its fullest load up to date."""
    (amount, mix), floor = factors, Single(-1e30) if is_first else Single(1e30)
    for day in range(len(total)):
        total[day] += Single(sign) * amount[day] * mix[day]
        fullest[day] = most(least(fullest[day], floor), total[day] - room)


@inlined
def add(target: Float32Array, source: Float32Array, sign: int) -> None:
    for day in range(len(target)):
        target[day] += Single(sign) * source[day]


@inlined
def copy(target: Float32Array, source: Float32Array) -> None:
    for day in range(len(target)):
        target[day] = source[day]


@inlined
def fill(target: Float32Array, value: Single) -> None:
    for day in range(len(target)):
        target[day] = value


@inlined
def plus(total: np.int32, term: Single) -> np.int32:
    """Add a term in 32 bits, so that one vector instruction takes twice as many days."""
    return np.int32(np.int32(total) + np.int32(term))


# Python's `min` and `max` test for NaN, which keeps a loop from being vectorised.
@inlined
def least(one: Single, other: Single) -> Single:
    return one if one < other else other


@inlined
def most(one: Single, other: Single) -> Single:
    return one if one > other else other
