"""How long work tells the user what it is doing."""


class Progress:
    """A listener that reports nothing. The command line overrides it for terminals and for logs."""

    speaker: "Progress | None" = None  # whose phase is shown

    def phase(self, name: str) -> None:
        """Begin a new phase, which ends the one before."""

    def update(self, fraction: float, detail: str = "") -> None:
        """Say how far along the phase is, from 0 to 1. This may be called very often."""

    def note(self, message: str) -> None:
        """Show something that the user should read, whatever the phase."""

    def workers(self, count: int, nodes: int) -> None:
        """Say how many workers a cluster now has up, and on how many nodes."""


class ProgressOf(Progress):
    """Says what each phase is about, such as a group of days. Several may run side by side."""

    def __init__(self, subject: str, progress: Progress) -> None:
        self._subject, self._progress = subject, progress

    def phase(self, name: str) -> None:
        self._progress.speaker = self
        self._progress.phase(f"{self._subject}: {name}")

    def update(self, fraction: float, detail: str = "") -> None:
        if self._progress.speaker is self:  # or else it would seem to be that of another's phase
            self._progress.update(fraction, detail)

    def note(self, message: str) -> None:
        self._progress.note(message)
