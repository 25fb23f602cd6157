"""Results by their dotted paths: their numbers, which one a name means, and its unit."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Kind, Unit, Units, any_unit
from fdheat.support.errors import CaseError, shown, suggestion
from fdheat.support.estimate import Estimate

from .data import ResultData

_UNITS = {
    "heat_rate": "W", "area": "m²", "conductance": "W/K", "shape_factor": "m", "u_value": "W/(m² K)", "psi": "W/(m K)",
    "isotherms": "m", "seconds": "s", "resistance": "K/W", "position": "m", "chi": "W/K", "u_frame": "W/(m² K)",
    "couplings": "W/K", "k": "W/(m K)", "depth": "m", "width": "m", "adiabatic_area": "m²",
}  # fmt: skip
_TEMPERATURES = ("hottest", "coldest", "mean_temperature", "before", "after", "dew_point", "mould_limit")
_NOT_RESULTS = ("format", "parameters", "tol", "error_budget", "materials")
# The plain temperatures of a boundary have their bars under these names.
_WITH_BARS = {"temperature.min": "coldest", "temperature.mean": "mean_temperature", "temperature.max": "hottest"}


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


def is_temperature(name: str) -> bool:
    steps = name.removesuffix(".error").split(".")
    return steps[0] == "probes" or steps[-2:-1] == ["temperature"] or steps[-1] in _TEMPERATURES


def si_unit(name: str) -> str:
    """Of any result but a temperature."""
    steps = name.removesuffix(".error").split(".")
    return _UNITS.get(steps[0]) or _UNITS.get(steps[-1], "")


def kind_of_result(name: str) -> Kind:
    if is_temperature(name):
        return TEMPERATURE
    unit = si_unit(name)
    if unit == "m":
        return LENGTH
    return Kind(f"a value in {unit}" if unit else "a plain number", any_unit(unit or "1")[1])


def shown_unit(name: str, units: Units) -> Unit:
    """From a result's number to the one that is shown."""
    if name.removesuffix(".error").endswith(".deviation"):
        return Unit("%", 0.01)
    if not is_temperature(name):
        return units.shown(si_unit(name))
    held, wanted = (units.written or units).temperature, units.temperature
    offset = 0.0 if name.endswith(".error") else held.from_si(wanted.offset)
    return Unit(wanted.symbol, wanted.scale / held.scale, offset)


def shown_estimate(numbers: Mapping[str, float | None], name: str, units: Units) -> Estimate:
    """One of some flattened numbers, with its error, in the unit that is shown. It does not carry that unit's name."""
    unit = shown_unit(name, units)
    return (Estimate(numbers[name], numbers.get(name + ".error")) - unit.offset) / unit.scale
