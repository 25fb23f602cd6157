"""Segments and circles, cut at every point where they meet. Points closer than the resolution are one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdheat.support import limits
from fdheat.support.arrays import Array, counting
from fdheat.support.errors import CaseError

from .connectivity import components
from .plane import cross, directions

STRAIGHT = -1
# A wider arc would bend its triangles so far that many had to be cut again.
_WIDEST_ARC = np.pi / 4
# Each crossing makes two pairs of edges, and so does each corner. Far beyond that, the search is given up.
_MOST_PAIRS = 4 * limits.CROSSINGS


@dataclass(frozen=True)
class Curves:
    """Straight edges and counter-clockwise arcs that meet only at their ends."""

    points: Array
    edges: Array  # (edges, 2)
    circle: Array  # of each edge, or STRAIGHT
    circles: Array  # (circles, 3): centre and radius
    labels: Array  # (edges, n): handed down to the parts of an edge

    def only(self, kept: Array) -> Self:
        used, edges = np.unique(self.edges[kept], return_inverse=True)
        return replace(
            self,
            points=self.points[used],
            edges=edges.reshape(-1, 2),
            circle=self.circle[kept],
            labels=self.labels[kept],
        )

    def angles(self, edges: Array) -> Array:
        """The angle that each of these arcs turns through."""
        ends = self.points[self.edges[edges]]
        half_chord = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / 2
        return 2 * np.arcsin(np.minimum(half_chord / self.circles[self.circle[edges], 2], 1.0))

    def at(self, edges: Array, fraction: Array) -> Array:
        """The points part of the way along edges."""
        start, end = self.points[self.edges[edges, 0]], self.points[self.edges[edges, 1]]
        found = start + fraction[:, None] * (end - start)
        arcs = self.circle[edges] != STRAIGHT
        radial = start[arcs] - self.circles[self.circle[edges[arcs]], :2]
        turn = (fraction[arcs] * self.angles(edges[arcs]))[:, None]
        # As a step from the start, which keeps its digits on a very short arc.
        found[arcs] = start[arcs] - 2 * np.sin(turn / 2) ** 2 * radial + np.sin(turn) * radial[:, ::-1] * [-1, 1]
        return found

    def cut(self, edges: Array, fraction: Array) -> Self:
        """With new points part of the way along edges."""
        count = len(self.edges)
        parent = np.concatenate([np.arange(count), edges, np.arange(count)])
        point = np.concatenate([self.edges[:, 0], len(self.points) + np.arange(len(edges)), self.edges[:, 1]])
        order = np.lexsort((np.concatenate([np.zeros(count), fraction, np.ones(count)]), parent))
        parent, point = parent[order], point[order]
        within = parent[1:] == parent[:-1]
        parent, pairs = parent[1:][within], np.stack([point[:-1], point[1:]], axis=1)[within]
        points = np.concatenate([self.points, self.at(edges, fraction)])
        return replace(self, points=points, edges=pairs, circle=self.circle[parent], labels=self.labels[parent])

    def divided(self, counts: Array) -> Self:
        edges, rank = counting(counts - 1)
        return self.cut(edges, (rank + 1) / counts[edges])

    def untangled(self, others: Array) -> Self:
        """With arcs halved until no point of the curves, nor of `others`, lies between an arc and its chord.

        The chords then have the same topology as the true curves.
        """
        curves = self
        for _ in range(60):
            arcs = np.flatnonzero(curves.circle != STRAIGHT)
            if not arcs.size:
                return curves
            if len(curves.points) > limits.MOST_CELLS["triangles"] // 2:
                break
            points, ends = np.concatenate([curves.points, others]), curves.points[curves.edges[arcs]]
            chord = ends[:, 1] - ends[:, 0]
            length = np.linalg.norm(chord, axis=1)
            tree = KDTree(points)
            crowded = np.flatnonzero(tree.query_ball_point(ends.mean(axis=1), 0.49999 * length, return_length=True))
            near = tree.query_ball_point(ends[crowded].mean(axis=1), 0.49999 * length[crowded])
            arc = np.repeat(crowded, [len(found) for found in near]).astype(int)
            point = points[np.concatenate([*near, []]).astype(int)]
            circle = curves.circles[curves.circle[arcs[arc]]]
            sagitta = length[arc] ** 2 / (8 * circle[:, 2])
            # A point just clear of the chord would make a triangle too flat to use.
            beyond_chord = cross(chord[arc], point - ends[arc, 0]) < 0.1 * sagitta * length[arc]
            inside = np.linalg.norm(point - circle[:, :2], axis=1) < circle[:, 2] * (1 - 1e-14)
            tangled = np.unique(arcs[arc[beyond_chord & inside]])
            if not tangled.size:
                return curves
            curves = curves.cut(tangled, np.full(len(tangled), 0.5))
        raise CaseError("a circle runs too close to another edge to be meshed; widen the gap or close it", ("regions",))


def _too_many_crossings() -> CaseError:
    return CaseError(f"their edges cross at more than the limit of {limits.CROSSINGS} points", ("regions",))


def near_pairs(first: Array, second: Array, distance: float, most: int | None = _MOST_PAIRS) -> Array:
    """(2, pairs): the indices of shapes within `distance` of each other."""
    tree, found, count = shapely.STRtree(second), [np.zeros((2, 0), int)], 0
    for start in range(0, len(first), 256):
        pairs = tree.query(first[start : start + 256], predicate="dwithin", distance=distance)
        found.append(pairs + np.array([[start], [0]]))
        count += pairs.shape[1]
        if most and count > most:
            raise _too_many_crossings()
    return np.concatenate(found, axis=1)


def _segment_crossings(segments: Array, lines: Array, resolution: float) -> Array:
    one, other = near_pairs(lines, lines, resolution)
    one, other = segments[one[one < other]], segments[other[one < other]]
    # Step along the shorter one: the longer may start at a far cut-off, where coordinates are coarse.
    swap = (np.ptp(one, axis=1).max(axis=1) > np.ptp(other, axis=1).max(axis=1))[:, None, None]
    one, other = np.where(swap, other, one), np.where(swap, one, other)

    def heights(points: Array, base: Array) -> Array:
        direction = base[:, 1:] - base[:, :1]
        return cross(direction, points - base[:, :1]) / np.linalg.norm(direction, axis=2)

    mine, theirs = heights(one, other), heights(other, one)
    crossing = (
        (mine.prod(axis=1) < 0)
        & (theirs.prod(axis=1) < 0)
        & (np.minimum(np.abs(mine), np.abs(theirs)).min(axis=1) > resolution)
    )
    one, other, mine = one[crossing], other[crossing], mine[crossing]
    found = one[:, 0] + (mine[:, :1] / (mine[:, :1] - mine[:, 1:])) * (one[:, 1] - one[:, 0])
    return np.where(other[:, 0] == other[:, 1], other[:, 0], found)


def _both_sides(
    foot: Array, direction: Array, distance: Array, radius: Array, resolution: float
) -> tuple[Array, Array]:
    """Where lines through `foot`, at `distance` from a circle's centre, meet it; and which do. A near miss touches."""
    half = np.where(distance < radius - resolution, np.sqrt(np.abs(radius**2 - distance**2)), 0.0)[:, None]
    return np.stack([foot - half * direction, foot + half * direction]), distance <= radius + resolution


def _circle_crossings(segments: Array, lines: Array, circles: Array, resolution: float) -> Array:
    boxes = shapely.box(*(circles[:, :2] - circles[:, 2:]).T, *(circles[:, :2] + circles[:, 2:]).T)
    index, segment = near_pairs(boxes, lines, resolution)
    centre, (start, end) = circles[index, :2], segments[segment].transpose(1, 0, 2)
    direction = (end - start) / np.linalg.norm(end - start, axis=1, keepdims=True)
    offset = cross(direction, start - centre)
    foot = centre + offset[:, None] * direction[:, ::-1] * [-1, 1]
    points, meet = _both_sides(foot, direction, np.abs(offset), circles[index, 2], resolution)
    with_lines = points[
        meet & (((points - start) * direction).sum(axis=2) >= 0) & (((points - end) * direction).sum(axis=2) <= 0)
    ]

    one, other = near_pairs(boxes, boxes, resolution)
    one, other = circles[one[one < other]], circles[other[one < other]]
    apart = np.linalg.norm(other[:, :2] - one[:, :2], axis=1)
    outer_gap, inner_gap = apart - one[:, 2] - other[:, 2], np.abs(one[:, 2] - other[:, 2]) - apart
    meet = (np.maximum(outer_gap, inner_gap) <= resolution) & (apart > resolution)
    one, other, apart, touch = (
        one[meet],
        other[meet],
        apart[meet],
        (np.maximum(outer_gap, inner_gap) >= -resolution)[meet],
    )
    toward = (other[:, :2] - one[:, :2]) / apart[:, None]
    along = (apart**2 + one[:, 2] ** 2 - other[:, 2] ** 2) / (2 * apart)
    along = np.where(touch, np.sign(along) * one[:, 2], along)
    points, _ = _both_sides(
        one[:, :2] + along[:, None] * toward, toward[:, ::-1] * [-1, 1], np.abs(along), one[:, 2], 0.0
    )
    return np.concatenate([with_lines, points.reshape(-1, 2)])


def _merged(rows: Array, resolution: float) -> tuple[Array, Array]:
    """The first of each cluster of rows, and the cluster of each row."""
    rows, first, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    pairs = KDTree(rows[order]).query_pairs(resolution, output_type="ndarray")
    _, leader, cluster = np.unique(
        components(len(rows), pairs[:, 0], pairs[:, 1]), return_index=True, return_inverse=True
    )
    return rows[order][leader], cluster[np.argsort(order)][inverse.ravel()]


def _straight_edges(segments: Array, lines: Array, points: Array, resolution: float) -> tuple[Array, float]:
    """The edges between the points on each segment, and the farthest that such a point lies off its segment."""
    segment, point = near_pairs(lines, shapely.points(points), 2 * resolution)
    off = np.abs(cross(directions(segments[segment]), points[point] - segments[segment, 0])).max(initial=0.0)
    # Sorted by the coordinate in which each segment runs farthest.
    axis = np.ptp(segments, axis=1).argmax(axis=1)[segment]
    order = np.lexsort((points[point, axis], segment))
    segment, point = segment[order], point[order]
    return np.sort(np.stack([point[:-1], point[1:]], axis=1)[segment[1:] == segment[:-1]], axis=1), float(off)


def arrange(segments: Array, circles: Array, marks: Array, resolution: float) -> tuple[Curves, Array, float]:
    """Cut (n, 2, 2) segments and (m, 3) circles where they meet, and at any of `marks` that lie on them.

    Also returns, for each given circle, its index in the result: equal circles are merged.
    And the farthest that a segment was moved sideways to pass through a point.
    """
    segments = segments[np.ptp(segments, axis=1).max(axis=1) > resolution]
    lines = shapely.linestrings(segments) if len(segments) else np.empty(0, object)
    circles, merged_into = _merged(circles, resolution) if len(circles) else (circles, np.zeros(0, int))
    compass = (circles[:, None, :2] + circles[:, None, 2:] * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])).reshape(
        -1, 2
    )
    crossings = _segment_crossings(segments, lines, resolution), _circle_crossings(segments, lines, circles, resolution)
    if sum(map(len, crossings)) > limits.CROSSINGS:
        raise _too_many_crossings()
    points, _ = _merged(np.concatenate([segments.reshape(-1, 2), *crossings, compass, marks]), 2 * resolution)

    straight, moved = _straight_edges(segments, lines, points, resolution)
    edges = [straight]
    circle = [np.full(len(edges[0]), STRAIGHT)]
    tree = KDTree(points)
    for index, (*centre, radius) in enumerate(circles):
        near = np.array(tree.query_ball_point(centre, radius + 3 * resolution))
        radial = points[near] - centre
        on_circle = np.linalg.norm(radial, axis=1) >= radius - 3 * resolution
        ring = near[on_circle][np.argsort(np.arctan2(radial[on_circle, 1], radial[on_circle, 0]))]
        edges.append(np.stack([ring, np.roll(ring, -1)], axis=1))
        circle.append(np.full(len(ring), index))
    curves = Curves(points, np.concatenate(edges), np.concatenate(circle), circles, np.zeros((sum(map(len, edges)), 0)))
    arcs = np.flatnonzero(curves.circle != STRAIGHT)
    angle, counts = curves.angles(arcs), np.ones(len(curves.edges), int)
    # At least two chords, or an arc and a straight edge between the same points would fall together.
    bulges = circles[curves.circle[arcs], 2] * angle**2 / 8 > resolution
    counts[arcs] = np.maximum(np.ceil(angle / _WIDEST_ARC - 1e-9), 1 + bulges)
    curves = curves.divided(counts)
    kept = np.zeros(len(curves.edges), bool)
    kept[np.unique(np.sort(curves.edges, axis=1), axis=0, return_index=True)[1]] = True
    return curves.only(kept), merged_into, moved
