"""From what a case file holds (a number, a number with a unit, an expression) to SI."""

import re
from dataclasses import replace
from numbers import Real
from typing import Any

from fdheat.case.quantities.dimensions import NUMBER
from fdheat.case.quantities.expressions import ABSOLUTE, Expression
from fdheat.case.quantities.functions import Function, Value, matched
from fdheat.case.quantities.measures import MARKED, WITH_UNIT, Measure, read_measure
from fdheat.case.quantities.numerals import plain_signs
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import (
    CONDUCTIVITY,
    FLUX,
    LENGTH,
    POWER,
    RESISTANCE,
    RESISTIVITY,
    TEMPERATURE,
    Kind,
    Units,
    any_unit,
    read_unit,
)
from fdheat.support.errors import shown

from .differences import gives_a_difference
from .kelvins import adds_offset
from .parameters import Parameter, Term, usually_held
from .scope import Scope, Use
from .understanding import understood

_ANY_NUMBER = Rule(None, endless=True)


def variables_for(rule: Rule, scope: Scope) -> tuple[str, ...]:
    """The names of what a key may vary with. A parameter called T or T_abs stays a parameter."""
    temperatures = tuple(name for name in ("T", ABSOLUTE) if name not in scope.parameters)
    return {
        "nothing": (),
        "position": scope.coordinates,
        "temperature": ("T", *(name for name in temperatures if name != "T")),
        "both": (*scope.coordinates, *temperatures),
    }[rule.varies_with]


def _unit_error(error: ValueError, unit: str, scope: Scope) -> ValueError:
    """The "unit" of 2t may be a name."""
    meant_product = unit in {*scope.parameters, *scope.coordinates, "T", ABSOLUTE, "pi"}
    return ValueError(f"{error} (a product needs *)") if meant_product else error


def measure_in(text: str, variables: tuple[str, ...], scope: Scope) -> Measure | None:
    measure = read_measure(text, {*scope.parameters, *variables})
    if measure and measure.unit:
        try:
            any_unit(measure.unit)
        except ValueError as error:
            raise _unit_error(error, measure.unit, scope) from None
    return measure


def _measured(measure: Measure, kind: Kind, scope: Scope) -> float:
    if not measure.unit:
        return scope.units.of(kind).to_si(measure.number)
    unit, dimension = any_unit(measure.unit)
    if kind == CONDUCTIVITY and dimension == RESISTIVITY:
        resistivity = unit.to_si(measure.number)
        if resistivity <= 0:
            raise ValueError("a resistivity must be positive")
        return 1 / resistivity
    try:
        return read_unit(measure.unit, kind).to_si(measure.number)
    except ValueError as error:
        raise _unit_error(error, measure.unit, scope) from None


def expression_in(text: str, kind: Kind | None, variables: tuple[str, ...], scope: Scope) -> Expression:
    """Where it has what only other keys take, the refusal says what to write instead."""
    if MARKED.fullmatch(text):
        advice = "Leave it out, or multiply by a parameter that has the unit"
        if kind == FLUX:
            advice = "A heat_flux is in W/m². For watts, divide by the area; or use heat_rate, if they are constant"
        raise ValueError(
            f"{shown(text)} ends with a unit in brackets, which only a source, an h or a resistance can. {advice}"
        )
    known = [*scope.parameters, *variables]
    written = set(re.findall(r"[^\W\d]\w*", text)).difference(known)
    name = min(written & {"T", ABSOLUTE, *scope.coordinates}, default=None)
    if name is None or kind is None:
        return Expression(plain_signs(text), known)
    if kind == POWER:
        advice = "Give heat_flux instead, in W/m²: the same expression, divided by the area"
    elif name in scope.coordinates:
        advice = "Only a boundary's condition, a source, a heater's heat_flux and a fin's shape can"
    else:
        advice = "Only k, source, heat_flux, and a boundary's h, resistance and emissivity can"
    what = "position" if name in scope.coordinates else "temperature"
    raise ValueError(f"unknown name {name!r} in {shown(text)}: this cannot depend on the {what}. {advice}")


def _read_text(text: str, rule: Rule, scope: Scope) -> Value:
    kind = rule.key_kind
    variables = variables_for(rule, scope)
    measure = measure_in(text, variables, scope)
    if measure:
        return _measured(measure, kind, scope)
    expression = expression_in(text, kind, variables, scope)
    if kind == LENGTH and re.fullmatch(r"\d+-\d+/\d+", expression.text):
        scope.doubt(expression, "is read as a subtraction; for a whole number and a fraction, add the unit")
    if kind == RESISTANCE and re.fullmatch(r"R(SI)?-\d+", expression.text):
        scope.doubt(expression, "is read as a subtraction; for an R-value, rename the parameter")
    varying = expression.names.intersection(variables)
    clashing = varying.intersection(scope.parameters)
    if clashing:
        raise ValueError(f"{min(clashing)!r} is both a parameter and a variable here; rename the parameter")
    alone = scope.parameters.get(expression.text)
    if alone and kind == TEMPERATURE and alone.only_difference and not alone.is_derived:
        raise ValueError(f"{shown(text)} is a difference of temperatures, but this needs a temperature")
    scope.note_unit(text, scope.units.of(kind).name or kind.si or "1")
    meaning = understood(expression, kind, scope)
    if meaning.values:
        scope.uses.append(Use(scope.key, kind, expression, meaning))
    if not varying:
        return scope.units.of(kind).to_si(meaning.at({}))
    arguments = tuple(name for name in variables if name in scope.coordinates)
    if varying & {"T", ABSOLUTE}:
        arguments += ("T",)
    return Function(meaning.expression, arguments, rule, scope.units, meaning.values)


def _number(raw: Any, wanted: str) -> float:
    if not isinstance(raw, Real) or isinstance(raw, bool):
        raise ValueError(f"needs {wanted}, not {shown(raw)}")
    too_large_for_a_float = isinstance(raw, int) and raw.bit_length() > 900
    return 1e270 if too_large_for_a_float else float(raw)


def _check(value: float, raw: Any, rule: Rule, units: Units) -> None:
    fault = Rule(rule.kind, rule.sign, endless=rule.endless).fault(value, value)
    if fault:
        worked_out = isinstance(raw, str) and not WITH_UNIT.fullmatch(raw)
        result = f" = {units.of(rule.kind).from_si(value):g}" if worked_out else ""
        raise ValueError(f"{fault}, but is {shown(raw)}{result}")


def read_value(raw: Any, rule: Rule, scope: Scope) -> Value:
    """The value of a key, in SI."""
    if callable(raw) and rule.varies_with != "nothing":
        offered = {"position": scope.coordinates, "temperature": ("T",), "both": (*scope.coordinates, "T")}
        function, variables, doubts = matched(raw, offered[rule.varies_with])
        scope.doubts += [f"{scope.key} {doubt}." for doubt in doubts]
        return Function(function, variables, rule, scope.units, {})
    if isinstance(raw, str):
        value = _read_text(raw, rule, scope)
    else:
        value = scope.units.of(rule.kind).to_si(_number(raw, rule.key_kind.description))
    if isinstance(value, Function):
        return value
    _check(value, raw, rule, scope.units)
    return max(value, 0.0) if rule.kind == TEMPERATURE else value


def _parameter(raw: Any, scope: Scope) -> Parameter:
    if not isinstance(raw, str):
        return Parameter(_number(raw, "a number"))
    measure = measure_in(raw, (), scope)
    if measure and measure.unit:
        return Parameter.measured(measure.number, *any_unit(measure.unit), scope.units)
    if measure:
        return Parameter(measure.number)
    expression = expression_in(raw, None, (), scope)
    if expression.names & scope.parameters.keys():
        scope.formulas[scope.key] = expression
    if expression.text in scope.parameters:
        return scope.parameters[expression.text]
    meaning = understood(expression, None, scope)
    inherited = tuple(factor._replace(inherited=True) for factor in meaning.term.factors)
    value = meaning.at({})
    term = replace(meaning.term, factors=inherited)
    if term.dimension != TEMPERATURE.dimension:
        return Parameter(value, term, is_derived=True)
    used = scope.used_in(expression)
    is_absolute = adds_offset(expression, used) or any(parameter.is_absolute for parameter in used.values())
    is_difference = is_absolute or gives_a_difference(meaning.expression, used, meaning.differences)
    return Parameter(value, term, only_difference=is_difference, is_derived=True, is_absolute=is_absolute)


def read_parameter(raw: Any, scope: Scope, declared: Parameter | None = None, rule: Rule = _ANY_NUMBER) -> Parameter:
    """A parameter, with its value in the case's units. One that replaces a `declared` one keeps its dimension."""
    parameter = _parameter(raw, scope)
    _check(parameter.value, raw, rule, scope.units)
    if declared is None:
        return parameter
    dimension = declared.term.dimension
    is_bare = not (parameter.term.has_units or parameter.is_plain)
    if declared.converted_from and is_bare and usually_held(dimension) == NUMBER:
        scope.doubts.append(
            f"{scope.key} was given in {declared.converted_from.name}, but a bare number that replaces it is in"
            f" {str(dimension) or 'SI'}."
        )
    if declared.is_plain and not parameter.term.has_units:
        return replace(parameter, is_plain=True)
    if not declared.term.has_units:
        return parameter
    if not parameter.term.has_units:
        return Parameter(
            parameter.value,
            replace(Term.of(dimension), loose=declared.term.loose),
            only_difference=declared.only_difference,
            is_derived=declared.is_derived,
            declared_in_kelvin=declared.declared_in_kelvin,
        )
    if parameter.term.dimension not in (dimension, dimension**-1) and not (parameter.term.loose or declared.term.loose):
        raise ValueError(f"is a value in {dimension}, and cannot be set to {shown(raw)}")
    return parameter
