"""Where a folder or file is written, so that it appears whole or not at all."""

import errno
import glob
import os
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import is_remote, local_path, name_of, parent_of, shown
from stochvrp_dist.store.folder import DiskFolder, Folder, MemoryFolder
from stochvrp_dist.store.manifest import Kind
from stochvrp_dist.store.saving import Tell, persistently

REPORT = "report.html"
COPIES_AT_ONCE = 16
PROBE, UNFINISHED = ".stochvrp-probe", ".stochvrp-uploading"
# These may be in a folder that is overwritten, though its manifest does not list them.
DISPENSABLE = (".DS_Store", REPORT, PROBE, UNFINISHED)


def open_folder(location: PathLike) -> Folder:
    if is_remote(location):
        from stochvrp_dist.store.remote_folder import RemoteFolder

        return RemoteFolder(location)
    return DiskFolder(local_path(location).absolute())


def names_in(folder: Folder) -> list[str]:
    """List the folder's files, or none if there is no such folder."""
    try:
        return folder.names()
    except (FileNotFoundError, NotADirectoryError):
        return []


class _LocalDraft(DiskFolder):
    """The draft of a remote folder. Files that are in the store already stay there."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.elsewhere: list[tuple[Folder, str, str]] = []

    def names(self) -> list[str]:
        return sorted([*super().names(), *(new for _, _, new in self.elsewhere)])

    def take_over(self, source: Folder, old: str, new: str) -> None:
        self.elsewhere.append((source, old, new))


class Destination:
    """The `--out` of a command, checked at once so that no long work is wasted."""

    def __init__(self, out: PathLike | None, kind: Kind, overwrite: bool) -> None:
        self._out, self._kind, self._overwrite = out, kind, overwrite
        self.folder: Folder = MemoryFolder() if out is None else open_folder(out)
        self._has_begun_upload = False
        if out is not None:
            self._check()

    @contextmanager
    def writing(self, tell: Tell = lambda _: None) -> Iterator[Folder]:
        """Yield a draft, which becomes `self.folder` if the block ends well."""
        if self._out is None:
            yield self.folder
        elif self.folder.path is None:
            with _refusing_unwritable(self.folder):
                self.folder.write_bytes(PROBE, b"")
                self.folder.remove(PROBE)
            with tempfile.TemporaryDirectory(prefix="stochvrp-") as scratch:
                yield (local := _LocalDraft(Path(scratch)))
                persistently(partial(self._upload, local), str(self.folder), tell)
        else:
            path = self.folder.path.resolve()
            with _drafting(path) as draft:
                yield DiskFolder(draft)
                self._check()  # something may have appeared in the meantime
                _swap_in(draft, path)

    def clear_dead_drafts(self) -> None:
        """Remove the drafts of a command with the same `--out` that was killed."""
        if self.folder.path is not None:
            path = self.folder.path.resolve()
            for draft in path.parent.glob(f"{glob.escape(_hidden_stem(path))}*.partial"):
                shutil.rmtree(draft, ignore_errors=True)

    def _upload(self, draft: _LocalDraft) -> None:
        """Upload the draft, with the manifest last, as stores have no rename."""
        from stochvrp_dist.store.remote_folder import RemoteFolder

        assert isinstance(self.folder, RemoteFolder)
        manifest = draft.path / self._kind.file
        if not self._has_begun_upload:
            self._check_names(names_in(self.folder))
        self._has_begun_upload = True
        self.folder.write_bytes(UNFINISHED, b"")
        for name in [manifest.name, *set(self.folder.names()) - {UNFINISHED}]:
            self.folder.remove(name)
        with ThreadPoolExecutor(COPIES_AT_ONCE) as pool:
            list(pool.map(lambda names: self.folder.take_over(*names), draft.elsewhere))
        for file in sorted(draft.path.iterdir(), key=lambda file: file == manifest):
            self.folder.upload(file)
        self.folder.remove(UNFINISHED)

    def _check(self) -> None:
        if self.folder.path is None:
            with _refusing_unwritable(self.folder):
                names = names_in(self.folder)
            self._check_names(names)
        elif os.path.lexists(self.folder.path):
            self._check_replacing()

    def _check_names(self, names: list[str]) -> None:
        is_abandoned = UNFINISHED in names and self._kind.file not in names
        if set(names) - {PROBE} and not is_abandoned:
            self._check_replacing()

    def _check_replacing(self) -> None:
        folder = self.folder
        if not self._overwrite:
            raise _exists(folder)
        if obstacle := _obstacle_to_replacing(folder, self._kind):
            raise InputError(
                f"--overwrite will not replace {folder}: {obstacle}.\n"
                "Choose another --out, or clear this one yourself."
            )


@contextmanager
def new_folder(out: PathLike) -> Iterator[Path]:
    """Yield a draft, which becomes the folder if the block ends well."""
    path = local_path(out).absolute()
    if os.path.lexists(path):
        raise InputError(f"--out {out} already exists.\nName a new folder.")
    with _drafting(path) as draft:
        yield draft
        draft.rename(path)


@contextmanager
def _drafting(path: Path) -> Iterator[Path]:
    draft = _hidden_beside(path, "partial")
    with _refusing_unwritable(path):
        draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_file(out: PathLike, content: bytes, overwrite: bool) -> None:
    check_file_is_free(out, overwrite)
    if is_remote(out):
        open_folder(parent_of(out)).write_bytes(name_of(out), content)
        return
    path = local_path(out).resolve()
    draft = _hidden_beside(path, "partial")
    with _refusing_unwritable(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_file_is_free(out: PathLike, overwrite: bool) -> None:
    if is_remote(out):
        if open_folder(out).is_bucket:
            raise InputError(f"--out {shown(out)} is a whole bucket.\nAdd the name of a file.")
        if not overwrite and name_of(out) in names_in(open_folder(parent_of(out))):
            raise _exists(shown(out))
        return
    if not os.path.lexists(path := local_path(out)):
        return
    if not path.is_file():
        raise InputError(f"--out {path} exists, and is not a file.\nChoose another --out.")
    if not overwrite:
        raise _exists(path)


def _obstacle_to_replacing(folder: Folder, kind: Kind) -> str | None:
    if folder.path is not None and not folder.path.is_dir():
        return "it is not a folder"
    if folder.path is not None and folder.path.resolve() == Path.cwd():
        return "it is the current folder"
    names = folder.names()
    if not names:
        return None
    try:
        manifest = folder.read_json(kind.file)
        ours = set(manifest["files"]) if manifest["format"] == kind.format else set()
    except (OSError, ValueError, TypeError, KeyError):
        ours = set()
    if not ours:
        return f"`stochvrp {kind.command}` did not write it"
    foreign = [name for name in names if name not in ours and name not in DISPENSABLE]
    return f'it holds "{foreign[0]}", which is no part of the {kind.noun}' if foreign else None


def _swap_in(draft: Path, path: Path) -> None:
    if not path.exists():
        draft.rename(path)
        return
    replaced = path.rename(_hidden_beside(path, "replaced"))
    try:
        draft.rename(path)
    except BaseException:
        replaced.rename(path)
        raise
    shutil.rmtree(replaced, ignore_errors=True)


def _hidden_beside(path: Path, suffix: str) -> Path:
    """Name a hidden sibling, as a rename is atomic only within one file system."""
    return path.with_name(f"{_hidden_stem(path)}{secrets.token_hex(4)}.{suffix}")


def _hidden_stem(path: Path) -> str:
    return f".{path.name[:40]}.{zlib.crc32(os.fsencode(path.name)):08x}"


def _exists(path: PathLike | Folder) -> InputError:
    return InputError(
        f"--out {path} already exists.\nChoose another --out, or pass --overwrite to replace it."
    )


@contextmanager
def _refusing_unwritable(path: Path | Folder) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # no fault of the command line
            raise
        raise InputError(
            f"--out {path} cannot be written: {error.strerror or error}.\nChoose another --out."
        ) from None
