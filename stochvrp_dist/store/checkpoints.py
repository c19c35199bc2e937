"""The folder OUT.checkpoint, from which a stopped command goes on."""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import extended
from stochvrp_dist.store.destination import names_in, open_folder
from stochvrp_dist.store.folder import CHECKPOINT_ENDING
from stochvrp_dist.store.identity import Identity
from stochvrp_dist.store.manifest import Kind, reporting_damage
from stochvrp_dist.store.migrations import routes_of_format_1
from stochvrp_dist.store.parts import PREFIX, SHIFTS_PREFIX, Parts
from stochvrp_dist.store.result_tables import PricedDays
from stochvrp_dist.store.row_groups import bytes_in
from stochvrp_dist.store.saving import NO_ROOM, Saver, Tell

FORMAT_VERSION = 3
STATE = "checkpoint.json"
PART_PREFIX = "part-"
PART_BYTES, MOST_WAITING_BYTES = 16e6, 1e9


class Checkpoint:
    def __init__(self, out: PathLike, kind: Kind, identity: Identity) -> None:
        inside = "/" if open_folder(out).is_bucket else ""
        self.folder = open_folder(extended(out, inside + CHECKPOINT_ENDING))
        self._format, self._identity = f"{kind.format}-checkpoint", identity
        self.caveat: str | None = None  # on what `load` could not use

    def exists(self) -> bool:
        return STATE in names_in(self.folder)

    def is_of_this_command(self) -> bool:
        if not self.exists():
            return False
        with reporting_damage(self.folder, STATE):
            return not self._identity.differences(dict(self.folder.read_json(STATE)["identity"]))

    def load(self) -> Any:
        with reporting_damage(self.folder, STATE):
            stored = self.folder.read_json(STATE)
            is_ours, version = stored["format"] == self._format, int(stored["format_version"])
        if not is_ours or version > FORMAT_VERSION:
            raise InputError(
                f"{self.folder} was written by another command, or by a newer stochvrp.\n"
                "Resume it with that, or leave --resume out to start afresh."
            )
        with reporting_damage(self.folder, STATE):
            if stored["checksum"] != _checksum(stored["state"]):
                raise ValueError("its checksum is wrong")
            identity = dict(stored["identity"])
        self._identity.require_same(identity, f"The checkpoint {self.folder}")
        if version > 1 or "results" not in stored["state"]:
            return stored["state"]
        values, then = self._identity.values, self._identity.in_format_1
        if values | then != values or values["--oversize"] == "split":
            self.caveat = (
                "An earlier release made it, which chose other days or sent every full load by "
                "recourse. So planning starts again."
            )
            return {"seconds": 0.0, "results": {}}
        self.caveat = "An earlier release made it. Its routes are kept, and are priced again."
        with reporting_damage(self.folder, STATE):
            return stored["state"] | {"results": routes_of_format_1(stored["state"]["results"])}

    def save(self, state: Any) -> None:
        header = {"format": self._format, "format_version": FORMAT_VERSION}
        text = json.dumps(state).encode()  # once, as it may be large
        head = json.dumps(
            header | {"identity": self._identity.values, "checksum": zlib.crc32(text)}
        )
        with self.writing():
            self.folder.write_bytes(STATE, head[:-1].encode() + b', "state": ' + text + b"}")

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            kept = "The last one is intact: add --resume" if self.exists() else "Run it again"
            cause = f"{error.strerror or error}, so no checkpoint could be written.\n"
            message = f"{cause}{kept} once there is room."
            raise OSError(error.errno, message, str(self.folder)) from None

    def discard(self) -> None:
        """Remove only files of ours, and the state first, as it names the others."""
        for name in sorted(names_in(self.folder), key=lambda name: name != STATE):
            if name.lstrip(".").startswith((STATE, PART_PREFIX, PREFIX, SHIFTS_PREFIX)):
                self.folder.remove(name)
        if self.folder.path is not None:
            with suppress(OSError):
                self.folder.path.rmdir()


def _checksum(state: Any) -> int:
    return zlib.crc32(json.dumps(state).encode())


class SavedDays:
    """The days priced so far. They are written in the background, inside `saver`'s block."""

    def __init__(
        self, checkpoint: Checkpoint, earlier: dict[str, Any] | None, tell: Tell, in_parts: bool
    ) -> None:
        self._checkpoint, self._tell, self._in_parts = checkpoint, tell, in_parts
        with reporting_damage(checkpoint.folder, STATE):
            self._count = int(earlier["parts"]) if earlier else 0
            # For each of its own files of days, those that the workers wrote of their deliveries.
            self._written: list[list[str]] = earlier.get("written", []) if earlier else []
        self._waiting: list[PricedDays] = []
        self._bytes_given, self._bytes_saved = 0, 0
        self._is_given_up = False
        self.saver = Saver(self._save, f"the checkpoint {checkpoint.folder}", tell)
        if in_parts and not earlier:
            checkpoint.discard()  # now, as the workers write there before the first save

    def stored(self, with_deliveries: bool) -> Iterator[PricedDays]:
        """Yield the saved days. Those of an earlier release have no shifts."""
        names = names_in(self._checkpoint.folder)
        for number in range(self._count):
            days = self._read(number, "days")
            if self._in_parts:
                parts = Parts(self._checkpoint.folder, tuple(self._written[number]))
                yield PricedDays(days, None, parts=parts)
            else:
                deliveries = self._read(number, "deliveries") if with_deliveries else None
                has_shifts = with_deliveries and _name(number, "shifts") in names
                yield PricedDays(
                    days, deliveries, shifts=self._read(number, "shifts") if has_shifts else None
                )

    def keeping(self, batches: Iterable[PricedDays]) -> Iterator[PricedDays]:
        for batch in batches:
            self.saver.require_room()
            if not self._is_given_up:
                self._keep(batch)
            yield batch

    def forget(self) -> None:
        """Save no further days."""
        self._is_given_up, self._waiting = True, []

    def _keep(self, batch: PricedDays) -> None:
        self._waiting.append(batch)
        self._bytes_given += _bytes_of(batch)
        if self._bytes_given - self._bytes_saved > MOST_WAITING_BYTES:
            self.saver.save_now()
            if self.saver.outage.failure is not None:
                self.forget()
                self._tell("Warning: too many days wait for the checkpoint, so it gets no more.")
        elif self._bytes_given - self._bytes_saved > PART_BYTES:
            self.saver.save_soon()

    def _save(self) -> None:
        """Write the waiting days, and then the state, so that it names only whole parts."""
        if not (batches := self._waiting.copy()):
            return
        with self._checkpoint.writing():
            if self._count == 0 and not self._in_parts:
                self._checkpoint.discard()  # an older state must not name the new parts
            for table in batches[0].rows():
                with self._checkpoint.folder.stream_table(_name(self._count, table)) as append:
                    for batch in batches:
                        append(batch.rows()[table])
        names = [name for batch in batches if batch.parts for name in batch.parts.names]
        written = [*self._written, names] if self._in_parts else []
        self._checkpoint.save({"parts": self._count + 1, "written": written})
        self._count, self._written = self._count + 1, written
        self._bytes_saved += sum(map(_bytes_of, batches))
        del self._waiting[: len(batches)]

    def _read(self, part: int, table: str) -> pa.Table:
        with reporting_damage(self._checkpoint.folder, _name(part, table)):
            return self._checkpoint.folder.read_table(_name(part, table))


def _bytes_of(batch: PricedDays) -> int:
    return sum(map(bytes_in, batch.rows().values()))


def _name(part: int, table: str) -> str:
    return f"{PART_PREFIX}{part:06}-{table}.parquet"
