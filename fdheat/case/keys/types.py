"""The types of a case's keys: each checks its value, converts it to SI and describes itself in the schema."""

import unicodedata
from collections.abc import Callable
from difflib import get_close_matches
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema, model_validator
from pydantic_core import PydanticCustomError

from fdheat.case.contours import Contour
from fdheat.case.materials.library import library, search
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.totals import read_total_or_density
from fdheat.case.meaning.values import read_value
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Value, constant
from fdheat.case.quantities.rules import Rule
from fdheat.support import limits
from fdheat.support.arrays import EPSILON
from fdheat.support.errors import shown, suggestion

VALUE_SCHEMA = {"type": ["number", "string"]}
_MOST_SUGGESTED = 6
# As a part of a polygon's size: sides this close touch. The mesher resolves no less.
_TOUCHING = 1e-10
# A flatter arc has its centre so far away that round-off moves the arc by more than the mesher resolves.
_LEAST_BULGE = 1e-5
# A fuller arc is a whole circle but for a slit, and the rounding of its two corners would decide its size.
_MOST_BULGE = 1e3


def list_schema(items: dict[str, Any], least: int = 1, most: int | None = None) -> dict[str, Any]:
    return {"type": "array", "items": items, "minItems": least} | ({"maxItems": most} if most else {})


def checked(read: Callable[[Any, Scope], Any], schema: dict[str, Any]) -> tuple[Any, Any]:
    def validate(raw: Any, info: ValidationInfo) -> Any:
        assert isinstance(info.context, Scope)
        info.context.key = info.field_name or ""
        return read(raw, info.context)

    return PlainValidator(validate), WithJsonSchema(schema)


def quantity(kind: units.Kind, *options: Any, **named: Any) -> tuple[Any, Any]:
    rule = Rule(kind, *options, **named)
    read = read_total_or_density if rule.total else read_value
    return checked(lambda raw, scope: read(raw, rule, scope), VALUE_SCHEMA | {"description": kind.description})


def as_list(raw: Any) -> list[Any] | None:
    if isinstance(raw, np.ndarray):
        return raw.tolist() if raw.ndim else None
    return list(raw) if isinstance(raw, list | tuple) else None


def keyword(raw: Any, choices: Any) -> str:
    """One of a fixed set of words, in any letter case."""
    word = "-".join(raw.lower().replace("_", " ").split()) if isinstance(raw, str) else None
    if word is None or word not in choices:
        raise ValueError(f"{shown(raw)} is not known here{suggestion(raw, choices)}")
    return word


def one_of(*choices: str) -> tuple[Any, Any]:
    return checked(lambda raw, scope: keyword(raw, choices), {"enum": list(choices)})


def _library_name(raw: str, own: list[str], kind: str) -> str:
    """Only an exact name is taken, and not if it differs from one of the case's own in letter case alone."""
    if raw in library() and raw.casefold() not in map(str.casefold, own):
        return raw
    hint = suggestion(raw, own)
    if not hint.startswith("; did you mean"):
        word, matching = raw[:100].casefold(), [entry.name for entry in search(raw)]
        near = get_close_matches(word, matching, _MOST_SUGGESTED, 0.0) or get_close_matches(word, library(), n=1)
        listed = " or ".join(map(repr, near))
        hint = f"; did you mean the library's {listed}?" if near else f"{hint}; `fdheat materials` lists the library"
    raise ValueError(f"unknown {kind} {shown(raw)}{hint}")


def read_name(raw: Any, scope: Scope, *groups: str) -> str:
    known = [name for group in groups for name in scope.names.get(group, [])]
    if isinstance(raw, str):
        for name in (raw, unicodedata.normalize("NFC", raw).strip()):
            if name in known:
                return name
        if "material" in groups:
            return _library_name(raw, known, " or ".join(groups))
    raise ValueError(f"unknown {' or '.join(groups)} {shown(raw)}{suggestion(raw, known)}")


def name_of(*groups: str) -> tuple[Any, Any]:
    return checked(lambda raw, scope: read_name(raw, scope, *groups), {"type": "string"})


def read_constant(raw: Any, rule: Rule, scope: Scope) -> float:
    return constant(read_value(raw, rule, scope))


def read_point(raw: Any, scope: Scope, size: int = 2) -> tuple[float, ...]:
    items = as_list(raw) or [raw]
    if len(items) != size:
        raise ValueError(f"needs {size} coordinate{'s' if size > 1 else ''}, not {shown(raw)}")
    return tuple(read_constant(item, Rule(units.LENGTH), scope) for item in items)


def read_range(raw: Any, scope: Scope) -> tuple[float, float]:
    items = as_list(raw)
    if items is None or len(items) != 2:
        raise ValueError(f"needs a range [from, to], not {shown(raw)}")
    low, high = sorted(read_constant(item, Rule(units.LENGTH, endless=True), scope) for item in items)
    return low, high


def read_segment(raw: Any, scope: Scope) -> tuple[tuple[float, ...], ...]:
    ends = tuple(read_point(end, scope) for end in as_list(raw) or [])
    if len(ends) != 2 or ends[0] == ends[1]:
        raise ValueError(f"needs two different points [[x, y], [x, y]], not {shown(raw)}")
    return ends


def _read_corner(raw: Any, scope: Scope) -> tuple[float, ...]:
    """x, y and the bulge of the side that follows."""
    items = as_list(raw) or [raw]
    if len(items) not in (2, 3):
        raise ValueError(f"a corner needs 2 coordinates, and may have a bulge after them, not {shown(raw)}")
    point = read_point(items[:2], scope)
    try:
        bulge = read_constant(items[2], Rule(units.RATIO), scope) if len(items) == 3 else 0.0
    except ValueError as error:
        raise ValueError(f"the third number of a corner is a bulge, tan(angle/4): {error}") from None
    if abs(bulge) < _TOUCHING:
        return (*point, 0.0)
    if not _LEAST_BULGE <= abs(bulge) <= _MOST_BULGE:
        raise ValueError(
            f"the bulge at {scope.units.position(point)} is {bulge:g}, but its size must lie between {_LEAST_BULGE:g}"
            f" and {_MOST_BULGE:g}. A straight side has 0, and a half circle has 1"
        )
    return (*point, bulge)


def _check_straight(contour: Contour, scope: Scope) -> None:
    import shapely

    polygon = shapely.Polygon(contour.corners)
    if polygon.convex_hull.area <= 1e-12 * polygon.length**2:
        raise ValueError("has no area: its points lie on a line")
    if not polygon.is_valid:
        near = [float(word) for word in shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()]
        raise ValueError(f"the polygon crosses or touches itself at {scope.units.position(near)}")


def _check_curved(contour: Contour, scope: Scope) -> None:
    if len(contour) == 2 and contour.area <= 1e-12 * contour.perimeter**2:
        raise ValueError("has no area: its second side runs back along its first. A circle has a bulge of 1 on both")
    blur = _TOUCHING * np.ptp(contour.extent, axis=1).max() + 8 * EPSILON * np.abs(contour.corners).max()
    _, points = contour.meetings(blur)
    _, first, visits = np.unique(contour.corners, axis=0, return_index=True, return_counts=True)
    points = np.concatenate([points, contour.corners[first[visits > 1]]])
    if len(points):
        raise ValueError(f"the polygon crosses or touches itself at {scope.units.position(points[0].tolist())}")


def read_polygon(raw: Any, scope: Scope) -> tuple[tuple[float, ...], ...]:
    """A corner that starts an arc keeps its bulge as a third number."""
    items = as_list(raw) or []
    if len(items) > limits.VERTICES:
        raise ValueError(f"has {len(items)} vertices; the limit is {limits.VERTICES}")
    corners = np.array([_read_corner(item, scope) for item in items]).reshape(-1, 3)
    if len(corners):
        points, bulges = corners[:, :2], corners[:, 2]
        same = (10 * _TOUCHING if bulges.any() else 1e-12) * np.ptp(points, axis=0).max()
        repeated = np.abs(points - np.roll(points, -1, axis=0)).max(axis=1) <= same  # a closing point, or typed twice
        lost = np.flatnonzero(repeated & (bulges != 0) & (bulges != np.roll(bulges, -1)))
        if lost.size:
            where = scope.units.position(points[lost[0]].tolist())
            raise ValueError(f"the arc at {where} ends where it starts. A bulge belongs to the side that follows it")
        corners = corners[~repeated]
    has_arcs = corners[:, 2].any()
    if len(corners) < (2 if has_arcs else 3):
        raise ValueError("needs three or more different points [[x, y], ...], or two with an arc [[x, y, bulge], ...]")
    contour = Contour.of(corners.tolist())
    (_check_curved if has_arcs else _check_straight)(contour, scope)
    return contour.polygon


def read_any_emissivities(raw: Any, scope: Scope) -> tuple[float, float]:
    """Of two surfaces that face each other. One value stands for both."""
    items = as_list(raw) or [raw, raw]
    if len(items) != 2:
        raise ValueError(f"needs one value, or [first, second], not {shown(raw)}")
    first, second = (read_constant(item, Rule(units.RATIO, "fraction"), scope) for item in items)
    return first, second


def read_emissivities(raw: Any, scope: Scope) -> tuple[float, float]:
    """For the rules that divide by them."""
    first, second = read_any_emissivities(raw, scope)
    if not first * second:
        raise ValueError("must be above 0")
    return first, second


POINT_SCHEMA = list_schema(VALUE_SCHEMA, 2, 2)
SEGMENT_SCHEMA = list_schema(POINT_SCHEMA, 2, 2)

Size = Annotated[float, *quantity(units.LENGTH, "positive")]
SizeOrZero = Annotated[float, *quantity(units.LENGTH, "not negative")]
Area = Annotated[float, *quantity(units.AREA, "positive")]
Resistance = Annotated[float, *quantity(units.RESISTANCE, "not negative", total=units.WHOLE_RESISTANCE)]
Conductance = Annotated[float, *quantity(units.FILM, "positive", total=units.CONDUCTANCE)]
HeatFlux = Annotated[Value, *quantity(units.FLUX, "any", "both")]
HeatRate = Annotated[float, *quantity(units.POWER)]
Source = Annotated[Value, *quantity(units.SOURCE, "any", "both", total=units.POWER)]
_EMISSIVITIES_SCHEMA = {"anyOf": [VALUE_SCHEMA, POINT_SCHEMA]}
Emissivities = Annotated[tuple[float, float], *checked(read_emissivities, _EMISSIVITIES_SCHEMA)]
AnyEmissivities = Annotated[tuple[float, float], *checked(read_any_emissivities, _EMISSIVITIES_SCHEMA)]
MaterialName = Annotated[str, *name_of("material")]
Point = Annotated[tuple[float, ...], *checked(read_point, POINT_SCHEMA)]
Range = Annotated[tuple[float, float], *checked(read_range, POINT_SCHEMA)]
Segment = Annotated[tuple[tuple[float, ...], ...], *checked(read_segment, SEGMENT_SCHEMA)]
Polygon = Annotated[
    tuple[tuple[float, ...], ...], *checked(read_polygon, list_schema(list_schema(VALUE_SCHEMA, 2, 3), 2))
]


def folded_key(key: object) -> str:
    """A key means the same in any letter case, and with hyphens for underscores."""
    return str(key).strip().lower().replace("-", "_")


def with_known_spelling(table: dict[Any, Any], keys: Any) -> dict[Any, Any]:
    """The table with keys that differ from `keys` only in letter case, hyphens or spelling put right."""
    spellings = {key.lower(): key for key in keys} | ({"centre": "center"} if "center" in keys else {})
    tidy = {spellings.get(folded_key(key), key): value for key, value in table.items()}
    if len(tidy) < len(table):
        raise ValueError("a key is given twice, in two spellings")
    return tidy


class Part(BaseModel):
    """A table of a case file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            raise PydanticCustomError("table", "needs a table of keys, not {value}", {"value": shown(raw)})
        keys = cls.model_fields
        if raw.keys() <= keys.keys():
            return raw
        # An unknown key's value is replaced by the valid keys, which its message needs.
        return {str(key): value if key in keys else list(keys) for key, value in with_known_spelling(raw, keys).items()}

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]

    def exactly_one(self, *keys: str) -> str:
        given = self.given(*keys)
        if len(given) != 1:
            raise ValueError(f"needs one of {', '.join(keys)}" + (f", not {' and '.join(given)}" if given else ""))
        return given[0]
