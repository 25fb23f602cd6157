"""Telling a temperature from a difference of temperatures: in degC, "30 K" is either -243.15 or 30.

The test is that of physics: if the zero of the scale moves, a temperature moves with it and all else stays. Where
that leaves two readings, as it does beside a bare number, names and sizes tell the likelier, and both are reported.
"""

import ast
import math
import re
from dataclasses import dataclass
from itertools import compress, product

from fdheat.case.quantities.expressions import (
    ROOTS,
    Expression,
    function_of,
    is_product,
    is_sum,
    names_in,
    operands,
    summands,
)

from .parameters import Parameter

# Outside cryogenics, a value in kelvin below this is a difference.
_COLDEST_USUAL = 200.0
NAMES_A_DIFFERENCE = re.compile(r"^d_?[Tt](?![a-z])|^[Δ∆]|(?i:delta|diff|rise|drop|excess|swing|offset|margin|ampl)")
_NAMES_A_TEMPERATURE = re.compile(r"^T|^t(?![a-z])|(?i:temp)")
# The signs below count 1 each. A reading that leads by less than this is in doubt, even if it is the usual one.
_CLEAR_LEAD = 1.25
# One sign alone does not make a difference of a temperature, but two do.
_ODDS_WITHOUT_SIGNS = -1.5
# Every choice is tried for this many parameters; further ones are temperatures.
_MOST_CHOICES = 6
# How far the zero is moved. A small move alone would not show in max(h*rise, 1), with rise far below 0 degC.
_SHIFTS = (1.0, 512.0)
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Roles:
    """The parameters that are read as differences, and those in another reading that may have been meant."""

    differences: frozenset[str] = frozenset()
    other: frozenset[str] | None = None


def values_for(parameters: dict[str, Parameter], differences: frozenset[str]) -> dict[str, float]:
    return {
        name: p.as_difference if name in differences and p.as_difference is not None else p.value
        for name, p in parameters.items()
    }


def has_bare_addend(expression: Expression, node: ast.expr, parameters: dict[str, Parameter]) -> bool:
    """Whether a bare number is added to a value in degrees, or limits it. It may be a temperature or a difference."""
    bare = {name for name, parameter in parameters.items() if not parameter.term.has_units} | {"pi"}
    parts = operands(node)
    with_units = [part for part in parts if not expression.names_under(part) <= bare]
    if is_product(node):
        return len(with_units) == 1 and has_bare_addend(expression, with_units[0], parameters)
    if is_sum(node) or isinstance(node, ast.UnaryOp) or function_of(node) in ("min", "max", "abs"):
        return len(with_units) < len(parts) or any(has_bare_addend(expression, part, parameters) for part in parts)
    return False


class _Places:
    """The names whose every place in an expression tells their role."""

    def __init__(self, expression: Expression, parameters: dict[str, Parameter]) -> None:
        self._expression = expression
        self._variable = "T" if "T" not in parameters else ""
        self._places: dict[str, set[str]] = {}
        self._visit(expression.tree, "open")
        # As in T - T_air.
        self.taken_from_t = {name for name, places in self._places.items() if places == {"taken from T"}}
        # As in T0^4, 1/T0 or T0/(T + 273.15), where a value in kelvins is the same in either role.
        self.factors = {name for name, places in self._places.items() if places == {"factor"}}

    def _visit(self, node: ast.expr, place: str) -> None:
        if isinstance(node, ast.Name):
            self._places.setdefault(self._expression.name_of(node), set()).add(place)
        elif is_sum(node):
            signs, terms = zip(*summands(node), strict=True)
            names = [self._expression.name_of(part) for part in terms if isinstance(part, ast.Name)]
            from_t = sorted(signs) == [-1, 1] and len(names) == 2 and self._variable in names
            for part in terms:
                self._visit(part, "taken from T" if from_t else "open")
        elif is_product(node):
            if self._variable in self._expression.names_under(node):
                place = "factor"
            self._visit(node.left, place)
            self._visit(node.right, "factor" if isinstance(node.op, ast.Div) else place)
        elif isinstance(node, ast.UnaryOp):
            self._visit(node.operand, place)
        else:
            is_power = function_of(node) in ("pow", *ROOTS)
            for index, part in enumerate(operands(node)):
                self._visit(part, "factor" if is_power and index == 0 else "open")


class _Trial:
    """An expression at one point, with the zero of the temperature scale to move."""

    def __init__(self, expression: Expression, parameters: dict[str, Parameter], variables: dict[str, float]) -> None:
        self._expression, self._parameters, self._variables = expression, parameters, variables
        self.temperatures = [
            name for name, p in parameters.items() if name in expression.names and p.may_be_temperature
        ]

    def value(self, differences: frozenset[str], shift: float = 0.0) -> float:
        values = values_for(self._parameters, differences) | self._variables
        for name in ({*self.temperatures, *self._variables.keys() & {"T"}}) - differences:
            values[name] += shift
        return float(self._expression(values))

    def moves_by(self, differences: frozenset[str], rates: list[float]) -> bool:
        """Whether the value moves with the zero, at one of these rates."""
        unmoved = self.value(differences)
        moves = {shift: self.value(differences, shift) - unmoved for shift in _SHIFTS}
        # Where two temperatures are equal, their difference is all round-off. Moving only one of them gives a scale.
        one_moved = self.value(differences | frozenset(self.temperatures[1:]), 1.0)
        slack = _ROUND_OFF * max(abs(unmoved), abs(one_moved))
        return any(all(abs(move - rate * shift) <= slack for shift, move in moves.items()) for rate in rates)

    def without(self, names: list[str]) -> float:
        values = values_for(self._parameters, frozenset()) | self._variables
        return float(self._expression(values | dict.fromkeys(names, 0.0)))


def gives_a_difference(expression: Expression, parameters: dict[str, Parameter], differences: frozenset[str]) -> bool:
    """For an expression in degrees, such as "T_hot - T_cold" or "q/h"."""
    may_be_either = has_bare_addend(expression, expression.tree, parameters)
    return not may_be_either and _Trial(expression, parameters, {}).moves_by(differences, [0.0])


def _odds_of_difference(name: str, parameter: Parameter, placed_as_one: bool) -> float:
    """Positive if the signs say that it is a difference."""
    small = parameter.kelvin is not None and parameter.kelvin < _COLDEST_USUAL
    odds = _ODDS_WITHOUT_SIGNS + small + placed_as_one
    if NAMES_A_DIFFERENCE.search(name):
        return odds + 2
    return odds - 1 if _NAMES_A_TEMPERATURE.search(name) else odds


def _subsets(names: list[str]) -> list[frozenset[str]]:
    return [frozenset(compress(names, picks)) for picks in product((False, True), repeat=len(names))]


def roles_in(
    expression: Expression, parameters: dict[str, Parameter], variables: dict[str, float], gives: str
) -> Roles:
    """`gives` is "temperature", "other", or "either" for a parameter in degrees. `variables` is a point to try."""
    trial = _Trial(expression, parameters, variables)
    if all(parameters[name].as_difference is None for name in trial.temperatures):
        return Roles()
    places = _Places(expression, parameters)
    in_kelvin = {name for name in trial.temperatures if parameters[name].declared_in_kelvin}
    factors = frozenset(in_kelvin & places.factors)
    if gives != "other" and not trial.moves_by(factors, [1.0]):
        factors = frozenset()  # sqrt(T0*T1) would give kelvins where the case's degrees are wanted
    names = [name for name in trial.temperatures if name not in factors | places.taken_from_t][:_MOST_CHOICES]
    if all(parameters[name].as_difference is None for name in names):
        return Roles(factors)
    if gives == "other" and trial.moves_by(factors, [0.0]):
        return Roles(factors)

    rates = {"temperature": [1.0], "other": [0.0], "either": [0.0, 1.0]}[gives]
    choices = [factors | choice for choice in _subsets(names)]
    fitting = [choice for choice in choices if trial.moves_by(choice, rates)]
    in_degrees = [name for name, parameter in parameters.items() if parameter.in_degrees]
    if gives != "other" and trial.without(in_degrees) == 0:
        # A difference of two temperatures may also stand for a temperature, where another boundary is at 0.
        stands_in = [factors] if trial.moves_by(factors, [0.0]) else []
        choices = [choice for choice in choices if choice in fitting + stands_in] or choices

    # A difference is added to what stands before it, or is a factor of a heat flow.
    leading = expression.name_of(names_in(expression.tree)[0])
    if gives == "other":
        placed = {name for name in names if not 0 < abs(trial.without([name])) < math.inf}
    else:
        placed = {name for name in names if not expression.text.lstrip("(-+ ").startswith(name) or name != leading}
    odds = {name: _odds_of_difference(name, parameters[name], name in placed) for name in names}
    if gives == "other":  # a factor that is given in kelvin is meant in kelvin
        odds |= {name: max(odds[name], 0.5) for name in placed & in_kelvin}

    def likelihood(choice: frozenset[str]) -> float:
        return sum(odds[name] for name in choice - factors)

    best, *others = sorted(choices, key=likelihood, reverse=True)
    others = [
        choice for choice in others if not math.isclose(trial.value(choice), trial.value(best), rel_tol=_ROUND_OFF)
    ]
    if not others:
        return Roles(best)
    if best not in fitting or (gives != "other" and has_bare_addend(expression, expression.tree, parameters)):
        return Roles(best, others[0])
    rivals = [choice for choice in others if choice in fitting]
    if not rivals:
        return Roles(best)
    # By custom all are temperatures if they can be. If not, kelvins that follow another unit are a difference.
    is_usual = best == factors or (factors not in fitting and best == in_kelvin and leading not in in_kelvin)
    if is_usual and likelihood(best) - likelihood(rivals[0]) >= _CLEAR_LEAD:
        return Roles(best)
    return Roles(best, rivals[0])
