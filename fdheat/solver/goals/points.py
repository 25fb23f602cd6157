"""Temperatures at points. A point's own adjoint has infinite energy, so the mean over its cell stands in for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Load, PointTemperature, Readings, Temperature
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.base import Mesh, Spots
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault


def refuse_stray_probes(model: Model, locate: Callable[[Array], Spots | Readings]) -> None:
    """`locate` leaves out the points that lie outside the solid."""
    stray = [name for name, point in model.probes.items() if not locate(np.array([point])).point.size]
    if stray:
        where = "outside the solid"
        if model.walls:
            where += ", or in a vacuum, which has no temperature"
        raise CaseError(
            Fault(f"{model.units.position(model.probes[name])} lies {where}", ("probes", name)) for name in stray
        )


def _on_face(temperature: Temperature, cell: int, face: int) -> PointTemperature:
    return PointTemperature(cell, float(temperature.face_means[face]), temperature.exact_at_nodes, face)


@dataclass(frozen=True)
class Probe:
    """One of the case's probes."""

    name: str

    def reading(self, problem: Problem, temperature: Temperature) -> PointTemperature:
        model = problem.model
        reading = temperature.read(np.array(model.probes[self.name]))
        if reading is None:
            refuse_stray_probes(model, temperature.readings)
        assert reading is not None
        return reading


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
            return _on_face(temperature, int(faces.cell[face]), face)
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
            return _on_face(temperature, cell, int(faces[0]))
        # With no face beyond it, a resistance passes no heat, and has the temperature of the solid beside it.
        value = temperature.cell_coefficients(np.array([cell]))[0, int(node > cell)]
        return PointTemperature(cell, float(value), temperature.exact_at_nodes)


def junction_nodes(mesh: Mesh) -> Array:
    """(junctions, 2): on a line, the nodes at which one layer ends and the next begins."""
    if not mesh.cells.size:
        return np.zeros((0, 2), int)
    # A resistance at either end of the line has a junction too, so the two ends count as layers of no thickness.
    cells = np.concatenate([[-1], mesh.cells, [mesh.region.size]])
    layers = np.concatenate([[-1], mesh.region[mesh.cells], [-1]])
    ends, begins = cells[:-1] + 1, cells[1:]
    is_within = (ends > 0) & (begins < mesh.region.size)
    is_junction = (np.diff(layers) != 0) & (is_within | (ends < begins))
    return np.stack([ends, begins], axis=1)[is_junction]


def patch_load(reading: PointTemperature, mesh: Mesh, volumes: Array) -> Load:
    """One watt, spread over the cell or the face that stands in for a point (docs/method.md, equation 10)."""
    if reading.face is not None:
        return Load(np.array([reading.face]), flux=1 / mesh.faces.area[reading.face])
    return Load(cells=np.array([reading.cell]), source=1 / volumes[reading.cell], rough=not reading.exact)
