"""Where a function with an error bar crosses zero. It may fail in places, and may cross more than once."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .scan import Scan, Stop

# A crossing is found to this part of its position, unless the function's bar allows less. A turn needs fewer digits.
_PRECISION, _TURN_PRECISION = 1e-12, 1e-6
# A crossing's bar is widened by this factor until the function is clearly off zero at its end.
_WIDENING = 3.0


class Crossing(NamedTuple):
    position: float
    error: float
    enclosed: bool  # whether the function is clearly on opposite sides of zero at the two ends of the bar


class RootSearch(Scan):
    def _value(self, x: float) -> float:
        """NaN where it fails, and zero where its bar spans zero."""
        estimate = self.at(float(x))
        if estimate is None:
            return np.nan
        return float(estimate) if abs(float(estimate)) > (estimate.error or 0.0) else 0.0

    def _curve(self) -> list[tuple[float, float]]:
        return [(x, self._value(x)) for x in sorted(self.tried)]

    def _look_into_turns(self) -> None:
        """Where the function comes nearest to zero without crossing, it may cross twice between two points."""
        from scipy.optimize import minimize_scalar

        curve = self._curve()
        for before, (x, value), after in zip([curve[0], *curve], curve, [*curve[1:], curve[-1]], strict=False):
            steps = [np.sign(value) * (other - value) for _, other in (before, after)]
            if not (min(steps) >= 0 and abs(value) < 2 * max(steps)):
                continue

            def distance(position: float, sign: float = np.sign(value)) -> float:
                size = sign * self._value(position)
                if not size > 0:
                    raise Stop
                return size

            options = {
                "xatol": _TURN_PRECISION * (after[0] - before[0]),
                "maxiter": 8 if x in (before[0], after[0]) else 30,
            }
            with suppress(Stop):
                minimize_scalar(distance, bounds=(before[0], after[0]), method="bounded", options=options)

    def _root(self, low: float, high: float) -> float:
        from scipy.optimize import brentq

        def value_or_stop(x: float) -> float:
            estimate = self.at(x)
            if estimate is None or abs(float(estimate)) <= (estimate.error or 0.0) / 10:
                raise Stop(x)
            return float(estimate)

        try:
            return float(brentq(value_or_stop, low, high, xtol=_PRECISION * (high - low), rtol=_PRECISION, disp=False))
        except Stop as stop:
            return float(stop.args[0])

    def _reach(self, x: float, end: float, guess: float) -> float:
        """How far from `x` toward `end` the function is clearly on the side that it has there."""
        while guess < abs(end - x) and not self._value(x + np.sign(end - x) * guess) * self._value(end) > 0:
            guess *= _WIDENING
        return min(guess, abs(end - x))

    def _crossing(self, low: float, high: float) -> Crossing | None:
        """Between two points at which the function is clearly on opposite sides of zero."""
        x = self._root(low, high)
        estimate = self.at(x)
        if estimate is None:
            return None
        slope = abs(self._value(high) - self._value(low)) / (high - low)
        guess = max(
            1.2 * (abs(float(estimate)) + (estimate.error or 0.0)) / slope, _PRECISION * max(abs(x), high - low)
        )
        guess = min(guess, 1e-3 * (high - low))
        return Crossing(x, max(self._reach(x, end, guess) for end in (low, high)), True)

    def _touching(self, run: list[float], ends: list[float]) -> Crossing:
        """At the points `run` the bar spans zero, but no crossing is seen. `ends` are the points beside them."""
        x = min(run, key=lambda position: abs(float(self.at(position) or 0.0)))
        reaches = [
            self._reach(x, end, max(_TURN_PRECISION * abs(end - x), *np.abs(np.subtract(run, x)))) for end in ends
        ]
        return Crossing(x, max([*reaches, x - run[0], run[-1] - x]), False)

    def crossings(self) -> list[Crossing]:
        """In rising order."""
        self._scan()
        self._look_into_turns()
        crossings: list[Crossing | None] = []
        last, run = (np.nan, np.nan), []
        for x, value in [*self._curve(), (np.nan, np.nan)]:
            if value == 0:
                run.append(x)
                continue
            if last[1] * value < 0:
                crossings.append(self._crossing(last[0], x))
            elif run:
                crossings.append(
                    self._touching(run, [end for end, beside in (last, (x, value)) if not np.isnan(beside)])
                )
            last, run = (x, value), []
        return [crossing for crossing in crossings if crossing]
