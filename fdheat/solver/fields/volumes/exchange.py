"""Radiation between surfaces at degree 1, where each face has one radiosity and is sampled at its two ends."""

import numpy as np

from fdheat.solver.fields.conditions import Films
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.radiating import FaceSamples, Radiating, Response, SolvedExchange, Tangent
from fdheat.support.arrays import Array

from .network import Network

# The part of a response's heat that may stay unbalanced. GMRES cannot get below it.
_RESPONSE_ACCURACY = 1e-9


class NodalExchange:
    """Its networks have a port for each corner of each face, and may have more after those."""

    def __init__(self, problem: Problem, nonlinear_accuracy: float) -> None:
        self._faces = faces = problem.mesh.faces
        areas, degrees = faces.shares * faces.area[:, None], np.ones(len(faces.area), int)
        samples = FaceSamples(np.array([0.0, 1.0]), faces.corners[:, 0], areas, np.eye(2), degrees, self._even)
        self.radiating = Radiating(problem, samples, nonlinear_accuracy)
        self._tangent: Tangent

    def _even(self, heat: Array) -> Array:
        return heat.sum(axis=1, keepdims=True) * self._faces.shares

    def _supplied(self, films: Films, heat: Array) -> Films:
        return Films(films.h, films.reference, films.flux + heat.sum(axis=1) / self._faces.area)

    def _response_of(self, network: Network) -> Response:
        def respond(heat: Array) -> Array:
            reference, flux = np.zeros((2, network.port_count))
            flux[: heat.size] = np.repeat(heat.sum(axis=1) / self._faces.area, heat.shape[1])
            return network.settle(reference, flux, None, _RESPONSE_ACCURACY).temperature[self._faces.nodes]

        return respond

    def frozen(self, films: Films, temperature: Array, per_face: bool = False) -> Films:
        """With the radiation at these node temperatures."""
        corners = temperature[self._faces.nodes]
        walls = self.radiating.frozen(corners, even_films=per_face)
        self._tangent = self.radiating.tangent(corners, walls)
        h = films.h + (walls.h[:, :1] if per_face else walls.h)
        return self._supplied(Films(h, films.reference + walls.reference, films.flux), walls.supplied)

    def after_newton(self, films: Films, solved: Array, network: Network) -> Films:
        """With the change that a step of Newton's method makes. `solved` has the node temperatures under `films`."""
        return self._supplied(films, self._tangent.newton_heat(solved[self._faces.nodes], self._response_of(network)))

    def of_adjoint(self, films: Films, solved: Array, network: Network) -> Films:
        """Likewise, with what the radiation adds to the load of an adjoint."""
        weights = solved[self._faces.nodes] - films.reference
        return self._supplied(films, self._tangent.adjoint_heat(weights, self._response_of(network)))

    def at_solution(self, temperature: Array) -> SolvedExchange:
        return self.radiating.at_solution(temperature[self._faces.nodes])
