"""Validity maps: an approximation's error over its dimensionless groups, and where it stays small."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdheat.api.solving import solve
from fdheat.results.paths import flattened
from fdheat.studies.sweeps.points import FAILED, Point
from fdheat.studies.sweeps.run import sweep
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .data import Study, suite
from .language import Values, evaluate

LIMITS = (0.01, 0.05)


def ranges_within(x: Array, size: Array, limit: float) -> list[tuple[float, float]]:
    """The stretches of positive x over which `size` is within `limit`; their ends are interpolated in logarithms."""
    inside = np.concatenate([[False], size <= limit, [False]])
    logs = np.log(np.maximum(size, 1e-3 * limit))

    def end(good: int, bad: int) -> float:
        if not 0 <= bad < len(x):
            return float(x[good])
        return float(x[good] * (x[bad] / x[good]) ** ((np.log(limit) - logs[good]) / (logs[bad] - logs[good])))

    starts, stops = np.flatnonzero(np.diff(inside.astype(int)) > 0), np.flatnonzero(np.diff(inside.astype(int)) < 0)
    return [
        (end(start, start - 1), end(stop - 1, stop))
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
    ]


@dataclass(frozen=True)
class ValidityMap:
    study: Study
    axes: dict[str, Array]
    deviation: dict[str, Array]  # by approximation, with one axis for each group
    error: dict[str, Array]

    def ranges(self, name: str, limit: float) -> list[tuple[float, float]]:
        """Of the first group, holding for all values of the others, with the solver's error counted against it."""
        x = next(iter(self.axes.values()))
        return ranges_within(
            x, (np.abs(self.deviation[name]) + self.error[name]).reshape(len(x), -1).max(axis=1), limit
        )


def _solved(study: Study, point: Point) -> Callable[..., Values]:
    """The point's results; or those of another case at the same parameters."""

    def solved(case: str = study.case, fin_2d: bool = False) -> Values:
        if case == study.case:
            return point.values
        return flattened(solve(suite().case(case).with_parameters(**point.parameters), study.tol))

    return solved


def run_study(study: Study) -> ValidityMap:
    case = suite().case(study.case).with_parameters(**study.set)
    solved = sweep(case, study.vary, study.tol, fin_2d=any("fin_2d" in text for text in study.deviations.values()))
    if failed := [point for point in solved.points if point.status == FAILED]:
        raise CaseError(f"{study.id} at {failed[0].parameters}: {failed[0].message}")
    shape = [len(values) for values in solved.axes.values()]
    points = [(case.with_parameters(**p.parameters).parameters, _solved(study, p)) for p in solved.points]
    deviation, error = {}, {}
    for name, text in study.deviations.items():
        found = [evaluate(text, parameters, study.let, results) for parameters, results in points]
        deviation[name], error[name] = (
            np.reshape([getattr(estimate, key) for estimate in found], shape) for key in ("value", "error")
        )
    return ValidityMap(study, {name: np.array(values) for name, values in solved.axes.items()}, deviation, error)
