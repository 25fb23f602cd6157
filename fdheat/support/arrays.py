"""Array types and small helpers that every stage shares."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EPSILON = float(np.finfo(float).eps)
# Added to a divisor that may be zero. It is far below any value in a case, and its inverse is still finite.
TINY = 1e-290
# Steps by this part of a whole never come back to a place, and spread any run of them most evenly.
GOLDEN = (5**0.5 - 1) / 2


def scatter(index: Array, values: Array, size: int) -> Array:
    """Sum `values` into an array of `size` at `index`."""
    return np.bincount(index.ravel(), values.ravel(), size).astype(float, copy=False)


def ratio(top: Any, bottom: Array) -> Array:
    """top / bottom, and zero where bottom is zero."""
    return top / np.where(bottom == 0, np.inf, bottom)


def counting(counts: Array) -> tuple[Array, Array]:
    """For counts [2, 3]: the owners [0, 0, 1, 1, 1] and the ranks [0, 1, 0, 1, 2]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The index of one row of each kind, and each row's kind. Rows are compared as bytes, which is quick."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    return np.unique(as_bytes, return_index=True, return_inverse=True)[1:]


@cache
def gauss(points: int, panels: int = 1) -> tuple[Array, Array]:
    """Nodes and weights of a composite Gauss rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    starts = np.arange(panels)[:, None]
    return ((starts + (nodes + 1) / 2) / panels).ravel(), np.tile(weights / (2 * panels), panels)


def before(axis: int) -> tuple[slice, ...]:
    """The index of all but the last layer of an array along an axis."""
    return (*[slice(None)] * axis, slice(None, -1))


def after(axis: int) -> tuple[slice, ...]:
    """The index of all but the first layer of an array along an axis."""
    return (*[slice(None)] * axis, slice(1, None))


def last_before(is_past: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection, to round-off. SciPy's root finders take longer to import than a solve takes."""
    while high - low > 1e-15 * max(abs(low), abs(high), 1e-3):
        middle = (low + high) / 2
        if is_past(middle):
            high = middle
        else:
            low = middle
    return low
