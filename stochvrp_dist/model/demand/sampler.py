"""The user's own sampler: a function of a numpy Generator and a count of days."""

import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.arrays import checked_orders
from stochvrp_dist.model.demand.days import DrawnDays
from stochvrp_dist.model.sites import Sites

Sampler = Callable[[np.random.Generator, int], object]


@dataclass(frozen=True, eq=False)
class SamplerModel:
    runs_user_code: ClassVar[bool] = True

    name: str  # package.module:function
    sites: Sites
    capacity: float
    function: Sampler | None = None  # None imports it by name, at the first draw
    folder: Path = field(default_factory=Path.cwd)  # a worker may have started elsewhere

    def days(self, count: int, seed: int, stream: int) -> DrawnDays:
        return DrawnDays(self.draw, self.sites.day_shape, count, seed, stream)

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        source = f"sampler {self.name}"
        function = self._imported() if self.function is None else self.function
        try:
            drawn = function(rng, count)
        except Exception as error:
            raise InputError(
                f"{source}: it raised {type(error).__name__}: {error}\n"
                "It must take a numpy Generator and a count, and return days × sites."
            ) from error
        orders = checked_orders(drawn, self.sites, source)
        if len(orders) != count:
            raise InputError(
                f"{source}: it returned {len(orders)} days when asked for {count}.\n"
                "Return as many rows as its second argument says."
            )
        return np.minimum(orders, self.capacity)

    def located(self) -> "SamplerModel":
        """Add the folder of the sampler's module, for workers that search elsewhere."""
        package = sys.modules.get(self.name.partition(":")[0].partition(".")[0])
        file = getattr(package, "__file__", None)
        if self.function is not None or file is None:
            return self
        return replace(self, folder=Path(file).absolute().parents[hasattr(package, "__path__")])

    def to_json(self) -> dict[str, Any]:
        return {"kind": "sampler", "name": self.name}

    def _imported(self) -> Sampler:
        module, _, attributes = self.name.partition(":")
        # An installed command, unlike `python -m`, does not look in the current folder.
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))
        try:
            found: Any = reduce(getattr, attributes.split("."), importlib.import_module(module))
        except Exception as error:
            raise InputError(
                f"sampler {self.name}: it cannot be imported ({type(error).__name__}: {error}).\n"
                "Define it at the top level of a module that is installed or in the current "
                "folder, or give a table of days instead."
            ) from error
        function: Sampler = found
        return function
