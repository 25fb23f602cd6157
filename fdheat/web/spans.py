"""The range that a parameter's slider starts with, from the keys that the parameter fills."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fdheat.case.keys.types import folded_key
from fdheat.support.errors import Place

# In W/(m K): from the best insulation to copper.
_LOWEST_K, _HIGHEST_K = 0.01, 400.0
# A thermal break has about a fiftieth of the k of what it replaces.
_K_BELOW, _K_ABOVE = 50, 10
# In m² K/W, for a resistance that is 0: that of a poor dry joint, and that of some insulation.
_POOR_CONTACT, _THIN_INSULATION = 1e-3, 1.0
# Below this emissivity the slider reaches down to a hundredth, which gives it a logarithmic scale.
_BRIGHT = 0.2
# A temperature may move at least this far either way, in its own degrees.
_LEAST_SWING = {"degC": 20.0, "°C": 20.0, "degF": 40.0, "°F": 40.0, "K": 0.0}
_TEMPERATURES = {"temperature", "ambient", "surroundings"}
# Any positive value of these leaves the rest of the case as it is.
_FREE = {"thickness", "length", "diameter", "area", "h", "resistance", "contact_resistance"}
_LOADS = {"source", "heat_flux", "heat_rate"}
# How many times its value any other parameter may reach. Layers and fins can grow, but regions run into each other.
_MOST_IN_REGIONS, _MOST_LENGTH, _MOST_OTHER = 1.5, 4.0, 2.0
# A length under this part of the largest coordinate is that of a sheet or a joint, which has room to change.
_THIN = 0.03
_LENGTH_UNITS = ("m", "cm", "mm", "in", "ft")


@dataclass(frozen=True)
class Span:
    low: float
    high: float
    is_whole: bool = False


def _places_of(name: str, item: Any, place: Place = ()) -> Iterator[Place]:
    """Where the parameter is the whole value."""
    if isinstance(item, Mapping):
        for key, value in item.items():
            yield from _places_of(name, value, (*place, folded_key(key)))
    elif isinstance(item, list):
        for value in item:
            yield from _places_of(name, value, place)
    elif isinstance(item, str) and item.strip() == name:
        yield place


def _largest_number(item: Any) -> float:
    """Of those that are finite and stand in lists, as coordinates do."""
    if isinstance(item, Mapping):
        return _largest_number([value for value in item.values() if isinstance(value, list)])
    if isinstance(item, list):
        return max(map(_largest_number, item), default=0.0)
    return abs(item) if isinstance(item, int | float) and abs(item) < math.inf else 0.0


def _round_step(size: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no larger."""
    mantissa, exponent = f"{size:.9e}".split("e")
    return float(f"{max(factor for factor in (1, 2, 5) if factor <= float(mantissa))}e{exponent}")


def _rounded_inward(low: float, high: float, step: float) -> Span:
    ends = math.ceil(round(low / step, 9)) * step, math.floor(round(high / step, 9)) * step
    return Span(float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}"))


def _of_temperature(value: float, unit: str) -> Span | None:
    swing = max(_LEAST_SWING.get(unit, 0.0), abs(value) / 2)
    return _rounded_inward(value - swing, value + swing, _round_step(swing / 4)) if swing else None


def _of_conductivity(value: float, unit: str) -> Span:
    low, high = _round_step(value / _K_BELOW), _round_step(value * _K_ABOVE)
    is_si = re.sub(r"[ ()·*]", "", unit) in ("", "W/mK")
    if is_si and _LOWEST_K < value < _HIGHEST_K:
        return Span(max(low, _LOWEST_K), min(high, _HIGHEST_K))
    return Span(low, high)


def _of_size(value: float, unit: str, document: Mapping[str, Any]) -> Span | None:
    """It may be a coordinate, or part of a difference. Far from its value, the parts of the body no longer fit."""
    regions = next((item for key, item in document.items() if key.lower() == "regions"), None)
    if regions and unit in _LENGTH_UNITS and value < _THIN * _largest_number(regions):
        return None
    if regions:
        most = _MOST_IN_REGIONS
    elif unit in _LENGTH_UNITS:
        most = _MOST_LENGTH
    else:
        most = _MOST_OTHER
    return _rounded_inward(value / 2, most * value, _round_step(value / 5))


def span_of(name: str, value: float | None, unit: str, document: Mapping[str, Any]) -> Span | None:
    """None leaves it to the page, which goes from a tenth of the value to twice it."""
    if value is None or not (value == 0 or 1e-100 < abs(value) < 1e100):
        return None
    places = [place for place in _places_of(name, document) if place[0] not in ("parameters", "probes")]
    keys = {place[-1] for place in places}
    if keys & {"emissivity", "humidity"}:
        whole = 100 if unit == "%" else 1
        return Span(whole / 100 if value < _BRIGHT * whole else whole / 20, whole)
    if keys & _TEMPERATURES or _LEAST_SWING.get(unit):
        return _of_temperature(value, unit)
    if value == 0 and keys & {"resistance", "contact_resistance"}:
        is_contact = "contact_resistance" in keys or any(place[0] == "contacts" for place in places)
        return Span(0, _POOR_CONTACT if is_contact and "m" in unit else _THIN_INSULATION)
    if value == 0:
        return Span(0, 100) if keys & {"h", *_LOADS} else None
    if value < 0:
        return None
    if "count" in keys:
        return Span(1, max(2 * math.ceil(value), 10), is_whole=value.is_integer())
    if "k" in keys:
        return _of_conductivity(value, unit)
    if unit.startswith("W") or (keys and keys <= _FREE | _LOADS):
        return None
    return _of_size(value, unit, document)
