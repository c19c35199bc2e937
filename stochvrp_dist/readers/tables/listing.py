"""The files that a location stands for: itself, those in a folder, or those of a pattern."""

import glob
import os
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import quote, unquote

import pyarrow as pa

from stochvrp_dist.errors import fault
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import (
    extended,
    file_system_of,
    is_remote,
    local_path,
    shown,
    split_sheet,
)

ENDINGS = {
    *("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".parq"),
    *(".pq", ".arrow", ".feather", ".json", ".jsonl", ".ndjson", ".geojson", ".vrp", ".sol"),
    *(".gz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".tgz"),
}
# What systems, editors and writers of data sets leave beside the data.
LITTER = re.compile(r"[._][^=]*|~\$.*|thumbs\.db|desktop\.ini|.*_\$folder\$", re.IGNORECASE)
ABOUT = re.compile(r"(readme|licen[cs]e|notes?)(\.txt)?", re.IGNORECASE)
NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL")


class Listing(NamedTuple):
    root: str
    files: list[str]  # below the root, with slashes
    others: list[str]  # that are no tables

    def location(self, file: str) -> str:
        if is_remote(self.root):
            return extended(self.root, f"/{quote(file, safe='/=')}")
        return str(Path(self.root, file))


def listing_of(location: PathLike) -> Listing | None:
    """List a folder or a pattern. Anything else is one file, or will be refused as such."""
    text = split_sheet(location)[0]
    found = _remote(text) if is_remote(text) else _local(text)
    if found is None:
        return None
    root, paths = found
    if any("_delta_log/" in path or path.endswith(".metadata.json") for path in paths):
        cause = "it is a Delta or Iceberg table, whose folder also holds rows that were deleted"
        raise fault(shown(text), cause, "Export the table as plain Parquet.")
    return sorted_out(root, paths, shown(text))


def sorted_out(root: str, paths: Iterable[str], name: str) -> Listing:
    """Tell tables from other files by their names, and pass over litter."""
    seen = sorted(path for path in paths if not any(map(_is_litter, path.split("/"))))
    listing = Listing(root, [], [])
    for path in seen:
        file = PurePosixPath(path)
        is_table = file.suffix.lower() in ENDINGS and not ABOUT.fullmatch(file.name)
        (listing.files if is_table else listing.others).append(path)
    if not listing.files:
        cause = "it holds no table" if seen else "no file is there"
        raise fault(name, cause, "Check the path. A table is CSV, xlsx, Parquet or JSON.")
    return listing


def partition_of(path: str) -> dict[str, str]:
    """Return the values that a file's folders give, as in date=2024-03-04/part-0.parquet."""
    folders = takewhile(lambda folder: "=" in folder, path.split("/")[-2::-1])
    pairs = (map(unquote, folder.split("=", 1)) for folder in list(folders)[::-1])
    return {key: "" if value in NO_VALUE else value for key, value in pairs}


def _is_litter(name: str) -> bool:
    return name not in (".", "..") and bool(LITTER.fullmatch(name))


def _local(text: str) -> tuple[str, list[str]] | None:
    path = local_path(text)
    if os.path.isdir(path):  # noqa: PTH112 (Path's version fails on a name that is too long)
        return str(path), _below(path, path)
    root = next((parent for parent in path.parents if os.path.isdir(parent)), path)  # noqa: PTH112
    pattern = str(path.relative_to(root))
    if os.path.lexists(path) or not re.search(r"[*?\[]", pattern):
        return None
    matches = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207
    return str(root), list({file for match in matches for file in _below(root / match, root)})


def _below(path: Path, root: Path) -> list[str]:
    def refuse(error: OSError) -> None:
        raise fault(error.filename, f"it cannot be read ({error.strerror})", "Check its rights.")

    walk = os.walk(path, onerror=refuse, followlinks=True)
    files = [Path(at, name) for at, _, names in walk for name in names] if path.is_dir() else [path]
    return [file.relative_to(root).as_posix() for file in files]


def _remote(uri: str) -> tuple[str, list[str]] | None:
    from pyarrow import fs

    address, mark, options = uri.partition("?")
    base = address[: address.partition("*")[0].rfind("/")] if "*" in address else address
    root, pattern = base + mark + options, address[len(base) + 1 :]
    system, path = file_system_of(root)
    try:
        if system.get_file_info(path).type != fs.FileType.Directory:
            return None
        entries = system.get_file_info(fs.FileSelector(path, recursive=True))
    except (OSError, pa.ArrowException):
        return None
    files = [entry.path[len(path) + 1 :] for entry in entries if entry.is_file]
    return root, [file for file in files if not pattern or _matches(file, pattern)]


def _matches(file: str, pattern: str) -> bool:
    """Match as a shell does. A folder that matches brings its files."""
    if "**" in pattern:
        return fnmatchcase(file, pattern.replace("**/", "*"))
    names, wanted = file.split("/"), pattern.split("/")
    return len(names) >= len(wanted) and all(map(fnmatchcase, names, wanted))
