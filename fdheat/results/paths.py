"""Results by their dotted paths: their numbers, which one a name means, and its unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import read_constant
from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import LENGTH, METRE, TEMPERATURE, Kind, Unit, Units, any_unit
from fdheat.support.errors import CaseError, shown, suggestion
from fdheat.support.estimate import Estimate

from .data import ResultData

_UNITS = {
    "heat_rate": "W", "area": "m²", "conductance": "W/K", "shape_factor": "m", "u_value": "W/(m² K)", "psi": "W/(m K)",
    "isotherms": "m", "seconds": "s", "resistance": "K/W", "position": "m", "chi": "W/K", "u_frame": "W/(m² K)",
    "couplings": "W/K", "k": "W/(m K)", "depth": "m", "width": "m", "adiabatic_area": "m²",
}  # fmt: skip
_TEMPERATURES = ("hottest", "coldest", "mean_temperature", "before", "after", "dew_point", "mould_limit")
# The ends of the names of the results that follow from heat rates alone.
OF_HEAT = (
    "psi",
    "chi",
    "u_frame",
    "u_value",
    "conductance",
    "shape_factor",
    "heat_rate",
    "efficiency",
    "effectiveness",
)
_NOT_RESULTS = ("format", "parameters", "tol", "error_budget", "materials", "enclosures")
# The plain temperatures of a boundary have their bars under these names.
_WITH_BARS = {"temperature.min": "coldest", "temperature.mean": "mean_temperature", "temperature.max": "hottest"}
OF_THE_SOLVE = ("cells", "seconds", "iterations", "residual", "balance", "degree")
_NUMBER_OF_COMPARISON = re.compile(r"comparisons\.(.*)\.(?:value|solved|datum)(?:\.error)?")

# A measure says how a number is shown. It is one of these two, or else the name of an SI unit, in which K is a
# difference and m is a shape factor's.
_AS_TEMPERATURE, _AS_LENGTH = "temperature", "length"
# Those of a result's comparisons, by their names. A path tells that of any other number.
Measures = Mapping[str, str]


def flattened(result: ResultData) -> dict[str, float | None]:
    """The result's numbers by dotted path. An estimate's value is under its own path, and its error under `.error`."""
    numbers: dict[str, Any] = {}

    def walk(path: str, item: Any) -> None:
        if isinstance(item, dict):
            is_estimate = "error" in item and not isinstance(item["error"], dict)
            for key, inner in item.items():
                name = "deviation.error" if key == "deviation_error" else key
                walk(path if is_estimate and key == "value" else f"{path}.{name}", inner)
        elif path == "interfaces":
            walk(path, {str(index): junction for index, junction in enumerate(item)})
        elif item is None or (isinstance(item, int | float | np.ndarray) and not isinstance(item, bool)):
            numbers[path] = item

    for key, item in sorted(result.to_dict().items(), key=lambda pair: not isinstance(pair[1], dict)):
        if key not in _NOT_RESULTS:
            walk(key, item)
    return numbers


def full_name(name: str, names: Collection[str], of_what: str) -> str:
    """The one of `names` that is this name, or ends in it."""
    # A probe may be called "hottest", and is then what that word means.
    if name.split(".")[0] in ("hottest", "coldest", "degree", "mean_temperature") and f"probes.{name}" in names:
        return f"probes.{name}"
    matches = [name] if name in names else [other for other in names if other.endswith("." + name)]
    if len(matches) > 1:
        raise CaseError(f"{shown(name)} could be any of {', '.join(matches)}")
    if not matches:
        raise CaseError(f"{shown(name)} is no result of this {of_what}{suggestion(name, names)}")
    return matches[0]


def estimate_in(numbers: Mapping[str, float | None], name: str) -> Estimate:
    """One of some flattened numbers with its bar, by its full name. A plain number, such as an area, is exact."""
    for plain, with_bar in _WITH_BARS.items():
        if name.endswith(plain):
            name = name.removesuffix(plain) + with_bar
    return Estimate(numbers.get(name), numbers.get(f"{name}.error", 0.0))


def is_of_the_body(name: str) -> bool:
    """Not so an error bar or a count of cells, which describe the solve."""
    return name not in OF_THE_SOLVE and not name.endswith(".error")


def is_temperature(name: str) -> bool:
    steps = name.removesuffix(".error").split(".")
    return steps[0] == "probes" or steps[-2:-1] == ["temperature"] or steps[-1] in _TEMPERATURES


def si_unit(name: str) -> str:
    """Of any result but a temperature."""
    steps = name.removesuffix(".error").split(".")
    return _UNITS.get(steps[0]) or _UNITS.get(steps[-1], "")


def _measure(name: str, measures: Measures | None) -> str:
    of_comparison = _NUMBER_OF_COMPARISON.fullmatch(name)
    if of_comparison:
        return (measures or {}).get(of_comparison[1], "")
    if is_temperature(name):
        return _AS_TEMPERATURE
    unit = si_unit(name)
    return _AS_LENGTH if unit == "m" and not name.startswith("shape_factor") else unit


def measures_of(result: ResultData) -> dict[str, str]:
    measures: dict[str, str] = {}
    for name, comparison in reversed(result.comparisons.items()):  # a user's formula may give one of those after it
        if comparison.gives:
            measures[name] = _measure(comparison.gives, measures)
        elif comparison.unit == "m" and not re.search("shape.factor", comparison.quantity):
            measures[name] = _AS_LENGTH
        else:  # in one spelling
            measures[name] = str(any_unit(comparison.unit or "1")[1])
    return measures


def kind_of_result(name: str, measures: Measures | None = None) -> Kind:
    measure = _measure(name, measures)
    if measure == _AS_TEMPERATURE:
        return TEMPERATURE
    if measure in (_AS_LENGTH, "m"):
        return LENGTH
    return Kind(f"a value in {measure}" if measure else "a plain number", any_unit(measure or "1")[1])


def given_value(case: Case, kind: Kind, raw: Any) -> float:
    """A value that a user gives for a result of this kind, in the unit of the JSON. Raises ValueError."""
    scope = Scope(replace(case.units, length=METRE))  # a result that is a length is in metres
    return float(scope.units.of(kind).from_si(read_constant(raw, Rule(kind), scope)))


def shown_unit(name: str, units: Units, measures: Measures | None = None) -> Unit:
    """From a result's number to the one that is shown."""
    if name.removesuffix(".error").endswith(".deviation"):
        return Unit("%", 0.01)
    measure = _measure(name, measures)
    if measure == _AS_LENGTH:
        return units.length if units.written else METRE
    if measure == "m K/W" and units.written:  # no key and no other result has this unit
        return Unit("hr ft °F/Btu", 1 / units.shown("W/(m K)").scale)
    if measure != _AS_TEMPERATURE:
        return units.shown(measure)
    held, wanted = units.as_written.temperature, units.temperature
    offset = 0.0 if name.endswith(".error") else held.from_si(wanted.offset)
    return Unit(wanted.symbol, wanted.scale / held.scale, offset)


def shown_estimate(
    numbers: Mapping[str, float | None], name: str, units: Units, measures: Measures | None = None
) -> Estimate:
    """One of some flattened numbers, with its error, in the unit that is shown. It does not carry that unit's name."""
    unit = shown_unit(name, units, measures)
    return (Estimate(numbers[name], numbers.get(name + ".error")) - unit.offset) / unit.scale
