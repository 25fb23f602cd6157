"""Dividing a cavity where it is narrow.

A neck is a line across the cavity at which the width is least among its neighbours: the circle that has it as a
diameter holds no wall. A channel of even width has one at each mouth. A wedge has none.
"""

from typing import Any

import numpy as np
import shapely

from fdheat.solver.model.section import Section, Throat
from fdheat.support.arrays import Array

from .connectivity import components
from .frame import Frame
from .plane import cross, directions, lengths_of, nearest_on, ring, to_the_right

# As a part of a width: what round-off may add to it, or take from it.
_ROUNDING = 1e-7
# A part is wide only if it exceeds the throat by this part, so that a curved channel of just that width is not.
_CLEARLY = 1e-3
# Radians. A corner's view is widened by this, since a neck often lies on the very edge of it.
_WIDER_VIEW = 1e-3
# A neck that ends within this part of its length from a corner ends at the corner. It would leave a very short edge.
_AT_CORNER = 1e-2
# A part with less area than this, in squares of the throat, is no space of its own. Each groove of a knurl would be.
_SMALLEST_SPACE = 0.25
# As a part of the body's size: more than the chords of a cavity's outline lie from its arcs.
_OFF_ARCS = 5e-5


def _walls(outline: Any) -> tuple[Array, Array]:
    """Its edges, with the cavity on their left; and the edge before each."""
    oriented = shapely.geometry.polygon.orient(shapely.remove_repeated_points(outline))
    loops = [ring(shapely.get_coordinates(loop)[:-1]) for loop in shapely.get_rings(oriented)]
    return np.concatenate(loops), np.concatenate([np.roll(loop, 1, axis=0) for loop in loops])


def _views(walls: Array, before: Array, reach: float) -> tuple[Array, Array]:
    """The corners that jut into the cavity; and for each, a polygon round the nearby points that it is nearest to."""
    arriving, leaving = directions(before), directions(walls)
    turn = np.arctan2(cross(arriving, leaving), (arriving * leaving).sum(axis=1))
    juts = turn < -_ROUNDING
    corners, first = walls[juts, 0], np.angle(arriving[juts] @ [1, 1j]) + np.pi / 2 + _WIDER_VIEW
    angles = first[:, None] + np.outer(turn[juts] - 2 * _WIDER_VIEW, np.linspace(0, 1, 4))
    rim = corners[:, None] + 1.2 * reach * np.stack([np.cos(angles), np.sin(angles)], axis=-1)  # 1.2 > 1 / cos 30°
    return corners, shapely.polygons(np.concatenate([corners[:, None], rim], axis=1))


def _necks(outline: Any, widest: float) -> Array:
    """(necks, 2, 2). Each starts at a corner that juts into the cavity, and ends at the nearest point of a wall."""
    walls, before = _walls(outline)
    corners, views = _views(walls, before, widest)
    tree = shapely.STRtree(shapely.linestrings(walls))
    corner, wall = tree.query(views, "intersects")
    necks = np.stack([corners[corner], nearest_on(walls[wall], corners[corner])], axis=1)
    widths = lengths_of(necks)
    narrow = (widths > _ROUNDING * widest) & (widths <= (1 + _ROUNDING) * widest)
    necks, widths, wall = necks[narrow], widths[narrow], wall[narrow]

    middles = necks.mean(axis=1)
    _, clearance = tree.query_nearest(shapely.points(middles), return_distance=True, all_matches=False)
    is_neck = (2 * clearance >= (1 - _ROUNDING) * widths) & shapely.contains_xy(outline, *middles.T)
    necks, widths, wall = necks[is_neck], widths[is_neck], wall[is_neck]

    to_ends = np.linalg.norm(walls[wall] - necks[:, 1:], axis=2)
    at_corner = to_ends.min(axis=1) < _AT_CORNER * widths
    necks[at_corner, 1] = walls[wall, to_ends.argmin(axis=1)][at_corner]
    _, once = np.unique(np.sort(necks @ [1, 1j], axis=1), axis=0, return_index=True)
    return necks[once]


def _lengthened(cuts: Array, extra: Array) -> Array:
    """By `extra` (cuts, 2) at their two ends."""
    return cuts + (extra * [-1, 1])[..., None] * directions(cuts)[:, None]


def _among(points: Array, corners: Array, distance: float) -> Array:
    tree = shapely.STRtree(shapely.points(corners))
    found = tree.query(shapely.points(points.reshape(-1, 2)), "dwithin", distance)[0]
    return np.isin(np.arange(points.size // 2), found).reshape(points.shape[:-1])


def _parts(outline: Any, cuts: Array) -> Array:
    """Shapely's polygons. An end that is no corner may fall short of its wall by round-off, so it is carried on."""
    at_corner = _among(cuts, shapely.get_coordinates(outline), 0.0)
    lines = shapely.linestrings(_lengthened(cuts, ~at_corner * _ROUNDING * lengths_of(cuts)[:, None]))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([outline.boundary, *lines])]))
    return faces[shapely.contains(outline, shapely.point_on_surface(faces))]


def _needed(necks: Array, parts: Array, wide: Any, widest: float) -> Array:
    """Which necks divide. Narrow parts that adjoin are one space, and a very small one joins its largest neighbour."""
    aside = _ROUNDING * to_the_right(necks[:, 1] - necks[:, 0])
    beside = necks.mean(axis=1) + np.stack([aside, -aside])
    sides = shapely.STRtree(parts).nearest(shapely.points(beside.reshape(-1, 2))).reshape(2, -1)
    is_cut = shapely.intersects(parts, wide)[sides].any(axis=0)
    while True:
        space = components(len(parts), *sides[:, ~is_cut])
        is_cut &= space[sides[0]] != space[sides[1]]
        areas = np.bincount(space, shapely.area(parts))[space[sides]]
        smaller, larger = np.where(is_cut, areas.min(axis=0), np.inf), areas.max(axis=0)
        if smaller.min() >= _SMALLEST_SPACE * widest**2:
            return is_cut
        is_cut[np.lexsort((-larger, smaller))[0]] = False


def divided(outline: Any, widest: float) -> tuple[list[Any], Array]:
    """The spaces that throats up to this width divide a polygon into, and the (cuts, 2, 2) between them."""
    necks = _necks(outline, widest)
    if len(necks):
        wide = outline.buffer(-(1 + _CLEARLY) * widest / 2)
        necks = necks[_needed(necks, _parts(outline, necks), wide, widest)]
    return list(_parts(outline, necks)) if len(necks) else [outline], necks


def as_throats(section: Section, frame: Frame, region: int, cuts: Array) -> list[Throat]:
    """Long enough to reach the true walls, which may be arcs, or lie beyond a gap that was closed."""
    corners = [shape.contour.corners for shape in section.regions if shape.polygon]
    corners += [np.stack(np.meshgrid(*shape.bounds), -1).reshape(-1, 2) for shape in section.regions if shape.is_box]
    finite = np.concatenate([np.zeros((0, 2)), *corners])
    at_corner = _among(cuts, finite[np.isfinite(finite).all(axis=1)], frame.resolution)
    closed = max((gap.width for gap in section.gaps if gap.patch and gap.patch[1] == region), default=0.0)
    ends = _lengthened(cuts, ~at_corner * _OFF_ARCS * frame.size + 2 * closed)
    return [Throat(region, (tuple(start), tuple(end))) for start, end in ends.tolist()]
