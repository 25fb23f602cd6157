"""Measured results, each with its standard deviation."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.case.quantities.measures import Measure, read_measure
from fdheat.case.quantities.units import TEMPERATURE, any_unit
from fdheat.results.paths import given_value, is_temperature, kind_of_result, si_unit
from fdheat.support.errors import CaseError, shown
from fdheat.support.estimate import Estimate

_PLUS_MINUS = re.compile(r"\+/?[-−]|±")


class Measurement(NamedTuple):
    """In the unit of the result's JSON."""

    name: str  # the result's full name
    value: float
    doubt: float


@dataclass(frozen=True)
class Residual:
    """In the unit of the result's JSON. `value` is the measured result less the fitted one."""

    value: float
    measured: float
    doubt: float
    fitted: Estimate

    @property
    def in_doubts(self) -> float:
        return self.value / self.doubt

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"fitted": self.fitted.to_dict(), "in_doubts": self.in_doubts}


def short_name(name: str) -> str:
    """Of a result."""
    return name.removeprefix("probes.").removeprefix("boundaries.")


def _as_measure(raw: Any) -> Measure:
    measure = read_measure(str(raw).strip(), set())
    if measure is None:
        raise ValueError(f"{shown(raw)} is no number")
    return measure


def split_measurement(name: str, raw: Any) -> tuple[Measure, Measure]:
    """The value and the doubt, as they are written."""
    parts = _PLUS_MINUS.split(raw) if isinstance(raw, str) else as_list(raw) or []
    try:
        if len(parts) != 2:
            raise ValueError(f"needs a value and its standard deviation, as in 41.2+-0.3, not {shown(raw)}")
        value, doubt = map(_as_measure, parts)
        if not doubt.number > 0:
            raise ValueError("its standard deviation must be positive")
    except ValueError as error:
        raise CaseError(f"the measurement of {name}: {error}") from None
    return value, doubt


def _text(number: float, unit: str) -> str:
    return f"{number!r} {unit}".rstrip()


def _temperature(case: Case, name: str, value: Measure, doubt: Measure) -> Measurement:
    own = case.units.temperature
    if doubt.unit == "%":
        raise ValueError("a temperature's doubt cannot be in %; give it in degrees")
    unit, dimension = any_unit(doubt.unit or value.unit or own.name)
    if dimension != TEMPERATURE.dimension:
        raise ValueError(f"{shown(doubt.unit or value.unit)} is not a unit of temperature; use degC, K or degF")
    # After a temperature in °C, a doubt in K is usual. So 45 ± 0.2 K may be either.
    if not value.unit and (unit.scale, unit.offset) != (own.scale, own.offset):
        raise ValueError(f"{value.number:g} could be in {own.name} or in {unit.name}; give it a unit of its own")
    return Measurement(
        name, given_value(case, kind_of_result(name), _text(*value)), doubt.number * unit.scale / own.scale
    )


def _other(case: Case, name: str, value: Measure, doubt: Measure) -> Measurement:
    """A unit that only one of the two has holds for both, as in 120 ± 3 mW."""
    if doubt.unit != "%":
        measured = given_value(case, kind_of_result(name), _text(value.number, value.unit or doubt.unit))
        return Measurement(
            name, measured, given_value(case, kind_of_result(name), _text(doubt.number, doubt.unit or value.unit))
        )
    if not si_unit(name):
        raise ValueError("a doubt in % could be a part of the value or of 1; give plain numbers, as in 0.8+-0.02")
    measured = given_value(case, kind_of_result(name), _text(*value))
    if not measured:
        raise ValueError("its standard deviation must be positive, but is a part of zero")
    return Measurement(name, measured, abs(measured) * doubt.number / 100)


def read_measurement(case: Case, name: str, value: Measure, doubt: Measure) -> Measurement:
    """Of the result with this full name."""
    try:
        return (_temperature if is_temperature(name) else _other)(case, name, value, doubt)
    except ValueError as error:
        raise CaseError(f"the measurement of {name}: {error}") from None
