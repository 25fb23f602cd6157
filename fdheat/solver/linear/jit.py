"""The one place that chooses compiler flags."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call and cache on disk, if that can be done."""
    compiled = njit(**FLAGS)(function)  # type: ignore[call-overload]
    # No folder may be writable. The cache also builds on private parts of Numba, which can change in any way.
    with suppress(Exception):
        from .cache import KernelCache

        compiled._cache = KernelCache(function, compiled._cache)
    return compiled
