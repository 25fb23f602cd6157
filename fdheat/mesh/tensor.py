"""Tensor grids in two and three dimensions, and their vertex-centred scheme."""

from functools import cached_property
from math import prod

import numpy as np

from ..arrays import Array, after, before, ratio
from ..geometry.blocks import Blocks
from ..geometry.connectivity import components
from ..linear.jit import kernel
from ..linear.threads import share
from ..network.links import GridLinks
from .axis import Axis, RadialAxis, on_axis, outer_product, strides_of
from .base import Faces, FluxScheme, Joints, Mesh, Parts, Rule, Spot, box_rule, corner_offsets
from .cell_centred import CellCentred
from .grading import Division, refine
from .grid_faces import GridFaces

# Nodes that are one point are tied this much more strongly than their cells conduct, and made equal after the solve.
_TIE = 1e5


@kernel
def edge_conductances_2d(start: int, stop: int, kx: Array, ky: Array, x: Array, y: Array, links: Array) -> None:
    """`x` and `y` hold each cell's stiffness, and the volumes that go with its low and its high edge."""
    rows, columns = kx.shape
    for i in range(start, stop):
        before, here = max(i - 1, 0), min(i, rows - 1)
        stiffness, low, high = (i < rows) * x[0, here], (i < rows) * x[1, here], (i > 0) * x[2, before]
        along_x, along_y, k_here, k_across, k_before = links[0, i], links[1, i], kx[here], ky[here], ky[before]
        along_x[columns] = along_y[columns] = 0.0
        for j in range(columns):
            along_x[j] = stiffness * k_here[j] * y[1, j]
            along_y[j] = y[0, j] * (low * k_across[j] + high * k_before[j])
        for j in range(columns):
            along_x[j + 1] += stiffness * k_here[j] * y[2, j]


class TensorMesh(Mesh):
    def __init__(self, blocks: Blocks, divisions: list[Division], radial: bool, depth: float) -> None:
        self.blocks, self.divisions, self.radial, self.depth = blocks, divisions, radial, depth
        self.axes = len(divisions)
        self.kind = "grid" if self.axes == 2 else "boxes"
        lines = [division.lines for division in divisions]
        self.grid = [RadialAxis(lines[0]) if radial else Axis(lines[0], depth), *map(Axis, lines[1:])]
        self.shape = tuple(map(len, divisions))
        self.node_shape = tuple(map(len, lines))
        self.node_count = prod(self.node_shape)
        self.region = self._on_cells(blocks.region[None])[0]
        self.surface = found = GridFaces(self, blocks.faces)
        corners = np.stack([lines[a][found.corner_index[..., a]] for a in range(self.axes)], axis=-1)
        self.faces = Faces(found.cell, found.nodes, found.area, found.modes, found.mode_axis, found.value, corners)
        self.centre, self.size, self.round_off = blocks.frame.core.mean(axis=1), blocks.frame.size, blocks.round_off
        self.seams = GridFaces(self, blocks.joints) if blocks.joints.axis.size else None
        if self.seams:
            self._join(self.seams)
        if blocks.frame.endless.any():
            corners = self.cell_corners(self.cells)
            self.outer, self.faithful = self.cells[blocks.frame.in_outer_zone(corners[:, 0], corners[:, -1])], False

    def _join(self, seams: GridFaces) -> None:
        beyond = seams.nodes + strides_of(self.node_shape)[seams.axis][:, None]
        real = seams.value > 0
        if real.any():
            columns = seams.cell, seams.nodes, seams.area, seams.modes, seams.mode_axis, beyond, seams.value
            self.joints = Joints(*(column[real] for column in columns))
        if not real.all():
            group = components(self.node_count, seams.nodes[~real], beyond[~real])
            member = np.empty(group.max() + 1, int)
            member[group] = np.arange(self.node_count)
            self.twin = member[group]

    def _on_cells(self, on_blocks: Array) -> Array:
        for axis in reversed(range(self.axes)):
            on_blocks = np.repeat(on_blocks, self.divisions[axis].counts, axis=axis + 1)
        return on_blocks.reshape(len(on_blocks), -1)

    def by_region(self, table: Array) -> Array:
        return self._on_cells(table[:, self.blocks.region])

    @property
    def warnings(self) -> list[str]:
        return self.blocks.warnings

    @property
    def regions_present(self) -> Array:
        return np.flatnonzero(np.bincount(self.blocks.region[self.blocks.region >= 0]))

    @cached_property
    def volumes(self) -> Array:
        return outer_product([axis.volumes for axis in self.grid]).ravel()

    @cached_property
    def node_points(self) -> Array:
        return np.stack(np.meshgrid(*(axis.lines for axis in self.grid), indexing="ij"), axis=-1).reshape(-1, self.axes)

    def cell_nodes(self, cells: Array) -> Array:
        strides = strides_of(self.node_shape)
        first = np.ravel_multi_index(np.unravel_index(cells, self.shape), self.node_shape)
        return np.add.outer(first, corner_offsets(self.axes) @ strides)

    def _corner_weights(self, fractions: list[Array]) -> Array:
        offsets = corner_offsets(self.axes)
        return np.prod([np.where(offsets[:, a], t[:, None], 1 - t[:, None]) for a, t in enumerate(fractions)], axis=0)

    def cell_shares(self, cells: Array) -> Array:
        index = np.unravel_index(cells, self.shape)
        return self._corner_weights([axis.moments[0][i] for axis, i in zip(self.grid, index, strict=True)])

    def cell_rule(self, cells: Array, samples: int) -> Rule:
        shapes, weights = box_rule(self.axes, samples)
        points = shapes @ self.cell_corners(cells)
        return Rule(points, self.measure(points, weights, self.volumes[cells]), shapes[None])

    def k_along(self, k: Array, axis: int) -> Array:
        return k[axis % len(k)].reshape(self.shape)

    def conductance(self, k: Array, axis: int) -> Array:
        """Of each whole cell, along an axis."""
        geometry = outer_product([a.stiffness if index == axis else a.volumes for index, a in enumerate(self.grid)])
        geometry *= self.k_along(k, axis)
        return geometry

    def _edge_conductances(self, k: Array) -> Array:
        links = np.zeros((self.axes, *self.node_shape))
        for axis in range(self.axes):
            shared = self.conductance(k, axis)
            others = [other for other in range(self.axes) if other != axis]
            for other in others:  # each cell shares its conductance among its edges
                shape = [size + (index == other) for index, size in enumerate(shared.shape)]
                edges = links[axis][before(axis)] if other == others[-1] else np.zeros(shape)
                np.multiply(shared, on_axis(self.grid[other].moments[0], other, self.axes), out=edges[after(other)])
                shared -= edges[after(other)]
                edges[before(other)] += shared
                shared = edges
        return links

    def vertex_links(self, k: Array) -> GridLinks:
        if self.axes == 2:
            links = np.empty((2, *self.node_shape))
            factors = [
                np.stack([a.stiffness, a.volumes * (1 - a.moments[0]), a.volumes * a.moments[0]]) for a in self.grid
            ]
            share(
                edge_conductances_2d,
                self.node_shape[0],
                self.node_count,
                self.k_along(k, 0),
                self.k_along(k, 1),
                *factors,
                links,
            )
        else:
            links = self._edge_conductances(k)
        if seams := self.seams:
            flat, axis_of = links.reshape(self.axes, -1), seams.axis[:, None]
            stride = strides_of(self.node_shape)[axis_of]
            ties = _TIE * np.maximum(flat[axis_of, seams.nodes - stride], flat[axis_of, seams.nodes + stride])
            contacts = seams.modes[:, 0] * ratio(np.sqrt(seams.area), seams.value)[:, None]
            np.add.at(flat, (axis_of, seams.nodes), np.where(seams.value[:, None] > 0, contacts, ties))
        return GridLinks(links)

    def gradient(self, temperature: Array, k: Array) -> Parts:
        field = temperature.reshape(self.node_shape)
        shared, own = np.empty((self.axes, self.region.size)), []
        for axis in range(self.axes):
            # Split the drop along this axis into its mean and its slopes across each of the others.
            terms = [(axis, field[before(axis)] - field[after(axis)])]
            for other in (other for other in range(self.axes) if other != axis):
                centroid, variance = (on_axis(moment, other, self.axes) for moment in self.grid[other].moments)
                split = []
                for varies_along, drop in terms:
                    slope = drop[after(other)] - drop[before(other)]
                    split += [
                        (varies_along, drop[before(other)] + centroid * slope),
                        (other, slope * np.sqrt(variance)),
                    ]
                terms = split
            root = np.sqrt(self.conductance(k, axis))
            shared[axis] = (root * terms[0][1]).ravel()
            own += [(other, (root * drop).ravel()) for other, drop in terms[1:]]
        return Parts(shared, own)

    def flux_scheme(self, k: Array) -> FluxScheme:
        return CellCentred(self, k)

    def locate(self, point: Array) -> Spot | None:
        resolution = 2 * self.blocks.frame.resolution
        near = [
            np.flatnonzero((axis.lines[:-1] <= x + resolution) & (axis.lines[1:] >= x - resolution))
            for axis, x in zip(self.grid, point, strict=True)
        ]
        index = np.stack(np.meshgrid(*near, indexing="ij")).reshape(self.axes, -1)
        index = index[:, self.region[strides_of(self.shape) @ index] >= 0]
        if not index.size:
            return None
        t = np.array([(x - axis.lines[i]) / axis.widths[i] for axis, x, i in zip(self.grid, point, index, strict=True)])
        best = np.abs(t - t.clip(0, 1)).sum(axis=0).argmin()
        cell = int(strides_of(self.shape) @ index[:, best])
        return Spot(cell, self.cell_nodes(np.array([cell]))[0], self._corner_weights(list(t[:, [best]].clip(0, 1)))[0])

    def refined(self, blame: Array, reduction: float, most_cells: int) -> Mesh | None:
        by_line = [
            blame[axis].reshape(self.shape).sum(axis=tuple(other for other in range(self.axes) if other != axis))
            for axis in range(self.axes)
        ]
        finer = refine(self.divisions, by_line, reduction, most_cells)
        return TensorMesh(self.blocks, finer, self.radial, self.depth) if finer else None

    def even(self, counts: tuple[int, ...]) -> Mesh:
        if len(counts) != self.axes:
            counts = (round(prod(counts) ** (1 / self.axes)),) * self.axes
        spans = self.blocks.frame.core
        divisions = [d.evenly(n, tuple(span)) for d, n, span in zip(self.divisions, counts, spans, strict=True)]
        return TensorMesh(self.blocks, divisions, self.radial, self.depth)
