"""Keeping a brief command brief."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# pyarrow and numba import these if they can, only to see what is installed.
PROBED_MODULES = ("pandas", "scipy.linalg")


class _ProbeRefuser:
    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name in PROBED_MODULES:
            raise ModuleNotFoundError(f"{name} is left out of brief commands", name=name)


@contextmanager
def quick_start() -> Iterator[None]:
    """Speed up the imports of a command that owns its process and runs no user's code."""
    refuser = _ProbeRefuser()
    sys.meta_path.insert(0, refuser)
    gc.disable()  # imports make many objects and little garbage
    try:
        yield
    finally:
        gc.freeze()  # spares the collection at exit as well
        gc.enable()
        sys.meta_path.remove(refuser)
