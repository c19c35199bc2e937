"""Compiling with numba, and a cache that notices a change in any module a kernel rests on.

Kernels never allocate: Python hands them every array. That lets numba drop reference counting,
which otherwise costs more than the work when arrays travel in named tuples.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba as _numba

numba: Any = _numba  # its own types leave out the settings used here
Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from (stochvrp_dist\.[\w.]+) import (.*)", re.MULTILINE)
_CALLED_BY_KERNELS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL but ignores Ctrl-C: be brief."""
    return _compile(function, nogil=True, no_cfunc_wrapper=True)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return _compile(function, **_CALLED_BY_KERNELS)


def inlined(function: Function) -> Function:
    """A subroutine so small that passing its arguments would cost more than running it."""
    return _compile(function, forceinline=True, **_CALLED_BY_KERNELS)


def view(function: Function) -> Function:
    """One expression that slices an array. Without reference counts, only inlining allows that."""
    return _compile(function, inline="always")


@cache
def fingerprint(module: str) -> str:
    """A hash of the module's source and of all that it imports from this package."""
    source = _path_of(module).read_text("utf-8")
    imported = []
    for origin, names in _OWN_IMPORT.findall(source):
        is_package = not _path_of(origin).exists()
        imported += (
            [f"{origin}.{n.split()[0]}" for n in names.split(",")] if is_package else [origin]
        )
    return hashlib.sha256((source + "".join(map(fingerprint, imported))).encode()).hexdigest()[:16]


def _path_of(module: str) -> Path:
    return _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")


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


def _compile(function: Function, **options: bool | str) -> Function:
    # numba reads its cache folder here, once per function; the caller's own setting is put back.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / fingerprint(function.__module__))
    try:
        compiled = numba.njit(cache=True, error_model="numpy", _nrt=False, **options)(function)
    finally:
        numba.config.CACHE_DIR = previous
    _compile_once_for_all_integers(compiled)
    return cast(Function, compiled)


def _compile_once_for_all_integers(compiled: Any) -> None:
    """Left alone, numba compiles a callee anew for every literal and every integer width."""
    resolve = compiled.get_call_template

    def widen(kind: Any) -> Any:
        is_signed = isinstance(kind, numba.types.Integer) and kind.signed
        return numba.int64 if is_signed else numba.types.unliteral(kind)

    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(widen, kinds)), named)
