"""One key's values at many points of a sweep, without building a case for each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import with_known_spelling
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.totals import read_total_or_density
from fdheat.case.meaning.values import read_value
from fdheat.case.quantities.expressions import Expression
from fdheat.case.quantities.numerals import plain_signs
from fdheat.case.quantities.rules import Rule
from fdheat.case.reader import read_parameters
from fdheat.support.arrays import Array
from fdheat.support.errors import Fault


def as_written(case: Case, *place: str) -> Any:
    """The value at a place in the case's document, or None."""
    item: Any = case._document
    for key in place:
        if not isinstance(item, Mapping):
            return None
        item = item[key] if key in item else with_known_spelling(dict(item), [key]).get(key)
    return item


def _parameters_in(raw: Any, case: Case) -> set[str]:
    """Those that a value uses, directly or through others."""
    names: set[str] = set()
    if isinstance(raw, str):
        with suppress(ValueError):  # a number with a unit
            names = Expression(plain_signs(raw), list(case.parameters)).names & case.parameters.keys()
    overrides = case._origin.overrides
    definitions = [overrides[name] if name in overrides else as_written(case, "parameters", name) for name in names]
    return names.union(*(_parameters_in(definition, case) for definition in definitions))


def column(case: Case, raw: Any, rule: Rule, points: Sequence[Mapping[str, float]]) -> Array:
    """In SI. It is NaN where the value is faulty or in doubt, and is worked out once for each distinct input."""
    used = [name for name in points[0] if name in _parameters_in(raw, case)]
    document = {"parameters": as_written(case, "parameters") or {}}

    def value(numbers: tuple[float, ...]) -> float:
        scope = Scope(case.units)
        faults: list[Fault] = []
        read_parameters(document, {**case._origin.overrides, **dict(zip(used, numbers, strict=True))}, scope, faults)
        with suppress(ValueError):
            number = (read_total_or_density if rule.total else read_value)(raw, rule, scope)
            if type(number) is float and not (faults or scope.doubts):
                return number
        return np.nan

    inputs = [tuple([point[name] for name in used]) for point in points]
    values = {numbers: value(numbers) for numbers in set(inputs)}
    return np.array([values[numbers] for numbers in inputs])
