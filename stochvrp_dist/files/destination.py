"""Where a folder or file is written, so that it appears whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stochvrp_dist.files.folder import DiskFolder, Folder, MemoryFolder
from stochvrp_dist.files.manifest import Kind
from stochvrp_dist.model.errors import InputError

PathLike = str | Path


def local_path(location: PathLike) -> Path:
    text = os.fspath(location)
    if not text or "://" in text:
        raise InputError(f'"{text}" is not a path on this machine.\nGive a local path.')
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's version fails on "~name")


def open_folder(location: PathLike) -> Folder:
    return DiskFolder(local_path(location).absolute())


class Destination:
    """The `--out` of a command, checked at once so that no long work is wasted."""

    def __init__(self, out: PathLike | None, kind: Kind, overwrite: bool) -> None:
        self._kind = kind
        self._overwrite = overwrite
        self.folder: Folder = MemoryFolder() if out is None else open_folder(out)
        if self.folder.path is not None:
            self._check(self.folder.path)

    @contextmanager
    def writing(self) -> Iterator[Folder]:
        """Gives a draft, which becomes `self.folder` if the block ends well."""
        if self.folder.path is None:
            yield self.folder
            return
        path = self.folder.path.resolve()
        with _drafting(path) as draft:
            yield DiskFolder(draft)
            self._check(path)  # something may have appeared in the meantime
            _swap_in(draft, path)

    def _check(self, path: Path) -> None:
        if not os.path.lexists(path):
            return
        if not self._overwrite:
            raise _exists(path)
        if obstacle := _obstacle_to_replacing(path, self._kind):
            raise InputError(
                f"--overwrite will not replace {path}: {obstacle}.\n"
                "Choose another --out, or clear this one yourself."
            )


@contextmanager
def new_folder(out: PathLike) -> Iterator[Path]:
    """Gives a draft, which becomes the folder if the block ends well."""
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


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    check_file_is_free(path, overwrite)
    path = path.resolve()
    draft = _hidden_beside(path, "partial")
    with _refusing_unwritable(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_file_is_free(path: Path, overwrite: bool) -> None:
    if not os.path.lexists(path):
        return
    if not path.is_file():
        raise InputError(f"--out {path} exists, and is not a file.\nChoose another --out.")
    if not overwrite:
        raise _exists(path)


def _obstacle_to_replacing(path: Path, kind: Kind) -> str | None:
    if not path.is_dir():
        return "it is not a folder"
    if path.resolve() == Path.cwd():
        return "it is the current folder"
    folder = DiskFolder(path)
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
    foreign = [name for name in names if name not in ours and name != ".DS_Store"]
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
    """A rename is atomic only within one file system."""
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.{suffix}")


def _exists(path: Path) -> InputError:
    return InputError(
        f"--out {path} already exists.\nChoose another --out, or pass --overwrite to replace it."
    )


@contextmanager
def _refusing_unwritable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # no fault of the command line
            raise
        raise InputError(
            f"--out {path} cannot be written: {error.strerror}.\nChoose another --out."
        ) from None
