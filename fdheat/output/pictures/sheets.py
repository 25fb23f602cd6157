"""A section's field as triangles to draw."""

import math
from dataclasses import dataclass

import numpy as np

from fdheat.solver.adapt.sampling import CELLS_TO_DRAW
from fdheat.solver.fields.base import Sampler, Sampling
from fdheat.solver.fields.volumes.vertex import NodalSampler, NodalTemperature
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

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


def window_of(mesh: Mesh, axes: tuple[int, ...], points: Array) -> Array:
    """(axes, 2): the box round some points. An endless body is shown near its features."""
    frame, drawn = mesh.frame, np.stack([points.min(axis=0), points.max(axis=0)], axis=1)
    return np.where(frame.endless[list(axes)], frame.core[list(axes)] + np.array([-0.9, 0.9]) * frame.size, drawn)


def grid_sheet(mesh: TensorMesh, axes: tuple[int, int], temperature: Array, nodes: Array, cells: Array) -> Sheet:
    """Of one plane of a grid. `temperature` is at its `nodes`, and `cells` are their numbers in the mesh."""
    divisions = [mesh.divisions[axis] for axis in axes]
    kept = [np.union1d(own.fixed, np.arange(0, len(own), math.ceil(len(own) / _MOST_LINES))) for own in divisions]
    nodes, cells = nodes[np.ix_(*kept)], cells[np.ix_(kept[0][:-1], kept[1][:-1])]
    lines = (mesh.grid[axis].lines[some] for axis, some in zip(axes, kept, strict=True))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
    solid, index = mesh.region[cells] >= 0, np.arange(nodes.size).reshape(nodes.shape)
    a, b, c, d = (corner[solid] for corner in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    triangles = np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])
    under = np.tile(cells[solid], 2)
    joints = mesh.node_points[mesh.joints.nodes] if mesh.joints and mesh.axes == 2 else np.zeros((0, 2, 2))
    return Sheet(
        axes=axes,
        cut=None,
        window=window_of(mesh, axes, points[triangles.ravel()]),
        points=points,
        temperature=temperature[nodes.ravel()],
        triangles=triangles,
        region=mesh.region[under],
        faces=mesh.faces.corners[:, [0, -1]][..., list(axes)],
        boundary=mesh.faces.boundary,
        joints=joints,
        cell=np.searchsorted(mesh.cells, under),
    )


def side_ends(field: Sampling, sides: Array | None) -> Array:
    """(sides, 2, 2)."""
    assert sides is not None
    cell, side = np.divmod(sides, field.cells.shape[1])
    following = (side + 1) % field.cells.shape[1]
    return field.points[np.stack([field.cells[cell, side], field.cells[cell, following]], axis=1)]


def _section(mesh: Mesh, field: Sampling) -> Sheet:
    fan = [[0, corner, corner + 1] for corner in range(1, field.cells.shape[1] - 1)]
    cell = np.repeat(np.arange(len(field.cells)), len(fan))
    assert field.face_boundary is not None
    return Sheet(
        axes=(0, 1),
        cut=None,
        window=window_of(mesh, (0, 1), field.points),
        points=field.points,
        temperature=field.temperature,
        triangles=field.cells[:, fan].reshape(-1, 3),
        region=field.region[cell],
        faces=side_ends(field, field.face_sides),
        boundary=field.face_boundary,
        joints=side_ends(field, field.joint_sides),
        cell=cell,
    )


def sheet_of(
    sampler: Sampler, fewest_cells: int = 2 * CELLS_TO_DRAW, most_cells: int | None = None
) -> tuple[Sheet, Sampling]:
    """Of a section, with its sampled field."""
    temperature, mesh = sampler.temperature, sampler.temperature.mesh
    field = sampler.sampled(fewest_cells, most_cells)
    if not (isinstance(mesh, TensorMesh) and isinstance(temperature, NodalTemperature)):
        return _section(mesh, field), field
    nodes, cells = np.arange(mesh.node_count).reshape(mesh.node_shape), np.arange(mesh.region.size).reshape(mesh.shape)
    return grid_sheet(mesh, (0, 1), temperature.nodal, nodes, cells), field


def bare_sheet(mesh: Mesh) -> Sheet:
    """Of a mesh that has no field."""
    return sheet_of(NodalSampler(NodalTemperature(mesh, np.zeros(mesh.node_count)), np.ones((1, mesh.region.size))))[0]


def outlines(sheet: Sheet, label: Array) -> tuple[Array, Array]:
    """The (n, 2, 2) sides at which the triangles' labels change or the solid ends, and the label inside each."""
    ends = np.stack([sheet.triangles, np.roll(sheet.triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    same_place = np.unique(sheet.points @ [1, 1j], return_inverse=True)[1]
    labels, places = np.repeat(label, 3), np.sort(same_place[ends], axis=1)
    keys = (places[:, 0] * len(sheet.points) + places[:, 1]) * (label.max() + 1) + labels
    _, first, count = np.unique(keys, return_index=True, return_counts=True)
    return sheet.points[ends[first[count == 1]]], labels[first[count == 1]]
