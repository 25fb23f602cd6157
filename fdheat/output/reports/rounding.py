"""Estimates rounded to be read. One without ± is right to within one in its last digit, unless it has no bar at all."""

import math

from fdheat.output.tables.numbers import in_units
from fdheat.results.data import ResultData
from fdheat.support.estimate import Estimate

# The inputs of a real body are seldom known to more.
_DIGITS = 3
# Beyond this many decimals, a power of ten is easier to read.
_MOST_DECIMALS = 8
# In units of the last digit. Under a wider bar that digit means nothing, and the bar chooses the digits.
_WIDEST_BAR = 50
F_RSI_DECIMALS = 3


def decimals_of(size: float) -> int:
    return _DIGITS - 1 - math.floor(math.log10(abs(size))) if size else 0


def to_decimals(estimate: Estimate, decimals: int) -> str:
    """Without its unit. The bar is shown if it reaches into these digits, widened to contain the true one."""
    step, error = 10.0**-decimals, estimate.error or 0.0
    has_bar = error > step / 2
    if estimate.value is None or error > _WIDEST_BAR * step or (has_bar and decimals > _MOST_DECIMALS):
        return str(estimate.labelled(""))
    value = round(estimate.value, decimals) + 0
    if has_bar:
        widened = math.ceil((error + abs(value - estimate.value)) / step) * step
        return f"{value:.{decimals}f} ± {widened:.{decimals}f}"
    return f"{value:g}" if decimals > _MOST_DECIMALS else f"{value:.{decimals}f}"


def rounded(estimate: Estimate) -> str:
    """With its unit. A large number keeps its whole digits, since a zero in their place could pass for a known one."""
    if estimate.value is None:
        return "infinite"
    return f"{to_decimals(estimate, max(decimals_of(estimate.value), 0))} {estimate.unit}".rstrip()


def figure(result: ResultData, estimate: Estimate) -> str:
    """Of a result in SI, in the units that are shown."""
    return rounded(in_units(estimate, result.case.units))


def temperature_decimals(result: ResultData) -> int:
    """Tenths of a degree, or more where the whole body is nearly at one temperature."""
    span = float(result.hottest) - float(result.coldest)
    is_resolved = span > (result.hottest.error or 0.0) + (result.coldest.error or 0.0)
    return min(max(decimals_of(span), 1), _MOST_DECIMALS) if is_resolved else 1


def degrees(result: ResultData, estimate: Estimate, decimals: int | None = None) -> str:
    number = to_decimals(estimate, temperature_decimals(result) if decimals is None else decimals)
    return f"{number} {result.case.units.temperature.symbol}"


def decimals_to_part(first: float, second: float, least: int) -> int:
    """Enough that two numbers which are compared do not print alike."""
    apart = (
        decimals for decimals in range(least, least + _DIGITS) if round(first, decimals) != round(second, decimals)
    )
    return next(apart, least)
