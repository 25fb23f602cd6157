"""The value of a user's formula: arithmetic on the parameters, with calls of the formula library and of `result`.

Each part without a call is read as a key's expression is, so units mean here what they mean in the rest of the case.
"""

import ast
import inspect
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fdheat import formulas
from fdheat.case.keys.base import Case
from fdheat.case.meaning.conversions import is_power_of
from fdheat.case.meaning.differences import has_bare_addend
from fdheat.case.meaning.dimensional_analysis import possible_terms
from fdheat.case.meaning.parameters import Parameter, Term, scale_of
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import expression_in, measure_in, read_parameter, read_value
from fdheat.case.quantities.dimensions import NUMBER, Dimension
from fdheat.case.quantities.expressions import FUNCTIONS, syntax_tree, text_of
from fdheat.case.quantities.numerals import plain_signs
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import LENGTH, METRE, RATIO, TEMPERATURE, ZERO_CELSIUS, Kind, Units, any_unit
from fdheat.formulas._checks import unstated
from fdheat.support.errors import shown, suggestion

from .working import number

# The library's arguments and functions that are temperatures. Any other in K is a difference.
_TEMPERATURES = frozenset("temperature first second last limit ambient root frost surface surroundings target".split())  # noqa: SIM905
_GIVING_TEMPERATURES = ("cylinder_temperature", "sphere_temperature", "plane_temperature", "dew_point", "mould_limit")
_TRUTHS = {"true": True, "false": False, "True": True, "False": False}
_DIFFERENCE = Kind("a difference of temperatures", TEMPERATURE.dimension)


class Undefined(ValueError):
    """The formula is well written, but has no value for these inputs."""


def kind_of_unit(unit: str) -> Kind:
    """Of a value in an SI unit. One in K is a difference."""
    dimension = any_unit(unit)[1]
    known = {LENGTH.dimension: LENGTH, TEMPERATURE.dimension: _DIFFERENCE}
    return known.get(dimension, Kind(f"a value in {unit}", dimension))


@cache
def _library() -> dict[str, Callable[..., Any]]:
    entries = {name: getattr(formulas, name) for name in formulas.__all__}
    return {name: entry for name, entry in entries.items() if inspect.isfunction(entry)}


@cache
def _argument_kinds(name: str) -> dict[str, Kind]:
    """From the units in brackets that a library function's own documentation gives."""
    text = inspect.getdoc(_library()[name]) or ""
    kinds = {}
    for names, words in re.findall(r"^([\w*, ]+)\n((?: {4}.*\n)+)", text + "\n", re.MULTILINE):
        unit = re.search(r"\[([^]-]+)\]", words)
        for argument in names.replace("*", "").split(", "):
            if argument in _TEMPERATURES:
                kinds[argument] = TEMPERATURE
            elif unit:
                kinds[argument] = kind_of_unit(unit[1])
    return kinds


@cache
def _answer_unit(name: str) -> str:
    """From the equation that a library function's documentation starts with, as "R = L/(k A) [K/W]". Or empty."""
    text = inspect.getdoc(_library()[name]) or ""
    if text.startswith(("S = ", "S of ")):  # a shape factor
        return "m"
    equation = re.match(r"(?:[^\s/]+ =|The heat)((?:[^[:,.\n]|\.\d)*)\[([^]-]+)\]", text)
    is_of_an_argument = equation and re.search(r"\b(at|for|of|with|and)\b", equation[1])
    return equation[2] if equation and not is_of_an_argument else ""


def _called(node: ast.AST) -> str | None:
    """The name of the function that a node calls, unless that is plain arithmetic such as sqrt."""
    call = node.value if isinstance(node, ast.Attribute) else node
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.func.id.lower() in FUNCTIONS:
        return None
    return call.func.id


def _has_call(node: ast.AST) -> bool:
    return any(map(_called, ast.walk(node)))


def results_named(text: str) -> list[str]:
    """Those that a formula asks for, as in result('conductance')."""
    return re.findall(r"""\bresult\(\s*['"]([^'"]*)['"]\s*\)""", text)


def parameters_named(text: str, parameters: Iterable[str]) -> list[str]:
    """Those that a formula uses. The k of k=2 names an argument, and not a parameter."""
    words = set(re.findall(r"[^\W\d]\w*(?!\w|\s*=)", re.sub("[²³]", " ", text)))
    return [name for name in parameters if name in words]


class ValueSense(NamedTuple):
    """What a formula's own units tell of its value."""

    unit: str = ""  # in SI; empty if it has none, if a bare number may stand for one, or for a temperature
    may_be_temperature: bool = False
    is_temperature: bool = False  # beyond doubt, which it is not if a bare number is added to it
    is_difference: bool = False  # of temperatures


@dataclass
class Evaluation:
    """One formula at one set of parameters. `result` gives the solved value of a result, as a parameter."""

    case: Case
    parameters: dict[str, Parameter]
    result: Callable[[str], Parameter]
    doubts: list[str] = field(default_factory=list)
    working: list[str] = field(default_factory=list)  # each call, with its arguments in SI
    checks_dimension: bool = True
    in_lengths: dict[str, Parameter] | None = None  # other parameters, for the arguments that are lengths
    is_per_metre: bool = False
    # The last text that was read, which is the whole formula with its calls answered. None if that is one bare answer.
    _last_read: tuple[str, Scope] | None = None
    # In a formula of bare numbers, the library's answers are bare too.
    _has_units: bool = False

    def _scope(self) -> Scope:
        return Scope(self.case.units, dict(self.parameters), key="value", doubts=self.doubts)

    def value(self, text: str, kind: Kind | None) -> float:
        """In the unit of the results: SI, or the case's unit for a temperature."""
        self._has_units = any(self.parameters[name].term.has_units for name in parameters_named(text, self.parameters))
        if not re.search(r"\w\s*\(", text) or not _has_call(syntax_tree(plain_signs(text))):
            value = self._without_calls(text, kind, self._scope(), is_whole_formula=True)
        else:
            value = self._with_calls(syntax_tree(plain_signs(text)), kind, is_whole_formula=True)
        if not math.isfinite(value):
            raise Undefined("it has no finite value")
        return float(self.case.units.temperature.from_si(value)) if kind == TEMPERATURE else value

    def sense(self) -> ValueSense:
        """Of the last `value`."""
        if self._last_read is None:
            return ValueSense()
        text, scope = self._last_read
        scope = Scope(scope.units, scope.parameters)
        try:
            parameter = read_parameter(text, scope)
        except ValueError:  # only the kind of its result gives it a meaning
            return ValueSense()
        is_measure = measure_in(text, (), scope) is not None
        expression = None if is_measure else expression_in(text, None, (), scope)
        is_open = expression is None or has_bare_addend(expression, expression.tree, scope.parameters)
        term = parameter.term
        # A 1 is the only bare factor that cannot stand for a value with a unit.
        is_plain = all(factor.value == 1 and not factor.names for factor in term.factors)
        is_known = term.has_units and term.dimension.is_whole and (not term.loose or (is_plain and bool(term.factors)))
        return ValueSense(
            unit=str(term.dimension) if is_known and not parameter.may_be_temperature else "",
            may_be_temperature=parameter.may_be_temperature,
            is_temperature=parameter.may_be_temperature and not is_open,
            is_difference=parameter.in_degrees and parameter.only_difference and not parameter.is_absolute,
        )

    def _check_dimension(self, terms: list[Term], kind: Kind, text: str) -> None:
        """A bare number is taken to have no unit, unless it is added to a value that has one."""
        if any(term.dimension == kind.dimension or not term.dimension.is_whole for term in terms):
            return
        extent = {"planar": "depth", "cylinder": "length"}.get(self.case.model)
        per_metre = extent and getattr(self.case, extent) == 1.0
        if per_metre and kind.dimension / terms[0].dimension == LENGTH.dimension:
            self.is_per_metre = True
            return
        raise ValueError(
            f"{shown(text)} gives {terms[0].dimension.in_words}, but the result is {kind.description}."
            " If a number in it has a unit, make that number a parameter with its unit"
        )

    def _without_calls(self, text: str, kind: Kind | None, scope: Scope, is_whole_formula: bool = False) -> float:
        """In SI."""
        self._last_read = text, scope
        measure = measure_in(text, (), scope)
        has_units = bool(measure and measure.unit)
        if not measure:
            expression = expression_in(text, None, (), scope)
            used, has_units = scope.used_in(expression), scope.has_units(expression)
            terms = possible_terms(expression, used, scope.units) if has_units else []
            if is_whole_formula and self.checks_dimension and has_units and kind and not scope.bare_names & used.keys():
                self._check_dimension(terms, kind, text)
            has_units = has_units and (kind != LENGTH or any(term.dimension != NUMBER for term in terms))
            if self.is_per_metre and kind:
                kind = Kind(kind.description, kind.dimension / LENGTH.dimension)
        if kind is None or kind == _DIFFERENCE:
            return self._in_si(read_parameter(text, scope), kind, scope.units)
        if is_whole_formula and kind == LENGTH and not has_units:  # a result that is a length is in metres
            kind = RATIO
        try:
            return float(read_value(text, Rule(kind, endless=True), scope))  # type: ignore[arg-type]
        except ValueError as error:
            if str(error).startswith("must "):  # the rules for a key's size, which come last
                raise Undefined(f"it {error}") from None
            raise

    def _in_si(self, parameter: Parameter, kind: Kind | None, units: Units) -> float:
        if kind != _DIFFERENCE:
            return parameter.value * scale_of(parameter.term.holds, units)
        if parameter.term.has_units and not (parameter.in_degrees or parameter.term.loose):
            raise ValueError(f"needs {kind.description}, not a value in {parameter.term.dimension}")
        degrees = parameter.value if parameter.as_difference is None else parameter.as_difference
        return degrees * units.temperature.scale

    def _with_calls(self, tree: ast.expr, kind: Kind | None, is_whole_formula: bool = False) -> float:
        """The library answers in SI. So its answers, and the parts beside them, are joined as parameters in metres."""
        joined = Scope(replace(self.case.units, length=METRE), key="value", doubts=self.doubts)

        def named(name: str, parameter: Parameter) -> ast.Name:
            while name in joined.parameters:
                name += "_"
            joined.parameters[name] = parameter
            return ast.Name(name, ast.Load())

        def in_metres(parameter: Parameter) -> Parameter:
            scale = scale_of(Dimension(parameter.term.holds.length), self.case.units)
            return parameter if scale == 1 else replace(parameter, value=parameter.value * scale, converted_from=None)

        def replaced(node: ast.expr) -> ast.expr:
            function = _called(node)
            if function:
                answer = self._answer_to(node, function, in_temperature=kind == TEMPERATURE)
                return named(function, in_metres(answer) if function == "result" else answer)
            if isinstance(node, ast.Constant):
                return node
            scope = self._scope()
            used = {} if _has_call(node) else scope.used_in(expression_in(text_of(node), None, (), scope))
            # Which of the temperatures are differences is told from the whole formula.
            is_whole_part = isinstance(node, ast.Name) or not any(p.in_degrees for p in used.values())
            if is_whole_part and not _has_call(node):
                name = node.id if isinstance(node, ast.Name) and used else "part"
                return named(name, in_metres(read_parameter(text_of(node), scope)))
            if isinstance(node, ast.BinOp):
                return ast.BinOp(replaced(node.left), node.op, replaced(node.right))
            if isinstance(node, ast.UnaryOp):
                return ast.UnaryOp(node.op, replaced(node.operand))
            if isinstance(node, ast.Call) and not node.keywords:
                return ast.Call(node.func, list(map(replaced, node.args)), [])
            raise ValueError(f"{shown(text_of(node))} is not arithmetic")

        text = text_of(replaced(tree))
        if kind != TEMPERATURE and text in joined.parameters and not joined.parameters[text].term.has_units:
            self._last_read = None
            return joined.parameters[text].value
        # A number in SI, or one that may stand for a unit of length or area, can make up for any dimension.
        is_checked = is_whole_formula and not any(p.term.loose for p in joined.parameters.values())
        return self._without_calls(text, kind, joined, is_checked)

    def _argument(self, node: ast.expr, name: str, kind: Kind | None) -> Any:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return self._without_calls(node.value, kind, self._scope()) if kind else node.value
        if not kind and isinstance(node, ast.Name) and text_of(node) in _TRUTHS.keys() - self.parameters.keys():
            return _TRUTHS[text_of(node)]
        if isinstance(node, ast.List | ast.Tuple):
            return [self._argument(item, name, kind) for item in node.elts]
        if _has_call(node):
            return self._with_calls(node, kind)
        scope = self._scope()
        if kind == LENGTH and self.in_lengths:
            scope.parameters = dict(self.in_lengths)
        expression, length = expression_in(text_of(node), None, (), scope), self.case.units.length
        converts = any(is_power_of(abs(factor), length.scale) for factor in expression.numbers)
        if kind == LENGTH and converts and expression.names & scope.bare_names:
            self.doubts.append(
                f"{name} = {expression.text} seems to convert a length, but the library too takes the case's bare"
                f" lengths in {length.name}."
            )
        try:
            return self._without_calls(expression.text, kind, scope)
        except ValueError as error:
            raise type(error)(f"the argument {name}: {error}") from None

    def _answer_to(self, node: ast.expr, name: str, in_temperature: bool) -> Parameter:
        """`in_temperature` says that the call is a part of a temperature, which is in the case's degrees."""
        call = node.value if isinstance(node, ast.Attribute) else node
        assert isinstance(call, ast.Call)
        if name == "result":
            wanted = results_named(text_of(node))
            if not wanted or call is not node:
                raise ValueError("result needs one name in quotes, as in result('conductance')")
            return self.result(wanted[0])
        if name not in _library():
            raise ValueError(f"unknown function {name!r}{suggestion(name, [*_library(), *FUNCTIONS, 'result'])}")
        kinds, signature = _argument_kinds(name), inspect.signature(_library()[name])
        listed = [self._argument(item, "of " + name, kinds.get("resistances")) for item in call.args]
        keys = [text_of(ast.Name(given.arg or "**", ast.Load())) for given in call.keywords]
        if len(set(keys)) < len(keys):
            raise ValueError(f"{name}: {max(keys, key=keys.count)} is given twice")
        named = {
            key: self._argument(given.value, key, kinds.get(key))
            for key, given in zip(keys, call.keywords, strict=True)
        }
        if name == "frost_length":  # its default is for degC, but the library is given kelvins
            named.setdefault("frost", ZERO_CELSIUS)
        try:
            signature.bind(*listed, **named)
        except TypeError as error:
            takes = ", ".join(f"{key}=..." for key in signature.parameters)
            raise ValueError(f"{name}: {error}; write {name}({takes})") from None
        try:
            with unstated():  # the deviation says more than a stated range does
                answer = _library()[name](*listed, **named)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise Undefined(f"{name}: {error}") from None
        value = _chosen(answer, name, node.attr if isinstance(node, ast.Attribute) else None)
        given = [*map(_as_shown, listed), *(f"{key}={_as_shown(item)}" for key, item in named.items())]
        self.working.append(f"{name}({', '.join(given)}) = {value:.5g}")
        if name in _GIVING_TEMPERATURES:
            unit = self.case.units.temperature
            return Parameter.measured(unit.from_si(value), unit, TEMPERATURE.dimension, self.case.units)
        unit_name = _answer_unit(name)
        needs_unit = self._has_units or (in_temperature and unit_name == "K")
        if not (needs_unit and unit_name and call is node):
            return Parameter(value)
        # An area or a length that is left at 1 makes the answer one for each unit of that.
        left_at_one = [key for key, own in signature.parameters.items() if own.default == 1 and key not in named]
        return self._with_unit(value, unit_name, is_loose=any(key in kinds for key in left_at_one))

    def _with_unit(self, value: float, unit_name: str, is_loose: bool) -> Parameter:
        unit, dimension = any_unit("delta_K" if unit_name == "K" else unit_name)
        parameter = Parameter.measured(value, unit, dimension, replace(self.case.units, length=METRE))
        return replace(parameter, term=replace(parameter.term, loose=is_loose))


def _as_shown(argument: Any) -> str:
    if isinstance(argument, list):
        return f"[{', '.join(map(_as_shown, argument))}]"
    return number(argument) if isinstance(argument, float) else repr(argument)


def _chosen(answer: Any, name: str, part: str | None) -> float:
    """Some functions answer with several named numbers."""
    parts = getattr(answer, "_fields", ())
    if parts and part not in parts:
        raise ValueError(
            f"{name} gives several numbers; choose one, as in " + " or ".join(f"{name}(...).{p}" for p in parts)
        )
    if part and not parts:
        raise ValueError(f"{name} gives one number, which has no part {part!r}")
    value = getattr(answer, part) if part else answer
    if isinstance(value, list) or np.ndim(value):
        raise ValueError(f"{name} gives a list here, but a formula needs one number")
    return float(value)
