"""Boundary conditions and contacts at higher degrees: frozen to polynomials, and what that leaves out."""

from functools import cached_property

import numpy as np

from fdheat.solver.fields.base import Remainder
from fdheat.solver.fields.boundary_data import SAMPLES_PER_BOUNDARY, UNSAMPLED_MARGIN, BoundaryData
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.base import Quadrature
from fdheat.support.arrays import Array, gauss, ratio

from . import shapes
from .assembly import Loads
from .cells import Cells

# Where a film vanishes on a part of a face, the flux's energy would be infinite; so it keeps this part of its mean.
_WEAKEST_FILM = 1e-3
# A polynomial's slope is the imaginary part of its value this far off the real axis, over the step.
_COMPLEX_STEP = 1e-30


class Surfaces:
    """Arrays are (faces, samples), at the Gauss points of each face's side."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self._problem, self._cells = problem, cells
        element, sides, linear = cells.element, cells.sides, problem.conditions.linear
        self.points, self.areas = cells.side_areas(sides.of_faces, element.t, element.side_weights)
        self.fixed = np.isinf(linear.h[:, 0])
        self.contacts = self.areas[:0]  # their conductances
        if cells.mesh.joints:
            _, areas = cells.side_areas(sides.of_joints, element.t, element.side_weights)
            self.contacts = areas / cells.mesh.joints.resistance[:, None]
        self._h = np.full(self.areas.shape, linear.h)
        self._reference = np.full(self.areas.shape, linear.reference[:, :1])
        self._supplied = linear.flux[:, None] * self.areas
        self._held = linear.reference[:, :1] * (np.arange(element.degree + 1) < 2)
        self._at_points: dict[int, BoundaryData] = {}
        for index in problem.conditions.varying:
            self._at_points[index] = self._sample(index, element.t, element.side_weights)
            if index in problem.conditions.samples and index not in problem.conditions.of_temperature:
                self._freeze_functions(index)

    def _sample(self, index: int, t: Array, weights: Array) -> BoundaryData:
        sides = self._cells.sides.of_faces[self._cells.mesh.faces.of(index)]
        return BoundaryData(
            self._problem.model.boundaries[index], Quadrature(*self._cells.side_areas(sides, t, weights), t)
        )

    def _fine_rule(self, index: int, finer: bool = False) -> tuple[Array, Array]:
        own, points = self._cells.mesh.faces.of(index), len(self._cells.element.t) + 2
        of_position = self._problem.model.boundaries[index].of_position
        panels = SAMPLES_PER_BOUNDARY // (points * (own.stop - own.start)) if of_position else 0
        return gauss(points, 3 * (panels + 1) + 1 if finer else panels + 1)

    @cached_property
    def _fine(self) -> dict[int, BoundaryData]:
        return {index: self._sample(index, *self._fine_rule(index)) for index in self._problem.conditions.varying}

    def _freeze_functions(self, index: int) -> None:
        element, own, datum = self._cells.element, self._cells.mesh.faces.of(index), self._problem.datum
        data, fine, (t, weights) = self._at_points[index], self._fine[index], self._fine_rule(index)
        if not self.fixed[own.start]:
            self._h[own] = np.maximum(data.h, _WEAKEST_FILM * fine.mean(fine.h)[:, None])
            self._reference[own] = np.where(self._h[own] > 0, data.reference - datum, 0.0)
            modes = (fine.flux * fine.rule.weights) @ shapes.legendre(element.degree - 1, t).T
            self._supplied[own] = modes @ element.side_modes * element.side_weights
            return
        # The ends are met exactly. The bubbles then fit the slope, whose modes follow from integration by parts.
        ends = self._cells.mapping.along_sides(self._cells.sides.of_faces[own], np.array([0.0, 1.0]))[0]
        at_ends = data.reference_at(ends) - datum
        rest = fine.reference - datum - at_ends @ [1 - t, t]
        curvatures = shapes.legendre(element.degree - 1, t + 1j * _COMPLEX_STEP)[1:].imag / _COMPLEX_STEP
        self._held[own] = np.hstack([at_ends, -(rest * weights) @ curvatures.T])
        self._held[own] *= self._cells.active.ravel()[self._cells.on_faces[own]]
        self._reference[own] = self._held[own] @ element.side_values

    def frozen(self, temperature: Array | None) -> tuple[Array, Loads]:
        """The films, and the loads without sources. Nonlinear losses are linearised at these temperatures."""
        h, reference, datum = self._h.copy(), self._reference.copy(), self._problem.datum
        for index, data in self._at_points.items():
            if temperature is None or not data.nonlinear or index in self._problem.conditions.of_temperature:
                continue
            own = self._cells.mesh.faces.of(index)
            h[own] += sum(condition.slope(temperature[own] + datum) for condition in data.nonlinear)
            h[own] = np.maximum(h[own], _WEAKEST_FILM * h[own].mean(axis=1, keepdims=True))
            reference[own] = temperature[own] + ratio(data.inflow(temperature[own], datum) - data.flux, h[own])
        supplied = self._supplied
        if temperature is not None and self._problem.conditions.of_temperature:
            supplied = self._match_data(temperature, h, reference)
        return h, Loads(reference[None], self._held[None], supplied[None], None)

    def loss_slopes(self, temperature: Array) -> Array:
        """The mean on each face whose data depend on T, in W/(m² K)."""
        faces = self._cells.mesh.faces
        return self._problem.conditions.mean_slopes(self._at_points, lambda index: temperature[faces.of(index)])

    def _match_data(self, temperature: Array, h: Array, reference: Array) -> Array:
        """Data that depend on T supply what they do at these temperatures, and get a film that leads to them.

        Sets their rows of `h` and `reference`, and returns what all faces are supplied with.
        """
        element, conditions, supplied = self._cells.element, self._problem.conditions, self._supplied.copy()
        films = conditions.newton_films(self.loss_slopes(temperature))
        for index in conditions.of_temperature:
            own = self._cells.mesh.faces.of(index)
            heat = self._at_points[index].inflow(temperature[own], self._problem.datum) * self.areas[own]
            supplied[own] = self._followed(heat @ element.side_modes.T, own) @ element.side_modes * element.side_weights
            h[own], reference[own] = films[own, None], temperature[own]
        return supplied

    def _followed(self, modes: Array, faces: slice) -> Array:
        """Those modes of the heat through some faces that each one's own degree can express."""
        return modes * self._cells.active.ravel()[self._cells.on_faces[faces, 1:]]

    def check(self, temperature: Array, doubt: float) -> None:
        for index in self._problem.conditions.of_temperature:
            self._at_points[index].check(temperature[self._cells.mesh.faces.of(index)] + self._problem.datum, doubt)

    def remainders(self, h: Array, loads: Loads, coefficients: Array) -> list[tuple[Remainder, Array]]:
        """Each with its root mean square on each face. `coefficients` are those of the temperature on the faces."""
        element, datum, remainders = self._cells.element, self._problem.datum, []
        through_points = shapes.legendre(len(element.t) - 1, element.t).T

        def missing(data: BoundaryData, own: slice, t: Array, weights: Array) -> Array:
            """At each sample: as a temperature, or as the heat that the whole face would get."""
            surface = coefficients[own] @ shapes.on_interval(element.degree, t)
            if self.fixed[own.start]:
                return data.reference - datum - self._held[own] @ shapes.on_interval(element.degree, t)
            drop = loads.reference[0, own] - coefficients[own] @ element.side_values
            frozen = loads.supplied[0, own] + h[own] * self.areas[own] * drop
            interpolated = frozen @ through_points @ shapes.legendre(len(element.t) - 1, t)
            return data.inflow(surface, datum) * data.rule.weights / weights - interpolated

        for index, data in self._fine.items():
            own, (t, weights) = self._cells.mesh.faces.of(index), self._fine_rule(index)
            rest, unsampled = missing(data, own, t, weights), np.zeros(own.stop - own.start)
            if index in self._problem.conditions.samples:
                finer = self._fine_rule(index, finer=True)
                again = missing(self._sample(index, *finer), own, *finer) @ finer[1]
                unsampled = UNSAMPLED_MARGIN * np.abs(again - rest @ weights)
            fixed = self.fixed[own.start]
            tests = shapes.legendre(element.degree - 1, t) if fixed else shapes.on_interval(element.degree, t)
            faces, moments = np.arange(own.start, own.stop), (rest * weights) @ tests.T
            remainder = Remainder(
                "face temperature" if fixed else "face heat", faces, rest @ weights, moments, unsampled
            )
            remainders.append((remainder, np.sqrt(rest**2 @ weights)))
        return remainders
