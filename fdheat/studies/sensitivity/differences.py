"""Derivatives by any input, from solves at nearby values."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

# Where the case refuses a step, or bends too much within it, the step is divided by the first figure, so many times.
_SHRINKING, _MOST_SHRINKINGS = 4.0, 6
# A smaller step is tried if the formula's own error is this many times what the solves' bars add.
_WORTH_SHRINKING = 4.0


class _Difference(NamedTuple):
    value: float
    of_formula: float  # the error of the difference formula
    of_solves: float

    @property
    def error(self) -> float:
        return self.of_formula + self.of_solves


def _slope(offsets: Sequence[int], values: Sequence[Estimate]) -> Estimate:
    """At 0, of the polynomial through the values."""
    weights = np.linalg.inv(np.vander(offsets, increasing=True))[1]
    return sum((value * float(weight) for weight, value in zip(weights, values, strict=True)), Estimate(0.0, 0.0))


def _central(at: Callable[[int], Estimate]) -> _Difference:
    """Of fourth order. Its error is taken to be that of the second order, and half of any kink."""
    fine, coarse = (_slope(offsets, [*map(at, offsets)]) for offsets in ((-2, -1, 1, 2), (-1, 1)))
    # The second difference over the step is proportional to that step if the result is smooth, and constant at a kink.
    near, far = ((float(at(n)) - 2 * float(at(0)) + float(at(-n))) / n for n in (1, 2))
    kink = abs(2 * near - far)
    return _Difference(float(fine), abs(float(fine) - float(coarse)) + kink / 2, fine.error or 0.0)


def _one_sided(at: Callable[[int], Estimate], side: int) -> _Difference:
    """Of third order, where the input may move only one way."""
    offsets = [side * n for n in range(4)]
    fine, coarse = (_slope(some, [*map(at, some)]) for some in (offsets, offsets[:-1]))
    return _Difference(float(fine), abs(float(fine) - float(coarse)), fine.error or 0.0)


def by_differences(result_at: Callable[[float], Estimate], step: float) -> Estimate:
    """The derivative at 0. `result_at` is given a change of the input, and raises CaseError if it cannot be solved."""
    result_at = cache(result_at)
    found: list[Estimate] = []
    for _ in range(_MOST_SHRINKINGS + 1):
        difference = _over(result_at, step)
        if isinstance(difference, _Difference):
            found.append(Estimate(difference.value / step, difference.error / step))
            if difference.of_formula <= _WORTH_SHRINKING * difference.of_solves:
                break
        step /= _SHRINKING
    if not found:
        assert isinstance(difference, CaseError)
        raise difference
    return min(found, key=lambda estimate: estimate.error or 0.0)


def _over(result_at: Callable[[float], Estimate], step: float) -> _Difference | CaseError:
    """For each step, and not for each unit of the input."""

    def at(steps: int) -> Estimate:
        return result_at(steps * step)

    try:
        return _central(at)
    except CaseError as error:
        refusal = error
    for side in (1, -1):
        try:
            return _one_sided(at, side)
        except CaseError:
            continue
    return refusal
