"""Dividing a cavity where it is narrow.

A neck is a line across the cavity at which the width is least among its neighbours: the circle that has it as a
diameter holds no wall. A channel of even width has one at each mouth. A wedge has none.
"""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdheat.solver.model.section import Section, Throat, remembered
from fdheat.support.arrays import Array

from .connectivity import components
from .frame import FIRST_REACH, Frame, frame_of
from .painting import NO_EDGES, NO_POINTS, paint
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
    necks, widths = necks[narrow], widths[narrow]

    middles = necks.mean(axis=1)
    _, clearance = tree.query_nearest(shapely.points(middles), return_distance=True, all_matches=False)
    return necks[(2 * clearance >= (1 - _ROUNDING) * widths) & shapely.contains_xy(outline, *middles.T)]


@remembered
def _mesh_corners(section: Section, reach: float) -> KDTree:
    """The points that any mesh has on the regions' edges."""
    return KDTree(paint(section, frame_of(section, reach), NO_EDGES, NO_POINTS).curves.points)


def _drawn_to(points: Array, corners: KDTree, distance: Array | float) -> Array:
    """Each point, or the nearest corner if that is within the distance."""
    apart, nearest = corners.query(points)
    return np.where((apart <= distance)[..., None], corners.data[nearest], points)


def _carried_on(cuts: Array, corners: KDTree, frame: Frame, more: float = 0.0) -> Array:
    """An end that is no corner may fall short of its wall, and is carried into it. All are lengthened by `more`."""
    extra = (corners.query(cuts)[0] > frame.resolution) * _OFF_ARCS * frame.size + more
    return cuts + (extra * [-1, 1])[..., None] * directions(cuts)[:, None]


def _parts(outline: Any, cuts: Array, frame: Frame) -> Array:
    """Shapely's polygons."""
    corners = KDTree(shapely.get_coordinates(outline))
    lines = shapely.linestrings(_carried_on(_drawn_to(cuts, corners, frame.resolution), corners, frame))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([outline.boundary, *lines])]))
    is_sliver = shapely.area(faces) <= frame.resolution * shapely.length(faces)
    return faces[shapely.contains(outline, shapely.point_on_surface(faces)) & ~is_sliver]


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


def divided(section: Section, region: int, outline: Any, widest: float) -> tuple[list[Any], list[Throat]]:
    """The spaces that throats up to this width divide one of a region's outlines into, and those throats."""
    necks = _necks(outline, widest)
    if not len(necks) or (wide := outline.buffer(-(1 + _CLEARLY) * widest / 2)).is_empty:
        return [outline], []
    frame, corners = frame_of(section, FIRST_REACH), _mesh_corners(section, FIRST_REACH)
    necks = _drawn_to(necks, corners, _AT_CORNER * lengths_of(necks)[:, None])
    necks = necks[np.unique(np.sort(necks @ [1, 1j], axis=1), axis=0, return_index=True)[1]]  # each once
    cuts = necks[_needed(necks, _parts(outline, necks, frame), wide, widest)]
    if not len(cuts):
        return [outline], []
    # The cavity's true wall lies beyond any gap that it was extended to close.
    closed = max((gap.width for gap in section.gaps if gap.patch and gap.patch[1] == region), default=0.0)
    ends = _carried_on(cuts, corners, frame, 2 * closed).tolist()
    return list(_parts(outline, cuts, frame)), [Throat(region, (tuple(start), tuple(end))) for start, end in ends]
