"""The stretches of one input over which a formula stays within a limit.

A value of the input is *inside* if |deviation| + error <= limit for all values of the other inputs.
Interpolation only says where to solve next. An end is a round number that is inside, and whose neighbour is not.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import numpy as np

from fdheat.support.arrays import Array

from .deviations import PERCENTS, Deviations
from .rounding import RoundNumbers

Stretch = tuple[float, float]
# Where the deviations are interpolated between two solved values, as parts of the way from one to the other.
_PARTS = (np.arange(256) + 0.5) / 256
# Below this part of the limit, deviations are interpolated as they are. Above it, they are taken to follow a power law.
_LINEAR_PART = 0.1
# Interpolation finds a smooth crossing in this many rounds. It crawls toward a jump, so later rounds also bisect.
_ROUNDS_OF_INTERPOLATION = 4


def _between(low: float, high: float, part: Any) -> Any:
    """In logarithms, where the two have one sign."""
    return low * (high / low) ** part if low * high > 0 else low + (high - low) * part


def _runs(is_true: Any) -> list[list[int]]:
    """The first index of each run of true values, and the first beyond it."""
    return np.flatnonzero(np.diff(is_true, prepend=False, append=False)).reshape(-1, 2).tolist()


@dataclass(frozen=True)
class Course:
    """One formula's deviations along an input, held against one limit."""

    solved: Mapping[float, Deviations]  # by the input's value, in rising order
    limit: float
    numbers: RoundNumbers

    def _is_inside(self, value: float) -> bool:
        return self.solved[value].most <= self.limit

    def _are_known(self, *values: float) -> bool:
        return all(self.solved[value].is_known.all() for value in values)

    def _interpolated(self, low: float, high: float) -> tuple[Array, Array]:
        """Sizes and errors, as (parts, points). Arsinh is linear where a sign changes, and logarithmic far out."""
        first, last, part = self.solved[low], self.solved[high], _PARTS[:, None]
        scale = _LINEAR_PART * self.limit
        scaled = (1 - part) * np.arcsinh(first.value / scale) + part * np.arcsinh(last.value / scale)
        return scale * np.abs(np.sinh(scaled)), (1 - part) * first.error + part * last.error

    def _part_to_try(self, low: float, high: float, bisect: bool) -> float | None:
        """Between two neighbours: where an end lies, or a stretch that both miss. None if neither seems to."""
        starts_inside, ends_inside = self._is_inside(low), self._is_inside(high)
        has_end = starts_inside != ends_inside
        if starts_inside and ends_inside:
            return None
        if not self._are_known(low, high):
            return 0.5 if has_end else None
        size, error = self._interpolated(low, high)
        most = (size + error).max(axis=1)
        if has_end:
            parts_inside = int((most <= self.limit).sum())
            index = parts_inside if starts_inside else len(_PARTS) - parts_inside
            return 0.5 if bisect else float(_PARTS[min(index, len(_PARTS) - 1)])
        # A steep change of sign may pass through the limits between two parts, so it is told from the signs.
        first, last = self.solved[low].value, self.solved[high].value
        is_crossing = (first * last < 0).all() and most.min() <= self.limit + np.abs(np.diff(most)).max()
        if not (most.min() <= self.limit or is_crossing):
            return None
        return 0.5 if bisect else float(_PARTS[most.argmin()])

    def _turning_point(self, values: tuple[float, float, float]) -> float | None:
        """Where the parabola through three neighbours turns, if only there it is on the other side of the limit."""
        if len(set(map(self._is_inside, values))) > 1 or not self._are_known(*values):
            return None
        low, middle, high = values
        part = np.log(middle / low) / np.log(high / low) if low * high > 0 else (middle - low) / (high - low)
        first, second, third = (self.solved[value].most for value in values)
        if (second - first) * (third - second) > 0 or first == second == third:
            return None
        # most(t) = first + slope t + bend t (t - part), for t from 0 to 1
        slope = (second - first) / part
        bend = (third - second) / (1 - part) - slope
        turn = (part - slope / bend) / 2
        is_inside = first + slope * turn + bend * turn * (turn - part) <= self.limit
        return float(_between(low, high, turn)) if is_inside != self._is_inside(middle) else None

    def values_to_solve(self, bisect: bool) -> Iterator[float]:
        values = list(self.solved)
        guesses = []
        for low, high in pairwise(values):
            part = self._part_to_try(low, high, bisect)
            if part is not None:
                guesses.append((_between(low, high, part), low, high))
        for low, middle, high in zip(values, values[1:], values[2:], strict=False):
            turn = self._turning_point((low, middle, high))
            if turn is not None:
                guesses.append((turn, low, middle) if turn < middle else (turn, middle, high))
        for guess in guesses:
            value = self.numbers.nearest_between(*guess)
            if value is not None:
                yield value

    def within(self) -> list[Stretch]:
        """Rounded inward. An end of the studied values stays as it was given."""
        values = list(self.solved)
        stretches = []
        for start, stop in _runs([self._is_inside(value) for value in values]):
            low, high = values[start], values[stop - 1]
            rounded_low = low if start == 0 else self.numbers.up(low)
            rounded_high = high if stop == len(values) else self.numbers.down(high)
            stretches.append((rounded_low, rounded_high) if rounded_low <= rounded_high else (low, high))
        return stretches

    def undecided(self) -> list[Stretch]:
        """Where the bars allow either answer, for more than a step. The ends are interpolated, and rounded outward."""
        values = list(self.solved)
        positions: list[float] = []
        is_open: list[bool] = []
        for low, high in pairwise(values):
            positions += [low, *_between(low, high, _PARTS), high]
            if not self._are_known(low, high) or (self._is_inside(low) and self._is_inside(high)):
                is_open += [False] * (len(_PARTS) + 2)
                continue
            size, error = self._interpolated(low, high)
            may_hold = (size - error).max(axis=1) <= self.limit
            is_open += [may_hold[0], *may_hold, may_hold[-1]]
        stretches = [(positions[start], positions[stop - 1]) for start, stop in _runs(is_open)] if is_open else []
        return [
            (max(self.numbers.down(low), values[0]), min(self.numbers.up(high), values[-1]))
            for low, high in stretches
            if high - low > (1 + 1e-6) * self.numbers.step(max(abs(low), abs(high)))
        ]


def courses_along(
    values: Sequence[float],
    numbers: RoundNumbers,
    solve_at: Callable[[Sequence[float]], dict[float, dict[str, Deviations]]],
) -> dict[tuple[str, int], Course]:
    """By formula and limit in per cent, once every end is found. Each round solves what any of them needs."""
    sections = solve_at(values)
    for round_ in count():
        courses = {
            (name, percent): Course({at: sections[at][name] for at in sorted(sections)}, percent / 100, numbers)
            for name in sections[values[0]]
            for percent in PERCENTS
        }
        bisect = round_ >= _ROUNDS_OF_INTERPOLATION and round_ % 2 == 0
        wanted = {value for course in courses.values() for value in course.values_to_solve(bisect)}
        if not wanted:
            break
        sections |= solve_at(sorted(wanted))
    return courses
