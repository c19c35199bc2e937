"""Compiling a subroutine only as far as its callers need it.

numba optimises every function with all that it calls, and makes machine code of it. A subroutine is
only ever linked into a kernel, which does both again, so most of that time is lost.
"""

from types import SimpleNamespace
from typing import Any

import numba.core.codegen
import numba.core.compiler

_Library: Any = numba.core.codegen.JITCodeLibrary
_Compiler: Any = numba.core.compiler.Compiler


class _LinkedLibrary(_Library):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # subroutines hold no Python objects

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkingCompiler(_Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


LINKED_ONLY = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _LinkingCompiler,
}
INLINE = {"forceinline": True, "error_model": "numpy", "_nrt": False, **LINKED_ONLY}
