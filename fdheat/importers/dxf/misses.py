"""The places where two parts of a drawing all but touch."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from fdheat.solver.geometry.plane import cross, directions, nearest_on, ring, to_the_right
from fdheat.support.arrays import Array

from .outlines import areas_of

# The sides of a slit are parallel to within this angle, in radians. A wedge that opens faster was drawn on purpose.
_PARALLEL = 0.1
# The part of a line at each end that is left out, to keep it clear of the solids that it ends on.
_ENDS = 0.01


class Miss(NamedTuple):
    parts: tuple[int, int]
    line: Any  # Shapely's, across the gap

    @property
    def width(self) -> float:
        return float(self.line.length)

    @property
    def place(self) -> Array:
        return shapely.get_coordinates(self.line.centroid)[0]


class _Edges:
    """Of one solid, which lies to their left."""

    def __init__(self, solid: Any, tolerance: float) -> None:
        areas = [shapely.geometry.polygon.orient(area.simplify(0)) for area in areas_of(solid)]
        rings = [ring(shapely.get_coordinates(outline)[:-1]) for outline in shapely.get_rings(areas)]
        self.ends = np.concatenate(rings)
        self.before = np.concatenate([np.roll(edges[:, 0], 1, axis=0) for edges in rings])  # the corner before each
        self.tree = shapely.STRtree(shapely.linestrings(self.ends))
        self.is_chord = np.concatenate([_are_chords(edges, tolerance) for edges in rings])


def _are_chords(edges: Array, tolerance: float) -> Array:
    """A chord's sag is an eighth of its length times the turn at its ends. Twice the tolerance allows for ellipses."""
    heading = directions(edges)
    turn = np.linalg.norm(heading - np.roll(heading, 1, axis=0), axis=1)
    length = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    return length * np.minimum(turn, np.roll(turn, -1)) / 8 <= 2 * tolerance


def _slits(first: _Edges, second: _Edges, gap: float, tolerance: float) -> Array:
    """A line across the wider end of each slit between two edges."""
    own, other = second.tree.query(first.tree.geometries, "dwithin", gap)
    heading, opposite = directions(first.ends[own]), directions(second.ends[other])
    facing = ((heading * opposite).sum(axis=1) < 0) & (np.abs(cross(heading, opposite)) <= _PARALLEL)
    own, other, heading = own[facing], other[facing], heading[facing]

    # The stretch of each edge that lies opposite the other. At its very end, a line across may run along a wall.
    near = nearest_on(first.ends[own][:, None], second.ends[other])
    near += _ENDS * (near[:, ::-1] - near)
    far = nearest_on(second.ends[other][:, None], near)
    widths = ((far - near) * to_the_right(heading)[:, None]).sum(axis=2)
    is_slit = (np.linalg.norm(near[:, 1] - near[:, 0], axis=1) > tolerance) & (widths.max(axis=1) <= gap)

    # A curve that touches a part draws away from it slowly, but leaves no slit unless it keeps its distance.
    keeps_distance = (np.ptp(widths, axis=1) <= tolerance) & (widths.min(axis=1) > 2 * tolerance)
    is_slit &= keeps_distance | ~(first.is_chord[own] | second.is_chord[other])
    rows = np.flatnonzero(is_slit & (widths.max(axis=1) > 0))
    wider = widths[rows].argmax(axis=1)
    return shapely.linestrings(np.stack([near[rows, wider], far[rows, wider]], axis=1))


def _necks(first: _Edges, second: _Edges, gap: float, tolerance: float) -> Array:
    """A line from each corner of the first that comes nearer to the second than the edges on both sides of it."""
    own, other = second.tree.query_nearest(shapely.points(first.ends[:, 0]), gap, all_matches=False)
    corners = first.ends[own, 0]
    across = nearest_on(second.ends[other], corners) - corners
    is_neck = np.linalg.norm(across, axis=1) > 2 * tolerance
    for neighbours in (first.before[own], first.ends[own, 1]):
        is_neck &= ((neighbours - corners) * across).sum(axis=1) <= 0
    return shapely.linestrings(np.stack([corners, corners + across], axis=1)[is_neck])


def find_misses(solids: Array, gap: float, tolerance: float, step: float) -> list[Miss]:
    """Between each two solids: where they come nearest, and each slit and each neck, even if they touch elsewhere."""
    if not gap:
        return []
    tree = shapely.STRtree(solids)
    pairs = [(first, second) for first, second in tree.query(solids, "dwithin", gap).T.tolist() if first < second]
    edges = {index: _Edges(solids[index], tolerance) for index in np.unique(pairs).tolist()}
    misses = []
    for first, second in pairs:
        lines = [
            shapely.shortest_line(solids[first], solids[second]),
            *_slits(edges[first], edges[second], gap, tolerance),
            *_necks(edges[first], edges[second], gap, tolerance),
            *_necks(edges[second], edges[first], gap, tolerance),
        ]
        for line in lines:
            if line.length <= 2 * step:
                continue
            middle = shapely.LineString(line.interpolate([_ENDS, 1 - _ENDS], normalized=True))
            if not tree.query(middle, "intersects").size:
                misses.append(Miss((first, second), line))
    return misses
