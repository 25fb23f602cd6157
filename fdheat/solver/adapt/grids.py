"""Higher degrees on a 2D grid. Each row and column has its own degree, and those beside an edge are cut toward it."""

from dataclasses import dataclass
from itertools import pairwise
from math import log, log10
from typing import Any

import numpy as np

from fdheat.solver.geometry.spacing import ladder
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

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
# At that many digits, one layer at each edge is usually enough. On so few blocks it costs less than a second level,
# so the first grid has it. With more blocks or digits, layers that are not needed would cost more.
_FEW_BLOCKS = 12
# No interval is cut to less than this part of its coordinates, which is a hundred times their round-off.
_NARROWEST = 2e-14

# The new lines within an interval, and the degrees of its parts.
_Parts = tuple[list[float], list[int]]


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
        digits = round(-log10(tol))
        degree = min(max(digits, 2), _HIGHEST_AT_FIRST, highest)
        plain = cls(mesh, [np.full(len(division), degree) for division in divisions], highest)
        return plain._graded(degree) if digits == _HIGHEST_AT_FIRST and mesh.region.size <= _FEW_BLOCKS else plain

    def _graded(self, degree: int) -> "GridSpace":
        """With each interval cut once toward the edges within the body, before any error is known."""
        falling = [degree, min(_LOWEST_IN_LAYERS, degree)]
        parts = [
            [self._cut(axis, index, 0, falling) for index in range(len(division))]
            for axis, division in enumerate(self.mesh.divisions)
        ]
        return self._with_parts(parts)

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

    def _edges(self, axis: int, index: int, degree: int) -> tuple[bool, bool]:
        """Whether an interval starts, and whether it stops, on an edge."""
        return self._is_edge(axis, index, degree), self._is_edge(axis, index + 1, degree)

    def _most_layers(self, axis: int, index: int) -> int:
        division = self.mesh.divisions[axis]
        start, stop = division.lines[index : index + 2].tolist()
        narrowest = _NARROWEST * (division.size + abs(stop))
        return int(log(max((stop - start) / narrowest, 1.0)) / -log(constants.GRADING["grid"]))

    def _cut(self, axis: int, index: int, degree: int, falling: list[int]) -> _Parts:
        """An interval of that degree, cut toward its edges into layers of the `falling` degrees."""
        start, stop = self.mesh.divisions[axis].lines[index : index + 2].tolist()
        at_start, at_stop = self._edges(axis, index, degree)
        outer, *inner = falling[: self._most_layers(axis, index) + 1]
        depths = [(stop - start) * constants.GRADING["grid"] ** layer for layer in range(1, len(inner) + 1)]
        lines, degrees = [], [outer]
        if at_start:
            lines, degrees = [start + depth for depth in reversed(depths)], [*reversed(inner), outer]
        if at_stop:
            lines, degrees = lines + [stop - depth for depth in depths], degrees + inner
        return lines, degrees

    def _refined_interval(self, axis: int, index: int, degree: int, shrinkage: float) -> _Parts:
        """It is raised in degree, halved, or cut into layers."""
        at_edge, most_layers = any(self._edges(axis, index, degree)), self._most_layers(axis, index)
        cut_from = _ALWAYS_CUT_FROM if shrinkage < _SMALL_GAIN else _CUT_FROM_DEGREE
        if not most_layers or (degree < self.highest and not (at_edge and degree >= cut_from)):
            return [], [min(degree + degrees_for(shrinkage), self.highest)]
        if not at_edge:
            return [float(self.mesh.divisions[axis].lines[index : index + 2].mean())], [degree, degree]
        count = min(layers_for(shrinkage, constants.GRADING["grid"]), most_layers)
        return self._cut(axis, index, degree, self._layers(degree, shrinkage, count))

    def _with_parts(self, parts: list[list[_Parts]]) -> "GridSpace":
        """`parts` has what becomes of each interval of each axis."""
        degrees = [np.array([degree for _, own in axis for degree in own]) for axis in parts]
        if tuple(map(len, degrees)) == self.mesh.shape:
            return GridSpace(self.mesh, degrees, self.highest)
        divisions = [
            division.with_lines([lines for lines, _ in axis])
            for division, axis in zip(self.mesh.divisions, parts, strict=True)
        ]
        return GridSpace(self.mesh.with_divisions(divisions), degrees, self.highest)

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        shape = self.mesh.shape
        errors = [marks.indicator[axis].reshape(shape).sum(axis=1 - axis) for axis in (0, 1)]
        local = [marks.local[axis].reshape(shape).max(axis=1 - axis) for axis in (0, 1)]
        wanted = np.split(shrinkages(np.concatenate(errors), np.concatenate(local)), shape[:1])
        parts = [
            [
                self._refined_interval(axis, index, degree, shrinkage) if shrinkage > 1 else ([], [degree])
                for index, (degree, shrinkage) in enumerate(zip(old.tolist(), by_interval.tolist(), strict=True))
            ]
            for axis, (old, by_interval) in enumerate(zip(self.degrees, wanted, strict=True))
        ]
        finer = self._with_parts(parts)
        return None if all(map(np.array_equal, finer.degrees, self.degrees)) else finer
