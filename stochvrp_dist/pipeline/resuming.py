"""Where a command writes, and what an earlier try at it has left there."""

from typing import Any

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.store.checkpoints import Checkpoint, Identity, differences, require_same
from stochvrp_dist.store.destination import Destination, names_in, open_folder
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.manifest import Kind, read_manifest
from stochvrp_dist.tables.locations import PathLike


class Resumption:
    def __init__(self, out: PathLike | None, kind: Kind, overwrite: bool, resume: bool) -> None:
        """Refuses an `out` that is taken, before any input is read."""
        if resume and out is None:
            raise InputError("--resume finds its checkpoint from --out.\nGive the same --out.")
        self._out, self._kind, self._overwrite, self._resume = out, kind, overwrite, resume
        self._earlier: Folder | None = None
        if resume and out is not None and kind.file in names_in(open_folder(out)):
            self._earlier = open_folder(out)
        else:
            self.destination()

    def destination(self) -> Destination:
        return Destination(self._out, self._kind, self._overwrite)

    def checkpoint(self, identity: Identity, first: Identity | None = None) -> Checkpoint | None:
        """`first` is the identity that format 1 gave the command, if that may be another."""
        return None if self._out is None else Checkpoint(self._out, self._kind, identity, first)

    def finished(
        self, identity: Identity, progress: Progress, first: Identity | None = None
    ) -> Folder | None:
        """A job that is restarted just after its end has nothing left to do."""
        if self._earlier is None or (checkpoint := self.checkpoint(identity)) is None:
            return None
        stored = read_manifest(self._earlier, self._kind).get("identity", {})
        if first and stored.keys() < identity.keys():  # an earlier release knew fewer options
            identity = first
        if self._overwrite and (differences(stored, identity) or checkpoint.exists()):
            return None
        require_same(stored, identity, f"The {self._kind.noun} {self._earlier}")
        checkpoint.discard()
        progress.note(f"{self._earlier} is already finished.")
        return self._earlier

    def state(self, checkpoint: Checkpoint | None, progress: Progress) -> Any:
        """What to go on from, or None."""
        if checkpoint is None:
            return None
        state = None
        if self._resume and checkpoint.exists():
            state = checkpoint.load()
            progress.note(f"Resuming from {checkpoint.folder}.")
            if checkpoint.caveat:
                progress.note(checkpoint.caveat)
        elif self._resume:
            progress.note(f"There is no checkpoint at {checkpoint.folder}: starting afresh.")
        elif checkpoint.exists():
            progress.note(
                f"Starting afresh, which will replace {checkpoint.folder}. To go on from there "
                "instead, stop now and add --resume."
            )
        if self._resume:
            self.destination().clear_dead_drafts()
        return state
