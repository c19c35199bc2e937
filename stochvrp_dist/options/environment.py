"""Intervals that an operator may set in the environment. They never change a result."""

import math
import os
from typing import NamedTuple

from stochvrp_dist.errors import InputError


class Interval(NamedTuple):
    variable: str
    usual: float

    def seconds(self) -> float:
        text = os.environ.get(self.variable) or str(self.usual)
        try:
            if 0 < float(text) < math.inf:
                return float(text)
        except ValueError:
            pass
        raise InputError(f'{self.variable} is "{text}".\nSet it to a number of seconds above 0.')


CALL_TIMEOUT = Interval("STOCHVRP_CALL_TIMEOUT", 300)
CHECKPOINT_INTERVAL = Interval("STOCHVRP_CHECKPOINT_SECONDS", 5)
