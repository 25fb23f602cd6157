"""Heat sources in a mesh's cells: frozen to one power a cell, and what freezing leaves out."""

from typing import NamedTuple

import numpy as np

from fdheat.case.quantities.functions import Function, check_reached, of_temperature, sample, slope
from fdheat.solver.fields.base import Remainder
from fdheat.solver.fields.boundary_data import UNSAMPLED_MARGIN
from fdheat.solver.mesh.base import Mesh, Quadrature, finer_than
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array, scatter

# For each source that is a function, by the number of dimensions. docs/method.md says what they can miss.
SAMPLES = {1: 20_000, 2: 150_000, 3: 300_000}
# The two rules disagree where a step crosses a cell. Cells with this part of the worst disagreement are sampled again,
# if they are under this part of all cells. A finer mesh would gain far less.
_ROUGH, _FEW_ROUGH = 1e-3, 0.4
# While the first part of the power is in doubt, those cells get the second times all the samples.
_CLOSER_LOOKS = ((1e-6, 3), (1e-3, 12))


def vertex_loads(mesh: Mesh, watts: Array) -> Array:
    """Each cell's power, shared among its corners."""
    cells = np.flatnonzero(watts)
    return scatter(mesh.cell_nodes(cells), watts[cells, None] * mesh.cell_shares(cells), mesh.node_count)


class _Integrals(NamedTuple):
    """Of a source over each of some cells, in W."""

    watts: Array
    moments: Array  # of what it adds to its mean, weighted by each corner's shape function
    unsampled: Array
    spread: Array  # the root mean square of what it adds to its mean


def _at_samples(mesh: Mesh, rule: Quadrature, cells: Array, nodal: Array | None) -> Array | None:
    return None if nodal is None else (rule.shapes @ nodal[mesh.cell_nodes(cells)][..., None])[..., 0]


def samples_for(medium: Medium, model: Model) -> int:
    """How many samples one of a model's sources gets. One that depends on T alone is as smooth as T."""
    source = medium.source
    hides_features = isinstance(source, Function) and (source.of_position or not of_temperature(source))
    return SAMPLES[len(model.coordinates)] // len(model.heated_media) if hides_features else 0


def _integrate(
    mesh: Mesh, medium: Medium, cells: Array, samples: int, dimensions: int, kelvin: Array | None
) -> _Integrals:
    """With about that many samples in all, and checked against a finer rule. `kelvin` is at the nodes."""
    place, volumes = (*medium.place, "source"), mesh.volumes[cells, None]
    rule = mesh.cell_rule(cells, samples // len(cells))
    density = sample(medium.source, rule.points, place, _at_samples(mesh, rule, cells, kelvin))
    heat = density * rule.weights
    watts = heat.sum(axis=1)
    moments = (heat[:, None] @ rule.shapes)[:, 0] - watts[:, None] * mesh.cell_shares(cells)
    spread = np.sqrt(((density * volumes - watts[:, None]) ** 2 * rule.weights / volumes).sum(axis=1))
    finer = mesh.cell_rule(cells, finer_than(rule, dimensions))
    finer_density = sample(medium.source, finer.points, place, _at_samples(mesh, finer, cells, kelvin))
    again = (finer_density * finer.weights).sum(axis=1)
    return _Integrals(again, moments, UNSAMPLED_MARGIN * np.abs(again - watts), spread)


def _closely(
    mesh: Mesh, medium: Medium, cells: Array, samples: int, dimensions: int, kelvin: Array | None
) -> _Integrals:
    """The same, with more samples in the cells where the two rules disagree."""
    integrals = _integrate(mesh, medium, cells, samples, dimensions, kelvin)
    for doubt, more in _CLOSER_LOOKS if samples else ():
        rough = integrals.unsampled > _ROUGH * integrals.unsampled.max()
        if integrals.unsampled.sum() > doubt * np.abs(integrals.watts).sum() and rough.mean() < _FEW_ROUGH:
            closer = _integrate(mesh, medium, cells[rough], more * samples, dimensions, kelvin)
            # The new rules may agree by chance. They cannot gain more than their number of samples.
            np.maximum(closer.unsampled, integrals.unsampled[rough] * rough.mean() / more, out=closer.unsampled)
            for whole, part in zip(integrals, closer, strict=True):
                whole[rough] = part
    return integrals


class NodalSources:
    """With `uneven`, a constant source has a remainder too. `spreads` has each remainder's root mean square, in W.

    Sources that depend on T are taken at `kelvin`, given at the nodes. Without it they are left out.
    """

    def __init__(self, model: Model, mesh: Mesh, uneven: bool, kelvin: Array | None = None) -> None:
        self.watts: Array | None = None
        self.vertex_loads: Array | None = None
        self.remainders: list[Remainder] = []
        self.spreads: list[Array] = []
        if not model.heated_media:
            return
        self.watts = np.array([*model.constant_sources, 0.0])[mesh.region] * mesh.volumes
        for index, medium in model.heated_media.items():
            needs_samples = uneven or isinstance(medium.source, Function)
            is_left_out = kelvin is None and of_temperature(medium.source)
            if not needs_samples or is_left_out or index not in mesh.regions_present:
                continue
            cells = np.flatnonzero(mesh.region == index)
            integrals = _closely(mesh, medium, cells, samples_for(medium, model), len(model.coordinates), kelvin)
            self.watts[cells] = integrals.watts
            self.remainders.append(
                Remainder("source", cells, np.zeros(len(cells)), integrals.moments, integrals.unsampled)
            )
            self.spreads.append(integrals.spread)
        self.vertex_loads = vertex_loads(mesh, self.watts)

    @property
    def total(self) -> float:
        return 0.0 if self.watts is None else float(self.watts.sum())


class NodalReactingSources:
    """The sources that depend on T, for the nonlinear loop. Temperatures are at the nodes, above `datum`."""

    def __init__(self, model: Model, mesh: Mesh, datum: float) -> None:
        self._mesh, self._datum = mesh, datum
        self._parts: list[tuple[Medium, Array, Quadrature]] = []
        for index, medium in model.heated_media.items():
            if of_temperature(medium.source) and index in mesh.regions_present:
                cells = np.flatnonzero(mesh.region == index)
                coarse = mesh.cell_rule(cells, samples_for(medium, model) // len(cells))
                self._parts.append((medium, cells, mesh.cell_rule(cells, finer_than(coarse, len(model.coordinates)))))

    def __bool__(self) -> bool:
        return bool(self._parts)

    def watts(self, temperature: Array) -> Array:
        """In each cell."""
        watts = np.zeros(self._mesh.region.size)
        for medium, cells, rule in self._parts:
            kelvin = _at_samples(self._mesh, rule, cells, temperature + self._datum)
            watts[cells] = (sample(medium.source, rule.points, medium.place, kelvin) * rule.weights).sum(axis=1)
        return watts

    def slopes(self, temperature: Array) -> Array:
        """In each cell, in W/K."""
        span = np.array(np.ptp(temperature))
        return slope(lambda shift: self.watts(temperature + (shift - span)), span, self._datum)

    def check(self, temperature: Array, doubt: float) -> None:
        for medium, cells, rule in self._parts:
            kelvin = _at_samples(self._mesh, rule, cells, temperature + self._datum)
            assert isinstance(medium.source, Function) and kelvin is not None
            check_reached(medium.source, rule.points, (*medium.place, "source"), kelvin, doubt)
