"""The values that a swept parameter takes."""

from typing import Any

import numpy as np

from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_parameter
from fdheat.case.quantities.rules import Rule
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown, suggestion

_FORMS = "a list such as 1,2,5; FROM:TO:COUNT; or FROM:TO:COUNT:log"


def bare_value(raw: Any, case: Case, name: str) -> float:
    """A value of a parameter, as a bare number in the case's units."""
    declared = case._parameters[name]
    parameter = read_parameter(raw, Scope(case.units, case._parameters), declared, Rule(None))
    if parameter.term.dimension != declared.term.dimension and parameter.term.dimension == declared.term.dimension**-1:
        return 1 / parameter.value  # a resistivity for a conductivity
    return (
        parameter.as_difference if declared.only_difference and parameter.as_difference is not None else parameter.value
    )


def _spaced(text: str, case: Case, name: str) -> list[float]:
    parts = [part.strip().lower() if index > 1 else part for index, part in enumerate(text.split(":"))]
    if len(parts) not in (3, 4) or parts[3:] not in ([], ["log"], ["lin"]) or not parts[2].isdecimal():
        raise ValueError(f"{shown(text)} is no range; write {_FORMS}")
    if len(parts[2]) > 9 or not 2 <= int(parts[2]) <= limits.SWEEP_POINTS:
        raise ValueError(f"a range's count must be from 2 to the limit of {limits.SWEEP_POINTS}")
    start, stop = (bare_value(part, case, name) for part in parts[:2])
    if parts[3:] == ["log"] and start * stop <= 0:
        raise ValueError("the ends of a logarithmic range must have the same sign, and not be zero")
    spacing = np.geomspace if parts[3:] == ["log"] else np.linspace
    return [float(f"{value:.14g}") for value in spacing(start, stop, int(parts[2]))]


def read_values(case: Case, name: str, raw: Any) -> list[float]:
    """From numbers, or from text as the command line takes it. Values with units become bare numbers."""
    if name not in case.parameters:
        raise CaseError(
            f"there is no parameter {shown(name)} to vary{suggestion(name, case.parameters)}", ("parameters",)
        )
    try:
        if isinstance(raw, str) and ":" in raw:
            return _spaced(raw, case, name)
        items = raw.split(";" if ";" in raw else ",") if isinstance(raw, str) else as_list(raw)
        if items is None:
            items = list(raw) if hasattr(raw, "__iter__") else [raw]
        if not items:
            raise ValueError(f"needs values: {_FORMS}")
        return [bare_value(item, case, name) for item in items]
    except ValueError as error:
        raise CaseError(f"cannot vary {name}: {error}") from None
