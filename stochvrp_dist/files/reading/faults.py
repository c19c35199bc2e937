"""The form of what readers tell the user."""

import warnings

from stochvrp_dist.model.errors import InputError, InputWarning

LONGEST_QUOTE = 60


def fault(place: str, cause: str, way_out: str) -> InputError:
    return InputError(f"{place}: {cause}.\n{way_out}")


def warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=2)


def quoted(value: object) -> str:
    """Short and printable, whatever a damaged file held."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(value)[:LONGEST_QUOTE])
    return f'"{text}..."' if len(str(value)) > LONGEST_QUOTE else f'"{text}"'
