"""From a TOML file or a dictionary to a checked case, with all of its faults reported at once."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from pydantic import ValidationError

from fdheat.support.errors import CaseError, Fault, Place, shown, suggestion

from .keys.base import FORMAT, Case, Origin
from .keys.fin import FinCase
from .keys.hints import model_suggestion, syntax_hint
from .keys.layered import CylinderCase, SphereCase, WallCase
from .keys.paths import is_key_path, parameters_in, place_of, unknown_parameter, with_key_set, written_at
from .keys.section import PlanarCase, SectionCase, SolidCase
from .keys.types import as_list, keyword, with_known_spelling
from .meaning.bare_parameters import bare_lengths, note_bare_parameters
from .meaning.parameters import Parameter
from .meaning.scope import Scope
from .meaning.values import read_parameter
from .quantities.expressions import CONSTANTS
from .quantities.units import CELSIUS, LENGTH, METRE, TEMPERATURE, Units, read_unit
from .selectors import COORDINATES

MODELS: dict[str, type[Case]] = {
    "wall": WallCase,
    "cylinder": CylinderCase,
    "sphere": SphereCase,
    "fin": FinCase,
    "planar": PlanarCase,
    "axisymmetric": SectionCase,
    "solid": SolidCase,
}
_MOST_FAULTS = 50
_PLAIN_WORDS = {
    "missing": "is missing",
    "dict_type": "needs a table of names",
    "tuple_type": "needs a list",
    "string_type": "needs text in quotes",
    "bool_type": "needs true or false",
}


@contextmanager
def _noting(faults: list[Fault], *place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        faults.append(Fault(str(error), place))


def _table(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key)
    return {str(name): value for name, value in table.items()} if isinstance(table, dict) else {}


def _read_units(document: Mapping[str, Any], faults: list[Fault]) -> Units:
    kinds = {"length": LENGTH, "temperature": TEMPERATURE}
    units = {"length": METRE, "temperature": CELSIUS}
    for key, text in _table(document, "units").items():
        with _noting(faults, "units", key):
            name = keyword(key, kinds)
            if not isinstance(text, str):
                raise ValueError(f"needs a unit in quotes, not {shown(text)}")
            units[name] = read_unit(text, kinds[name])
    return Units(units["length"], units["temperature"])


def read_parameters(
    document: Mapping[str, Any], overrides: Mapping[str, Any], scope: Scope, faults: list[Fault]
) -> None:
    """Each parameter may use those before it."""
    declared = _table(document, "parameters")
    for name, raw in declared.items():
        scope.key = name
        parameter = Parameter(1.0)  # stands in for a faulty one, so that its uses raise no further faults
        with _noting(faults, "parameters", name):
            if not name.isidentifier() or name in CONSTANTS:
                raise ValueError("a parameter's name is a word of letters, digits and _, other than pi and inf")
            if name in overrides:
                parameter = read_parameter(overrides[name], scope, _as_declared(raw, scope))
            else:
                parameter = read_parameter(raw, scope)
        scope.parameters[name] = parameter


def _lost_parameters(document: dict[str, Any], overrides: Mapping[str, Any], path: str, place: Place) -> list[str]:
    """Warnings of each parameter that a key loses as it is set, if the user is likely to think that it still counts."""
    definitions = {name: overrides.get(name, raw) for name, raw in _table(document, "parameters").items()}
    lost = parameters_in(written_at(document, place), definitions) - parameters_in(overrides[path], definitions)
    values = [own.get("value") for own in _table(document, "formulas").values() if isinstance(own, dict)]
    in_formulas = parameters_in(values, definitions)
    warnings = []
    for name in sorted(lost):
        if name in overrides:
            warnings.append(f"{path} is given a value of its own, so the one given to {name} does not change it.")
        elif name in in_formulas:
            warnings.append(
                f"{path} is given a value of its own, but a formula still uses {name}, which has not changed."
                f" Change {name} instead, and both will follow."
            )
    return warnings


def _with_keys_set(
    document: dict[str, Any], overrides: Mapping[str, Any], scope: Scope, faults: list[Fault]
) -> dict[str, Any]:
    """By the overrides that name no parameter."""
    paths: dict[Place, str] = {}
    for name, value in overrides.items():
        if name in scope.parameters:
            continue
        if not is_key_path(document, name):
            faults.append(unknown_parameter(name, "set", scope.parameters))
            continue
        try:
            place = place_of(document, name)
            other = paths.setdefault(place, name)
            if other != name:
                raise ValueError(f"{other} is the same key; give it once")
            scope.doubts += _lost_parameters(document, overrides, name, place)
            document = with_key_set(document, name, value, scope)
        except ValueError as error:
            faults.append(Fault(f"cannot set {name}: {error}"))
    return document


def _as_declared(raw: Any, scope: Scope) -> Parameter | None:
    """A parameter as it would be if it were not set. Only its dimension counts, so nothing is noted."""
    with suppress(ValueError):
        return read_parameter(raw, Scope(scope.units, scope.parameters))
    return None


def _as_used(scope: Scope) -> dict[str, Parameter]:
    """The parameters, with those that only ever served as differences of temperature made so."""
    return {
        name: Parameter(p.as_difference, p.term, only_difference=True)
        if scope.differences.get(name) and p.as_difference is not None
        else p
        for name, p in scope.parameters.items()
    }


def _explained(error: ValidationError) -> Iterator[Fault]:
    for item in error.errors(include_url=False):
        place: Place = item["loc"]
        context = item.get("ctx", {})
        if isinstance(context.get("error"), CaseError):
            for fault in context["error"].faults:
                yield Fault(fault.cause, () if fault.file else (*place, *fault.place), fault.file, fault.line)
        elif item["type"] == "extra_forbidden":
            yield Fault(f"unknown key{suggestion(place[-1], item['input'])}", place)
        elif item["type"] == "too_long":
            yield Fault(f"has more entries than the limit of {context['max_length']}", place)
        elif item["type"] == "too_short":
            if not item["input"]:  # otherwise its entries were faulty, and are reported themselves
                yield Fault("is empty", place)
        else:
            yield Fault(str(context.get("error") or _PLAIN_WORDS.get(item["type"], item["msg"])), place)


def _checked(origin: Origin) -> Case:
    faults: list[Fault] = []
    try:
        document = with_known_spelling(dict(origin.document), [*Case.model_fields, "regions"])
    except ValueError as error:
        raise CaseError(str(error)) from None
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise CaseError(f"needs a whole number from 1, not {shown(version)}", ("format",))
    if version > FORMAT:
        raise CaseError(f"format {version} is newer than this fdheat, which reads format {FORMAT}", ("format",))
    if "model" not in document:
        raise CaseError(f"is missing; it is one of {', '.join(MODELS)}, and stands above the first [table]", ("model",))
    try:
        model = keyword(document["model"], MODELS)
    except ValueError:
        cause = f"{shown(document['model'])} is not known here{model_suggestion(document['model'], MODELS)}"
        raise CaseError(cause, ("model",)) from None
    no_tables = [key for key in ("units", "parameters") if not isinstance(document.get(key, {}), dict)]
    faults += [Fault("needs a table", (key,)) for key in no_tables]
    regions = [region for region in as_list(document.get("regions")) or [] if isinstance(region, dict)]
    names = {
        "material": list(_table(document, "materials")),
        "boundary": list(_table(document, "boundaries")),
        "region": [
            name
            for region in regions
            for key, name in region.items()
            if str(key).lower() == "name" and isinstance(name, str)
        ],
    }
    scope = Scope(
        units=_read_units(document, faults),
        coordinates=COORDINATES[model],
        model=model,
        folder=origin.folder,
        tables=origin.tables,
        names=names,
        unfinished=bool(document.get("todo")),
        confined=origin.confined,
    )
    read_parameters(document, origin.overrides, scope, faults)
    document = _with_keys_set(document, origin.overrides, scope, faults)
    names["material"] = list(_table(document, "materials"))  # one from the library may have been given a k
    try:
        case = MODELS[model].model_validate(document, context=scope)
    except ValidationError as error:
        faults += _explained(error)
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [Fault(f"has {len(faults)} faults; the first {_MOST_FAULTS} follow")]
    if faults:
        raise CaseError(faults)
    for name, raw in reversed(_table(document, "parameters").items()):
        if isinstance(raw, str) and name in scope.parameter_units:
            scope.note_unit(raw, scope.parameter_units[name])
    note_bare_parameters(scope)
    case._origin, case._document = origin, document
    if case.formulas and scope.units.length.scale != 1:
        case._bare_lengths = frozenset(bare_lengths(scope))
    case._parameter_units = scope.parameter_units
    case._parameters = _as_used(scope)
    case._doubts = tuple(dict.fromkeys(scope.doubts))
    case.parameters.update({name: parameter.value for name, parameter in case._parameters.items()})
    return case


def build(origin: Origin) -> Case:
    try:
        return _checked(origin)
    except CaseError as error:
        raise origin.locate(error) from None


def _syntax_fault(error: Exception, text: str, file: str | None) -> Fault:
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
    if not match:
        return Fault(f"is not valid TOML: {str(error)[:200]}", file=file)
    line = text.split("\n")[int(match[2]) - 1].strip()
    return Fault(f"is not valid TOML ({match[1]}): {shown(line)}{syntax_hint(line)}", file=file, line=int(match[2]))


def parsed(text: str, file: str | None = None) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise CaseError([Fault("nests lists or tables too deeply", file=file)]) from None
    except ValueError as error:
        raise CaseError([_syntax_fault(error, text, file)]) from None


def with_plain_spaces(text: str) -> str:
    """Text that is pasted from a page can hold spaces that TOML does not know."""
    return text.replace("\u00a0", " ")
