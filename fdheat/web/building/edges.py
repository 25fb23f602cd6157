"""The edges of a section's surface, as a user sees them: each straight or on one circle, and with one boundary."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fdheat.solver.geometry.arrangement import STRAIGHT
from fdheat.solver.geometry.surfaces import NONE
from fdheat.support.arrays import Array

from .stand_in import StandIn

# Each arc of an outline turns through an eighth of a circle at most. With so many chords, it looks round.
_CHORDS = 12
# Of the body's size. Further digits of a coordinate are round-off.
_DIGITS = 12
# In radians. Two straight pieces that turn by less are one edge.
_STRAIGHT_ON = 1e-7


@dataclass(frozen=True)
class SurfaceEdge:
    points: Array  # (n, 2), in the case's unit, with the solid on their left
    circle: int  # the same number for edges on one circle, or STRAIGHT
    boundary: str | None
    loop: int  # edges that follow each other round the solid have the same

    @property
    def curved(self) -> bool:
        return self.circle != STRAIGHT

    def goes_on_as(self, other: "SurfaceEdge") -> bool:
        if (self.circle, self.boundary) != (other.circle, other.boundary):
            return False
        before, after = np.diff(self.points[-2:], axis=0) @ [1, 1j], np.diff(other.points[:2], axis=0) @ [1, 1j]
        return self.curved or bool(abs(np.angle(after / before)) < _STRAIGHT_ON)

    def followed_by(self, other: "SurfaceEdge") -> "SurfaceEdge":
        points = np.vstack([self.points, other.points[1:]])
        return SurfaceEdge(points if self.curved else points[[0, -1]], self.circle, self.boundary, self.loop)


def in_case_unit(drawn: StandIn, points: Array) -> Array:
    units = drawn.section.units
    decimals = _DIGITS - round(np.log10(units.length.from_si(drawn.outline.frame.size)))
    return np.round(units.length.from_si(units.as_given(points)), decimals)


def _surface(drawn: StandIn) -> Array:
    """The outline's edges with solid on one side. The axis and the cut-off of an endless body are no surface."""
    frame, ends = drawn.outline.frame, drawn.outline.curves.ends()
    on_bounds = (np.abs(ends[..., None] - frame.bounds) <= 2 * frame.resolution).all(axis=1)
    unreal = frame.endless.copy()
    unreal[0, 0] |= drawn.section.radial and frame.bounds[0, 0] == 0
    is_unreal = (on_bounds & unreal).any(axis=(1, 2)) & ~drawn.outline.curves.curved
    return np.flatnonzero(((drawn.outline.sides < 0).sum(axis=1) == 1) & ~is_unreal)


def _loops(ends: dict[int, tuple[int, int]]) -> list[list[int]]:
    """Pieces in the order in which they follow each other, from the points at which each starts and stops."""
    starting: dict[int, list[int]] = {}
    for piece, (start, _) in ends.items():
        starting.setdefault(start, []).append(piece)
    stops, loops = {stop for _, stop in ends.values()}, []
    for point in sorted(starting, key=lambda start: start in stops):  # those that are not closed come first
        while starting[point]:
            loops.append([starting[point].pop()])
            while following := starting.get(ends[loops[-1][-1]][1]):
                loops[-1].append(following.pop())
    return loops


def edges_of(drawn: StandIn) -> list[SurfaceEdge]:
    """Loop by loop, each in its order."""
    outline, curves = drawn.outline, drawn.outline.curves
    way = np.where(outline.sides[:, 0] >= 0, 1, -1)

    def piece(index: int, loop: int) -> SurfaceEdge:
        parts = np.linspace(0, 1, _CHORDS + 1 if curves.curved[index] else 2)[:: way[index]]
        points, boundary = curves.at(np.full(len(parts), index), parts), outline.boundary[index]
        name = None if boundary == NONE else drawn.section.selections[boundary].name
        return SurfaceEdge(in_case_unit(drawn, points), int(curves.circle[index]), name, loop)

    edges = []
    ends = {index: tuple(curves.edges[index, :: way[index]].tolist()) for index in _surface(drawn).tolist()}
    for number, loop in enumerate(_loops(ends)):
        pieces = [piece(index, number) for index in loop]
        own = pieces[:1]
        for before, after in pairwise(pieces):
            own.append(own.pop().followed_by(after) if before.goes_on_as(after) else after)
        is_closed = ends[loop[-1]][1] == ends[loop[0]][0]
        if is_closed and len(own) > 1 and pieces[-1].goes_on_as(pieces[0]):
            own[0] = own.pop().followed_by(own[0])
        edges += own
    return edges


def has_open_faces(edges: list[SurfaceEdge]) -> bool:
    """Whether an edge is adiabatic that does not look like a cut plane, which lies on the bounding box.

    A hole with no boundary at all has its own item in an import's list.
    """
    points, bounded = np.vstack([edge.points for edge in edges]), {edge.loop for edge in edges if edge.boundary}
    sides = np.stack([points.min(axis=0), points.max(axis=0)])[:, None]
    adiabatic = (edge for edge in edges if edge.boundary is None and edge.loop in bounded)
    return not all((edge.points == sides).all(axis=1).any() for edge in adiabatic)
