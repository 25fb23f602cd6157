"""A case's inputs by name. An input is a parameter, or a key that holds a number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from fdheat.support.errors import CaseError, Place, place_name, shown

from .keys.base import Case
from .keys.paths import NO_INPUTS, is_key_path, kind_of, place_of, unknown_parameter, written_at
from .keys.types import as_list, folded_key
from .materials.library import library
from .meaning.scope import Scope
from .meaning.totals import read_total_or_density
from .meaning.values import read_parameter, read_value
from .quantities.dimensions import NUMBER, Dimension
from .quantities.functions import Total
from .quantities.rules import Rule
from .quantities.units import CONDUCTIVITY, LENGTH, RESISTIVITY, TEMPERATURE, Kind, any_unit

_FILMS_AND_CONTACTS = ("h", "resistance", "contact_resistance", "moisture_resistance")


class Input(NamedTuple):
    """`value` is the bare number that would set it as it is. It is None for a key that holds no single number."""

    name: str
    value: float | None
    unit: str  # empty if it has none, or none is known
    place: Place = ()  # of a key
    kind: Kind | None = None  # of a key

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def _parameter_unit(case: Case, name: str) -> str:
    dimension = case._parameters[name].term.dimension
    if name in case._parameter_units:
        return "" if case._parameter_units[name] == "1" else case._parameter_units[name]
    held = {LENGTH.dimension: case.units.length.name, TEMPERATURE.dimension: case.units.temperature.name}
    is_in_si = case._parameters[name].term.holds == NUMBER
    return held.get(dimension, str(dimension) if is_in_si else "")


def number_at(case: Case, place: Place) -> Any:
    """In SI. It is read from the document again, since a case sorts its ranges and merges its alike values."""
    raw, kind = written_at(case._document, place), kind_of(place)
    if raw is None and place[0] == "materials" and place[1] not in case.materials:
        return library()[str(place[1])].k
    if raw is None or isinstance(raw, dict) or as_list(raw) is not None or callable(raw):
        return None
    scope = Scope(case.units.as_written, case._parameters, case.coordinates, case.model)
    rule = Rule(kind, "any", "both", endless=True, total=kind_of(place, Total()) if _may_be_total(place) else None)
    return (read_total_or_density if rule.total else read_value)(raw, rule, scope)


def _may_be_total(place: Place) -> bool:
    return folded_key(place[-1]) in (*_FILMS_AND_CONTACTS, "source") and "strips" not in place


def input_of(case: Case, name: str) -> Input:
    """By a parameter's name or a key's path."""
    if name in case.parameters:
        return Input(name, case.parameters[name], _parameter_unit(case, name))
    if not isinstance(name, str) or not is_key_path(case._document, name):
        raise CaseError([unknown_parameter(name, "vary", case.parameters)])
    try:
        place = place_of(case._document, name)
        number = number_at(case, place)
    except ValueError as error:
        raise CaseError(f"cannot vary {name}: {error}") from None
    kind = kind_of(place, number)
    assert kind is not None
    unit = case.units.as_written.of(kind)
    return Input(
        name, float(unit.from_si(number)) if isinstance(number, float) else None, unit.name or kind.si, place, kind
    )


def _dimension_by_use(case: Case, name: str) -> Dimension | None:
    """Of a bare parameter: that of the key which it fills. None if it is only a part of a product or the like."""
    unit = case._parameter_units.get(name)
    if unit is None:
        return None
    return NUMBER if unit == "1" else any_unit(unit)[1]


def bare_value(raw: Any, case: Case, name: str) -> float:
    """A value for an input, as a bare number in the case's units. Raises ValueError if it does not fit."""
    scope = Scope(case.units, case._parameters)
    kind = input_of(case, name).kind
    if kind is not None:
        return float(case.units.of(kind).from_si(read_value(raw, Rule(kind), scope)))
    declared = case._parameters[name]
    parameter = read_parameter(raw, scope, declared, Rule(None))
    given = parameter.term.dimension
    if given != declared.term.dimension and given == declared.term.dimension**-1:
        return 1 / parameter.value  # a resistivity for a conductivity
    # The number that is returned has lost its unit, so the key that it fills could no longer refuse it.
    if parameter.term.has_units and not (declared.term.has_units or parameter.term.loose):
        wanted = _dimension_by_use(case, name)
        if wanted == CONDUCTIVITY.dimension and given == RESISTIVITY:
            return 1 / parameter.value
        if wanted not in (None, given):
            unit = _parameter_unit(case, name)
            raise ValueError(
                f"stands for {f'a value in {unit}' if unit else 'a plain number'}, which {shown(raw)} is not"
            )
    if declared.only_difference and parameter.as_difference is not None:
        return parameter.as_difference
    return parameter.value


def _conductance_places(item: Any, place: Place) -> Iterator[Place]:
    """Those of the keys that hold a k, a film or a contact."""
    items = as_list(item)
    if items is not None:
        for index, inner in enumerate(items):
            yield from _conductance_places(inner, (*place, index))
        return
    for key, inner in item.items() if isinstance(item, dict) else ():
        is_name = place in (("materials",), ("boundaries",))
        if not is_name and folded_key(key) in ("k", *_FILMS_AND_CONTACTS):
            axes = as_list(inner)
            yield from [(*place, key)] if axes is None else [(*place, key, axis) for axis in range(len(axes))]
        elif not is_name and folded_key(key) == "material" and inner in library():
            yield "materials", inner, "k"
        elif place or folded_key(key) not in ("parameters", "probes", "isotherms", *NO_INPUTS):
            yield from _conductance_places(inner, (*place, key))


def conductance_inputs(case: Case) -> list[Input]:
    """Every key that holds a k, a film or a contact, those of the library's materials too."""
    places = dict.fromkeys(_conductance_places(case._document, ()))
    return [input_of(case, place_name(place)) for place in places]
