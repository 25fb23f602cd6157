"""Validity maps: an approximation's error over its dimensionless groups, and where it stays small."""

from dataclasses import dataclass
from functools import partial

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
    # The first point of each stretch, and the first beyond it.
    edges = np.flatnonzero(np.diff(size <= limit, prepend=False, append=False)).reshape(-1, 2)
    logs = np.log(np.maximum(size, 1e-3 * limit))

    def end(good: int, bad: int) -> float:
        if not 0 <= bad < len(x):
            return float(x[good])
        return float(x[good] * (x[bad] / x[good]) ** ((np.log(limit) - logs[good]) / (logs[bad] - logs[good])))

    return [(end(start, start - 1), end(stop - 1, stop)) for start, stop in edges.tolist()]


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


def _solved(study: Study, point: Point, case: str | None = None, fin_2d: bool = False) -> Values:
    """The point's results; or those of another case at the same parameters."""
    if case is None or case == study.case:
        return point.values
    return flattened(solve(suite().case(case).with_parameters(**point.parameters), study.tol))


def run_study(study: Study) -> ValidityMap:
    case = suite().case(study.case).with_parameters(**study.set)
    solved = sweep(case, study.vary, study.tol, fin_2d=any("fin_2d" in text for text in study.deviations.values()))
    for point in solved.points:
        if point.status == FAILED:
            raise CaseError(f"{study.id} at {point.parameters}: {point.message}")
    shape = [len(values) for values in solved.axes.values()]
    points = [(case.with_parameters(**p.parameters).parameters, partial(_solved, study, p)) for p in solved.points]
    deviation, error = {}, {}
    for name, text in study.deviations.items():
        estimates = [evaluate(text, parameters, study.let, results) for parameters, results in points]
        deviation[name] = np.reshape([estimate.value for estimate in estimates], shape)
        error[name] = np.reshape([estimate.error for estimate in estimates], shape)
    return ValidityMap(study, {name: np.array(values) for name, values in solved.axes.items()}, deviation, error)
