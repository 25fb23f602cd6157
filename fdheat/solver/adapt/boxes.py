"""Higher degrees in a solid.

Here a spare degree costs a whole plane of unknowns. So the next space is planned in small moves, each on the interval
whose error is then expected to be the largest.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Fields
from fdheat.solver.fields.lobatto.fields import BoxFields
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.grading import NARROWEST
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

from . import constants
from .spaces import Space
from .targets import Marks, Targets

# An interval at an edge is cut once it has this degree, and its new layer starts at the second.
_CUT_FROM_DEGREE, _LAYER_DEGREE = 3, 2
# A side of the grid with one material and one boundary is singular at its rim at most, so it is cut only from this.
_CUT_AT_PLAIN_SIDE_FROM = 5
# At a singular point, degree does little for the temperature. So for that, intervals are cut this many degrees sooner.
_SOONER_FOR_POINTS = 1
# An edge's error goes as the width of its cell, over the degree squared, to about this power.
_EDGE_POWER = 1.4
# A cut leaves the outer part with about this share of the error.
_LEFT_OUTSIDE = 0.03
# After a step that fell short, the next aims this much farther, down to the second figure.
_WARINESS, _LEAST_MARGIN = 0.6, 0.25
# In sizes of the body. Beyond this, little of an endless body's energy is left.
_FAR = 2.0
# One level aims no farther than this, since a coarse mesh says little about a much finer one.
_BOLDEST_STEP, _BOLDEST_LOCAL_STEP = 30.0, 6.0


class _Interval(NamedTuple):
    """One of the planned space. `error` is its expected error, and `local` its worst uncertainty over the allowed."""

    axis: int
    start: float
    stop: float
    degree: int
    ends: tuple[int, int]  # for each end: from which degree the interval is cut toward it; 0 if it is no edge
    error: float
    local: float

    def with_gain(self, gain: float) -> "_Interval":
        """Uncertainties go as the root of errors."""
        return self._replace(error=self.error / gain, local=self.local / gain**0.5)

    def _cut(self, toward: list[bool]) -> Iterator["_Interval"]:
        depth, rest = constants.GRADING["boxes"] * (self.stop - self.start), self.with_gain(1 / _LEFT_OUTSIDE)
        gain = (_LAYER_DEGREE**2 / self.degree**2 / constants.GRADING["boxes"]) ** _EDGE_POWER
        layer = self.with_gain(gain)._replace(degree=min(_LAYER_DEGREE, self.degree))
        layer = layer._replace(error=layer.error / sum(toward))
        if toward[0]:
            yield layer._replace(stop=self.start + depth, ends=(_CUT_FROM_DEGREE, 0))
            rest = rest._replace(start=self.start + depth, ends=(0, rest.ends[1]))
        if toward[1]:
            yield layer._replace(start=self.stop - depth, ends=(0, _CUT_FROM_DEGREE))
            rest = rest._replace(stop=self.stop - depth, ends=(rest.ends[0], 0))
        yield rest

    def moved(self, highest: int, narrowest: float, sooner: int) -> list["_Interval"]:
        """What one move makes of it: it is cut toward its edges, raised by a degree, or halved. Or else nothing.

        It is cut so many degrees `sooner` than usual.
        """
        may_be_cut = self.stop - self.start > narrowest / constants.GRADING["boxes"]
        toward = [0 < min(end, highest) <= self.degree + sooner for end in self.ends]
        if may_be_cut and any(toward):
            return list(self._cut(toward))
        if self.degree < highest:
            at_edge = _CUT_FROM_DEGREE in self.ends
            gain = (1 + 1 / self.degree) ** (2 * _EDGE_POWER) if at_edge else constants.GAIN_PER_DEGREE
            return [self.with_gain(gain)._replace(degree=self.degree + 1)]
        middle, half = (self.start + self.stop) / 2, self.with_gain(constants.GAIN_PER_DEGREE)
        half = half._replace(error=half.error / 2, degree=max(self.degree - 2, min(self.degree, _CUT_FROM_DEGREE)))
        return [half._replace(stop=middle), half._replace(start=middle)] if may_be_cut else []


@dataclass(frozen=True)
class BoxSpace(Space):
    """A grid of boxes, and the degree of each interval of each axis. They may rise to `highest`."""

    mesh: TensorMesh
    degrees: list[Array]
    highest: int
    margin: float = constants.POLYNOMIAL_MARGIN  # how far under what is allowed the next step aims

    @classmethod
    def first(cls, mesh: TensorMesh, highest: int) -> "BoxSpace":
        """Of degree 2, but for seams, which have no width, and for the far blocks of an endless body."""
        degrees = []
        for division, (low, high) in zip(mesh.divisions, mesh.frame.core, strict=True):
            is_far = np.maximum(low - division.lines[1:], division.lines[:-1] - high) > _FAR * mesh.size
            degrees.append(np.where((division.widths == 0) | is_far, 1, 2))
        return cls(mesh, degrees, highest)

    @property
    def size(self) -> int:
        return prod(int(own.sum()) for own in self.degrees)

    def fields(self, problem: Problem, targets: Targets, start: Callable[[Array], Array] | None) -> Fields:
        accuracy = targets.solve_accuracy(problem.model)
        return BoxFields(problem, self.degrees, accuracy, targets.nonlinear_accuracy, start)

    def _cut_at_outline_from(self, axis: int, high: bool) -> int:
        """An adiabatic side of the grid is a mirror, and no edge."""
        mesh, faces = self.mesh, self.mesh.surface
        layer = np.unravel_index(faces.cell, mesh.shape)[axis]
        here = (faces.axis == axis) & (faces.high == high) & (layer == (mesh.shape[axis] - 1) * high)
        if not here.any():
            return 0
        is_plain = not np.ptp(faces.value[here]) and not np.ptp(mesh.region[faces.cell[here]])
        return _CUT_AT_PLAIN_SIDE_FROM if is_plain else _CUT_FROM_DEGREE

    def _intervals(self, marks: Marks) -> Iterator[_Interval]:
        mesh = self.mesh
        for axis, (division, (low, high)) in enumerate(zip(mesh.divisions, mesh.frame.core, strict=True)):
            others = tuple(other for other in range(3) if other != axis)
            errors = marks.indicator[axis].reshape(mesh.shape).sum(axis=others)
            local = marks.local[axis].reshape(mesh.shape).max(axis=others)
            cut_from = np.zeros(len(division.lines), int)
            cut_from[division.fixed] = _CUT_FROM_DEGREE
            cut_from[[0, -1]] = [self._cut_at_outline_from(axis, is_high) for is_high in (False, True)]
            # On the lines that only lead out to infinity, the field is smooth.
            cut_from[(division.lines < low) | (division.lines > high)] = 0
            lines, ends = division.lines.tolist(), cut_from.tolist()
            for index, degree in enumerate(self.degrees[axis].tolist()):
                span = slice(index, index + 2)
                yield _Interval(axis, *lines[span], degree, tuple(ends[span]), errors[index], local[index])  # type: ignore[call-arg, arg-type]

    def _planned(self, marks: Marks) -> list[_Interval]:
        intervals, final = list(self._intervals(marks)), []
        total = sum(interval.error for interval in intervals)
        wanted = total * max(self.margin / (marks.summed or self.margin), 1 / _BOLDEST_STEP)
        wanted_local = max(self.margin**0.5, max(interval.local for interval in intervals) / _BOLDEST_LOCAL_STEP)

        def moved(interval: _Interval, sooner: int = 0) -> list[_Interval]:
            parts = interval.moved(self.highest, 4 * NARROWEST * (self.mesh.size + abs(interval.stop)), sooner)
            final.extend([] if parts else [interval])
            return parts

        heap = []
        while intervals:  # first for the cells' own uncertainties, each of which must shrink by itself
            interval = intervals.pop()
            if interval.local > wanted_local:
                intervals += moved(interval, _SOONER_FOR_POINTS)
            else:
                heap.append((-interval.error, interval))
        heapq.heapify(heap)
        total = sum(interval.error for _, interval in heap)
        while heap and total > wanted:
            _, interval = heapq.heappop(heap)
            total -= interval.error
            for part in moved(interval):
                heapq.heappush(heap, (-part.error, part))
                total += part.error
        return sorted([*final, *(interval for _, interval in heap)])

    def refined(self, marks: Marks, most_cells: int) -> Space | None:
        planned, divisions, degrees = self._planned(marks), [], []
        for axis, division in enumerate(self.mesh.divisions):
            own = [interval for interval in planned if interval.axis == axis]
            starts = np.array([interval.start for interval in own])
            divisions.append(
                division.with_lines([starts[(a < starts) & (starts < b)] for a, b in pairwise(division.lines)])
            )
            degrees.append(np.array([interval.degree for interval in own]))
        if all(map(np.array_equal, degrees, self.degrees)):
            return None
        is_cut = tuple(map(len, divisions)) != self.mesh.shape
        mesh = self.mesh.with_divisions(divisions) if is_cut else self.mesh
        # If this step should be the last and is not, the plans are too hopeful.
        should_be_last = marks.excess < _BOLDEST_LOCAL_STEP
        return BoxSpace(mesh, degrees, self.highest, max(self.margin * _WARINESS**should_be_last, _LEAST_MARGIN))
