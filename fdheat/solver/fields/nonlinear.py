"""The one loop for radiation, k(T) and data that depend on T, whatever the mesh and the degree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdheat.case.quantities.functions import of_temperature
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Place

from .problem import Problem

# Smooth cases settle within twenty. One that needs this many has no steady state, or jumps between two.
_MOST_ITERATIONS = 300
# On a gentle k(T), mixing settles within the first figure. Relaxation is slower, but copes with a steep one.
_MOST_MIXED, _MOST_RELAXED = 40, 600
# A relaxed step is halved when it turns back, and otherwise lengthened by this factor. More would oscillate for ever.
_LENGTHENING = 1.15
# It grows beyond the plain step only while that keeps this part of its size, and to at most the second figure.
_CREEPING, _LONGEST_STEP = 0.7, 1e3
# Iterates that are mixed. More make the least-squares problem ill conditioned, and fewer converge slower.
_HISTORY = 6
# Past this many kelvin the iteration has run away.
HOTTEST_KELVIN = 1e9
# A step may not take a temperature below this part of what it was, so that none passes absolute zero.
_DEEPEST_FALL = 1 / 8
# Where data depend on T, a step may change the temperatures by this part of their span, or of the second figure in
# kelvin. The body then warms up as it would in time. A bolder step could leap over the stable state.
_BOLDEST_CHANGE, _SMALLEST_SPAN = 0.3, 1.0
# How many plain steps mixing may go beyond the temperatures that have been seen. Near runaway those steps are short.
_REACH, _REACH_WITH_FEEDBACK = 1, 100
# Until the very end, only this part of the mixing is taken. Near runaway an unstable state lies just beyond.
_TRUSTED_MIXING = 0.7
# The gain is found from this many disturbances, each this part of the span.
_DISTURBANCES, _DISTURBANCE_SIZE = 8, 1e-3

# Solves the problem frozen at the given temperatures. It is told if they are a mere first guess.
FrozenSolve = Callable[[Array, bool], Array]


class Runaway(CaseError):
    """There is no stable steady state."""


class Settled(NamedTuple):
    temperature: Array
    converged: bool
    gain: float = 0.0  # the largest part of a disturbance that comes back in one step


class _Anderson:
    """Mixes the last few iterates so as to cancel their residuals: plain iteration on k(T) can oscillate."""

    def __init__(self, reach: float) -> None:
        self._history: list[tuple[Array, Array]] = []
        self._best, self._damping, self._misses, self._reach = np.inf, 1.0, 0, reach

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
        beyond = self._reach * size
        return np.clip(mixed, min(current.min(), solved.min()) - beyond, max(current.max(), solved.max()) + beyond)


def _gain(step: FrozenSolve, temperature: Array, size: float) -> float:
    """The largest real part among the eigenvalues of a step's derivative, by Arnoldi's method."""
    unmoved = step(temperature, False)
    basis, projected = [np.full(temperature.size, temperature.size**-0.5)], np.zeros((_DISTURBANCES + 1, _DISTURBANCES))
    for column in range(_DISTURBANCES):
        scale = size / np.abs(basis[-1]).max()
        response = (step(temperature + scale * basis[-1], False) - unmoved) / scale
        for row, vector in enumerate(basis):
            projected[row, column] = vector @ response
            response = response - projected[row, column] * vector
        projected[column + 1, column] = length = np.linalg.norm(response)
        if not length > _DISTURBANCE_SIZE * 1e-3:  # what is left is the noise of the differences
            break
        basis.append(response / length)
    return float(np.linalg.eigvals(projected[: column + 1, : column + 1]).real.max())


def runaway(model: Model) -> Runaway:
    places: list[Place] = [(*medium.place, "source") for medium in model.solids if of_temperature(medium.source)]
    places += [boundary.place for boundary in model.boundaries if boundary.of_temperature]
    return Runaway(
        "there is no stable steady state: as the body warms, it gains heat faster than it loses it (thermal runaway)",
        places[0] if places else (),
    )


def _warm_up(problem: Problem, step: FrozenSolve, temperature: Array, accuracy: float) -> Settled:
    """For data that depend on T. It ends at the stable state that the body would reach from `temperature`."""
    datum, mixer, rising = problem.datum, _Anderson(_REACH_WITH_FEEDBACK), False
    for _ in range(_MOST_ITERATIONS):
        solved, span = step(temperature, False), problem.span(temperature)
        change = solved - temperature
        size, boldest = float(np.abs(change).max()), _BOLDEST_CHANGE * max(span, _SMALLEST_SPAN)
        if not size < np.inf or temperature.max() >= HOTTEST_KELVIN:
            raise runaway(problem.model)
        if _is_settled(problem, change, temperature, accuracy):
            if (state := _stable(problem, step, Settled(solved, True))).converged:
                return state
            change, mixer = np.full(change.size, boldest), _Anderson(_REACH_WITH_FEEDBACK)  # it would not stay here
        else:
            mixed = mixer.next(temperature, solved) - temperature
            if size > _DISTURBANCE_SIZE**2 * span:
                mixed = change + _TRUSTED_MIXING * (mixed - change)
            if mixed @ change > 0:
                change = mixed
            else:
                # Mixing that goes against the step is heading for an unstable state. The body moves the other way.
                # A fresh mixer starts with plain steps, which smooth what this long one leaves rough.
                change, mixer = change * max(np.abs(mixed).max() / size, 1.0), _Anderson(_REACH_WITH_FEEDBACK)
        rising = change.sum() > 0 and size > _DISTURBANCE_SIZE * span
        temperature = np.maximum(temperature + change * min(boldest / np.abs(change).max(), 1.0), -datum)
    if rising and _gain(step, temperature, _DISTURBANCE_SIZE * span) >= 1:
        raise runaway(problem.model)
    return Settled(temperature, False)


def first_guess(problem: Problem, generated: float) -> float:
    """One temperature to start from. `generated` is in watts."""
    return (
        problem.conditions.range[0] if problem.model.of_temperature else problem.conditions.hottest_plausible(generated)
    )


def _is_settled(problem: Problem, change: Array, temperature: Array, accuracy: float) -> bool:
    return bool(np.abs(change).max() <= accuracy * problem.span(temperature) + 1e-14 * problem.datum)


def _mix(problem: Problem, step: FrozenSolve, temperature: Array, guessed: bool, accuracy: float) -> Settled:
    """For radiation and k(T). It is quick wherever k changes gently."""
    datum, mixer = problem.datum, _Anderson(_REACH)
    for _ in range(_MOST_MIXED if problem.conductivities.varies else _MOST_ITERATIONS):
        solved = step(temperature, guessed)
        if not np.abs(solved).max() < np.inf:
            break
        if not guessed and _is_settled(problem, solved - temperature, solved, accuracy):
            return Settled(solved, True)
        if temperature.max() >= HOTTEST_KELVIN:
            break
        if not guessed:
            solved = np.minimum(solved, 2 * temperature.max() + datum + 1.0)  # no step doubles the hottest
            solved = np.maximum(solved, _DEEPEST_FALL * (temperature + datum) - datum)
            if problem.conductivities.varies:
                solved = mixer.next(temperature, solved)
        temperature, guessed = np.maximum(solved, -datum), False
    return Settled(temperature, False)


def _stepped(problem: Problem, in_laws: list[Array], temperature: Array, change: Array, farthest: float) -> Array:
    """After a step that follows Kirchhoff's transform wherever k varies."""
    datum, moved = problem.datum, temperature + change
    for law, own in zip(problem.conductivities.laws, in_laws, strict=True):
        moved[own] = law.stepped(temperature[own] + datum, change[own], farthest) - datum
    return np.maximum(moved, -datum)


def _relax(problem: Problem, step: FrozenSolve, in_laws: list[Array], start: Array, accuracy: float) -> Settled:
    """For a law of T that is too steep to mix. Each temperature has its own length of step.

    From an even start, Kirchhoff's transform makes the first step exact for a given heat through one material.
    """
    change = step(start, False) - start
    tried = [_stepped(problem, in_laws, start, change, farthest) for farthest in (1.0, _LONGEST_STEP)]
    temperature = min(tried, key=lambda first: np.abs(step(first, False) - first).max())
    length, last = np.ones(start.size), np.zeros(start.size)
    for _ in range(_MOST_RELAXED):
        change = step(temperature, False) - temperature
        if not np.abs(change).max() < np.inf:
            break
        # Where steps have to be long, as much is left to go as such a step would cover.
        if _is_settled(problem, change * np.maximum(length, 1.0), temperature, accuracy):
            return Settled(temperature, bool(temperature.max() < HOTTEST_KELVIN))
        creeping = np.abs(change) > _CREEPING * np.abs(last)
        longer = np.minimum(length * _LENGTHENING, np.where(creeping, _LONGEST_STEP, np.maximum(length, 1.0)))
        length, last = np.where(change * last < 0, np.minimum(length / 2, 1.0), longer), change
        temperature = _stepped(problem, in_laws, temperature, length * change, 1.0)
    return Settled(temperature, False)


def _stable(problem: Problem, step: FrozenSolve, state: Settled) -> Settled:
    """With its gain. A state that the body would leave does not count as settled."""
    if not state.converged:
        return state
    size = _DISTURBANCE_SIZE * max(problem.span(state.temperature), 1e-6 * problem.datum)
    gain = _gain(step, state.temperature, size)
    return Settled(state.temperature, gain < 1, gain)


@np.errstate(invalid="ignore", over="ignore")  # a step that overflows is noticed, and ends its method
def settle(
    problem: Problem, step: FrozenSolve, start: Array, guessed: bool, accuracy: float, in_laws: list[Array]
) -> Settled:
    """Iterate until the temperatures change by less than `accuracy` times their span.

    `guessed` is true if `start` is not an earlier solution. `in_laws` indexes the temperatures under each law k(T).
    """
    if problem.model.of_temperature:
        warmed = _warm_up(problem, step, start, accuracy)
        return warmed if warmed.converged else _stable(problem, step, _relax(problem, step, in_laws, start, accuracy))
    mixed = _mix(problem, step, start, guessed, accuracy)
    if mixed.converged or not problem.conductivities.varies:
        return mixed
    even = start if guessed else np.full(start.size, first_guess(problem, 0.0))
    return _relax(problem, step, in_laws, even, accuracy)
