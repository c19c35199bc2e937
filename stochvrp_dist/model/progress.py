"""How long work tells the user what it is doing."""


class Progress:
    """Reports nothing. The command line overrides this for terminals and for logs."""

    def phase(self, name: str) -> None:
        """A new phase begins, which ends the one before."""

    def update(self, fraction: float, detail: str = "") -> None:
        """The phase is this far along, from 0 to 1. May be called very often."""

    def note(self, message: str) -> None:
        """Something the user should read, whatever the phase."""
