"""Parameters without units that a case uses in two ways: as a length in mm here, and as a number in SI there.

This shows only once the whole case is read. Its expressions are then read again, with such parameters given the
case's unit. The first reading stands, and a warning gives both wherever they differ.
"""

import ast
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

from fdheat.case.quantities.expressions import ABSOLUTE, Expression, function_of, is_product, operands, summands
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Kind

from .conversions import is_power_of
from .dimensional_analysis import KEEP_DIMENSION, possible_terms
from .kelvins import COLDEST_BARE_KELVIN, is_offset
from .parameters import Parameter, Term
from .scope import Scope, Use
from .understanding import NEEDS_KELVINS, described, trial_points, understood
from .values import read_parameter

_NAMES_A_LENGTH = re.compile(r"[bdDlLrtwW](\d|_.*)?|(?i:.*(length|width|thick|diam|radius|height|depth|pitch|side).*)")
_NAMES_A_TEMPERATURE = re.compile(r"T.*|(?i:.*temp.*)")
# A name times more than this, as in 25*n, is as likely a count as a length.
_LARGEST_MULTIPLE = 4.0


def _lengths_in(expression: Expression, node: ast.expr, scope: Scope) -> set[str]:
    """The names that are lengths if this part is one."""
    if isinstance(node, ast.Name):
        return {expression.name_of(node)}
    if function_of(node) not in ("", *KEEP_DIMENSION):
        return set()
    parts = operands(node)
    if not is_product(node):
        return set().union(*(_lengths_in(expression, part, scope) for part in parts))
    constants = [expression.constant(part, {}) for part in parts]
    numbers = [abs(constant) for constant in constants if constant]
    if any(is_power_of(number, scope.units.length.scale) for number in numbers):
        return set()  # the t of t*1000 is in metres
    names = _lengths_in(expression, node.left, scope)
    if isinstance(node.op, ast.Div):
        return names
    names |= _lengths_in(expression, node.right, scope)
    if numbers and max(numbers) <= _LARGEST_MULTIPLE:
        return names
    return set(filter(_NAMES_A_LENGTH.fullmatch, names))


def _temperatures_in(expression: Expression) -> set[str]:
    """The name that leads a sum. What follows it may be a difference, and the T_K of T_K - 273.15 is in kelvins."""
    _, first = next(summands(expression.tree))
    if isinstance(first, ast.Name) and not any(map(is_offset, expression.numbers)):
        return {expression.name_of(first)}
    return set()


def _traced(expression: Expression, names_in: Callable[[Expression], set[str]], scope: Scope) -> set[str]:
    """The names that `names_in` picks from an expression, and in turn from the expressions of those."""
    names = names_in(expression)
    for name, formula in reversed(scope.formulas.items()):
        if name in names:
            names = names | names_in(formula)
    return names


def _sources(expression: Expression, scope: Scope) -> set[str]:
    """The names that it uses, itself or through other parameters."""
    return _traced(expression, attrgetter("names"), scope)


def _serving_as(kind: Kind, names_in: Callable[[Expression], set[str]], scope: Scope) -> set[str]:
    """The bare parameters that fill keys of this kind, themselves or through other parameters."""
    serving = [_traced(use.expression, names_in, scope) for use in scope.uses if use.kind == kind]
    return scope.bare_names & set().union(*serving)


def _with_unit(use: Use, names: set[str], kind: Kind, scope: Scope) -> Scope:
    """The scope that a key would have had if these parameters had been given in the case's unit."""
    other = Scope(scope.units, dict(scope.parameters), scope.coordinates)
    sources = _sources(use.expression, scope)
    for name, parameter in scope.parameters.items():
        other.key = name
        if name in names:
            other.parameters[name] = Parameter(parameter.value, Term.of(kind.dimension))
        elif name in sources and name in scope.formulas:
            other.parameters[name] = read_parameter(scope.formulas[name].text, other)
    other.key = use.key
    return other


def _note_difference(use: Use, names: set[str], kind: Kind, other: Scope, scope: Scope) -> None:
    meaning = understood(use.expression, use.kind, other)
    for point in trial_points(use.expression, scope):
        taken, meant = use.meaning.at(point), meaning.at(point)
        if math.isfinite(taken) and not math.isclose(taken, meant, rel_tol=1e-9):
            unit = scope.unit_after(use.kind)
            own_unit = scope.units.of(kind).name
            listed = " and ".join(sorted(names))
            example = f"{min(names)} = '{scope.parameters[min(names)].value:g} {own_unit}'"
            remark = (
                f"is read as {taken:.6g}{unit}{described(point)}, with {listed} not converted from {own_unit} to"
                f" {kind.si}. Converted, it would be {meant:.6g}{unit}. To choose, give each its unit, as in"
                f" {example}; or write the bare number in place of its name"
            )
            replace(scope, key=use.key).doubt(use.expression, remark)
            return


def _named_like(kind: Kind, pattern: re.Pattern[str], scope: Scope) -> set[str]:
    """The bare numbers that have such a name, and fill no key of another kind."""
    unit = scope.units.of(kind).name
    named = filter(pattern.fullmatch, scope.bare_names - scope.formulas.keys())
    return {name for name in named if scope.parameter_units.get(name, unit) == unit}


def bare_lengths(scope: Scope) -> set[str]:
    """The parameters with no unit that the case uses as lengths."""
    return _serving_as(LENGTH, lambda whole: _lengths_in(whole, whole.tree, scope), scope)


def _note_lengths(scope: Scope) -> None:
    lengths = bare_lengths(scope)
    named = _named_like(LENGTH, _NAMES_A_LENGTH, scope)
    for use in scope.uses:
        if use.kind == LENGTH:  # if it is no length there, it has been converted or is a count
            named -= _sources(use.expression, scope)
    for use in scope.uses:
        names = _sources(use.expression, scope) & (lengths | named)
        if use.kind == LENGTH or not names:
            continue
        with suppress(ValueError):  # the dimensions rule out that they are lengths
            other = _with_unit(use, names, LENGTH, scope)
            if names & lengths or _dimensions_agree(use, other, scope):
                _note_difference(use, names, LENGTH, other, scope)


def _dimensions_agree(use: Use, other: Scope, scope: Scope) -> bool:
    """Whether lengths are just what the parameters with units lack, as in power/w^2 for a heat flux."""
    terms = possible_terms(use.expression, other.used_in(use.expression), scope.units)
    return scope.has_units(use.expression) and any(term.dimension == use.kind.dimension for term in terms)


def _note_temperatures(scope: Scope) -> None:
    temperatures = _serving_as(TEMPERATURE, _temperatures_in, scope)
    named = _named_like(TEMPERATURE, _NAMES_A_TEMPERATURE, scope)
    cold = {name for name in named if scope.parameters[name].value < COLDEST_BARE_KELVIN}
    for use in scope.uses:
        has_absolute = ABSOLUTE in use.expression.names
        names = _sources(use.expression, scope) & (temperatures | cold if has_absolute else temperatures)
        if use.kind in (TEMPERATURE, LENGTH) or not names:
            continue
        with suppress(ValueError):
            other = _with_unit(use, names, TEMPERATURE, scope)
            if has_absolute:
                _note_difference(use, names, TEMPERATURE, other, scope)
            else:
                understood(use.expression, use.kind, other)
            scope.doubts += [doubt for doubt in other.doubts if NEEDS_KELVINS in doubt]


def note_bare_parameters(scope: Scope) -> None:
    """Once every key has been read."""
    if scope.units.length.scale != 1:
        _note_lengths(scope)
    if scope.units.temperature.offset:
        _note_temperatures(scope)
