"""Results of finished steps, by name. A resumed run passes through them again at no cost."""

import json
import re
from collections.abc import Callable
from typing import Any

from stochvrp_dist.model.deadline import monotonic


class StepCache:
    """A cache of steps that keeps nothing. Results must be JSON data, for checkpoints."""

    def get_or_compute(self, name: str, compute: Callable[[], Any]) -> Any:
        return compute()

    def latest(self, pattern: str) -> Any:
        """Return the last result that is known under a name like this, or None."""
        return None

    def shorten(self, name: str, shortened: Callable[[Any], Any]) -> None:
        """Drop those parts of a result that a later step has superseded."""


State = dict[str, Any]  # "seconds" of work so far, and "results" by name


class CheckpointedCache(StepCache):
    def __init__(self, save: Callable[[State], None], earlier: State | None) -> None:
        self._save = save
        self._results: dict[str, Any] = dict(earlier["results"]) if earlier else {}
        self._began = monotonic() - (earlier["seconds"] if earlier else 0)
        self._computing: dict[str, list[str]] = {}  # with the steps that each has asked for
        self._steps, self._saved_steps = 0, 0
        self.before_each_step: Callable[[], None] = lambda: None

    def get_or_compute(self, name: str, compute: Callable[[], Any]) -> Any:
        self.before_each_step()
        for whole, parts in self._computing.items():
            parts += [name] if name.startswith(f"{whole}/") else []
        if name not in self._results:
            self._computing[name] = parts = []
            try:
                # Through JSON now, so that a resumed run is handed just what this one is.
                self._results[name] = json.loads(json.dumps(compute()))
            finally:
                del self._computing[name]
            for part in parts:  # a resumed run gets the whole, and never asks for these
                self._results.pop(part, None)
            self._steps += 1
        return self._results[name]

    def latest(self, pattern: str) -> Any:
        names = [name for name in self._results if re.fullmatch(pattern, name)]
        return self._results[names[-1]] if names else None

    def shorten(self, name: str, shortened: Callable[[Any], Any]) -> None:
        self._results[name] = shortened(self._results[name])

    def save_if_changed(self) -> None:
        """Save the results. This may be called from another thread."""
        if (steps := self._steps) > self._saved_steps:
            self._save({"seconds": monotonic() - self._began, "results": self._results.copy()})
            self._saved_steps = steps
