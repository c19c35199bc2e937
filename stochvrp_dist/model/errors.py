"""The one error that is the user's to mend."""


class InputError(ValueError):
    """Wrong input or usage. The message names the file, the place, the cause and the way out."""
