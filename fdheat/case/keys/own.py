"""What a user holds against the answer: their own formulas, where to map them, and the doubt in their inputs."""

from numbers import Real
from typing import Annotated, Any

from pydantic import Field, StrictStr, field_validator

from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities.units import any_unit
from fdheat.support import limits
from fdheat.support.errors import shown

from .types import VALUE_SCHEMA, Part, as_list, checked, list_schema


def _as_text(raw: Any, scope: Scope) -> str:
    """What it means is worked out where it is used, since that needs the whole case."""
    if isinstance(raw, bool) or not isinstance(raw, str | Real):
        raise ValueError(f"needs a number, or text in quotes, not {shown(raw)}")
    return str(raw)


def _read_si_unit(raw: Any, scope: Scope) -> str:
    if not isinstance(raw, str):
        raise ValueError(f"needs a unit in quotes, not {shown(raw)}")
    unit, dimension = any_unit(raw)
    if unit.offset or abs(unit.scale - 1) > 1e-12:
        raise ValueError(f"formulas are worked in SI, so write {str(dimension) or 'no unit'} in place of {shown(raw)}")
    return raw


def _read_varied(raw: Any, scope: Scope) -> Any:
    """The values are read when the map is made, as those of --vary are."""
    items = as_list(raw)
    return _as_text(raw, scope) if items is None else tuple(_as_text(item, scope) for item in items)


def _read_tolerance(raw: Any, scope: Scope) -> float:
    if isinstance(raw, bool) or not isinstance(raw, Real) or not limits.TIGHTEST_TOL <= float(raw) < 1:
        raise ValueError(f"needs a number of at least {limits.TIGHTEST_TOL:g} and less than 1, not {shown(raw)}")
    return float(raw)


def with_paths_joined(table: Any, start: str = "") -> Any:
    """TOML reads a path without quotes as nested tables."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= with_paths_joined(value, f"{start}{key}.") if isinstance(value, dict) else {f"{start}{key}": value}
    return flat


Unread = Annotated[str, *checked(_as_text, VALUE_SCHEMA)]
_SiUnit = Annotated[str, *checked(_read_si_unit, {"type": "string"})]
# A table is a path without quotes.
_VARIED_SCHEMA = {"anyOf": [VALUE_SCHEMA, list_schema(VALUE_SCHEMA), {"type": "object"}]}
_Varied = Annotated[Any, *checked(_read_varied, _VARIED_SCHEMA)]
_Tolerance = Annotated[float, *checked(_read_tolerance, {"type": "number"})]


class OwnFormula(Part):
    gives: StrictStr = Field(description="the name of a result, or an expression of results")
    value: Unread
    unit: _SiUnit | None = None  # of an expression in `gives`
    note: StrictStr = Field("", description="what the formula takes for granted; its verdict ends with this")


class MapPlan(Part):
    """What `fdheat maps` varies, unless it is told otherwise."""

    vary: dict[str, _Varied] = Field(default_factory=dict)
    labels: dict[str, StrictStr] = Field(default_factory=dict)  # of the inputs, in tables and pictures
    tol: _Tolerance | None = None
    note: StrictStr = ""

    _join_paths = field_validator("vary", "labels", mode="before")(lambda raw: with_paths_joined(raw))
