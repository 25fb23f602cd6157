"""A solid solved by a polynomial temperature and a polynomial flux."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdheat.solver.fields.base import (
    Coordinates,
    Defects,
    Feedback,
    HigherFields,
    Load,
    Pair,
    PointLoad,
    Products,
    Sampler,
    shared_out,
)
from fdheat.solver.fields.nonlinear import Settled, first_guess, settle
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.remainders import add_in_cells, add_on_flat_faces, cell_resistances
from fdheat.solver.fields.surfaces import Surfaces
from fdheat.solver.linear.cg import inner
from fdheat.solver.linear.threads import side_by_side
from fdheat.solver.mesh.base import corner_offsets
from fdheat.solver.mesh.grid.axis import on_axis, outer_product
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array, ratio, scatter

from . import interval
from .conductivity import BoxConductivity
from .faces import CORNERS, BoxFaces
from .flux_system import BoxFlux, SubcellSystem
from .kernels import compare_along
from .oscillation import beside_conductors
from .sources import BoxReactingSources, BoxSources, even_sources
from .subgrid import AXES, Subgrid, applied
from .systems import BoxLoads
from .temperature import BoxSampler, BoxTemperature
from .temperature_system import NodeSystem

# The nonlinear loop keeps its preconditioner until a conductivity or a film has changed by this part.
_PRECONDITION_AGAIN = 0.5
# From this many subcells on, two threads gain.
_CONCURRENT_SIZE = 3_000
# The error of an adjoint that only weighs estimates, as a part of its energy.
_ROUGH_ACCURACY = 5e-3


class SolveAccuracy(NamedTuple):
    """The errors that the linear solves may leave, as parts of their fields' energies."""

    primal: float
    adjoints: float


class _BothFields(NamedTuple):
    """The answer to one load."""

    loads: BoxLoads
    nodal: Array
    flux: BoxFlux

    def plus(self, other: "_BothFields", factor: float) -> "_BothFields":
        """For loads that only hold temperatures."""
        mine, theirs = self.loads, other.loads
        loads = BoxLoads(mine.reference + factor * theirs.reference, mine.held + factor * theirs.held, mine.supplied)
        flows = self.flux.flows + factor * other.flux.flows
        flux = BoxFlux(flows, None, self.flux.temperature + factor * other.flux.temperature)
        return _BothFields(loads, self.nodal + factor * other.nodal, flux)


class _Compared(NamedTuple):
    """The mean of a pair's two fields, and their mismatch, in energy coordinates. Each list ends with the surfaces'."""

    mean: list[Array]
    mismatch: list[Array]
    inflow: Array
    gap_by_flow: Array  # (axes, cells): within the cells, by the axis along which the heat flows
    energy: Array  # (cells): likewise without the surfaces


class BoxFields(HigherFields):
    """The pair of any degrees on a grid of boxes (docs/method.md, "Solids").

    `start` gives the temperatures of an earlier solve at (samples, 3) points, for the nonlinear loop.
    """

    def __init__(
        self, problem: Problem, degrees: list[Array], accuracy: SolveAccuracy, nonlinear_accuracy: float,
        start: Callable[[Array], Array] | None = None,
    ) -> None:  # fmt: skip
        mesh, model = problem.mesh, problem.model
        assert isinstance(mesh, TensorMesh)
        self.problem, self.volumes, self._accuracy = problem, mesh.volumes, accuracy
        # One more sample along each axis leaves two degrees for k(T), which is no polynomial.
        self._subgrid = subgrid = Subgrid(mesh, degrees, extra=int(not model.linear))
        self.degree, self.size = subgrid.degree, int(np.count_nonzero(subgrid.solid_subcells))
        self._concurrent = self.size >= _CONCURRENT_SIZE
        self._faces = BoxFaces(subgrid, mesh.surface)
        self._joints = BoxFaces(subgrid, mesh.seams, mesh.seams.value > 0) if mesh.joints and mesh.seams else None
        self._surfaces, self._sources = Surfaces(problem, self._faces), BoxSources(model, subgrid)
        self._reacting = BoxReactingSources(model, subgrid, problem.datum)
        self._temperatures = NodeSystem(subgrid, self._faces, self._surfaces.fixed)

        in_cells = on_faces = None
        self.settled, gain = True, 0.0
        self._last: Array | None = None  # the nonlinear loop's latest temperatures
        if not model.linear:
            temperature, self.settled, gain = self._settle(nonlinear_accuracy, start)
            in_cells, on_faces = self._parted(temperature)
            if self._reacting:
                self._sources = BoxSources(model, subgrid, in_cells + problem.datum)
        self.watts = self._sources.watts
        of_temperature = accuracy.primal if model.linear else min(accuracy.primal, nonlinear_accuracy**2)
        self._k, self._h, loads = self._frozen(in_cells, on_faces)
        self._films = self._surfaces.conductances(self._h)
        (nodal, self.iterations), self._fluxes = side_by_side(
            partial(self._first_temperature, loads, of_temperature), self._flux_system, self._concurrent
        )
        self._solved = _BothFields(loads, nodal, self._flux(loads, nodal, accuracy.primal))
        self._compared = self._compare(self._solved)
        self.primal = self._pair(self._solved, self._compared)
        self.residual = self._imbalance()
        self.defects = self._defects()
        if model.of_temperature:
            self.defects.feedback = self._feedback(*self._parted(temperature), gain)

    def _first_temperature(self, loads: BoxLoads, accuracy: float) -> tuple[Array, int]:
        self._temperatures.take(self._k, self._films)
        self._temperatures.precondition()
        return self._temperatures.solve(loads, accuracy, self._last)

    def _flux_system(self) -> SubcellSystem:
        return SubcellSystem(self._subgrid, self._faces, self._k, self._h * self._surfaces.areas)

    def _flux(self, loads: BoxLoads, nodal: Array, accuracy: float) -> BoxFlux:
        """It starts from the continuous temperature, which is right but for the gap."""
        return self._fluxes.solve(loads, accuracy, applied(self._subgrid.each("subcell_values"), nodal))

    def _frozen(self, in_cells: Array | None, on_faces: Array | None) -> tuple[BoxConductivity, Array, BoxLoads]:
        """The conductivities, the films and the loads, at temperatures given for each sample."""
        self._frozen_faces = self._surfaces.frozen(on_faces)
        h, reference, held, supplied = self._frozen_faces
        loads = BoxLoads(reference, held, supplied, self._sources.powers)
        return BoxConductivity(self.problem, self._subgrid, in_cells), h, loads

    @cached_property
    def _solid_samples(self) -> Array:
        return self._subgrid.on_samples(self.problem.mesh.region >= 0)

    def _parted(self, temperature: Array) -> tuple[Array, Array]:
        """The nonlinear loop's temperatures: at the samples of the cells, and at those of the faces."""
        areas, in_cells = self._surfaces.areas, np.zeros(self._subgrid.sample_shape)
        in_cells[self._solid_samples] = temperature[areas.size :]
        return in_cells, temperature[: areas.size].reshape(areas.shape)

    def _at_samples(self, nodal: Array) -> Array:
        return applied(self._subgrid.each("values"), nodal)

    @staticmethod
    def _on(faces: BoxFaces, values: Array) -> Array:
        """(faces, samples), from values at their nodes."""
        return faces.modes_of_nodes(values).reshape(len(values), -1) @ faces.shapes[CORNERS:]

    def _on_faces(self, nodal: Array) -> Array:
        return self._on(self._faces, nodal.ravel()[self._faces.nodes])

    def _settle(self, accuracy: float, start: Callable[[Array], Array] | None) -> Settled:
        problem, subgrid, system = self.problem, self._subgrid, self._temperatures
        preconditioned: tuple[Array, ...] = ()

        def step(temperature: Array, guessed: bool) -> Array:
            nonlocal preconditioned
            (in_cells, on_faces), sinks = self._parted(temperature), None
            if self._reacting:
                self._sources = BoxSources(problem.model, subgrid, in_cells + problem.datum, checked=False)
                sinks = np.maximum(-self._reacting.slopes(in_cells), 0.0), in_cells
            k, h, loads = self._frozen(None if guessed else in_cells, on_faces)
            system.take(k, self._surfaces.conductances(h), sinks)
            now = k.means, system.anchors
            changes = zip(now, preconditioned, strict=False)
            if not preconditioned or any((np.abs(a - b) > _PRECONDITION_AGAIN * b).any() for a, b in changes):
                system.precondition()
                preconditioned = now
            self._last, _ = system.solve(loads, accuracy**2, self._last)
            return np.append(self._on_faces(self._last), self._at_samples(self._last)[self._solid_samples])

        if start is None:
            generated = 0.0 if self._sources.powers is None else float(self._sources.powers.sum())
            count = self._surfaces.areas.size + np.count_nonzero(self._solid_samples)
            first = np.full(count, first_guess(problem, generated))
        else:
            on_faces = self._faces.points(slice(None), self._faces.t).reshape(-1, 3)
            first = start(np.concatenate([on_faces, subgrid.sample_points(self._solid_samples)]))
        of_faces = np.repeat(self._faces.cell, self._surfaces.areas.shape[1])
        owner = np.append(of_faces, subgrid.on_samples(np.arange(self.volumes.size))[self._solid_samples])
        in_laws = problem.conductivities.under_laws(owner)
        return settle(problem, step, first, start is None, accuracy, in_laws)

    def _feedback(self, in_cells: Array, on_faces: Array, gain: float) -> Feedback:
        subgrid, slopes = self._subgrid, self._surfaces.loss_slopes(on_faces)
        drift = np.abs(self._at_samples(self._solved.nodal) - in_cells) * self._solid_samples
        of_faces = self.problem.conditions.feedback(slopes)
        return Feedback(
            subgrid.by_cell(self._reacting.slopes(in_cells)), of_faces, subgrid.by_cell(drift, np.maximum), gain
        )

    def check_reached(self, doubt: float) -> None:
        self._reacting.check(self._at_samples(self._solved.nodal), doubt)
        self._surfaces.check(self._on_faces(self._solved.nodal), doubt)

    def _gradients(self, nodal: Array) -> list[Array]:
        """At the samples, with the roots of their volumes."""
        return [applied(self._subgrid.one_and_others(axis, "rooted_slopes", "rooted_values"), nodal) for axis in AXES]

    def _flux_densities(self, flux: BoxFlux) -> list[Array]:
        """Likewise."""

        def of(flows: Array, along: str) -> list[Array]:
            by_axis = enumerate(self._fluxes.by_axis(flows))
            return [
                applied(self._subgrid.one_and_others(axis, along, "rooted_densities"), own) for axis, own in by_axis
            ]

        densities = of(flux.flows, "rooted_values")
        return densities if flux.jumps is None else [*map(np.add, densities, of(flux.jumps, "rooted_last_values"))]

    @cached_property
    def _surface_roots(self) -> Array:
        """(faces and contacts, samples): the root of each sample's conductance."""
        joints, own = self._joints, self.problem.mesh.joints
        contacts = [(own.area / own.resistance)[:, None] * joints.weights] if joints and own else []
        return np.sqrt(np.vstack([self._films, *contacts]))

    def _drops(self, loads: BoxLoads, nodal: Array) -> Array:
        """A temperature's, across films and contacts, in energy coordinates."""
        drops, joints = [loads.reference - self._on_faces(nodal)], self._joints
        if joints:
            drops.append(self._on(joints, nodal.ravel()[joints.nodes] - nodal.ravel()[joints.nodes_beyond]))
        return self._surface_roots * np.vstack(drops)

    def _compare(self, solved: _BothFields) -> _Compared:
        subgrid, faces = self._subgrid, self._faces
        mean, mismatch = self._gradients(solved.nodal), self._flux_densities(solved.flux)
        gaps, energy, (gap, own_energy) = [], 0.0, np.empty((2, *subgrid.sample_shape))
        for root, gradient, flux in zip(self._k.roots, mean, mismatch, strict=True):
            compare_along(root.ravel(), gradient.ravel(), flux.ravel(), gap.ravel(), own_energy.ravel())
            gaps.append(subgrid.by_cell(gap))
            energy = energy + own_energy

        inflow, to_samples = self._fluxes.inflow(solved.flux), faces.modes * faces.weights
        heat = [inflow @ to_samples - solved.loads.supplied]
        heat += [self._fluxes.through(self._joints, solved.flux.flows) @ to_samples] if self._joints else []
        of_field, of_flux = self._drops(solved.loads, solved.nodal), ratio(np.vstack(heat), self._surface_roots)
        mean, mismatch = [*mean, (of_flux + of_field) / 2], [*mismatch, of_flux - of_field]
        return _Compared(mean, mismatch, inflow, np.array(gaps), subgrid.by_cell(energy))  # type: ignore[arg-type]

    def _top_energies(self, mismatch: list[Array]) -> Array:
        """(axes, cells): of each cell's highest mode along each axis, which only one of the two fields has."""
        subgrid, energies = self._subgrid, []
        for axis, own in enumerate(subgrid.axes):
            squares = sum(own.top_mode.times(part, axis) ** 2 for part in mismatch[:3])
            energies.append(subgrid.by_cell(squares, axes=[other for other in AXES if other != axis]))  # type: ignore[arg-type]
        return np.array(energies)

    def _pair(self, solved: _BothFields, compared: _Compared | None = None) -> Pair:
        compared, count = compared or self._compare(solved), self.volumes.size
        beside = np.append(self._faces.cell, self._joints.cell if self._joints else []).astype(int)
        surface_gap = (compared.mismatch[-1] ** 2).sum(axis=1)
        surface_energy = (compared.mean[-1] ** 2).sum(axis=1) + surface_gap / 4
        gap = compared.gap_by_flow.sum(axis=0) + scatter(beside, surface_gap, count)
        return Pair(
            BoxTemperature(self._subgrid, self._faces, solved.nodal),
            compared.inflow,
            shared_out(gap, self._top_energies(compared.mismatch)),
            compared.energy + scatter(beside, surface_energy, count),
            surface_energy,
            sum(map(inner, self._compared.mismatch, compared.mean)),
        )

    def _defects(self) -> Defects:
        mesh, subgrid, k, defects = self.problem.mesh, self._subgrid, self._k.means, Defects()
        for remainder, spread in self._sources.remainders:
            resistances = cell_resistances(mesh, k, remainder.items) / subgrid.degrees_of(remainder.items) ** 2
            add_in_cells(defects, mesh, remainder, spread, resistances, np.pi)
        if self.problem.conditions.varying:
            coefficients = self.primal.temperature.face_coefficients
            for remainder, spread in self._surfaces.remainders(self._frozen_faces, coefficients):
                films = self._h[remainder.items].mean(axis=1) * self._faces.area[remainder.items]
                waves = np.pi * self._faces.degrees[remainder.items].min(axis=1)
                add_on_flat_faces(defects, mesh, k, remainder, spread, films, waves)
        if self._k.varies:
            oscillation = np.linalg.norm(self.oscillation, axis=0)
            defects.k_error = self._k.error(self._at_samples(self._solved.nodal), oscillation)
        return defects

    def _data(self, load: Load) -> BoxLoads:
        areas, density = self._surfaces.areas, np.zeros(self.volumes.size)
        reference, flux = np.zeros((2, len(areas), 1))
        reference[load.faces], flux[load.faces, 0], density[load.cells] = load.reference, load.flux, load.source
        sources = even_sources(self._subgrid, density) if density.any() else None
        return BoxLoads(reference * np.ones(areas.shape), reference * self._faces.even, flux * areas, sources)

    def _both_fields(self, load: Load) -> _BothFields:
        loads, accuracy = self._data(load), _ROUGH_ACCURACY if load.rough else self._accuracy.adjoints
        nodal, _ = self._temperatures.solve(loads, accuracy)
        return _BothFields(loads, nodal, self._flux(loads, nodal, accuracy))

    def _adjoint(self, load: Load) -> tuple[_BothFields, Pair]:
        solved = self._both_fields(load)
        return solved, self._pair(solved)

    def coordinates(self, loads: list[Load]) -> list[Coordinates]:
        solid, found = self._solid_samples, []
        owners = self._subgrid.on_samples(np.arange(self.volumes.size))[solid]
        for compared in (self._compare(self._both_fields(load)) for load in loads):
            mean, mismatch = (np.append([own[solid] for own in parts[:3]], parts[3]) for parts in compared[:2])
            both = mean - mismatch / 2, mean + mismatch / 2
            found.append(Coordinates(*both, compared.inflow[:, 0], owners, len(self._faces.weights)))
        return found

    def _in_twos(self, loads: list[Load]) -> Iterator[tuple[_BothFields, Pair]]:
        for first, second in zip(loads[::2], loads[1::2], strict=False):
            yield from side_by_side(partial(self._adjoint, first), partial(self._adjoint, second), self._concurrent)
        if len(loads) % 2:
            yield self._adjoint(loads[-1])

    def adjoints(self, loads: list[Load]) -> Iterator[Pair]:
        return (pair for _, pair in self._in_twos(loads))

    def partition(self, loads: list[Load], scale: float = 0.0, offset: float = 0.0) -> Iterator[Pair]:
        """The last is what the others leave of 1. That spares a solve, and the heat rates balance exactly."""
        level, flux = 1 - offset, self._solved.flux
        at_rest = BoxFlux(np.zeros(flux.flows.size), None, np.full(flux.temperature.shape, level))
        rest = _BothFields(self._data(Load(slice(None), level)), np.full(self._subgrid.node_shape, level), at_rest)
        rest = rest.plus(self._solved, -scale) if scale else rest
        for solved, pair in self._in_twos(loads[:-1]):
            rest = rest.plus(solved, -1)
            yield pair
        yield self._pair(rest)

    def _point_data(self, load: PointLoad) -> BoxLoads:
        subgrid, spots = self._subgrid, self.problem.mesh.locate(load.position[None])
        t = spots.weights[spots.cell == load.cell] @ corner_offsets(3)
        index, own = subgrid.padded(np.array([load.cell]), subgrid.each("starts"), 1)
        degrees, at_nodes = subgrid.degrees_of(np.array([load.cell]))[:, 0].tolist(), np.zeros(subgrid.node_shape)
        shapes = outer_product([interval.node_shapes(degree, at)[0] for degree, at in zip(degrees, t.T, strict=True)])
        at_nodes[tuple(np.broadcast_to(part, own.shape)[own] for part in index)] = shapes.ravel()
        return self._data(Load())._replace(at_nodes=at_nodes)

    def _implied(self) -> list[Array]:
        """The primal temperature's own flux, in energy coordinates."""
        return [mean - mismatch / 2 for mean, mismatch in zip(*self._compared[:2], strict=True)]

    def products(self, load: Load | PointLoad) -> Products:
        loads = self._data(load) if isinstance(load, Load) else self._point_data(load)
        nodal, (*in_cells, on_surfaces) = self._temperatures.solve(loads, self._accuracy.primal)[0], self._implied()
        by_axis = zip(in_cells, self._k.roots, self._gradients(nodal), strict=True)
        return Products(
            np.array([self._subgrid.by_cell(-mine * root * gradient) for mine, root, gradient in by_axis]),
            *np.split((on_surfaces * self._drops(loads, nodal)).sum(axis=1), [len(self._films)]),
        )

    @cached_property
    def oscillation(self) -> Array:
        subgrid, shape = self._subgrid, (3, *self._subgrid.mesh.shape)
        lengths = [on_axis(widths, axis, 3) ** 2 for axis, widths in enumerate(subgrid.each("widths"))]
        squares = ratio(self._compared.gap_by_flow, self._k.means * self.volumes).reshape(shape)
        plain = np.sqrt([own * length for own, length in zip(squares, lengths, strict=True)])
        return beside_conductors(plain, self._k.means.reshape(shape)).reshape(3, -1)

    @cached_property
    def disagreement(self) -> Array:
        by_flux = applied(self._subgrid.each("means_of_subcells"), self._solved.flux.temperature).ravel()
        return (by_flux - self.primal.temperature.cell_means(np.arange(by_flux.size))) * (self.problem.mesh.region >= 0)

    @property
    def gap_slopes(self) -> Array:
        in_cells = zip(self._compared.mean[:3], self._compared.mismatch, strict=False)
        return -2 * self._subgrid.by_cell(sum(mean * mismatch for mean, mismatch in in_cells))  # type: ignore[arg-type]

    def sampler(self) -> Sampler:
        assert isinstance(self.primal.temperature, BoxTemperature)
        return BoxSampler(self.primal.temperature, self._k.means)
