"""Where a temperature counts from absolute zero: beside T_abs, and in laws that make sense in no other way."""

import ast
import math
from dataclasses import dataclass, field
from functools import lru_cache

from fdheat.case.quantities.expressions import (
    ABSOLUTE,
    ROOTS,
    Expression,
    function_of,
    is_product,
    is_sum,
    operands,
    summands,
)
from fdheat.case.quantities.units import CELSIUS, ZERO_CELSIUS, ZERO_FAHRENHEIT, Unit, Units

from .conversions import converts
from .parameters import Parameter

_LOGARITHMS = ("log", "ln", "log2", "log10")
_LIMITS = ("min", "max")
# People round these offsets to 273 and 460.
_SAME_OFFSET = 0.5
_ROOM_TEMPERATURES = (273.15, 293.15, 298.15)
# A bare number below this that T_abs is compared with is likelier in degC or degF than in kelvins.
COLDEST_BARE_KELVIN = 150.0
# A divisor in this range, as in (T/300)^2, is a reference temperature in kelvins.
_REFERENCES = (250.0, 400.0)
# These constants hold only with absolute temperatures: Stefan and Boltzmann's in SI and US units, and Lorenz's.
_RADIATION = (5.67e-8, 0.1714e-8)
_LORENZ = (2.44e-8,)
_SAME_CONSTANT = 5e-3

# The powers of a temperature that a part has, if it is multiplied out: 1 + T^2 has 0 and 2.
_Powers = frozenset[float]
_NONE: _Powers = frozenset([0.0])
_FIRST: _Powers = frozenset([1.0])
# A product of many sums has more, and is a polynomial.
_MOST_POWERS = 30
_Signed = list[tuple[float, ast.expr]]


def is_offset(number: float | None, offsets: tuple[float, ...] = (ZERO_CELSIUS, ZERO_FAHRENHEIT)) -> bool:
    return number is not None and any(abs(abs(number) - offset) < _SAME_OFFSET for offset in offsets)


def _has_constant(numbers: list[float], constants: tuple[float, ...]) -> bool:
    return any(math.isclose(n, constant, rel_tol=_SAME_CONSTANT) for n in numbers for constant in constants)


def _has_offset(expression: Expression, node: ast.expr, values: dict[str, float]) -> bool:
    """Whether a sum moves the zero of the scale by hand, as T + 273.15 does."""
    return is_sum(node) and any(is_offset(expression.constant(part, values)) for _, part in summands(node))


def _bare_values(parameters: dict[str, Parameter]) -> dict[str, float]:
    return {name: parameter.value for name, parameter in parameters.items() if not parameter.term.has_units}


@lru_cache(maxsize=4096)
def _sums_in(tree: ast.expr) -> tuple[ast.BinOp, ...]:
    return tuple(node for node in ast.walk(tree) if is_sum(node))


def adds_offset(expression: Expression, parameters: dict[str, Parameter]) -> bool:
    """Whether it makes an absolute temperature by hand, as "T0 + 273.15" does."""
    bare = _bare_values(parameters)
    sums = _sums_in(expression.tree)
    return any(
        sign > 0 and is_offset(expression.constant(part, bare)) for node in sums for sign, part in summands(node)
    )


@dataclass
class _Pairing:
    """Finds the parameters in degrees that T_abs is compared with, as in T_abs/T0 or T_abs^4 - T0^4."""

    expression: Expression
    parameters: dict[str, Parameter]
    paired: list[ast.Name] = field(default_factory=list)

    def visit(self, node: ast.expr, is_base: bool = False) -> tuple[bool, list[ast.Name]]:
        """Whether the node is an absolute temperature or a power of one, and its parameters that are still unpaired."""
        if isinstance(node, ast.Name):
            name = self.expression.name_of(node)
            if name in self.parameters and self.parameters[name].in_degrees:
                return False, [node]
            return name == ABSOLUTE, []
        function = function_of(node)
        signed = list(summands(node)) if is_sum(node) else [(1.0, part) for part in operands(node)]
        visited = [self.visit(part, is_base=function in ("pow", *ROOTS)) for _, part in signed]
        unpaired = [name for _, names in visited for name in names]
        if function not in ("", "pow", "abs", *ROOTS, *_LIMITS, *_LOGARITHMS):
            self.close(unpaired)
            return False, []
        if _has_offset(self.expression, node, _bare_values(self.parameters)):
            return False, []
        if any(is_absolute for is_absolute, _ in visited):
            self._check_subtraction(signed)
            self.paired += unpaired
            return all(sign > 0 for sign, _ in signed), []
        if is_sum(node) and self._has_own_scale(signed, is_base):
            return False, []
        return False, unpaired

    def close(self, unpaired: list[ast.Name]) -> None:
        """Of those that never meet T_abs, the ones that are given in kelvins stay so."""
        self.paired += [node for node in unpaired if self.parameters[self.expression.name_of(node)].declared_in_kelvin]

    def _has_own_scale(self, signed: _Signed, is_base: bool) -> bool:
        """Whether a sum is in the case's degrees, as T - T0, 234.5 + T0 and T0 - 20 are. (T0 - 20)^4 is not."""
        for index, (sign, part) in enumerate(signed):
            names = self.expression.names_under(part)
            is_bare = names <= _bare_values(self.parameters).keys()
            if "T" in names - self.parameters.keys() or (is_bare and (index == 0 or (sign < 0 and not is_base))):
                return True
        return False

    def _check_subtraction(self, signed: _Signed) -> None:
        names = [(sign, self.expression.name_of(part)) for sign, part in signed if isinstance(part, ast.Name)]
        subtracted = [self.parameters[name] for sign, name in names if sign < 0 and name in self.parameters]
        temperatures = [p for p in subtracted if p.may_be_temperature and not p.declared_in_kelvin]
        if (1, ABSOLUTE) in names and len(temperatures) > 1:
            raise ValueError(f"takes two temperatures from {ABSOLUTE}; write a difference as in '10 delta_K'")


def _in_kelvin(parameter: Parameter, units: Units) -> float:
    if parameter.is_absolute and converts(parameter.term.factors, units.temperature.scale):
        return parameter.value  # as in (T0 + 459.67)/1.8
    if parameter.only_difference:
        return parameter.value * units.temperature.scale
    return units.temperature.to_si(parameter.value)


def beside_absolute(expression: Expression, parameters: dict[str, Parameter], units: Units) -> dict[ast.Name, float]:
    """The places where a parameter in degrees meets T_abs, each with its value in kelvins."""
    if ABSOLUTE not in expression.names or ABSOLUTE in parameters:
        return {}
    pairing = _Pairing(expression, parameters)
    pairing.close(pairing.visit(expression.tree)[1])
    return {node: _in_kelvin(parameters[expression.name_of(node)], units) for node in pairing.paired}


@dataclass
class _Law:
    """Looks for uses of some temperatures that have no meaning unless their scale starts at absolute zero."""

    expression: Expression
    temperatures: set[str]  # the names that are in degC or degF
    values: dict[str, float]  # of the parameters
    bare: dict[str, float]  # of those without units
    in_kelvin: set[str]  # those that are given in kelvins
    suspects: set[str] = field(default_factory=set)
    has_reference: bool = False  # whether a temperature is divided by one such as 300

    def _suspect(self, node: ast.expr) -> None:
        self.suspects |= self.expression.names_under(node) & self.temperatures

    def _has(self, constants: tuple[float, ...], node: ast.expr) -> bool:
        numbers = self.expression.with_tree(node).numbers
        numbers += [self.values[name] for name in self.expression.names_under(node) & self.values.keys()]
        return _has_constant(numbers, constants)

    def closed(self, node: ast.expr, must_not_vanish: bool = False) -> _Powers:
        """The powers of a part that nothing more is added to. Only a polynomial is at home in any scale."""
        powers = self._powers(node)
        # Fits leave out a power now and then, but a lone T^3 or T^4 is radiation.
        lone = [power for power in powers if power >= 3 and not {power - 1, power - 2} & powers]
        radiates = max(powers) >= 2 and self._has(_RADIATION, node)
        if lone or radiates or (must_not_vanish and 0 not in powers):
            self._suspect(node)
        return powers

    def _powers(self, node: ast.expr) -> _Powers:
        if not self.expression.names_under(node) & self.temperatures:
            return _NONE
        if isinstance(node, ast.Name):
            return _FIRST
        if isinstance(node, ast.UnaryOp):
            return self._powers(node.operand)
        if is_sum(node):
            return self._of_sum(node)
        if is_product(node):
            return self._of_product(node)
        return self._of_function(node)

    def _of_sum(self, node: ast.expr) -> _Powers:
        parts = [(sign, self._powers(part)) for sign, part in summands(node)]
        powers: _Powers = frozenset().union(*(powers for _, powers in parts))
        is_difference = {sign for sign, powers in parts if powers == _FIRST} == {1, -1}
        if powers <= {0, 1} and (is_difference or _has_offset(self.expression, node, self.bare)):
            return _NONE
        return powers

    def _of_product(self, node: ast.BinOp) -> _Powers:
        powers = self._powers(node.left)
        if isinstance(node.op, ast.Div):
            self.closed(node.right, must_not_vanish=True)
            divisor = self.expression.constant(node.right, self.values)
            if powers == _FIRST and divisor and divisor >= _REFERENCES[0]:
                self.has_reference |= divisor <= _REFERENCES[1]
                if self.expression.names_under(node.right) & self.in_kelvin:
                    self._suspect(node.left)
        else:
            others = self._powers(node.right)
            powers = frozenset(power + other for power in powers for other in others)
        if powers == _FIRST and self._has(_LORENZ, node):
            self._suspect(node)
        return powers if len(powers) < _MOST_POWERS else _NONE

    def _of_function(self, node: ast.expr) -> _Powers:
        function, arguments = function_of(node), operands(node)
        if function in _LIMITS:
            varying = [powers for powers in map(self._powers, arguments) if powers != _NONE]
            return frozenset().union(*varying) or _NONE
        if function == "pow":
            exponent = self.expression.constant(arguments[1], self.values)
            if exponent is not None and exponent >= 0 and exponent.is_integer():
                return self._of_whole_power(arguments[0], exponent)
        for index, argument in enumerate(arguments):
            self.closed(argument, must_not_vanish=index == 0 and function in ("pow", *ROOTS, *_LOGARITHMS))
        return _NONE

    def _is_mean(self, node: ast.expr) -> bool:
        """Whether a sum adds a bare temperature to one in degrees, as a radiation coefficient's (T + 20)/2 does."""
        signs, parts = zip(*summands(node), strict=True)
        added = sum(self.expression.constant(part, self.bare) or 0.0 for part in parts)
        if min(signs) < 0 or added > 2 * (ZERO_CELSIUS - _SAME_OFFSET):  # the latter has both offsets in it
            return False
        names = {self.expression.name_of(part) for part in parts if isinstance(part, ast.Name)}
        return bool(names & self.temperatures) or (added != 1 and self._has(_RADIATION, self.expression.tree))

    def _of_whole_power(self, base: ast.expr, exponent: float) -> _Powers:
        had_reference, self.has_reference = self.has_reference, False
        powers = self._powers(base)
        if self.has_reference and powers == _FIRST:
            self._suspect(base)
        self.has_reference |= had_reference
        if exponent in (3, 4) and powers == {0, 1} and any(map(self._is_mean, _sums_in(base)[:1])):
            self._suspect(base)
        if len(powers) > 1:  # a power of a polynomial is one
            return _NONE
        return frozenset(power * exponent for power in powers)


def needing_kelvins(
    expression: Expression,
    temperatures: set[str],
    parameters: dict[str, Parameter],
    values: dict[str, float],
    is_property: bool,
) -> set[str]:
    """Those of `temperatures` that are used as only an absolute temperature can be, as in 1/T or T^4.

    A property, such as k, does not vanish at 0 degC. A heat flow may, if that is the ambient temperature.
    """
    in_kelvin = {name for name, parameter in parameters.items() if parameter.declared_in_kelvin}
    law = _Law(expression, temperatures, values, _bare_values(parameters), in_kelvin)
    powers = law.closed(expression.tree, must_not_vanish=is_property)
    if 0 not in powers and (law.has_reference or min(powers) > 1):
        return temperatures & expression.names
    return law.suspects


def _mistaken_scale(variable: str, operator: ast.operator, number: float, scale: Unit, radiates: bool) -> str:
    if isinstance(operator, ast.Add):
        offset = scale.offset / scale.scale if variable == "T" else 0.0
        is_mistaken = number > 0 and is_offset(number) and not is_offset(number, (offset,))
        if variable == ABSOLUTE and radiates and scale.offset and 0 < number < COLDEST_BARE_KELVIN:
            is_mistaken = True  # as in ((T_abs + 20)/2)^3
        return f"adds {number:g} to {variable}" if is_mistaken else ""
    if variable == "T":
        is_mistaken = scale == CELSIUS and number in _ROOM_TEMPERATURES
    else:
        is_mistaken = bool(scale.offset) and number < COLDEST_BARE_KELVIN
    return f"compares {variable} with the bare number {number:g}" if is_mistaken else ""


def mistaken_scale(expression: Expression, parameters: dict[str, Parameter], units: Units) -> str:
    """Words for a sum that takes T or T_abs for another scale than it has, as T + 273.15 does in a case in kelvins."""
    bare = _bare_values(parameters)
    for node in _sums_in(expression.tree):
        sides = [node.left, node.right]
        operator = node.op
        if all(function_of(side) == "pow" for side in sides):
            sides = [operands(side)[0] for side in sides]  # as in T_abs^4 - 20^4
            # Bare parameters in T_abs^2 + T_air^2 are looked at once the whole case is read.
            if isinstance(operator, ast.Add) and expression.names_under(node) != {ABSOLUTE}:
                continue
            operator = ast.Sub()
        for variable, other in (sides, sides[::-1]):
            name = expression.name_of(variable) if isinstance(variable, ast.Name) else ""
            if name not in ("T", ABSOLUTE) or name in parameters:
                continue
            number = expression.constant(other, bare)
            radiates = not expression.names_under(other) and _has_constant(expression.numbers, _RADIATION)
            words = number and _mistaken_scale(name, operator, number, units.temperature, radiates)
            if words:
                return words
    return ""
