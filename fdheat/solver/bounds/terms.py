"""What the hypercircle does not see, each as its effect on one goal (docs/method.md, "Estimated terms").

Each is weighed by the goal's own adjoint, to first order. Only `unbalanced_heat` is a bound; the others are estimates.
They return an indicator (axes, cells) or a plain number, and None where they do not apply.
"""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.fields.base import Fields, Pair, shared_out
from fdheat.support.arrays import Array, scatter

# A first-order effect is counted twice over, for the terms of higher order and the error of the adjoint.
CAUTION = 2.0


@dataclass(frozen=True)
class Adjoint:
    """How a goal depends on the heat that is put in at each place: the field `offset + scale * pair`."""

    pair: Pair
    scale: float = 1.0
    offset: float = 0.0
    own_faces: Array | None = None  # for a heat rate, which faces it is taken over
    rough: bool = False  # whether its load was, so that it only weighs estimates

    def face_offsets(self, faces: Array) -> Array:
        """Heat that enters by a heat rate's own faces counts directly, less the part that returns through them."""
        return self.offset - (np.zeros(len(faces)) if self.own_faces is None else self.own_faces[faces])

    def on_faces(self, faces: Array) -> Array:
        """Its mean on each of some faces, as a weight for heat that enters there."""
        return self.face_offsets(faces) + self.scale * self.pair.temperature.face_means[faces]

    def in_cells(self, cells: Array) -> Array:
        """Its mean in each of some cells."""
        return self.offset + self.scale * self.pair.temperature.cell_means(cells)

    def largest(self, coefficients: Array, corners: int, offsets: Array | float) -> Array:
        """The largest size at the corners of some faces or cells, from the pair's coefficients there."""
        return np.abs(self.scale * coefficients[:, :corners].T + offsets).max(axis=0)


def _corners(fields: Fields) -> tuple[int, int]:
    """Of a face, and of a cell."""
    mesh = fields.problem.mesh
    return mesh.faces.nodes.shape[1], mesh.cell_nodes(np.zeros(1, int)).shape[1]


def conducted(fields: Fields, pair: Pair) -> Array:
    """A pair's energy in each cell. The films of faces that see each other are left out: most of their heat returns."""
    if fields.defects.exchange is None:
        return pair.energy
    faces = fields.problem.mesh.faces
    own = np.flatnonzero(np.isin(faces.boundary, fields.problem.model.exchanging))
    return np.maximum(pair.energy - scatter(faces.cell[own], pair.surface_energy[own], pair.energy.size), 0.0)


def _of_energy(relative: Array | None, fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of a relative error in each cell's conductance."""
    if relative is None:
        return None
    product = abs(adjoint.scale) * np.sqrt(conducted(fields, fields.primal) * conducted(fields, adjoint.pair))
    return CAUTION * shared_out(relative * product, fields.primal.gap)


def unbalanced_heat(fields: Fields, adjoint: Adjoint) -> float | None:
    """The effect of the heat that the two linear solves left unbalanced (docs/method.md, equation 8)."""
    primal, other, scale = fields.primal, adjoint.pair, abs(adjoint.scale)
    if not (primal.unbalanced or other.unbalanced):
        return None
    largest = np.abs(adjoint.offset + adjoint.scale * other.temperature.corner_values).max()
    if adjoint.rough:  # its bar is an estimate anyway, and the bound would call for many more iterations
        return float(primal.unbalanced * largest + CAUTION * scale * other.unbalanced * fields.oscillation.max())
    mismatch, other_mismatch = np.sqrt(primal.gap.sum()), np.sqrt(other.gap.sum())
    norm, other_norm = primal.unbalanced_norm(), other.unbalanced_norm()
    products = norm * other_mismatch + other_norm * mismatch + norm * other_norm
    return float(primal.unbalanced * largest + scale * products)


def varying_data(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of what conditions, sources and radiation add to their frozen values."""
    if not fields.defects.remainders:
        return None
    mesh, temperature, (of_face, of_cell) = fields.problem.mesh, adjoint.pair.temperature, _corners(fields)
    indicator = np.zeros(fields.primal.gap.shape)
    for kind, items, total, moments, unsampled in fields.defects.remainders:
        if kind == "face temperature":
            inflow = adjoint.scale * adjoint.pair.inflow[items]
            effect = np.abs((moments * inflow).sum(axis=1)) + unsampled * np.abs(inflow).sum(axis=1)
        else:
            in_cells = kind == "source"
            coefficients = temperature.cell_coefficients(items) if in_cells else temperature.face_coefficients[items]
            offsets = adjoint.offset if in_cells else adjoint.face_offsets(items)
            effect = np.abs(adjoint.scale * (moments * coefficients).sum(axis=1) + offsets * total)
            effect += unsampled * adjoint.largest(coefficients, of_cell if in_cells else of_face, offsets)
        if kind == "source":
            indicator += shared_out(scatter(items, effect, mesh.region.size), fields.defects.widened(fields.primal.gap))
        else:
            indicator += mesh.along_faces(items, effect)
    return CAUTION * indicator


def varying_conductivity(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of k(T) being frozen at temperatures that are not quite the true ones."""
    return _of_energy(fields.defects.k_error, fields, adjoint)


def feedback(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of sources and fluxes being taken at temperatures that are not quite the true ones (equation 13)."""
    slopes, mean_error = fields.defects.feedback, fields.defects.fed_back
    if slopes is None or mean_error is None:
        return None
    mesh, temperature, (of_face, of_cell) = fields.problem.mesh, adjoint.pair.temperature, _corners(fields)
    cells, faces = np.flatnonzero(slopes.in_cells), np.flatnonzero(slopes.on_faces)
    on_faces = adjoint.largest(temperature.face_coefficients[faces], of_face, adjoint.face_offsets(faces))
    per_kelvin = scatter(mesh.faces.cell[faces], np.abs(slopes.on_faces[faces]) * on_faces, mesh.region.size)
    if cells.size:
        in_cells = np.abs(adjoint.in_cells(cells))
        in_cells = np.maximum(in_cells, adjoint.largest(temperature.cell_coefficients(cells), of_cell, adjoint.offset))
        per_kelvin[cells] += np.abs(slopes.in_cells[cells]) * in_cells
    # What the error varies within a cell is nearly orthogonal to all that is smooth, so little of it has an effect.
    local = slopes.drift + np.linalg.norm(fields.oscillation, axis=0) / fields.degree**2
    local += 0.0 if fields.defects.data_swing is None else fields.defects.data_swing
    effect = per_kelvin.sum() * mean_error.size * mean_error.shares + shared_out(per_kelvin * local, fields.primal.gap)
    return CAUTION * effect / (1 - max(slopes.gain, 0.0))


def view_factors(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of the radiosities being polynomials on each face, and of the quadrature of their exchange."""
    if (exchange := fields.defects.exchange) is None:
        return None
    mesh = fields.problem.mesh
    faces = np.arange(len(mesh.faces.area))
    coefficients = adjoint.scale * adjoint.pair.temperature.face_coefficients
    return CAUTION * mesh.along_faces(faces, exchange.effect(coefficients, adjoint.face_offsets(faces)))


def shape(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of chords for arcs, and of a Gauss rule on a curved cell or a tapered fin."""
    defects, mesh, temperature = fields.defects, fields.problem.mesh, adjoint.pair.temperature
    indicator = _of_energy(defects.shape_error, fields, adjoint)
    if indicator is None:
        return None
    if defects.misplaced_heat is not None:
        cells = np.flatnonzero(defects.misplaced_heat)
        values = adjoint.offset + adjoint.scale * temperature.cell_coefficients(cells)
        # A sliver's power is counted, only not quite in its place; a rough fin's volume is itself in doubt.
        effect = np.abs(values).max(axis=1) if mesh.kind == "line" else np.ptp(values, axis=1)
        indicator[0, cells] += CAUTION * defects.misplaced_heat[cells] * effect
    if defects.area_error is not None:
        faces = np.arange(len(mesh.faces.area))
        largest = adjoint.largest(temperature.face_coefficients, _corners(fields)[0], adjoint.face_offsets(faces))
        indicator += CAUTION * mesh.along_faces(
            faces, defects.area_error * np.abs(fields.primal.inflow[:, 0]) * largest
        )
    return indicator


def jumps(fields: Fields, adjoint: Adjoint) -> Array | None:
    """The effect of a continuous temperature not following held ones that jump, on the faces beside the jump."""
    problem = fields.problem
    if not problem.junctions.jumps:
        return None
    films = problem.conditions.linear
    held = np.flatnonzero(films.held)
    corners = fields.primal.temperature.face_coefficients[held, : _corners(fields)[0]]
    missed = np.abs(films.reference[held] - corners).mean(axis=1)
    passed = abs(adjoint.scale) * np.abs(adjoint.pair.inflow[held]).sum(axis=1)
    return CAUTION * problem.mesh.along_faces(held, missed * passed)


def joined_edges(fields: Fields, adjoint: Adjoint) -> float | None:
    """The effect of moving edges that nearly met onto each other.

    That stretches the cells beside them: their conductance, the volume of their source and the area of their faces.
    """
    mesh = fields.problem.mesh
    of_cells = _of_energy(mesh.stretch, fields, adjoint)
    if mesh.stretch is None or of_cells is None:
        return None
    faces = np.arange(len(mesh.faces.area))
    supplied = np.abs(fields.problem.conditions.linear.flux) * mesh.faces.area * mesh.stretch[mesh.faces.cell]
    effect = supplied @ np.abs(adjoint.on_faces(faces))
    if fields.watts is not None:
        generated = np.abs(fields.watts * mesh.stretch)[mesh.cells]
        effect += generated @ np.abs(adjoint.in_cells(mesh.cells))
    return float(of_cells.sum() + CAUTION * effect)


def cut_off(fields: Fields, adjoint: Adjoint) -> float | None:
    """The effect of cutting off an endless body. A field that fades has more energy just inside than all beyond."""
    mesh, outer = fields.problem.mesh, fields.problem.mesh.outer
    if outer is None:
        return None
    effect = abs(adjoint.scale) * np.sqrt(fields.primal.energy[outer] * adjoint.pair.energy[outer]).sum()
    # What is supplied out there, and reaches the goal, has no end either.
    supplied = fields.problem.conditions.linear.flux * mesh.faces.area
    if supplied.any():
        far = np.flatnonzero(np.isin(mesh.faces.cell, outer))
        effect += np.abs(supplied[far] * adjoint.on_faces(far)).sum()
    if fields.watts is not None and fields.watts[outer].any():
        effect += np.abs(fields.watts[outer] * adjoint.in_cells(outer)).sum()
    return CAUTION * float(effect)
