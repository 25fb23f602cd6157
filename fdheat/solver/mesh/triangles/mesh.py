"""A mesh of triangles. Its cells have straight sides; `sides` tells which of those stand for arcs."""

from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np

from fdheat.solver.geometry.connectivity import components
from fdheat.solver.geometry.delaunay import Triangulation, triangulate, well_shaped
from fdheat.solver.geometry.frame import Frame
from fdheat.solver.geometry.outline import Outline, trace_outline
from fdheat.solver.geometry.paths import SolidParts
from fdheat.solver.geometry.plane import cross, lengths_of
from fdheat.solver.geometry.surfaces import NONE
from fdheat.solver.mesh.base import (
    Faces,
    Joints,
    Mesh,
    Quadrature,
    Sides,
    Spots,
    following,
    segment_modes,
    weighted_moments,
)
from fdheat.solver.mesh.grading import NARROWEST
from fdheat.solver.mesh.search import boxes_round
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array, gauss, scatter
from fdheat.support.errors import CaseError

from .subdivision import adapted, splits_for
from .thin_layers import lined_up

NEXT = [1, 2, 0]
# A probe typed to six or seven digits may fall this far, in sizes of the body, outside a slanted or round edge.
_PROBE_REACH = 1e-6
# Each lining up of thin layers reaches one layer deeper into a stack of them, and costs a triangulation.
_MOST_LININGS = 4


def _triangulated(outline: Outline) -> tuple[Outline, Triangulation, Array]:
    """The outline with its thin layers lined up, its triangles, and their regions."""
    for remaining in reversed(range(_MOST_LININGS + 1)):
        triangles = triangulate(outline.curves, outline.inner_points)
        region = triangles.spread(outline.sides)
        curves = lined_up(outline.curves, triangles, region >= 0) if remaining else None
        if curves is None:
            break
        outline = outline.with_points(curves, outline.inner_points)
    return outline, triangles, region


class TriangleMesh(Mesh):
    kind = "triangles"

    def __init__(self, outline: Outline, radial: bool, depth: float) -> None:
        outline, whole, region = _triangulated(outline)
        self.outline, self.radial, self.depth = outline, radial, depth
        self.centre, self.size = outline.frame.core.mean(axis=1), outline.frame.size
        self.frame, self.reach = outline.frame, _PROBE_REACH * self.size
        self.round_off = outline.frame.rounding / self.size
        self.warnings, self.parts = outline.warnings, outline.parts
        solid = region >= 0
        tables = [table[solid] for table in (whole.vertices, whole.edge, whole.reversed, whole.neighbours)]
        if radial:  # the corner nearest the axis comes first, where the rules of higher degree crowd their points
            turned = (whole.points[tables[0], 0].argmin(axis=1)[:, None] + [0, 1, 2]) % 3
            tables = [np.take_along_axis(table, turned, axis=1) for table in tables]
        vertices, edge, against, beyond = tables
        self.region, self.points, self.vertices = region[solid], whole.points, vertices
        self.edge, self._reversed = edge.ravel(), against.ravel()
        self._on_arc = np.append(outline.curves.curved, False)[self.edge]
        self.corners = self.points[self.vertices]
        self.breadth = self.breadth_at(self.corners)
        self.areas = cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2
        if not (self.areas > 0).all():
            raise CaseError(
                "has a wedge or gap too thin to be meshed", ("regions", int(self.region[self.areas.argmin()]))
            )

        neighbour = np.append(np.where(solid, np.cumsum(solid) - 1, -1), -1)[beyond].ravel()
        sides = np.arange(neighbour.size)
        # The same side, as the neighbour numbers it; -1 if there is none.
        end = self.vertices[:, NEXT].ravel()
        self.facing = np.where(
            neighbour >= 0, 3 * neighbour + (self.vertices[neighbour] == end[:, None]).argmax(axis=1), -1
        )
        boundary = np.append(outline.boundary, NONE)[self.edge]
        resistance = np.append(outline.resistance, 0.0)[self.edge]
        heated = (self.facing >= 0) & outline.heaters[boundary]  # such a face belongs to the lower of its two sides
        whole_across = (self.facing >= 0) & ((boundary == NONE) | heated) & (resistance == 0)
        self._joined = sides[whole_across]
        self.nodes = components(sides.size, self._joined, following(self.facing[self._joined], 3)).reshape(-1, 3)
        self.node_count = int(self.nodes.max()) + 1
        leads = ~whole_across | (sides < self.facing)
        self.side_nodes = (np.cumsum(leads) - 1)[np.where(leads, sides, self.facing)].reshape(-1, 3)

        taken = np.flatnonzero((boundary != NONE) & leads)
        self.face_sides = taken = taken[np.argsort(boundary[taken], kind="stable")]
        self.faces = Faces(*self._patches(taken), boundary[taken], self._ends(taken), heated[taken])
        self.joint_sides = parted = np.flatnonzero((resistance > 0) & (sides < self.facing))
        if parted.size:
            beyond = self.nodes.ravel()[np.stack([following(self.facing[parted], 3), self.facing[parted]], axis=1)]
            self.joints = Joints(*self._patches(parted), beyond, resistance[parted])
        self._measure_slivers()
        if outline.frame.endless.any():
            self.outer = np.flatnonzero(outline.frame.in_outer_zone(self.corners.min(axis=1), self.corners.max(axis=1)))
        if outline.moved:
            lengths = np.linalg.norm(self.corners - self.corners[:, NEXT], axis=2)
            self.stretch = outline.moved * (lengths * (edge >= 0)).sum(axis=1) / (2 * self.areas)

    def _ends(self, sides: Array) -> Array:
        return self.corners.reshape(-1, 2)[np.stack([sides, following(sides, 3)], axis=1)]

    def _along(self, sides: Array, t: Array) -> Array:
        """(sides, samples, 2): points on the true outline, from their fractions (sides or 1, samples) of the way."""
        fraction = np.where(self._reversed[sides, None], 1 - t, t)
        points = self.outline.curves.at(np.repeat(self.edge[sides], t.shape[-1]), fraction.ravel())
        return points.reshape(len(sides), t.shape[-1], 2)

    def _patches(self, sides: Array) -> tuple[Array, Array, Array, Array, Array]:
        """An arc keeps its true area, though it is meshed as its chord."""
        t, weights = gauss(4)
        area = self.outline.curves.lengths(self.edge[sides]) * (self.breadth_at(self._along(sides, t)) @ weights)
        modes = segment_modes(area, *weighted_moments(*self.breadth_at(self._ends(sides)).T))
        nodes = self.nodes.ravel()[np.stack([sides, following(sides, 3)], axis=1)]
        return sides // 3, nodes, area, modes, np.zeros((len(sides), 1), int)

    def _measure_slivers(self) -> None:
        """The solid between arcs and their chords. Sources count it, and conduction counts it as an error."""
        self.meshed_volumes = self.volumes = self.areas * self.breadth.mean(axis=1)
        curves = self.outline.curves
        sides = np.flatnonzero(self._on_arc)
        if not sides.size:
            return
        angle, circle = curves.angles(self.edge[sides]), curves.circles[curves.circle[self.edge[sides]]]
        series = np.ones(angle.size)  # (θ - sin θ) over θ³/6, which keeps its digits on a short arc
        for n in range(16, 2, -2):
            series = 1 - angle**2 / (n * (n + 1)) * series
        area = circle[:, 2] ** 2 * angle**3 / 12 * series
        ends = self._ends(sides)
        outward = ends.mean(axis=1) - circle[:, :2]
        moment = lengths_of(ends) ** 3 / 12  # about the circle's centre
        centroid = circle[:, :2] + outward * (moment / area / np.linalg.norm(outward, axis=1))[:, None]
        sliver = area * self.breadth_at(centroid)
        self.volume_error = scatter(sides // 3, sliver, len(self.areas)) / self.meshed_volumes
        gained = scatter(sides // 3, np.where(self._reversed[sides], -sliver, sliver), len(self.areas))
        self.volumes = self.meshed_volumes + gained  # in a cusp it can be negative, and the sum is still right

    def pieces(self) -> Array:
        """For each triangle, the connected piece of solid that it belongs to."""
        touching = np.concatenate([self._joined, self.joint_sides])
        return components(len(self.region), touching // 3, self.facing[touching] // 3)

    @cached_property
    def node_points(self) -> Array:  # type: ignore[override]
        points = np.empty((self.node_count, 2))
        points[self.nodes] = self.corners
        return points

    def cell_nodes(self, cells: Array) -> Array:
        return self.nodes[cells]

    def cell_shares(self, cells: Array) -> Array:
        return np.full((len(cells), 3), 1 / 3)

    def cell_rule(self, cells: Array, samples: int) -> Quadrature:
        t, w = gauss(3, max(round(samples**0.5 / 3), 1))
        first, second = np.repeat(t, len(t)), np.outer(1 - t, t).ravel()  # a square, collapsed onto the triangle
        shapes = np.stack([first, second, 1 - first - second], axis=1)
        points = shapes @ self.corners[cells]
        return Quadrature(
            points, self.measure(points, np.outer(w * (1 - t), w).ravel(), self.volumes[cells]), shapes[None]
        )

    def face_points(self, faces: slice | Array, shapes: Array) -> Array:
        return self._along(self.face_sides[faces], shapes[..., 1])

    def sides(self) -> Sides:
        turns, arcs = None, self._on_arc
        if arcs.any():
            turns = np.zeros(self.vertices.shape)
            turns.flat[arcs] = self.outline.curves.angles(self.edge[arcs]) * np.where(self._reversed[arcs], -1, 1)
        # A held strip inside the solid is a surface on both of its sides.
        facing = self.facing.copy()
        facing[self.face_sides[~self.faces.inside]] = -1
        return Sides(self.corners, turns, facing, self.face_sides, self.joint_sides)

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        return self.corners.min(axis=1) - self.reach, self.corners.max(axis=1) + self.reach

    def locate(self, points: Array) -> Spots:
        point, cell = boxes_round(points, *self._boxes)
        start, rows = self.corners[cell] - points[point, None], np.arange(len(cell))
        step = start[:, NEXT] - start
        barycentric = cross(start, start[:, NEXT])[:, NEXT] / (2 * self.areas[cell, None])
        inside = barycentric.min(axis=1) >= 0
        # A point outside a triangle is read at the nearest point of its sides.
        t = np.clip(-(start * step).sum(axis=2) / (step**2).sum(axis=2), 0, 1)
        distance = np.linalg.norm(start + t[..., None] * step, axis=2)
        side = distance.argmin(axis=1)
        weights = np.zeros(t.shape)
        weights[rows, side], weights[rows, (side + 1) % 3] = 1 - t[rows, side], t[rows, side]
        weights[inside] = barycentric[inside] / barycentric[inside].sum(axis=1, keepdims=True)
        miss = np.where(inside, 0.0, distance[rows, side])
        near = (miss <= self.reach) & (self.region[cell] >= 0)
        return Spots(point[near], cell[near], weights[near], miss[near])

    def split(self, splits: Array, layers: dict[int, int] | None = None, grading: float = 0.0) -> "TriangleMesh":
        """With each triangle's sides cut about `splits` times.

        At the points that `layers` names, the sides are cut that many times instead, each at `grading` of the last.
        """
        depth = np.zeros(len(self.points), int)
        depth[list(layers or {})] = list((layers or {}).values())
        outline = adapted(self.outline, self.points, self.vertices, self.facing, self.edge, splits, depth, grading)
        return TriangleMesh(outline, self.radial, self.depth)

    def with_arcs_halved(self, cells: Array) -> "TriangleMesh":
        arcs = np.unique(self.edge.reshape(-1, 3)[cells][self._on_arc.reshape(-1, 3)[cells]])
        curves = self.outline.curves.cut(arcs, np.full(len(arcs), 0.5))
        return TriangleMesh(self.outline.with_points(curves, self.outline.inner_points), self.radial, self.depth)

    @cached_property
    def at_corners(self) -> Array:
        """(triangles, 3): which vertices lie where the field may be singular."""
        corners = self.outline.corners()
        return np.append(corners, np.zeros(len(self.points) - len(corners), bool))[self.vertices]

    @cached_property
    def divisible(self) -> Array:
        """Which triangles are large enough beside the round-off in their coordinates to be cut."""
        shortest = np.linalg.norm(self.corners - self.corners[:, NEXT], axis=2).min(axis=1)
        return shortest > NARROWEST * (self.size + np.abs(self.corners).max(axis=(1, 2)))

    def refined(self, indicator: Array, reduction: float, most_cells: int) -> Mesh | None:
        splits = splits_for(indicator[0] * self.divisible, reduction, most_cells)
        try:
            finer = None if splits is None else self.split(splits)
        except CaseError:  # round-off has caught up with a cusp
            return None
        return finer if finer and self.cell_count < finer.cell_count <= most_cells else None

    def even(self, counts: tuple[int, ...]) -> Mesh:
        mesh, wanted = self, prod(counts)
        while wanted / mesh.cell_count > 1.15:
            growth = wanted / mesh.cell_count
            splits = np.full(mesh.cell_count, min(int(growth**0.5), 4), float)
            if growth < 4:  # cut the largest; their neighbours are halved too
                splits[np.argsort(-mesh.areas)[: int(np.ceil((growth - 1) / 4 * mesh.cell_count))]] = 2
            finer = mesh.split(splits)
            if finer.cell_count == mesh.cell_count:
                break
            mesh = finer
        return mesh


def first_triangles(section: Section, frame: Frame) -> TriangleMesh:
    outline = trace_outline(section, frame)
    smallest_region = min(max(high - low for low, high in region.bounds) for region in section.regions)
    shortest = min(frame.size / 300, smallest_region / 16)
    outline = outline.with_points(*well_shaped(outline.curves, outline.sides, shortest))
    mesh = TriangleMesh(outline, section.radial, section.depth)
    mesh.parts = SolidParts.of(mesh.pieces(), mesh.region, mesh.faces.cell, mesh.faces.boundary)
    mesh.outline = replace(mesh.outline, parts=mesh.parts)  # every finer mesh is made from it
    return mesh
