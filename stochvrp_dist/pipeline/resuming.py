"""Where a command writes, and what an earlier try at it has left there."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.store.checkpoints import Checkpoint
from stochvrp_dist.store.destination import Destination, names_in, open_folder
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.identity import Identity
from stochvrp_dist.store.manifest import Kind, read_manifest
from stochvrp_dist.store.saving import Outage

Draft = tuple[Folder, Checkpoint | None, Any]  # and the state to go on from, if any


class Resumption:
    def __init__(self, out: PathLike | None, kind: Kind, running: RunOptions) -> None:
        """Refuse an `out` that is taken, before any input is read."""
        if running.resume and out is None:
            raise InputError("--resume finds its checkpoint from --out.\nGive the same --out.")
        self.out, self.running, self._kind = out, running, kind
        self._earlier: Folder | None = None
        if running.resume and out is not None and kind.file in names_in(open_folder(out)):
            self._earlier = open_folder(out)
        else:
            self._destination()

    def _destination(self) -> Destination:
        return Destination(self.out, self._kind, self.running.overwrite)

    def continues(self, identity: Identity) -> bool:
        """Tell whether there is earlier work with this identity to go on from."""
        if not self.running.resume or self.out is None:
            return False
        if self._earlier is not None:
            return not identity.differences(
                read_manifest(self._earlier, self._kind).get("identity", {})
            )
        return Checkpoint(self.out, self._kind, identity).is_of_this_command()

    def finished(self, identity: Identity, progress: Progress) -> Folder | None:
        """Return the folder if this very command has finished it, as a restarted job may."""
        if self._earlier is None or self.out is None:
            return None
        checkpoint = Checkpoint(self.out, self._kind, identity)
        stored = read_manifest(self._earlier, self._kind).get("identity", {})
        if self.running.overwrite and (identity.differences(stored) or checkpoint.exists()):
            return None
        identity.require_same(stored, f"The {self._kind.noun} {self._earlier}")
        checkpoint.discard()
        progress.note(f"{self._earlier} is already finished.")
        return self._earlier

    @contextmanager
    def writing(self, identity: Identity, progress: Progress) -> Iterator[Draft]:
        """Yield a draft that becomes `self.folder`. Only then is the checkpoint discarded."""
        destination = self._destination()
        checkpoint = None if self.out is None else Checkpoint(self.out, self._kind, identity)
        state = checkpoint and self._state(checkpoint, progress)
        with destination.writing(progress.note) as folder:
            yield folder, checkpoint, state
        self.folder = destination.folder
        if checkpoint:
            with Outage(str(checkpoint.folder), "It may be deleted.", progress.note).tolerated():
                checkpoint.discard()

    def _state(self, checkpoint: Checkpoint, progress: Progress) -> Any:
        """Return the checkpoint's state to go on from, or None."""
        state = None
        if self.running.resume and checkpoint.exists():
            state = checkpoint.load()
            progress.note(f"Resuming from {checkpoint.folder}.")
            if checkpoint.caveat:
                progress.note(checkpoint.caveat)
        elif self.running.resume:
            progress.note(f"There is no checkpoint at {checkpoint.folder}: starting afresh.")
        elif checkpoint.exists():
            progress.note(
                f"Starting afresh, which will replace {checkpoint.folder}. To go on from there "
                "instead, stop now and add --resume."
            )
        if self.running.resume:
            self._destination().clear_dead_drafts()
        return state
