"""Higher degrees on a 2D grid. Each row and column has its own degree, and those beside an edge are cut toward it."""

from dataclasses import dataclass
from itertools import pairwise
from math import log, log10
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.spacing import ladder
from ..mesh.grid.tensor import TensorMesh
from . import constants
from .polynomial import PolynomialSpace, degrees_for, layers_for, shrinkages
from .spaces import Space
from .targets import Marks

# An interval gains degree before it is cut if its degree is under the first figure; or under the second, if its error
# must shrink by less than the third.
_CUT_FROM_DEGREE, _ALWAYS_CUT_FROM, _SMALL_GAIN = 3, 5, 2.0
# At the body's outline the field is seldom singular, so intervals there are cut only from this degree.
_CUT_AT_OUTLINE_FROM = 6
# The degree of the layers that a cut makes falls toward the edge, but not below this.
_LOWEST_IN_LAYERS = 3
# A cut removes the singular part of the error, so its outer layer needs this many degrees fewer than it would uncut.
_SPARED_BY_CUT = 3
# The first degree is the number of digits asked for, up to this.
_HIGHEST_AT_FIRST = 4
# No interval is cut to less than this part of its coordinates, which is a hundred times their round-off.
_NARROWEST = 2e-14


@dataclass(frozen=True)
class GridSpace(PolynomialSpace):
    """A grid, and the degree of each interval of each axis. They may rise to `highest`."""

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

    def _is_edge(self, axis: int, line: int, degree: int) -> bool:
        """Whether the field may be singular on a line. On those that only lead out to infinity, it is not."""
        division, (low, high) = self.mesh.divisions[axis], self.mesh.frame.core[axis]
        if line not in division.fixed or not low <= division.lines[line] <= high:
            return False
        return 0 < line < len(division) or degree >= min(_CUT_AT_OUTLINE_FROM, self.highest)

    def _layers(self, degree: int, shrinkage: float, count: int) -> list[int]:
        """The degrees of an interval that is cut `count` times toward an edge, from the outermost part inward."""
        outer = max(degree + degrees_for(shrinkage) - _SPARED_BY_CUT, degree)
        falling = [max(min(outer, self.highest) - layer, _LOWEST_IN_LAYERS) for layer in range(count + 1)]
        falling[-1] = max(falling[-1], degree)  # it may be cut again, and would then be the outermost
        return [min(own, self.highest) for own in falling]

    def _refined_interval(self, axis: int, index: int, degree: int, shrinkage: float) -> tuple[list[float], list[int]]:
        """The new lines within an interval, and the degrees of its parts. It is raised, halved, or cut into layers."""
        division = self.mesh.divisions[axis]
        start, stop = division.lines[index : index + 2].tolist()
        at_start, at_stop = (self._is_edge(axis, line, degree) for line in (index, index + 1))
        grading, narrowest = constants.GRADING["grid"], _NARROWEST * (division.size + abs(stop))
        most_layers = int(log(max((stop - start) / narrowest, 1.0)) / -log(grading))
        cut_from = _ALWAYS_CUT_FROM if shrinkage < _SMALL_GAIN else _CUT_FROM_DEGREE
        worth_cutting = (at_start or at_stop) and degree >= cut_from
        if not most_layers or (degree < self.highest and not worth_cutting):
            return [], [min(degree + degrees_for(shrinkage), self.highest)]
        if not (at_start or at_stop):
            return [(start + stop) / 2], [degree, degree]

        count = min(layers_for(shrinkage, grading), most_layers)
        depths = [(stop - start) * grading**layer for layer in range(1, count + 1)]
        outer, *inner = self._layers(degree, shrinkage, count)
        lines, degrees = [], [outer]
        if at_start:
            lines, degrees = [start + depth for depth in reversed(depths)], [*reversed(inner), outer]
        if at_stop:
            lines, degrees = lines + [stop - depth for depth in depths], degrees + inner
        return lines, degrees

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        shape = self.mesh.shape
        errors = [marks.indicator[axis].reshape(shape).sum(axis=1 - axis) for axis in (0, 1)]
        local = [marks.local[axis].reshape(shape).max(axis=1 - axis) for axis in (0, 1)]
        wanted = np.split(shrinkages(np.concatenate(errors), np.concatenate(local)), shape[:1])
        divisions, degrees = [], []
        for axis, (division, old, by_interval) in enumerate(
            zip(self.mesh.divisions, self.degrees, wanted, strict=True)
        ):
            parts = [
                self._refined_interval(axis, index, degree, shrinkage) if shrinkage > 1 else ([], [degree])
                for index, (degree, shrinkage) in enumerate(zip(old.tolist(), by_interval.tolist(), strict=True))
            ]
            divisions.append(division.with_lines([lines for lines, _ in parts]))
            degrees.append(np.array([degree for _, own in parts for degree in own]))
        same_lines = tuple(map(len, divisions)) == shape
        if same_lines and all((new == old).all() for new, old in zip(degrees, self.degrees, strict=True)):
            return None
        return GridSpace(self.mesh if same_lines else self.mesh.with_divisions(divisions), degrees, self.highest)
