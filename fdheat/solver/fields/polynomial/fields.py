"""A problem solved by a polynomial temperature and a polynomial flux."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from fdheat.case.quantities.functions import Function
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
from fdheat.solver.fields.surfaces import FrozenFaces, Surfaces
from fdheat.solver.linear.threads import side_by_side
from fdheat.support.arrays import Array, ratio, scatter

from . import shapes
from .assembly import Loads, at_samples
from .cells import Cells, Degrees, highest
from .defects import add_data, conductivities, distortion, k_error, missed_share
from .element import Element, element
from .flux_system import Flux, FluxSystem
from .kernels import compare, top_energies
from .mapping import Mapping, determinants
from .sides import SideBasis
from .sources import ModalReactingSources, ModalSources, source_modes
from .temperature import PolynomialSampler, PolynomialTemperature
from .temperature_system import TemperatureSystem

if TYPE_CHECKING:
    from fdheat.solver.fields.radiating import Radiating, Tangent

# Adjoints are solved together, up to about this many samples at once: more would not stay in the processor's cache.
_BATCH_SAMPLES = 200_000
# The nonlinear loop keeps its factors until a conductivity or a film has changed by this part.
_REFACTORISE = 0.2
# From this size on, the temperature and the flux gain from being solved on two threads.
_CONCURRENT_SIZE = 8_000
# Beyond this condition, repeated solves no longer win back the lost digits.
_WORST_CONDITION = 5e14


class Folded(Exception):
    """An arc bends so far into its triangle that the mapping is not one to one."""


def _element_for(problem: Problem, degree: int, mapping: Mapping) -> Element:
    """Enough Gauss points for exact energies in straight cells, and enough modes for the sources."""
    corners, radial, curved = mapping.corners.shape[1], problem.mesh.radial, bool(mapping.curved.size)
    # With p + 1 points the rule has degree 2p + 1, and a squared flux has 2p. Each further point leaves two degrees
    # for what is no polynomial: 1/r, the mapping of an arc, or k(T).
    extra = 2 if radial else int(curved or not problem.model.linear)
    most = degree - 1 if corners == shapes.SQUARE else degree - 2
    uneven = any(curved or isinstance(medium.source, Function) for medium in problem.model.heated_media.values())
    # An even source has modes too, since its density per reference area has the factor r, and the mapping's.
    return element(corners, degree, degree + 1 + extra, most if uneven else min(most, radial + 2 * curved))


class PolynomialFields(HigherFields):
    """The pair of any degree above 1, on a 2D mesh (docs/method.md, "Higher degrees").

    `start` gives the temperatures of an earlier solve at (samples, 2) points, for the nonlinear loop.
    """

    def __init__(
        self,
        problem: Problem,
        degrees: Degrees,
        nonlinear_accuracy: float,
        start: Callable[[Array], Array] | None = None,
    ) -> None:
        self.problem, self.degree, mesh = problem, highest(degrees), problem.mesh
        mapping = Mapping(mesh.sides())
        self._cells = cells = Cells(mesh, degrees, _element_for(problem, self.degree, mapping), mapping)
        if not cells.areas.min() > 0:
            raise Folded
        self.size, self.iterations = cells.count * self.degree**2, 1
        self._concurrent = self.size >= _CONCURRENT_SIZE
        self._basis = SideBasis(cells)
        self._surfaces, self._sources = Surfaces(problem, self._basis), ModalSources(problem.model, cells)
        self.volumes = cells.to_mesh(cells.volumes.sum(axis=1))
        self._reacting = ModalReactingSources(problem.model, cells, problem.datum)
        self._temperatures = TemperatureSystem(cells, self._surfaces)
        self._radiating = self._radiating_faces(nonlinear_accuracy) if problem.enclosures else None
        self._tangent: Tangent | None = None
        self._faces: FrozenFaces

        in_cells = on_faces = None
        self.settled, gain = True, 0.0
        if not problem.model.linear:
            temperature, self.settled, gain = self._settle(nonlinear_accuracy, start)
            in_cells, on_faces = self._parted(temperature)
            if self._reacting:
                self._sources = ModalSources(problem.model, cells, in_cells + problem.datum)
        self.watts = None if self._sources.modes is None else cells.to_mesh(self._sources.modes[:, 0])
        self._k, self._metric, self._h, loads = self._frozen(in_cells, on_faces)
        self._temperatures.take(self._metric, self._h)
        cofactors = self._metric[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])[..., None]
        self._flux_metric = np.ascontiguousarray(cofactors / determinants(self._metric)[:, None, None])
        if self._tangent:
            self._temperatures.factorise()
            loads = self._with_newton_heat(loads)
            self._faces = self._faces._replace(supplied=loads.supplied[0])
        self._coefficients, self._flux = side_by_side(
            lambda: self._first_temperature(loads), lambda: self._first_flux(loads), self._concurrent
        )
        condition = max(self._temperatures.solver.condition, self._fluxes.solver.condition)
        self.well_conditioned = condition < _WORST_CONDITION

        self._mismatch: list[Array] = []
        (self.primal,) = self._pairs(loads, self._coefficients, self._flux)
        self.residual = self._imbalance()
        self.defects = self._defects()
        if problem.model.of_temperature:
            self.defects.feedback = self._feedback(*self._parted(temperature), gain)

    def _radiating_faces(self, accuracy: float) -> "Radiating":
        from fdheat.solver.fields.radiating import FaceSamples, Radiating  # it needs SciPy

        basis, sides = self._basis, self._cells.sides
        starts, degrees = sides.corners.reshape(-1, 2)[sides.of_faces], basis.followed.sum(axis=1)
        return Radiating(
            self.problem, FaceSamples(basis.t, starts, basis.areas, basis.shapes, degrees, basis.expressible), accuracy
        )

    def _with_newton_heat(self, loads: Loads) -> Loads:
        """With the change in the radiation that a step of Newton's method makes."""
        system = self._temperatures
        assert self._tangent is not None
        heat = self._tangent.newton_heat(system.on_faces(system.solve(loads))[0], system.response)
        return loads._replace(supplied=loads.supplied + heat)

    def _with_adjoint_heat(self, loads: Loads) -> Loads:
        """The loads of adjoints, with what the radiation between surfaces adds to them."""
        system, tangent = self._temperatures, self._tangent
        if tangent is None:
            return loads
        weights = system.on_faces(system.solve(loads)) - loads.reference
        heat = np.array([tangent.adjoint_heat(own, system.response) for own in weights])
        self.settled &= tangent.radiating.converged
        return loads._replace(supplied=loads.supplied + heat)

    def _first_temperature(self, loads: Loads) -> Array:
        if not self._tangent:  # with radiation between surfaces, it has been factorised already
            self._temperatures.factorise()
        return self._temperatures.solve(loads)

    def _first_flux(self, loads: Loads) -> Flux:
        self._fluxes = FluxSystem(self._cells, self._surfaces, self._flux_metric, self._h)
        return self._fluxes.solve(loads)

    def _frozen(self, in_cells: Array | None, on_faces: Array | None) -> tuple[Array, Array, Array, Loads]:
        """The conductivities, their metric, the films and the loads, at temperatures given for each sample."""
        k = conductivities(self.problem, self._cells, in_cells)
        self._faces, sources = self._surfaces.frozen(on_faces), self._sources.modes
        if self._radiating and on_faces is not None:
            walls, own = self._radiating.frozen(on_faces), self._faces
            self._tangent = self._radiating.tangent(on_faces, walls)
            self._faces = FrozenFaces(
                own.h + walls.h, own.reference + walls.reference, own.held, own.supplied + walls.supplied
            )
        h, reference, held, supplied = self._faces
        loads = Loads(reference[None], held[None], supplied[None], None if sources is None else sources[None])
        return k, self._cells.metric(k), h, loads

    def _parted(self, temperature: Array) -> tuple[Array, Array]:
        """The nonlinear loop's temperatures: at the samples of the cells, and at those of the faces."""
        areas = self._surfaces.areas
        return temperature[areas.size :].reshape(self._cells.count, -1), temperature[: areas.size].reshape(areas.shape)

    def _settle(self, accuracy: float, start: Callable[[Array], Array] | None) -> Settled:
        problem, cells, system = self.problem, self._cells, self._temperatures
        coefficients: Array | None = None
        factorised: tuple[Array, ...] = ()

        def step(temperature: Array, guessed: bool) -> Array:
            nonlocal coefficients, factorised
            (in_cells, on_faces), sinks = self._parted(temperature), None
            if self._reacting:
                self._sources = ModalSources(problem.model, cells, in_cells + problem.datum, checked=False)
                sinks = np.maximum(-self._reacting.slopes(in_cells), 0.0), in_cells
            k, metric, h, loads = self._frozen(None if guessed else in_cells, on_faces)
            system.take(metric, h, sinks)
            now = k, h[~self._surfaces.fixed]
            # With feedback, the gain is found from whole steps. Radiation between surfaces would magnify a stale one.
            fresh = problem.model.of_temperature or self._radiating or not factorised
            if fresh or any((np.abs(a - b) > _REFACTORISE * b).any() for a, b in zip(now, factorised, strict=True)):
                system.factorise()
                factorised = now
            coefficients = system.solve(self._with_newton_heat(loads) if self._tangent else loads, coefficients)
            return np.append(system.on_faces(coefficients), coefficients @ cells.element.values)

        if start is None:
            generated = 0.0 if self._sources.modes is None else float(self._sources.modes[:, 0].sum())
            first = np.full(self._surfaces.areas.size + cells.volumes.size, first_guess(problem, generated))
        else:
            inside = cells.mapping.points(cells.element.points).transpose(0, 2, 1)
            first = start(np.concatenate([self._basis.points.reshape(-1, 2), inside.reshape(-1, 2)]))
        return settle(problem, step, first, start is None, accuracy, self._law_samples())

    def _law_samples(self) -> list[Array]:
        """For each law k(T): which of the nonlinear loop's temperatures lie in its cells, or on their faces."""
        mesh = self.problem.mesh
        of_faces = np.repeat(mesh.faces.cell, self._surfaces.areas.shape[1])
        owner = np.append(of_faces, np.repeat(mesh.cells, self._cells.volumes.shape[1]))
        return self.problem.conductivities.under_laws(owner)

    def _feedback(self, in_cells: Array, on_faces: Array, gain: float) -> Feedback:
        cells, slopes = self._cells, self._surfaces.loss_slopes(on_faces)
        drift = np.abs(self._coefficients[0] @ cells.element.values - in_cells).max(axis=1)
        of_faces = self.problem.conditions.feedback(slopes)
        return Feedback(
            cells.to_mesh(self._reacting.slopes(in_cells).sum(axis=1)), of_faces, cells.to_mesh(drift), gain
        )

    def check_reached(self, doubt: float) -> None:
        self._reacting.check(self._coefficients[0] @ self._cells.element.values, doubt)
        self._surfaces.check(self._temperatures.on_faces(self._coefficients)[0], doubt)

    @cached_property
    def _missed_share(self) -> Array | None:
        """For each cell, the part of its gap that quadrature may have missed."""
        return self._cells.to_mesh(missed_share(self._cells)) if self._cells.mesh.radial else None

    def _on_surfaces(self, loads: Loads, coefficients: Array, flux: Flux, inflow: Array) -> tuple[Array, Array]:
        """The two fields on films and contacts, in energy coordinates: (problems, sides, samples)."""
        cells, surfaces = self._cells, self._surfaces
        to_samples = cells.element.side_modes * cells.element.side_weights
        root = np.sqrt(surfaces.conductances(self._h))
        of_field = root * (loads.reference - self._temperatures.on_faces(coefficients))
        of_flux = ratio(inflow @ to_samples - loads.supplied, root)
        joints = cells.sides.of_joints
        if joints.size:
            root = np.sqrt(cells.contacts)
            of_field = np.concatenate([of_field, root * self._temperatures.across_joints(coefficients)], axis=1)
            of_flux = np.concatenate([of_flux, self._fluxes.outflow(flux, joints) @ to_samples / root], axis=1)
        return of_field, of_flux

    def _pairs(self, loads: Loads, coefficients: Array, flux: Flux) -> list[Pair]:
        cells, element, count = self._cells, self._cells.element, len(coefficients)
        gradient, of_stream = at_samples(coefficients, element.gradients), self._fluxes.in_cells(flux)
        gap, energy = np.empty((2, count, cells.count))
        compare(self._metric, self._flux_metric, gradient, of_stream, gap, energy)
        mean, mismatch = gradient, of_stream  # as `compare` has overwritten them

        inflow = self._fluxes.inflow(flux)
        of_field, of_flux = self._on_surfaces(loads, coefficients, flux, inflow)
        beside = np.append(cells.sides.of_faces, cells.sides.of_joints) // element.corners
        place = np.arange(count)[:, None] * cells.count + beside
        gap += scatter(place, ((of_flux - of_field) ** 2).sum(axis=2), gap.size).reshape(gap.shape)
        on_surfaces = (of_flux**2 + of_field**2).sum(axis=2) / 2
        energy += scatter(place, on_surfaces, gap.size).reshape(gap.shape)

        if not self._mismatch:  # the first pair is the primal, whose mismatch every correction needs
            self._mismatch = [mismatch[0], (of_flux - of_field)[0]]
        corrections = mean.reshape(count, -1) @ self._mismatch[0].ravel()
        corrections += (of_flux + of_field).reshape(count, -1) @ self._mismatch[1].ravel() / 2
        by_axis = gap[:, None]
        if element.corners == shapes.SQUARE:
            top = np.empty((count, 2, cells.count))
            top_energies(mismatch, element.top_modes, cells.degrees, top)
            by_axis = shared_out(gap, top.transpose(1, 0, 2)).transpose(1, 0, 2)
        gaps, energies = cells.to_mesh(by_axis), cells.to_mesh(energy)
        return [
            Pair(
                PolynomialTemperature(cells, self._surfaces.areas, coefficients[row]),
                inflow[row],
                gaps[row],
                energies[row],
                on_surfaces[row],
                float(corrections[row]),
                None if self._missed_share is None else self._missed_share * gaps[row].sum(axis=0),
            )
            for row in range(count)
        ]

    def _defects(self) -> Defects:
        cells, defects = self._cells, Defects()
        remainders = list(self._sources.remainders)
        if self._radiating:
            defects.exchange = self._radiating.at_solution(self._temperatures.on_faces(self._coefficients)[0])
        if self.problem.conditions.varying:
            on_faces = self.primal.temperature.face_coefficients
            remainders += self._surfaces.remainders(self._faces, on_faces, defects.exchange)
        if remainders:
            add_data(defects, cells, self._metric, (self._h * self._surfaces.areas).sum(axis=1), remainders)
        if self.problem.conductivities.varies:
            oscillation = np.linalg.norm(self.oscillation, axis=0)[cells.mesh.cells]
            temperature = self._coefficients[0] @ cells.element.values
            defects.k_error = cells.to_mesh(k_error(self.problem, cells, self._k, temperature, oscillation))
        if cells.mapping.curved.size:
            # The integrands are analytic, so the rule's error falls geometrically with the degrees it has to spare.
            bent, gap = distortion(cells), self.primal.gap.sum(axis=0)[cells.mesh.cells]
            of_gap = bent**2 * np.sqrt(ratio(gap, self.primal.energy[cells.mesh.cells]))
            defects.shape_error = cells.to_mesh(of_gap * bent**cells.element.degree)
        return defects

    def _data(self, loads: list[Load]) -> Loads:
        cells, areas = self._cells, self._surfaces.areas
        reference, flux = np.zeros((2, len(loads), len(areas), 1))
        density = np.zeros((len(loads), cells.mesh.region.size))
        for row, load in enumerate(loads):
            reference[row, load.faces], flux[row, load.faces, 0] = load.reference, load.flux
            density[row, load.cells] = load.source
        sources = source_modes(cells, density[:, cells.mesh.cells]) if density.any() else None
        held = reference * self._basis.even
        return Loads(reference * np.ones(areas.shape), held, flux * areas, sources)

    def adjoints(self, loads: list[Load]) -> Iterator[Pair]:
        batch = max(_BATCH_SAMPLES // self._cells.volumes.size, 1)
        for first in range(0, len(loads), batch):
            data = self._with_adjoint_heat(self._data(loads[first : first + batch]))
            solved = side_by_side(
                partial(self._temperatures.solve, data), partial(self._fluxes.solve, data), self._concurrent
            )
            yield from self._pairs(data, *solved)

    def coordinates(self, loads: list[Load]) -> list[Coordinates]:
        cells, data = self._cells, self._data(loads)
        coefficients, flux = self._temperatures.solve(data), self._fluxes.solve(data)
        inflow = self._fluxes.inflow(flux)
        balanced = (self._flux_metric * self._fluxes.in_cells(flux)[:, :, None]).sum(axis=3)
        in_cells, on_surfaces = (
            (self._implied_fluxes(coefficients), balanced),
            self._on_surfaces(data, coefficients, flux, inflow),
        )
        owners = np.repeat(cells.mesh.cells, len(cells.element.weights))
        return [
            Coordinates(
                np.append(in_cells[0][row].swapaxes(0, 1), on_surfaces[0][row]),
                np.append(in_cells[1][row].swapaxes(0, 1), on_surfaces[1][row]),
                inflow[row, :, 0],
                owners,
                len(cells.element.t),
            )
            for row in range(len(loads))
        ]

    def _point_data(self, load: PointLoad) -> Loads:
        cells, element = self._cells, self._cells.element
        _, near, reference, _ = cells.mapping.locate(load.position[None], cells.mesh.reach)
        cell, at_points = cells.of_mesh_cell[load.cell], np.zeros(self._coefficients.shape)
        at_points[0, cell] = shapes.values(element.corners, element.degree, reference[:, near == cell])[:, 0]
        return self._data([Load()])._replace(at_points=at_points)

    def _implied_fluxes(self, coefficients: Array) -> Array:
        """(problems, cells, 2, samples): by Fourier's law, in energy coordinates."""
        return -(self._metric * at_samples(coefficients, self._cells.element.gradients)[:, :, None]).sum(axis=3)

    def products(self, load: Load | PointLoad) -> Products:
        cells, surfaces, system = self._cells, self._surfaces, self._temperatures
        data = self._data([load]) if isinstance(load, Load) else self._point_data(load)
        both = np.concatenate([self._coefficients, system.solve(data)])
        drops = np.concatenate([self._faces.reference[None], data.reference]) - system.on_faces(both)
        films = surfaces.conductances(self._h)
        across = system.across_joints(both).prod(axis=0) if cells.sides.of_joints.size else 0.0
        return Products(
            cells.to_mesh(self._implied_fluxes(both).prod(axis=0).sum(axis=2).T),
            (films * drops.prod(axis=0)).sum(axis=1),
            (cells.contacts * across).sum(axis=1),
        )

    @cached_property
    def _mismatch_of_gradients(self) -> Array:
        """(cells, 2, samples): the primal's, in the reference cell and with the root of the weights."""
        return (self._flux_metric * self._mismatch[0][:, :, None]).sum(axis=1)

    @cached_property
    def oscillation(self) -> Array:
        cells = self._cells
        squares = (self._mismatch_of_gradients**2).sum(axis=2).T / cells.element.weights.sum()
        return cells.to_mesh(np.sqrt(squares if cells.mesh.axes > 1 else squares.sum(axis=0, keepdims=True)))

    @cached_property
    def disagreement(self) -> Array:
        cells, surfaces = self._cells, self._surfaces
        # A mismatch on a film or a contact, over the root of its conductance, is a temperature.
        films = surfaces.conductances(self._h)
        drops = ratio(self._mismatch[1], np.sqrt(np.vstack([films, cells.contacts]))) @ cells.element.side_weights
        on_faces, on_contacts = np.split(drops, [len(films)])
        across_sides = np.zeros(cells.sides.facing.size)
        across_sides[cells.sides.of_faces] = -on_faces  # its heat counts inward
        across_sides[cells.sides.of_joints] = on_contacts
        across_sides[cells.sides.facing[cells.sides.of_joints]] = -on_contacts
        return cells.to_mesh(self._fluxes.drops_to_surface(self._mismatch_of_gradients, across_sides))

    @property
    def gap_slopes(self) -> Array:
        (field,), mismatch = self._implied_fluxes(self._coefficients), self._mismatch[0]
        return self._cells.to_mesh(-((2 * field + mismatch) * mismatch).sum(axis=(1, 2)))

    def sampler(self) -> Sampler:
        assert isinstance(self.primal.temperature, PolynomialTemperature)
        parts = [part[0] for part in self._flux if part is not None]
        return PolynomialSampler(self.primal.temperature, np.hstack(parts))
