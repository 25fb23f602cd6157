"""Where a function with an error bar is greatest.

A position is ruled out if the top of its bar lies below the bottom of another's. Between the nearest such positions on
either side lies the true peak, however the function errs within its bars.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from .scan import Scan, Stop

# Even an exact result differs by this part from solve to solve, so a smaller difference rules nothing out.
_ROUND_OFF = 1e-13
# A peak is looked for to this part of the first points' spacing. Round-off hides a smooth one sooner than that.
_PRECISION = 1e-7
# The most steps toward a peak. One at an end of the range gets few, which only show whether it lies just inside.
_MOST_STEPS, _STEPS_AT_AN_END = 40, 8
# The reach of a peak's bar is found to this ratio. A smaller one costs solves, and a larger one widens the bar.
_EDGE_RATIO = 1.1


class Peak(NamedTuple):
    position: float
    low: float  # the true peak lies from here to `high`
    high: float
    is_tied: bool  # whether the bars allow it to be the highest of all
    open_ends: tuple[float, ...]  # where it meets an end of the range, or a failure, without being ruled out

    @property
    def error(self) -> float:
        return max(self.position - self.low, self.high - self.position)


class PeakSearch(Scan):
    def _value(self, x: float) -> float:
        estimate = self.at(x)
        return -math.inf if estimate is None else float(estimate)

    def _bar(self, x: float) -> float:
        estimate = self.at(x)
        return 0.0 if estimate is None else (estimate.error or 0.0) + _ROUND_OFF * abs(float(estimate))

    def _is_below(self, x: float, other: float) -> bool:
        """Whether the function is surely lower at `x`. It is so wherever it fails."""
        return self._value(x) + self._bar(x) < self._value(other) - self._bar(other)

    def _between(self, low: float, high: float) -> list[float]:
        return sorted(x for x in self.tried if low <= x <= high)

    def _best(self, low: float, high: float) -> float:
        return max(self._between(low, high), key=self._value)

    def _surest(self, low: float, high: float) -> float:
        """The position whose bar has the highest bottom, and so rules out the most."""
        return max(self._between(low, high), key=lambda x: self._value(x) - self._bar(x))

    def _neighbours(self, x: float, low: float, high: float) -> tuple[float, float]:
        """At an end, the position stands for its missing neighbour."""
        points = self._between(low, high)
        index = points.index(x)
        return points[max(index - 1, 0)], points[min(index + 1, len(points) - 1)]

    def _hills(self) -> list[tuple[float, float]]:
        """The range, cut at each dip that is surely lower than a point on either side of it."""
        cuts, top, bottom = [self._low], self._low, self._low
        for x in sorted(self.tried):
            if self._is_below(bottom, top) and self._is_below(bottom, x):
                cuts.append(bottom)
                top = bottom = x
            elif self._value(x) > self._value(top):
                top = bottom = x
            elif self._value(x) < self._value(bottom):
                bottom = x
        return list(zip(cuts, [*cuts[1:], self._high], strict=True))

    def _climb(self, low: float, high: float) -> None:
        """By Brent's method, until the bars cannot tell the best point from its neighbours."""
        from scipy.optimize import minimize_scalar

        def depth(x: float) -> float:
            value = self._value(float(x))
            best = self._best(low, high)
            is_resolved = any(self._is_below(other, best) for other in self._neighbours(best, low, high))
            if not is_resolved or math.isinf(value):
                raise Stop
            return -value

        def search(steps: int) -> None:
            left, right = self._neighbours(self._best(low, high), low, high)
            options = {"xatol": _PRECISION * (right - left), "maxiter": steps}
            with suppress(Stop):
                minimize_scalar(depth, bounds=(left, right), method="bounded", options=options)

        if self._best(low, high) in (low, high):
            search(_STEPS_AT_AN_END)
        if self._best(low, high) not in (low, high):
            search(_MOST_STEPS)

    def _edge(self, centre: float, end: float, low: float, high: float) -> tuple[float, bool]:
        """From `centre` toward `end`: where the hill is ruled out for good. And whether it is, or only stops there."""
        nearest = _PRECISION * abs(end - centre)
        while True:
            points = sorted(self._between(*sorted((centre, end))), key=lambda x: abs(x - centre))
            surest = self._surest(low, high)
            last = max((index for index, x in enumerate(points) if not self._is_below(x, surest)), default=0)
            if points[last] == end:
                return end, False
            outer = points[last + 1]
            if self.at(outer) is None:
                return outer, False
            inside, outside = max(abs(points[last] - centre), nearest), abs(outer - centre)
            trial = centre + math.copysign(math.sqrt(inside * outside), end - centre)
            if outside <= _EDGE_RATIO * inside or trial in self.tried:
                return outer, True
            self.at(trial)

    def _peak(self, low: float, high: float) -> Peak:
        self._climb(low, high)
        centre = self._best(low, high)
        edges = [self._edge(centre, end, low, high) for end in (low, high)]
        open_ends = tuple(edge for edge, is_ruled_out in edges if not is_ruled_out)
        return Peak(self._best(edges[0][0], edges[1][0]), edges[0][0], edges[1][0], False, open_ends)

    def peaks(self) -> list[Peak]:
        """One for each hill, the highest first. There is none if the function fails everywhere."""
        self._scan()
        if all(estimate is None for estimate in self.tried.values()):
            return []
        peaks = [self._peak(*hill) for hill in self._hills()]
        surest = self._surest(self._low, self._high)
        peaks = [
            peak._replace(is_tied=not all(self._is_below(x, surest) for x in self._between(peak.low, peak.high)))
            for peak in peaks
        ]
        return sorted(peaks, key=lambda peak: -self._value(peak.position))
