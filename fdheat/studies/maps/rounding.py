"""The round numbers at which a range may end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

# A number that misses a round one by this part of a step is that number.
_ROUND_OFF = 1e-9
# Near zero, 1 % of a value is no length. Steps there stop at this part of the input's least value other than zero.
_FINEST = 1e-4


def _power_of_ten_below(number: float) -> float:
    return 10.0 ** math.floor(math.log10(number))


@dataclass(frozen=True)
class RoundNumbers:
    """Numbers of three digits, or of four if they start with 10. So neighbours differ by less than 1 %."""

    least_step: float
    largest_step: float

    @classmethod
    def for_values(cls, values: Sequence[float], are_whole: bool = False) -> "RoundNumbers":
        """A narrow span, such as 300 to 310, gets more digits: at least a hundred steps."""
        span = max(values) - min(values)
        if not span:
            return cls(1.0, 1.0)
        largest = _power_of_ten_below(span / 100)
        if are_whole:
            return cls(1.0, max(largest, 1.0))
        return cls(min(_power_of_ten_below(_FINEST * min(abs(value) for value in values if value)), largest), largest)

    def step(self, value: float) -> float:
        third_digit = _power_of_ten_below(abs(value) / 1.1) / 100 if value else 0.0
        return min(max(third_digit, self.least_step), self.largest_step)

    def down(self, value: float) -> float:
        step = self.step(value)
        return float(f"{math.floor(value / step + _ROUND_OFF) * step:.14g}")

    def up(self, value: float) -> float:
        return 0.0 - self.down(-value)

    def nearest_between(self, value: float, low: float, high: float) -> float | None:
        """None if no round number lies strictly between `low` and `high`."""
        inside = [near for near in (self.down(value), self.up(value)) if low < near < high]
        return min(inside, key=lambda near: abs(near - value), default=None)
