"""Boundary conditions on a mesh's faces, and their values frozen to one film and flux a face."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ratio
from ..case.base import Case
from ..case.boundaries import STEFAN_BOLTZMANN, Boundary
from ..case.functions import constant, sample
from ..errors import CaseError
from ..mesh.base import Mesh, Rule

# A function is seen only where it is sampled. This many cost about as much as a small solve.
SAMPLES_PER_BOUNDARY = 8192
# What a rule misses, over its difference from a finer one. Beside a singular point the finer rule gains little.
UNSAMPLED_MARGIN = 4.0
# Radiation at absolute zero has no slope, which would leave a body with nothing to hold it.
_COLDEST_TANGENT = 1e-3


@dataclass(frozen=True)
class Films:
    """Heat enters each face at flux + h (reference - T). An infinite h fixes the temperature."""

    h: Array  # (faces, 1), or (faces, corners) within the nonlinear loop
    reference: Array  # (faces, corners)
    flux: Array


def radiation_slope(emissivity: Array, temperature: Array, datum: float) -> Array:
    """4 ε σ T³, by which the radiated flux grows with the temperature."""
    return 4 * STEFAN_BOLTZMANN * emissivity * np.maximum(temperature + datum, _COLDEST_TANGENT) ** 3


def _radiation(emissivity: Array, surroundings: Array, temperature: Array, datum: float) -> Array:
    """ε σ (surroundings⁴ - T⁴), factored so that a small difference keeps its digits."""
    hot, cold = surroundings + datum, np.abs(temperature + datum)
    return emissivity * STEFAN_BOLTZMANN * (surroundings - temperature) * (hot + cold) * (hot**2 + cold**2)


class BoundaryData:
    """One boundary's data at the quadrature points of its faces."""

    def __init__(self, name: str, boundary: Boundary, rule: Rule) -> None:
        self._name, self._boundary, self.rule = name, boundary, rule
        self.area = rule.weights.sum(axis=1)
        self.flux = self.at("heat_flux") + (boundary.heat_rate or 0.0) / self.area.sum()
        self.emissivity, self.h = self.at("emissivity"), self.at("h")
        if boundary.resistance:
            resistance = self.at("resistance")
            if not resistance.all():
                raise CaseError("must be positive wherever it varies", ("boundaries", name, "resistance"))
            self.h = 1 / resistance
        self.reference_key = "ambient" if boundary.temperature is None else "temperature"
        self.reference = self.at(self.reference_key)
        self.surroundings = self.reference if boundary.surroundings is None else self.at("surroundings")

    def at(self, key: str, points: Array | None = None) -> Array:
        points = self.rule.points if points is None else points
        return sample(getattr(self._boundary, key) or 0.0, points, ("boundaries", self._name, key))

    def mean(self, values: Array) -> Array:
        return (values * self.rule.weights).sum(axis=1) / self.area

    def inflow(self, temperature: Array, datum: float) -> Array:
        radiated = _radiation(self.emissivity, self.surroundings - datum, temperature, datum)
        return self.flux + self.h * (self.reference - datum - temperature) + radiated


class Conditions:
    """`linear` has all but radiation. `range` spans the temperatures that drive the case, above `datum`."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self._case, self._mesh = case, mesh
        faces = mesh.faces
        h, flux, self.emissivity, surroundings = np.zeros((4, len(faces.area)))
        reference = np.zeros(faces.nodes.shape)
        self.samples: dict[int, BoundaryData] = {}
        for index, (name, boundary) in enumerate(case.boundaries.items()):
            own = faces.of(index)
            if boundary.uniform:
                h[own], self.emissivity[own] = boundary.film, constant(boundary.emissivity or 0.0)
                flux[own] = (boundary.heat_rate or 0.0) / faces.area[own].sum() + (boundary.heat_flux or 0.0)
                reference[own] = constant(boundary.reference) if boundary.anchors else 0.0
                surroundings[own] = constant(boundary.radiates_to or 0.0)
                continue
            data = self.samples[index] = self.sample(index, SAMPLES_PER_BOUNDARY)
            reference[own] = data.at(data.reference_key, faces.corners[own])
            if boundary.fixed is not None:
                h[own] = np.inf
                continue
            h[own], flux[own], self.emissivity[own] = (
                data.mean(data.h),
                data.mean(data.flux),
                data.mean(data.emissivity),
            )
            if boundary.anchors and not (h[own].any() or self.emissivity[own].any()):
                raise CaseError("its h or emissivity is zero on all of its surface", ("boundaries", name))
            corners_mean = (faces.shares[own] * reference[own]).sum(axis=1, keepdims=True)
            reference[own] += ratio(data.mean(data.h * (data.reference - corners_mean)), h[own])[:, None]
            surroundings[own] = ratio(data.mean(data.emissivity * data.surroundings**4), self.emissivity[own]) ** 0.25
        driving = np.concatenate([reference[h > 0].ravel(), surroundings[self.emissivity > 0]])
        far = [index for index, b in enumerate(case.boundaries.values()) if "far" in b.on and b.anchors]
        self.datum = float(reference[faces.of(far[0])][0, 0] if far else driving.min())
        self.range = float(driving.min()) - self.datum, float(driving.max()) - self.datum
        self.surroundings = surroundings - self.datum
        self.linear = Films(h[:, None], np.where(h[:, None] > 0, reference - self.datum, 0.0), flux)

    @property
    def varying(self) -> list[int]:
        """The boundaries whose frozen conditions are not the true ones."""
        return [index for index, b in enumerate(self._case.boundaries.values()) if index in self.samples or b.radiates]

    def sample(self, index: int, samples: int) -> BoundaryData:
        name, boundary = list(self._case.boundaries.items())[index]
        own = self._mesh.faces.of(index)
        return BoundaryData(name, boundary, self._mesh.face_rule(own, max(samples // (own.stop - own.start), 3)))

    def inflow(self, corner_temperatures: Array) -> Array:
        """The flux into each face at its corners, if they had these temperatures. Zero where they are fixed."""
        films = self.linear
        radiated = _radiation(self.emissivity[:, None], self.surroundings[:, None], corner_temperatures, self.datum)
        convected = np.where(np.isinf(films.h), 0.0, films.h) * (films.reference - corner_temperatures)
        return films.flux[:, None] + convected + radiated

    def at_rest(self, areas: Array) -> float:
        """The one temperature at which faces with these areas would give their fluids and surroundings no heat."""
        faces = self._mesh.faces

        def loss(temperature: float) -> float:
            return float(areas @ (self.linear.flux - faces.mean(self.inflow(np.full(faces.nodes.shape, temperature)))))

        low, high = self.range
        if not self.emissivity.any():
            return low + (high - low) * at_low / (at_low - loss(high)) if (at_low := loss(low)) else low
        while low < (middle := (low + high) / 2) < high and high - low > 1e-15 * max(abs(low), abs(high), 1e-3):
            low, high = (middle, high) if loss(middle) < 0 else (low, middle)
        return middle

    def tangent(self, temperature: Array, per_face: bool = False) -> Films:
        """The films that match radiation and its slope at these node temperatures: Newton's method."""
        if not self.emissivity.any():
            return self.linear
        faces, films = self._mesh.faces, self.linear
        corners, radiant = temperature[faces.nodes], self.emissivity[:, None] > 0
        slope = radiation_slope(self.emissivity[:, None], corners, self.datum)
        h = films.h + (faces.mean(slope)[:, None] if per_face else slope)
        matching = corners + ratio(self.inflow(corners) - films.flux[:, None], h)
        return Films(h, np.where(radiant, matching, films.reference), films.flux)
