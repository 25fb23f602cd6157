"""Temperatures at points. A point's own adjoint has infinite energy, so the mean over its cell stands in for it."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Load, PointTemperature, Temperature
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault


def refuse_stray_probes(model: Model, stray: list[str]) -> None:
    if stray:
        raise CaseError(
            Fault(f"{model.units.position(model.probes[name])} lies outside the solid", ("probes", name))
            for name in stray
        )


@dataclass(frozen=True)
class Probe:
    """One of the case's probes."""

    name: str

    def reading(self, problem: Problem, temperature: Temperature) -> PointTemperature:
        model = problem.model
        if (found := temperature.read(np.array(model.probes[self.name]))) is None:
            refuse_stray_probes(
                model, [name for name, at in model.probes.items() if temperature.read(np.array(at)) is None]
            )
        assert found is not None
        return found


@dataclass(frozen=True)
class RegionPoint:
    """A point of one region. On a contact, that tells which of the two temperatures is meant."""

    position: tuple[float, ...]
    region: int  # -1 at the end of a line that lies behind a contact

    def reading(self, problem: Problem, temperature: Temperature) -> PointTemperature:
        if self.region < 0:
            faces = problem.mesh.faces
            behind_contact = problem.mesh.region[faces.cell] < 0
            face = int(np.argmax(behind_contact & (faces.corners[:, 0, 0] == self.position[0])))
            return PointTemperature(
                int(faces.cell[face]), float(temperature.face_means[face]), temperature.exact_at_nodes, face
            )
        reading = temperature.read(np.array(self.position), self.region)
        assert reading is not None
        return reading


@dataclass(frozen=True)
class Interface:
    """One side of a junction of layers. Between its two sides may lie resistances."""

    junction: int
    after: bool

    def node(self, mesh: Mesh) -> int:
        return int(junction_nodes(mesh)[self.junction, int(self.after)])

    def reading(self, problem: Problem, temperature: Temperature) -> PointTemperature:
        mesh, node = problem.mesh, self.node(problem.mesh)
        cell = int(mesh.cells[np.abs(mesh.cells + 0.5 - node).argmin()])
        faces = np.flatnonzero((mesh.faces.nodes == node).all(axis=1))
        if faces.size:
            return PointTemperature(
                cell, float(temperature.face_means[faces[0]]), temperature.exact_at_nodes, int(faces[0])
            )
        # With no face beyond it, a resistance passes no heat, and has the temperature of the solid beside it.
        value = temperature.cell_coefficients(np.array([cell]))[0, int(node > cell)]
        return PointTemperature(cell, float(value), temperature.exact_at_nodes)


def junction_nodes(mesh: Mesh) -> Array:
    """(junctions, 2): on a line, the nodes at which one layer ends and the next begins."""
    cells, last = mesh.cells, mesh.region.size
    if not cells.size:
        return np.zeros((0, 2), int)
    change = np.flatnonzero(np.diff(mesh.region[cells]))
    inner = np.stack([cells[change] + 1, cells[change + 1]], axis=1).tolist()
    return np.array(
        [[0, cells[0]]] * int(cells[0] > 0) + inner + [[cells[-1] + 1, last]] * int(cells[-1] + 1 < last), int
    ).reshape(-1, 2)


def patch_load(reading: PointTemperature, mesh: Mesh, volumes: Array) -> Load:
    """One watt, spread over the cell or the face that stands in for a point (docs/method.md, equation 10)."""
    if reading.face is not None:
        return Load(np.array([reading.face]), flux=1 / mesh.faces.area[reading.face])
    return Load(cells=np.array([reading.cell]), source=1 / volumes[reading.cell], rough=not reading.exact)
