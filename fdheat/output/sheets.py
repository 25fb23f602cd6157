"""A field, or a slice through one, as triangles to draw."""

from dataclasses import dataclass

import numpy as np

from ..adapt.solution import CELLS_TO_DRAW
from ..arrays import Array
from ..fields.base import Sampler, Sampling
from ..fields.volumes.vertex import NodalSampler, NodalTemperature
from ..mesh.base import Mesh
from ..mesh.grid.tensor import TensorMesh

# A picture cannot show more grid lines than this, besides the edges of materials.
_MOST_LINES = 250


@dataclass(frozen=True)
class Sheet:
    axes: tuple[int, int]  # of the case
    cut: tuple[int, float] | None  # the axis and position of a slice
    window: Array  # (2, 2): the part worth showing
    points: Array
    temperature: Array  # at each point
    triangles: Array
    region: Array  # of each triangle
    faces: Array  # (faces, 2, 2): the surface that boundaries took
    boundary: Array  # of each face
    joints: Array  # (contacts, 2, 2)
    cell: Array | None = None  # in a section, the sampled cell under each triangle


def _window(mesh: Mesh, axes: tuple[int, int], points: Array) -> Array:
    frame, drawn = mesh.frame, np.stack([points.min(axis=0), points.max(axis=0)], axis=1)
    return np.where(frame.endless[list(axes)], frame.core[list(axes)] + np.array([-0.9, 0.9]) * frame.size, drawn)


def _slice(mesh: TensorMesh, nodal: Array, axes: tuple[int, int], cut: tuple[int, int] | None) -> Sheet:
    nodes, cells = np.arange(mesh.node_count).reshape(mesh.node_shape), np.arange(mesh.region.size).reshape(mesh.shape)
    faces, joints, position = mesh.faces, np.zeros((0, 2, 2)), None
    shown = np.ones(len(faces.area), bool)
    if cut:
        nodes, cells = np.moveaxis(nodes, cut[0], 0)[cut[1]], np.moveaxis(cells, cut[0], 0)[cut[1]]
        position = cut[0], float(mesh.grid[cut[0]].lines[cut[1]])
        across = faces.corners[..., cut[0]]
        shown = (across.min(axis=1) <= position[1]) & (across.max(axis=1) > position[1])
    elif mesh.joints:
        joints = mesh.node_points[mesh.joints.nodes]
    kept = [
        np.union1d(d.fixed, np.arange(0, len(d), -(-len(d) // _MOST_LINES))) for d in (mesh.divisions[a] for a in axes)
    ]
    nodes, cells = nodes[np.ix_(*kept)], cells[np.ix_(kept[0][:-1], kept[1][:-1])]
    lines = (mesh.grid[axis].lines[some] for axis, some in zip(axes, kept, strict=True))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
    solid, index = mesh.region[cells] >= 0, np.arange(nodes.size).reshape(nodes.shape)
    a, b, c, d = (corner[solid] for corner in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    triangles, under = (
        np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)]),
        np.tile(cells[solid], 2),
    )
    return Sheet(
        axes, position, _window(mesh, axes, points[triangles.ravel()]), points, nodal[nodes.ravel()], triangles,
        mesh.region[under], faces.corners[shown][:, [0, -1]][..., list(axes)], faces.boundary[shown], joints,
        np.searchsorted(mesh.cells, under),
    )  # fmt: skip


def side_ends(field: Sampling, sides: Array | None) -> Array:
    """(sides, 2, 2)."""
    assert sides is not None
    cell, side = np.divmod(sides, field.cells.shape[1])
    return field.points[
        np.stack([field.cells[cell, side], field.cells[cell, (side + 1) % field.cells.shape[1]]], axis=1)
    ]


def _section(mesh: Mesh, field: Sampling) -> Sheet:
    fan = [[0, corner, corner + 1] for corner in range(1, field.cells.shape[1] - 1)]
    cell = np.repeat(np.arange(len(field.cells)), len(fan))
    assert field.face_boundary is not None
    triangles, window = field.cells[:, fan].reshape(-1, 3), _window(mesh, (0, 1), field.points)
    return Sheet(
        (0, 1), None, window, field.points, field.temperature, triangles, field.region[cell],
        side_ends(field, field.face_sides), field.face_boundary, side_ends(field, field.joint_sides), cell,
    )  # fmt: skip


def sheets_of(sampler: Sampler) -> tuple[list[Sheet], Sampling | None]:
    """One for a section, with its sampled field. For a solid, three slices through its last region, the detail."""
    temperature, mesh = sampler.temperature, sampler.temperature.mesh
    field = sampler.sampled(4 * CELLS_TO_DRAW) if mesh.kind != "boxes" else None
    if not (isinstance(mesh, TensorMesh) and isinstance(temperature, NodalTemperature)):
        assert field is not None
        return [_section(mesh, field)], field
    if mesh.axes == 2:
        return [_slice(mesh, temperature.nodal, (0, 1), None)], field
    detail = np.argwhere((mesh.region == mesh.region.max()).reshape(mesh.shape))
    starts, stops = (np.stack([a.lines[detail[:, n] + end] for n, a in enumerate(mesh.grid)], axis=1) for end in (0, 1))
    middle = (starts.min(axis=0).clip(*mesh.frame.core.T) + stops.max(axis=0).clip(*mesh.frame.core.T)) / 2
    through = detail[np.abs(starts - middle).sum(axis=1).argmin()]
    views = (2, (0, 1)), (1, (0, 2)), (0, (1, 2))
    return [_slice(mesh, temperature.nodal, axes, (normal, int(through[normal]))) for normal, axes in views], None


def bare_sheets(mesh: Mesh) -> list[Sheet]:
    """Of a mesh that has no field."""
    return sheets_of(NodalSampler(NodalTemperature(mesh, np.zeros(mesh.node_count)), np.ones((1, mesh.region.size))))[0]


def outlines(sheet: Sheet, label: Array) -> tuple[Array, Array]:
    """The (n, 2, 2) sides at which the triangles' labels change or the solid ends, and the label inside each."""
    ends = np.stack([sheet.triangles, np.roll(sheet.triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    same_place = np.unique(sheet.points, axis=0, return_inverse=True)[1].ravel()
    labels, places = np.repeat(label, 3), np.sort(same_place[ends], axis=1)
    keys = (places[:, 0] * len(sheet.points) + places[:, 1]) * (label.max() + 1) + labels
    _, first, count = np.unique(keys, return_index=True, return_counts=True)
    return sheet.points[ends[first[count == 1]]], labels[first[count == 1]]
