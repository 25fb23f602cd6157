"""Boundary-fitted triangles, and their vertex-centred scheme."""

from functools import cached_property
from math import prod

import numpy as np

from ..arrays import Array, gauss, ratio, scatter
from ..case.section import SectionCase
from ..errors import CaseError
from ..geometry.arrangement import STRAIGHT
from ..geometry.connectivity import components
from ..geometry.delaunay import Triangulation, triangulate, well_shaped
from ..geometry.frame import Frame
from ..geometry.outline import Outline, trace_outline
from ..geometry.paths import check_paths
from ..geometry.plane import cross
from ..geometry.surfaces import NONE
from ..network.links import PairLinks
from .base import Faces, FluxScheme, Joints, Mesh, Parts, Rule, Sharpener, Spot, segment_modes, weighted_moments
from .edge_centred import EdgeCentred
from .sharpening import TriangleSharpener
from .subdivision import adapted, splits_for
from .thin_layers import lined_up
from .triangle_kernels import NEXT, vertex_conductances

# A probe typed to six or seven digits may fall this far, in sizes of the body, outside a slanted or round edge.
_PROBE_REACH = 1e-6
# Each lining up of thin layers reaches one layer deeper into a stack of them, and costs a triangulation.
_MOST_LININGS = 4


def _orbit(a: float) -> Array:
    return a + (1 - 3 * a) * np.eye(3)


# Quadrature rules as barycentric points and weights: the midpoints of the sides, and Radon's seven points.
_DEGREE_2 = _orbit(0.5), np.full(3, 1 / 3)
_DEGREE_5 = (
    np.concatenate([np.full((1, 3), 1 / 3), _orbit((6 - 15**0.5) / 21), _orbit((6 + 15**0.5) / 21)]),
    np.repeat([9 / 40, (155 - 15**0.5) / 1200, (155 + 15**0.5) / 1200], [1, 3, 3]),
)


def _following(sides: Array) -> Array:
    """Sides and corners are numbered 3 * triangle + i. A side runs from its own corner to the following one."""
    return sides + np.where(sides % 3 == 2, -2, 1)


def _triangulated(outline: Outline) -> tuple[Outline, Triangulation, Array]:
    """The outline with its thin layers lined up, its triangles, and their regions."""
    for remaining in reversed(range(_MOST_LININGS + 1)):
        triangles = triangulate(outline.curves, outline.inner_points)
        region = triangles.spread(outline.sides)
        if not remaining or (curves := lined_up(outline.curves, triangles, region >= 0)) is None:
            break
        outline = outline.with_points(curves, outline.inner_points)
    return outline, triangles, region


class TriangleMesh(Mesh):
    kind = "triangles"

    def __init__(self, outline: Outline, radial: bool, depth: float) -> None:
        outline, whole, region = _triangulated(outline)
        self.outline, self.radial, self.depth = outline, radial, depth
        self.uneven_sources = radial  # the flux there spreads a source evenly over the area, not the volume
        self.centre, self.size = outline.frame.core.mean(axis=1), outline.frame.size
        self.round_off = 10 * outline.frame.resolution / self.size
        self.rule_points = (_DEGREE_5 if radial else _DEGREE_2)[0]
        solid = region >= 0
        self.region, self.points, self.vertices = region[solid], whole.points, whole.vertices[solid]
        self.edge, self._reversed = whole.edge[solid].ravel(), whole.reversed[solid].ravel()
        self.corners = self.points[self.vertices]
        self.weight = self._breadth(self.corners)
        self.areas = cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2
        if not (self.areas > 0).all():
            raise CaseError(
                "has a wedge or gap too thin to be meshed", ("regions", int(self.region[self.areas.argmin()]))
            )

        neighbour = np.append(np.where(solid, np.cumsum(solid) - 1, -1), -1)[whole.neighbours[solid]].ravel()
        sides = np.arange(neighbour.size)
        # The same side, as the neighbour numbers it; -1 if there is none.
        end = self.vertices[:, NEXT].ravel()
        self.facing = np.where(
            neighbour >= 0, 3 * neighbour + (self.vertices[neighbour] == end[:, None]).argmax(axis=1), -1
        )
        boundary, resistance = (
            np.append(outline.boundary, NONE)[self.edge],
            np.append(outline.resistance, 0.0)[self.edge],
        )
        whole_across = (self.facing >= 0) & (boundary == NONE) & (resistance == 0)
        self._joined, self.open_sides = sides[whole_across], sides[~whole_across]
        self.nodes = (
            components(sides.size, self._joined, _following(self.facing[self._joined])).astype(int).reshape(-1, 3)
        )
        self.node_count = int(self.nodes.max()) + 1
        leads = ~whole_across | (sides < self.facing)
        self.side_nodes = (np.cumsum(leads) - 1)[np.where(leads, sides, self.facing)].reshape(-1, 3)

        taken = np.flatnonzero(boundary != NONE)
        self.face_sides = taken = taken[np.argsort(boundary[taken], kind="stable")]
        self.faces = Faces(*self._patches(taken), boundary[taken], self._ends(taken))
        self.joint_sides = parted = np.flatnonzero((resistance > 0) & (sides < self.facing))
        if parted.size:
            beyond = self.nodes.ravel()[np.stack([_following(self.facing[parted]), self.facing[parted]], axis=1)]
            self.joints = Joints(*self._patches(parted), beyond, resistance[parted])
        self._measure_slivers()
        if outline.frame.endless.any():
            self.outer = np.flatnonzero(outline.frame.in_outer_zone(self.corners.min(axis=1), self.corners.max(axis=1)))
        self.faithful = self.cell_doubt is None and self.outer is None

    def _breadth(self, points: Array) -> Array:
        return 2 * np.pi * points[..., 0] if self.radial else np.full(points.shape[:-1], self.depth)

    def _ends(self, sides: Array) -> Array:
        return self.corners.reshape(-1, 2)[np.stack([sides, _following(sides)], axis=1)]

    def _along(self, sides: Array, t: Array) -> Array:
        """(sides, len(t), 2): points on the true outline."""
        fraction = np.where(self._reversed[sides, None], 1 - t, t)
        return self.outline.curves.at(np.repeat(self.edge[sides], len(t)), fraction.ravel()).reshape(
            len(sides), len(t), 2
        )

    def _patches(self, sides: Array) -> tuple[Array, Array, Array, Array, Array]:
        """An arc keeps its true area, though it is meshed as its chord."""
        curves, edges, ends = self.outline.curves, self.edge[sides], self._ends(sides)
        length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        arcs = curves.circle[edges] != STRAIGHT
        length[arcs] = curves.angles(edges[arcs]) * curves.circles[curves.circle[edges[arcs]], 2]
        t, weights = gauss(4)
        area = length * (self._breadth(self._along(sides, t)) @ weights)
        modes = segment_modes(area, *weighted_moments(*self._breadth(ends).T))
        nodes = self.nodes.ravel()[np.stack([sides, _following(sides)], axis=1)]
        return sides // 3, nodes, area, modes, np.zeros((len(sides), 1), int)

    def _measure_slivers(self) -> None:
        """The solid between arcs and their chords. Sources count it, and conduction counts it as doubt."""
        self.meshed_volumes = self._volumes = self.areas * self.weight.mean(axis=1)
        curves = self.outline.curves
        sides = np.flatnonzero(np.append(curves.circle, STRAIGHT)[self.edge] != STRAIGHT)
        if not sides.size:
            return
        angle, circle = curves.angles(self.edge[sides]), curves.circles[curves.circle[self.edge[sides]]]
        area = (
            circle[:, 2] ** 2
            * angle**3
            / 12
            * (1 - angle**2 / 20 * (1 - angle**2 / 42 * (1 - angle**2 / 72 * (1 - angle**2 / 110))))
        )
        ends = self._ends(sides)
        outward = ends.mean(axis=1) - circle[:, :2]
        moment = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) ** 3 / 12  # about the circle's centre
        sliver = area * self._breadth(
            circle[:, :2] + outward * (moment / area / np.linalg.norm(outward, axis=1))[:, None]
        )
        self.cell_doubt = scatter(sides // 3, sliver, len(self.areas)) / self.meshed_volumes
        gained = scatter(sides // 3, np.where(self._reversed[sides], -sliver, sliver), len(self.areas))
        self._volumes = self.meshed_volumes + gained  # in a cusp it can be negative, and the sum is still right

    def pieces(self) -> Array:
        """For each triangle, the connected piece of solid that it belongs to."""
        touching = np.concatenate([self._joined, self.joint_sides])
        return components(len(self.region), touching // 3, self.facing[touching] // 3)

    @property
    def warnings(self) -> list[str]:
        return self.outline.warnings

    @property
    def volumes(self) -> Array:
        return self._volumes

    @cached_property
    def node_points(self) -> Array:
        points = np.empty((self.node_count, 2))
        points[self.nodes] = self.corners
        return points

    def cell_nodes(self, cells: Array) -> Array:
        return self.nodes[cells]

    def cell_shares(self, cells: Array) -> Array:
        return np.full((len(cells), 3), 1 / 3)

    def cell_rule(self, cells: Array, samples: int) -> Rule:
        t, w = gauss(3, max(round(samples**0.5 / 3), 1))
        first, second = np.repeat(t, len(t)), np.outer(1 - t, t).ravel()  # a square, collapsed onto the triangle
        shapes = np.stack([first, second, 1 - first - second], axis=1)
        points = shapes @ self.corners[cells]
        return Rule(points, self.measure(points, np.outer(w * (1 - t), w).ravel(), self.volumes[cells]), shapes[None])

    def face_rule(self, faces: slice, samples: int) -> Rule:
        rule = super().face_rule(faces, samples)
        return rule._replace(points=self._along(self.face_sides[faces], rule.shapes[0, :, 1]))

    def vertex_links(self, k: Array) -> PairLinks:
        conductance = np.empty(self.nodes.shape)
        vertex_conductances(self.corners, self.weight, k, conductance)
        columns = [self.nodes, self.nodes[:, NEXT], conductance]
        if joints := self.joints:
            contacts = joints.shares * (joints.area / joints.resistance)[:, None]
            columns = [
                np.append(a, b) for a, b in zip(columns, (joints.nodes, joints.other_nodes, contacts), strict=True)
            ]
        return PairLinks(self.node_count, *(column.ravel() for column in columns))

    @cached_property
    def hat_gradients(self) -> Array:
        """(axes, corners, triangles)."""
        opposite = (self.corners[:, NEXT] - self.corners[:, [2, 0, 1]]).T
        return np.stack([opposite[1], -opposite[0]]) / (2 * self.areas)

    @cached_property
    def _rule_measures(self) -> tuple[Array, Array]:
        """(points, triangles): the area and the breadth at each point of the rule that energies are taken with."""
        return (_DEGREE_5 if self.radial else _DEGREE_2)[1][:, None] * self.areas, self.rule_points @ self.weight.T

    def field_scale(self, k: Array) -> Array:
        area, breadth = self._rule_measures
        return np.sqrt(area * breadth * k[[0, -1], None])

    def flux_scale(self, k: Array) -> Array:
        area, breadth = self._rule_measures
        return np.sqrt(area / breadth / k[[0, -1], None])

    def field_parts(self, downhill: Array, k: Array) -> Parts:
        """From -grad T at the corners, as (axes, corners, triangles)."""
        return Parts(((self.rule_points @ downhill) * self.field_scale(k)).reshape(-1, len(self.areas)), [])

    def flux_parts(self, flow: Array, k: Array) -> Parts:
        """From the flux times the breadth at the corners, as (axes, corners, triangles)."""
        shared = ((self.rule_points @ flow) * self.flux_scale(k)).reshape(-1, len(self.areas))
        if not self.radial:
            return Parts(shared, [])
        # The rule misses the terms of 1/r beyond the third, and only where the flux is uneven. By convexity the
        # corners bound that energy from above, so this margin keeps the bracket a proof.
        breadth = self.weight.T
        uneven = flow - breadth * flow.sum(axis=1, keepdims=True) / breadth.sum(axis=0)
        missed = np.minimum((np.ptp(breadth, axis=0) / (breadth.max(axis=0) + breadth.min(axis=0))) ** 4, 0.5)
        margin = uneven * np.sqrt(ratio(missed / (1 - missed) * self.areas, 3 * breadth * k[[0, -1], None]))
        return Parts(shared, [(0, margin.reshape(6, -1))])

    def gradient(self, temperature: Array, k: Array) -> Parts:
        corners = temperature[self.nodes.T]
        downhill = (self.hat_gradients * (corners[0] - corners)).sum(axis=1, keepdims=True)
        return self.field_parts(np.repeat(downhill, 3, axis=1), k)

    def heat_flux(self, shared: Array, k: Array) -> Array:
        return ((shared.reshape(2, -1, len(self.areas)) * self.field_scale(k)).sum(axis=1) / self.meshed_volumes).T

    def sharpener(self, k: Array, h: Array) -> Sharpener:
        return TriangleSharpener(self, k, h)

    def flux_scheme(self, k: Array) -> FluxScheme:
        return EdgeCentred(self, k)

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        reach = _PROBE_REACH * self.size
        return (self.corners.min(axis=1) - reach).T.copy(), (self.corners.max(axis=1) + reach).T.copy()

    def locate(self, point: Array) -> Spot | None:
        low, high = self._boxes
        near = np.flatnonzero(
            (low[0] <= point[0]) & (high[0] >= point[0]) & (low[1] <= point[1]) & (high[1] >= point[1])
        )
        if not near.size:
            return None
        start = self.corners[near] - point
        step = start[:, NEXT] - start
        inside = cross(start, start[:, NEXT])[:, NEXT] / (2 * self.areas[near, None])
        if inside.min(axis=1).max() >= 0:
            best = inside.min(axis=1).argmax()
            weights = inside[best] / inside[best].sum()
        else:
            t = np.clip(-(start * step).sum(axis=2) / (step**2).sum(axis=2), 0, 1)
            distance = np.linalg.norm(start + t[..., None] * step, axis=2)
            best, side = divmod(int(distance.argmin()), 3)
            if distance[best, side] > _PROBE_REACH * self.size:
                return None
            weights = np.roll([1 - t[best, side], t[best, side], 0.0], side)
        return Spot(int(near[best]), self.nodes[near[best]], weights)

    def _split(self, splits: Array) -> "TriangleMesh":
        outline = adapted(self.outline, self.points, self.vertices, self.facing, self.edge, splits)
        return TriangleMesh(outline, self.radial, self.depth)

    def refined(self, blame: Array, reduction: float, most_cells: int) -> Mesh | None:
        shortest = np.linalg.norm(self.corners - self.corners[:, NEXT], axis=2).min(axis=1)
        divisible = shortest > 1e-11 * (self.size + np.abs(self.corners).max(axis=(1, 2)))
        splits = splits_for(blame[0] * divisible, reduction, most_cells)
        try:
            finer = None if splits is None else self._split(splits)
        except CaseError:  # round-off has caught up with a cusp
            return None
        return finer if finer and self.cell_count < finer.cell_count <= most_cells else None

    def even(self, counts: tuple[int, ...]) -> Mesh:
        mesh, wanted = self, prod(counts)
        while (growth := wanted / mesh.cell_count) > 1.15:
            splits = np.full(mesh.cell_count, min(int(growth**0.5), 4), float)
            if growth < 4:  # cut the largest; their neighbours are halved too
                splits[np.argsort(-mesh.areas)[: int(np.ceil((growth - 1) / 4 * mesh.cell_count))]] = 2
            finer = mesh._split(splits)
            if finer.cell_count == mesh.cell_count:
                break
            mesh = finer
        return mesh


def first_triangles(case: SectionCase, frame: Frame, radial: bool, depth: float) -> TriangleMesh:
    outline = trace_outline(case, frame)
    smallest_region = min(max(high - low for low, high in region.bounds) for region in case.regions)
    shortest = min(frame.size / 300, smallest_region / 16)
    mesh = TriangleMesh(outline.with_points(*well_shaped(outline.curves, outline.sides, shortest)), radial, depth)
    outline.warnings.extend(check_paths(case, mesh.pieces(), mesh.region, mesh.faces.cell, mesh.faces.boundary))
    return mesh
