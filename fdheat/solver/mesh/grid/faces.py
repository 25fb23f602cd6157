"""The faces of a tensor grid on which a boundary or a joint lies."""

import numpy as np

from fdheat.solver.geometry.blocks import BlockFaces
from fdheat.solver.mesh.base import corner_offsets
from fdheat.solver.mesh.grading import Division
from fdheat.support.arrays import counting

from .axis import Axis, strides_of


class GridFaces:
    """Faces of blocks, cut into the faces of their cells."""

    def __init__(self, faces: BlockFaces, divisions: list[Division], grid: list[Axis]) -> None:
        shape = tuple(map(len, divisions))
        dimensions = len(shape)
        source, index = np.arange(len(faces.axis)), faces.block
        for a, division in enumerate(divisions):
            block, normal = index[:, a], faces.axis[source] == a
            counts = division.counts[block]
            start = division.fixed[block] + normal * faces.high[source] * (counts - 1)
            owner, rank = counting(np.where(normal, 1, counts))
            source, index = source[owner], index[owner]
            index[:, a] = start[owner] + rank
        self.axis, self.high = faces.axis[source], faces.high[source]
        self.value, self.inside = faces.value[source], faces.inside[source]
        self.cell = index @ strides_of(shape)
        tangents = np.array([[b for b in range(dimensions) if b != a] for a in range(dimensions)])
        step = np.eye(dimensions, dtype=int)
        offsets = (corner_offsets(dimensions - 1) @ step[tangents])[self.axis]
        self.corner_index = (index + step[self.axis] * self.high[:, None])[:, None] + offsets
        self.nodes = self.corner_index @ strides_of(tuple(cells + 1 for cells in shape))

        # Factors of all axes in one table, so that faces of any direction look theirs up together.
        rows = np.cumsum([0, *shape[:-1]]) + index
        each = np.arange(len(index))
        tangent_rows = rows[each[:, None], tangents[self.axis]]
        across = np.concatenate([axis.areas for axis in grid])[rows[each, self.axis] + self.axis + self.high]
        self.area = across * np.concatenate([axis.volumes for axis in grid])[tangent_rows].prod(axis=1)
        modes = np.concatenate([axis.modes for axis in grid])[tangent_rows]
        if dimensions == 3:
            modes = np.einsum("fij,fkl->fikjl", modes[:, 0], modes[:, 1]).reshape(-1, 1, 4, 4)
        self.modes = modes[:, 0] * np.sqrt(across)[:, None, None]
        self.mode_axis = tangents[self.axis][:, [0] if dimensions == 2 else [1, 0, 0]]
