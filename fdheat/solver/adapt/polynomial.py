"""What the spaces of higher degree share."""

from collections.abc import Callable

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.fields.polynomial.cells import Degrees, highest
from fdheat.solver.fields.polynomial.fields import PolynomialFields
from fdheat.solver.fields.problem import Problem
from fdheat.support.arrays import TINY, Array

from . import constants
from .spaces import Space
from .targets import Targets


class PolynomialSpace(Space):
    """Every cell counts as the square of the highest degree, since all matrices are laid out for that."""

    degrees: Degrees

    @property
    def size(self) -> int:
        return self.mesh.cell_count * highest(self.degrees) ** 2

    def fields(self, problem: Problem, targets: Targets, start: Callable[[Array], Array] | None) -> Fields:
        return PolynomialFields(problem, self.degrees, targets.nonlinear_accuracy, start)


def shrinkages(errors: Array, local: Array) -> Array:
    """How many times each part's error must shrink, so that the sum is allowed and the largest are left equal.

    `local` is the same for the parts' local uncertainties, which go as the root of their errors.
    """
    wanted, rising = constants.POLYNOMIAL_MARGIN, np.sort(errors)
    below = np.cumsum(rising) - rising
    ceiling = ((wanted - below) / np.arange(len(rising), 0, -1)).max()
    return np.maximum(errors / max(ceiling, TINY), np.where(local > 1, local**2 / constants.MARGIN, 0.0))


def layers_for(shrinkage: float, grading: float) -> int:
    """How many times to cut a corner's cell."""
    wanted = np.log(shrinkage) / (-constants.CORNER_POWER * np.log(grading))
    return int(min(max(np.ceil(wanted), 1), constants.MOST_LAYERS))


def degrees_for(shrinkage: float) -> int:
    """How many degrees a smooth cell must gain."""
    return int(np.ceil(np.log(max(shrinkage, 1.0)) / np.log(constants.GAIN_PER_DEGREE)))
