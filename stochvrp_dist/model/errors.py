"""What the user is told about their input."""


class InputError(ValueError):
    """Wrong input or usage. The message names the file, the place, the cause and the way out."""


class InputWarning(UserWarning):
    """Input that was usable, but was read in a way that the user should know of."""


class RunError(RuntimeError):
    """Work that failed for a known reason outside the input, such as a cluster with no workers."""
