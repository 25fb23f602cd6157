"""The vertex-centred scheme alone: its temperature field, and the nonlinear loop on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fdheat.solver.fields.base import Peaks, Readings, Sampler, Sampling, Temperature
from fdheat.solver.fields.conditions import Films
from fdheat.solver.fields.nonlinear import first_guess, settle
from fdheat.solver.fields.problem import Problem
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array

from .grid import GridScheme
from .line import LineScheme
from .network import Network, State
from .scheme import Scheme
from .sources import NodalReactingSources, NodalSources, vertex_loads

if TYPE_CHECKING:
    from .exchange import NodalExchange

# From the order of a mesh's corners to VTK's, by their number.
_VTK_ORDER = {4: [0, 2, 3, 1], 8: [0, 4, 6, 2, 1, 5, 7, 3]}
# Radiation between surfaces can magnify what a solve leaves, so that one cuts its residual by at least this factor.
_BOLD_REDUCTION = 1e-6


def scheme_for(mesh: Mesh) -> Scheme:
    if isinstance(mesh, LineMesh):
        return LineScheme(mesh)
    if isinstance(mesh, TensorMesh):
        return GridScheme(mesh)
    from .triangles import TriangleScheme  # its mesh needs libraries that grids do without

    return TriangleScheme(mesh)  # type: ignore[arg-type]


class NodalTemperature(Temperature):
    """Given by its values at the mesh's nodes. With `exact_at_nodes`, those have no error of discretisation."""

    def __init__(self, mesh: Mesh, nodal: Array, exact_at_nodes: bool = False) -> None:
        self.mesh, self.nodal, self.exact_at_nodes = mesh, nodal, exact_at_nodes

    @cached_property
    def corner_values(self) -> Array:
        return self.nodal[self.mesh.solid_nodes]

    @cached_property
    def face_coefficients(self) -> Array:
        return self.nodal[self.mesh.faces.nodes]

    def cell_coefficients(self, cells: Array) -> Array:
        return self.nodal[self.mesh.cell_nodes(cells)]

    @cached_property
    def face_means(self) -> Array:
        return self.mesh.faces.mean(self.face_coefficients)

    def cell_means(self, cells: Array) -> Array:
        return (self.cell_coefficients(cells) * self.mesh.cell_shares(cells)).sum(axis=1)

    def readings(self, points: Array) -> Readings:
        spots = self.mesh.locate(points)
        values = (spots.weights * self.cell_coefficients(spots.cell)).sum(axis=1)
        exact = self.exact_at_nodes & (spots.weights.max(axis=1) == 1)
        return Readings(spots.point, spots.cell, values, exact, spots.miss)

    def face_peaks(self, faces: slice, sign: int) -> Peaks:
        values, corners = sign * self.face_coefficients[faces], self.mesh.faces.corners[faces]
        return Peaks(values.max(axis=1), lambda index: corners[index, values[index].argmax()])

    def cell_peaks(self, cells: Array, sign: int) -> Peaks:
        nodes = self.mesh.cell_nodes(cells)
        best = nodes[np.arange(len(cells)), (sign * self.nodal[nodes]).argmax(axis=1)]
        return Peaks(sign * self.nodal[best], lambda index: self.mesh.node_points[best[index]])


class NodalSampler(Sampler):
    """Without the conservative flux's shared parts, the heat flux is that of the temperature."""

    def __init__(
        self, temperature: NodalTemperature, k: Array, flux: Array | None = None, outflow: Array | None = None
    ) -> None:
        self.temperature: NodalTemperature = temperature
        self.k, self._flux, self._outflow = k, flux, outflow

    def sampled(self, fewest_cells: int = 0, most_cells: int | None = None) -> Sampling:
        mesh, nodal, scheme = self.temperature.mesh, self.temperature.nodal, scheme_for(self.temperature.mesh)
        nodes = mesh.cell_nodes(mesh.cells)
        used = np.zeros(mesh.node_count, bool)
        used[nodes] = True
        cells = (np.cumsum(used) - 1)[nodes][:, _VTK_ORDER.get(nodes.shape[1], slice(None))]
        flux = scheme.gradient(nodal, self.k).shared if self._flux is None else self._flux
        arrays = mesh.node_points[used], nodal[used], cells, mesh.region[mesh.cells], scheme.heat_flux(flux, self.k)
        if arrays[0].shape[1] != 2:
            return Sampling(*arrays)
        sides = mesh.sides()
        return Sampling(*arrays, self._outflow, sides.facing, sides.of_faces, mesh.faces.boundary, sides.of_joints)


@dataclass(frozen=True)
class Frozen:
    """The linear problem that the nonlinear loop ended on."""

    k: Array
    films: Films
    temperature: Array | None = None
    settled: bool = True
    gain: float = 0.0


class VertexProblem:
    """A problem's networks for the continuous temperature."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.mesh, self.scheme = problem, problem.mesh, scheme_for(problem.mesh)
        self.sources = NodalSources(problem.model, self.mesh, self.scheme.uneven_sources)
        self.reacting = NodalReactingSources(problem.model, self.mesh, problem.datum)
        self.exchange: NodalExchange | None = None  # made by `freeze`

    def network(self, k: Array, films: Films, similar: Network | None = None) -> Network:
        faces = self.mesh.faces
        area, h = faces.shares * faces.area[:, None], films.h + np.zeros(faces.nodes.shape)
        links = self.scheme.vertex_links(k)
        return Network(links, faces.nodes.ravel(), area.ravel(), h.ravel(), 0.0, self.mesh.twin, similar)

    def _solve_with_sinks(self, k: Array, films: Films, temperature: Array, accuracy: float) -> Array:
        """A source that falls as T rises is a conductance to the present temperature: Newton's method again."""
        mesh, faces = self.mesh, self.mesh.faces
        loads = vertex_loads(mesh, self.reacting.watts(temperature))
        loads += 0.0 if self.sources.vertex_loads is None else self.sources.vertex_loads
        sinks = vertex_loads(mesh, np.maximum(-self.reacting.slopes(temperature), 0.0))
        nodes = np.flatnonzero(sinks)
        area, h = faces.shares * faces.area[:, None], films.h + np.zeros(faces.nodes.shape)
        ports = np.append(faces.nodes, nodes), np.append(area, sinks[nodes]), np.append(h, np.ones(nodes.size))
        network = Network(self.scheme.vertex_links(k), *ports, 0.0, mesh.twin)
        reference = np.append(films.reference, temperature[nodes])

        def solved(films: Films) -> Array:
            flux = np.append(np.repeat(films.flux, faces.nodes.shape[1]), np.zeros(nodes.size))
            return network.settle(reference, flux, loads, accuracy, temperature).temperature

        return solved(self.exchange.after_newton(films, solved(films), network) if self.exchange else films)

    @staticmethod
    def solve(
        network: Network, films: Films, loads: Array | None, accuracy: float,
        guess: Array | None = None, first_reduction: float | None = None,
    ) -> State:  # fmt: skip
        flux = np.repeat(films.flux, films.reference.shape[1])
        return network.settle(films.reference.ravel(), flux, loads, accuracy, guess, first_reduction)

    @cached_property
    def _law_nodes(self) -> list[Array]:
        return [self.mesh.cell_nodes(law.cells) for law in self.problem.conductivities.laws]

    def law_corners(self, temperature: Array) -> list[Array]:
        """For each law k(T), the temperatures in kelvin at the corners of its cells."""
        return [temperature[nodes] + self.problem.datum for nodes in self._law_nodes]

    def conductivities(self, temperature: Array, finer: bool = False) -> Array:
        """Each cell's mean of k over the temperatures in it. In 1D that is Kirchhoff's transform, and exact."""
        laws = self.problem.conductivities
        k = laws.usual.copy()
        for law, corners in zip(laws.laws, self.law_corners(temperature), strict=True):
            mean = corners.mean(axis=1)
            reach = np.minimum(corners.max(axis=1) - mean, mean - corners.min(axis=1))
            k[law.row, law.cells] = law.mean(mean - reach, mean + reach, finer)
        return k

    def _films(self, temperature: Array, per_face: bool = False) -> Films:
        films = self.problem.conditions.tangent(temperature, per_face)
        return self.exchange.frozen(films, temperature, per_face) if self.exchange else films

    def _with_exchange(self, network: Network, films: Films, temperature: Array, accuracy: float) -> Films:
        """With the change in the radiation between surfaces that a step of Newton's method makes."""
        if self.exchange is None:
            return films
        solved = self.solve(network, films, self.sources.vertex_loads, accuracy, temperature, _BOLD_REDUCTION)
        return self.exchange.after_newton(films, solved.temperature, network)

    def freeze(self, accuracy: float, start: Array | None = None) -> Frozen:
        """`start` has temperatures at the nodes, from an earlier solve."""
        problem, conditions = self.problem, self.problem.conditions
        if problem.model.linear:
            return Frozen(problem.conductivities.usual, conditions.linear)
        network = None
        if problem.enclosures:
            from . import exchange  # it needs SciPy

            self.exchange = exchange.NodalExchange(problem, accuracy)

        def step(temperature: Array, guessed: bool) -> Array:
            nonlocal network
            k = problem.conductivities.usual if guessed else self.conductivities(temperature)
            films = self._films(temperature)
            if self.reacting:
                solved = self._solve_with_sinks(k, films, temperature, accuracy)
            else:
                network = self.network(k, films, network)
                films = self._with_exchange(network, films, temperature, accuracy)
                solved = self.solve(network, films, self.sources.vertex_loads, accuracy, temperature).temperature
            return np.where(self.mesh.solid_nodes, solved, 0.0)

        if start is None:
            first = np.full(self.mesh.node_count, first_guess(problem, self.sources.total))
        else:
            first = np.where(self.mesh.solid_nodes, start, 0.0)
        temperature, settled, gain = settle(problem, step, first, start is None, accuracy, self._law_nodes)
        if self.reacting:
            self.sources = NodalSources(
                problem.model, self.mesh, self.scheme.uneven_sources, temperature + problem.datum
            )
        k, films = self.conductivities(temperature), self._films(temperature, per_face=True)
        if self.exchange:
            films = self._with_exchange(self.network(k, films, network), films, temperature, accuracy)
        return Frozen(k, films, temperature, settled, gain)

    def check_reached(self, temperature: Array, doubt: float) -> None:
        """Refuse data that break their rules at these node temperatures, give or take `doubt`."""
        conditions, corners = self.problem.conditions, temperature[self.mesh.faces.nodes] + self.problem.datum
        self.reacting.check(temperature, doubt)
        for index in conditions.of_temperature:
            conditions.samples[index].check(conditions.at_samples(index, corners), doubt)
