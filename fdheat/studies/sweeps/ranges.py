"""The values that a swept input takes."""

from typing import Any

import numpy as np

from fdheat.case.inputs import bare_value, input_of
from fdheat.case.keys.base import Case
from fdheat.case.keys.types import as_list
from fdheat.support import limits
from fdheat.support.arrays import EPSILON
from fdheat.support.errors import CaseError, shown

_FORMS = "a list such as 1,2,5; FROM:TO:COUNT; or FROM:TO:COUNT:log"


def _spaced(text: str, case: Case, name: str) -> list[float]:
    parts = [part.strip().lower() if index > 1 else part for index, part in enumerate(text.split(":"))]
    if len(parts) not in (3, 4) or parts[3:] not in ([], ["log"], ["lin"]) or not parts[2].isdecimal():
        raise ValueError(f"{shown(text)} is no range; write {_FORMS}")
    if len(parts[2]) > 9 or not 2 <= int(parts[2]) <= limits.SWEEP_POINTS:
        raise ValueError(f"a range's count must be from 2 to the limit of {limits.SWEEP_POINTS}")
    start, stop = (bare_value(part, case, name) for part in parts[:2])
    if parts[3:] == ["log"] and start * stop <= 0:
        raise ValueError("the ends of a logarithmic range must have the same sign, and not be zero")
    if parts[3:] == ["log"]:
        values = np.geomspace(start, stop, int(parts[2]))
    else:
        values = np.linspace(start, stop, int(parts[2]))
        inner = values[1:-1]
        inner[np.abs(inner) < 4 * EPSILON * min(abs(start), abs(stop))] = 0.0  # a zero, but for round-off
    return [float(f"{value:.14g}") for value in values]


def split_list(text: str) -> list[str]:
    """Where a list has semicolons, its commas mark decimals."""
    return text.split(";" if ";" in text else ",")


def read_values(case: Case, name: str, raw: Any) -> list[float]:
    """From numbers, or from text as the command line takes it. Values with units become bare numbers."""
    input_of(case, name)
    try:
        if isinstance(raw, str) and ":" in raw:
            return _spaced(raw, case, name)
        items = split_list(raw) if isinstance(raw, str) else as_list(raw)
        if items is None:
            items = list(raw) if hasattr(raw, "__iter__") else [raw]
        if not items:
            raise ValueError(f"needs values: {_FORMS}")
        return [bare_value(item, case, name) for item in items]
    except ValueError as error:
        raise CaseError(f"cannot vary {name}: {error}") from None
