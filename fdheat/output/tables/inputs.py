"""A case's inputs as tables: each as it was understood, with its unit. That is SI, except in US units or a report."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fdheat.case.fin_tables.shapes import FinTable
from fdheat.case.keys.base import Case, LineCase
from fdheat.case.keys.fin import FinCase
from fdheat.case.keys.layered import Layer, LayeredCase, Strip
from fdheat.case.keys.paths import kind_of
from fdheat.case.keys.section import Region, SectionCase
from fdheat.case.keys.types import Part
from fdheat.case.materials.laws import KTable, Missing
from fdheat.case.materials.library import Fit, library
from fdheat.case.meaning.parameters import Parameter, scale_of
from fdheat.case.quantities import units
from fdheat.case.quantities.expressions import ABSOLUTE, Expression
from fdheat.case.quantities.functions import Function, Total
from fdheat.results.derived.adiabatic import adiabatic_area
from fdheat.results.derived.bridges import flanks_of
from fdheat.results.derived.enclosures import radiating_spaces
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.stack import RadiatingGap
from fdheat.solver.radiation.walls import enclosures_of
from fdheat.support.errors import place_name

from .buildings import flank_tables
from .document import Table
from .enclosures import enclosure_tables
from .numbers import CLIENT_DIGITS, CLIENT_SIZE_DIGITS, adiabatic_note, left_out_notes, measure, with_unit

_CAVITY_RULES = {"iso-10077-2": "by ISO 10077-2", "iso-15099": "by ISO 15099", "radiosity": "by the radiosity method"}
_MOST_ROWS = 200
# What a client reads for a key. Any other is its own name, with spaces.
_WORDS = {
    "h": "heat transfer coefficient",
    "ambient": "ambient temperature",
    "humidity": "relative humidity",
    "moisture_resistance": "resistance in the moisture solve",
    "part_of": "counted with",
    "view_factors": "its faces radiate to each other",
    "air": "air, with heat flowing",
    "k": "conductivity",
    "count": "number of fins",
}


def _word(case: Case, key: str) -> str:
    return _WORDS.get(key, key.replace("_", " ")) if case.units.for_client else key


def _coordinates(case: Case, metres: Any) -> tuple[list[str], str]:
    """Some numbers, and the name of their unit."""
    is_own = case.units.written or case.units.for_client
    unit, digits = (case.units.length, 6) if is_own else (units.METRE, 12)
    numbers = unit.from_si(np.round(metres, 12))
    if case.units.for_client:  # survey coordinates need all of their digits
        is_far = np.abs(numbers[np.isfinite(numbers)]).max(initial=0) >= 10 ** (CLIENT_SIZE_DIGITS - 1)
        digits = 10 if is_far else CLIENT_SIZE_DIGITS
    texts = [f"{number + 0:.{digits}g}" for number in numbers]
    return [text.replace("inf", "∞") for text in texts] if case.units.for_client else texts, unit.name


def _temperature(case: Case | Model, kelvin: float) -> str:
    if case.units.written or case.units.for_client or case.units.temperature == units.KELVIN:
        return case.units.degrees(kelvin)
    return f"{case.units.degrees(kelvin)} ({kelvin:.6g} K)"


def _function(value: Function) -> str:
    text = value.formula.text if isinstance(value.formula, Expression) else "a Python function"
    assert value.rule.kind is not None
    unit = value.units.of(value.rule.kind).name or value.rule.kind.si
    coordinates = ", ".join(name for name in value.variables if name != "T")
    variables = []
    if value.of_position or "T" not in value.variables:
        variables.append(f"{coordinates} in {value.units.length.name}")
    used = value.formula.names if isinstance(value.formula, Expression) else value.variables
    if "T" in value.variables and "T" in used:
        variables.append(f"T in {value.units.temperature.name}")
    if ABSOLUTE in used and ABSOLUTE not in value.parameters:
        variables.append(f"{ABSOLUTE} in K")
    return f"{with_unit(text, unit)}, with {' and '.join(variables)}"


def _measure(case: Case | Model, value: float, si: str, digits: int = 6) -> str:
    """In US units and in a report, a length is in those of the case."""
    is_length = si == "m" and (case.units.written or case.units.for_client)
    if case.units.for_client:
        digits = CLIENT_SIZE_DIGITS if is_length else CLIENT_DIGITS
    return case.units.distance(value, digits) if is_length else measure(value, si, case.units, digits)


def _value(case: Case | Model, key: str, value: Any) -> str:
    match value:
        case Function():
            return _function(value)
        case KTable():
            low, high = (_temperature(case, value.temperatures[end]) for end in (0, -1))
            least, most = (_measure(case, end(value.values), units.CONDUCTIVITY.si) for end in (min, max))
            return f"a table from {low} to {high}: {least} to {most}"
        case Fit():
            return "a fit from {:g} to {:g} K".format(*value.temperatures)
        case Missing():
            return "to fill in"
        case tuple():
            return ", ".join(_value(case, key, item) for item in value)
        case True:
            return "true"
        case str() | False:
            return str(value)
    if key == "humidity" and case.units.for_client:
        return f"{100 * value:.3g} %"
    kind = kind_of((key,), value)
    assert kind is not None, f"{key} needs its kind in case/keys/paths.py"
    if kind == units.TEMPERATURE:
        return _temperature(case, value)
    return _measure(case, value, kind.si) + (" in all" if isinstance(value, Total) else "")


def _corner(case: Case, corner: tuple[float, ...]) -> str:
    return _point(case, corner[:2]) + (f" with bulge {corner[2]:.6g}" if len(corner) > 2 else "")


def _point(case: Case, point: Any) -> str:
    numbers, unit = _coordinates(case, point)
    return f"({', '.join(numbers)}) {unit}" if len(point) > 1 else f"{numbers[0]} {unit}"


def _table(title: str, headings: list[str], rows: Iterable[list[str]], numeric: tuple[int, ...] = ()) -> list[Table]:
    """No table if there are no rows. Columns that are empty throughout are left out."""
    rows = list(rows)
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    table = Table(
        title,
        headings=[headings[column] for column in kept],
        rows=[[row[column] for column in kept] for row in rows[:_MOST_ROWS]],
        numeric=tuple(kept.index(column) for column in numeric if column in kept),
        notes=left_out_notes(len(rows), _MOST_ROWS),
    )
    return [table] if rows else []


def _parameter(case: Case, parameter: Parameter) -> str:
    term, written = parameter.term, case.units.as_written
    if not term.has_units:
        return ""
    if term.dimension == units.TEMPERATURE.dimension and not parameter.only_difference:
        return f"{written.temperature.to_si(parameter.value):.8g} K" if not term.loose else ""
    in_si = f"{parameter.value * scale_of(term.holds, written):.8g} {term.dimension}".rstrip()
    # A bare factor that is no round number may have a unit of its own, or convert one.
    if term.loose and any(not 0.1 <= literal <= 10 for literal in term.literals):
        return ""
    if case.units.for_client and term.dimension == units.LENGTH.dimension:
        return _measure(case, parameter.value * scale_of(term.holds, written), "m")
    return f"{in_si}, a difference" if parameter.only_difference else in_si


def _table_ends(case: Case, table: FinTable) -> list[list[str]]:
    rows = []
    for key in ("radius", "thickness", "width") if table.radius or table.thickness else ("area", "perimeter"):
        column = getattr(table, key)
        if column:
            base, last = (_value(case, key, column[end]) for end in (0, -1))
            rows.append([key, f"from the table: {base} at the base, {last} in its last row"])
    return rows


def _sizes(case: Case) -> list[Table]:
    keys = [key for key in ("area", "length", "inner_radius", "depth", "snap") if getattr(case, key, None) is not None]
    rows = [[key, _value(case, key, getattr(case, key))] for key in keys]
    if isinstance(case, FinCase):
        fin = case.fin
        keys = fin.given("profile", "thickness", "inner_radius", "diameter", "radius", "area", "perimeter")
        if fin.takes_width:
            keys.append("width")
        keys += ["surface", *fin.given("contact_resistance", "source", "count", "base_area")]
        rows = [
            ["length", _value(case, "length", fin.extent)],
            ["k", _k(case, fin)],
            *([key, _value(case, key, getattr(fin, key))] for key in keys),
        ]
        if fin.section:
            rows.append(["section", ", ".join(_corner(case, corner) for corner in fin.section[:_MOST_ROWS])])
        if fin.table:
            rows += _table_ends(case, fin.table)
    rows = [[_word(case, key), value] for key, value in rows]
    return _table("Fin" if isinstance(case, FinCase) else "Body", ["input", "value"], rows)


def _keys(case: Case, part: Part, *keys: str) -> str:
    values = {key: getattr(part, key) for key in keys if getattr(part, key) is not None}
    if not case.units.for_client:
        return ", ".join(f"{key} = {_value(case, key, value)}" for key, value in values.items())
    return "\n".join(
        _word(case, key) if value is True else f"{_word(case, key)} {_value(case, key, value)}"
        for key, value in values.items()
    )


def _k(case: Case, part: Part) -> str:
    laws = case.conductivity_of(part)
    return _value(case, "k", laws) if laws else ""


def _as_faced(case: LayeredCase, index: int, part: Layer | Strip) -> Part:
    """A gap or air with the emissivities that count, which may be those of its neighbours' materials."""
    if not (part.air or part.emissivity):
        return part
    return part.model_copy(update={"emissivity": case.facing_emissivities(index, part.emissivity)})


def _layers(case: LayeredCase, model: Model) -> list[Table]:
    rows, of_air = [], {medium.place: medium.k for medium in model.solids if medium.air}
    for index, layer in enumerate(case.layers):
        other = _keys(
            case, _as_faced(case, index, layer), "resistance", "h", "heat_flux", "heat_rate", "air", "emissivity"
        )
        rows.append(
            [
                place_name(("layers", index)),
                layer.name or layer.material or "",
                _value(case, "thickness", layer.thickness) if layer.thickness else "",
                "",
                _value(case, "k", of_air["layers", index]) if layer.air else _k(case, layer),
                f"crossed{other}" if layer.crossed else other,
                _value(case, "source", layer.source) if layer.source else "",
            ]
        )
        for number, strip in enumerate(layer.strips or (), start=1):
            width = _value(case, "width", strip.width)
            other = _keys(case, _as_faced(case, index, strip), "resistance", "air", "emissivity")
            rows.append([f"  strips[{number}]", strip.material or "", "", width, _k(case, strip), other, ""])
    return _table("Layers", ["layer", "name", "thickness", "width", "k", "other", "source"], rows)


def _shape(case: Case, region: Region) -> str:
    if region.circle:
        return f"circle at {_point(case, region.circle.center)}, radius {_value(case, 'radius', region.circle.radius)}"
    ends, unit = _coordinates(case, np.ravel(region.bounds))
    spans = ", ".join(
        f"{axis} {low} to {high}" for axis, low, high in zip(case.coordinates, ends[::2], ends[1::2], strict=True)
    )
    if not region.polygon:
        return f"{spans} {unit}"
    arcs = sum(len(corner) > 2 for corner in region.polygon)
    with_arcs = f" and {arcs} arc{'s' if arcs > 1 else ''}" if arcs else ""
    return f"polygon of {len(region.polygon)} points{with_arcs} within {spans} {unit}"


def _content(region: Region) -> str:
    words = [
        region.name,
        region.material,
        f"boundary {region.boundary}" if region.boundary else None,
        "void" if region.void else None,
    ]
    if region.cavity:
        words.append("vacuum" if region.cavity == "vacuum" else f"{region.cavity} cavity")
    if region.transparent:
        words.append("transparent")
    return ", ".join(dict.fromkeys(filter(None, words)))


def _region_k(case: SectionCase, region: Region) -> str:
    if region.cavity == "vacuum":
        return ""
    return _CAVITY_RULES[case.cavities.method] if region.cavity else _k(case, region)


def _stated_emissivity(case: SectionCase, region: Region) -> str:
    """The region's own, or else its material's."""
    if region.emissivity:
        return _value(case, "emissivity", tuple(dict.fromkeys(region.emissivity)))
    material = case.materials.get(region.material or "")
    return "" if material is None or material.emissivity is None else _value(case, "emissivity", material.emissivity)


def _section(case: SectionCase) -> list[Table]:
    regions = [
        [
            place_name(("regions", index)),
            _content(region),
            _shape(case, region),
            _region_k(case, region),
            _stated_emissivity(case, region),
            _value(case, "source", region.source) if region.source else "",
        ]
        for index, region in enumerate(case.regions)
    ]
    contacts = [[" and ".join(c.between), _keys(case, c, "resistance", "h")] for c in case.contacts]
    has_air = any(region.cavity and region.solid for region in case.regions)
    of_air = [[key, _value(case, key, value)] for key, value in case.cavities if has_air and value is not None]
    return [
        *_table("Regions", ["region", "content", "shape", "k", "emissivity", "source"], regions),
        *_table("Cavities", ["input", "value"], of_air),
        *_table("Contacts", ["between", "given"], contacts),
    ]


def _condition(case: Case, boundary: Boundary) -> str:
    if isinstance(case, LayeredCase) and boundary.name not in case.boundaries:
        return _keys(case, case.layers[int(boundary.place[1])], "heat_flux", "heat_rate")
    stated = case.boundaries[boundary.name]
    return _keys(case, stated, *(key for key, value in stated if key != "on" and value is not False))


def _boundaries(case: Case, model: Model, mesh: Mesh) -> list[Table]:
    rows, faces = [], mesh.faces
    for index, boundary in enumerate(model.stated_boundaries):
        own = faces.of(index)
        corners = model.units.as_given(faces.corners[own])
        low, high = (_point(case, np.round(end(corners, axis=(0, 1)), 9)) for end in (np.min, np.max))
        if mesh.reaches_infinity(own):
            extent, area = "reaches infinity", "endless"
        else:
            extent = f"at {low}" if low == high else f"{low} to {high}"
            area = _measure(case, faces.area[own].sum(), "m²", 5)
        rows.append([boundary.name, _condition(case, boundary), extent, area])
    note = adiabatic_note(adiabatic_area(case, mesh), case.units)
    tables = _table("Boundaries", ["name", "condition", "lies within", "area"], rows, (3,))
    return [replace(table, notes=[*table.notes, note]) for table in tables]


def _conductivity(model: Model, medium: Medium) -> str:
    """That of a gap is only the solver's stand-in for its radiation."""
    if not isinstance(medium, RadiatingGap):
        return _value(model, "k", tuple(air.k for air in medium.air) or medium.k)
    if medium.gas is None:
        return "none: a vacuum, which heat crosses by radiation"
    return f"{_value(model, 'k', medium.gas)}, with radiation beside it"


def material_tables(model: Model, mesh: Mesh) -> list[Table]:
    """Each material that is not painted over, with where its k came from."""
    rows = {}
    for medium in filter(None, (model.media[index] for index in mesh.regions_present)):
        from_library = medium.from_library
        source = f"library: {library()[medium.label].source}" if from_library else "given in the case"
        k = _conductivity(model, medium)
        rules = "; ".join(dict.fromkeys(air.rule for air in medium.air))
        rows[medium.label, k] = [medium.label, k, rules or source]
    return _table("Materials", ["material", "k", "source"], rows.values())


def _enclosures(model: Model, mesh: Mesh) -> list[Table]:
    tables = enclosure_tables(radiating_spaces(model, mesh, enclosures_of(model, mesh)), model.units)
    return [replace(table, title=table.topic) for table in tables]


def input_tables(case: Case, model: Model, mesh: Mesh) -> list[Table]:
    parameters = [[name, f"{p.value:.8g}", _parameter(case, p)] for name, p in case._parameters.items()]
    points = [[f"probe {name}", _point(case, model.units.as_given(point))] for name, point in model.probes.items()]
    if isinstance(case, LineCase):
        points += [[f"isotherm {name}", _temperature(case, kelvin)] for name, kelvin in case.isotherms.items()]
    with_units = "with its unit" if case.units.for_client else "in SI"
    return [
        *_table("Parameters", ["name", "as a bare number", with_units], parameters, (1,)),
        *_sizes(case),
        *(_layers(case, model) if isinstance(case, LayeredCase) else []),
        *(_section(case) if isinstance(case, SectionCase) else []),
        *flank_tables(case, flanks_of(case, model, mesh)),
        *_boundaries(case, model, mesh),
        *_enclosures(model, mesh),
        *_table("Asked for", ["name", "at"], points),
    ]
