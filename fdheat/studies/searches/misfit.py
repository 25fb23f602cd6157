"""How far the solved results lie from the measured ones, at any point of the inputs' ranges.

A point has one coordinate for each input, from 0 at the low end of its range to 1 at the high end.
Residuals and bars are in units of each measurement's doubt.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fdheat.api.options import targets_for
from fdheat.case.quantities.measures import Measure
from fdheat.results.paths import OF_HEAT, full_name
from fdheat.studies.messages import causes_of, point_text
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .measurements import Measurement, read_measurement
from .trials import Numbers, Trials, with_bar

# The solver's bars should be this part of the doubts. Larger ones blur the slopes, and smaller ones cost time.
_WANTED_BAR = 0.01
# Unless the user gives one, the tolerance goes no lower than this, by the body's number of axes. Solves get too slow.
_TIGHTEST_TOL = {1: 1e-9, 2: 1e-7, 3: 1e-3}
# A result is rounded to about this part, whatever its bar.
_ROUND_OFF = 1e-13


class Unknown(NamedTuple):
    """An input with its range. A positive one is fitted in its logarithm, in which results are more nearly linear."""

    name: str
    low: float
    high: float

    def value_at(self, coordinate: float) -> float:
        if coordinate == 1:
            return self.high
        if self.low > 0:
            return float(self.low * (self.high / self.low) ** coordinate)
        return float(self.low + (self.high - self.low) * coordinate)

    def coordinate_of(self, value: float) -> float:
        if self.low > 0:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def stretch_at(self, coordinate: float) -> float:
        """The derivative of the value by the coordinate."""
        if self.low > 0:
            return self.value_at(coordinate) * math.log(self.high / self.low)
        return self.high - self.low


class Misses(NamedTuple):
    residuals: Array  # measured less solved
    bars: Array


class Misfit:
    """The names of the measured results are looked up in the first solve that succeeds."""

    def __init__(self, trials: Trials, unknowns: list[Unknown], written: Mapping[str, tuple[Measure, Measure]]) -> None:
        self._trials, self.unknowns, self._written = trials, unknowns, written
        self.measurements: list[Measurement] = []
        self.failures: list[str] = []
        self._tol = trials.tol
        self._only: str | None = None
        self._solved: dict[tuple[float, ...], Misses | None] = {}

    def inputs_at(self, point: Array) -> dict[str, float]:
        return {unknown.name: unknown.value_at(x) for unknown, x in zip(self.unknowns, point.tolist(), strict=True)}

    def _resolve(self, numbers: Numbers) -> None:
        written_as: dict[str, str] = {}
        for written, parts in self._written.items():
            name = full_name(written, numbers, "case")
            if written_as.setdefault(name, written) != written:
                raise CaseError(f"{written_as[name]} and {written} are the same result; give their mean, once")
            self.measurements.append(read_measurement(self._trials.case, name, *parts))
        if all(name.startswith("probes.") or name.endswith(OF_HEAT) for name in written_as):
            self._only = "heat"
        self._trials.expect({unknown.name: (unknown.low, unknown.high) for unknown in self.unknowns}, list(written_as))

    def _failed(self, inputs: dict[str, float], error: CaseError) -> None:

        self.failures.append(f"at {point_text(inputs)}: {causes_of(error)}")

    def _solve(self, point: Array, tol: float | None) -> Misses | None:
        inputs = self.inputs_at(point)
        try:
            numbers = self._trials.numbers(inputs, tol, self._only)
        except CaseError as error:
            self._failed(inputs, error)
            return None
        if not self.measurements:
            self._resolve(numbers)
        try:
            solved = [with_bar(numbers, measurement.name) for measurement in self.measurements]
        except CaseError as error:
            self._failed(inputs, error)
            return None
        values, bars = np.array([(estimate.value, estimate.error) for estimate in solved]).T
        measured, doubts = np.array([(each.value, each.doubt) for each in self.measurements]).T
        return Misses((measured - values) / doubts, (bars + _ROUND_OFF * np.abs(values)) / doubts)

    def at(self, point: Array) -> Misses | None:
        """None where the solve fails."""
        key = tuple(point.tolist())
        if key not in self._solved:
            self._solved[key] = self._solve(point, self._tol)
        return self._solved[key]

    def at_solved(self, point: Array) -> Misses:
        """At a point where the solve is known to succeed."""
        misses = self.at(point)
        assert misses is not None
        return misses

    def chi_squared(self, point: Array) -> float:
        """With the solver's bars added to the doubts. It is infinite where the solve fails."""
        misses = self.at(point)
        return math.inf if misses is None else float(np.sum(misses.residuals**2 / (1 + misses.bars**2)))

    def tighten(self, point: Array) -> bool:
        """Lower the tolerance if the bars at this point are too large, and the user gave none. Whether it did."""
        case, bar = self._trials.case, self.at_solved(point).bars.max()
        if self._trials.tol is not None or bar <= _WANTED_BAR:
            return False
        tol = targets_for(case, self._tol, None, None, None).tol
        axes = max(len(case.coordinates), 1 + len(getattr(case, "cell", ())))  # strips add axes to a wall
        tighter = max(tol * _WANTED_BAR / bar / 2, _TIGHTEST_TOL[axes])
        if tighter >= tol:
            return False
        misses = self._solve(point, tighter)
        if misses is None or misses.bars.max() >= bar:
            return False
        self._tol, self._solved = tighter, {tuple(point.tolist()): misses}
        return True
