"""All reading and writing inside a run or evaluation folder, wherever it is kept."""

import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from stochvrp_dist.store.row_groups import RowGroupWriter, Rows, as_parquet, as_table

CHECKPOINT_ENDING = ".checkpoint"


class Folder(ABC):
    """Named files of JSON and Parquet: formats that cannot carry code."""

    path: Path | None = None

    @property
    def is_bucket(self) -> bool:
        """Tell whether this is all of a store, so that nothing of ours can lie beside it."""
        return False

    @abstractmethod
    def names(self) -> list[str]: ...

    @abstractmethod
    def _open(self, name: str) -> BinaryIO: ...

    @abstractmethod
    def _create(self, name: str) -> AbstractContextManager[BinaryIO]: ...

    @abstractmethod
    def remove(self, name: str) -> None: ...

    def read_bytes(self, name: str) -> bytes:
        with self._open(name) as file:
            return file.read()

    def write_bytes(self, name: str, content: bytes | memoryview) -> None:
        """Write a file atomically, so that a failure leaves it as it was."""
        with self._create(name) as file:
            file.write(content)

    def take_over(self, source: "Folder", old: str, new: str) -> None:
        """Make a file of another folder one of this too."""
        self.write_bytes(new, source.read_bytes(old))

    def read_json(self, name: str) -> Any:
        with self._open(name) as file:
            return json.load(file)

    def write_json(self, name: str, data: Any) -> None:
        self.write_bytes(name, json.dumps(data, indent=2).encode() + b"\n")

    def read_table(self, name: str) -> pa.Table:
        return as_table(self.read_bytes(name))

    def write_table(self, name: str, table: pa.Table) -> None:
        self.write_bytes(name, as_parquet(table).to_pybytes())

    @contextmanager
    def stream_table(self, name: str) -> Iterator[Callable[[Rows], None]]:
        """Yield a function that appends rows. It must be called at least once."""
        with self._create(name) as file:
            writer = RowGroupWriter(file)
            yield writer.append
            writer.finish()


class DiskFolder(Folder):
    path: Path

    def __init__(self, path: Path) -> None:
        self.path = path

    def __str__(self) -> str:
        return str(self.path)

    def names(self) -> list[str]:
        return sorted(entry.name for entry in self.path.iterdir())

    def _open(self, name: str) -> BinaryIO:
        return (self.path / name).open("rb")

    @contextmanager
    def _create(self, name: str) -> Iterator[BinaryIO]:
        self.path.mkdir(parents=True, exist_ok=True)
        draft = self.path / f".{name}.partial"
        try:
            with draft.open("wb") as file:
                yield file
                # A rename must not reach the disk before the contents do.
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path / name)
        finally:
            draft.unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def take_over(self, source: Folder, old: str, new: str) -> None:
        assert source.path is not None
        try:
            os.link(source.path / old, self.path / new)
        except OSError:  # some file systems have no links
            super().take_over(source, old, new)


class MemoryFolder(Folder):
    """A folder in memory, for the results of a Python call that names no `out`."""

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}

    def __str__(self) -> str:
        return "the result in memory"

    def names(self) -> list[str]:
        return sorted(self._files)

    def _open(self, name: str) -> BinaryIO:
        return io.BytesIO(self._files[name])

    @contextmanager
    def _create(self, name: str) -> Iterator[BinaryIO]:
        file = io.BytesIO()
        yield file
        self._files[name] = file.getvalue()

    def remove(self, name: str) -> None:
        self._files.pop(name, None)
