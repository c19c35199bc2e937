"""What the public functions accept."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.files.destination import PathLike
from stochvrp_dist.model.errors import InputError

Source: TypeAlias = PathLike | pa.Table | NDArray[Any]
DemandSource: TypeAlias = PathLike | Callable[[np.random.Generator, int], Any]


def whole_number(flag: str, value: object, least: int) -> int:
    """A plain int, which JSON can hold, from any integer that the user may pass."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} is {value}.\nGive a whole number of at least {least}.")
    return int(value)


def optional_count(flag: str, value: object) -> int | None:
    return None if value is None else whole_number(flag, value, least=1)
