"""A first look along one range, at a function that has an error bar and may fail in places."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fdheat.support.estimate import Estimate

# The range is first tried at this many points. What lies between two of them is found only if they show a turn.
_FIRST_POINTS = 17
# A range over more than this ratio is tried evenly in its logarithm.
_LOGARITHMIC_FROM = 30.0
# How often the way to a point that fails is halved.
_HALVINGS = 14

Function = Callable[[float], Estimate | None]  # None where it fails


class Stop(Exception):
    """Ends one of SciPy's searches at a position."""


def is_wide(low: float, high: float) -> bool:
    """Whether a range is better searched in its logarithm."""
    return low > 0 and high > _LOGARITHMIC_FROM * low


class Scan:
    """`tried` has the function's value at every position so far."""

    def __init__(self, function: Function, low: float, high: float) -> None:
        self._function, self._low, self._high = function, low, high
        self.tried: dict[float, Estimate | None] = {}

    def at(self, x: float) -> Estimate | None:
        if x not in self.tried:
            self.tried[x] = self._function(x)
        return self.tried[x]

    def _scan(self) -> None:
        spacing = np.geomspace if is_wide(self._low, self._high) else np.linspace
        for x in spacing(self._low, self._high, _FIRST_POINTS).tolist():
            self.at(x)
        for left, right in pairwise(sorted(self.tried)):
            if self.at(left) is not None and self.at(right) is None:
                self._close_in_on_failure(left, right)
            elif self.at(left) is None and self.at(right) is not None:
                self._close_in_on_failure(right, left)

    def _close_in_on_failure(self, good: float, bad: float) -> None:
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            good, bad = (good, middle) if self.at(middle) is None else (middle, bad)
