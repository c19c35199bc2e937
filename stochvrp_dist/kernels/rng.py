"""Random numbers for kernels: SplitMix64, whose whole state is one array cell."""

import math

import numpy as np
from numpy.typing import NDArray

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import inlined, natural

Rng = NDArray[np.uint64]


def new_rng(*keys: int) -> Rng:
    return np.random.SeedSequence(keys).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """Return a number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@inlined
def between(rng: Rng, low: float, high: float) -> float:
    return low + (high - low) * uniform(rng)


@inlined
def randint(rng: Rng, count: int) -> int:
    return natural(int(uniform(rng) * count))


@inlined
def acceptance_threshold(rng: Rng, temperature: float) -> float:
    """Draw by how much simulated annealing lets this move raise the cost."""
    return -temperature * math.log(1.0 - uniform(rng))


@inlined
def shuffle(rng: Rng, values: Int32Array, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = randint(rng, last + 1)
        values[last], values[other] = values[other], values[last]
