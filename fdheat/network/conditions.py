"""Boundary conditions on a mesh's faces: frozen to one film and flux a face, and what freezing leaves out.

Temperatures here are measured from a datum among the case's own, so that small differences keep their digits.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ratio
from ..case.base import Case
from ..case.boundaries import STEFAN_BOLTZMANN, Boundary
from ..case.functions import constant, sample
from ..errors import CaseError
from ..mesh.base import Mesh

_SAMPLES_PER_BOUNDARY = 8192
# Radiation at absolute zero has no slope, which would leave a body with nothing to hold it.
_COLDEST_TANGENT = 1e-3


@dataclass(frozen=True)
class Films:
    """Heat enters each face at flux + h (reference - T). An infinite h fixes the temperature."""

    h: Array  # (faces, 1), or (faces, corners) within the nonlinear loop
    reference: Array  # (faces, corners)
    flux: Array


@dataclass(frozen=True)
class Remainder:
    """What the true conditions add to the frozen ones on each face: heat [W], or temperature [K] where it is fixed."""

    moments: Array  # (faces, corners), weighted by each corner's shape function
    spread: Array  # the root mean square
    unsampled: Array  # what the quadrature itself may have missed


def _radiation(emissivity: Array, surroundings: Array, temperature: Array, datum: float) -> Array:
    hot, cold = surroundings + datum, np.abs(temperature + datum)
    return emissivity * STEFAN_BOLTZMANN * (surroundings - temperature) * (hot + cold) * (hot**2 + cold**2)


class _Sampled:
    """One boundary's data at the quadrature points of its faces."""

    def __init__(self, name: str, boundary: Boundary, mesh: Mesh, faces: slice, samples: int) -> None:
        self._name, self._boundary = name, boundary
        self.rule = mesh.face_rule(faces, samples)
        self.area = mesh.faces.area[faces]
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
    def __init__(self, case: Case, mesh: Mesh) -> None:
        self._case, self._mesh = case, mesh
        faces = mesh.faces
        h, flux, self.emissivity, surroundings = np.zeros((4, len(faces.area)))
        reference = np.zeros(faces.nodes.shape)
        self._samples: dict[int, _Sampled] = {}
        for index, (name, boundary) in enumerate(case.boundaries.items()):
            own = faces.of(index)
            if boundary.uniform:
                h[own], self.emissivity[own] = boundary.film, constant(boundary.emissivity or 0.0)
                flux[own] = (boundary.heat_rate or 0.0) / faces.area[own].sum() + (boundary.heat_flux or 0.0)
                reference[own] = constant(boundary.reference) if boundary.anchors else 0.0
                surroundings[own] = constant(boundary.radiates_to or 0.0)
                continue
            data = self._samples[index] = self._sample(index, _SAMPLES_PER_BOUNDARY)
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
        far = [index for index, boundary in enumerate(case.boundaries.values()) if "far" in boundary.on]
        self.datum = float(reference[faces.of(far[0])][0, 0] if far else driving.min())
        self.range = float(driving.min()) - self.datum, float(driving.max()) - self.datum
        self.surroundings = surroundings - self.datum
        self.linear = Films(h[:, None], np.where(h[:, None] > 0, reference - self.datum, 0.0), flux)

    def _sample(self, index: int, samples: int) -> _Sampled:
        name, boundary = list(self._case.boundaries.items())[index]
        own = self._mesh.faces.of(index)
        return _Sampled(name, boundary, self._mesh, own, max(samples // (own.stop - own.start), 3))

    def inflow(self, corner_temperatures: Array) -> Array:
        """The flux into each face at its corners, if they had these temperatures. Zero where they are fixed."""
        films = self.linear
        radiated = _radiation(self.emissivity[:, None], self.surroundings[:, None], corner_temperatures, self.datum)
        convected = np.where(np.isinf(films.h), 0.0, films.h) * (films.reference - corner_temperatures)
        return films.flux[:, None] + convected + radiated

    def tangent(self, temperature: Array, per_face: bool = False) -> Films:
        """The films that match radiation and its slope at these node temperatures: Newton's method."""
        if not self.emissivity.any():
            return self.linear
        faces, films = self._mesh.faces, self.linear
        corners, radiant = temperature[faces.nodes], self.emissivity[:, None] > 0
        slope = (
            4 * STEFAN_BOLTZMANN * self.emissivity[:, None] * np.maximum(corners + self.datum, _COLDEST_TANGENT) ** 3
        )
        h = films.h + (faces.mean(slope)[:, None] if per_face else slope)
        matching = corners + ratio(self.inflow(corners) - films.flux[:, None], h)
        return Films(h, np.where(radiant, matching, films.reference), films.flux)

    def remainder(self, films: Films, temperature: Array) -> Remainder | None:
        """None if the frozen conditions are the true ones."""
        faces, boundaries = self._mesh.faces, self._case.boundaries.values()
        varying = [index for index, boundary in enumerate(boundaries) if index in self._samples or boundary.radiates]
        if not varying:
            return None
        found = Remainder(np.zeros(faces.nodes.shape), *np.zeros((2, len(faces.area))))

        def missing(data: _Sampled, own: slice) -> Array:
            """At each sample; as heat, it is scaled to the whole face."""
            reference, surface = (
                (data.rule.shapes * corners[:, None]).sum(axis=2)
                for corners in (films.reference[own], temperature[faces.nodes[own]])
            )
            if np.isinf(films.h[own.start, 0]):
                return data.reference - self.datum - reference
            frozen = films.flux[own, None] + films.h[own] * (reference - surface)
            return (data.inflow(surface, self.datum) - frozen) * data.area[:, None]

        for index in varying:
            own = faces.of(index)
            data = self._samples.get(index) or self._sample(index, 0)
            rest = missing(data, own)
            found.moments[own] = ((rest * data.rule.weights)[..., None] * data.rule.shapes).sum(axis=1) / data.area[
                :, None
            ]
            found.spread[own] = np.sqrt(data.mean(rest**2))
            if index in self._samples:
                finer = self._sample(index, max(3 * _SAMPLES_PER_BOUNDARY, 3 * data.h.size))
                # Beside a singular point the finer rule gains little, hence the margin.
                found.unsampled[own] = 4 * np.abs(finer.mean(missing(finer, own)) - data.mean(rest))
        return found
