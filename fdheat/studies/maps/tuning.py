"""The constants that make a formula's worst deviation over a map least."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities.measures import read_measure
from fdheat.case.reader import read_parameters
from fdheat.compare.own import SolvedNumbers, two_sides
from fdheat.compare.own_language import parameters_named
from fdheat.studies.keys import APART_FROM_BODY, definitions_of
from fdheat.studies.sweeps.points import Point
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError, Fault, shown, suggestion
from fdheat.support.estimate import Estimate

from .deviations import Deviations
from .minimax import Minimax, minimax
from .solves import MapSolves

# The relative step of a difference. Solves on different meshes are rough on a finer scale than the second.
_SHIFT, _SHIFT_OF_SOLVES = 1e-5, 1e-2
# A gain below this part of the widest bar, or below round-off, is not worth a step.
_NEGLIGIBLE_PART, _ROUND_OFF = 0.01, 1e-9
# Constants cannot be told apart if some joint change of them does less than this part of what the strongest does.
_ALIKE = 1e-5
# So many times the negligible gain. After a smaller one, going as far again would lose little even at a true minimum.
_CLEAR_GAIN = 100
_DIGITS = 6

Constants = dict[str, float]


@dataclass(frozen=True)
class Tuning:
    """A formula's best constants, as `--set` takes them, and its deviations with them."""

    constants: Constants
    deviations: Deviations
    warnings: list[str]


def _parameters_in(item: Any, case: Case) -> set[str]:
    """Those that the texts of a document name. The C of "20 °C" is a unit."""
    if isinstance(item, str):
        try:
            is_measure = read_measure(item, set(case.parameters)) is not None
        except ValueError:
            is_measure = False
        return set() if is_measure else set(parameters_named(item, case.parameters))
    items = item.values() if isinstance(item, Mapping) else as_list(item) or []
    return set().union(*(_parameters_in(inner, case) for inner in items))


def _with_dependents(case: Case, names: Collection[str]) -> set[str]:
    """These inputs, and the parameters that are worked out from them."""
    reached = set(names)
    for name, raw in definitions_of(case).items():
        if _parameters_in(raw, case) & reached:
            reached.add(name)
    return reached


def _touches_body(case: Case, name: str) -> bool:
    body = [item for key, item in case._document.items() if key not in APART_FROM_BODY]
    return bool(_parameters_in(body, case) & _with_dependents(case, [name]))


def _constants_of(case: Case, formula: str, names: Sequence[str]) -> list[str]:
    """Those that can change its deviation."""
    own = case.formulas[formula]
    named = _parameters_in([own.value, own.gives], case)
    return [name for name in names if named & _with_dependents(case, [name]) or _touches_body(case, name)]


def check_constants(case: Case, names: Sequence[str], varied: Collection[str]) -> None:
    for name in names:
        if name not in case.parameters:
            raise CaseError(f"there is no parameter {shown(name)} to tune{suggestion(name, case.parameters)}")
    for name in names:
        if names.count(name) > 1:
            raise CaseError(f"{name} is to be tuned twice; give each name once")
        if name in _with_dependents(case, varied):
            raise CaseError(f"cannot tune {name}: it is varied, or is worked out from an input that is")
        if not np.isfinite(case.parameters[name]):
            raise CaseError(f"cannot tune {name}: it needs a finite value to start from")
        if not any(_constants_of(case, formula, [name]) for formula in case.formulas):
            raise CaseError(f"cannot tune {name}: no formula uses it")


def _without_solving(case: Case, formula: str, points: list[Point]) -> Callable[[Constants], Deviations]:
    """The formula is worked out again beside the numbers that were solved."""
    datum = f"comparisons.{formula}.datum"
    solved = [
        SolvedNumbers(case.with_parameters(**point.parameters), point.values) if datum in point.values else None
        for point in points
    ]

    def deviation(numbers: SolvedNumbers, constants: Constants, changed: set[str]) -> Estimate:
        # Only the parameters are read again. Reading the whole case would take ten times as long.
        here, scope = numbers.case, Scope(case.units)
        faults: list[Fault] = []
        read_parameters(here._document, {**here._origin.overrides, **constants}, scope, faults)
        parameters = here._parameters | {name: scope.parameters[name] for name in changed}
        try:
            sides = two_sides(formula, parameters, numbers)
        except ValueError:
            return Estimate(None, None)
        return Estimate(None, None) if faults else sides.deviation(numbers.numbers[datum] or 0.0)

    def deviations(constants: Constants) -> Deviations:
        changed = _with_dependents(case, constants)
        return Deviations.from_estimates(
            [deviation(numbers, constants, changed) if numbers else Estimate(None, None) for numbers in solved]
        )

    return deviations


def _by_solving(solves: MapSolves, formula: str) -> Callable[[Constants], Deviations]:
    def deviations(constants: Constants) -> Deviations:
        # As inputs of one value, so that a constant that the case refuses fails its points and raises nothing.
        axes = {**solves.axes, **{name: [value] for name, value in constants.items()}}
        return Deviations.from_points(solves.swept(solves.case, axes), formula)

    return deviations


def _warnings(formula: str, names: list[str], best: Minimax, left_out: int, runs_on: bool) -> list[str]:
    warnings = []
    if left_out:
        warnings.append(f"The tuning of {formula!r} leaves out the points with no deviation: {left_out}.")
    if not best.converged:
        warnings.append(f"The tuning of {formula!r} did not settle. Start it again from the values that it found.")
    if runs_on:
        unfixed = " and ".join(names)
        return [*warnings, f"The map does not fix {unfixed} in {formula!r}: values still further out do as well."]
    lengths = np.linalg.norm(best.slopes, axis=0)
    directions = best.slopes / np.where(lengths > 0, lengths, 1.0)
    if np.linalg.matrix_rank(directions, tol=_ALIKE) < len(names):
        warnings.append(f"The map does not fix {' and '.join(names)} in {formula!r}: other values do as well.")
    return warnings


def _runs_on(values: Callable[[Array], Array], start: Array, best: Array, negligible: float) -> bool:
    """Whether the constants gained much, and would lose nothing by going as far again. They may be best at infinity."""
    at_start, at_best, beyond = (np.abs(values(at)).max() for at in (start, best, 2 * best - start))
    return bool(at_start - at_best > _CLEAR_GAIN * negligible and beyond <= at_best + negligible)


def tuned(solves: MapSolves, formula: str, names: Sequence[str]) -> Tuning | None:
    """None if the formula has none of these constants, or no deviation at any point."""
    case, points = solves.case, solves.grid()
    names, first = _constants_of(case, formula, names), Deviations.from_points(points, formula)
    if not names or not first.is_known.any():
        return None
    needs_solves = any(_touches_body(case, name) for name in names)
    deviations = _by_solving(solves, formula) if needs_solves else _without_solving(case, formula, points)

    def known_values(values: Array) -> Array:
        return deviations(dict(zip(names, values.tolist(), strict=True))).value[first.is_known]

    start = np.array([input_of(case, name).value for name in names], float)
    widest_bar = float(first.error[first.is_known].max())
    negligible = max(widest_bar if needs_solves else _NEGLIGIBLE_PART * widest_bar, _ROUND_OFF)
    best = minimax(known_values, start, _SHIFT_OF_SOLVES if needs_solves else _SHIFT, negligible)
    constants = {name: float(f"{value:.{_DIGITS}g}") for name, value in zip(names, best.constants, strict=True)}
    runs_on = _runs_on(known_values, start, best.constants, negligible)
    return Tuning(
        constants, deviations(constants), _warnings(formula, names, best, int((~first.is_known).sum()), runs_on)
    )
