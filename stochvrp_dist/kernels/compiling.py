"""Compiling with numba.

Kernels never allocate: Python hands them every array. That lets numba drop reference counting,
which otherwise costs more than the work when arrays travel in named tuples.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba as _numba

from stochvrp_dist.kernels.cache import KernelCache
from stochvrp_dist.kernels.interpreting import interpreted
from stochvrp_dist.kernels.linking import INLINE, LINKED_ONLY
from stochvrp_dist.kernels.references import Reference

numba: Any = _numba  # its own types leave out the settings used here
Function = TypeVar("Function", bound=Callable[..., Any])

PLAIN, RULES = "plain", "rules"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL but ignores Ctrl-C: be brief."""
    if numba.config.DISABLE_JIT:
        return cast(Function, interpreted(function))
    compiled: Any = _compile(function, nogil=True, forceinline=False, no_cfunc_wrapper=True)
    compiled._cache = KernelCache(function, _variant_of)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    # Left unset, `forceinline` is inherited from the first caller, and compiling takes far longer.
    return _compile(function, forceinline=False, **LINKED_ONLY)


def inlined(function: Function) -> Function:
    """Compile a subroutine so small that passing its arguments would cost more than running it."""
    return _compile(function, forceinline=True, **LINKED_ONLY)


def view(function: Function) -> Function:
    """Inline a function that returns a slice. Without reference counts, numba cannot return one."""
    return _compile(function, inline="always")


def portable(function: Function) -> Function:
    """Leave a small function as it is for Python and numpy, and inline it in kernels."""
    return cast(Function, numba.extending.register_jitable(**INLINE)(function))


@portable
def natural(index: int) -> int:
    """Promise that an index is not negative, which spares numba's test for that at each use."""
    return index & 0x7FFFFFFF


def by_rules(plain: Function, general: Function) -> Function:
    """Join two versions of a subroutine. The first argument is a network, or begins with one.

    The type of the network's `rules` chooses the version when the caller is compiled. So a plain
    problem pays nothing for the rules that it does not have.
    """

    def either(first: Any, *others: Any) -> Any:
        network = first
        while not hasattr(network, "rules"):
            network = network[0]
        return (plain if network.rules is None else general)(first, *others)

    def choose(*kinds: Any) -> Any:
        body = general if _variant_of(kinds).endswith(RULES) else plain
        return lambda *arguments: body(*arguments)

    numba.extending.overload(either, jit_options=INLINE, strict=False)(choose)
    return cast(Function, either)


def if_rules(otherwise: object = None) -> Callable[[Function], Function]:
    """Compile a subroutine for further rules. In a plain problem it just returns `otherwise`."""
    constant: Any = portable(lambda *_: otherwise)
    return lambda function: by_rules(constant, subroutine(function))


def is_cached(compiled: Any, has_rules: bool) -> bool:
    return bool(numba.config.DISABLE_JIT or compiled._cache.has(RULES if has_rules else PLAIN))


def _variant_of(kinds: Any) -> str:
    """Name the kind of network that arguments of these types begin with."""
    first = kinds[0] if kinds else None
    if not isinstance(first, Reference):
        return PLAIN
    if "rules" not in first.fields:
        return _variant_of(list(first.fields.values()))
    arcs = "" if isinstance(first.fields["outbound"], numba.types.Array) else "computed_"
    return arcs + (PLAIN if first.fields["rules"] == numba.types.none else RULES)


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    if not numba.config.DISABLE_JIT:
        _compile_once_for_all_integers(compiled)
    return cast(Function, compiled)


def _compile_once_for_all_integers(compiled: Any) -> None:
    """Stop numba from compiling a callee anew for every literal and every integer width."""
    resolve = compiled.get_call_template

    def widen(kind: Any) -> Any:
        is_signed = isinstance(kind, numba.types.Integer) and kind.signed
        return numba.int64 if is_signed else numba.types.unliteral(kind)

    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(widen, kinds)), named)
