"""A grid of rectangles or boxes."""

from functools import cached_property, reduce
from math import prod

import numpy as np

from fdheat.solver.geometry.blocks import Blocks
from fdheat.solver.geometry.connectivity import representatives
from fdheat.solver.mesh.base import Faces, Joints, Mesh, Quadrature, Sides, Spots, box_rule, box_shapes, corner_offsets
from fdheat.solver.mesh.grading import Division, refine
from fdheat.solver.mesh.search import intervals_round
from fdheat.support.arrays import Array, counting, ratio

from .axis import Axis, RadialAxis, outer_product, strides_of
from .faces import GridFaces

# By a face's axis, and whether it is its cell's high one.
_SIDE_OF_FACE = np.array([[3, 1], [0, 2]])


class TensorMesh(Mesh):
    """The blocks of a body, cut along each axis. Its cells include those with no solid."""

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
        self.centre, self.size, self.round_off = blocks.frame.core.mean(axis=1), blocks.frame.size, blocks.round_off
        self.frame, self.reach = blocks.frame, 2 * blocks.frame.resolution
        self.warnings, self.parts = blocks.warnings, blocks.parts
        self.seams = GridFaces(blocks.joints, divisions, self.grid) if blocks.joints.axis.size else None
        if self.seams:
            self._join(self.seams)
        if blocks.frame.endless.any():
            self.outer = self._outer_cells()
        if any(moved.any() for moved in blocks.moved):
            self.stretch = self._stretch()

    @cached_property
    def surface(self) -> GridFaces:
        return GridFaces(self.blocks.faces, self.divisions, self.grid)

    @cached_property
    def faces(self) -> Faces:  # type: ignore[override]
        own = self.surface
        corners = np.stack([axis.lines[own.corner_index[..., a]] for a, axis in enumerate(self.grid)], axis=-1)
        return Faces(own.cell, own.nodes, own.area, own.modes, own.mode_axis, own.value, corners, own.inside)

    def _outer_cells(self) -> Array:
        by_axis = [
            (axis.lines[:-1] < low) | (axis.lines[1:] > high)
            for axis, (low, high) in zip(self.grid, self.frame.inner_zone, strict=True)
        ]
        return np.flatnonzero(reduce(np.logical_or.outer, by_axis).ravel() & (self.region >= 0))

    def _stretch(self) -> Array:
        by_axis = [
            ratio(moved[:-1] + moved[1:], np.diff(division.lines[division.fixed]))[division.block]
            for division, moved in zip(self.divisions, self.blocks.moved, strict=True)
        ]
        return reduce(np.add.outer, by_axis).ravel()

    def _join(self, seams: GridFaces) -> None:
        beyond = seams.nodes + strides_of(self.node_shape)[seams.axis][:, None]
        real = seams.value > 0
        if real.any():
            columns = seams.cell, seams.nodes, seams.area, seams.modes, seams.mode_axis, beyond, seams.value
            self.joints = Joints(*(column[real] for column in columns))
        if not real.all():
            self.twin = representatives(self.node_count, seams.nodes[~real], beyond[~real])

    def _on_cells(self, on_blocks: Array) -> Array:
        for axis in reversed(range(self.axes)):
            on_blocks = np.repeat(on_blocks, self.divisions[axis].counts, axis=axis + 1)
        return on_blocks.reshape(len(on_blocks), -1)

    def by_region(self, table: Array) -> Array:
        return self._on_cells(table[:, self.blocks.region])

    @property
    def regions_present(self) -> Array:
        return np.flatnonzero(np.bincount(self.blocks.region[self.blocks.region >= 0]))

    @cached_property
    def volumes(self) -> Array:  # type: ignore[override]
        return outer_product([axis.volumes for axis in self.grid]).ravel()

    @cached_property
    def node_points(self) -> Array:  # type: ignore[override]
        return np.stack(np.meshgrid(*(axis.lines for axis in self.grid), indexing="ij"), axis=-1).reshape(-1, self.axes)

    def cell_nodes(self, cells: Array) -> Array:
        first = np.ravel_multi_index(np.unravel_index(cells, self.shape), self.node_shape)
        return np.add.outer(first, corner_offsets(self.axes) @ strides_of(self.node_shape))

    def cell_shares(self, cells: Array) -> Array:
        index = np.unravel_index(cells, self.shape)
        return box_shapes(np.stack([axis.moments[0][i] for axis, i in zip(self.grid, index, strict=True)], axis=1))

    def cell_rule(self, cells: Array, samples: int) -> Quadrature:
        shapes, weights = box_rule(self.axes, samples)
        points = shapes @ self.cell_corners(cells)
        return Quadrature(points, self.measure(points, weights, self.volumes[cells]), shapes[None])

    def sides(self) -> Sides:
        cells, columns = self.cells, self.shape[1]
        number = np.full(self.region.size + columns, -1)  # the extra row answers for the cells beyond each end
        number[cells] = np.arange(len(cells))
        row, column = np.divmod(cells, columns)
        x, y = self.grid[0].lines[row[:, None] + [0, 1, 1, 0]], self.grid[1].lines[column[:, None] + [0, 0, 1, 1]]
        beyond = number[cells[:, None] + [-1, columns, 1, -columns]]
        beyond[column == 0, 0] = beyond[column == columns - 1, 2] = -1
        facing = np.where(beyond < 0, -1, 4 * beyond + [2, 3, 0, 1]).ravel()
        joints = np.zeros(0, int)
        if self.seams:  # the neighbour lies beyond a cell of no width
            cell, axis = self.seams.cell, self.seams.axis
            low = 4 * number[cell] + _SIDE_OF_FACE[axis, 1]
            high = 4 * number[cell + 2 * strides_of(self.shape)[axis]] + _SIDE_OF_FACE[axis, 0]
            facing[low], facing[high] = high, low
            joints = low[self.seams.value > 0]
        faces = 4 * number[self.surface.cell] + _SIDE_OF_FACE[self.surface.axis, self.surface.high]
        return Sides(np.stack([x, y], axis=-1), None, facing, faces, joints)

    def locate(self, points: Array) -> Spots:
        point, cell = np.arange(len(points)), np.zeros(len(points), int)
        for axis, x, stride in zip(self.grid, points.T, strides_of(self.shape), strict=True):
            first, counts = intervals_round(x[point], axis.lines, self.reach)
            owner, rank = counting(counts)
            point, cell = point[owner], cell[owner] + stride * (first[owner] + rank)
        point, cell = point[self.region[cell] >= 0], cell[self.region[cell] >= 0]
        by_axis = zip(self.grid, points[point].T, np.unravel_index(cell, self.shape), strict=True)
        t = np.stack([(x - axis.lines[index]) / axis.widths[index] for axis, x, index in by_axis], axis=1)
        return Spots(point, cell, box_shapes(t.clip(0, 1)), np.abs(t - t.clip(0, 1)).sum(axis=1))

    def with_divisions(self, divisions: list[Division]) -> "TensorMesh":
        return TensorMesh(self.blocks, divisions, self.radial, self.depth)

    def refined(self, indicator: Array, reduction: float, most_cells: int) -> Mesh | None:
        by_line = [
            indicator[axis].reshape(self.shape).sum(axis=tuple(other for other in range(self.axes) if other != axis))
            for axis in range(self.axes)
        ]
        finer = refine(self.divisions, by_line, reduction, most_cells)
        return self.with_divisions(finer) if finer else None

    def even(self, counts: tuple[int, ...]) -> Mesh:
        if len(counts) != self.axes:
            counts = (round(prod(counts) ** (1 / self.axes)),) * self.axes
        by_axis = zip(self.divisions, counts, self.frame.core, strict=True)
        return self.with_divisions([division.evenly(count, tuple(span)) for division, count, span in by_axis])
