"""The outline of a 2D section of any shape: its edges, what lies on either side of each, and what holds there."""

from dataclasses import dataclass, replace

import numpy as np

from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array

from .arrangement import Curves
from .frame import Frame
from .painting import NO_POINTS, box_edges, paint
from .paths import SolidParts
from .plane import directions, distance_to, to_the_right
from .surfaces import NONE, Pieces, assign

# Radians. A kink this slight disturbs the field less than any tolerance notices.
_SMOOTH = 1e-5


@dataclass(frozen=True)
class Outline:
    """With inner points, it is all that a triangle mesh is made from."""

    frame: Frame
    curves: Curves  # labelled with left, right, boundary and resistance
    probes: Array
    inner_points: Array
    moved: float  # the farthest that a corner was moved to join it to another, or to an edge
    warnings: list[str]
    heaters: Array  # which boundaries leave the solid whole, with one more for none
    parts: SolidParts | None = None  # known once it has been meshed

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

    def corners(self) -> Array:
        """Which points are more than a place along one smooth edge, with the same on both sides of it."""
        curves, count = self.curves, len(self.curves.points)
        ends = curves.ends() @ [1, 1j]
        chord = np.sign(ends[:, 1] - ends[:, 0])
        bend = np.zeros(len(ends), complex)
        bend[curves.curved] = 0.5j * curves.angles(curves.curved)
        leaving = np.stack([chord * np.exp(-bend), -chord * np.exp(bend)], axis=1).ravel()
        point = curves.edges.ravel()
        kink = np.hypot(np.bincount(point, leaving.real, count), np.bincount(point, leaving.imag, count))
        content = np.repeat(np.column_stack([np.sort(self.sides, axis=1), curves.labels[:, 2:]]), 2, axis=0)
        last = np.zeros((count, 4))
        last[point] = content
        changes = np.bincount(point, (last[point] != content).any(axis=1), count) > 0
        return (np.bincount(point, minlength=count) != 2) | (kink > _SMOOTH) | changes

    def with_points(self, curves: Curves, inner_points: Array) -> "Outline":
        return replace(self, curves=curves.untangled(self.probes), inner_points=inner_points)


def _feature_edges(section: Section, frame: Frame) -> Array:
    """(edges, 2, 2): across the whole body. They divide its surface where a condition has a narrow feature."""
    along_x, along_y = section.features or ((), ())
    (left, right), (bottom, top) = frame.bounds
    upright = [[[x, bottom], [x, top]] for x in along_x]
    level = [[[left, y], [right, y]] for y in along_y]
    return np.array(upright + level).reshape(-1, 2, 2)


def _follow_sources(section: Section, frame: Frame, ends: Array, regions: Array) -> Array:
    """Which edges lie on the line of a feature, within a region whose source may have it."""
    varies = np.array([region.varied_source for region in section.regions] + [False])
    on_line = np.zeros(len(ends), bool)
    for axis, lines in enumerate(section.features or ()):
        on_line |= (np.abs(ends[..., axis, None] - lines) <= 2 * frame.resolution).all(axis=1).any(axis=1)
    return on_line & varies[regions]


def _follow_throats(section: Section, frame: Frame, ends: Array, regions: Array) -> Array:
    """Which edges lie on a throat, within its cavity."""
    on_throat = np.zeros(len(ends), bool)
    for throat in section.throats:
        own = np.flatnonzero(regions == throat.region)
        on_throat[own] |= (distance_to(np.array(throat.ends), ends[own]) <= 4 * frame.resolution).all(axis=1)
    return on_throat


def trace_outline(section: Section, frame: Frame) -> Outline:
    boxes = [box_edges(box.ranges, frame) for box in section.boxes]
    segments = [np.array(line.parts) for line in section.lines]
    probes = np.array(list(section.probes.values())).reshape(-1, 2)
    throats = np.array([throat.ends for throat in section.throats]).reshape(-1, 2, 2)
    cuts = np.concatenate([*boxes, *segments, _feature_edges(section, frame), throats])
    painted = paint(section, frame, cuts, probes)
    curves, beside = painted.curves, painted.owner[painted.faces_beside]
    ends = curves.ends()
    circles = curves.circles[curves.circle[curves.curved]]
    pieces = Pieces(ends[:, 0], ends[:, 1], curves.curved, beside.T, to_the_right(directions(ends)), circles)
    boundary, resistance, warnings = assign(section, frame, pieces)
    sides = np.where(section.solidity[beside], beside, -1)
    curves = replace(curves, labels=np.column_stack([sides, boundary, resistance]))
    kept = (sides[:, 0] != sides[:, 1]) | (boundary != NONE) | _follow_sources(section, frame, ends, sides[:, 0])
    kept |= _follow_throats(section, frame, ends, sides[:, 0])
    moved = painted.moved if painted.moved > frame.rounding else 0.0
    return Outline(frame, curves.only(kept), probes, NO_POINTS, moved, warnings, section.heaters)
