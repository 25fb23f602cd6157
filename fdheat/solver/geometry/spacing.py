"""Coordinates along one axis."""

import numpy as np

from fdheat.support.arrays import EPSILON, Array, ratio


def ladder(start: float, stop: float, factor: float) -> Array:
    """The points strictly between two positive numbers that keep each step within `factor`."""
    return np.geomspace(start, stop, max(int(np.ceil(np.log(stop / start) / np.log(factor))), 1) + 1)[1:-1]


def round_off(lines: Array) -> float:
    """The largest relative error of a width that is the difference of two rounded coordinates."""
    return float(ratio(2 * EPSILON * np.maximum(np.abs(lines[1:]), np.abs(lines[:-1])), np.diff(lines)).max())
