"""Boundary conditions at higher degrees: frozen to polynomials, and what that leaves out."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fdheat.solver.mesh.base import Quadrature
from fdheat.support.arrays import Array, ratio

from .base import Remainder
from .boundary_data import SAMPLES_PER_BOUNDARY, UNSAMPLED_MARGIN, WEAKEST_FILM, BoundaryData
from .problem import Problem

if TYPE_CHECKING:
    from .radiating import SolvedExchange

# The points of a quadrature rule on the reference face, and weights that add up to 1.
Rule = tuple[Array, Array]


class FaceBasis(ABC):
    """The polynomials on a mesh's faces: *shapes* for the temperature, and orthonormal *modes* for the heat."""

    degree: int
    t: Array  # with `weights`, the rule of the faces' own samples
    weights: Array
    areas: Array  # (faces, samples): what each of those stands for
    even: Array  # the coefficients of a temperature of 1
    followed: Array  # (faces, modes): those that each face's own degree can express
    given: Array  # (faces, modes): those that its flux can be given

    @cached_property
    def shapes(self) -> Array:
        return self.shapes_at(self.t)

    @cached_property
    def modes(self) -> Array:
        return self.modes_at(self.t)

    @abstractmethod
    def quadrature(self, faces: slice, rule: Rule) -> Quadrature: ...

    @abstractmethod
    def fine_rule(self, samples: int, finer: bool) -> Rule:
        """With more than so many samples. The `finer` one has other points, and several times as many."""

    @abstractmethod
    def shapes_at(self, t: Array) -> Array:
        """(shapes, samples)."""

    @abstractmethod
    def modes_at(self, t: Array) -> Array:
        """(modes, samples)."""

    @abstractmethod
    def all_modes_at(self, t: Array) -> Array:
        """As many modes as there are samples of its own."""

    @abstractmethod
    def fitted(self, faces: slice, data: BoundaryData, fine: BoundaryData, rule: Rule, datum: float) -> Array:
        """The coefficients of a held temperature, which must be continuous. `fine` is sampled by `rule`."""


class FrozenFaces(NamedTuple):
    h: Array
    reference: Array  # the temperature that holds a face, or that its film leads to
    held: Array  # (faces, shapes): the same as coefficients, where it holds the face
    supplied: Array  # the heat that a given flux brings in at each sample


class Surfaces:
    """Arrays are (faces, samples)."""

    def __init__(self, problem: Problem, basis: FaceBasis) -> None:
        self._problem, self._basis, self._faces, linear = problem, basis, problem.mesh.faces, problem.conditions.linear
        self.areas = basis.areas
        self.fixed = linear.held
        self._h = np.full(self.areas.shape, linear.h)
        self._reference = np.full(self.areas.shape, linear.reference[:, :1])
        self._supplied = linear.flux[:, None] * self.areas
        self._held = linear.reference[:, :1] * basis.even
        self._at_points: dict[int, BoundaryData] = {}
        for index in problem.conditions.varying:
            self._at_points[index] = self._sample(index, (basis.t, basis.weights))
            if index in problem.conditions.samples and index not in problem.conditions.of_temperature:
                self._freeze_functions(index)

    def conductances(self, h: Array) -> Array:
        """Of the films, at each sample. A held face has none."""
        return np.where(self.fixed[:, None], 0.0, h) * self.areas

    def _sample(self, index: int, rule: Rule) -> BoundaryData:
        return BoundaryData(self._problem.model.boundaries[index], self._basis.quadrature(self._faces.of(index), rule))

    def _fine_rule(self, index: int, finer: bool = False) -> Rule:
        own, of_position = self._faces.of(index), self._problem.model.boundaries[index].of_position
        return self._basis.fine_rule(SAMPLES_PER_BOUNDARY // (own.stop - own.start) if of_position else 0, finer)

    @cached_property
    def _fine(self) -> dict[int, BoundaryData]:
        return {index: self._sample(index, self._fine_rule(index)) for index in self._problem.conditions.varying}

    def _freeze_functions(self, index: int) -> None:
        basis, own, datum = self._basis, self._faces.of(index), self._problem.datum
        data, fine, rule = self._at_points[index], self._fine[index], self._fine_rule(index)
        if self.fixed[own.start]:
            self._held[own] = basis.fitted(own, data, fine, rule, datum)
            self._reference[own] = self._held[own] @ basis.shapes
            return
        self._h[own] = np.maximum(data.h, WEAKEST_FILM * fine.mean(fine.h)[:, None])
        self._reference[own] = np.where(self._h[own] > 0, data.reference - datum, 0.0)
        modes = (fine.flux * fine.rule.weights) @ basis.modes_at(rule[0]).T
        self._supplied[own] = (modes * basis.given[own]) @ basis.modes * basis.weights

    def frozen(self, temperature: Array | None) -> FrozenFaces:
        """Nonlinear losses are linearised at these temperatures."""
        h, reference, datum = self._h.copy(), self._reference.copy(), self._problem.datum
        for index, data in self._at_points.items():
            if temperature is None or not data.nonlinear or index in self._problem.conditions.of_temperature:
                continue
            own = self._faces.of(index)
            h[own] += sum(condition.slope(temperature[own] + datum) for condition in data.nonlinear)
            h[own] = np.maximum(h[own], WEAKEST_FILM * h[own].mean(axis=1, keepdims=True))
            reference[own] = temperature[own] + ratio(data.inflow(temperature[own], datum) - data.flux, h[own])
        supplied = self._supplied
        if temperature is not None and self._problem.conditions.of_temperature:
            supplied = self._match_data(temperature, h, reference)
        return FrozenFaces(h, reference, self._held, supplied)

    def loss_slopes(self, temperature: Array) -> Array:
        """The mean on each face whose data depend on T, in W/(m² K)."""
        return self._problem.conditions.mean_slopes(self._at_points, lambda index: temperature[self._faces.of(index)])

    def _match_data(self, temperature: Array, h: Array, reference: Array) -> Array:
        """Data that depend on T supply what they do at these temperatures, and get a film that leads to them.

        Sets their rows of `h` and `reference`, and returns what all faces are supplied with.
        """
        basis, conditions, supplied = self._basis, self._problem.conditions, self._supplied.copy()
        films = conditions.newton_films(self.loss_slopes(temperature))
        for index in conditions.of_temperature:
            own = self._faces.of(index)
            heat = self._at_points[index].inflow(temperature[own], self._problem.datum) * self.areas[own]
            supplied[own] = (heat @ basis.modes.T * basis.followed[own]) @ basis.modes * basis.weights
            h[own], reference[own] = films[own, None], temperature[own]
        return supplied

    def check(self, temperature: Array, doubt: float) -> None:
        for index in self._problem.conditions.of_temperature:
            self._at_points[index].check(temperature[self._faces.of(index)] + self._problem.datum, doubt)

    def remainders(
        self, frozen: FrozenFaces, coefficients: Array, exchange: "SolvedExchange | None" = None
    ) -> list[tuple[Remainder, Array]]:
        """Each with its root mean square on each face. `coefficients` are those of the temperature on the faces."""
        basis, datum, remainders = self._basis, self._problem.datum, []
        through_points = basis.all_modes_at(basis.t).T

        def missing(data: BoundaryData, own: slice, t: Array, weights: Array) -> Array:
            """At each sample: as a temperature, or as the heat that the whole face would get."""
            if self.fixed[own.start]:
                return data.reference - datum - self._held[own] @ basis.shapes_at(t)
            drop = frozen.reference[own] - coefficients[own] @ basis.shapes
            heat = frozen.supplied[own] + frozen.h[own] * self.areas[own] * drop
            interpolated = heat @ through_points @ basis.all_modes_at(t)
            temperature = coefficients[own] @ basis.shapes_at(t)
            true = data.inflow(temperature, datum) + (exchange.net_flux(own, t, temperature) if exchange else 0.0)
            return true * data.rule.weights / weights - interpolated

        for index, data in self._fine.items():
            own, (t, weights) = self._faces.of(index), self._fine_rule(index)
            rest, unsampled = missing(data, own, t, weights), np.zeros(own.stop - own.start)
            if index in self._problem.conditions.samples:
                finer = self._fine_rule(index, finer=True)
                again = missing(self._sample(index, finer), own, *finer) @ finer[1]
                unsampled = UNSAMPLED_MARGIN * np.abs(again - rest @ weights)
            fixed = self.fixed[own.start]
            tests = basis.modes_at(t) if fixed else basis.shapes_at(t)
            faces, moments = np.arange(own.start, own.stop), (rest * weights) @ tests.T
            remainder = Remainder(
                "face temperature" if fixed else "face heat", faces, rest @ weights, moments, unsampled
            )
            remainders.append(
                (remainder, np.sqrt(rest**2 @ weights + (exchange.missed_heat[own] ** 2 if exchange else 0.0)))
            )
        return remainders
