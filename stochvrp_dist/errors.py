"""What the user is told about their input."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


def without_secrets(text: str) -> str:
    """Hide what signs a URL, as Azure's client repeats it in its errors."""
    return re.sub(r"""([?&](?:sig|client_secret)=)[^&\s'"]+""", r"\1...", text)


class _Discreet(Exception):
    def __str__(self) -> str:
        return without_secrets(super().__str__())


class InputError(_Discreet, ValueError):
    """Wrong input or usage. The message names the file, the place, the cause and the way out."""

    _parts: tuple[str, str] | None = None  # the place and the cause, where `fault` made it


class InputWarning(_Discreet, UserWarning):
    """Input that was usable, but was read in a way that the user should know of."""


class RunError(_Discreet, RuntimeError):
    """Work that failed for a known reason outside the input, such as a cluster with no workers."""


LONGEST_QUOTE = 60


def fault(place: str, cause: str, way_out: str) -> InputError:
    error = InputError(f"{place}: {cause}.\n{way_out}")
    error._parts = place, cause
    return error


def place_and_cause(error: InputError) -> tuple[str, str]:
    return error._parts or ("", str(error))


def quoted(value: object) -> str:
    """Quote a value so that it is short and printable, whatever a damaged file held."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value)[:LONGEST_QUOTE])
    return f'"{text}..."' if len(str(value)) > LONGEST_QUOTE else f'"{text}"'


def warn_of_repeat(what: str, dropped: object, kept: object) -> None:
    message = f"{what} is given more than once, so {quoted(dropped)} is dropped for {quoted(kept)}."
    warnings.warn(message, InputWarning, stacklevel=2)


def some(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few, and count the rest."""
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if listed[most:] else ""
    return ", ".join(map(quoted, listed[:most])) + more


@contextmanager
def collecting(faults: list[str] | None) -> Iterator[None]:
    """Add an InputError to the list and go on after the block. Without a list, let it pass."""
    try:
        yield
    except InputError as error:
        if faults is None:
            raise
        faults += [] if str(error) in faults else [str(error)]
