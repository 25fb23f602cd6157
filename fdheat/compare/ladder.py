"""A rectilinear wall between two opposite faces, as a table of layers and strips."""

from typing import NamedTuple

import numpy as np

from fdheat.solver.mesh.grid.axis import on_axis, outer_product
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

# In W/(m K). Stainless steel is above this, and every stone and plastic below.
METAL = 10.0


class Ladder(NamedTuple):
    """Layers run from one fluid to the other. Films and contacts are among them, with no thickness."""

    conductance: Array  # (layers, strips), of unit area
    thickness: Array  # of each layer
    areas: Array  # of each strip

    @property
    def metal(self) -> Array:
        """(layers, strips)."""
        return np.where(self.thickness[:, None] > 0, self.conductance, 0.0) * self.thickness[:, None] >= METAL


def ladder_of(model: Model, mesh: TensorMesh, axis: int) -> Ladder | None:
    """None if the body reaches beyond one of the two faces. Heat flows along `axis`."""
    blocks = mesh.blocks
    widths = [np.diff(lines) for lines in blocks.lines]
    k = np.array([medium.law(axis) if medium else 0.0 for medium in model.media] + [0.0])[blocks.region]
    with np.errstate(divide="ignore", invalid="ignore"):
        layers = np.where(k > 0, k / on_axis(widths[axis], axis, mesh.axes), 0.0)
        across = blocks.joints.axis == axis
        seams = blocks.joints.block[across] + np.eye(mesh.axes, dtype=int)[axis]
        layers[tuple(seams.T)] = 1 / blocks.joints.value[across]
    layers = np.moveaxis(layers, axis, 0)
    first, last = np.flatnonzero(layers.reshape(len(layers), -1).any(axis=1))[[0, -1]]
    films, faces = np.zeros((2, *layers.shape[1:])), blocks.faces
    h = np.array([boundary.film for boundary in model.boundaries])[faces.value]
    driven = h > 0
    if (faces.block[driven, axis] != np.where(faces.high[driven], last, first)).any():
        return None
    films[(faces.high[driven], *np.delete(faces.block[driven], axis, axis=1).T)] = h[driven]
    areas = outer_product([w for other, w in enumerate(widths) if other != axis]).ravel() * mesh.depth
    conductance = np.concatenate([films[:1], layers[first : last + 1], films[1:]]).reshape(-1, areas.size)
    return Ladder(conductance[:, areas > 0], np.array([0, *widths[axis][first : last + 1], 0]), areas[areas > 0])
