"""Conjugate gradients with semi-coarsening multigrid, for any five-point grid of conductances."""

from dataclasses import dataclass

from fdheat.support.arrays import Array

from . import stencils, threads
from .cg import conjugate_gradients
from .coarsening import coarsen
from .memory import borrow
from .threads import cuts, share

_DOWN, _UP = True, False


@dataclass(frozen=True)
class _GridLevel:
    across: Array
    factors: Array
    # Room for the next level's problem.
    coarse_load: Array
    coarse_x: Array

    def sweep(self, down: bool, load: Array, x: Array) -> None:
        """Down: relax even rows, relax odd rows, restrict. Up: correct, relax odd rows, relax even rows."""
        pairs, arguments = (
            (len(x) + 1) // 2,
            (down, self.across, self.factors, load, x, self.coarse_load, self.coarse_x),
        )
        if x.size < threads.NODES_PER_THREAD:  # on a small level, sharing out would cost as much as the sweep
            stencils.sweep(0, pairs, False, *arguments)
            return
        share(stencils.sweep, pairs, x.size, False, *arguments)
        for seam in cuts(pairs, x.size)[1:-1]:
            stencils.sweep(seam - 1, seam + 1, True, *arguments)


class Multigrid:
    """`conductance[axis, i, j]` links node (i, j) to the next along that axis; `anchor` links it to ground."""

    def __init__(self, conductance: Array, anchor: Array) -> None:
        across, along = conductance[:1], conductance[1]
        self._operator = across, along, anchor
        self._shape = anchor.shape
        self._levels: list[_GridLevel] = []
        rows, columns = anchor.shape
        memory = borrow(self, (11 * rows + 7 * rows.bit_length()) * columns).reshape(-1, columns)
        self._scratch, memory = memory[: 2 * rows].reshape(2, -1), memory[2 * rows :]
        while True:
            rows, columns = anchor.shape
            half = (rows + 1) // 2 if rows > 1 else 0
            own, coarser, memory = memory[: 2 * rows], memory[2 * rows :][: 5 * half], memory[2 * rows + 5 * half :]
            factors, blocks = own.reshape(2, rows, columns), coarser.reshape(5, half, columns)
            share(stencils.factorise, rows, anchor.size, across, along, anchor, factors)
            coarse = blocks[:3], blocks[3], blocks[4]
            share(coarsen, half, anchor.size, across, along, anchor, factors, *coarse)
            # Once factored, the coarse `along` and `anchor` are spent: their memory holds the coarse vectors.
            self._levels.append(_GridLevel(across, factors, coarse[1], coarse[2]))
            if rows == 1:
                break
            across, along, anchor = coarse

    def _cycle(self, depth: int, load: Array, x: Array) -> None:
        level = self._levels[depth]
        if len(x) == 1:
            stencils.relax(0, 1, 0, True, level.across, level.factors, load, x)
            return
        level.sweep(_DOWN, load, x)
        self._cycle(depth + 1, level.coarse_load, level.coarse_x)
        level.sweep(_UP, load, x)

    def precondition(self, residual: Array, out: Array) -> None:
        self._cycle(0, residual.reshape(self._shape), out.reshape(self._shape))

    def multiply(self, vector: Array, out: Array) -> float:
        shape = self._shape
        return share(stencils.multiply, shape[0], out.size, *self._operator, vector.reshape(shape), out.reshape(shape))

    def solve(self, load: Array, reduction: float) -> tuple[Array, int]:
        return conjugate_gradients(self, load, reduction, scratch=self._scratch)
