"""A folder behind a URI, such as a prefix in an S3 bucket."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from pyarrow import fs

from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import file_system_of, shown
from stochvrp_dist.store.folder import CHECKPOINT_ENDING, Folder

OBJECT_STORES = ("s3", "gcs", "abfs")  # which have buckets, and need no folders to be made
WRITING_WHOLE = ("s3", "gcs")  # on Azure, opening a file for writing empties it at once


class RemoteFolder(Folder):
    def __init__(self, location: PathLike) -> None:
        self._location = location
        self.system, self.root = file_system_of(location)

    def __reduce__(self) -> tuple[Any, ...]:
        """Let a worker open it with its own machine's credentials."""
        return RemoteFolder, (self._location,)

    def __str__(self) -> str:
        return shown(self._location)

    @property
    def is_bucket(self) -> bool:
        return "/" not in self.root.strip("/")

    def names(self) -> list[str]:
        entries = self.system.get_file_info(fs.FileSelector(self.root, allow_not_found=True))
        if not entries:
            raise FileNotFoundError(errno.ENOENT, "No such folder", str(self))
        return sorted(entry.base_name for entry in entries if not self._is_apart(entry.base_name))

    def _is_apart(self, name: str) -> bool:
        """Tell whether this is no part of the folder: its checkpoint, or an abandoned draft."""
        return (self.is_bucket and name == CHECKPOINT_ENDING) or _is_draft(name)

    def upload(self, file: Path) -> None:
        with file.open("rb") as source, self._output(file.name) as sink:
            sink.upload(source, buffer_size=1 << 23)

    def take_over(self, source: Folder, old: str, new: str) -> None:
        """The store copies it, so it does not pass through this machine."""
        assert isinstance(source, RemoteFolder)
        self.system.copy_file(f"{source.root}/{old}", f"{self.root}/{new}")

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.system.delete_file(f"{self.root}/{name}")

    def _open(self, name: str) -> BinaryIO:
        file: BinaryIO = self.system.open_input_file(f"{self.root}/{name}")
        return file

    @contextmanager
    def _create(self, name: str) -> Iterator[BinaryIO]:
        file = io.BytesIO()
        yield file
        with self._output(name) as sink:
            sink.write(file.getvalue())

    @contextmanager
    def _output(self, name: str) -> Iterator[Any]:
        target = draft = f"{self.root}/{name}"
        if self.system.type_name not in OBJECT_STORES:
            self.system.create_dir(self.root)
        if self.system.type_name not in WRITING_WHOLE:
            draft = f"{self.root}/.{name}.partial"
        with self.system.open_output_stream(draft, compression=None) as sink:
            yield sink
        if draft != target:
            self._replace(draft, target)

    def _replace(self, draft: str, target: str) -> None:
        try:
            self.system.move(draft, target)
        except NotImplementedError:  # a flat Azure account; the server finishes a copy by itself
            self.system.copy_file(draft, target)
            self.system.delete_file(draft)


def _is_draft(name: str) -> bool:
    return name.startswith(".") and name.endswith(".partial")
