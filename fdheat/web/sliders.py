"""Where the number of each slider stands in the text of a case, and its unit."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from fdheat.case.keys.base import Case
from fdheat.case.keys.locate import Token, tokens
from fdheat.case.keys.paths import names_in
from fdheat.case.meaning.parameters import Parameter, scale_of
from fdheat.case.quantities.functions import Function
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Units
from fdheat.case.reader import build, parsed, with_plain_spaces
from fdheat.support.errors import CaseError

from .spans import Span, span_of

# A number with a unit, as in "30 W". With a bracket, a sign or a comma after the number, it could be something else.
_MEASURED = re.compile(r"""["']\s*([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?+)\s*+((?:[^\W\d_]|[°%])[^"'+\\]*)?["']""")


@dataclass(frozen=True)
class Setting:
    """Where a parameter's value stands in the text, and what goes round a number that takes its place."""

    name: str
    start: int
    stop: int
    value: float | None  # None if it can have no slider
    unit: str
    before: str = ""
    after: str = ""
    is_expression: bool = False
    is_derived: bool = False  # whether it is an expression of other parameters
    span: Span | None = None


def _tokens_of(text: str, table: str) -> list[Token]:
    return [token for token in tokens(with_plain_spaces(text) + "\n") if str(token.place[0]).lower() == table]


def _document(text: str, case: Case | None = None) -> Mapping[str, Any]:
    """A case that was read from the text spares parsing it again."""
    return case._origin.document if case else parsed(with_plain_spaces(text))


def _entry(table: Mapping[str, Any], name: str, kind: type) -> Any:
    """The value of a key in any letter case. It is empty if it is missing, or of another kind."""
    value = next((value for key, value in table.items() if key.lower() == name), None)
    return value if isinstance(value, kind) else kind()


def fin_table(text: str, case: Case | None) -> str:
    """The name of a fin's CSV file, or "". Of any valid TOML, since the fault of a case may lie in that file."""
    fin = _entry(_document(text, case), "fin", dict)
    return _entry(fin, "table", str)


def _finite(number: str) -> float | None:
    value = float(number)
    return value if math.isfinite(value) else None


def _is_alike(one: Any, other: Any, is_sure: bool) -> bool:
    """Whether two cases, or parts of them, were read the same. Functions are taken to be if that `is_sure`."""
    if type(one) is not type(other):
        return False
    if isinstance(one, Function):
        return is_sure
    if isinstance(one, BaseModel):
        one, other = ({key: value for key, value in part if key != "parameters"} for part in (one, other))
    if isinstance(one, dict):
        one, other = list(one.values()), list(other.values())
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(_is_alike(*pair, is_sure) for pair in zip(one, other, strict=True))
    return math.isclose(one, other, rel_tol=1e-9) if isinstance(one, float) else bool(one == other)


def _measured_forms(parameter: Parameter, units: Units) -> list[tuple[float, str]]:
    """The numbers with a unit that an expression may amount to."""
    dimension = parameter.term.dimension
    if dimension == LENGTH.dimension:
        return [(parameter.value, units.length.name)]
    if dimension == TEMPERATURE.dimension:
        return [(parameter.value, units.temperature.name), (parameter.value, f"delta_{units.temperature.name}")]
    return [(parameter.value * scale_of(parameter.term.holds, units), str(dimension))]


def _of_expression(text: str, setting: Setting, case: Case) -> Setting:
    """A bare number in place of "P/2" would lose its watts. So each form is tried, and must leave the case as it is."""
    parameter = case._parameters[setting.name]
    if not math.isfinite(parameter.value):
        return setting
    if not parameter.term.has_units:
        return replace(setting, value=parameter.value)
    # A bare factor can have any dimension, except that a length is seldom scaled into something else.
    is_sure = not parameter.term.loose or parameter.term.dimension in (LENGTH.dimension, TEMPERATURE.dimension)
    for value, unit in _measured_forms(parameter, case.units):
        trial = replace(setting, value=value, unit=unit, before='"', after=f' {unit}"')
        with suppress(CaseError):
            document = _document(with_setting(text, trial, value))
            if _is_alike(case, build(replace(case._origin, document=document)), is_sure):
                return trial
    return setting


def settings(text: str, case: Case | None) -> list[Setting]:
    """Of any valid TOML, so that a slider that has made the case faulty can be moved back."""
    document = _document(text, case)
    declared = _entry(document, "parameters", dict)
    if not declared:  # as in an imported drawing, whose text is long to go through
        return []
    pieces = [token for token in _tokens_of(text, "parameters") if token.role == "value" and len(token.place) == 2]
    sliders = []
    for name, raw in declared.items():
        if type(raw) not in (int, float, str):
            continue
        own = [token for token in pieces if token.place[1] == name]
        unit = case._parameter_units.get(name, "") if case else ""
        setting = Setting(name, own[0].start, own[-1].stop, None, "" if unit == "1" else unit)
        written = text[setting.start : setting.stop]
        measured = _MEASURED.fullmatch(written)
        # In "2 L", L is no unit if it is a parameter.
        if measured and declared.keys().isdisjoint(re.findall(r"\w+", measured[2] or "")):
            before, _, after = written.partition(measured[1])
            unit = measured[2] or setting.unit
            sliders.append(replace(setting, value=_finite(measured[1]), unit=unit, before=before, after=after))
        elif isinstance(raw, str):
            is_derived = bool(names_in(raw, declared))
            setting = replace(setting, is_expression=True, is_derived=is_derived)
            sliders.append(_of_expression(text, setting, case) if case else setting)
        else:
            sliders.append(replace(setting, value=_finite(str(raw))))
    return [replace(slider, span=span_of(slider.name, slider.value, slider.unit, document)) for slider in sliders]


def with_setting(text: str, setting: Setting, value: float) -> str:
    return f"{text[: setting.start]}{setting.before}{value:.12g}{setting.after}{text[setting.stop :]}"
