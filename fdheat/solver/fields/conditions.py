"""Boundary conditions on a mesh's faces, and their values frozen to one film and flux a face."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.conditions.base import Condition
from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array, last_before, ratio
from fdheat.support.errors import CaseError

from .boundary_data import SAMPLES_PER_BOUNDARY, BoundaryData

# The temperature that an iteration starts from, if the case names none.
ROOM_KELVIN = 293.15
# In W/(m² K): the film of a surface whose loss does not grow with T, if nothing else holds the body's temperature.
_FAINTEST_FILM = 1e-6


@dataclass(frozen=True)
class Films:
    """Heat enters each face at flux + h (reference - T). An infinite h fixes the temperature."""

    h: Array  # (faces, 1), or (faces, corners) within the nonlinear loop
    reference: Array  # (faces, corners)
    flux: Array

    @property
    def held(self) -> Array:
        """For each face, whether its temperature is fixed."""
        return np.isinf(self.h[:, 0])


class FrozenBoundaries:
    """`linear` has the linear conditions of all boundaries but those whose data depend on T.

    `of_temperature` lists those boundaries. `range` spans the temperatures that drive the model, above `datum`.
    """

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self._model, self._mesh = model, mesh
        faces = mesh.faces
        self._h, self._flux = np.zeros((2, len(faces.area)))
        self._reference = np.zeros(faces.nodes.shape)
        # Each condition that is not linear, with its faces. Its data are columns, with a row for each face.
        self.nonlinear: list[tuple[slice, Condition]] = []
        self.samples: dict[int, BoundaryData] = {}
        self.of_temperature = [index for index, boundary in enumerate(model.boundaries) if boundary.of_temperature]
        driving = []
        for index, boundary in enumerate(model.boundaries):
            if not boundary.uniform:
                self.samples[index] = self.sample(index, SAMPLES_PER_BOUNDARY if boundary.of_position else 0)
            if boundary.of_temperature:
                driving.append(np.array(self.samples[index].resting_temperatures()))
            elif boundary.uniform:
                self._take_constants(boundary, faces.of(index))
            else:
                self._take_means(boundary, faces.of(index), self.samples[index])
        driving.append(self._reference[self._h > 0].ravel())
        for _, condition in self.nonlinear:
            driving.append(np.asarray(condition.leads_to)[condition.slope(ROOM_KELVIN) > 0].ravel())
        kelvins = np.concatenate(driving)
        low, high = (float(kelvins.min()), float(kelvins.max())) if kelvins.size else (ROOM_KELVIN, ROOM_KELVIN)
        far = [index for index in model.anchors if "far" in model.body.selections[index].on]
        self.datum = float(self._reference[faces.of(far[0])][0, 0]) if far else low
        self.range = low - self.datum, high - self.datum
        h = self._h[:, None]
        self.linear = Films(h, np.where(h > 0, self._reference - self.datum, 0.0), self._flux)

    def _take_constants(self, boundary: Boundary, own: slice) -> None:
        area = float(self._mesh.faces.area[own].sum())
        self._h[own], self._reference[own] = boundary.film, boundary.kelvin or 0.0
        self._flux[own] = sum(condition.over(area).given_flux for condition in boundary.conditions)
        self.nonlinear += [(own, condition) for condition in boundary.conditions if not condition.linear]

    def _take_means(self, boundary: Boundary, own: slice, data: BoundaryData) -> None:
        faces = self._mesh.faces
        self._reference[own] = data.reference_at(faces.corners[own])
        if boundary.held:
            self._h[own] = np.inf
            return
        self._h[own], self._flux[own] = data.mean(data.h), data.mean(data.flux)
        if boundary.anchors and not data.coefficient(np.array(ROOM_KELVIN)).any():
            raise CaseError("its h or emissivity is zero on all of its surface", boundary.place)
        # The corners' temperatures are shifted together, so that each face's film passes the right heat.
        corners_mean = (faces.shares[own] * self._reference[own]).sum(axis=1, keepdims=True)
        self._reference[own] += ratio(data.mean(data.h * (data.reference - corners_mean)), self._h[own])[:, None]
        self.nonlinear += [(own, each.on_faces(lambda values: data.mean(values)[:, None])) for each in data.nonlinear]

    @property
    def varying(self) -> list[int]:
        """The boundaries whose frozen conditions are not the true ones."""
        return [index for index, boundary in enumerate(self._model.boundaries) if not boundary.plain]

    def sample(self, index: int, samples: int) -> BoundaryData:
        own = self._mesh.faces.of(index)
        rule = self._mesh.face_rule(own, max(samples // (own.stop - own.start), 3))
        return BoundaryData(self._model.boundaries[index], rule)

    def hottest_plausible(self, generated: float) -> float:
        """Newton's method on radiation falls steadily from above, so it starts here. `generated` is in watts."""
        area = self._mesh.faces.area
        supplied = max(generated + float(self.linear.flux @ area), 0.0)
        rises = [condition.rise_to_lose(supplied / area[own].sum()) for own, condition in self.nonlinear]
        walls = area[np.isin(self._mesh.faces.boundary, self._model.walls)]
        if walls.size:
            rises.append(Radiation(1.0, 0.0).rise_to_lose(supplied / walls.sum()))
        return self.range[1] + min(rises, default=0.0)

    def inflow(self, corner_temperatures: Array) -> Array:
        """The flux into each face at its corners, if they had these temperatures. Zero where they are fixed."""
        films = self.linear
        convected = np.where(np.isinf(films.h), 0.0, films.h) * (films.reference - corner_temperatures)
        heat_flux = films.flux[:, None] + convected
        for own, condition in self.nonlinear:
            heat_flux[own] += condition.inflow(corner_temperatures[own], self.datum)
        for index in self.of_temperature:
            own, data = self._mesh.faces.of(index), self.samples[index]
            heat_flux[own] = data.mean(data.inflow(self.at_samples(index, corner_temperatures), self.datum))[:, None]
        return heat_flux

    def at_samples(self, index: int, corner_values: Array) -> Array:
        """For one boundary, from values at the corners of all faces."""
        return (self.samples[index].rule.shapes * corner_values[self._mesh.faces.of(index), None]).sum(axis=2)

    def newton_films(self, slopes: Array) -> Array:
        """For each face whose data depend on T: its film in Newton's method, from the slope of its loss.

        Where the loss does not grow, and inside the solid, there is none. That is then left to the iteration.
        """
        faces = self._mesh.faces
        own = np.isin(faces.boundary, self.of_temperature) & ~faces.inside
        films = np.where(own, np.maximum(slopes, 0.0), 0.0)
        held = films.max() > _FAINTEST_FILM or self.linear.h.any() or self.nonlinear
        return films if held else _FAINTEST_FILM * own

    def feedback(self, slopes: Array) -> Array:
        """For each face, in W/K: what Newton's film leaves out of the slope of its loss."""
        return (self.newton_films(slopes) - slopes) * self._mesh.faces.area

    def loss_slopes(self, corner_temperatures: Array) -> Array:
        """The mean on each face whose data depend on T, in W/(m² K)."""
        return self.mean_slopes(self.samples, lambda index: self.at_samples(index, corner_temperatures))

    def mean_slopes(self, data: dict[int, BoundaryData], temperatures: Callable[[int], Array]) -> Array:
        """The same, from any samples of each boundary, and its temperatures there."""
        slopes = np.zeros(len(self._mesh.faces.area))
        for index in self.of_temperature:
            at_samples = data[index].loss_slope(temperatures(index), self.datum)
            slopes[self._mesh.faces.of(index)] = data[index].mean(at_samples)
        return slopes

    def loss(self, areas: Array, temperature: float) -> float:
        """The heat that faces with these areas would give their fluids and surroundings, all at one temperature."""
        faces = self._mesh.faces
        inflow = faces.mean(self.inflow(np.full(faces.nodes.shape, temperature)))
        return float(areas @ (self.linear.flux - inflow))

    def at_rest(self, areas: Array) -> float:
        """The temperature at which that loss is zero."""
        loss = partial(self.loss, areas)
        low, high = self.range
        if self.nonlinear or self.of_temperature:
            return last_before(lambda temperature: loss(temperature) >= 0, low, high)
        at_low = loss(low)
        return low + (high - low) * at_low / (at_low - loss(high)) if at_low else low

    def tangent(self, temperature: Array, per_face: bool = False) -> Films:
        """The films that match each loss and its slope at these node temperatures: Newton's method."""
        if not self.nonlinear and not self.of_temperature:
            return self.linear
        faces, films = self._mesh.faces, self.linear
        corners, slopes = temperature[faces.nodes], np.zeros(faces.nodes.shape)
        for faces_of_one, condition in self.nonlinear:
            slopes[faces_of_one] += condition.slope(corners[faces_of_one] + self.datum)
        inflow = self.inflow(corners)
        h = films.h + (faces.mean(slopes)[:, None] if per_face else slopes)
        reference = np.where(slopes > 0, corners + ratio(inflow - films.flux[:, None], h), films.reference)
        if not self.of_temperature:
            return Films(h, reference, films.flux)
        own = np.isin(faces.boundary, self.of_temperature)
        reference[own] = faces.mean(corners)[own, None]
        h = h + self.newton_films(self.loss_slopes(corners))[:, None]
        return Films(h, reference, np.where(own, inflow[:, 0], films.flux))
