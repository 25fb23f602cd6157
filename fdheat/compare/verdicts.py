"""Putting a deviation into plain words."""

from collections.abc import Sequence
from dataclasses import replace

from fdheat.results.parts import Comparison
from fdheat.support.estimate import Estimate

# Below this relative size a deviation is round-off in the formula.
_ROUND_OFF = 1e-13


def formula_name(key: str) -> str:
    """A comparison's name as it is shown."""
    return " ".join(word.upper() if word in ("iso", "bre", "ashrae", "2d") else word for word in key.split("_"))


def percent(fraction: float) -> str:
    size = abs(100 * fraction)
    if size < 1e-9:
        return "0 %"
    return f"{100 * fraction:+.2f} %" if size >= 0.1 else f"{100 * fraction:+.2g} %"


def _judged(deviation: Estimate, exact: bool) -> str:
    if deviation.value is None:
        return "Nothing to compare with: the solved value is zero or infinite."
    if deviation.error is None:
        return "Exact: the deviation is the solver's." if exact else "Unresolved: the solved value has no error bar."
    size, error = abs(deviation.value), deviation.error
    if size <= error and exact:
        return "Exact, and the solver agrees" + ("." if error < 1e-9 else f" within its error of {100 * error:.2g} %.")
    if size <= error:
        return (
            "Equal to round-off." if error < 1e-9 else f"Unresolved: within the solver's error of {100 * error:.2g} %."
        )
    side = "high" if deviation.value > 0 else "low"
    if size + error <= 0.01:
        return f"Good: {side}, but within 1 %."
    if size + error <= 0.05:
        return f"Fair: {side}, but within 5 %."
    return f"Poor: {side} by more than 5 %." if size - error > 0.05 else f"Doubtful: {side} by about 5 %."


def out_of_scope(found: Comparison, reason: str) -> Comparison:
    """A method that its own standard rules out gets no grade, however near it comes."""
    size = (
        f" It is off by {percent(found.deviation.value)}."
        if found.resolved and found.deviation and found.deviation.value
        else ""
    )
    return replace(found, verdict=f"Not allowed: {reason}.{size}")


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
    comparison = Comparison(quantity, float(value), unit, deviation, verdict, tuple(working))
    return replace(comparison, possible=(0.0, 0.0)) if exact else comparison
