"""Polynomials on the sides of a 2D mesh that boundaries took."""

import numpy as np

from fdheat.solver.fields.boundary_data import BoundaryData
from fdheat.solver.fields.surfaces import FaceBasis, Rule
from fdheat.solver.mesh.base import Quadrature
from fdheat.support.arrays import Array, gauss

from . import shapes
from .cells import Cells


class SideBasis(FaceBasis):
    def __init__(self, cells: Cells) -> None:
        self._cells, element = cells, cells.element
        self.degree, self.t, self.weights = element.degree, element.t, element.side_weights
        self.points, self.areas = cells.side_areas(cells.sides.of_faces, self.t, self.weights)
        self.shapes, self.modes = element.side_values, element.side_modes
        self.even = 1.0 * (np.arange(element.degree + 1) < 2)
        self.followed = cells.active.ravel()[cells.on_faces[:, 1:]]
        self.given = np.ones(self.followed.shape, bool)  # the stream function on a side can take any of them

    def expressible(self, heat: Array) -> Array:
        """The part of some heat at the faces' samples that the flux can take in."""
        return heat @ self.modes.T @ self.modes * self.weights

    def quadrature(self, faces: slice, rule: Rule) -> Quadrature:
        return Quadrature(*self._cells.side_areas(self._cells.sides.of_faces[faces], *rule), rule[0])

    def fine_rule(self, samples: int, finer: bool) -> Rule:
        points = len(self.t) + 2
        panels = samples // points + 1
        return gauss(points, 3 * panels + 1 if finer else panels)

    def shapes_at(self, t: Array) -> Array:
        return shapes.on_interval(self.degree, t)

    def modes_at(self, t: Array) -> Array:
        return shapes.legendre(self.degree - 1, t)

    def all_modes_at(self, t: Array) -> Array:
        return shapes.legendre(len(self.t) - 1, t)

    def fitted(self, faces: slice, data: BoundaryData, fine: BoundaryData, rule: Rule, datum: float) -> Array:
        """The ends are met exactly. The bubbles then fit the slope, whose modes follow from integration by parts."""
        cells, (t, weights) = self._cells, rule
        ends = cells.mapping.along_sides(cells.sides.of_faces[faces], np.array([0.0, 1.0]))[0]
        at_ends = data.reference_at(ends) - datum
        rest = fine.reference - datum - at_ends @ [1 - t, t]
        curvatures = self.modes_at(t + 1j * shapes.COMPLEX_STEP)[1:].imag / shapes.COMPLEX_STEP
        return np.hstack([at_ends, -(rest * weights) @ curvatures.T]) * cells.active.ravel()[cells.on_faces[faces]]
