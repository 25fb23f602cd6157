"""Letting a segment or a probe whose coordinates were rounded find its surface."""

from dataclasses import dataclass, replace

import numpy as np

from fdheat.case.selectors import Line
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array

from .connectivity import components
from .frame import Frame
from .gaps import as_point
from .painting import Painted, sides_of
from .plane import cross, directions, distance_to, nearest_on

# A piece of surface follows a segment if its slope against it is below this. Steeper ones are steps or end faces.
_STEEPEST = 0.5
# An end moves to a corner only by this part of the segment's length, so that a short segment keeps its own.
_MOST_MOVED = 0.1


def _runs_along(edges: Array, direction: Array) -> Array:
    step = edges[:, 1] - edges[:, 0]
    return np.abs(cross(direction, step)) <= _STEEPEST * np.abs(step @ direction)


@dataclass(frozen=True)
class SolidOutline:
    """The exposed surface of a section, with the solid to the left of each edge."""

    frame: Frame
    edges: Array  # the straight ones
    corners: Array
    arcs: Array  # chords, counter-clockwise
    circles: Array  # of each arc: centre and radius

    @classmethod
    def of(cls, section: Section, frame: Frame, painted: Painted) -> "SolidOutline":
        curves = painted.curves
        left, right = section.solidity[painted.owner[painted.faces_beside]].T
        ends = curves.ends()
        exposed = left != right
        if section.radial:
            exposed &= ends[..., 0].max(axis=1) > 0
        straight, curved = exposed & ~curves.curved, exposed & curves.curved
        edges = np.where(left[:, None, None], ends, ends[:, ::-1])[straight]
        corners = np.concatenate([sides_of(region, frame).ends[:, 0] for region in section.regions])
        return cls(frame, edges, corners, ends[curved], curves.circles[curves.circle[curved]])

    def nearest(self, point: Array, arcs: bool, any_edge: bool) -> Array | None:
        """The nearest point within `snap`, on a slanted edge, on any straight one, or also on an arc."""
        feet = nearest_on(self.edges, point)
        allowed = self.frame.is_slanted(self.edges[:, 1] - self.edges[:, 0]) | any_edge | self.frame.snaps_along_axes
        if arcs and len(self.arcs):
            centre, radius = self.circles[:, :2], self.circles[:, 2:]
            radial, rays = point - centre, self.arcs - centre[:, None]
            within = (cross(rays[:, 0], radial) >= 0) & (cross(radial, rays[:, 1]) >= 0) & radial.any(axis=1)
            radial = np.where(within[:, None], radial, nearest_on(self.arcs, point) - centre)
            feet = np.concatenate([feet, centre + radial * radius / np.linalg.norm(radial, axis=1, keepdims=True)])
            allowed = np.append(allowed, np.ones(len(self.arcs), bool))
        distance = np.linalg.norm(feet - point, axis=1)
        if not (allowed & (distance <= self.frame.snap)).any():
            return None
        return feet[distance.argmin()]

    def end_of_segment(self, point: Array, step: Array) -> Array:
        """Where an end that is just off the surface belongs: at a corner, or else at the nearest point."""
        along = replace(self, edges=self.edges[_runs_along(self.edges, step)])
        foot = along.nearest(point, arcs=False, any_edge=bool(self.frame.is_slanted(step)))
        if foot is None or np.linalg.norm(foot - point) <= 4 * self.frame.resolution:
            return point
        reach = min(self.frame.snap, _MOST_MOVED * float(np.linalg.norm(step)))
        distance = np.linalg.norm(self.corners - point, axis=1)
        for corner in self.corners[np.argsort(distance)[: np.count_nonzero(distance <= reach)]]:
            if distance_to(along.edges, corner).min() <= 4 * self.frame.resolution:
                return corner
        return foot


def _steps_between(steep: Array, followed: Array) -> Array:
    """Those of the steep edges that lead from one followed edge to another."""
    _, label = np.unique(np.concatenate([steep, followed]).reshape(-1, 2), axis=0, return_inverse=True)
    label = label.reshape(-1, 2)
    own, taken = label[: len(steep)], np.unique(label[len(steep) :])
    chain = components(label.max() + 1, own[:, 0], own[:, 1])
    return steep[np.bincount(chain[taken], minlength=chain.max() + 1)[chain[own[:, 0]]] >= 2]


def _nearer_face(along: Array, offset: Array, resolution: float) -> Array:
    """Which edges to keep where both faces of a foil or a slit lie within reach. Faces run in opposite directions."""
    forward = along[:, 1] > along[:, 0]
    low, high, distance = along.min(axis=1), along.max(axis=1), np.abs(offset).mean(axis=1)
    overlap = np.minimum.outer(high[forward], high[~forward]) - np.maximum.outer(low[forward], low[~forward])
    if not (overlap > 4 * resolution).any():
        return np.ones(len(along), bool)
    means = [np.average(distance[side], weights=(high - low)[side]) for side in (forward, ~forward)]
    return forward if means[0] <= means[1] else ~forward


def snapped_line(line: Line, surface: SolidOutline) -> Line:
    """The same segment, following the surface wherever that is within `snap` of it."""
    frame, given = surface.frame, np.array(line.ends)
    start, end = (surface.end_of_segment(point, given[1] - given[0]) for point in given)
    length = float(np.linalg.norm(end - start))
    if length <= 4 * frame.resolution or not len(surface.edges):
        return line
    direction = (end - start) / length
    gentle = _runs_along(surface.edges, direction)
    edges, steep = surface.edges[gentle], surface.edges[~gentle]
    steep = steep[(np.abs(cross(direction, steep - start)) <= frame.snap).all(axis=1)]

    # Cut the edges that run along it to its length.
    along = (edges - start) @ direction
    fraction = (np.clip(along, 0, length) - along) / np.diff(along)
    edges = edges + fraction[..., None] * (edges[:, 1:] - edges[:, :1])
    along, offset = np.clip(along, 0, length), cross(direction, edges - start)
    slanted = frame.is_slanted(edges[:, 1] - edges[:, 0]) | frame.is_slanted(end - start)
    reach = np.where(slanted | frame.snaps_along_axes, frame.snap, 0.0) + 4 * frame.resolution
    near = (np.ptp(along, axis=1) > 4 * frame.resolution) & (np.abs(offset).max(axis=1) <= reach)
    near[near] = _nearer_face(along[near], offset[near], frame.resolution)
    followed, along = edges[near], along[near]
    if not (np.abs(cross(directions(given), followed - given[0])) > 4 * frame.resolution).any():
        return line

    # Where it leaves the surface it runs on straight, through the solid or outside it.
    order = np.argsort(along.min(axis=1))
    in_order = np.where((along[:, 1] > along[:, 0])[:, None, None], followed, followed[:, ::-1])[order]
    between = np.concatenate([start[None], in_order.reshape(-1, 2), end[None]]).reshape(-1, 2, 2)
    between = between[(between[:, 1] - between[:, 0]) @ direction > 2 * frame.snap]
    parts = np.concatenate([followed, _steps_between(steep, followed), between])
    return Line(line.ends, tuple((as_point(first), as_point(second)) for first, second in parts))


def snapped_to_boxes(section: Section, frame: Frame, point: Array) -> Array | None:
    """The nearest point within `snap` that lies in a solid box."""
    boxes = np.array([shape.bounds for shape, _ in section.painting])
    # Along each axis the point stays, or moves onto a face that is within reach.
    choices = [
        np.append(x, np.unique(faces[np.abs(faces - x) <= frame.snap]))
        for x, faces in zip(point, boxes.transpose(1, 0, 2), strict=True)
    ]
    moved = np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(point))
    distance = np.linalg.norm(moved - point, axis=1)
    nudges = frame.resolution * np.stack(np.meshgrid(*[[-1, 1]] * len(point)), axis=-1).reshape(-1, len(point))
    for index in np.argsort(distance)[: np.count_nonzero(distance <= frame.snap)]:
        if section.solidity[section.region_at(moved[index] + nudges)].any():
            return moved[index]
    return None
