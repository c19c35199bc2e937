"""What the public functions accept."""

import math
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.analysis.precision import USUAL_PRECISION
from stochvrp_dist.errors import InputError
from stochvrp_dist.tables.locations import PathLike

Source: TypeAlias = PathLike | pa.Table | NDArray[Any]
DemandSource: TypeAlias = PathLike | Callable[[np.random.Generator, int], Any]
Scenarios: TypeAlias = int | Literal["auto"]

MOST_DAYS = 1_000_000_000
LOOSEST_PRECISION = 0.25  # so that 0.5, meant as per cent, is refused


def whole_number(flag: str, value: object, least: int) -> int:
    """A plain int, which JSON can hold, from any integer that the user may pass."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} is {value}.\nGive a whole number of at least {least}.")
    return int(value)


def optional_count(flag: str, value: object) -> int | None:
    return None if value is None else whole_number(flag, value, least=1)


def one_of(flag: str, value: object, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f'{flag} is "{value}".\nChoose one of: {", ".join(choices)}.')
    return str(value)


def number(flag: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{flag} is {value!r}.\nGive a number.")
    return float(value)


def optional_number(flag: str, value: object) -> float | None:
    return None if value is None else number(flag, value)


def time_limit_of(value: object) -> float | None:
    seconds = optional_number("--time-limit", value)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--time-limit is {seconds:g}.\nGive a number of seconds above 0.")
    return seconds


def splits_oversize(choice: object) -> bool:
    return one_of("--oversize", choice, ("refuse", "split")) == "split"


def sample_size(scenarios: object, precision: object) -> tuple[int | None, float | None]:
    """A number of days, or for "auto" the precision to reach."""
    if scenarios != "auto":
        if precision is not None:
            raise InputError("--precision says when --scenarios auto has enough days.\nAdd that.")
        count = optional_count("--scenarios", scenarios)
        if count and count > MOST_DAYS:
            raise InputError(f"--scenarios is {count:,}.\nThe limit is {MOST_DAYS:,}.")
        return count, None
    if isinstance(precision, str):
        with suppress(ValueError):
            precision = float(precision.removesuffix("%")) / (100 if "%" in precision else 1)
    share = USUAL_PRECISION if precision is None else number("--precision", precision)
    if not 0 < share < LOOSEST_PRECISION:
        raise InputError(
            f"--precision is {share:g}.\nGive a share of the cost, above 0 and below "
            f"{LOOSEST_PRECISION}: 0.005 is 0.5%."
        )
    return None, share
