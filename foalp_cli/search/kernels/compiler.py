"""Compiles a function when it is first called, and keeps the machine code on disk.

A kernel allocates nothing, so it needs no reference counts. Its caller owns every array.
With NUMBA_DISABLE_JIT=1 the same code runs as plain Python, so `int` guards each sum that could
overflow one of numpy's narrow integers. numba cannot compile `:=` in a condition.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
# numba notices a change only in a function's own file, and not in those of its callees.
_VERSION = sha256(b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))).hexdigest()
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """For a function that Python calls."""
    function.__qualname__ += f"-{_VERSION[:12]}"  # which names its files in the cache
    compiled: Function = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # raised if no folder can be written
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    return compiled


def subroutine(function: Function) -> Function:
    """For one that Python must never call. It is compiled once, for integers of any width."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    if specialise := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, names: specialise(_widened(types), names)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """For one that gives a view of an array, which cannot be returned without a reference count."""
    compiled: Function = numba.njit(inline="always", **_OPTIONS)(function)
    return compiled


def _widened(types: Iterable[Any]) -> list[Any]:
    plain = map(numba.types.unliteral, types)
    return [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain]
