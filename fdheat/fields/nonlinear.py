"""The one loop for radiation and k(T), whatever the mesh and the degree."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .problem import Problem

# Smooth cases settle within twenty. One that needs this many has no steady state, or jumps between two.
_MOST_ITERATIONS = 300
# Iterates that are mixed. More make the least-squares problem ill conditioned, and fewer converge slower.
_HISTORY = 6
# Past this many kelvin the iteration has run away.
_HOTTEST = 1e9
# A step may not take a temperature below this part of what it was, so that none passes absolute zero.
_DEEPEST_FALL = 1 / 8

# Solves the problem frozen at the given temperatures. It is told if they are a mere first guess.
Step = Callable[[Array, bool], Array]


class _Anderson:
    """Mixes the last few iterates so as to cancel their residuals: plain iteration on k(T) can oscillate."""

    def __init__(self) -> None:
        self._history: list[tuple[Array, Array]] = []
        self._best, self._damping, self._misses = np.inf, 1.0, 0

    def next(self, current: Array, solved: Array) -> Array:
        step = solved - current
        size = float(np.abs(step).max())
        self._misses = 0 if size < self._best else self._misses + 1
        self._best = min(self._best, size)
        if self._misses > _HISTORY:
            self._history, self._best, self._misses = [], np.inf, 0
            self._damping = self._damping / 2 if self._damping > 0.1 else 1.0
        self._history = [*self._history[-_HISTORY:], (current + self._damping * step, step)]
        if len(self._history) < 3:
            return self._history[-1][0]
        targets, steps = (np.diff(column, axis=0) for column in zip(*self._history, strict=True))
        mixed = self._history[-1][0] - np.linalg.lstsq(steps.T, step, rcond=1e-10)[0] @ targets
        # Extrapolation is not trusted beyond the temperatures that have been seen.
        return np.clip(mixed, min(current.min(), solved.min()) - size, max(current.max(), solved.max()) + size)


def settle(problem: Problem, step: Step, start: Array, guessed: bool, accuracy: float) -> tuple[Array, bool]:
    """Iterate until the temperatures change by less than `accuracy` times their span. Also returns whether they did.

    `guessed` is true if `start` is not an earlier solution.
    """
    datum, temperature, mixer = problem.datum, start, _Anderson()
    for _ in range(_MOST_ITERATIONS):
        solved = step(temperature, guessed)
        if not np.abs(solved).max() < np.inf:
            break
        if not guessed and np.abs(solved - temperature).max() <= accuracy * problem.span(solved) + 1e-14 * datum:
            return solved, True
        if temperature.max() >= _HOTTEST:
            break
        if not guessed:
            solved = np.minimum(solved, 2 * temperature.max() + datum + 1.0)  # no step doubles the hottest
            solved = np.maximum(solved, _DEEPEST_FALL * (temperature + datum) - datum)
            if problem.conductivities.varies:
                solved = mixer.next(temperature, solved)
        temperature, guessed = np.maximum(solved, -datum), False
    return temperature, False
