"""One key's or one formula's values at many points of a sweep, without solving a case for each."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import with_known_spelling
from fdheat.case.meaning.parameters import Parameter
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.totals import read_total_or_density
from fdheat.case.meaning.values import read_value
from fdheat.case.quantities.rules import Rule
from fdheat.case.quantities.units import Kind
from fdheat.case.reader import read_parameters
from fdheat.compare.own_language import Evaluation
from fdheat.studies.keys import uses_any, with_followers
from fdheat.support.arrays import Array
from fdheat.support.errors import Fault

# The relative round-off of a result.
ROUND_OFF = 1e-12


def as_written(case: Case, *place: str) -> Any:
    """The value at a place in the case's document, or None."""
    item: Any = case._document
    for key in place:
        if not isinstance(item, Mapping):
            return None
        item = item[key] if key in item else with_known_spelling(dict(item), [key]).get(key)
    return item


def _at_points(
    case: Case, raw: Any, points: Sequence[Mapping[str, float]], value: Callable[[dict[str, float]], float]
) -> Array:
    """`value` is called once for each distinct set of the varied parameters that `raw` uses."""
    used = [name for name in points[0] if uses_any(raw, with_followers(case, name))]
    inputs = [tuple([point[name] for name in used]) for point in points]
    values = {numbers: value(dict(zip(used, numbers, strict=True))) for numbers in set(inputs)}
    return np.array([values[numbers] for numbers in inputs])


def column(case: Case, raw: Any, rule: Rule, points: Sequence[Mapping[str, float]]) -> Array:
    """In SI. It is NaN where the value is faulty or in doubt."""

    def value(parameters: dict[str, float]) -> float:
        scope = Scope(case.units)
        faults: list[Fault] = []
        read_parameters(case._document, {**case._origin.overrides, **parameters}, scope, faults)
        with suppress(ValueError):
            number = (read_total_or_density if rule.total else read_value)(raw, rule, scope)
            if type(number) is float and not (faults or scope.doubts):
                return number
        return np.nan

    return _at_points(case, raw, points, value)


def formula_column(case: Case, text: str, kind: Kind, points: Sequence[Mapping[str, float]]) -> Array:
    """Of a user's formula that uses no result, in the results' unit. It is NaN where it is undefined or in doubt."""

    def value(parameters: dict[str, float]) -> float:
        with suppress(ValueError):
            changed = case.with_parameters(**parameters)
            evaluation = Evaluation(changed, changed._parameters, lambda _: Parameter(np.nan))
            number = evaluation.value(text, kind)
            if not evaluation.doubts:
                return number
        return np.nan

    return _at_points(case, text, points, value)


def formula_numbers(name: str, value: Array, solved: Any, datum: Array | float) -> dict[str, Any]:
    """Those of a user's formula, by their paths. `solved` has arrays for its value and its error."""
    # deviation = (value - datum)/(solved - datum) - 1
    rise = np.where(np.abs(solved.value - datum) > solved.error, solved.value - datum, np.nan)
    ratio = (value - datum) / rise
    error = np.abs(ratio) * (solved.error / (np.abs(rise) - solved.error) + ROUND_OFF)
    numbers = {"value": value, "deviation": ratio - 1, "deviation.error": error}
    numbers |= {"solved": solved.value, "solved.error": solved.error, "datum": datum}
    return {f"comparisons.{name}.{key}": number for key, number in numbers.items()}
