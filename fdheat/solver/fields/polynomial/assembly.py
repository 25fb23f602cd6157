"""What the systems for the temperature and for the stream function have in common."""

from typing import NamedTuple

import numpy as np

from fdheat.solver.linear.frontal import Matrices
from fdheat.support.arrays import EPSILON, Array

from .element import Element
from .kernels import apply_energy, in_energy_coordinates

# Matrices are formed for about this many numbers at a time, which stay in the processor's cache.
_CHUNK = 2**17
# A solve is repeated on its own residual until its error should be below this, or this many times.
_ROUND_OFF_WANTED, _MOST_PASSES = 1e-9, 8


class Loads(NamedTuple):
    """The data of several problems. Each array has the problem as its first axis."""

    reference: Array  # (faces, samples): the temperature that holds a face, or that its film leads to
    held: Array  # (faces, degree + 1): the same as coefficients, where it holds the face
    supplied: Array  # (faces, samples): the heat that a given flux brings in at each
    sources: Array | None  # (cells, modes): the first is the cell's power
    at_points: Array | None = None  # (cells, shape functions): point loads, which only the temperature can take


def cell_matrices(element: Element, table: str, metric: Array, changed: Array, spare: int = 0) -> Matrices:
    """The energy products of each cell's "gradients" or "curls". `spare` more elements follow, with zeros.

    A cell whose metric is even shares the reference cell's three tables. The others get one of their own, and so do the
    cells in `changed`, to which more will be added.
    """
    size, count, shared = element.size, len(metric), element.products[table]
    first = metric[..., 0]
    weights = (first.transpose(0, 2, 1) @ first).reshape(count, 4)[:, [0, 3, 1]]
    uneven = (metric != metric[..., :1]).any(axis=(1, 2, 3)) if metric.shape[3] > 1 else np.zeros(count, bool)
    plain = np.zeros(count, bool)
    plain[changed] = True
    plain, uneven = np.flatnonzero(plain & ~uneven), np.flatnonzero(uneven)
    owners = np.concatenate([plain, uneven, count + np.arange(spare)])

    tables = np.empty((3 + owners.size, size, size))
    tables[:3], tables[len(tables) - spare :] = shared, 0.0
    np.matmul(weights[plain], shared.reshape(3, -1), out=tables[3 : 3 + plain.size].reshape(plain.size, size**2))
    vectors = getattr(element, table)
    chunk = max(_CHUNK // vectors.size, 1)
    for start in range(0, uneven.size, chunk):
        cells = uneven[start : start + chunk]
        scaled = np.empty((len(cells), *vectors.shape))
        in_energy_coordinates(metric, cells, vectors, scaled)
        np.matmul(scaled, scaled.transpose(0, 2, 1), out=tables[3 + plain.size + start :][: len(cells)])

    terms, all_weights = np.empty((count + spare, 3), np.int64), np.empty((count + spare, 3))
    terms[:], all_weights[:count] = (0, 1, 2), weights
    terms[owners], all_weights[owners] = 3 + np.arange(owners.size)[:, None], (1.0, 0.0, 0.0)
    return Matrices(tables, terms, all_weights)


def add_side_matrices(matrices: Matrices, places: Array, weights: Array, table: Array) -> None:
    """Add the products of a table's rows under `weights` (sides, samples). `places` are from `Cells.on_sides`."""
    size = matrices.tables.shape[1]
    cell, local = np.divmod(places, size)
    entries = (matrices.terms[cell, 0] * size + local)[:, :, None] * size + local[:, None]
    np.add.at(matrices.tables.reshape(-1), entries.ravel(), ((weights[:, None] * table) @ table.T).ravel())


def add_side_loads(loads: Array, places: Array, amounts: Array) -> None:
    """`amounts` is (problems, sides, degree + 1)."""
    entries = np.arange(0, loads.size, loads[0].size)[:, None, None] + places
    np.add.at(loads.reshape(-1), entries.ravel(), amounts.ravel())


def at_samples(coefficients: Array, table: Array) -> Array:
    """(problems, cells, 2, samples): the vector field with these coefficients."""
    return (coefficients.reshape(-1, len(table)) @ table).reshape(*coefficients.shape[:2], 2, -1)


def energy_slope(field: Array, metric: Array, table: Array) -> Array:
    """The slope of half a field's energy by each coefficient. `field` is overwritten.

    It is taken from the field and not from the matrices, so that it keeps its digits in thin or metal cells.
    """
    apply_energy(metric, field)
    return (field.reshape(-1, table.shape[1]) @ table.T).reshape(*field.shape[:2], -1)


def passes_for(condition: float) -> int:
    """Each pass multiplies the error by about the condition times the precision."""
    gain = min(10 * max(condition, 1.0) * EPSILON, 0.5)  # a system with no unknowns has the condition 0
    return min(int(np.log(_ROUND_OFF_WANTED) / np.log(gain)) + 1, _MOST_PASSES)
