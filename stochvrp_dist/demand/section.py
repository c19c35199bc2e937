"""One table of a model's settings, whose faults name the key."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stochvrp_dist.errors import InputError


@dataclass(frozen=True)
class Section:
    source: str
    values: dict[str, Any]
    path: tuple[str, ...] = ()

    def fault(self, cause: str, way_out: str) -> InputError:
        place = f", [{'.'.join(self.path)}]" if self.path else ""
        return InputError(f"{self.source}{place}: {cause}.\n{way_out}")

    def allow_only(self, keys: Sequence[str]) -> None:
        for key in self.values:
            if key not in keys:
                raise self.fault(f'"{key}" is not a setting here', f"Use {', '.join(keys)}.")

    def number(self, key: str, default: float, most: float = math.inf) -> float:
        if key not in self.values:
            return default
        value = self.values[key]
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and 0 <= value <= min(most, 1e100)):
            allowed = "of at least 0" if math.isinf(most) else f"from 0 to {most:g}"
            raise self.fault(f"{key} is {value!r}", f"Give a number {allowed}, such as 0.5.")
        return float(value)

    def child(self, key: str) -> "Section":
        values = self.values.get(key, {})
        path = (*self.path, key)
        if not isinstance(values, dict):
            raise self.fault(
                f"{key} is {values!r}, not a table", f"Put its settings under [{'.'.join(path)}]."
            )
        return Section(self.source, values, path)

    def children(self, key: str) -> dict[str, "Section"]:
        """List the subtables by name, so that the draws do not depend on the file's order."""
        parent = self.child(key)
        return {name: parent.child(name) for name in sorted(parent.values)}
