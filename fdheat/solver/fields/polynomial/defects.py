"""What higher degrees leave out: remainders of the data, k(T), and quadrature (docs/method.md, "Estimated terms")."""

import numpy as np

from fdheat.solver.fields.base import Defects, Remainder
from fdheat.solver.fields.conductivity import SLOW_CONVERGENCE, UNRESOLVED_K
from fdheat.solver.fields.problem import Problem
from fdheat.solver.fields.remainders import add_in_cells, add_on_faces
from fdheat.support.arrays import Array, ratio

from .cells import Cells

# A remainder is a polynomial in the source times r, so on the axis its density goes as 1/r. For Legendre's polynomial
# of degree p, the temperature there then moves about 1.7 p times as far as in a plane.
_AXIS_SWING_PER_DEGREE = 2.0


def conductivities(problem: Problem, cells: Cells, temperature: Array | None) -> Array:
    """(2, cells, samples or 1), at temperatures given for each sample, or else the usual ones."""
    k = problem.conductivities.usual[[0, -1]][:, cells.mesh.cells, None]
    if temperature is None or not problem.conductivities.varies:
        return k
    k = np.repeat(k, temperature.shape[1], axis=2)
    for law in problem.conductivities.laws:
        own = cells.of_mesh_cell[law.cells]
        kelvin = temperature[own] + problem.datum
        reach = np.ptp(kelvin, axis=1, keepdims=True) / (2 * len(cells.element.t))
        rows = slice(None) if len(problem.conductivities.usual) == 1 else law.row
        k[rows, own] = law.near(kelvin, reach)
    return k


def k_error(problem: Problem, cells: Cells, k: Array, temperature: Array, oscillation: Array) -> Array:
    """For each cell, the relative error of the frozen `k`: from the iteration, the temperature and the quadrature."""
    element = cells.element

    def relative(change: Array) -> Array:
        return ((np.abs(change) / k).max(axis=0) @ element.weights) / element.weights.sum()

    settled = conductivities(problem, cells, temperature)
    # The error of the temperature is nearly orthogonal to all that is smooth, so little of it has an effect.
    shift = (oscillation / cells.degrees.min(axis=0) ** 2)[:, None]
    shifted = conductivities(problem, cells, temperature + shift)
    on_square = k.reshape(2, cells.count, len(element.t), -1)
    top = element.top_modes[-1] * np.sqrt(element.side_weights)
    highest = (np.abs(on_square @ top) + np.abs(top @ on_square)) @ element.side_weights
    unresolved = UNRESOLVED_K * (highest / k.mean(axis=2)).max(axis=0)
    return SLOW_CONVERGENCE * relative(settled - k) + relative(shifted - settled) + unresolved


def missed_share(cells: Cells) -> Array:
    """For each cell, the part of its gap that the Gauss rule can have missed of 1/r (docs/method.md, equation 9)."""
    radii = cells.sides.corners[..., 0]
    on_axis = np.count_nonzero(radii == 0, axis=1)
    low, high = np.where(radii == 0, np.inf, radii).min(axis=1), radii.max(axis=1)
    x = ratio(high + low, high - low) + np.where(high == low, np.inf, 0.0)
    # The rule has degree 2n - 1. The squared flux takes 2p of that, and a collapsed triangle up to two more.
    spare_degrees = 2 * (len(cells.element.t) - cells.element.degree) - 3
    with np.errstate(over="ignore"):
        chebyshev = np.cosh((spare_degrees + 1) * np.arccosh(x))
    return np.where(on_axis == 2, 0.0, 2 / np.maximum(chebyshev - 1, 1e-12))


def distortion(cells: Cells) -> Array:
    """For each cell, how far its mapping is from a straight one's: the relative spread of its area, and its turn."""
    assert cells.sides.turns is not None
    spread = np.ptp(cells.areas, axis=1) / (cells.areas.max(axis=1) + cells.areas.min(axis=1))
    # An arc that turns through θ tilts against its chord by θ/2 at the ends, and by θ/4 on average.
    return np.maximum(spread, np.abs(cells.sides.turns).max(axis=1) / 4)


def add_data(
    defects: Defects, cells: Cells, metric: Array, films: Array, remainders: list[tuple[Remainder, Array]]
) -> None:
    """`films` has each face's conductance to its fluid."""
    mesh, element = cells.mesh, cells.element
    conductance = (metric**2).sum(axis=1).mean(axis=2).T * element.weights.sum()
    # A triangle's longest side can have twice the resistance of either axis of its reference cell.
    resistance = 1 / conductance if mesh.axes > 1 else 2 / conductance.min(axis=0, keepdims=True)
    for remainder, spread in remainders:
        if remainder.kind == "source":
            own = cells.of_mesh_cell[remainder.items]
            on_axis = mesh.radial & (cells.sides.corners[own, :, 0] == 0).any(axis=1)
            swing_factor = np.where(on_axis, _AXIS_SWING_PER_DEGREE * element.degree, 1.0)
            waves = np.pi * max(element.source_degree, 1)
            add_in_cells(defects, mesh, remainder, spread, resistance[:, own], waves, swing_factor)
        else:
            own = cells.of_mesh_cell[mesh.faces.cell[remainder.items]]
            waves = np.pi * cells.degrees[:, own].min(axis=0)
            along = resistance[:, own].max(axis=0) / waves**2
            spreading = 1 / np.sqrt(conductance[:, own].prod(axis=0)) / waves
            add_on_faces(defects, mesh, remainder, spread, along, spreading, films[remainder.items])
