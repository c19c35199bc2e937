"""What is taken from the environment. It never changes a result."""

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
WORKER_WAIT = Interval("STOCHVRP_WORKER_WAIT_SECONDS", 1800)
STORE_WAIT = Interval("STOCHVRP_STORE_WAIT_SECONDS", 300)
SERVER_TIMEOUT = Interval("STOCHVRP_SERVER_TIMEOUT", 20)
CHECKPOINT_INTERVAL = Interval("STOCHVRP_CHECKPOINT_SECONDS", 5)


JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # which Ray gives to the program of a job


def is_in_ray_job() -> bool:
    return JOB_VARIABLE in os.environ and "RAY_ADDRESS" in os.environ
