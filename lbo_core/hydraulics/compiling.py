"""The decorator that compiles a kernel, which is a hot loop, with numba.

Kernels that call each other must share a file, or numba's disk cache goes stale.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compiles a function with numba at its first call, and keeps the result on disk where it can."""
    # Kernels release the GIL for a thread pool: parallel=True kills a server that has concurrent visitors.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(**options)(function))
