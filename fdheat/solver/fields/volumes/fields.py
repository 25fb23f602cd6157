"""A problem solved by both finite-volume schemes."""

from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import Fields, Load, Pair, PointLoad, Products, Sampler, shared_out
from fdheat.solver.fields.conditions import Films
from fdheat.solver.fields.problem import Problem
from fdheat.solver.linear.cg import inner
from fdheat.solver.linear.paths import paths_to_ground
from fdheat.solver.linear.threads import side_by_side
from fdheat.solver.mesh.base import Patches
from fdheat.support.arrays import Array, ratio, scatter

from .defects import defects_of
from .network import Network, State
from .scheme import FluxScheme, Parts, squares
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


class _WaysOut:
    """The ways out for heat that a linear solve left unbalanced (docs/method.md, equation 7)."""

    def __init__(self, scheme: FluxScheme, network: Network) -> None:
        self._scheme, self._ports = scheme, network.ports

    @cached_property
    def _root_resistance(self) -> Array:
        """For each node of the flux, the energy norm of a unit flow along a path to the outside."""
        resistance = paths_to_ground(self._scheme.links.size, *self._scheme.path_links(), *self._ports).resistance
        return np.sqrt(np.where(resistance < np.inf, resistance, 0.0))  # a node with no path has no solid

    def norm(self, leftover: Array) -> float:
        return inner(np.abs(leftover), self._root_resistance)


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
        self._paths = _WaysOut(self._flux_scheme, self._flux_network)
        self._solved = solved = self._solve(
            frozen.films, self.watts, vertex.sources.vertex_loads, accuracy, frozen.temperature
        )
        self._mismatch = solved.mismatch()
        self.primal = self._pair(solved)
        self.iterations, self.residual = max(solved.vertex.iterations, solved.cell.iterations), solved.cell.residual
        other_means = self._flux_scheme.cell_temperatures(solved.cell.temperature)
        self.defects = defects_of(vertex, frozen, solved.vertex.temperature, other_means)

    def _make_flux_network(self) -> Network:
        self._flux_scheme = scheme = self._vertex.scheme.flux_scheme(self._frozen.k)
        h = self._frozen.films.h[:, 0]
        return Network(scheme.links, scheme.face_node, self._mesh.faces.area, h, scheme.face_resistance)

    def _solve(
        self, films: Films, watts: Array | None, loads: Array | None, accuracy: float, guess: Array | None = None
    ) -> _Solved:
        """`watts` are the cells' sources, and `loads` the same shared among the vertices."""
        mesh, scheme = self._mesh, self._flux_scheme

        def by_vertices() -> tuple[State, Parts]:
            reduction = None if guess is None else _LAST_REDUCTION
            state = self._vertex.solve(self._vertex_network, films, loads, accuracy, guess, reduction)
            return state, self._vertex.scheme.gradient(state.temperature, self._frozen.k)

        def by_cells() -> tuple[State, Parts]:
            at_nodes = None if watts is None else scheme.node_loads(watts)
            faces = mesh.faces
            driven, shift = (
                scheme.heater_terms(films.flux * faces.area * faces.inside) if faces.inside.any() else (None, 0.0)
            )
            reference = faces.mean(films.reference) + shift
            state = self._flux_network.settle(reference, films.flux, at_nodes, accuracy, driven=driven)
            return state, scheme.parts(state.flows, state.inflow, watts)

        (vertex, field), (cell, flux) = side_by_side(by_vertices, by_cells, self._concurrent)
        return _Solved(vertex, cell, field, flux, self._on_surfaces(films, vertex, cell))

    def _surfaces(self, films: Films) -> list[tuple[Patches, Array]]:
        """The faces and any contacts, each with their heat transfer coefficients."""
        faces, joints = self._mesh.faces, self._mesh.joints
        films_alone = np.where(films.held, 0.0, films.h[:, 0])
        return [(faces, films_alone), *([(joints, 1 / joints.resistance)] if joints else [])]

    def _drops(self, films: Films, temperature: Array) -> Array:
        """(patches, corners): a vertex field's drops across films and contacts, in energy coordinates."""
        faces, joints = self._mesh.faces, self._mesh.joints
        drops = [films.reference - temperature[faces.nodes]]
        drops += [temperature[joints.nodes] - temperature[joints.other_nodes]] if joints else []
        pairs = zip(self._surfaces(films), drops, strict=True)
        return np.concatenate([np.einsum("f,fmc,fc->fm", np.sqrt(h), on.modes, drop) for (on, h), drop in pairs])

    def _on_surfaces(self, films: Films, vertex: State, cell: State) -> _OnSurfaces:
        heat, surfaces = [cell.inflow - films.flux * self._mesh.faces.area], self._surfaces(films)
        heat += [self._flux_scheme.joint_flows(cell.flows)] if self._mesh.joints else []
        return _OnSurfaces(
            np.concatenate([on.cell for on, _ in surfaces]),
            np.concatenate([on.mode_axis for on, _ in surfaces]),
            self._drops(films, vertex.temperature),
            ratio(np.concatenate(heat), np.sqrt(np.concatenate([h * on.area for on, h in surfaces]))),
        )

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
        total = inner(in_cells, other.field.shared) + inner(in_cells, other.flux.shared)
        total += inner(on_surfaces, other.surfaces.of_field[:, 0] + other.surfaces.of_flux)
        total += sum(inner(a.values, b.values) for a, b in zip(mine.flux.own, other.flux.own, strict=True))
        total -= sum(inner(a.values, b.values) for a, b in zip(mine.field.own, other.field.own, strict=True))
        return (total - inner(mine.surfaces.of_field[:, 1:], other.surfaces.of_field[:, 1:])) / 2

    def _pair(self, solved: _Solved) -> Pair:
        in_cells, on_surfaces = self._mismatch if solved is self._solved else solved.mismatch()
        exact = self._vertex.scheme.exact_at_nodes and not self._vertex.sources.remainders
        return Pair(
            NodalTemperature(self._mesh, solved.vertex.temperature, exact),
            solved.cell.inflow[:, None],
            *self._gap_and_energy(solved, in_cells, on_surfaces),
            (squares(solved.surfaces.of_field.T) + solved.surfaces.of_flux**2) / 2,
            self._correction(solved),
            self._flux_scheme.missed_gap(in_cells),
            solved.cell.imbalance,
            cache(partial(self._paths.norm, solved.cell.leftover)),
        )

    def _data(self, load: Load) -> tuple[Films, Array | None]:
        faces = self._mesh.faces
        reference, flux, watts = np.zeros(faces.nodes.shape), np.zeros(len(faces.area)), None
        reference[load.faces], flux[load.faces] = load.reference, load.flux
        if np.any(load.source):
            watts = np.zeros(self._mesh.region.size)
            watts[load.cells] = load.source * self.volumes[load.cells]
        return Films(self._frozen.films.h, reference, flux), watts

    def _adjoint(self, load: Load, share: float = 1.0) -> tuple[_Solved, Pair]:
        """Its unbalanced heat counts only beside its own mismatch, so it seldom needs the primal's digits.
        It may leave that `share` of what one adjoint may.
        """
        films, watts = self._data(load)
        loads = None if watts is None else vertex_loads(self._mesh, watts)
        if exchange := self._vertex.exchange:
            alone = self._vertex.solve(self._vertex_network, films, loads, self._accuracy)
            films = exchange.of_adjoint(films, alone.temperature, self._vertex_network)
            self.settled &= exchange.radiating.converged
        solve = partial(self._solve, films, watts, loads)
        solved = solve(_ROUGH_ACCURACY if load.rough else _ADJOINT_ACCURACY)
        pair = self._pair(solved)
        allowed = share * _BESIDE_MISMATCH * float(np.sqrt(pair.gap.sum()))
        if load.rough or self._mesh.kind == "line" or pair.unbalanced_norm() <= allowed:
            return solved, pair
        needed = _ADJOINT_ACCURACY * _SPARE * allowed / pair.unbalanced_norm()
        solved = solve(max(needed, _BEYOND_PRIMAL * self._accuracy))
        return solved, self._pair(solved)

    def adjoints(self, loads: list[Load]) -> Iterator[Pair]:
        return (self._adjoint(load)[1] for load in loads)

    def _adjoint_temperature(self, load: Load | PointLoad) -> tuple[Films, Array]:
        films, watts = self._data(load if isinstance(load, Load) else Load())
        loads = None if watts is None else vertex_loads(self._mesh, watts)
        if isinstance(load, PointLoad):
            spots = self._mesh.locate(load.position[None])
            nodes = self._mesh.cell_nodes(np.array([load.cell]))
            loads = scatter(nodes, spots.weights[spots.cell == load.cell], self._mesh.node_count)
        return films, self._vertex.solve(self._vertex_network, films, loads, self._accuracy).temperature

    def products(self, load: Load | PointLoad) -> Products:
        mesh, mine = self._mesh, self._solved.field
        films, temperature = self._adjoint_temperature(load)
        other, shape = self._vertex.scheme.gradient(temperature, self._frozen.k), (-1, mesh.region.size)
        in_cells = (mine.shared * other.shared).reshape(len(self.problem.model.coordinates), *shape).sum(axis=1)
        for first, second in zip(mine.own, other.own, strict=True):
            in_cells[first.direction] += (first.values * second.values).reshape(shape).sum(axis=0)
        on_surfaces = self._solved.surfaces.of_field * self._drops(films, temperature)
        return Products(in_cells, *np.split(on_surfaces.sum(axis=1), [len(mesh.faces.area)]))

    def partition(self, loads: list[Load], scale: float = 0.0, offset: float = 0.0) -> Iterator[Pair]:
        """The last is what the others leave of 1. That spares a solve, and the heat rates balance exactly."""
        if self._vertex.exchange:  # the last one's load is not known without its solve
            yield from self.adjoints(loads)
            return
        vertex, cell = (state.at_rest(1 - offset) for state in self._solved[:2])
        if scale:
            vertex, cell = vertex.plus(self._solved.vertex, -scale), cell.plus(self._solved.cell, -scale)
        for load in loads[:-1]:
            solved, pair = self._adjoint(load, 1 / (len(loads) - 1))
            vertex, cell = vertex.plus(solved.vertex, -1), cell.plus(solved.cell, -1)
            yield pair
        field = self._vertex.scheme.gradient(vertex.temperature, self._frozen.k)
        flux = self._flux_scheme.parts(cell.flows, cell.inflow, None)
        yield self._pair(_Solved(vertex, cell, field, flux, self._on_surfaces(self._data(loads[-1])[0], vertex, cell)))

    @cached_property
    def oscillation(self) -> Array:
        mismatch = Parts(self._mismatch[0], self._solved.field.own + self._solved.flux.own)
        return self._vertex.scheme.oscillation(mismatch, self._frozen.k)

    @cached_property
    def disagreement(self) -> Array:
        differences = np.zeros(self._mesh.region.size)
        by_flux = self._solved.cell.temperature
        differences[self._mesh.cells] = self._flux_scheme.disagreement(by_flux, self.primal.temperature)
        return differences

    @property
    def gap_slopes(self) -> Array:
        of_field, of_flux = (
            sum((squares(own.values) for own in parts.own), squares(parts.shared))
            for parts in (self._solved.field, self._solved.flux)
        )
        return of_field - of_flux

    def check_reached(self, doubt: float) -> None:
        self._vertex.check_reached(self._solved.vertex.temperature, doubt)

    def sampler(self) -> Sampler:
        cell, outflow = self._solved.cell, None
        if len(self.problem.model.coordinates) == 2:
            outflow = self._flux_scheme.side_flows(cell.flows, cell.inflow, self.watts)
        assert isinstance(self.primal.temperature, NodalTemperature)
        return NodalSampler(self.primal.temperature, self._frozen.k, self._solved.flux.shared, outflow)
