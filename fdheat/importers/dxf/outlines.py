"""From curves to closed outlines, each with its layer and its holes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from fdheat.case.contours import Contour
from fdheat.support.arrays import Array

from .arcs import DrawnArcs
from .clips import Clip
from .curves import Curve
from .paths import lines as straight_path

# Layers that tell how a thing is drawn, and not what it is made of.
_PLAIN_LAYERS = re.compile(r"^0$|hatch|pattern|^fill$|outline|contour|^lines?$", re.IGNORECASE)


@dataclass(frozen=True)
class Ring:
    polygon: Any  # Shapely's, with no holes
    circle: tuple[float, float, float] | None = None
    contour: Contour | None = None  # the same outline with its arcs, once those are put back


@dataclass(frozen=True)
class DrawnShape:
    material: str
    outline: Ring
    holes: tuple[Ring, ...] = ()

    @property
    def solid(self) -> Any:
        return self.outline.polygon.difference(shapely.union_all([hole.polygon for hole in self.holes]))


def areas_of(geometry: Any) -> list[Any]:
    """Its polygons, without any lines or points."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and part.area]


@dataclass
class Tracing:
    """Finds the shapes of a drawing, and notes what it did. Lengths are in the drawing's unit."""

    tolerance: float  # of chords
    gap: float  # the widest that is closed
    decimals: int  # to which coordinates are rounded
    arcs: DrawnArcs
    closed: list[float] = field(default_factory=list)  # the gaps
    stray: dict[str, Any] = field(default_factory=dict)  # by layer: the lines that enclose nothing
    crossing: set[str] = field(default_factory=set)  # layers whose lines cross or divide an outline
    # Layers with one outline within another, of which only one is clipped. It is not known to be a hole.
    nested_across_clips: set[str] = field(default_factory=set)

    @property
    def step(self) -> float:
        return 10.0**-self.decimals

    @property
    def reach(self) -> float:
        """How near two things must be to count as touching. Even with no gap, rounding moves each by a step."""
        return max(self.gap, 2 * self.step)

    def _rings(self, points: Array, curve: Curve) -> list[Ring]:
        """Of one closed curve. If it touches or crosses itself, there are several."""
        if len(points) < 4:
            return []
        polygon = shapely.Polygon(points)
        if polygon.is_valid:
            return [Ring(shapely.remove_repeated_points(polygon), curve.circle)]
        areas = areas_of(shapely.make_valid(polygon))
        if len(areas) > 1:
            self.crossing.add(curve.layer)
        return [Ring(shapely.Polygon(ring)) for area in areas for ring in (area.exterior, *area.interiors)]

    def _free_ends(self, lines: list[Array], ends: Array) -> Array:
        """Those that touch no other line. End 2n starts line n, and end 2n + 1 finishes it."""
        end, line = shapely.STRtree(list(map(shapely.LineString, lines))).query(shapely.points(ends), "intersects")
        return np.setdiff1d(np.arange(len(ends)), end[line != end // 2])

    def _joined(self, lines: list[Array]) -> list[Any]:
        """With each free end linked to the nearest other free end, or else extended to the nearest line."""
        lines = list({min(line.tobytes(), line[::-1].tobytes()): line for line in lines}.values())  # each one once
        ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
        free = self._free_ends(lines, ends)
        points, left = shapely.points(ends[free]), set(free.tolist())
        pairs = free[shapely.STRtree(points).query(points, "dwithin", self.reach)].T
        apart = np.linalg.norm(ends[pairs[:, 0]] - ends[pairs[:, 1]], axis=1)
        for (first, second), distance in zip(pairs[apart.argsort()].tolist(), np.sort(apart), strict=True):
            # A line may close on itself only if it has corners enough to enclose something.
            is_folded = first // 2 == second // 2 and (first == second or len(lines[first // 2]) < 4)
            if {first, second} <= left and not is_folded:
                left -= {first, second}
                # A short line is added, since moving an end would tilt a long edge.
                lines.append(ends[[first, second]])
                self.closed.append(float(distance))
        drawn = list(map(shapely.LineString, lines))
        tree = shapely.STRtree(drawn)
        for end in left:
            point = shapely.Point(ends[end])
            others = [drawn[other] for other in tree.query(point, "dwithin", self.reach) if other != end // 2]
            nearest = min(others, key=point.distance, default=point)
            distance = point.distance(nearest)
            if distance > 0:
                # It overshoots by a step, so that the two still cross after rounding.
                start, foot = shapely.get_coordinates(shapely.shortest_line(point, nearest))
                drawn.append(shapely.LineString([start, foot + (foot - start) * self.step / distance]))
                self.closed.append(distance)
        return drawn

    def _chained(self, lines: list[Array], layer: str) -> list[Ring]:
        """The outlines that loose lines enclose."""
        noded = shapely.union_all(self._joined(lines), grid_size=self.step)
        faces, *left_over = shapely.polygonize_full(shapely.get_parts(noded))
        stray = shapely.union_all(left_over)
        if stray.length > 4 * max(self.gap, self.step * len(lines)):
            self.stray[layer] = stray
        outlines = [shapely.Polygon(face.exterior) for face in faces.geoms]
        if len(outlines) > 1 and shapely.STRtree(outlines).query(outlines, "touches").size:
            self.crossing.add(layer)
        return list(map(Ring, outlines))

    def _slack(self, polygon: Any) -> float:
        """The area by which two flattenings of one outline can differ. Thin outlines must still be told apart."""
        return min(2 * self.tolerance * polygon.length, 0.05 * polygon.area)

    def _twin(self, ring: Ring, tree: Any) -> int | None:
        """The first polygon of a tree that has the same outline."""
        polygon, slack = ring.polygon, self._slack(ring.polygon)
        for index in np.sort(tree.query(polygon)).tolist():
            other = tree.geometries[index]
            if abs(other.area - polygon.area) <= slack and polygon.symmetric_difference(other).area <= slack:
                return index
        return None

    def _nested(self, rings: list[Ring], material: str, deepest: int | None = None) -> Iterator[DrawnShape]:
        """An outline within another is a hole, and one within a hole is solid again.

        One that lies within more than `deepest` others is ignored.
        """
        rings = sorted(rings, key=lambda ring: -ring.polygon.area)
        tree = shapely.STRtree([ring.polygon for ring in rings])
        holes: dict[int, list[Ring]] = {}  # by the index of each solid outline
        kept: set[int] = set()
        for index, ring in enumerate(rings):
            if self._twin(ring, tree) != index:
                continue
            around = [
                other
                for other in kept.intersection(tree.query(ring.polygon.point_on_surface(), "within").tolist())
                if ring.polygon.difference(rings[other].polygon).area <= self._slack(ring.polygon)
            ]
            if deepest is not None and len(around) > deepest:
                continue
            kept.add(index)
            if around and max(around) in holes:
                holes[max(around)].append(ring)
            else:
                holes[index] = []
        return (DrawnShape(material, rings[index], tuple(inner)) for index, inner in holes.items())

    def _points(self, curve: Curve) -> list[Array]:
        """Of each path."""
        rounded = [self.arcs.flattened(path).round(self.decimals) + 0.0 for path in curve.paths]
        return [points[np.append(True, np.diff(points, axis=0).any(axis=1))] for points in rounded]

    def _hatched(self, hatches: list[Curve], patterns: dict[str, set[str]]) -> Iterator[DrawnShape]:
        """Where one layer has several patterns, each is a material."""
        for hatch in hatches:
            rings = [ring for points in self._points(hatch) for ring in self._rings(points, hatch)]
            material = hatch.layer
            if len(patterns[hatch.layer]) > 1:
                material += f" ({hatch.pattern})"
            yield from self._nested(rings, material, hatch.deepest_island)

    def _outlined(self, curves: list[Curve]) -> dict[str, list[Ring]]:
        rings: dict[str, list[Ring]] = defaultdict(list)
        loose: dict[str, list[Array]] = defaultdict(list)
        for curve in curves:
            for points in self._points(curve):
                if (points[0] == points[-1]).all():
                    rings[curve.layer] += self._rings(points, curve)
                else:
                    loose[curve.layer].append(points)
        for layer, lines in loose.items():
            rings[layer] += self._chained(lines, layer)
        return rings

    def _unclipped(self, curves: list[Curve], patterns: dict[str, set[str]]) -> list[DrawnShape]:
        """A hatch says best what is solid.

        An outline that repeats a hatch gives it its exact curve, and its layer if the hatch's own names no material.
        One that repeats an island of a hatch is only that hole's edge, unless its layer is a material of its own.
        """
        hatched = list(self._hatched([curve for curve in curves if curve.pattern is not None], patterns))
        hatch_outlines = shapely.STRtree([shape.outline.polygon for shape in hatched])
        islands = [(shape.material, hole.polygon) for shape in hatched for hole in shape.holes]
        island_outlines = shapely.STRtree([polygon for _, polygon in islands])
        outlined: list[DrawnShape] = []
        for layer, rings in self._outlined([curve for curve in curves if curve.pattern is None]).items():
            names_a_material = not _PLAIN_LAYERS.search(layer)
            own = []
            for ring in rings:
                twin = self._twin(ring, hatch_outlines)
                if twin is None:
                    own.append(ring)
                    continue
                shape = hatched[twin]
                renamed = names_a_material and _PLAIN_LAYERS.search(shape.material.partition(" (")[0])
                hatched[twin] = replace(shape, outline=ring, material=layer if renamed else shape.material)
            if len(own) < len(rings) or not names_a_material:
                own = [ring for ring in own if self._twin(ring, island_outlines) is None]
            outlined += self._nested(own, layer)
        return outlined + hatched

    def _cut(self, shape: DrawnShape, clip: Clip) -> Iterator[DrawnShape]:
        """What shows of a shape. Circles that the clip leaves whole stay exact."""
        circles = [ring for ring in (shape.outline, *shape.holes) if ring.circle]

        def as_ring(edge: Any) -> Ring:
            polygon = shapely.Polygon(edge)
            return next((ring for ring in circles if ring.polygon.equals(polygon)), Ring(polygon))

        for area in areas_of(shapely.union_all(areas_of(clip.showing(shape.solid)), grid_size=self.step)):
            yield DrawnShape(shape.material, as_ring(area.exterior), tuple(map(as_ring, area.interiors)))

    def _clipped(
        self, curves: list[Curve], patterns: dict[str, set[str]], clip: Clip
    ) -> tuple[list[DrawnShape], list[Curve]]:
        """The shapes of a clipped insert, and what shows of its other lines, which lines outside it may yet close."""
        whole = Tracing(self.tolerance, self.gap, self.decimals, self.arcs, self.closed, crossing=self.crossing)
        shapes = [part for shape in whole._unclipped(curves, patterns) for part in self._cut(shape, clip)]
        loose = [
            Curve(layer, (straight_path(shapely.get_coordinates(line, include_z=True)),))
            for layer, stray in whole.stray.items()
            for line in shapely.get_parts(shapely.force_3d(shapely.line_merge(clip.showing(stray))))
        ]
        return shapes, loose

    def _note_nesting(self, groups: list[list[DrawnShape]]) -> None:
        shapes = [shape for group in groups for shape in group]
        group_of = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        solids = np.array([shape.solid for shape in shapes])
        self.nested_across_clips |= {
            shapes[inner].material
            for outer, inner in shapely.STRtree(solids).query(solids, "contains_properly").T
            if group_of[outer] != group_of[inner] and shapes[outer].material == shapes[inner].material
        }

    def shapes(self, curves: list[Curve]) -> list[DrawnShape]:
        """A clipped insert is traced whole and then cut, since its outlines may close where it does not show."""
        patterns: dict[str, set[str]] = defaultdict(set)
        by_clip: dict[Clip, list[Curve]] = defaultdict(list)
        for curve in curves:
            if curve.pattern is not None:
                patterns[curve.layer].add(curve.pattern)
            if curve.clip is not None:
                by_clip[curve.clip].append(curve)
        groups, free = [], [curve for curve in curves if curve.clip is None]
        for clip, own in by_clip.items():
            shapes, loose = self._clipped(own, patterns, clip)
            groups.append(shapes)
            free += loose
        groups.append(self._unclipped(free, patterns))
        if any(groups[:-1]):
            self._note_nesting(groups)
        return [shape for group in groups for shape in group]
