"""One reading of the user's files: what settles their doubtful points, and what was noticed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Conventions:
    """`dates` and `decimal` count only where the file itself leaves a doubt."""

    columns: dict[str, str] = field(default_factory=dict)  # the header of each role
    dates: str | None = None  # day-first or month-first
    decimal: str | None = None  # point or comma


@dataclass
class Reading:
    conventions: Conventions = field(default_factory=Conventions)
    faults: list[str] | None = None  # given a list, readers go on past the faults they can
    notes: list[str] = field(default_factory=list)  # the warnings
    facts: list[str] = field(default_factory=list)  # how each file was read
    roles_found: set[str] = field(default_factory=set)  # of `conventions.columns`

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
