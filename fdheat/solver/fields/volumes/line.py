"""The finite-volume pair on a line. A contact is a cell with no volume, k = 1, and its resistance for a length."""

import numpy as np

from fdheat.solver.mesh.line import LineMesh, part_passed
from fdheat.support.arrays import Array, gauss, scatter

from .links import GridLinks
from .scheme import FluxScheme, OwnPart, Parts, Scheme, squares


class LineScheme(Scheme):
    """In a shell, the temperature within each cell has the exact shape."""

    def __init__(self, mesh: LineMesh) -> None:
        self.mesh = mesh
        self.exact_at_nodes = mesh.rod.perimeter is None

    def _conductivity(self, k: Array) -> Array:
        return np.where(self.mesh.region < 0, 1.0, k[0])

    def vertex_links(self, k: Array) -> GridLinks:
        return GridLinks(np.append(self._conductivity(k) * self.mesh.stiffness, 0.0)[None])

    def gradient(self, temperature: Array, k: Array) -> Parts:
        drop = temperature[:-1] - temperature[1:]
        return Parts((np.sqrt(self._conductivity(k) * self.mesh.stiffness) * drop)[None], [])

    def flux_scheme(self, k: Array) -> FluxScheme:
        return _CellCentredLine(self.mesh, self._conductivity(k))

    def heat_flux(self, shared: Array, k: Array) -> Array:
        mesh = self.mesh
        heat = shared[0] * np.sqrt(k[0] * mesh.stiffness)
        return (heat / (mesh.area @ gauss(mesh.area.shape[1])[1]))[mesh.cells, None]

    def oscillation(self, mismatch: Parts, k: Array) -> Array:
        energy = mismatch.shared[0] ** 2 + sum(squares(part.values) for part in mismatch.own)
        return np.sqrt(energy / (self._conductivity(k) * self.mesh.stiffness))[None]


class _CellCentredLine(FluxScheme):
    def __init__(self, mesh: LineMesh, k: Array) -> None:
        self.mesh, self.k = mesh, k
        self.resistance = mesh.lengths / (k[:, None] * mesh.area)
        self.volume_passed = part_passed(mesh.area)
        high = (self.resistance * self.volume_passed).sum(axis=1)
        low = (self.resistance * (1 - self.volume_passed)).sum(axis=1)
        self.links: GridLinks = GridLinks(np.append(1 / (high[:-1] + low[1:]), 0.0)[None])
        self.face_node = mesh.faces.cell
        self._high = high
        at_ends = np.append(np.zeros(len(k)), [low[0], high[-1]])
        self.face_resistance = at_ends[np.minimum(mesh.face_row, len(k) + 1)] * ~mesh.faces.inside

    def heater_terms(self, watts: Array) -> tuple[Array | None, Array | float]:
        count, row = len(self.k), self.mesh.face_row
        between_cells = scatter(self.mesh.faces.cell, watts * (row > count + 1), count)
        at_same_end = scatter(row, watts, row.max() + 1)[row]
        return between_cells * self._high * self.links.conductance, -at_same_end * self.face_resistance

    def path_links(self) -> tuple[Array, Array, Array]:
        return self.links.pairs()

    def parts(self, flows: Array, inflow: Array, watts: Array | None) -> Parts:
        mesh, count = self.mesh, len(self.k)
        entering = scatter(mesh.face_row, inflow, count + 2)
        heat = np.append(entering[count], flows[0, :-1])[:, None] + entering[:count, None] * part_passed(mesh.side)
        if watts is not None:
            heat += watts[:, None] * self.volume_passed
        mean = (heat * mesh.slope * mesh.lengths).sum(axis=1)
        uneven = (heat - (mean / mesh.stiffness)[:, None] * mesh.area * mesh.slope) * np.sqrt(self.resistance)
        return Parts((mean / np.sqrt(self.k * mesh.stiffness))[None], [OwnPart(0, 0, np.ascontiguousarray(uneven.T))])
