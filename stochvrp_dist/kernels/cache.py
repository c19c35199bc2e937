"""Where compiled kernels are kept: each in a file, named by a hash of all that it is made from.

numba's own cache overlooks a change to a callee in another file. It also starts afresh when a
comment changes, or when the code is moved, as it is each time a job is shipped to a cluster.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args

import numba as _numba
from numba.core.caching import NullCache

numba: Any = _numba
KEPT_SECONDS = 30 * 24 * 3600  # after its last use
COMPILER_FILES = ("compiling.py", "computed_arcs.py", "linking.py", "references.py")


class KernelCache(NullCache):
    """What numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], variant_of: Callable[[Any], str]) -> None:
        self._function, self._variant_of = function, variant_of

    @cached_property
    def name(self) -> str:
        parts = [_compiler(), *_parts_of(self._function, set())]
        return f"{self._function.__name__}-{_digest(parts)}"

    def has(self, variant: str) -> bool:
        return any(any(folder.glob(f"{self.name}-{variant}-*.kernel")) for folder in _folders())

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in (folder / self._file(signature) for folder in _folders()):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                parts = pickle.loads(path.read_bytes())
                with suppress(OSError):
                    path.touch()
                return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk only costs the next process some time
            _prune(cache_folder())
            draft = cache_folder() / f"draft-{os.urandom(8).hex()}.kernel"
            draft.write_bytes(numba.core.serialize.dumps(compiled._reduce()))
            draft.replace(cache_folder() / self._file(signature))

    def _file(self, signature: Any) -> str:
        return f"{self.name}-{self._variant_of(signature)}-{_digest(signature)}.kernel"


@cache
def cache_folder() -> Path:
    """Return the folder for new kernels: a temporary one, if the usual one is read-only."""
    try:
        _usual_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_usual_folder()).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="stochvrp-kernels-"))
    return _usual_folder()


def _usual_folder() -> Path:
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("STOCHVRP_CACHE") or caches / "stochvrp")


def _folders() -> Iterator[Path]:
    yield _usual_folder()
    yield cache_folder()


def _prune(folder: Path) -> None:
    """Remove unused kernels. Earlier releases kept theirs in folders that are named by a hash."""
    for path in [*folder.glob("*.kernel"), *folder.glob("[0-9a-f]" * 16 + "/*.nb[ic]")]:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > KEPT_SECONDS:
                path.unlink()
                if path.parent != folder:
                    path.parent.rmdir()


def _digest(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _compiler() -> str:
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    sources = [Path(__file__).with_name(name).read_bytes() for name in COMPILER_FILES]
    versions = sys.version_info[:2], numba.__version__
    return _digest([processor, sources, versions, numba.config.BOUNDSCHECK])


def _parts_of(value: Any, seen: set[Any]) -> Iterator[Any]:
    """Yield all that a function or a constant compiles to: no comment, and no line number."""
    if hasattr(value, "py_func"):
        options = value.targetoptions.items()
        yield sorted(((k, sorted(v) if isinstance(v, set) else v) for k, v in options), key=str)
        value = value.py_func
    if not isinstance(value, FunctionType | type):
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)
        return
    yield value.__module__, value.__qualname__
    if value in seen or not value.__module__.startswith("stochvrp_dist."):
        return
    seen.add(value)
    hints = [kind for hint in value.__annotations__.values() for kind in (hint, *get_args(hint))]
    used = [kind for kind in hints if hasattr(kind, "_fields")]
    if isinstance(value, FunctionType):
        code = value.__code__
        constants = [each for each in code.co_consts[1:] if not isinstance(each, CodeType)]
        yield code.co_code, code.co_names, constants
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        used += _named_in(value.__globals__, code.co_names)
    else:
        yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    for each in used:
        yield from _parts_of(each, seen)


def _named_in(namespace: dict[str, Any], names: tuple[str, ...]) -> Iterator[Any]:
    for value in (namespace[name] for name in names if name in namespace):
        yield value
        if isinstance(value, ModuleType) and value.__name__.startswith("stochvrp_dist."):
            yield from _named_in(vars(value), names)
