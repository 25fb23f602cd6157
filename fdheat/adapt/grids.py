"""Higher degrees on a 2D grid. Each row and column has its own degree, and those beside an edge are cut toward it."""

from dataclasses import dataclass
from itertools import pairwise
from math import log10
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.spacing import ladder
from ..mesh.grading import Division
from ..mesh.grid.tensor import TensorMesh
from . import constants
from .polynomial import PolynomialSpace, degrees_for, layers_for, shrinkages
from .spaces import Space
from .targets import Marks

# An interval that must gain no more than this, or whose degree is under this, gains degree before it is cut.
_SMALL_GAIN, _CUT_FROM_DEGREE = 2.0, 3
# At the body's outline the field is seldom singular, so intervals there are cut only from this degree.
_CUT_AT_OUTLINE_FROM = 6
# The degree of the layers that a cut makes falls toward the edge, but not below this.
_LOWEST_IN_LAYERS = 3
# A cut removes the singular part of the error, so its outer layer needs this many degrees fewer than a smooth interval
# would; but it may lose no more than the second figure.
_SPARED_BY_CUT, _LOST_BY_CUT = 3, 0
# The first degree is the number of digits asked for, up to this.
_HIGHEST_AT_FIRST = 4
# No interval is cut to less than this part of its coordinates, which is a hundred times their round-off.
_NARROWEST = 2e-14


@dataclass(frozen=True)
class GridSpace(PolynomialSpace):
    mesh: TensorMesh
    degrees: list[Array]
    highest: int

    @classmethod
    def first(cls, mesh: TensorMesh, tol: float, highest: int) -> "GridSpace":
        divisions = list(mesh.divisions)
        if mesh.radial:
            steps: list[Any] = [
                ladder(a, b, constants.RADIAL_RATIO) if b > a > 0 else [] for a, b in pairwise(divisions[0].lines)
            ]
            if any(map(len, steps)):
                divisions[0] = divisions[0].with_lines(steps)
                mesh = mesh.with_divisions(divisions)
        degree = min(max(round(-log10(tol)), 2), _HIGHEST_AT_FIRST, highest)
        return cls(mesh, [np.full(len(division), degree) for division in divisions], highest)

    def _refined_interval(
        self, division: Division, index: int, degree: int, shrinkage: float
    ) -> tuple[list[float], list[int]]:
        """The new lines within an interval, and the degrees of its parts."""
        start, stop = division.lines[index : index + 2].tolist()
        ends = [
            line in division.fixed and (0 < line < len(division) or degree >= _CUT_AT_OUTLINE_FROM)
            for line in (index, index + 1)
        ]
        raised, room = degree + degrees_for(shrinkage), (stop - start) / (_NARROWEST * (division.size + abs(stop)))
        grading = constants.GRADING["grid"]
        smooth = (
            not any(ends) or degree < min(_CUT_FROM_DEGREE, self.highest) or (shrinkage < _SMALL_GAIN and degree < 5)
        )
        if (smooth and degree < self.highest) or room * grading < 1:
            return [], [min(raised, self.highest)]
        if not any(ends):
            return [(start + stop) / 2], [degree, degree]
        layers = min(layers_for(shrinkage, grading), int(np.log(room) / -np.log(grading)))
        depths = [(stop - start) * grading**layer for layer in range(1, layers + 1)]
        outer = min(max(raised - _SPARED_BY_CUT, degree - _LOST_BY_CUT, _LOWEST_IN_LAYERS), self.highest)
        inner = [
            min(max(outer - layer, _LOWEST_IN_LAYERS, (degree - _LOST_BY_CUT) * (layer == layers)), self.highest)
            for layer in range(1, layers + 1)
        ]
        lines = [start + depth for depth in depths[::-1]] * ends[0] + [stop - depth for depth in depths] * ends[1]
        return lines, inner[::-1] * ends[0] + [outer] + inner * ends[1]

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        shape = self.mesh.shape
        errors = [marks.indicator[axis].reshape(shape).sum(axis=1 - axis) for axis in (0, 1)]
        local = [marks.local[axis].reshape(shape).max(axis=1 - axis) for axis in (0, 1)]
        wanted = np.split(shrinkages(np.concatenate(errors), np.concatenate(local)), shape[:1])
        divisions, degrees = [], []
        for division, old, by_interval in zip(self.mesh.divisions, self.degrees, wanted, strict=True):
            parts = [
                self._refined_interval(division, index, degree, shrinkage) if shrinkage > 1 else ([], [degree])
                for index, (degree, shrinkage) in enumerate(zip(old.tolist(), by_interval.tolist(), strict=True))
            ]
            divisions.append(division.with_lines([lines for lines, _ in parts]))
            degrees.append(np.array([degree for _, own in parts for degree in own]))
        same_lines = tuple(map(len, divisions)) == shape
        if same_lines and all((new == old).all() for new, old in zip(degrees, self.degrees, strict=True)):
            return None
        return GridSpace(self.mesh if same_lines else self.mesh.with_divisions(divisions), degrees, self.highest)
