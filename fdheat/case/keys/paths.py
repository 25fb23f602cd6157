"""Keys by their paths, such as materials.brick.k or layers[2].thickness, and the setting of them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from fdheat.case.materials.library import library
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.totals import read_total_or_density
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Function, PerLength, Total
from fdheat.case.quantities.measures import MARKED, read_measure
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import Kind, any_unit
from fdheat.support.errors import Fault, Place, place_name, shown, suggestion

from .types import as_list, folded_key

_LENGTHS = "thickness width length depth diameter radius inner_radius perimeter x y z r center polygon section segment"
_KINDS = {
    **dict.fromkeys([*_LENGTHS.split(), "centre", "along", "snap", "probes", "throat", "jamb_height"], units.LENGTH),
    **dict.fromkeys(["temperature", "ambient", "surroundings", "isotherms", "T"], units.TEMPERATURE),
    **dict.fromkeys(["resistance", "contact_resistance", "moisture_resistance"], units.RESISTANCE),
    **dict.fromkeys(["emissivity", "humidity", "count"], units.RATIO),
    **dict.fromkeys(["area", "base_area"], units.AREA),
    **dict.fromkeys(["k", "psi"], units.CONDUCTIVITY),
    **dict.fromkeys(["h", "u"], units.FILM),
    "heat_flux": units.FLUX,
    "heat_rate": units.POWER,
    "source": units.SOURCE,
}
# What a key is instead if it is given for a whole region or surface.
_TOTALS = {units.FILM: units.CONDUCTANCE, units.RESISTANCE: units.WHOLE_RESISTANCE, units.SOURCE: units.POWER}
# The keys of these tables only look like inputs.
NO_INPUTS = ("units", "formulas", "uncertainty", "map", "report")
# A path that leads nowhere may only lack one of these at its start.
_SECTIONS = ("materials", "boundaries", "layers", "regions", "fin")
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_INDEX = re.compile(r"\[(\d{1,9})\]")


def names_in(text: str, names: Iterable[str]) -> list[str]:
    """Those that a text has. As in an expression, t² is a power of t, and µ is μ."""
    words = _WORD.findall(unicodedata.normalize("NFKC", re.sub("[²³]", " ", text)))
    return [name for name in names if unicodedata.normalize("NFKC", name) in words]


def kind_of(place: Place, value: object = None) -> Kind | None:
    """Of the number at a place; None if it holds no number. A `value` that is a total has a kind of its own."""
    words = [step for step in place if isinstance(step, str)]
    key = words[0] if words[0] in ("probes", "isotherms") else words[-1]
    kind = _KINDS.get(key) or _KINDS.get(folded_key(key))
    if key.lower() in ("polygon", "section") and place[-1] == 2 and isinstance(place[-2], int):
        return units.RATIO  # the third number of a corner is a bulge
    if isinstance(value, PerLength):
        return units.POWER_PER_LENGTH
    if isinstance(value, Function):
        return value.rule.kind
    return _TOTALS[kind] if kind and isinstance(value, Total) else kind


def _starts_with(path: str, name: str) -> bool:
    return path.startswith(name) and path[len(name) : len(name) + 1] in ("", ".", "[")


def _key_in(table: Mapping[str, Any], path: str) -> str | None:
    """The one that the path starts with. A name may have a dot in it, so the longest wins."""
    exact = [key for key in map(str, table) if _starts_with(path, key)]
    folded = [key for key in map(str, table) if _starts_with(path.lower(), folded_key(key))]
    return max(exact or folded, key=len, default=None)


def _index_in(items: list[Any], path: str, place: Place) -> tuple[int, int]:
    """Of the entry that the path starts with, by its number, name or material; and the letters that took."""
    here = place_name(place)
    numbered = _INDEX.match(path)
    if numbered and not 1 <= int(numbered[1]) <= len(items):
        raise ValueError(f"the entries of {here} are counted from 1 to {len(items)}")
    if numbered:
        return int(numbered[1]) - 1, numbered.end()
    names = [item.get("name") or item.get("material") if isinstance(item, Mapping) else None for item in items]
    known = [name for name in names if isinstance(name, str)]
    name = max((name for name in known if _starts_with(path, "." + name)), key=len, default=None)
    if name is None:
        word = path.removeprefix(".").partition(".")[0]
        hint = suggestion(word, known) if known and not word.isdecimal() else ""
        raise ValueError(f"no entry of {here} is called {shown(word)}{hint or f'; write {here}[1] for the first'}")
    if known.count(name) > 1:
        alike = ", ".join(place_name((*place, index)) for index, other in enumerate(names) if other == name)
        raise ValueError(f"several entries are called {name!r}; choose one of {alike}")
    return names.index(name), len(name) + 1


def _materials_used(item: Any) -> set[str]:
    if isinstance(item, Mapping):
        own = {value for key, value in item.items() if str(key).lower() == "material" and isinstance(value, str)}
        return own.union(*map(_materials_used, item.values()))
    return set().union(*map(_materials_used, as_list(item) or []))


def _with_library(document: Mapping[str, Any]) -> dict[str, Any]:
    """With an empty table for each material that it takes from the library, so that those have paths too."""
    own = document.get("materials")
    borrowed: dict[str, Any] = {name: {} for name in _materials_used(document) if name in library()}
    return {**document, "materials": borrowed | (dict(own) if isinstance(own, Mapping) else {})}


def is_key_path(document: Mapping[str, Any], name: str) -> bool:
    """Whether a name that is no parameter's is meant for a key."""
    return "." in name or "[" in name or (name in document and name in _KINDS)


def unknown_parameter(name: object, verb: str, parameters: Iterable[str]) -> Fault:
    """For a name that is neither a parameter's nor a path."""
    hint = suggestion(name, parameters)
    if not hint.endswith("?"):
        hint += ". A key goes by its path, as materials.brick.k"
    return Fault(f"there is no parameter {shown(name)} to {verb}{hint}", ("parameters",))


def _absent_key(table: Mapping[str, Any], place: Place, path: str) -> Place:
    """The place of a key that a table does not have yet. `path` is what is left of the whole one."""
    if path == "k" and isinstance(table.get("material"), str):
        raise ValueError(f"{place_name(place)} has the k of its material, which is materials.{table['material']}.k")
    if place and path in _KINDS:
        return (*place, path)
    word = re.split(r"[.\[]", path)[0]
    hint = suggestion(word, map(str, table))
    if "?" not in hint and len(place) > 1 and "?" in suggestion(word, _KINDS):
        hint = suggestion(word, _KINDS)
    raise ValueError(f"{place_name(place) or 'the case'} has no {shown(word)}{hint}")


def _followed(document: Mapping[str, Any], path: str) -> Place:
    item: Any = _with_library(document) if path.lower().startswith("materials.") else document
    place: Place = ()
    rest = "." + path
    while rest:
        items = as_list(item)
        if items is not None:
            index, length = _index_in(items, rest, place)
            place, item, rest = (*place, index), items[index], rest[length:]
            continue
        if not isinstance(item, Mapping) or not rest.startswith("."):
            raise ValueError(f"{place_name(place)} has no part {shown(rest.removeprefix('.'))}")
        key = _key_in(item, rest[1:])
        if key is None:
            return _absent_key(item, place, rest[1:])
        place, item, rest = (*place, key), item[key], rest[len(key) + 1 :]
    return place


def _leads_somewhere(document: Mapping[str, Any], path: str) -> bool:
    with suppress(ValueError):
        return bool(_followed(document, path))
    return False


def place_of(document: Mapping[str, Any], path: str) -> Place:
    """Where a path leads. Only its last key may be absent from the document."""
    try:
        place = _followed(document, path)
    except ValueError:
        meant = [f"{section}.{path}" for section in _SECTIONS if _leads_somewhere(document, f"{section}.{path}")]
        if not meant:
            raise
        raise ValueError(f"a path starts at the top of the case; did you mean {' or '.join(meant)}?") from None
    if place[0] in NO_INPUTS:
        raise ValueError(f"{place[0]} holds no inputs")
    if place[0] == "parameters":
        raise ValueError(f"a parameter goes by its name alone, as {place[-1]!r}")
    is_named_part = len(place) == 2 and place[0] in ("materials", "boundaries")
    if is_named_part or kind_of(place) is None:
        raise ValueError(f"{place_name(place)} is not a number")
    return place


def written_at(item: Any, place: Place) -> Any:
    """What a document has at a place, or None."""
    for step in place:
        item = item[step] if isinstance(step, int) else item.get(step)
        if item is None:
            break
    return item


def _with_value(item: Any, place: Place, value: Any) -> Any:
    """A copy. What it shares with the original is not changed."""
    if not place:
        return value
    step = place[0]
    changed: Any = list(item) if isinstance(step, int) else dict(item or {})
    changed[step] = _with_value(written_at(item or {}, (step,)), place[1:], value)
    return changed


def parameters_in(raw: Any, definitions: Mapping[str, Any]) -> set[str]:
    """Those that a value, or any within a table or a list, uses directly or through others."""
    inner = raw.values() if isinstance(raw, Mapping) else as_list(raw)
    if inner is not None:
        return set().union(*(parameters_in(item, definitions) for item in inner))
    if not isinstance(raw, str):
        return set()
    names: set[str] = set()
    waiting = [raw]
    while waiting:
        new = set(names_in(waiting.pop(), definitions)) - names
        names |= new
        waiting += [definitions[name] for name in new if isinstance(definitions[name], str)]
    return names


def _is_bare(value: Any, scope: Scope) -> bool:
    """Whether it is a number or an expression in which nothing has a unit."""
    if not isinstance(value, str):
        return isinstance(value, Real)
    measure = read_measure(value, set(scope.parameters))
    if measure:
        return not measure.unit
    used = [scope.parameters[name] for name in names_in(value, scope.parameters)]
    return not MARKED.fullmatch(value) and not any(parameter.term.has_units for parameter in used)


def _in_place_of(old: Any, new: Any, place: Place, scope: Scope) -> Any:
    """A bare value that replaces a total is a total too."""
    measure = read_measure(new, set(scope.parameters)) if isinstance(new, str) else None
    kind = kind_of(place)
    if not (_is_bare(new, scope) and isinstance(old, str) and kind):
        return new
    whole = kind
    with suppress(ValueError):
        if kind in _TOTALS:
            scratch = Scope(scope.units, scope.parameters, scope.coordinates, scope.model)
            rule = Rule(kind, "any", "both", total=_TOTALS[kind])
            whole = kind_of(place, read_total_or_density(old, rule, scratch)) or kind
        written, held = read_measure(old, set(scope.parameters)), scope.units.of(whole)
        if measure and written and written.unit and any_unit(written.unit)[0][1:] != held[1:]:
            scope.doubts.append(
                f"{place_name(place)} was given in {written.unit}, but a bare number that replaces it is in"
                f" {held.name or whole.si or 'SI'}."
            )
    if whole == kind:
        return new
    is_expression = isinstance(new, str) and not measure
    return f"{new} [{whole.si}]" if is_expression else f"{new} {whole.si}"


def with_key_set(document: Mapping[str, Any], path: str, value: Any, scope: Scope) -> dict[str, Any]:
    """A copy of the document. `scope` has its parameters."""
    place = place_of(document, path)
    return _with_value(document, place, _in_place_of(written_at(document, place), value, place, scope))  # type: ignore[no-any-return]
