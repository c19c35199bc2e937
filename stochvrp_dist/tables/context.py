"""One reading of the user's files: what settles their doubtful points, and what was noticed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from stochvrp_dist.options.table import Conventions


@dataclass
class Reading:
    conventions: Conventions = field(default_factory=Conventions)
    faults: list[str] | None = None  # given a list, readers go on past the faults they can
    notes: list[str] = field(default_factory=list)  # the warnings
    facts: list[str] = field(default_factory=list)  # how each file was read
    roles_found: set[str] = field(default_factory=set)  # of `conventions.columns`

    def absorb(self, other: "Reading") -> None:
        self.notes += other.notes
        self.facts += [fact for fact in other.facts if fact not in self.facts]
        self.roles_found |= other.roles_found

    @contextmanager
    def active(self) -> Iterator["Reading"]:
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current() -> Reading:
    return _current.get() or Reading()
