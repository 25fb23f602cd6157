"""What the systems for the temperature and for the stream function have in common."""

from typing import NamedTuple

import numpy as np

from ...arrays import EPSILON, Array
from .element import Element
from .kernels import apply_energy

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


def cell_matrices(element: Element, table: str, metric: Array, spare: int = 0) -> Array:
    """The energy products of each cell's "gradients" or "curls". `spare` matrices of zeros follow."""
    size, count = element.size, len(metric)
    matrices = np.empty((count + spare, size, size))
    matrices[count:] = 0.0
    first = metric[..., 0]
    np.matmul(
        (first.transpose(0, 2, 1) @ first).reshape(count, 4),
        element.products[table],
        out=matrices[:count].reshape(count, -1),
    )
    if metric.shape[3] > 1:
        uneven = np.flatnonzero((metric != metric[..., :1]).any(axis=(1, 2, 3)))
        vectors = getattr(element, table).reshape(size, 2, -1)
        for cells in np.array_split(uneven, uneven.size * vectors.size // _CHUNK + 1):
            m = metric[cells, None]
            scaled = (m[:, :, :, 0] * vectors[:, None, 0] + m[:, :, :, 1] * vectors[:, None, 1]).reshape(
                len(cells), size, vectors[0].size
            )
            matrices[cells] = scaled @ scaled.transpose(0, 2, 1)
    return matrices


def add_side_matrices(matrices: Array, places: Array, weights: Array, table: Array) -> None:
    """Add the products of a table's rows under `weights` (sides, samples). `places` are from `Cells.on_sides`."""
    size = matrices.shape[1]
    entries = places[:, :, None] * size + places[:, None] % size
    np.add.at(matrices.reshape(-1), entries.ravel(), ((weights[:, None] * table) @ table.T).ravel())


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
    gain = min(10 * condition * EPSILON, 0.5)
    return min(int(np.log(_ROUND_OFF_WANTED) / np.log(gain)) + 1, _MOST_PASSES)
