"""One reading of the user's files: its conventions, and the faults and facts that it finds."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.options.table import Conventions

MOST_OF_A_KIND = 20
SKIP_THEM = " Or pass --skip-bad-rows to leave such rows out."


class Column(NamedTuple):
    is_used: bool
    looks_like: str | None = None  # something that a plan may need, such as "a time"


@dataclass
class Reading:
    conventions: Conventions = field(default_factory=Conventions)
    faults: list[str] | None = None  # given a list, readers go on past the faults they can
    notes: list[str] = field(default_factory=list)  # the warnings
    facts: list[str] = field(default_factory=list)  # how each file was read
    unknown_sites: set[str] = field(default_factory=set)  # that are among the faults
    roles_found: set[str] = field(default_factory=set)  # of `conventions.columns`
    columns: dict[str, dict[str, Column]] = field(default_factory=dict)  # by file and header
    is_quiet: bool = False  # its warnings are only noted
    set_aside: list[InputError] | None = None  # given a list, it takes the faults of single rows

    def absorb(self, other: "Reading") -> None:
        self.notes += [note for note in other.notes if note not in self.notes]
        self.facts += [fact for fact in other.facts if fact not in self.facts]
        self.roles_found |= other.roles_found
        for file, columns in other.columns.items():
            for header, column in columns.items():
                self.note_column(file, header, column)

    def note_column(self, file: str, header: str, column: Column) -> None:
        """A file may be read in two roles, and what either uses or excuses needs no warning."""
        known = self.columns.setdefault(file, {}).get(header, column)
        self.columns[file][header] = Column(
            known.is_used or column.is_used, known.looks_like and column.looks_like
        )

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


def warn(place: str, message: str) -> None:
    if f"{place}: {message}" in current().notes:
        return
    current().notes.append(f"{place}: {message}")
    if (
        current().faults is None and not current().is_quiet
    ):  # or else the notes are shown with the faults
        warnings.warn(f"{place}: {message}", InputWarning, stacklevel=2)


def note_fact(place: str, fact: str) -> None:
    if f"{place}: {fact}" not in current().facts:
        current().facts.append(f"{place}: {fact}")


def refuse(culprits: Sequence[Any] | np.ndarray, explain: Callable[[Any], InputError]) -> None:
    """Raise the first culprit's error. If faults are being collected, add them all and return."""
    collected, aside = current().faults, current().set_aside
    if aside is not None:
        aside += map(explain, culprits)
        return
    for culprit in culprits[:MOST_OF_A_KIND]:
        if collected is None:
            raise explain(culprit)
        collected.append(str(explain(culprit)))
    if collected is not None and len(culprits) > MOST_OF_A_KIND:
        collected[-1] += f" There are {len(culprits) - MOST_OF_A_KIND:,} more like it."
