"""The deviations of formulas at many points, with their error bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdheat.studies.sweeps.points import Point
from fdheat.support.arrays import Array
from fdheat.support.estimate import Estimate

# The limits of a deviation that ranges are stated for, in per cent.
PERCENTS = (1, 5)
Axes = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Deviations:
    """Of one formula. Both are NaN where a solve failed, or the formula has no value."""

    value: Array
    error: Array

    @classmethod
    def from_estimates(cls, estimates: Sequence[Estimate]) -> "Deviations":
        pairs = np.array([(estimate.value, estimate.error) for estimate in estimates], float)
        pairs[~np.isfinite(pairs).all(axis=1)] = np.nan
        return cls(*pairs.T)

    @classmethod
    def from_points(cls, points: Sequence[Point], formula: str) -> "Deviations":
        column = f"comparisons.{formula}.deviation"
        return cls.from_estimates([Estimate(p.values.get(column), p.values.get(f"{column}.error")) for p in points])

    @property
    def is_known(self) -> Any:
        return np.isfinite(self.value)

    @property
    def most(self) -> float:
        """The largest size that the bars allow. It is infinite if a deviation is unknown."""
        return float((np.abs(self.value) + self.error).max()) if self.is_known.all() else np.inf

    @property
    def least(self) -> float:
        """The size that the worst of them is sure to reach. It is infinite if a deviation is unknown."""
        return float((np.abs(self.value) - self.error).max()) if self.is_known.all() else np.inf

    @property
    def worst(self) -> Estimate:
        """The largest size among those that are known."""
        if not self.is_known.any():
            return Estimate(None, None)
        size, error = np.abs(self.value[self.is_known]), self.error[self.is_known]
        return Estimate(float(size.max()), float((size + error).max() - size.max()))
