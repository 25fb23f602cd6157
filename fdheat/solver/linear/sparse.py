"""Networks that are solved by SciPy's factorisation, since it fills in little."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from fdheat.support.arrays import Array, scatter

from .cg import conjugate_gradients
from .jit import kernel


@kernel
def multiply(first: Array, second: Array, conductance: Array, anchor: Array, x: Array, out: Array) -> float:
    """The product, summed as flows. Returns x @ out."""
    total = 0.0
    for node in range(x.size):
        out[node] = anchor[node] * x[node]
        total += out[node] * x[node]
    for link in range(first.size):
        drop = x[first[link]] - x[second[link]]
        out[first[link]] += conductance[link] * drop
        out[second[link]] -= conductance[link] * drop
        total += conductance[link] * drop * drop
    return total


def assemble(first: Array, second: Array, conductance: Array, anchor: Array) -> Any:
    """The network's matrix. A node with no links gets a 1 on the diagonal."""
    size, used = anchor.size, conductance != 0
    first, second, conductance = first[used], second[used], conductance[used]
    diagonal = anchor + scatter(first, conductance, size) + scatter(second, conductance, size)
    # The few extra units of round-off keep the pivots positive where the anchors vanish beside the links.
    diagonal = np.where(diagonal > 0, diagonal * (1 + 1e-15), 1.0)
    nodes = np.arange(size)
    rows, columns = (np.concatenate([a, b, nodes], dtype=np.int32) for a, b in [(first, second), (second, first)])
    return scipy.sparse.csr_array((np.concatenate([-conductance, -conductance, diagonal]), (rows, columns)))


@kernel
def substitute(starts: Array, rows: Array, lower: Array, pivots: Array, x: Array) -> None:
    """Overwrite x with the solution of L D Lᵀ y = x. L is stored by columns, without its diagonal of ones."""
    for column in range(x.size):
        value = x[column]
        for entry in range(starts[column], starts[column + 1]):
            x[rows[entry]] -= lower[entry] * value
    for column in range(x.size - 1, -1, -1):
        value = x[column] / pivots[column]
        for entry in range(starts[column], starts[column + 1]):
            value -= lower[entry] * x[rows[entry]]
        x[column] = value


class Factorisation:
    """The factors of a symmetric positive definite matrix.

    They are copied out of SuperLU at once: SciPy frees its memory only in the thread that asked for it, and a
    factor that was dropped in another would be lost for good.
    """

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse.linalg import splu

        options = {"SymmetricMode": True}
        factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=2, options=options)
        lower = factors.L
        self._order, pivots = factors.perm_c.copy(), factors.U.diagonal()
        below = lower.indices != np.repeat(np.arange(len(pivots), dtype=np.int32), np.diff(lower.indptr))
        starts = lower.indptr - np.arange(len(pivots) + 1)
        self._factors = starts.astype(np.uint64), lower.indices[below].astype(np.uint32), lower.data[below], pivots

    def __call__(self, load: Array) -> Array:
        x = np.empty(load.size)
        x[self._order] = load.ravel()
        substitute(*self._factors, x)
        return x[self._order]


class Sparse:
    def __init__(self, first: Array, second: Array, conductance: Array, anchor: Array, similar: object = None) -> None:
        self._operator = (
            np.ascontiguousarray(first, np.int64),
            np.ascontiguousarray(second, np.int64),
            conductance,
            anchor,
        )
        self._inverse: Callable[[Array], Array]
        self._made_for: tuple[Array, Array]
        if isinstance(similar, Sparse) and similar._serves(conductance, anchor):
            self._inverse, self._made_for = similar._inverse, similar._made_for
        else:
            self._inverse = Factorisation(assemble(*self._operator))
            self._made_for = conductance, anchor

    def _serves(self, conductance: Array, anchor: Array) -> bool:
        """Whether the preconditioner is close enough for CG to make up the rest in a few steps."""
        pairs = zip(self._made_for, (conductance, anchor), strict=True)
        return all(old.shape == new.shape and (np.abs(new - old) <= 0.5 * np.abs(old)).all() for old, new in pairs)

    def precondition(self, residual: Array, out: Array) -> None:
        out[:] = self._inverse(residual)

    def multiply(self, vector: Array, out: Array) -> float:
        return multiply(*self._operator, vector, out)

    def solve(self, load: Array, reduction: float) -> tuple[Array, int]:
        return conjugate_gradients(self, load, reduction)
