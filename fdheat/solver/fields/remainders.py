"""Data that vary within a cell drive a flow there that neither field has. Poincaré's inequality bounds its energy.

`spread` is a remainder's root mean square, and `resistance` (axes, items) is from end to end of its cells.
`waves` is π times the degree of the data that the fields do follow: a wave that short meets 1/waves² of the resistance.
"""

import numpy as np

from fdheat.solver.mesh.base import Mesh
from fdheat.support.arrays import Array, ratio, scatter

from .base import Defects, Remainder, shared_out


def _totals(defects: Defects, mesh: Mesh) -> tuple[Array, Array]:
    """The energy and the swing so far, to add to in place: a case may have a remainder for each of many regions."""
    if defects.data_energy is None or defects.data_swing is None:
        defects.data_energy, defects.data_swing = np.zeros((mesh.axes, mesh.region.size)), np.zeros(mesh.region.size)
    return defects.data_energy, defects.data_swing


def add_in_cells(
    defects: Defects, mesh: Mesh, remainder: Remainder, spread: Array, resistance: Array, waves: float,
    swing_factor: Array | float = 1.0,
) -> None:  # fmt: skip
    """For a source."""
    along = resistance.max(axis=0) / waves**2
    total_energy, total_swing = _totals(defects, mesh)
    total_energy[:, remainder.items] += shared_out(spread**2 * along, resistance)
    total_swing[remainder.items] += spread * along * swing_factor
    defects.remainders.append(remainder)


def add_on_faces(
    defects: Defects, mesh: Mesh, remainder: Remainder, spread: Array, along: Array, spreading: Array, films: Array
) -> None:
    """From a wave along a face, heat spreads as deep as the wave is long, or as the cell is.

    `spreading` and `along` are the resistances of those two ways, and `films` each face's conductance to its fluid.
    """
    if remainder.kind == "face temperature":
        energy, swing = ratio(spread**2, spreading), spread
    else:
        resistance = np.maximum(along, spreading)
        swing = spread * resistance / (1 + resistance * films)
        energy = spread * swing
    total_energy, total_swing = _totals(defects, mesh)
    total_energy += mesh.along_faces(remainder.items, energy)
    total_swing += scatter(mesh.faces.cell[remainder.items], swing, mesh.region.size)
    defects.remainders.append(remainder)


def cell_resistances(mesh: Mesh, k: Array, cells: Array) -> Array:
    """(axes, cells): from end to end of each straight cell."""
    extents = np.ptp(mesh.cell_corners(cells), axis=1).T
    resistance = ratio(extents**2, k[:, cells] * np.abs(mesh.volumes[cells]))
    return resistance if mesh.axes > 1 else resistance.sum(axis=0, keepdims=True)


def add_on_flat_faces(
    defects: Defects, mesh: Mesh, k: Array, remainder: Remainder, spread: Array, films: Array, waves: Array | float
) -> None:
    """As `add_on_faces`, with the resistances of straight cells."""
    own, cells = remainder.items, mesh.faces.cell[remainder.items]
    length = np.linalg.norm(np.ptp(mesh.faces.corners[own], axis=1), axis=1)
    spreading = ratio(length, k[:, cells].min(axis=0) * mesh.faces.area[own]) * (mesh.kind != "line") / waves
    along = cell_resistances(mesh, k, cells).max(axis=0) / waves**2 * (length > 0)  # a point has no waves
    add_on_faces(defects, mesh, remainder, spread, along, spreading, films)
