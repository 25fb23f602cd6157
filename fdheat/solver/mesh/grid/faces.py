"""The faces of a tensor grid on which a boundary or a joint lies."""

from typing import Protocol

import numpy as np

from fdheat.solver.geometry.blocks import BlockFaces
from fdheat.solver.mesh.base import corner_offsets
from fdheat.solver.mesh.grading import Division
from fdheat.support.arrays import counting

from .axis import Axis, strides_of


class Grid(Protocol):
    """What faces need to know of their mesh."""

    axes: int
    divisions: list[Division]
    grid: list[Axis]
    shape: tuple[int, ...]
    node_shape: tuple[int, ...]


class GridFaces:
    """Faces of blocks, cut into the faces of their cells."""

    def __init__(self, mesh: Grid, faces: BlockFaces) -> None:
        dimensions = mesh.axes
        source, index = np.arange(len(faces.axis)), faces.block
        for a, division in enumerate(mesh.divisions):
            block, normal = index[:, a], faces.axis[source] == a
            counts = division.counts[block]
            start = division.fixed[block] + normal * faces.high[source] * (counts - 1)
            owner, rank = counting(np.where(normal, 1, counts))
            source, index = source[owner], index[owner]
            index[:, a] = start[owner] + rank
        self.axis, self.high, self.value, self.index = (
            faces.axis[source],
            faces.high[source],
            faces.value[source],
            index,
        )
        self.inside = faces.inside[source]
        self.cell = index @ strides_of(mesh.shape)
        tangents = np.array([[b for b in range(dimensions) if b != a] for a in range(dimensions)])
        step = np.eye(dimensions, dtype=int)
        offsets = (corner_offsets(dimensions - 1) @ step[tangents])[self.axis]
        self.corner_index = (index + step[self.axis] * self.high[:, None])[:, None] + offsets
        self.nodes = self.corner_index @ strides_of(mesh.node_shape)

        # Factors of all axes in one table, so that faces of any direction look theirs up together.
        first_cell = np.cumsum([0, *mesh.shape[:-1]])
        rows = np.arange(len(index))
        self.normal_row = first_cell[self.axis] + index[rows, self.axis]
        tangent_rows = (first_cell + index)[rows[:, None], tangents[self.axis]]
        across = np.concatenate([axis.areas for axis in mesh.grid])[self.normal_row + self.axis + self.high]
        self.breadth = np.concatenate([axis.volumes for axis in mesh.grid])[tangent_rows].prod(axis=1)
        self.area = across * self.breadth
        modes = np.concatenate([axis.modes for axis in mesh.grid])[tangent_rows]
        both = (
            modes[:, 0] if dimensions == 2 else np.einsum("fij,fkl->fikjl", modes[:, 0], modes[:, 1]).reshape(-1, 4, 4)
        )
        self.modes = both * np.sqrt(across)[:, None, None]
        self.mode_axis = tangents[self.axis][:, [0] if dimensions == 2 else [1, 0, 0]]
