"""The user's own formulas, beside the solved answer."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

from fdheat.case.keys.base import Case, LineCase
from fdheat.case.keys.own import OwnFormula
from fdheat.case.meaning.conversions import is_power_of
from fdheat.case.meaning.parameters import Parameter, Term
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_parameter
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, Kind, Unit, Units, any_unit
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.results.paths import (
    Measures,
    estimate_in,
    flattened,
    full_name,
    is_of_the_body,
    is_temperature,
    kind_of_result,
    measures_of,
    shown_unit,
    si_unit,
)
from fdheat.solver.adapt.solution import Solution
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .own_language import Evaluation, Undefined, ValueSense, kind_of_unit, parameters_named, results_named
from .verdicts import QuotingComparison, compared

FIN_2D = "fin_2d"
# The last words of the results that are plain numbers. Any other word with no unit is not known before the solve.
_RATIOS = ("efficiency", "effectiveness", "f_rsi")
# Further decimals are the round-off of going through kelvins.
_DATUM_DECIMALS = 9
_NUMERAL = re.compile(r"(?<![\w.])\d*\.?\d+(?:[eE][-+]?\d+)?")
_VALUE_OF_COMPARISON = re.compile(r"comparisons\.(.*)\.value")

Parameters = dict[str, Parameter]


@dataclass(frozen=True)
class OwnComparison(QuotingComparison):
    """That of a user's formula. Its deviation is (value - datum)/(solved - datum) - 1."""

    solved: Estimate = field(default=Estimate(None, None))
    datum: float = 0.0  # for a temperature, the coldest that is given

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"solved": self.solved.to_dict(), "datum": self.datum}


def is_expression(comparison: Comparison) -> bool:
    """Whether it is held against an expression of results."""
    return isinstance(comparison, OwnComparison) and not comparison.gives


def _result_given(own: OwnFormula) -> str | None:
    """The name of the result that a formula is held against. None if that is an expression of results."""
    names = results_named(own.gives)
    if not names:
        return own.gives
    return names[0] if re.fullmatch(r"\s*result\([^()]*\)\s*", own.gives) else None


def _uses_fin_2d(own: OwnFormula) -> bool:
    names = [own.gives, *results_named(own.gives), *results_named(own.value)]
    return any(name.removeprefix("comparisons.").partition(".")[0] == FIN_2D for name in names)


def needs_fin_2d(case: Case) -> bool:
    return any(map(_uses_fin_2d, case.formulas.values()))


@contextmanager
def _placed(name: str, key: str) -> Iterator[None]:
    try:
        yield
    except Undefined:
        raise
    except ValueError as error:
        raise CaseError(str(error), ("formulas", name, key)) from None


def _kind_before_solving(case: Case, own: OwnFormula) -> Kind | None:
    gives = _result_given(own)
    if gives is None:
        return kind_of_unit(own.unit) if own.unit else None
    if gives in case.probes:
        gives = f"probes.{gives}"
    elif isinstance(case, LineCase) and gives in case.isotherms:
        gives = f"isotherms.{gives}"
    is_known = is_temperature(gives) or si_unit(gives) or gives.endswith(_RATIOS)
    return kind_of_result(gives) if is_known else None


def check_formulas(case: Case) -> None:
    """Refuse what can be seen to be wrong before the case is solved."""
    for name, own in case.formulas.items():
        if _uses_fin_2d(own) and case.model != "fin":
            raise CaseError(f"only a fin has the result {FIN_2D}", ("formulas", name))
        if own.unit and _result_given(own) is not None:
            cause = f"is only for an expression of results in `gives`; {own.gives} has a unit of its own"
            raise CaseError(cause, ("formulas", name, "unit"))
        if results_named(own.value):
            continue
        with suppress(Undefined), _placed(name, "value"):
            evaluation = Evaluation(case, case._parameters, lambda _: Parameter(1.0))
            evaluation.value(own.value, _kind_before_solving(case, own))


@dataclass(frozen=True)
class SolvedNumbers:
    """A solve's flattened numbers, by the names that a formula may use. A sweep keeps no `comparisons`."""

    case: Case
    numbers: Mapping[str, float | None]
    comparisons: Mapping[str, Comparison] = field(default_factory=dict)

    def full_name(self, name: str) -> str:
        if name == FIN_2D:
            name = f"comparisons.{FIN_2D}.value"
        return full_name(name, list(filter(is_of_the_body, self.numbers)), "case")

    def estimate(self, name: str) -> Estimate:
        compared_as = _VALUE_OF_COMPARISON.fullmatch(name)
        if not compared_as:
            return estimate_in(self.numbers, name)
        value = self.numbers[name]
        if compared_as[1] in self.comparisons:
            return Estimate(value, self.comparisons[compared_as[1]].error)
        # The bar of its deviation covers that of the value itself.
        ratio = estimate_in(self.numbers, f"comparisons.{compared_as[1]}.deviation") + 1
        if not (value and ratio.value and ratio.error):
            return Estimate(value, 0.0)
        return Estimate(value, abs(value / ratio.value) * ratio.error)

    def unit(self, name: str) -> str:
        if is_temperature(name):
            return self.case.units.temperature.name
        compared_as = _VALUE_OF_COMPARISON.fullmatch(name)
        if compared_as and compared_as[1] in self.comparisons:
            return self.comparisons[compared_as[1]].unit
        return si_unit(name)

    def as_parameter(self, name: str, value: float) -> Parameter:
        units = self.case.units
        if is_temperature(name):
            return Parameter.measured(value, units.temperature, TEMPERATURE.dimension, units)
        unit = si_unit(name)
        return Parameter.measured(value, *any_unit(unit), units) if unit else Parameter(value)


def _with_replaced(case: Case, parameters: Parameters, replaced: Parameters) -> Parameters:
    """The parameters with some of them replaced, and those that follow from others read again."""
    scope = Scope(case.units, dict(parameters))
    for name, parameter in parameters.items():
        raw = case._origin.overrides.get(name, case._document["parameters"][name])
        if name in replaced:
            scope.parameters[name] = replaced[name]
        elif parameter.is_derived or raw in parameters:
            scope.parameters[name] = read_parameter(raw, scope)
    return scope.parameters


def _with_lengths_converted(case: Case, text: str, parameters: Parameters) -> Parameters:
    """The parameters, with the bare ones that the case uses as lengths in metres.

    In a formula that also has lengths with units, they are given the case's unit instead.
    """
    has_lengths = any(parameters[name].term.holds.length for name in parameters_named(text, parameters))
    term, scale = (Term.of(LENGTH.dimension), 1.0) if has_lengths else (Term(), case.units.length.scale)
    lengths = {name: Parameter(parameters[name].value * scale, term) for name in case._bare_lengths}
    return _with_replaced(case, parameters, lengths)


def _bare_temperatures(case: Case, parameters: Parameters) -> Parameters:
    """The bare parameters that the case uses as temperatures, given its unit. Empty in a case in degC or K."""
    degree = case.units.temperature
    names = [name for name, unit in case._parameter_units.items() if unit == degree.name and degree.scale != 1]
    bare = [name for name in names if not parameters[name].term.has_units]
    return {name: Parameter(parameters[name].value, Term.of(TEMPERATURE.dimension)) for name in bare}


def _doubt_of_bare(taken: float, converted: float, what: str, example: str) -> list[str]:
    """A bare formula is in SI, though the case's bare lengths and temperatures may not be."""
    if math.isclose(converted, taken, rel_tol=1e-9):
        return []
    return [
        f"it is read as {taken:.6g}, with its bare {what}. Converted, it would be {converted:.6g}."
        f" To choose, give those parameters their unit, as in {example}."
    ]


def _converts(text: str, unit: Unit) -> bool:
    """Whether the formula seems to do so by itself, as t/1000 and (Ti - To)*5/9 do."""
    numbers = [float(numeral) for numeral in _NUMERAL.findall(text)]
    ratios = [top / bottom for top, bottom in pairwise(numbers) if bottom and f"{top:g}/{bottom:g}" in text]
    return any(is_power_of(number, unit.scale) for number in (*numbers, *ratios))


def _evaluated(
    text: str, kind: Kind | None, parameters: Parameters, solved: SolvedNumbers
) -> tuple[Estimate, Evaluation]:
    """An expression has an error only if it uses results. Each is then moved to the two ends of its bar in turn."""
    case = solved.case
    full_names = {name: solved.full_name(name) for name in results_named(text)}
    used = {name: solved.estimate(name) for name in full_names.values()}
    if any(estimate.value is None for estimate in used.values()):
        raise Undefined("a result that it uses is not finite")

    # Beside a solved temperature, a bare one can only be in the same unit.
    temperatures = _bare_temperatures(case, parameters)
    has_bare_units = bool(parameters_named(text, temperatures)) and any(map(is_temperature, used))
    if has_bare_units:
        parameters, temperatures = _with_replaced(case, parameters, temperatures), {}

    def evaluation_with(parameters: Parameters, shifts: dict[str, float]) -> Evaluation:
        def result(name: str) -> Parameter:
            name = full_names[name]
            return solved.as_parameter(name, float(used[name]) + shifts.get(name, 0.0))

        return Evaluation(case, parameters, result, checks_dimension=not has_bare_units)

    def converting(converted: Parameters) -> Evaluation:
        # The formula's other numbers are still bare, and may stand for any dimension.
        return replace(evaluation_with(converted, {}), checks_dimension=False, in_lengths=parameters)

    evaluation = evaluation_with(parameters, {})
    value = evaluation.value(text, kind)
    length, degree = case.units.length, case.units.temperature
    if case._bare_lengths and not _converts(text, length):
        with suppress(ValueError):
            other = converting(_with_lengths_converted(case, text, parameters))
            what = f"lengths not converted from {length.name} to m"
            evaluation.doubts += _doubt_of_bare(value, other.value(text, kind), what, f"t = '5 {length.name}'")
    if temperatures and not _converts(text, degree):
        with suppress(ValueError):
            other = converting(_with_replaced(case, parameters, temperatures))
            what, name = f"temperatures not converted from {degree.name} to K", min(temperatures)
            example = f"{name} = '{parameters[name].value:g} {degree.name}'"
            # Times bare numbers alone, they make an empirical rule. That is not converted, and has its own doubt.
            evaluation.doubts += _doubt_of_bare(value, other.value(text, kind), what, example) or other.doubts
    error = 0.0
    for name, estimate in used.items():
        if estimate.error is None:
            return Estimate(value, None), evaluation
        ends = (evaluation_with(parameters, {name: side * estimate.error}).value(text, kind) for side in (-1, 1))
        error += max(abs(end - value) for end in ends)
    return Estimate(value, error), evaluation


class TwoSides(NamedTuple):
    """A formula's value, and the solved one that it is held against."""

    value: Estimate
    solved: Estimate
    gives: str  # the full name of the result; empty for an expression of results
    evaluation: Evaluation  # of the value
    expression: ValueSense  # of an expression in `gives`

    def deviation(self, datum: float) -> Estimate:
        return (self.value - datum) / (self.solved - datum) - 1


def two_sides(name: str, parameters: Parameters, solved: SolvedNumbers) -> TwoSides:
    """Of the case's formula of that name. Raises `Undefined` if it has no value here."""
    own = solved.case.formulas[name]
    result_name = _result_given(own)
    gives, doubts, expression = "", [], ValueSense()
    with _placed(name, "gives"):
        if result_name is None:
            kind = kind_of_unit(own.unit) if own.unit else None
            true, evaluation = _evaluated(own.gives, kind, parameters, solved)
            doubts, expression = evaluation.doubts, evaluation.sense()
            is_in_degrees = kind is None or kind.dimension == TEMPERATURE.dimension
            if is_in_degrees and expression.may_be_temperature and solved.case.units.temperature.scale != 1:
                raise ValueError(
                    "may be a temperature, whose deviation would depend on the scale; subtract another, as a result"
                    " or as a parameter with its unit"
                )
            if expression.unit and not own.unit:
                kind = kind_of_unit(expression.unit)
        else:
            gives = solved.full_name(result_name)
            kind = None if gives.startswith("comparisons.") else kind_of_result(gives)
            true = solved.estimate(gives)
    with _placed(name, "value"):
        value, evaluation = _evaluated(own.value, kind, parameters, solved)
    evaluation.doubts += doubts
    return TwoSides(value, true, gives, evaluation, expression)


def _coldest_given(solution: Solution) -> float:
    """In the case's unit."""
    return float(solution.in_case_unit(solution.problem.conditions.range[0]))  # type: ignore[arg-type]


def _doubts_of_degrees(sides: TwoSides, units: Units, solution: Solution) -> list[str]:
    """A temperature and a difference have one dimension. They are the same only if the coldest given is 0."""
    value, expression = sides.evaluation.sense(), sides.expression
    if is_temperature(sides.gives) and value.is_difference:
        doubt = (
            "the value is a difference of temperatures, but the result is a temperature. Add the one it rises above."
        )
    elif expression.is_difference and value.is_temperature:
        doubt = "the value is a temperature, but `gives` is a difference of temperatures."
    elif expression.is_temperature:
        doubt = f"`gives` is a temperature, so its deviation counts from 0 {units.temperature.name}. Subtract another."
    else:
        return []
    return [doubt] if round(_coldest_given(solution), _DATUM_DECIMALS) else []


def _working(case: Case, own: OwnFormula, sides: TwoSides, unit: str) -> tuple[str, ...]:
    lines = [f"{own.gives} = {own.value} = {sides.value:.5g} {unit}".rstrip()]
    given = ", ".join(f"{key} = {case.parameters[key]:.5g}" for key in parameters_named(own.value, case.parameters))
    if given:
        lines.append(f"with {given}, in the case's units")
    return (*lines, *sides.evaluation.working)


def _comparison(name: str, sides: TwoSides, solved: SolvedNumbers, solution: Solution) -> OwnComparison:
    own = solved.case.formulas[name]
    unit = solved.unit(sides.gives) if sides.gives else own.unit or sides.expression.unit
    notes, datum = [own.note], _coldest_given(solution) if is_temperature(sides.gives) else 0.0
    if sides.evaluation.is_per_metre:
        notes.append("It is taken for one metre.")
    # Where a result that the formula uses has no bar, the deviation has none.
    true = replace(sides.solved, error=None) if sides.value.error is None else sides.solved
    value, error = float(sides.value), sides.value.error or 0.0
    judged = compared(own.gives, value - datum, true - datum, " ".join(filter(None, notes)), unit, error)
    return OwnComparison(
        own.gives,
        value,
        unit,
        judged.deviation,
        judged.verdict.strip(),
        _working(solved.case, own, sides, unit),
        error=error,
        gives=sides.gives,
        solved=sides.solved,
        datum=datum,
    )


def _with_values_quoted(name: str, own: OwnComparison, units: Units, measures: Measures) -> OwnComparison:
    """Its verdict ends with the values that no table has."""

    def verdict(units: Units) -> str:
        unit = shown_unit(f"comparisons.{name}.value", units, measures)
        if is_temperature(own.gives):
            datum = f"{round(unit.from_si(own.datum), _DATUM_DECIMALS):z.6g} {units.temperature.name}"
            return f"{own.verdict} The deviation is that of the rise above {datum}."
        if not own.gives:
            return f"{own.verdict} The solved value is {(own.solved / unit.scale).labelled(unit.name)}."
        return own.verdict

    return replace(own, verdict=verdict(units), us_verdict=verdict(units.in_system("us")))


def with_own_formulas(result: ResultData, solution: Solution) -> ResultData:
    """They stand before the comparisons that fdheat makes by itself, and may use those."""
    case = result.case
    if not case.formulas:
        return result
    solved = SolvedNumbers(case, flattened(result), result.comparisons)
    comparisons: dict[str, OwnComparison] = {}
    warnings = list(result.warnings)
    for name in case.formulas:
        try:
            sides = two_sides(name, case._parameters, solved)
        except Undefined as error:
            warnings.append(f"The formula {name!r} is left out: {error}.")
            continue
        comparisons[name] = _comparison(name, sides, solved, solution)
        doubts = [*sides.evaluation.doubts, *_doubts_of_degrees(sides, case.units, solution)]
        warnings += [f"In the formula {name!r}, {doubt}" for doubt in dict.fromkeys(doubts)]
        if name in result.comparisons:
            warnings.append(f"The formula {name!r} hides fdheat's own comparison of that name. Rename it to see both.")
    others = {name: comparison for name, comparison in result.comparisons.items() if name not in case.formulas}
    measures = measures_of(replace(result, comparisons=comparisons | others))
    quoting = {name: _with_values_quoted(name, own, case.units, measures) for name, own in comparisons.items()}
    return replace(result, comparisons=quoting | others, warnings=tuple(warnings))
