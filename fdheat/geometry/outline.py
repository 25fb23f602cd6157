"""The outline of a 2D section of any shape: its edges, what lies on either side of each, and what holds there."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..case.boundaries import Box
from ..case.section import SectionCase
from .arrangement import STRAIGHT, Curves
from .frame import Frame
from .painting import NO_EDGES, NO_POINTS, box_edges, paint
from .plane import directions, to_the_right
from .surfaces import NONE, Pieces, assign, solidity


@dataclass(frozen=True)
class Outline:
    """With inner points, it is all that a triangle mesh is made from."""

    frame: Frame
    curves: Curves  # labelled with left, right, boundary and resistance
    probes: Array
    inner_points: Array
    warnings: list[str]

    @property
    def sides(self) -> Array:
        """(edges, 2): the solid region to the left and to the right, or -1."""
        return self.curves.labels[:, :2].astype(int)

    @property
    def boundary(self) -> Array:
        return self.curves.labels[:, 2].astype(int)

    @property
    def resistance(self) -> Array:
        return self.curves.labels[:, 3]

    def with_points(self, curves: Curves, inner_points: Array) -> "Outline":
        return replace(self, curves=curves.untangled(self.probes), inner_points=inner_points)


def trace_outline(case: SectionCase, frame: Frame) -> Outline:
    selectors = [box_edges(on.ranges, frame) for b in case.boundaries.values() for on in b.on if isinstance(on, Box)]
    selectors += [np.array(line.parts) for line in case.lines]
    probes = np.array(list(case.probes.values())).reshape(-1, 2)
    painted = paint(case, frame, np.concatenate([*selectors, NO_EDGES]), probes)
    curves, beside = painted.curves, painted.owner[painted.faces_beside]
    ends = curves.points[curves.edges]
    pieces = Pieces(ends[:, 0], ends[:, 1], curves.circle != STRAIGHT, beside.T, to_the_right(directions(ends)))
    boundary, resistance, warnings = assign(case, frame, pieces)
    sides = np.where(solidity(case)[beside], beside, -1)
    curves = replace(curves, labels=np.column_stack([sides, boundary, resistance]))
    curves = curves.only((sides[:, 0] != sides[:, 1]) | (boundary != NONE))
    return Outline(frame, curves, probes, NO_POINTS, warnings)
