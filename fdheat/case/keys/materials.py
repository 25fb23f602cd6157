"""The key `k`, and the table of materials."""

from typing import Annotated, Any

from fdheat.case.materials.laws import TO_FILL_IN, KTable, Law, Missing
from fdheat.case.meaning.scope import Scope
from fdheat.case.meaning.values import read_value
from fdheat.case.quantities import units
from fdheat.case.quantities.rules import Rule
from fdheat.support import limits

from .types import VALUE_SCHEMA, Part, as_list, checked, list_schema, quantity, read_constant, with_known_spelling


def _read_table(raw: dict[str, Any], scope: Scope) -> KTable:
    raw = with_known_spelling(raw, ("T", "k"))
    temperatures, values = as_list(raw.get("T")) or [], as_list(raw.get("k")) or []
    if raw.keys() != {"T", "k"} or len(temperatures) != len(values) or len(values) < 2:
        raise ValueError("a table needs two lists of the same length, two or more: { T = [...], k = [...] }")
    if len(values) > limits.TABLE_ROWS:
        raise ValueError(f"the table has {len(values)} rows; the limit is {limits.TABLE_ROWS}")
    rows = sorted(
        (
            read_constant(t, Rule(units.TEMPERATURE), scope),
            read_constant(k, Rule(units.CONDUCTIVITY, "positive"), scope),
        )
        for t, k in zip(temperatures, values, strict=True)
    )
    table = KTable(*zip(*rows, strict=True))
    if len(set(table.temperatures)) < len(rows):
        raise ValueError("the table gives a temperature twice")
    return table


def _read_conductivity(raw: Any, scope: Scope) -> tuple[Law, ...]:
    if isinstance(raw, str) and raw == TO_FILL_IN and raw not in scope.parameters:
        if not scope.unfinished:
            raise ValueError("is still to be filled in")
        return (Missing(1.0),)
    items = as_list(raw)
    axes = len(scope.coordinates)
    if items is not None and len(items) != axes and not (axes == 1 and len(items) in (2, 3)):
        raise ValueError(f"needs one value, or one for each of {', '.join(scope.coordinates)}")
    rule = Rule(units.CONDUCTIVITY, "positive", "temperature")
    laws = tuple(_read_table(k, scope) if isinstance(k, dict) else read_value(k, rule, scope) for k in items or [raw])
    return laws[:1] if all(law == laws[0] for law in laws) else laws


_TABLE_SCHEMA = {
    "type": "object",
    "properties": {"T": list_schema(VALUE_SCHEMA, 2), "k": list_schema(VALUE_SCHEMA, 2)},
    "required": ["T", "k"],
    "additionalProperties": False,
}
_LAW_SCHEMA = {"anyOf": [VALUE_SCHEMA, _TABLE_SCHEMA]}
# One law if isotropic, otherwise one for each axis.
Conductivity = Annotated[
    tuple[Law, ...], *checked(_read_conductivity, {"anyOf": [_LAW_SCHEMA, list_schema(_LAW_SCHEMA, 1, 3)]})
]


class Material(Part):
    k: Conductivity
    emissivity: Annotated[float, *quantity(units.RATIO, "fraction")] | None = None  # toward a cavity
