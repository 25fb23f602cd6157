"""A number with an error bar."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass, replace
from typing import Any

# A value that is zero, with a bar this small, is printed as zero: its digits would be noise.
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Estimate:
    """The true answer lies within `value ± error`.

    Arithmetic widens the bar as intervals do, so a derived quantity keeps the promise, and the proof.
    `<` and `>` answer only if the whole bar agrees, and otherwise raise ValueError.

    Parameters
    ----------
    value
        The middle of the bar, or None when it is infinite.
    error
        Half the bar's width, in the same unit. It is None after a solve on a fixed grid.
    unit
        Its name, such as "W". Arithmetic drops it.
    guaranteed
        Whether `lower` and `upper` are proven bounds, and not an estimate.

    Examples
    --------
    >>> heat = fdheat.Estimate(10.0, 0.5, "W")
    >>> doubled = 2 * heat
    >>> doubled.lower, doubled.upper
    (19.0, 21.0)
    >>> heat < 11
    True
    """

    value: float | None
    error: float | None
    unit: str = ""
    guaranteed: bool = False

    def __float__(self) -> float:
        if self.value is None:
            raise ValueError("this quantity is infinite: see the result's warnings")
        return float(self.value)

    @property
    def lower(self) -> float | None:
        return None if self.value is None or self.error is None else self.value - self.error

    @property
    def upper(self) -> float | None:
        return None if self.value is None or self.error is None else self.value + self.error

    def to_dict(self) -> dict[str, Any]:
        """The value and the error, as they stand in a result's JSON.

        Examples
        --------
        >>> fdheat.Estimate(10.0, 0.5, "W").to_dict()
        {'value': 10.0, 'error': 0.5}
        """
        return {"value": self.value, "error": self.error}

    def labelled(self, unit: str) -> Estimate:
        """A copy with another name for its unit. The numbers are not converted.

        Parameters
        ----------
        unit
            The name, such as "W".

        Examples
        --------
        >>> print((2 * fdheat.Estimate(10.0, 0.0, "W")).labelled("W"))
        20 W
        """
        return replace(self, unit=unit)

    def __str__(self) -> str:
        if self.value is None:
            return "infinite"
        return f"{_known_digits(self.value, self.error)} {self.unit}".rstrip()

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __neg__(self) -> Estimate:
        return (self * -1).labelled(self.unit)

    def __abs__(self) -> Estimate:
        return -self if (self.value or 0) < 0 else self

    def __add__(self, other: Estimate | float) -> Estimate:
        other = _as_estimate(other)
        if self.value is None or other.value is None:
            return Estimate(None, None)
        error = None if self.error is None or other.error is None else self.error + other.error
        return Estimate(self.value + other.value, error, "", self.guaranteed and other.guaranteed)

    def __mul__(self, other: Estimate | float) -> Estimate:
        other = _as_estimate(other)
        if self.value is None or other.value is None:
            return Estimate(None, None)
        if self.error is None or other.error is None:
            return Estimate(self.value * other.value, None)
        spread = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return Estimate(self.value * other.value, spread, "", self.guaranteed and other.guaranteed)

    def __rtruediv__(self, other: Estimate | float) -> Estimate:
        if self.value is None or abs(self.value) <= (self.error or 0):
            return Estimate(None, None)
        size = abs(self.value)
        error = None if self.error is None else self.error / size / (size - self.error)
        return Estimate(1 / self.value, error, "", self.guaranteed) * other

    def __truediv__(self, other: Estimate | float) -> Estimate:
        if isinstance(other, Estimate) or self.value is None:
            return _as_estimate(other).__rtruediv__(self)
        return Estimate(
            self.value / other, None if self.error is None else self.error / abs(other), "", self.guaranteed
        )

    def __sub__(self, other: Estimate | float) -> Estimate:
        return self + -other

    def __rsub__(self, other: float) -> Estimate:
        return -self + other

    def _is_below(self, other: Estimate | float, or_equal: bool) -> bool:
        """Only if every value within the bars gives the same answer."""
        other = _as_estimate(other)
        if self.unit and other.unit and self.unit != other.unit:
            raise ValueError(f"cannot compare {self} with {other}: their units differ")
        if self.lower is None or self.upper is None or other.lower is None or other.upper is None:
            raise ValueError(f"cannot compare {self} with {other}: there is no error bar; compare `.value` instead")
        is_below = operator.le if or_equal else operator.lt
        if (surely := is_below(self.upper, other.lower)) != is_below(self.lower, other.upper):
            raise ValueError(
                f"cannot tell which of {self} and {other} is larger, since the error bar allows either; solve to a"
                " tighter tol, or compare `.value`"
            )
        return bool(surely)

    def __lt__(self, other: Estimate | float) -> bool:
        return self._is_below(other, or_equal=False)

    def __le__(self, other: Estimate | float) -> bool:
        return self._is_below(other, or_equal=True)

    def __gt__(self, other: Estimate | float) -> bool:
        return not self <= other

    def __ge__(self, other: Estimate | float) -> bool:
        return not self < other

    __radd__ = __add__
    __rmul__ = __mul__


def _as_estimate(number: Estimate | float) -> Estimate:
    return number if isinstance(number, Estimate) else Estimate(float(number), 0.0, guaranteed=True)


def _known_digits(value: float, error: float | None) -> str:
    """Round to the second digit of the error. The printed bar is widened to contain the true one."""
    if error is None or not math.isfinite(value + error):
        return f"{value:.6g}"
    if error <= 1e-9 * abs(value) or error == 0:
        return f"{value + 0:.8g}"
    if abs(value) <= error / 100 < _ROUND_OFF / 100:
        return "0"
    place = math.floor(math.log10(error)) - 1
    step = 10.0**place
    rounded = round(value / step) * step
    widened = math.ceil((error + abs(rounded - value)) / step) * step
    if -12 <= place <= 5:
        return f"{rounded:.{max(-place, 0)}f} ± {widened:.{max(-place, 0)}f}"
    digits = max(math.floor(math.log10(abs(rounded))) - place, 0) if rounded else 0
    return f"{rounded:.{digits}e} ± {widened:.1e}"
