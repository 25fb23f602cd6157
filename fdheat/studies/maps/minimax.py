"""The constants that make the largest of some deviations least."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array

_MOST_STEPS = 200
# As a part of each constant's first value. A larger one often leaves where the formula has a value.
_FIRST_RADIUS = 0.25
# A step is good if it gains this part of what its linear model promised.
_GOOD_GAIN = 0.5


class Minimax(NamedTuple):
    constants: Array
    slopes: Array  # (deviations, constants), for a change of each constant by its own size
    converged: bool


def _slopes(deviations: Callable[[Array], Array], at: Array, here: Array, shifts: Array) -> Array:
    """Central differences, or one-sided ones where a side has no value. They are for a change by `shifts`."""
    columns = []
    for shift in np.diag(shifts):
        above, below = deviations(at + shift) - here, here - deviations(at - shift)
        one_sided = np.where(np.isfinite(above), above, below)
        columns.append(np.where(np.isfinite(above + below), (above + below) / 2, one_sided))
    return np.nan_to_num(np.column_stack(columns))


def _best_step(here: Array, slopes: Array, radius: float) -> tuple[Array, float]:
    """Minimise t, with -t <= here + slopes step <= t and |step| <= radius. Returns the step and t."""
    from scipy.optimize import linprog

    worst = np.abs(here).max()  # the program is scaled by this, since its tolerances are absolute
    rows = np.column_stack([np.vstack([slopes, -slopes]) * (radius / worst), -np.ones(2 * len(here))])
    count = slopes.shape[1]
    best = linprog([0] * count + [1], rows, np.concatenate([-here, here]) / worst, bounds=[(-1, 1)] * count + [(0, 1)])
    if not best.success:
        return np.zeros(count), worst
    return radius * best.x[:-1], worst * best.x[-1]


def minimax(deviations: Callable[[Array], Array], start: Array, shift: float, negligible: float) -> Minimax:
    """A local minimum of max |deviations|, by linear programs within a trust region.

    `deviations` has NaN where it has no value, but none at `start`. `shift` is the relative step of its differences.
    The search ends when a step can gain no more than `negligible`.
    """
    sizes = np.where(start != 0, np.abs(start), 1.0)
    at, here, radius = start, deviations(start), _FIRST_RADIUS
    slopes = _slopes(deviations, at, here, shift * sizes) / shift
    for _ in range(_MOST_STEPS):
        worst = np.abs(here).max()
        step, promised = _best_step(here, slopes, radius) if worst > negligible else (0 * at, worst)
        if worst - promised <= negligible * min(radius / _FIRST_RADIUS, 1.0) or radius < shift**2:
            return Minimax(at, slopes, converged=True)
        there = deviations(at + step * sizes)
        gain = worst - np.abs(there).max() if np.isfinite(there).all() else -np.inf
        radius = np.abs(step).max() * (2 if gain >= _GOOD_GAIN * (worst - promised) else 1 / 3)
        if gain > 0:
            at, here = at + step * sizes, there
            slopes = _slopes(deviations, at, here, shift * sizes) / shift
    return Minimax(at, slopes, converged=False)
