"""What degree 1 leaves out by freezing the data on each face and cell (docs/method.md, "Estimated terms")."""

import numpy as np

from fdheat.solver.fields.base import Defects, Feedback, Remainder
from fdheat.solver.fields.boundary_data import SAMPLES_PER_BOUNDARY, UNSAMPLED_MARGIN, BoundaryData
from fdheat.solver.fields.conditions import Films
from fdheat.solver.fields.conductivity import SLOW_CONVERGENCE
from fdheat.solver.fields.remainders import add_in_cells, add_on_flat_faces, cell_resistances
from fdheat.solver.mesh.base import finer_than
from fdheat.support.arrays import Array

from .vertex import Frozen, VertexProblem

# A sliver is given its triangle's mean source, which is off by up to this many times the source's spread there.
_SLIVER_SPREADS = 4


def _missing(data: BoundaryData, films: Films, own: slice, corners: Array, datum: float, defects: Defects) -> Array:
    """The true data less the frozen ones, at each sample. As heat, it is scaled to the whole face."""
    reference, surface = ((data.rule.shapes * at[:, None]).sum(axis=2) for at in (films.reference[own], corners))
    if np.isinf(films.h[own.start, 0]):
        return data.reference - datum - reference
    frozen = films.flux[own, None] + films.h[own] * (reference - surface)
    true = data.inflow(surface, datum)
    if defects.exchange:
        true = true + defects.exchange.net_flux(own, data.rule.shapes[0, :, 1], surface)
    return (true - frozen) * data.area[:, None]


def _boundary_remainder(
    defects: Defects, vertex: VertexProblem, films: Films, temperature: Array, index: int
) -> tuple[Remainder, Array]:
    """Also its root mean square on each face."""
    conditions, faces, datum = vertex.problem.conditions, vertex.mesh.faces, vertex.problem.datum
    own = faces.of(index)
    corners, data = temperature[faces.nodes[own]], conditions.samples.get(index) or conditions.sample(index, 0)
    rest = _missing(data, films, own, corners, datum, defects)
    total, unsampled = data.mean(rest), np.zeros(len(rest))
    if index in conditions.samples:
        least = 3 * SAMPLES_PER_BOUNDARY * vertex.problem.model.boundaries[index].of_position
        samples = max(least, finer_than(data.rule, faces.nodes.shape[1] // 2) * len(rest))
        finer = conditions.sample(index, samples)
        unsampled = UNSAMPLED_MARGIN * np.abs(finer.mean(_missing(finer, films, own, corners, datum, defects)) - total)
    items, spread = np.arange(own.start, own.stop), np.sqrt(data.mean(rest**2))
    if defects.exchange:
        spread = np.hypot(spread, defects.exchange.missed_heat[own])
    if np.isinf(films.h[own.start, 0]):
        return Remainder("face temperature", items, total, total[:, None], unsampled), spread
    moments = ((rest * data.rule.weights)[..., None] * data.rule.shapes).sum(axis=1) / data.area[:, None]
    return Remainder("face heat", items, total, moments, unsampled), spread


def _add_data(defects: Defects, vertex: VertexProblem, frozen: Frozen, temperature: Array) -> None:
    mesh, faces, sources = vertex.mesh, vertex.mesh.faces, vertex.sources
    for remainder, spread in zip(sources.remainders, sources.spreads, strict=True):
        cells = remainder.items
        in_slivers = 0.0 if mesh.volume_error is None else _SLIVER_SPREADS * mesh.volume_error[cells] * spread
        remainder = remainder._replace(unsampled=remainder.unsampled + in_slivers)
        add_in_cells(defects, mesh, remainder, spread, cell_resistances(mesh, frozen.k, cells), np.pi)
    for index in vertex.problem.conditions.varying:
        remainder, spread = _boundary_remainder(defects, vertex, frozen.films, temperature, index)
        films = frozen.films.h[remainder.items, 0] * faces.area[remainder.items]
        add_on_flat_faces(defects, mesh, frozen.k, remainder, spread, films, np.pi)


def _add_conductivity(
    defects: Defects, vertex: VertexProblem, k: Array, temperature: Array, other_means: Array
) -> None:
    """`other_means` are the cells' temperatures in the conservative scheme."""
    change = np.abs(vertex.conductivities(temperature, finer=True) - k).max(axis=0)
    defects.k_error = SLOW_CONVERGENCE * change / np.where(k[0] > 0, k.min(axis=0), 1.0)
    variance, shift, drop = np.zeros((3, k.shape[1]))
    for law, corners in zip(vertex.problem.conductivities.laws, vertex.law_corners(temperature), strict=True):
        frozen, (t, weights) = k[law.row, law.cells], law.rule()
        drop[law.cells] = np.ptp(corners, axis=1)
        true = law(corners.min(axis=1)[:, None] + drop[law.cells, None] * t) / frozen[:, None]
        variance[law.cells] = np.maximum(variance[law.cells], (true - 1) ** 2 @ weights)
        shifted = law(other_means[law.cells] + vertex.problem.datum) - law(corners.mean(axis=1))
        shift[law.cells] += np.abs(shifted) / frozen
    if vertex.scheme.exact_at_nodes:
        # By Kirchhoff's transform the bow is the drop times a partial integral of k/mean - 1, and so at most this.
        defects.k_bow = drop * np.sqrt(variance) / 2
    else:
        defects.k_variance, defects.k_error = variance, defects.k_error + shift


def _feedback(vertex: VertexProblem, frozen: Frozen, temperature: Array, bow: Array | None) -> Feedback:
    mesh, conditions = vertex.mesh, vertex.problem.conditions
    assert frozen.temperature is not None
    slopes = conditions.loss_slopes(frozen.temperature[mesh.faces.nodes])
    drift = np.zeros(mesh.region.size)
    drift[mesh.cells] = np.abs(temperature - frozen.temperature)[mesh.cell_nodes(mesh.cells)].max(axis=1)
    on_faces = conditions.feedback(slopes)
    return Feedback(
        vertex.reacting.slopes(frozen.temperature), on_faces, drift if bow is None else drift + bow, frozen.gain
    )


def defects_of(vertex: VertexProblem, frozen: Frozen, temperature: Array, other_means: Array) -> Defects:
    """How the frozen problem differs from the true one.

    `temperature` is at the nodes, and `other_means` are the cells' temperatures in the conservative scheme.
    """
    mesh, watts = vertex.mesh, vertex.sources.watts
    defects = Defects(shape_error=mesh.volume_error, area_error=mesh.area_error)
    if mesh.volume_error is not None and watts is not None:
        defects.misplaced_heat = np.abs(mesh.volume_error * watts)
    if vertex.exchange:
        defects.exchange = vertex.exchange.at_solution(temperature)
    _add_data(defects, vertex, frozen, temperature)
    if vertex.problem.conductivities.varies:
        _add_conductivity(defects, vertex, frozen.k, temperature, other_means)
    if vertex.problem.model.of_temperature:
        defects.feedback = _feedback(vertex, frozen, temperature, defects.k_bow)
    return defects
