"""The theorem. Gaps are (axes, cells), and each function shares its bound out over them as an error indicator."""

import numpy as np

from fdheat.support.arrays import TINY, Array


def _shared(bound: Array | float, gap: Array, total: Array | float, other: Array, other_total: Array | float) -> Array:
    """Half of the bound goes to each of the two gaps, in proportion to it."""
    return (gap / (total + TINY) + other / (other_total + TINY)) * (bound / 2)


def hypercircle_bound(primal: Array, adjoint: Array) -> Array:
    """The most that a goal can differ from its midpoint value (Prager and Synge 1947; docs/method.md, equation 4).

    Each true field lies on a sphere whose diameter is its pair's mismatch, so this is half the product of their norms.
    """
    total, other_total = primal.sum(), adjoint.sum()
    return _shared(np.sqrt(total) * np.sqrt(other_total) / 2, primal, total, adjoint, other_total)


def cellwise_estimate(primal: Array, adjoint: Array) -> Array:
    """The product of the mismatches' norms, taken cell by cell (docs/method.md, equation 11). It is no bound.

    It stands in where a norm is infinite, as round a jump in temperature, or does not shrink, as round a point.
    """
    total, other_total = primal.sum(axis=0), adjoint.sum(axis=0)
    return _shared(np.sqrt(total) * np.sqrt(other_total), primal, total, adjoint, other_total)
