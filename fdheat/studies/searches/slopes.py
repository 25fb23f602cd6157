"""The slopes of the residuals by each input, from differences of solves, with the error of each."""

from typing import NamedTuple

import numpy as np

from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .misfit import Misfit

# As parts of a range. A long step feels the curvature, and a short one the solver's bars.
FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP = 2.0**-7, 2.0**-24, 2.0**-3
# Slopes that are known to this part are good enough for a standard deviation.
_GOOD_ENOUGH = 1e-3
# Of second order, as weights by the multiple of the step: central, and then one-sided for the ends of a range.
_STENCILS = ({-1: -0.5, 1: 0.5}, {0: -1.5, 1: 2.0, 2: -0.5}, {0: 1.5, -1: -2.0, -2: 0.5})


class Slopes(NamedTuple):
    """Of all residuals by one coordinate."""

    values: Array
    from_bars: Array  # the most that the solver's errors can have moved them
    from_curvature: Array
    step: float

    @property
    def errors(self) -> Array:
        return self.from_bars + self.from_curvature


def difference(misfit: Misfit, point: Array, axis: int, step: float) -> Slopes:
    """Its error from curvature is not known, and is left at zero. Beside failures, it takes a shorter step."""
    along = np.eye(len(point))[axis] * step
    for stencil in _STENCILS:
        if not all(0 <= point[axis] + multiple * step <= 1 for multiple in stencil):
            continue
        solved = [(weight / step, misfit.at(point + multiple * along)) for multiple, weight in stencil.items()]
        terms = [(weight * misses.residuals, abs(weight) * misses.bars) for weight, misses in solved if misses]
        if len(terms) == len(stencil):
            values, from_bars = np.sum(terms, axis=0)
            return Slopes(values, from_bars, np.zeros_like(values), step)
    if step <= _SHORTEST_STEP:
        raise CaseError(f"cannot fit {misfit.unknowns[axis].name}, since solves fail {misfit.failures[-1]}")
    return difference(misfit, point, axis, step / 2)


def _checked(misfit: Misfit, point: Array, axis: int, step: float) -> Slopes:
    """Twice the step has four times the error from curvature, so the change is a safe measure of that error."""
    coarse = difference(misfit, point, axis, 2 * step)
    fine = difference(misfit, point, axis, coarse.step / 2)
    return fine._replace(from_curvature=np.abs(coarse.values - fine.values))


def best_slopes(misfit: Misfit, point: Array, axis: int, step: float) -> Slopes:
    """From this step on, it is doubled or halved while that lowers the error."""
    norm = np.linalg.norm
    best = _checked(misfit, point, axis, step)
    factor = 2.0 if norm(best.from_bars) > norm(best.from_curvature) else 0.5
    while norm(best.errors) > _GOOD_ENOUGH * norm(best.values):
        if not _SHORTEST_STEP <= factor * best.step <= _LONGEST_STEP:
            break
        other = _checked(misfit, point, axis, factor * best.step)
        # Far too long a step may seem no worse than the next, so it is halved on until it gives the slope at all.
        is_far_too_long = factor < 1 and norm(other.from_curvature) > max(norm(other.values) / 4, norm(other.from_bars))
        if norm(other.errors) >= norm(best.errors) and not is_far_too_long:
            break
        best = other
    return best
