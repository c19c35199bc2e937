"""Where compiled kernels are kept: under a hash of their source and of all that it rests on.

numba's own cache overlooks a change to a callee in another file, and starts afresh whenever the
code is moved, as it is each time a job is shipped to a cluster.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from (stochvrp_dist\.[\w.]+) import (.*)", re.MULTILINE)


class Locator:
    """The locator through which numba finds a kernel's cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(cache_folder() / self.get_source_stamp())

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return fingerprint(self._function.__module__)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


@cache
def fingerprint(module: str) -> str:
    """Return a hash of the module's source and of all that it imports from this package."""
    source, imported = _path_of(module).read_text("utf-8"), []
    for origin, names in _OWN_IMPORT.findall(source):
        if _path_of(origin).exists():
            imported.append(origin)
        else:
            imported += [f"{origin}.{name.split()[0]}" for name in names.split(",")]
    return hashlib.sha256((source + "".join(map(fingerprint, imported))).encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stochvrp"
    folder = Path(os.environ.get("STOCHVRP_CACHE") or usual)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="stochvrp-kernels-"))
    return folder


def _path_of(module: str) -> Path:
    return _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
