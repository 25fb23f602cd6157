"""Preconditioned conjugate gradients."""

from typing import Protocol

import numpy as np

from fdheat.support.arrays import Array

from .jit import kernel
from .threads import share

# With a working multigrid it takes about ten.
_MOST_ITERATIONS = 100


class System(Protocol):
    """A symmetric positive definite system with its preconditioner. Vectors are flat."""

    def multiply(self, vector: Array, out: Array) -> float:
        """Fill `out` with A @ vector and return vector @ out."""

    def precondition(self, residual: Array, out: Array) -> None: ...


@kernel
def dot(start: int, stop: int, first: Array, second: Array) -> float:
    first, second = first[start:stop], second[start:stop]
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


def inner(first: Array, second: Array) -> float:
    """The sum of the products of two arrays of any shape, on one thread."""
    return dot(0, first.size, first.ravel(), second.ravel())


@kernel
def advance(start: int, stop: int, step: float, product: Array, residual: Array) -> float:
    """residual -= step * product. Returns its squared norm."""
    product, residual = product[start:stop], residual[start:stop]
    total = 0.0
    for i in range(residual.size):
        residual[i] -= step * product[i]
        total += residual[i] * residual[i]
    return total


@kernel
def turn(start: int, stop: int, step: float, keep: float, guess: Array, direction: Array, solution: Array) -> None:
    """Take the last step along `direction`, then turn it: one pass over it serves both."""
    guess, direction, solution = guess[start:stop], direction[start:stop], solution[start:stop]
    if keep == 0 and step == 0:  # the first direction: there is nothing to read yet
        for i in range(direction.size):
            direction[i] = guess[i]
        return
    for i in range(direction.size):
        solution[i] += step * direction[i]
        direction[i] = guess[i] + keep * direction[i]


def conjugate_gradients(
    system: System, residual: Array, reduction: float, scratch: Array | None = None
) -> tuple[Array, int]:
    """Solve until the residual's norm has fallen by `reduction`. `residual` is overwritten.

    Returns the solution and the iterations taken. The caller judges the residual that is left.
    """
    size = residual.size
    direction, work = np.empty((2, size)) if scratch is None else scratch
    solution = np.zeros(size)
    remaining = share(dot, size, size, residual, residual)
    goal = remaining * reduction**2
    step, previous, iterations = 0.0, np.inf, 0
    while remaining > goal and iterations < _MOST_ITERATIONS:
        system.precondition(residual, work)
        energy = share(dot, size, size, residual, work)
        if not 0 < energy < np.inf:
            break
        share(turn, size, size, step, energy / previous, work, direction, solution)
        curvature = system.multiply(direction, work)
        if not 0 < curvature < np.inf:
            return solution, iterations
        step, previous = energy / curvature, energy
        remaining = share(advance, size, size, step, work, residual)
        iterations += 1
    if step:
        share(advance, size, size, -step, direction, solution)
    return solution, iterations
