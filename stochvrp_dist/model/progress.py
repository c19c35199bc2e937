"""How long work tells the user what it is doing."""


class Progress:
    """A listener that reports nothing. The command line overrides it for terminals and for logs."""

    def phase(self, name: str) -> None:
        """Begin a new phase, which ends the one before."""

    def update(self, fraction: float, detail: str = "") -> None:
        """Say how far along the phase is, from 0 to 1. This may be called very often."""

    def note(self, message: str) -> None:
        """Show something that the user should read, whatever the phase."""
