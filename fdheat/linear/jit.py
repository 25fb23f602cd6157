"""The one place that chooses compiler flags."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit

from .cache import KernelCache

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call and cache on disk, if any cache folder can be written."""
    compiled = njit(**FLAGS)(function)  # type: ignore[call-overload]
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)
    return compiled
