"""Compiles a function when it is first called, and keeps the machine code on disk.

A kernel allocates nothing, so it needs no reference counts. Its caller owns every array.
With NUMBA_DISABLE_JIT=1 the same code runs as plain Python, so `int` guards each sum that could
overflow one of numpy's narrow integers. numba cannot compile `:=` in a condition.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

from foalp_cli.system.errors import FoalpError

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
# numba notices a change only in a function's own file, and not in those of its callees.
_VERSION = sha256(b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))).hexdigest()
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Cache(FunctionCache):  # type: ignore[misc]
    """A damaged file is only a miss, and a failed write only costs a later run its time."""

    fault: str | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except FoalpError:
            raise
        except Exception:  # unpickling can raise nearly anything
            self.fault = (
                f"A file in {self.cache_path} was damaged, so the search was compiled again."
            )
            with suppress(OSError):
                self.flush()  # or a damaged index would also keep the new code from being saved
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except FoalpError:
            raise
        except Exception:
            self.fault = (
                f"The compiled search could not be kept in {self.cache_path}, so the next run "
                "compiles it again. NUMBA_CACHE_DIR names another folder."
            )


def kernel(function: Function) -> Function:
    """For a function that Python calls."""
    function.__qualname__ += f"-{_VERSION[:12]}"  # which names its files in the cache
    compiled = numba.njit(**_OPTIONS)(function)
    if compiled is not function:
        with suppress(RuntimeError):  # raised if no folder can be written
            compiled._cache = _Cache(function)  # as `cache=True` would, with numba's own class
    return cast(Function, compiled)


def cache_faults(modules: Iterable[ModuleType]) -> list[str]:
    """What went wrong with the cached code of these modules' kernels, as notes."""
    caches = (getattr(it, "_cache", None) for module in modules for it in vars(module).values())
    return sorted({cache.fault for cache in caches if isinstance(cache, _Cache) and cache.fault})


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
