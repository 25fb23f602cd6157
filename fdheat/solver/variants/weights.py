"""How a variant changes the energy of a field whose nodal values stay as they are: by a weight for each part."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.model.conductors import Conductivity, Conductor, ContactOf, FilmOf
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.support.arrays import Array, distinct_rows


class Stretch(NamedTuple):
    """One block of one axis of a grid, whose width varies."""

    axis: int
    block: int


class Weighting(NamedTuple):
    """Pieces of a mesh that have the same weight in every variant form one part.

    A variant is a row of factors: one for each conductor, one for each stretch, and last that of the depth. A part's
    weight is the product of those factors, each to the power that `powers` has for it.
    """

    powers: Array  # (parts, factors)
    of_cells: Array  # (axes, cells): the part of the heat that flows along each axis
    of_surfaces: Array  # that of each face, and then of each contact

    def weights(self, factors: Array) -> Array:
        """(variants, parts)."""
        return np.exp(np.log(factors) @ self.powers.T)


def _stretch_powers(mesh: Mesh, stretches: Sequence[Stretch], cells: Array, axes: Array, along: int) -> Array:
    """(cells, stretches). A width multiplies the area across it, and has the power `along` on the given axes."""
    powers = np.zeros((len(cells), len(stretches)), np.int8)
    for column, (axis, block) in enumerate(stretches):
        assert isinstance(mesh, TensorMesh)
        within = mesh.divisions[axis].block[np.unravel_index(cells, mesh.shape)[axis]] == block
        powers[:, column] = within * np.where(axes == axis, along, 1)
    return powers


def _in_cells(model: Model, mesh: Mesh, conductors: Sequence[Conductor], stretches: Sequence[Stretch]) -> Array:
    """A cell conducts as k times its area over its length."""
    axes, cells = np.divmod(np.arange(len(model.coordinates) * mesh.region.size), mesh.region.size)
    powers = np.zeros((len(cells), len(conductors)), np.int8)
    for column, conductor in enumerate(conductors):
        if isinstance(conductor, Conductivity):
            powers[:, column] = np.isin(mesh.region[cells], conductor.regions) & np.isin(axes, conductor.axes)
    powers = np.hstack([powers, _stretch_powers(mesh, stretches, cells, axes, -1)])
    return powers * (mesh.region[cells, None] >= 0)


def _on_surfaces(model: Model, mesh: Mesh, conductors: Sequence[Conductor], stretches: Sequence[Stretch]) -> Array:
    """A film or a contact conducts as h times its area."""
    faces, joints = mesh.faces, mesh.joints
    cells = np.append(faces.cell, joints.cell) if joints else faces.cell
    powers, normals = np.zeros((len(cells), len(conductors)), np.int8), np.zeros(len(cells), int)
    for column, conductor in enumerate(conductors):
        if isinstance(conductor, FilmOf):
            powers[faces.of(conductor.boundary), column] = 1
        elif isinstance(conductor, ContactOf) and joints and isinstance(model.body, Section):
            powers[len(faces.cell) :, column] = joints.resistance == model.body.contacts[conductor.number].resistance
    if isinstance(mesh, TensorMesh):
        normals = np.append(mesh.surface.axis, mesh.seams.axis[mesh.seams.value > 0] if mesh.seams else [])
    return np.hstack([powers, _stretch_powers(mesh, stretches, cells, normals, 0)])


def weighting_of(model: Model, mesh: Mesh, conductors: Sequence[Conductor], stretches: Sequence[Stretch]) -> Weighting:
    in_cells = _in_cells(model, mesh, conductors, stretches)
    pieces = np.vstack([in_cells, _on_surfaces(model, mesh, conductors, stretches)])
    pieces = np.hstack([pieces, np.ones((len(pieces), 1), np.int8)])
    first, part = distinct_rows(pieces)
    return Weighting(
        pieces[first].astype(float), part[: len(in_cells)].reshape(-1, mesh.region.size), part[len(in_cells) :]
    )
