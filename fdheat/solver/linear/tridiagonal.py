"""Direct solve of a chain of conductances."""

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel


@kernel
def solve_chain(conductance: Array, anchor: Array, load: Array, out: Array) -> None:
    """Node i is linked to i + 1 by conductance[i] (the last is zero) and to ground by anchor[i].

    The elimination folds the chain into one conductance to ground. It never subtracts, so any contrast is safe.
    """
    passed_on = np.empty(out.size)
    to_ground = carried = 0.0
    for i in range(out.size):
        to_ground += anchor[i]
        carried += load[i]
        pivot = to_ground + conductance[i]
        inverse = 1.0 / pivot if pivot > 0 else 0.0
        passed_on[i] = conductance[i] * inverse
        out[i] = carried * inverse
        to_ground *= passed_on[i]
        carried *= passed_on[i]
    for i in range(out.size - 2, -1, -1):
        out[i] += passed_on[i] * out[i + 1]


class Chain:
    def __init__(self, conductance: Array, anchor: Array) -> None:
        self._conductance, self._anchor = conductance, anchor

    def solve(self, load: Array, reduction: float) -> tuple[Array, int]:
        solution = np.empty(load.size)
        solve_chain(self._conductance, self._anchor, load, solution)
        return solution, 1
