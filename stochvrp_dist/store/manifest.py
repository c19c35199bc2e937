"""run.json and evaluation.json: what a folder is, and how it was made."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.store.folder import Folder

FORMAT_VERSION = 6  # the latest. A folder has the earliest that can hold it
PACKAGES = ("stochvrp-dist", "numpy", "numba", "ortools", "pyarrow", "pyvrp", "ray", "scipy")

Manifest = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    noun: str
    command: str  # the one that writes such a folder

    @property
    def file(self) -> str:
        return f"{self.noun}.json"

    @property
    def format(self) -> str:
        return f"stochvrp-{self.noun}"


RUN = Kind("run", "plan")
EVALUATION = Kind("evaluation", "evaluate")


def write_manifest(folder: Folder, kind: Kind, content: Manifest, version: int = 1) -> None:
    """Write the manifest. Call this last, since it lists the folder's files."""
    header = {
        "format": kind.format,
        "format_version": version,
        "created": datetime.now(UTC).isoformat(),
    }
    footer = {"versions": _versions(), "files": sorted([*folder.names(), kind.file])}
    folder.write_json(kind.file, header | content | footer)


def amend_manifest(folder: Folder, kind: Kind, manifest: Manifest, changes: Manifest) -> None:
    """Change some entries. The folder stays the same result, so whoever has it open can go on."""
    require_unchanged(folder, kind, manifest)
    folder.write_json(kind.file, read_manifest(folder, kind) | changes)


def read_manifest(folder: Folder, kind: Kind) -> Manifest:
    way_out = f"Give the folder that `stochvrp {kind.command} --out` wrote."
    try:
        names = folder.names()
    except OSError as error:
        if not isinstance(error, FileNotFoundError | NotADirectoryError):
            way_out = "Check that it is in reach, and that you may read it."
        raise InputError(f"{folder}: {error.strerror or error}.\n{way_out}") from None
    if kind.file not in names:
        raise InputError(f"{folder} is no {kind.noun} folder: it has no {kind.file}.\n{way_out}")
    with reporting_damage(folder, kind.file):
        manifest: Manifest = folder.read_json(kind.file)
        ours = manifest["format"] == kind.format
        newer = manifest["format_version"] > FORMAT_VERSION
    if not ours:
        raise InputError(f"{folder}: its {kind.file} was not written by stochvrp.\n{way_out}")
    if newer:
        raise InputError(
            f"{folder} has format version {manifest['format_version']}, but this stochvrp reads "
            f"up to version {FORMAT_VERSION}.\nUpgrade stochvrp-dist to open it."
        )
    with reporting_damage(folder, kind.file):
        missing = sorted(set(manifest["files"]) - set(names))
    if missing:
        raise _damaged(folder, missing[0], "the file is missing")
    return manifest


def require_unchanged(folder: Folder, kind: Kind, manifest: Manifest) -> None:
    """Refuse a folder that was overwritten, as its tables would belong to other routes."""
    if read_manifest(folder, kind)["created"] != manifest["created"]:
        raise InputError(f"{folder} was replaced after it was opened.\nOpen it again.")


@contextmanager
def reporting_damage(folder: Folder, name: str) -> Iterator[None]:
    """Report any error in decoding a file of ours as damage to that file."""
    try:
        yield
    except MemoryError:
        raise
    except KeyError as error:
        raise _damaged(folder, name, f"cannot find {error}") from None
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        pa.ArrowException,
    ) as error:
        raise _damaged(folder, name, str(error).partition("\n")[0].rstrip(".")) from None


def _damaged(folder: Folder, name: str, cause: str) -> InputError:
    return InputError(
        f"{folder} is damaged. {name}: {cause}.\nRestore the folder from a copy, or make it again."
    )


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in PACKAGES:
        # Code that was shipped to a cluster is importable without being installed.
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
