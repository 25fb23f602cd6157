"""Segments, circles and arcs, cut at every point where they meet. Points closer than the resolution are one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdheat.case.contours import Bends
from fdheat.support import limits
from fdheat.support.arrays import Array, counting
from fdheat.support.errors import CaseError

from .connectivity import components
from .plane import cross, directions, lengths_of, ring

STRAIGHT = -1
# A wider arc would bend its triangles so far that many had to be cut again.
_WIDEST_ARC = np.pi / 4
# An arc may be wider by this part, so that a fillet with rounded corners gets no further chord.
_WIDER = 1e-3
# Longer arcs are divided before they are cut, since near a half turn a chord no longer tells its arc's angle.
_LONGEST_ARC = 0.7 * np.pi
# Each crossing makes two pairs of edges, and so does each corner. Far beyond that, the search is given up.
_MOST_PAIRS = 4 * limits.CROSSINGS
# Shapes are looked up this many at a time, so that the search is given up before its pairs fill the memory.
_BATCH = 256


@dataclass(frozen=True)
class Curves:
    """Straight edges and counter-clockwise arcs that meet only at their ends."""

    points: Array
    edges: Array  # (edges, 2)
    circle: Array  # of each edge, or STRAIGHT
    circles: Array  # (circles, 3): centre and radius
    labels: Array  # (edges, n): handed down to the parts of an edge

    @cached_property
    def curved(self) -> Array:
        """Which edges are arcs."""
        return self.circle != STRAIGHT

    def ends(self, edges: Array | slice = slice(None)) -> Array:
        """(edges, 2, 2): of some edges, or of all."""
        return self.points[self.edges[edges]]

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
        half_chord = lengths_of(self.ends(edges)) / 2
        return 2 * np.arcsin(np.minimum(half_chord / self.circles[self.circle[edges], 2], 1.0))

    @cached_property
    def bulges(self) -> Array:
        """tan(angle / 4) of each edge."""
        bulges = np.zeros(len(self.edges))
        bulges[self.curved] = np.tan(self.angles(self.curved) / 4)
        return bulges

    def lengths(self, edges: Array) -> Array:
        """An arc has its true length, not its chord's."""
        lengths = lengths_of(self.ends(edges))
        arcs = self.curved[edges]
        lengths[arcs] = self.angles(edges[arcs]) * self.circles[self.circle[edges[arcs]], 2]
        return lengths

    def at(self, edges: Array, fraction: Array) -> Array:
        """The points part of the way along edges."""
        start, end = self.points[self.edges[edges, 0]], self.points[self.edges[edges, 1]]
        points = start + fraction[:, None] * (end - start)
        arcs = self.curved[edges]
        radial = start[arcs] - self.circles[self.circle[edges[arcs]], :2]
        turn = (fraction[arcs] * self.angles(edges[arcs]))[:, None]
        # As a step from the start, which keeps its digits on a very short arc.
        points[arcs] = start[arcs] - 2 * np.sin(turn / 2) ** 2 * radial + np.sin(turn) * radial[:, ::-1] * [-1, 1]
        return points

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

    def untangled(self, others: Array) -> Self:
        """With arcs halved until no point of the curves, nor of `others`, lies between an arc and its chord.

        The chords then have the same topology as the true curves.
        """
        curves = self
        for _ in range(60):
            arcs = np.flatnonzero(curves.curved)
            if not arcs.size:
                return curves
            if len(curves.points) > limits.MOST_CELLS["triangles"] // 2:
                break
            points, ends = np.concatenate([curves.points, others]), curves.ends(arcs)
            chord = ends[:, 1] - ends[:, 0]
            length = np.linalg.norm(chord, axis=1)
            tree = KDTree(points)
            crowded = np.flatnonzero(tree.query_ball_point(ends.mean(axis=1), 0.49999 * length, return_length=True))
            near = tree.query_ball_point(ends[crowded].mean(axis=1), 0.49999 * length[crowded])
            arc = np.repeat(crowded, list(map(len, near))).astype(int)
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
        raise CaseError(
            "a circle or an arc runs too close to another edge to be meshed; widen the gap or close it", ("regions",)
        )


def _limit_crossings(count: int, most: int | None) -> None:
    if most and count > most:
        raise CaseError(f"their edges cross at more than the limit of {limits.CROSSINGS} points", ("regions",))


def near_pairs(first: Array, second: Array, distance: float, most: int | None = _MOST_PAIRS) -> Array:
    """(2, pairs): the indices of shapes within `distance` of each other."""
    tree = shapely.STRtree(second)
    batches, count = [np.zeros((2, 0), int)], 0
    for start in range(0, len(first), _BATCH):
        pairs = tree.query(first[start : start + _BATCH], predicate="dwithin", distance=distance)
        batches.append(pairs + np.array([[start], [0]]))
        count += pairs.shape[1]
        _limit_crossings(count, most)
    return np.concatenate(batches, axis=1)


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
    points = one[:, 0] + (mine[:, :1] / (mine[:, :1] - mine[:, 1:])) * (one[:, 1] - one[:, 0])
    return np.where(other[:, 0] == other[:, 1], other[:, 0], points)


def _both_sides(
    foot: Array, direction: Array, distance: Array, radius: Array, resolution: float
) -> tuple[Array, Array]:
    """Where lines through `foot`, at `distance` from a circle's centre, meet it; and which do. A near miss touches."""
    half = np.where(distance < radius - resolution, np.sqrt(np.abs(radius**2 - distance**2)), 0.0)[:, None]
    return np.stack([foot - half * direction, foot + half * direction]), distance <= radius + resolution


def _circle_crossings(segments: Array, lines: Array, whole: Array, arcs: Bends, resolution: float) -> Array:
    """Of whole circles and of arcs, with the segments and with each other."""
    circles = np.concatenate([whole, arcs.circles])
    boxes = shapely.box(*(whole[:, :2] - whole[:, 2:]).T, *(whole[:, :2] + whole[:, 2:]).T)
    boxes = np.concatenate([boxes, arcs.covers()])

    def are_drawn(circle: Array, points: Array) -> Array:
        """Which of the (2, pairs) points, each on a circle, lie on the part of it that is there."""
        drawn, is_arc = np.ones(points.shape[:2], bool), circle >= len(whole)
        own = arcs[circle[is_arc] - len(whole)]
        drawn[:, is_arc] = [np.abs(own.places_of(row[is_arc])) < 1 for row in points]
        return drawn

    index, segment = near_pairs(boxes, lines, resolution)
    centre, radius = circles[index, :2], circles[index, 2]
    start, end = segments[segment].transpose(1, 0, 2)
    direction = directions(segments[segment])
    offset = cross(direction, start - centre)
    foot = centre + offset[:, None] * direction[:, ::-1] * [-1, 1]
    points, meet = _both_sides(foot, direction, np.abs(offset), radius, resolution)
    meet = meet & are_drawn(index, points) & (((points - start) * direction).sum(axis=2) >= 0)
    with_lines = points[meet & (((points - end) * direction).sum(axis=2) <= 0)]

    pairs = near_pairs(boxes, boxes, resolution)
    pairs = pairs[:, pairs[0] < pairs[1]]
    one, other = circles[pairs]
    apart = np.linalg.norm(other[:, :2] - one[:, :2], axis=1)
    # One circle clears the other from outside, or from within.
    gap = np.maximum(apart - one[:, 2] - other[:, 2], np.abs(one[:, 2] - other[:, 2]) - apart)
    meet = (gap <= resolution) & (apart > resolution)
    one, other, apart, gap = one[meet], other[meet], apart[meet], gap[meet]
    toward = (other[:, :2] - one[:, :2]) / apart[:, None]
    along = (apart**2 + one[:, 2] ** 2 - other[:, 2] ** 2) / (2 * apart)
    along = np.where(gap >= -resolution, np.sign(along) * one[:, 2], along)  # those that only touch
    foot = one[:, :2] + along[:, None] * toward
    points, _ = _both_sides(foot, toward[:, ::-1] * [-1, 1], np.abs(along), one[:, 2], 0.0)
    on_both = are_drawn(pairs[0, meet], points) & are_drawn(pairs[1, meet], points)
    return np.concatenate([with_lines, points[on_both]])


def _merged(rows: Array, resolution: float) -> tuple[Array, Array]:
    """The first of each cluster of rows, and the cluster of each row."""
    rows, first, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    pairs = KDTree(rows[order]).query_pairs(resolution, output_type="ndarray")
    cluster = components(len(rows), pairs[:, 0], pairs[:, 1])
    _, leader = np.unique(cluster, return_index=True)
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


def points_along(arcs: Bends, points: Array, distance: float) -> tuple[Array, Array]:
    """Each arc with each point that lies within `distance` of it, in order along the arcs."""
    arc, point = near_pairs(arcs.covers(), shapely.points(points), distance, most=None)
    near = arcs[arc].distances(points[point]) <= distance
    arc, point = arc[near], point[near]
    order = np.lexsort((arcs[arc].places_of(points[point]), arc))
    return arc[order], point[order]


def _within_long_arcs(arcs: Bends, points: Array, resolution: float) -> Array:
    """Further points, wherever an arc runs too far from one of `points` to the next."""
    arc, point = points_along(arcs, points, 3 * resolution)
    turned = np.diff(2 * np.arctan(arcs[arc].places_of(points[point]) * arcs.bulges[arc]))
    long = np.flatnonzero((arc[1:] == arc[:-1]) & (np.abs(turned) > _LONGEST_ARC))
    parts = Bends(points[np.stack([point[long], point[long + 1]], axis=1)], np.tan(turned[long] / 4))
    return parts.divided(np.ceil(np.abs(turned[long]) / _LONGEST_ARC).astype(int))[1]


def _arc_edges(arcs: Bends, points: Array, resolution: float) -> tuple[Array, Array]:
    """The counter-clockwise edges between the points on each arc, and the arc of each."""
    arc, point = points_along(arcs, points, 3 * resolution)
    within = arc[1:] == arc[:-1]
    arc, edges = arc[1:][within], np.stack([point[:-1], point[1:]], axis=1)[within]
    return np.where(arcs.bulges[arc, None] > 0, edges, edges[:, ::-1]), arc


def _in_chords(curves: Curves, whole_circles: int, resolution: float) -> Curves:
    """With each edge once, and the arcs cut so that their chords are short, and differ from all other edges."""
    curved = np.flatnonzero(curves.curved)
    angle, sag = np.zeros((2, len(curves.edges)))
    angle[curved] = curves.angles(curved)
    sag[curved] = curves.circles[curves.circle[curved], 2] * angle[curved] ** 2 / 8
    _, pair = np.unique(np.sort(curves.edges, axis=1), axis=0, return_inverse=True)
    pair, aside = pair.ravel(), np.where(curves.edges[:, 0] < curves.edges[:, 1], sag, -sag)

    # Edges between the same two points are one, unless they bulge differently.
    order = np.lexsort((aside, pair))
    is_new = np.append(True, (np.diff(pair[order]) != 0) | (np.diff(aside[order]) > 4 * resolution))
    kept = np.sort(np.minimum.reduceat(order, np.flatnonzero(is_new)))
    has_twin = np.bincount(pair[kept])[pair] > 1
    is_halved = (sag > resolution) & (has_twin | (curves.circle < whole_circles))
    chords = np.maximum(np.ceil(angle / _WIDEST_ARC - _WIDER), 1 + is_halved).astype(int)
    edge, rank = counting(chords[kept] - 1)
    return curves.only(kept).cut(edge, (rank + 1) / chords[kept][edge])


def arrange(
    segments: Array, circles: Array, arcs: Bends, marks: Array, resolution: float
) -> tuple[Curves, Array, float]:
    """Cut (n, 2, 2) segments, (m, 3) circles and arcs where they meet, and at any of `marks` that lie on them.

    Also returns, for each given circle, its index in the result: equal circles are merged.
    And the farthest that a segment was moved sideways to pass through a point.
    """
    segments = segments[np.ptp(segments, axis=1).max(axis=1) > resolution]
    lines = shapely.linestrings(segments)
    circles, merged_into = _merged(circles, resolution) if len(circles) else (circles, np.zeros(0, int))
    compass = circles[:, None, :2] + circles[:, None, 2:] * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    crossings = [
        _segment_crossings(segments, lines, resolution),
        _circle_crossings(segments, lines, circles, arcs, resolution),
    ]
    _limit_crossings(sum(map(len, crossings)), limits.CROSSINGS)
    corners = segments.reshape(-1, 2), arcs.ends.reshape(-1, 2)
    points, _ = _merged(np.concatenate([*corners, *crossings, compass.reshape(-1, 2), marks]), 2 * resolution)
    if np.abs(arcs.angles).max(initial=0.0) > _LONGEST_ARC:
        points, _ = _merged(np.concatenate([points, _within_long_arcs(arcs, points, resolution)]), 2 * resolution)

    straight, moved = _straight_edges(segments, lines, points, resolution)
    edges = [straight]
    tree = KDTree(points)
    for *centre, radius in circles:
        near = np.array(tree.query_ball_point(centre, radius + 3 * resolution))
        radial = points[near] - centre
        on_circle = np.linalg.norm(radial, axis=1) >= radius - 3 * resolution
        in_order = near[on_circle][np.argsort(np.arctan2(radial[on_circle, 1], radial[on_circle, 0]))]
        edges.append(ring(in_order))
    circle = np.repeat([STRAIGHT, *range(len(circles))], list(map(len, edges)))
    of_arcs, arc = _arc_edges(arcs, points, resolution)
    circle = np.append(circle, len(circles) + arc)
    all_circles = np.concatenate([circles, arcs.circles])
    curves = Curves(points, np.concatenate([*edges, of_arcs]), circle, all_circles, np.zeros((len(circle), 0)))
    return _in_chords(curves, len(circles), resolution), merged_into, moved
