"""A problem solved by both finite-volume schemes."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, ratio, scatter
from ...linear.cg import dot
from ...linear.paths import paths_to_ground
from ...linear.threads import side_by_side
from ...mesh.base import Patches
from ..base import Fields, Load, Pair, Sampler, shared_out
from ..conditions import Films
from ..problem import Problem
from .defects import defects_of
from .network import Network, State
from .scheme import Parts, squares
from .sources import vertex_loads
from .vertex import NodalSampler, NodalTemperature, VertexProblem

# From this many cells on, the two schemes gain from running on two threads.
_CONCURRENT_CELLS = 6_000
# From the nonlinear loop's last field, one more step this bold shows how far the loop still had to go.
_LAST_REDUCTION = 1e-3
# The part of an adjoint's heat that may stay unbalanced at the first try, and that of one which only weighs estimates.
_ADJOINT_ACCURACY, _ROUGH_ACCURACY = 2e-4, 1e-2
# An adjoint is solved again if its unbalanced heat has a norm above this part of its mismatch.
_BESIDE_MISMATCH = 0.1
# The second try aims at this part of what is allowed, so that there is no third. Where the mismatch is zero, it stops
# at the second figure times the primal's accuracy.
_SPARE, _BEYOND_PRIMAL = 0.1, 1e-3


def _inner(first: Array, second: Array) -> float:
    return dot(0, first.size, first.ravel(), second.ravel())


class _OnSurfaces(NamedTuple):
    """The energy coordinates of films and contacts, as `Parts` holds those of cells."""

    cell: Array
    mode_axis: Array
    of_field: Array  # (patches, corners): the first is shared, the rest are the vertex field's own
    of_flux: Array


class _Solved(NamedTuple):
    """Both schemes' answers to one load."""

    vertex: State
    cell: State
    field: Parts
    flux: Parts
    surfaces: _OnSurfaces

    def mismatch(self) -> tuple[Array, Array]:
        """The flux less the field, in the parts that they share: in cells, and on surfaces."""
        return self.flux.shared - self.field.shared, self.surfaces.of_flux - self.surfaces.of_field[:, 0]


class VolumeFields(Fields):
    """The pair of degree 1: a vertex-centred temperature and a conservative flux (docs/method.md, "Degree 1").

    Each is split into `Parts`: those that both can express, and those of its own, which are orthogonal to the other.
    The mismatch is the difference of the first kind, together with all of the second.
    `start` has temperatures at the nodes from an earlier solve, for the nonlinear loop.
    """

    degree = 1

    def __init__(
        self, problem: Problem, accuracy: float, nonlinear_accuracy: float, start: Array | None = None
    ) -> None:
        self.problem, self._mesh, self.size = problem, problem.mesh, problem.mesh.cell_count
        self._accuracy = accuracy
        self._vertex = vertex = VertexProblem(problem)
        self._frozen = frozen = vertex.freeze(nonlinear_accuracy, start)
        self.volumes, self.watts, self.settled = self._mesh.volumes, vertex.sources.watts, frozen.settled
        self.provable_sources = not vertex.scheme.uneven_sources
        self._concurrent = self._mesh.kind != "line" and self._mesh.region.size >= _CONCURRENT_CELLS
        self._vertex_network, self._flux_network = side_by_side(
            lambda: vertex.network(frozen.k, frozen.films), self._make_flux_network, self._concurrent
        )
        self._solved = solved = self._solve(frozen.films, self.watts, accuracy, frozen.temperature)
        self._mismatch = solved.mismatch()
        self.primal = self._pair(solved)
        self.iterations, self.residual = max(solved.vertex.iterations, solved.cell.iterations), solved.cell.residual
        other_means = self._flux_scheme.cell_temperatures(solved.cell.temperature)
        self.defects = defects_of(vertex, frozen, solved.vertex.temperature, other_means)

    def _make_flux_network(self) -> Network:
        self._flux_scheme = scheme = self._vertex.scheme.flux_scheme(self._frozen.k)
        h = self._frozen.films.h[:, 0]
        return Network(scheme.links, scheme.face_node, self._mesh.faces.area, h, scheme.face_resistance)

    def _solve(self, films: Films, watts: Array | None, accuracy: float, guess: Array | None = None) -> _Solved:
        mesh, scheme = self._mesh, self._flux_scheme

        def by_vertices() -> tuple[State, Parts]:
            loads = None if watts is None else vertex_loads(mesh, watts)
            reduction = None if guess is None else _LAST_REDUCTION
            state = self._vertex.solve(self._vertex_network, films, loads, accuracy, guess, reduction)
            return state, self._vertex.scheme.gradient(state.temperature, self._frozen.k)

        def by_cells() -> tuple[State, Parts]:
            loads = None if watts is None else scheme.node_loads(watts)
            state = self._flux_network.settle(mesh.faces.mean(films.reference), films.flux, loads, accuracy)
            return state, scheme.parts(state.flows, state.inflow, watts)

        (vertex, field), (cell, flux) = side_by_side(by_vertices, by_cells, self._concurrent)
        return _Solved(vertex, cell, field, flux, self._on_surfaces(films, vertex, cell))

    def _on_surfaces(self, films: Films, vertex: State, cell: State) -> _OnSurfaces:
        faces, joints, temperature = self._mesh.faces, self._mesh.joints, vertex.temperature
        h = np.where(np.isinf(films.h[:, 0]), 0.0, films.h[:, 0])
        layers: list[tuple[Patches, Array, Array, Array]] = [
            (faces, h, films.reference - temperature[faces.nodes], cell.inflow - films.flux * faces.area)
        ]
        if joints:
            drop = temperature[joints.nodes] - temperature[joints.other_nodes]
            layers.append((joints, 1 / joints.resistance, drop, self._flux_scheme.joint_flows(cell.flows)))
        columns = [
            (
                p.cell,
                p.mode_axis,
                np.einsum("f,fmc,fc->fm", np.sqrt(h), p.modes, drop),
                ratio(heat, np.sqrt(h * p.area)),
            )
            for p, h, drop, heat in layers
        ]
        return _OnSurfaces(*map(np.concatenate, zip(*columns, strict=True)))

    def _gap_and_energy(self, solved: _Solved, in_cells: Array, on_surfaces: Array) -> tuple[Array, Array]:
        axes, cells, surfaces = self._mesh.axes, self._mesh.region.size, solved.surfaces
        place = surfaces.mode_axis * cells + surfaces.cell[:, None]
        gap = scatter(place, surfaces.of_field[:, 1:] ** 2, axes * cells).reshape(axes, cells)
        for part in solved.field.own + solved.flux.own:
            gap[part.varies_along] += squares(part.values)
        shared = squares(solved.field.shared) + squares(solved.flux.shared)
        shared += scatter(surfaces.cell, surfaces.of_field[:, 0] ** 2 + surfaces.of_flux**2, cells)
        energy = (shared + gap.sum(axis=0)) / 2
        return gap + shared_out(squares(in_cells) + scatter(surfaces.cell, on_surfaces**2, cells), gap), energy

    def _correction(self, other: _Solved) -> float:
        """The product of the primal mismatch with the mean of another pair's two fields."""
        mine, (in_cells, on_surfaces) = self._solved, self._mismatch
        total = _inner(in_cells, other.field.shared) + _inner(in_cells, other.flux.shared)
        total += _inner(on_surfaces, other.surfaces.of_field[:, 0] + other.surfaces.of_flux)
        total += sum(_inner(a.values, b.values) for a, b in zip(mine.flux.own, other.flux.own, strict=True))
        total -= sum(_inner(a.values, b.values) for a, b in zip(mine.field.own, other.field.own, strict=True))
        return (total - _inner(mine.surfaces.of_field[:, 1:], other.surfaces.of_field[:, 1:])) / 2

    @cached_property
    def _root_resistance(self) -> Array:
        """For each node of the flux, the energy norm of a unit flow along a path to the outside."""
        size, links = self._flux_scheme.links.size, self._flux_scheme.path_links()
        resistance = paths_to_ground(size, *links, *self._flux_network.ports).resistance
        return np.sqrt(np.where(resistance < np.inf, resistance, 0.0))  # a node with no path has no solid

    def _pair(self, solved: _Solved, bounded: bool = True) -> Pair:
        in_cells, on_surfaces = solved.mismatch()
        exact = self._vertex.scheme.exact_at_nodes and not self._vertex.sources.remainders
        return Pair(
            NodalTemperature(self._mesh, solved.vertex.temperature, exact),
            solved.cell.inflow[:, None],
            *self._gap_and_energy(solved, in_cells, on_surfaces),
            self._correction(solved),
            self._flux_scheme.missed_gap(in_cells),
            solved.cell.imbalance,
            _inner(np.abs(solved.cell.leftover), self._root_resistance) if bounded else 0.0,
        )

    def adjoints(self, loads: list[Load]) -> Iterator[Pair]:
        faces = self._mesh.faces
        for load in loads:
            reference, flux, watts = np.zeros(faces.nodes.shape), np.zeros(len(faces.area)), None
            reference[load.faces], flux[load.faces] = load.reference, load.flux
            if load.source:
                watts = np.zeros(self._mesh.region.size)
                watts[load.cells] = load.source * self.volumes[load.cells]
            yield self._adjoint(Films(self._frozen.films.h, reference, flux), watts, load.rough)

    def _adjoint(self, films: Films, watts: Array | None, rough: bool) -> Pair:
        """Its unbalanced heat counts only beside its own mismatch, so it seldom needs the primal's digits."""
        pair = self._pair(self._solve(films, watts, _ROUGH_ACCURACY if rough else _ADJOINT_ACCURACY), not rough)
        allowed = _BESIDE_MISMATCH * float(np.sqrt(pair.gap.sum()))
        if pair.unbalanced_norm <= allowed or self._mesh.kind == "line":
            return pair
        accuracy = max(_ADJOINT_ACCURACY * _SPARE * allowed / pair.unbalanced_norm, _BEYOND_PRIMAL * self._accuracy)
        return self._pair(self._solve(films, watts, accuracy))

    @cached_property
    def oscillation(self) -> Array:
        mismatch = Parts(self._mismatch[0], self._solved.field.own + self._solved.flux.own)
        return self._vertex.scheme.oscillation(mismatch, self._frozen.k)

    def sampler(self) -> Sampler:
        cell, outflow = self._solved.cell, None
        if len(self.problem.case.coordinates) == 2:
            outflow = self._flux_scheme.side_flows(cell.flows, cell.inflow, self.watts)
        assert isinstance(self.primal.temperature, NodalTemperature)
        return NodalSampler(self.primal.temperature, self._frozen.k, self._solved.flux.shared, outflow)
