"""The user's own formulas, beside the solved answer."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from fdheat.case.keys.base import Case, LineCase
from fdheat.case.keys.own import OwnFormula
from fdheat.case.meaning.conversions import is_power_of
from fdheat.case.meaning.parameters import Parameter, Term
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_parameter
from fdheat.case.quantities.units import LENGTH, TEMPERATURE, any_unit
from fdheat.results.data import ResultData
from fdheat.results.parts import Comparison
from fdheat.results.paths import estimate_in, flattened, full_name, is_temperature, kind_of_result, si_unit
from fdheat.solver.adapt.solution import Solution
from fdheat.support.errors import CaseError
from fdheat.support.estimate import Estimate

from .own_language import Evaluation, Undefined, results_named
from .verdicts import compared

FIN_2D = "fin_2d"
# The last words of the results that are plain numbers. Any other word with no unit is not known before the solve.
_RATIOS = ("efficiency", "effectiveness", "f_rsi")
_NUMERAL = re.compile(r"(?<![\w.])\d*\.?\d+(?:[eE][-+]?\d+)?")


def needs_fin_2d(case: Case) -> bool:
    return any(FIN_2D in name for own in case.formulas.values() for name in (own.gives, *results_named(own.value)))


@contextmanager
def _placed(name: str, key: str) -> Iterator[None]:
    try:
        yield
    except Undefined:
        raise
    except ValueError as error:
        raise CaseError(str(error), ("formulas", name, key)) from None


def _as_parameter(case: Case, name: str, value: float) -> Parameter:
    if is_temperature(name):
        return Parameter.measured(value, case.units.temperature, TEMPERATURE.dimension, case.units)
    unit = si_unit(name)
    return Parameter.measured(value, *any_unit(unit), case.units) if unit else Parameter(value)


def check_formulas(case: Case) -> None:
    """Refuse what can be seen to be wrong before the case is solved."""
    for name, own in case.formulas.items():
        if results_named(own.value):
            continue
        gives = f"probes.{own.gives}" if own.gives in case.probes else own.gives
        if isinstance(case, LineCase) and own.gives in case.isotherms:
            gives = f"isotherms.{own.gives}"
        is_known = is_temperature(gives) or si_unit(gives) or gives.endswith(_RATIOS)
        with suppress(Undefined), _placed(name, "value"):
            evaluation = Evaluation(case, case._parameters, lambda _: Parameter(1.0))
            evaluation.value(own.value, kind_of_result(gives) if is_known else None)


class _Solved:
    """A result's numbers, by the names that a formula may use."""

    def __init__(self, result: ResultData) -> None:
        self._result, self._numbers = result, flattened(result)

    def full_name(self, name: str) -> str:
        if name == FIN_2D and FIN_2D in self._result.comparisons:
            return f"comparisons.{FIN_2D}.value"
        return full_name(name, self._numbers, "case")

    def _comparison(self, name: str) -> Comparison | None:
        """The one whose value this is."""
        own = re.fullmatch(r"comparisons\.(.*)\.value", name)
        return self._result.comparisons[own[1]] if own else None

    def estimate(self, name: str) -> Estimate:
        comparison = self._comparison(name)
        return Estimate(comparison.value, comparison.error) if comparison else estimate_in(self._numbers, name)

    def unit(self, name: str) -> str:
        if is_temperature(name):
            return self._result.case.units.temperature.name
        comparison = self._comparison(name)
        return comparison.unit if comparison else si_unit(name)


def _with_lengths_converted(case: Case) -> dict[str, Parameter]:
    """The parameters, if the bare ones that the case uses as lengths had been given its unit."""
    scope = Scope(case.units, dict(case._parameters))
    for name, parameter in case._parameters.items():
        if name in case._bare_lengths:
            scope.parameters[name] = Parameter(parameter.value, Term.of(LENGTH.dimension))
        elif parameter.is_derived and name not in case._origin.overrides:
            scope.parameters[name] = read_parameter(case._document["parameters"][name], scope)
    return scope.parameters


def _doubt_of_lengths(
    case: Case, text: str, taken: float, value_with: Callable[[dict[str, Parameter]], float]
) -> list[str]:
    """A bare formula is in SI, though the case's bare lengths may not be."""
    length = case.units.length
    if not case._bare_lengths or any(is_power_of(float(n), length.scale) for n in _NUMERAL.findall(text)):
        return []
    with suppress(ValueError):
        converted = value_with(_with_lengths_converted(case))
        if not math.isclose(converted, taken, rel_tol=1e-9):
            return [
                f"it is read as {taken:.6g}, with its bare lengths not converted from {length.name} to m. Converted, it"
                f" would be {converted:.6g}. To choose, give those parameters their unit, as in t = '5 {length.name}'."
            ]
    return []


def _evaluated(case: Case, own: OwnFormula, gives: str, solved: _Solved) -> tuple[Estimate, Evaluation]:
    """Its value has an error only if it uses results."""
    kind = None if gives.startswith("comparisons.") else kind_of_result(gives)
    used = {name: solved.estimate(solved.full_name(name)) for name in results_named(own.value)}
    if any(estimate.value is None for estimate in used.values()):
        raise Undefined("a result that it uses is not finite")

    def evaluation_with(parameters: dict[str, Parameter], moved: str | None = None) -> Evaluation:
        def result(name: str) -> Parameter:
            shift = (used[name].error or 0.0) if name == moved else 0.0
            return _as_parameter(case, solved.full_name(name), float(used[name]) + shift)

        return Evaluation(case, parameters, result)

    evaluation = evaluation_with(case._parameters)
    value = evaluation.value(own.value, kind)
    error = sum(abs(evaluation_with(case._parameters, name).value(own.value, kind) - value) for name in used)
    evaluation.doubts += _doubt_of_lengths(case, own.value, value, lambda p: evaluation_with(p).value(own.value, kind))
    return Estimate(value, error), evaluation


def _coldest_given(solution: Solution) -> float:
    """In the case's unit."""
    return float(solution.in_case_unit(solution.problem.conditions.range[0]))  # type: ignore[arg-type]


def _comparison(case: Case, name: str, solved: _Solved, solution: Solution) -> tuple[Comparison, list[str]]:
    own = case.formulas[name]
    with _placed(name, "gives"):
        gives = solved.full_name(own.gives)
    with _placed(name, "value"):
        value, evaluation = _evaluated(case, own, gives, solved)
    unit, notes, zero = solved.unit(gives), [own.note] if own.note else [], 0.0
    if is_temperature(gives):
        zero = _coldest_given(solution)
        notes.append(f"The deviation is that of the rise above {zero:.6g} {unit}.")
    if evaluation.is_per_metre:
        notes.append("It is taken for one metre.")
    words = set(re.findall(r"[^\W\d]\w*", own.value))
    given = ", ".join(f"{key} = {size:.5g}" for key, size in case.parameters.items() if key in words)
    working = [f"{own.gives} = {own.value} = {value:.5g} {unit}".rstrip(), *evaluation.working]
    if given:
        working.insert(1, f"with {given}, in the case's units")
    comparison = compared(
        own.gives, float(value) - zero, solved.estimate(gives) - zero, " ".join(notes), unit, value.error or 0.0
    )
    own_parts = {
        "value": float(value),
        "verdict": comparison.verdict.strip(),
        "working": tuple(working),
        "gives": gives,
    }
    return replace(comparison, **own_parts), evaluation.doubts  # type: ignore[arg-type]


def with_own_formulas(result: ResultData, solution: Solution) -> ResultData:
    """They stand before the comparisons that fdheat makes by itself, and may use those."""
    if not result.case.formulas:
        return result
    solved, comparisons, warnings = _Solved(result), {}, list(result.warnings)
    for name in result.case.formulas:
        try:
            comparisons[name], doubts = _comparison(result.case, name, solved, solution)
        except Undefined as error:
            warnings.append(f"The formula {name!r} is left out: {error}.")
            continue
        warnings += [f"In the formula {name!r}, {doubt}" for doubt in dict.fromkeys(doubts)]
        if name in result.comparisons:
            warnings.append(f"The formula {name!r} hides fdheat's own comparison of that name. Rename it to see both.")
    others = {name: comparison for name, comparison in result.comparisons.items() if name not in result.case.formulas}
    return replace(result, comparisons=comparisons | others, warnings=tuple(warnings))
