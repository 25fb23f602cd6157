"""Putting a deviation into plain words."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf

from fdheat.case.quantities.units import Units
from fdheat.results.parts import Comparison
from fdheat.support.estimate import Estimate

from .working import step

# Below this relative size a deviation is round-off in the formula.
_ROUND_OFF = 1e-13
# A relative error below this is not worth quoting.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class QuotingComparison(Comparison):
    """One whose verdict quotes values, and so has other words in a table in US units."""

    us_verdict: str = field(default="", repr=False)


def verdict_in(comparison: Comparison, units: Units) -> str:
    is_in_us = units.written is not None
    return comparison.us_verdict if is_in_us and isinstance(comparison, QuotingComparison) else comparison.verdict


def formula_name(key: str) -> str:
    """A comparison's name as it is shown."""
    return " ".join(word.upper() if word in ("iso", "bre", "ashrae", "2d") else word for word in key.split("_"))


def percent(fraction: float) -> str:
    if abs(100 * fraction) < 1e-9:
        return "0 %"
    return f"{100 * fraction:+.2f} %" if abs(100 * fraction) >= 0.1 else f"{100 * fraction:+.2g} %"


def _judged(deviation: Estimate, exact: bool) -> str:
    if deviation.value is None:
        return "Nothing to compare with: the solved value is zero or infinite."
    if deviation.error is None:
        return "Exact: the deviation is the solver's." if exact else "Unresolved: the solved value has no error bar."
    size, error = abs(deviation.value), deviation.error
    if size <= error < _NEGLIGIBLE:
        return "Exact, and the solver agrees." if exact else "Equal to round-off."
    if size <= error:
        opening = "Exact, and the solver agrees within its" if exact else "Unresolved: within the solver's"
        return f"{opening} error of {100 * error:.2g} %."
    side = "high" if deviation.value > 0 else "low"
    if size + error <= 0.01:
        return f"Good: {side}, but within 1 %."
    if size + error <= 0.05:
        return f"Fair: {side}, but within 5 %."
    return f"Poor: {side} by more than 5 %." if size - error > 0.05 else f"Doubtful: {side} by about 5 %."


def out_of_scope(comparison: Comparison, reason: str) -> Comparison:
    """A method that its own standard rules out gets no grade, however near it comes."""
    verdict = f"Not allowed: {reason}."
    if comparison.resolved and comparison.deviation and comparison.deviation.value:
        verdict += f" It is off by {percent(comparison.deviation.value)}."
    return replace(comparison, verdict=verdict)


def compared(
    quantity: str,
    value: float,
    solved: Estimate,
    assumption: str,
    unit: str,
    error: float = 0.0,
    exact: bool = False,
    working: Sequence[str] = (),
) -> Comparison:
    """`assumption` is a sentence on what the formula takes for granted; `error` is the value's own.

    `exact` says that the formula solves this very case.
    """
    deviation = Estimate(float(value), float(error + _ROUND_OFF * abs(value))) / solved - 1
    verdict = f"{_judged(deviation, exact)} {assumption}"
    possible = (0.0, 0.0) if exact else (-inf, inf)
    return Comparison(quantity, float(value), unit, deviation, verdict, tuple(working), possible=possible, error=error)


def compared_inverse(
    solved: Estimate,
    resistance: float,
    working: list[str],
    assumption: str,
    *,
    per_area: bool = False,
    exact: bool = False,
) -> Comparison:
    """A network's 1/R beside the solved conductance, or with `per_area` beside the U-value."""
    quantity, symbol, unit = ("U-value", "U", "W/(m² K)") if per_area else ("conductance", "G", "W/K")
    working = [*working, step(symbol, "1/{R}", 1 / resistance, unit, {"R": resistance})]
    return compared(quantity, 1 / resistance, solved, assumption, unit, exact=exact, working=working)
