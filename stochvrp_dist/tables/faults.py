"""The form of what readers tell the user."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.tables.context import current

MOST_OF_A_KIND = 20


def warn(place: str, message: str) -> None:
    current().notes.append(f"{place}: {message}")
    if current().faults is None:  # or else the notes are shown with the faults
        warnings.warn(f"{place}: {message}", InputWarning, stacklevel=2)


def note_fact(place: str, fact: str) -> None:
    if f"{place}: {fact}" not in current().facts:
        current().facts.append(f"{place}: {fact}")


def refuse(culprits: Sequence[Any] | np.ndarray, explain: Callable[[Any], InputError]) -> None:
    """Raise the first culprit's error. If faults are being collected, add them all and return."""
    collected = current().faults
    for culprit in culprits[:MOST_OF_A_KIND]:
        if collected is None:
            raise explain(culprit)
        collected.append(str(explain(culprit)))
    if collected is not None and len(culprits) > MOST_OF_A_KIND:
        collected[-1] += f" There are {len(culprits) - MOST_OF_A_KIND:,} more like it."
