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
from stochvrp_dist.kernels.variants import PLAIN, VARIANTS

numba: Any = _numba  # its own types leave out the settings used here
STOP_RULES = ("rules", "shifts", "stops")  # each of these fields adds a variant
Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS: list[Any] = []  # of the modules that have been imported


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL but ignores Ctrl-C: be brief."""
    if numba.config.DISABLE_JIT:
        return cast(Function, interpreted(function))
    compiled: Any = _compile(function, nogil=True, forceinline=False, no_cfunc_wrapper=True)
    compiled._cache = KernelCache(function, _variant_of)
    KERNELS.append(compiled)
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
    return by_field(("rules",), plain, general)


def by_field(path: tuple[str, ...], lacking: Function, having: Function) -> Function:
    """Join two versions of a subroutine, of which the first is for when a field is None.

    The path leads to that field from the first argument, or from what that begins with.
    """

    def either(first: Any, *others: Any) -> Any:
        field = first
        while not hasattr(field, path[0]):
            field = field[0]
        for name in path:
            field = None if field is None else getattr(field, name)
        return (lacking if field is None else having)(first, *others)

    def choose(*kinds: Any) -> Any:
        body = having if _has_field(kinds[0], path) else lacking
        return lambda *arguments: body(*arguments)

    numba.extending.overload(either, jit_options=INLINE, strict=False)(choose)
    return cast(Function, either)


def if_rules(otherwise: object = None) -> Callable[[Function], Function]:
    """Compile a subroutine for further rules. In a plain problem it just returns `otherwise`."""
    return _only_with(("rules",), otherwise)


def if_shifts(otherwise: object = None) -> Callable[[Function], Function]:
    """Compile a subroutine for days that are priced by shift. Elsewhere it returns `otherwise`."""
    return _only_with(("rules", "shifts"), otherwise)


def if_stops(otherwise: object = None) -> Callable[[Function], Function]:
    """Compile a subroutine for pickups, several windows and breaks. Elsewhere as `if_shifts`."""
    return _only_with(STOP_RULES, otherwise)


def by_column(name: str, lacking: Function, having: Function) -> Function:
    """Join two versions of a subroutine, by whether its first argument, a record, has a field."""

    def either(record: Any, *others: Any) -> Any:
        return (having if name in record.dtype.names else lacking)(record, *others)

    def choose(*kinds: Any) -> Any:
        body = having if name in kinds[0].fields else lacking
        return lambda *arguments: body(*arguments)

    numba.extending.overload(either, jit_options=INLINE, strict=False)(choose)
    return cast(Function, either)


def _only_with(path: tuple[str, ...], otherwise: object) -> Callable[[Function], Function]:
    constant: Any = portable(lambda *_: otherwise)
    return lambda function: by_field(path, constant, subroutine(function))


def is_cached(compiled: Any, variant: str) -> bool:
    """Tell whether a kernel is compiled for a variant. One that takes no network has just one."""
    first = next(iter(compiled.py_func.__annotations__.values()))
    while hasattr(first, "_fields") and STOP_RULES[0] not in first._fields:
        first = first.__annotations__[first._fields[0]]
    return bool(compiled._cache.has(variant if hasattr(first, "_fields") else PLAIN))


def _with_field(kind: Any, name: str) -> Any:
    """Return the type that has this field: the given one, what it begins with, or else None."""
    while isinstance(kind, Reference) and name not in kind.fields:
        kind = next(iter(kind.fields.values()))
    return kind if isinstance(kind, Reference) else None


def _has_field(kind: Any, path: tuple[str, ...]) -> bool:
    kind = _with_field(kind, path[0])
    for name in path:
        kind = kind.fields[name] if isinstance(kind, Reference) else None
    return kind is not None and kind != numba.types.none


def _variant_of(kinds: Any) -> str:
    """Name the kind of network that arguments of these types begin with."""
    if (network := _with_field(kinds[0] if kinds else None, "rules")) is None:
        return PLAIN
    arcs = "" if isinstance(network.fields["outbound"], numba.types.Array) else "computed_"
    depth = sum(_has_field(network, STOP_RULES[:end]) for end in range(1, len(STOP_RULES) + 1))
    return arcs + VARIANTS[depth]


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    if not numba.config.DISABLE_JIT:
        _compile_once_for_all_integers(compiled)
    return cast(Function, compiled)


def _compile_once_for_all_integers(compiled: Any) -> None:
    """Stop numba from compiling a callee anew for every literal and every integer width."""
    resolve = compiled.get_call_template

    def widen(kind: Any) -> Any:
        if isinstance(kind, numba.types.BaseAnonymousTuple):
            return numba.types.BaseTuple.from_types([widen(each) for each in kind])
        is_signed = isinstance(kind, numba.types.Integer) and kind.signed
        return numba.int64 if is_signed else numba.types.unliteral(kind)

    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(widen, kinds)), named)
