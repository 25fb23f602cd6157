"""A 2D section of any shape, cut into the faces that its edges enclose, each with the region painted over it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from fdheat.case.contours import Bends
from fdheat.solver.model.section import Section, Shape
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .arrangement import Curves, arrange, points_along
from .delaunay import triangulate
from .frame import Frame
from .plane import cross, ring

NO_POINTS, NO_EDGES = np.zeros((0, 2)), np.zeros((0, 2, 2))
UNPAINTED = -1
# As a part of the body's size. An arc that stands out from its ends by less gets no point at its crest, which
# would make a very short edge.
_SLIGHT_CREST = 1e-6


@dataclass(frozen=True)
class Painted:
    curves: Curves
    moved: float  # the farthest that a point was moved to join it to another, or to an edge
    faces_beside: Array  # (edges, 2): the face to the left and to the right
    # For each face:
    owner: Array  # its region, or UNPAINTED
    centre: Array  # a point well inside it
    width: Array  # the diameter of a circle that fits there


def _window(frame: Frame) -> Array:
    """(axes, 2): all that is painted. It ends a little outside the solid, and exactly at a cut-off."""
    return frame.bounds + ~frame.endless * np.array([-1, 1]) * frame.size / 7


def _overhangs(section: Section, window: Array) -> bool:
    """Whether a circle or a polygon reaches out of the window. Beyond the axis, that does not matter."""
    shapes = [region for region in section.regions if region.circle or region.polygon]
    bounds = np.array([shape.bounds for shape in shapes]).reshape(-1, 2, 2)
    if section.radial:
        bounds[:, 0] = bounds[:, 0].clip(0)
    return bool((bounds[..., 0] < window[:, 0]).any() or (bounds[..., 1] > window[:, 1]).any())


def box_edges(ranges: Any, frame: Frame) -> Array:
    """Counter-clockwise, and clipped to the window."""
    window = _window(frame)
    (left, right), (bottom, top) = np.clip(np.array(ranges), window[:, :1], window[:, 1:])
    return ring(np.array([[left, bottom], [right, bottom], [right, top], [left, top]]))


def sides_of(region: Shape, frame: Frame) -> Bends:
    """Of a box or a polygon, counter-clockwise. A circle has none."""
    if region.polygon:
        return region.contour if region.contour.signed_area > 0 else region.contour.reversed()
    edges = NO_EDGES if region.circle else box_edges(region.bounds, frame)
    return Bends(edges, np.zeros(len(edges)))


def _crests(region: Shape, frame: Frame) -> Array:
    """Where an arc reaches its region's bounds. With points there, the chords have the same bounds."""
    side, places = region.contour.crests
    points, corners = region.contour[side].at(places), region.contour.corners
    slight = _SLIGHT_CREST * frame.size
    stands_out = (points < corners.min(axis=0) - slight) | (points > corners.max(axis=0) + slight)
    on_bounds = np.abs(points[..., None] - region.bounds).min(axis=2) <= frame.resolution
    return points[(stands_out & on_bounds).any(axis=1)]


def _as_chords(shapes: list[Shape], curves: Curves, resolution: float) -> dict[int, Any]:
    """By their ids: Shapely's polygons of shapes with arcs, through all the points that the curves have on those."""
    if not shapes:
        return {}
    sides = Bends.joined([shape.contour for shape in shapes])
    arcs, points = np.flatnonzero(sides.curved), curves.points[np.unique(curves.edges[curves.curved])]
    arc, point = points_along(sides[arcs], points, 4 * resolution)
    side = np.append(np.arange(len(sides)), arcs[arc])
    order = np.argsort(side, kind="stable")
    corners = np.concatenate([sides.ends[:, 0], points[point]])[order]
    rings = np.split(corners, side[order].searchsorted(np.cumsum([len(shape.contour) for shape in shapes])[:-1]))
    return {id(shape): shapely.Polygon(own if len(own) > 2 else None) for shape, own in zip(shapes, rings, strict=True)}


def circles_of(section: Section) -> dict[int, tuple[float, ...]]:
    """Centre and radius, by the index of the region."""
    return {index: (*r.circle.center, r.circle.radius) for index, r in enumerate(section.regions) if r.circle}


def _owners(section: Section, frame: Frame, curves: Curves, circle_of_region: dict[int, int], points: Array) -> Array:
    """The last region over each point. A circle or an arc counts as its chords, which is how the mesh will see it."""
    owner = np.full(len(points), UNPAINTED)
    bent = _as_chords([shape for shape, _ in section.painting if shape.has_arcs], curves, frame.resolution)
    for shape, index, near in section.candidates(points):
        if shape.circle:
            corners = curves.points[np.unique(curves.edges[curves.circle == circle_of_region[index]])]
            radial = corners - shape.circle.center
            chords = shapely.Polygon(corners[np.argsort(np.arctan2(radial[:, 1], radial[:, 0]))])
            owner[near[shapely.contains_xy(chords, *points[near].T)]] = index
        elif shape.has_arcs:
            owner[near[shapely.contains_xy(bent[id(shape)], *points[near].T)]] = index
        else:
            owner[near[shape.contains(points[near])]] = index
    if section.radial:
        owner[points[:, 0] < 0] = UNPAINTED
    low, high = _window(frame).T
    owner[((points < low) | (points > high)).any(axis=1)] = UNPAINTED
    return owner


def _faces(curves: Curves) -> tuple[Array, Array, Array]:
    """The faces beside each edge; and the centre and diameter of the largest incircle among each face's triangles."""
    reach = np.ptp(curves.points, axis=0).max()
    low, high = curves.points.min(axis=0) - reach, curves.points.max(axis=0) + reach
    triangles = triangulate(curves, np.array([low, [high[0], low[1]], high, [low[0], high[1]]]))
    corners, face = triangles.points[triangles.vertices], triangles.patches()
    lengths = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1), axis=2)
    inradius = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / lengths.sum(axis=1)
    order = np.lexsort((-inradius, face))
    roomiest = order[np.flatnonzero(np.diff(face[order], prepend=-1))]
    centres = (corners * lengths[..., None]).sum(axis=1)[roomiest] / lengths[roomiest].sum(axis=1, keepdims=True)
    triangle, side = np.nonzero(triangles.edge >= 0)
    beside = np.empty((len(curves.edges), 2), int)
    beside[triangles.edge[triangle, side], triangles.reversed[triangle, side].astype(int)] = face[triangle]
    return beside, centres, 2 * inradius[roomiest]


def paint(section: Section, frame: Frame, cuts: Array, marks: Array) -> Painted:
    """`cuts` are further edges that divide faces, and `marks` are points that divide the edges they lie on."""
    circles = circles_of(section)
    for index, (*_, radius) in circles.items():
        if radius < 1e3 * frame.resolution:
            raise CaseError("is too small to resolve beside the size of the body", ("regions", index, "circle"))
    bent = {index: region for index, region in enumerate(section.regions) if region.has_arcs}
    arcs = {index: region.contour[region.contour.curved] for index, region in bent.items()}
    for index, own in arcs.items():
        if own.circles[:, 2].min() < 1e3 * frame.resolution:
            raise CaseError(
                "has an arc too small to resolve beside the size of the body", ("regions", index, "polygon")
            )
    # The user's own edges come first: where points are merged, the first one stays.
    patches = [patch for patch, _ in section.patches]
    sides = Bends.joined([sides_of(shape, frame) for shape in (*section.regions, *patches)])
    edges = [sides.ends[~sides.curved]]
    # A patch's arcs are parts of the regions' arcs, so only its corners are new.
    corners = [patch.contour.corners for patch in patches if patch.has_arcs]
    marks = np.concatenate([*corners, *(_crests(region, frame) for region in bent.values()), marks])
    # Boxes and the axis end at the window. So must every face, or one point of it could not stand for all.
    if _overhangs(section, _window(frame)):
        edges.append(box_edges([(-np.inf, np.inf)] * 2, frame))
    if section.radial:
        edges.insert(0, box_edges([(0.0, np.inf), (-np.inf, np.inf)], frame)[3:] * [0, 1])
    whole_circles = np.array(list(circles.values())).reshape(-1, 3)
    curves, merged_into, moved = arrange(
        np.concatenate([*edges, cuts]), whole_circles, Bends.joined(list(arcs.values())), marks, frame.resolution
    )
    if section.radial:
        curves.points[np.abs(curves.points[:, 0]) <= 2 * frame.resolution, 0] = 0.0
    curves = curves.untangled(NO_POINTS)
    beside, centres, widths = _faces(curves)
    owner = _owners(section, frame, curves, dict(zip(circles, merged_into.tolist(), strict=True)), centres)
    return Painted(curves, moved, beside, owner, centres, widths)
