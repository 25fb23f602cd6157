"""Radiation between a mesh's faces, as data of the conduction (docs/method.md, "Radiation between surfaces")."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from fdheat.solver.model.conditions.radiation import Radiation
from fdheat.solver.radiation.enclosure import Enclosure, Radiosity, Seen
from fdheat.support.arrays import Array, ratio

from .boundary_data import WEAKEST_FILM
from .problem import Problem

# GMRES cuts its residual by the first factor in a step of Newton's method, and by the second for an adjoint.
_IN_NEWTON, _FOR_ADJOINT = 1e-5, 1e-7
# Round-off may stop it sooner. Under this part, the residual changes no bar by much.
_USABLE = 1e-4
# It takes about ten steps. A foil in a hot gas can take a hundred, and a restart would lose what they have found.
_STEPS_TO_RESTART, _MOST_RESTARTS = 250, 2
# Round an axis, each stretch of a face is integrated to this part of the nonlinear loop's accuracy, within these ends.
_VIEW_SHARE, _FINEST_VIEWS, _ROUGHEST_VIEWS = 0.01, 1e-12, 1e-8

# The temperatures at the samples of all faces, from the heat that is put in at them and no other load.
Response = Callable[[Array], Array]


class FaceSamples(NamedTuple):
    """How a discretisation samples all of its faces."""

    t: Array  # how far along a face each sample lies
    starts: Array  # (faces, 2): where that is measured from
    areas: Array  # (faces, samples): what each stands for
    shapes: Array  # (shape functions, samples)
    degrees: Array  # of each face
    expressible: Callable[[Array], Array]  # the part of some heat at the samples that a face can be supplied with


class FrozenWalls(NamedTuple):
    """(faces, samples). Heat enters at  supplied + h area (reference - T).  Only a vacuum's walls have that film."""

    h: Array
    reference: Array
    supplied: Array


class Radiating:
    """The enclosures on one mesh. Arrays are (faces, samples) over all faces, and zero on those that do not radiate.

    An open boundary already radiates to its surroundings by a condition of its own. Only the rest is added here.
    """

    def __init__(self, problem: Problem, samples: FaceSamples, nonlinear_accuracy: float) -> None:
        self.samples, self._black = samples, Radiation(1.0, problem.datum)
        self.converged = True  # whether GMRES always has
        faces, self._datum = problem.mesh.faces, problem.datum
        accuracy = min(max(_VIEW_SHARE * nonlinear_accuracy, _FINEST_VIEWS), _ROUGHEST_VIEWS)
        self._emissivity, self._outside, self._backward = np.zeros((3, len(faces.area), 1))
        self.is_wall = np.zeros(len(faces.area), bool)  # of a closed enclosure
        self.enclosures = []
        for walls in problem.enclosures:
            own = walls.faces
            self._emissivity[own, 0], self.is_wall[own] = walls.emissivity, walls.surroundings is None
            self._backward[own, 0] = samples.starts[own] @ [1, 1j] != walls.arcs.start
            if walls.surroundings is not None:
                self._outside[own, 0] = self._power(walls.surroundings - problem.datum)
            if walls.emissivity.any():  # among perfect reflectors, the radiosity is undefined and has no effect
                sampled = self._places(own, samples.t), samples.areas[own], samples.degrees[own]
                self.enclosures.append(Enclosure(walls, *sampled, problem.mesh.radial, accuracy))
        self._has_film = (self.is_wall & ~faces.inside)[:, None]
        self._active = np.flatnonzero(self._emissivity)

    def _places(self, faces: Array, t: Array) -> Array:
        """Along their arcs, which may run the other way."""
        return np.where(self._backward[faces], 1 - t, t)

    def _power(self, temperature: Array) -> Array:
        """σ T⁴, less that at the datum."""
        return -self._black.inflow(np.maximum(temperature, -self._datum), self._datum)

    def _solved(self, emitted: Array, outside: Array) -> list[Radiosity]:
        return [each.solve(emitted[each.walls.faces], outside[each.walls.faces, 0]) for each in self.enclosures]

    def _irradiation(self, emitted: Array, outside: Array) -> Array:
        arriving = np.zeros(emitted.shape)
        for enclosure, solved in zip(self.enclosures, self._solved(emitted, outside), strict=True):
            arriving[enclosure.walls.faces] = enclosure.irradiation(solved)
        return arriving

    def _net(self, arriving: Array, emitted: Array, faces: slice = slice(None)) -> Array:
        """The flux that radiation adds to the faces' own conditions."""
        return self._emissivity[faces] * (arriving - np.where(self.is_wall[faces, None], emitted, self._outside[faces]))

    def frozen(self, temperature: Array, even_films: bool = False) -> FrozenWalls:
        """With the irradiation at these temperatures, and a vacuum's emission linearised there."""
        areas, emitted = self.samples.areas, self._power(temperature)
        heat = self._net(self._irradiation(emitted, self._outside), emitted) * areas
        supplied = self.samples.expressible(heat)
        h = self._has_film * self._emissivity * self._black.slope(temperature + self._datum)
        mean = (h * areas).sum(axis=1, keepdims=True) / areas.sum(axis=1, keepdims=True)
        h = np.full(h.shape, mean) if even_films else np.maximum(h, WEAKEST_FILM * mean)
        return FrozenWalls(h, self._has_film * (temperature + ratio(heat - supplied, h * areas)), supplied)

    def tangent(self, temperature: Array, frozen: FrozenWalls) -> "Tangent":
        slope = self._black.slope(temperature + self._datum)
        return Tangent(self, temperature, slope, self.is_wall[:, None] * self._emissivity * slope - frozen.h)

    def absorbed(self, emitted: Array) -> Array:
        """ε S E: the flux that the faces absorb of some emissive powers, with none from outside."""
        return self._emissivity * self._irradiation(emitted, np.zeros(self._outside.shape))

    def in_balance(self, heat_of: Callable[[Array], Array], respond: Response, first: Array, accuracy: float) -> Array:
        """Solve  x = first + respond(heat_of(x))  for the faces' temperatures, by GMRES. Returns heat_of(x), in W."""
        active, shape = self._active, first[self._active].shape

        def heat_at(values: Array) -> Array:
            temperature = np.zeros(first.shape)
            temperature[active] = values.reshape(shape)
            return self.samples.expressible(heat_of(temperature) * self.samples.areas)

        def unbalanced(values: Array) -> Array:
            return values - respond(heat_at(values))[active].ravel()

        wanted = first[active].ravel()
        if not (wanted.any() and np.isfinite(wanted).all()):
            return np.zeros(first.shape)
        operator = LinearOperator((wanted.size, wanted.size), unbalanced, dtype=float)
        values, fell_short = gmres(operator, wanted, rtol=accuracy, restart=_STEPS_TO_RESTART, maxiter=_MOST_RESTARTS)
        if fell_short:
            self.converged &= bool(np.linalg.norm(unbalanced(values) - wanted) <= _USABLE * np.linalg.norm(wanted))
        return heat_at(values)

    def at_solution(self, temperature: Array) -> "SolvedExchange":
        return SolvedExchange(self, self._solved(self._power(temperature), self._outside), temperature)

    def net_flux(self, solved: list[Radiosity], faces: slice, t: Array, temperature: Array) -> Array:
        """On some faces, at other samples and the temperatures there."""
        arriving = np.zeros((len(self.is_wall), len(t)))
        for enclosure, own in zip(self.enclosures, solved, strict=True):
            at_samples = enclosure.interpolation(self._places(enclosure.walls.faces, t)) @ own.arriving
            arriving[enclosure.walls.faces] = at_samples.reshape(-1, len(t))
        return self._net(arriving[faces], self._power(temperature), faces)


@dataclass(frozen=True)
class Tangent:
    """How the radiation changes with the temperatures, beyond what the frozen films know of that (equation 21)."""

    radiating: Radiating
    temperature: Array  # at which it was frozen
    slope: Array  # 4 σ T³
    unfrozen: Array  # the part of each wall's own emission that is in no film, in W/(m² K)

    def newton_heat(self, solved: Array, respond: Response) -> Array:
        """What must be supplied as well, so that the frozen problem takes a whole step of Newton's method.

        `solved` has its temperatures without that.
        """

        def heat_of(change: Array) -> Array:
            return self.radiating.absorbed(self.slope * change) - self.unfrozen * change

        return self.radiating.in_balance(heat_of, respond, solved - self.temperature, _IN_NEWTON)

    def adjoint_heat(self, weights: Array, respond: Response) -> Array:
        """What an adjoint must be supplied with, so that it is that of the coupled problem.

        `weights` has its temperatures without that, less those that its films lead to.
        """

        def heat_of(adjoint: Array) -> Array:
            return self.slope * self.radiating.absorbed(adjoint) - self.unfrozen * adjoint

        return self.radiating.in_balance(heat_of, respond, weights, _FOR_ADJOINT)


@dataclass(frozen=True)
class SolvedExchange:
    """The radiation at the solved temperatures, for the terms of the error."""

    radiating: Radiating
    solved: list[Radiosity]
    temperature: Array

    @property
    def heat(self) -> Array:
        """(faces, samples): what the radiation adds to the faces' own conditions, in W."""
        samples = self.radiating.samples
        return self.net_flux(slice(None), samples.t, self.temperature) * samples.areas

    @cached_property
    def _seen(self) -> list[Seen]:
        return [each.seen(solved) for each, solved in zip(self.radiating.enclosures, self.solved, strict=True)]

    @cached_property
    def missed_heat(self) -> Array:
        """For each face: the root mean square of the absorbed flux that its polynomial misses, times its area."""
        missed = np.zeros(len(self.radiating.is_wall))
        for enclosure, seen in zip(self.radiating.enclosures, self._seen, strict=True):
            missed[enclosure.walls.faces] = enclosure.walls.emissivity * seen.missed_arriving
        return missed * self.radiating.samples.areas.sum(axis=1)

    def net_flux(self, faces: slice, t: Array, temperature: Array) -> Array:
        return self.radiating.net_flux(self.solved, faces, t, temperature)

    def effect(self, coefficients: Array, offsets: Array) -> Array:
        """For each face: its part in a goal's error. A watt changes that goal by coefficients @ shapes + offsets."""
        weights = coefficients @ self.radiating.samples.shapes + offsets[:, None]
        effects = np.zeros(len(weights))
        for enclosure, seen in zip(self.radiating.enclosures, self._seen, strict=True):
            effects[enclosure.walls.faces] = enclosure.effect(seen, weights[enclosure.walls.faces])
        return effects
