"""Recognising a conversion of units that the user has typed, as the 1e-6 in "w*t*1e-6".

Only the size of a number tells it from a coefficient, so whoever acts on it must warn.
"""

import math
from itertools import combinations

from fdheat.case.quantities.dimensions import is_whole
from fdheat.case.quantities.expressions import Expression
from fdheat.case.quantities.units import Unit

from .parameters import BareFactor, product_of

# A typed conversion such as 39.37 has four digits or so.
_SAME_NUMBER = 2e-3
# Conversions are typed as these, their inverses, squares and cubes; or as a power of ten.
_CONVERTERS = (25.4, 2.54, 0.0254, 0.3048, 304.8, 12.0, 1.8, 5.0, 9.0)
_POWERS = (-3, -2, -1, 1, 2, 3)
# Every choice among this many is tried.
_MOST_CONVERTERS = 8
# A smaller conversion cannot be told from a formula's own coefficient, once the two are multiplied out.
_TELLING_FACTOR = 50.0
# On a logarithmic scale from 1 to a conversion, a coefficient this near the far end may contain it.
_NEAR_THE_END = 0.3


def _is_about(number: float, other: float) -> bool:
    return abs(number - other) < _SAME_NUMBER * abs(other)


def _is_power_of_ten(number: float) -> bool:
    return abs(math.log10(number) - round(math.log10(number))) < 1e-9


def is_power_of(number: float, scale: float) -> bool:
    """Whether it converts a length, an area or a volume between metres and a unit of this size."""
    return scale != 1 and any(_is_about(number, scale**power) for power in _POWERS)


def converts(factors: tuple[BareFactor, ...], conversion: float) -> bool:
    """Whether some of the factors, or all, multiply by the conversion."""
    typed = [factor for factor in factors if factor.may_convert and factor.raised != 1]
    if not typed or conversion == 1:
        return False
    if _is_about(product_of(typed), conversion):
        return True
    candidates = [
        factor.raised
        for factor in typed
        if _is_power_of_ten(factor.value)
        or _is_about(factor.raised, conversion)
        or any(is_power_of(factor.value, converter) for converter in _CONVERTERS)
    ][:_MOST_CONVERTERS]
    return any(
        _is_about(math.prod(chosen), conversion)
        for count in range(1, len(candidates) + 1)
        for chosen in combinations(candidates, count)
    )


def converts_in_part(factors: tuple[BareFactor, ...], conversion: float, scale: float) -> bool:
    """Whether a factor converts some of the lengths, as in "w*t/1000" for an area."""
    return any(
        factor.may_convert and is_power_of(factor.raised, scale) and (factor.raised > 1) == (conversion > 1)
        for factor in factors
    )


def may_contain(factors: tuple[BareFactor, ...], conversion: float) -> tuple[bool, bool]:
    """Whether the coefficient is near enough to contain the conversion, as 2e-6 is; and whether it lies beyond it."""
    coefficient = product_of(factor for factor in factors if factor.may_convert and is_whole(factor.exponent))
    if abs(math.log(conversion)) < math.log(_TELLING_FACTOR) or not 0 < coefficient < math.inf:
        return False, False
    way = math.log(coefficient) / math.log(conversion)
    return abs(way - 1) <= _NEAR_THE_END, way > 1


def converts_again(expression: Expression, unit: Unit, beside_temperature: bool) -> bool:
    """A parameter that is typed in `unit` has been converted already, so "t*25.4" converts it twice."""
    numbers = expression.numbers
    if math.isclose(unit.scale, math.pi / 180) and ("radians" in expression.text or 180 in numbers):
        return True
    conversions = [unit.scale, 1 / unit.scale]
    if unit.offset and not beside_temperature:  # beside T, a 273.15 is for that
        conversions += [abs(unit.offset), abs(unit.offset / unit.scale)]
    # A power of ten is as likely a coefficient.
    telling = [conversion for conversion in conversions if not _is_power_of_ten(conversion)]
    return any(math.isclose(conversion, number, rel_tol=1e-3) for conversion in telling for number in numbers)
