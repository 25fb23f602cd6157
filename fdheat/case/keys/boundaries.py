"""Boundaries: which surface, and what holds there."""

from math import inf
from typing import Annotated, Any, Self

from pydantic import StrictBool, model_validator

from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Value, of_temperature, varies_in_space
from fdheat.case.quantities.rules import Rule
from fdheat.case.selectors import SURFACES, Box, Line, Selector
from fdheat.support.errors import shown, suggestion

from .types import (
    POINT_SCHEMA,
    SEGMENT_SCHEMA,
    VALUE_SCHEMA,
    HeatFlux,
    HeatRate,
    Part,
    as_list,
    checked,
    folded_key,
    keyword,
    list_schema,
    name_of,
    quantity,
    read_constant,
    read_point,
    read_range,
    read_segment,
)

# In kelvin. Beyond these, the formula for water's vapour pressure is far off.
_HUMID_AIR = (213.15, 373.15)


def _read_circle(raw: Any, scope: Scope) -> tuple[float, ...]:
    keys = {folded_key(str(key)).replace("centre", "center"): raw[key] for key in raw} if isinstance(raw, dict) else {}
    if keys.keys() != {"center", "radius"}:
        raise ValueError(f"a circle needs just a center and a radius, not {shown(raw)}")
    return *read_point(keys["center"], scope), read_constant(keys["radius"], Rule(units.LENGTH, "positive"), scope)


def _read_selector(raw: Any, scope: Scope) -> Selector:
    words = SURFACES[scope.model]
    if not isinstance(raw, dict) or "far" not in words:
        return words[keyword(raw, words)]
    table = {str(key).lower(): value for key, value in raw.items()}
    if table.keys() == {"segment"} and len(scope.coordinates) == 2:
        return Line(read_segment(table["segment"], scope))
    has_circle = "circle" in table and len(scope.coordinates) == 2
    unknown = min(table.keys() - {*scope.coordinates, *["circle"] * has_circle}, default=None)
    if unknown is not None:
        could_be_line = len(scope.coordinates) == 2 and len(table) == 1
        known = [*scope.coordinates, "segment", "circle"] if could_be_line else scope.coordinates
        raise ValueError(f"unknown key {shown(unknown)}{suggestion(unknown, known)}")
    if not table:
        raise ValueError("a box needs at least one axis, as in { x = 0 }")
    spans = (table.get(axis, [-inf, inf]) for axis in scope.coordinates)
    ranges = tuple(read_range(as_list(span) or [span, span], scope) for span in spans)
    return Box(ranges, circle=_read_circle(table["circle"], scope) if has_circle else None)


def _read_selectors(raw: Any, scope: Scope) -> tuple[Selector, ...]:
    items = as_list(raw)
    return tuple(dict.fromkeys(_read_selector(item, scope) for item in ([raw] if items is None else items)))


def _read_humidity(raw: Any, scope: Scope) -> float:
    humidity = read_constant(raw, Rule(units.RATIO, "positive"), scope)
    if humidity > 1:
        raise ValueError(f'is a part of 1, but is {shown(raw)}; write 0.5 or "50 %"')
    return humidity


_CIRCLE_SCHEMA = {
    "type": "object",
    "properties": {"center": POINT_SCHEMA, "radius": VALUE_SCHEMA},
    "required": ["center", "radius"],
    "additionalProperties": False,
}
_SELECTOR_SCHEMA = {
    "anyOf": [
        {"enum": sorted({word for words in SURFACES.values() for word in words})},
        {
            "type": "object",
            "properties": {"segment": SEGMENT_SCHEMA, "circle": _CIRCLE_SCHEMA}
            | {axis: {"anyOf": [VALUE_SCHEMA, POINT_SCHEMA]} for axis in "xyzr"},
            "additionalProperties": False,
        },
    ]
}
_Selectors = Annotated[
    tuple[Selector, ...], *checked(_read_selectors, {"anyOf": [_SELECTOR_SCHEMA, list_schema(_SELECTOR_SCHEMA)]})
]
_Temperature = Annotated[Value, *quantity(units.TEMPERATURE, "any", "position")]
_MoistureResistance = Annotated[float, *quantity(units.RESISTANCE, "positive", total=units.WHOLE_RESISTANCE)]
_FLOWS = ("h", "resistance", "ambient", "emissivity", "surroundings", "heat_flux", "heat_rate")


class StatedBoundary(Part):
    on: _Selectors = ()
    temperature: _Temperature | None = None
    h: Annotated[Value, *quantity(units.FILM, "not negative", "both", total=units.CONDUCTANCE)] | None = None
    resistance: (
        Annotated[Value, *quantity(units.RESISTANCE, "not negative", "both", total=units.WHOLE_RESISTANCE)] | None
    ) = None
    ambient: _Temperature | None = None
    emissivity: Annotated[Value, *quantity(units.RATIO, "fraction", "both")] | None = None
    surroundings: _Temperature | None = None
    view_factors: StrictBool = False
    heat_flux: HeatFlux | None = None
    heat_rate: HeatRate | None = None
    isothermal: StrictBool = False
    humidity: Annotated[float, *checked(_read_humidity, VALUE_SCHEMA)] | None = None
    moisture_resistance: _MoistureResistance | None = None  # stands in for the film in a second solve
    part_of: Annotated[str, *name_of("boundary")] | None = None  # the boundary with which it is reported

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        flows, films = self.given(*_FLOWS), self.given("h", "resistance")
        if self.temperature is not None and flows:
            hint = "; a fluid's temperature is called ambient" if films else ""
            raise ValueError(f"temperature cannot be combined with {', '.join(flows)}{hint}")
        if self.temperature is None and not flows:
            raise ValueError("needs a condition: temperature, h with ambient, emissivity, heat_flux or heat_rate")
        if len(films) == 2:
            raise ValueError("give h or resistance, not both")
        if films and self.ambient is None:
            raise ValueError(f"{films[0]} needs ambient, the fluid's temperature")
        if self.emissivity is not None and self.radiates_to is None:
            raise ValueError("emissivity needs surroundings or ambient")
        if self.surroundings is not None and self.emissivity is None:
            raise ValueError("surroundings needs emissivity")
        if self.ambient is not None and not films and (self.emissivity is None or self.surroundings is not None):
            raise ValueError("ambient needs h or resistance")
        if self.resistance == 0 and len(flows) > 2:
            raise ValueError("a resistance of 0 fixes the temperature, and cannot be combined with other flows")
        if self.held_at is None and "far" in self.on:
            raise ValueError("far needs a temperature")
        if self.held_at is not None and "side" in self.on:
            raise ValueError("a fin's side cannot have a fixed temperature; give h and ambient")
        if self.humidity and not isinstance(self.ambient, float):
            raise ValueError("humidity needs one ambient, the temperature of that air")
        if self.humidity and isinstance(self.ambient, float) and not _HUMID_AIR[0] <= self.ambient <= _HUMID_AIR[1]:
            raise ValueError("humidity needs an ambient between -60 and 100 degC")
        if self.isothermal and "side" in self.on:
            raise ValueError("a fin's side cannot be isothermal")
        if self.isothermal and any(map(varies_in_space, vars(self).values())):
            raise ValueError("the condition of an isothermal boundary cannot vary along it")
        return self

    @model_validator(mode="after")
    def _check_view_factors(self) -> Self:
        if not self.view_factors:
            return self
        if self.emissivity is None:
            raise ValueError("view_factors needs emissivity")
        if not (isinstance(self.emissivity, float) and isinstance(self.radiates_to, float)):
            raise ValueError("view_factors needs one constant emissivity, and one temperature of the surroundings")
        if self.isothermal:
            raise ValueError("an isothermal boundary cannot have view_factors; draw it as a solid with a high k")
        return self

    @model_validator(mode="after")
    def _check_moisture_resistance(self) -> Self:
        if self.moisture_resistance is None:
            return self
        if self.held_at is not None:
            raise ValueError("a held surface has no moisture_resistance; give ambient and a resistance above 0")
        if self.emissivity is not None:
            raise ValueError(
                "moisture_resistance stands for convection and radiation together, so it cannot be combined with"
                " emissivity; give one resistance for both"
            )
        if not self.has_film:
            raise ValueError("moisture_resistance needs ambient, and a resistance or an h above 0 for the heat rates")
        return self

    @property
    def has_film(self) -> bool:
        return bool(self.h or self.resistance)

    @property
    def may_anchor(self) -> bool:
        """Whether it names a temperature, or its flux depends on one."""
        return bool(self.given("temperature", "ambient", "surroundings")) or of_temperature(self.heat_flux)

    @property
    def held_at(self) -> Value | None:
        return self.ambient if self.resistance == 0 else self.temperature

    @property
    def radiates_to(self) -> Value | None:
        return self.ambient if self.surroundings is None else self.surroundings
