"""The continuous temperature of least energy (Dirichlet's principle)."""

import numpy as np

from fdheat.solver.fields.surfaces import Surfaces
from fdheat.solver.linear.frontal import Frontal, Slots
from fdheat.support.arrays import Array

from .assembly import Loads, add_side_loads, add_side_matrices, at_samples, cell_matrices, energy_slope, passes_for
from .cells import Cells


class TemperatureSystem:
    """Its unknowns are numbered once. `factorise` then takes the conductivities and films, as often as they change."""

    def __init__(self, cells: Cells, surfaces: Surfaces) -> None:
        self._cells, self._surfaces = cells, surfaces
        sides, joints = cells.sides, cells.sides.of_joints
        self._unknown, self._sign = cells.whole_numbering
        if joints.size:
            facing = sides.facing.copy()
            facing[joints] = facing[sides.facing[joints]] = -1
            self._unknown, self._sign = cells.numbering(facing)
        self._held = self._unknown.ravel()[cells.on_faces[surfaces.fixed]]
        is_held = np.zeros(self._unknown.max() + 1, bool)
        is_held[self._held] = True
        free = cells.active & ~is_held[self._unknown]
        element, local = np.nonzero(free)
        unknown, sign = self._unknown[free], self._sign[free]
        if joints.size:  # each contact is one more element, with the coefficients of both of its sides
            self._on_joints = np.hstack([cells.on_sides(joints), cells.on_sides(sides.facing[joints])])
            self._jump = np.vstack([cells.element.side_values, -cells.element.side_values[:, ::-1]])
            joint, place = np.nonzero(free.ravel()[self._on_joints])
            index = self._on_joints[joint, place]
            element, local = np.append(element, cells.count + joint), np.append(local, place)
            unknown, sign = np.append(unknown, self._unknown.flat[index]), np.append(sign, self._sign.flat[index])
        self._slots = Slots.of(element, local, unknown, sign, cells.count + joints.size)

    def take(self, metric: Array, h: Array, sinks: tuple[Array, Array] | None = None) -> None:
        """Solve with these from now on. Unless `factorise` follows, each solve is only a step toward the answer.

        `sinks` has, for each sample of each cell, a conductance and the temperature to which it leads.
        """
        self._sinks = sinks
        self._metric, self._films = metric, self._surfaces.conductances(h)

    def factorise(self) -> None:
        cells, joints = self._cells, self._cells.sides.of_joints
        wet = self._films.any(axis=1)
        beside = cells.sides.of_faces[wet] // cells.element.corners
        drained = np.flatnonzero(self._sinks[0].any(axis=1)) if self._sinks else beside[:0]
        matrices = cell_matrices(cells.element, "gradients", self._metric, np.append(beside, drained), joints.size)
        if self._sinks:
            values = cells.element.values
            matrices.tables[matrices.terms[drained, 0]] += (self._sinks[0][drained, None] * values) @ values.T
        add_side_matrices(matrices, cells.on_faces[wet], self._films[wet], cells.element.side_values)
        if joints.size:
            across = (self._cells.contacts[:, None] * self._jump) @ self._jump.T
            matrices.tables[-joints.size :, : len(self._jump), : len(self._jump)] = across
        dissection = cells.dissection.with_more(joints // cells.element.corners) if joints.size else cells.dissection
        self.solver = Frontal(matrices, self._slots, dissection)

    def _held_coefficients(self, held: Array) -> Array:
        """Where two faces hold a corner at different temperatures, it takes their mean."""
        cells, size = self._cells, self._unknown.max() + 1
        if not self._held.size:
            return np.zeros((len(held), *self._unknown.shape))
        shares = 1 / np.bincount(self._held.ravel())[self._held]
        signed = held[:, self._surfaces.fixed] * self._sign.ravel()[cells.on_faces[self._surfaces.fixed]] * shares
        values = np.array([np.bincount(self._held.ravel(), row.ravel(), size) for row in signed])
        return values[:, self._unknown.ravel()].reshape(len(held), *self._unknown.shape) * self._sign

    def on_faces(self, coefficients: Array) -> Array:
        """(problems, faces, samples): the temperature."""
        return coefficients.reshape(len(coefficients), -1)[:, self._cells.on_faces] @ self._cells.element.side_values

    def across_joints(self, coefficients: Array) -> Array:
        """(problems, contacts, samples): the drop in temperature."""
        return coefficients.reshape(len(coefficients), -1)[:, self._on_joints] @ self._jump

    def _residual(self, loads: Loads, coefficients: Array) -> Array:
        cells, element = self._cells, self._cells.element
        residual = np.zeros(coefficients.shape)
        if coefficients.any():
            residual -= energy_slope(at_samples(coefficients, element.gradients), self._metric, element.gradients)
        if loads.sources is not None:
            residual += loads.sources @ element.source_loads
        if loads.at_points is not None:
            residual += loads.at_points
        if self._sinks:
            leads_to = 0.0 if loads.sources is None else self._sinks[1]  # it goes with the source that it linearises
            residual += (self._sinks[0] * (leads_to - coefficients @ element.values)) @ element.values.T
        entering = loads.supplied + self._films * (loads.reference - self.on_faces(coefficients))
        add_side_loads(residual, cells.on_faces, entering @ element.side_values.T)
        if cells.sides.of_joints.size:
            crossing = self._cells.contacts * self.across_joints(coefficients)
            add_side_loads(residual, self._on_joints, -crossing @ self._jump.T)
        return residual

    def response(self, supplied: Array) -> Array:
        """(faces, samples): the temperature that this heat at those samples makes, with no other load."""
        zero = np.zeros((1, *supplied.shape))
        return self.on_faces(self.solve(Loads(zero, zero[..., : self._cells.on_faces.shape[1]], supplied[None], None)))[
            0
        ]

    def solve(self, loads: Loads, start: Array | None = None) -> Array:
        """The coefficients. `start` has earlier ones, for the same held temperatures."""
        coefficients = np.ascontiguousarray(self._held_coefficients(loads.held) if start is None else start.copy())
        for _ in range(passes_for(self.solver.condition)):
            self.solver.add_response(self._residual(loads, coefficients), coefficients)
        return coefficients
