"""A result as a document."""

import math

import numpy as np

from fdheat.case.keys.fin import FinCase
from fdheat.case.keys.section import SectionCase
from fdheat.case.quantities.units import Units
from fdheat.compare.own import is_expression
from fdheat.compare.verdicts import formula_name, percent, verdict_in
from fdheat.results.data import ResultData
from fdheat.results.derived.walls import is_building_part
from fdheat.results.parts import Comparison
from fdheat.results.paths import Measures, is_temperature, measures_of, shown_unit
from fdheat.solver.model.section import Section
from fdheat.support.estimate import Estimate

from . import topics
from .buildings import air_tables, library_tables, moisture_tables, room_tables, two_solves_notes
from .document import Document, Table
from .enclosures import enclosure_tables
from .numbers import adiabatic_note, counted, in_units

_MOST_INTERFACES = 50
# An endless body is cut off no nearer than this many of its sizes. A position out there says nothing.
_FAR = 16
# Counted from the size of the body.
_PLACE_DIGITS = 3
_PLAIN_FIGURES = {
    "shape factor": "shape_factor",
    "U-value": "u_value",
    "psi": "psi",
    "chi": "chi",
    "Uf of the frame": "u_frame",
}


def _area(area: float) -> str:
    return f"{area:.5g}" if math.isfinite(area) else "endless"


def _bare(result: ResultData, estimate: Estimate) -> str:
    """Without its unit. A temperature with no bar gets only the digits that a probe would be sure of."""
    if estimate.error is not None:
        return str(estimate.labelled(""))
    span = float(result.hottest) - float(result.coldest)
    decimals = min(max(math.ceil(-math.log10(10 * (result.tol or 1e-4) * (span or 1.0))), 0), 12)
    return f"{round(float(estimate), decimals) + 0:.{decimals}f}"


def is_endless_mean(result: ResultData, mean: Estimate) -> bool:
    """Where only a mean lacks its bar, that is over something endless, and depends on where it was cut off."""
    return mean.error is None and result.hottest.error is not None


def _mean(result: ResultData, estimate: Estimate) -> str:
    return "endless" if is_endless_mean(result, estimate) else _bare(result, estimate)


def _heat_rate_table(result: ResultData) -> Table:
    units = result.case.units
    power, area = units.shown("W"), units.shown("m²")
    return Table(
        title="",
        topic=topics.HEAT_RATES,
        headings=["boundary", f"heat in [{power.name}]", f"area [{area.name}]"],
        rows=[
            [name, str(in_units(surface.heat_rate, units).labelled("")), _area(area.from_si(surface.area))]
            for name, surface in result.boundaries.items()
        ],
        numeric=(1, 2),
        notes=[
            adiabatic_note(result.adiabatic_area, units),
            f"Balance: {abs(result.balance):.1e} of the largest heat rate.",
        ],
    )


def _rooms_with_moisture_resistance(result: ResultData) -> set[str]:
    return {own.part_of or name for name, own in result.case.boundaries.items() if own.moisture_resistance}


def _temperature_tables(result: ResultData) -> list[Table]:
    unit = result.case.units.temperature.name
    surfaces = [
        [name, _bare(result, own.coldest), _mean(result, own.mean_temperature), _bare(result, own.hottest)]
        for name, own in result.boundaries.items()
    ]
    surfaces += [
        [f"{name}, moisture solve", _bare(result, own.moisture.coldest), "", ""]
        for name, own in result.boundaries.items()
        if own.moisture and name in _rooms_with_moisture_resistance(result)
    ]
    regions = [
        [name, _mean(result, own.mean_temperature), _bare(result, own.hottest), place_of(result, own.hottest.at)]
        for name, own in result.regions.items()
    ]
    interfaces = [
        [result.case.units.distance(own.position), _bare(result, own.before), _bare(result, own.after)]
        for own in result.interfaces[:_MOST_INTERFACES]
    ]
    notes = ["Temperatures without ± have no error bar."] if result.tol and result.hottest.error is None else []
    return [
        Table(
            "", ["surface", f"coldest [{unit}]", "mean", "hottest"], surfaces, (1, 2, 3), notes, "Surface temperatures"
        ),
        Table("", ["region", f"mean [{unit}]", "hottest", ""], regions, (1, 2), topic="Layers and regions"),
        Table("", ["interface at", f"before [{unit}]", "after"], interfaces, (0, 1, 2), topic="Interfaces"),
    ]


def place_of(result: ResultData, point: tuple[float, ...]) -> str:
    """Where an extreme lies. That has no bar, so it is rounded unless it is on an edge of the case."""
    case = result.case
    if not isinstance(case, SectionCase):
        return "at " + case.units.position([float(f"{x:.4g}") for x in point])
    section = result._model.body
    assert isinstance(section, Section)
    marks = [axis + section.units.shift(index) for index, axis in enumerate(section.landmarks)]
    size = max((float(np.ptp(axis)) for axis in marks if axis.size), default=0.0)
    if not size:
        return "at " + case.units.position(point)
    apart = [float(np.abs(axis - x).min()) if axis.size else size for axis, x in zip(marks, point, strict=True)]
    if max(apart) > _FAR * size:
        return "far away"
    digits = _PLACE_DIGITS - math.ceil(math.log10(size))
    return "at " + case.units.position([round(x, digits) if off else x for x, off in zip(point, apart, strict=True)])


def shows_f_rsi(result: ResultData) -> bool:
    """Only where it tells of mould, or was asked for."""
    return bool(result.f_rsi and (result._moisture_solution or is_building_part(result._model)))


def _figures(result: ResultData) -> list[list[str]]:
    units, rows = result.case.units, []

    def add(name: str, figure: Estimate | None, note: str = "", in_si: bool = True) -> None:
        if figure:
            rows.append([name, str(in_units(figure, units) if in_si else figure), note])

    for name, extreme in (("hottest", result.hottest), ("coldest", result.coldest)):
        rows.append([name, f"{_bare(result, extreme)} {extreme.unit}", place_of(result, extreme.at)])
    for name, probe in result.probes.items():
        add(f"probe {name}", probe, "at " + units.position(result.case.probes[name]), in_si=False)
    for name, position in result.isotherms.items():
        add(f"isotherm {name}", position and (position / units.length.scale).labelled(units.length.name))
    basis = ""
    if result.conductance and result.conductance.error is not None:
        basis = "proven bounds" if result.conductance.guaranteed else "estimated error"
    add("conductance", result.conductance, basis)
    for name, key in _PLAIN_FIGURES.items():
        add(name, getattr(result, key))
    if result.coldest_point and shows_f_rsi(result):
        solve = "moisture solve; " if result._moisture_solution else ""
        if result.f_rsi and result.f_rsi.error is None:
            rows.append(["f_Rsi", f"{result.f_rsi:.2f}", f"{solve}no error bar: a thin bridge can make it much lower"])
        else:
            add("f_Rsi", result.f_rsi, f"{solve}coldest {place_of(result, result.coldest_point)}")
    if result.fin:
        for name, figure in vars(result.fin).items():
            add(f"fin {name}", figure if figure.value is not None else None)
    if result.array:
        for name, figure in vars(result.array).items():
            add(f"array {name.replace('_', ' ')}", figure if figure.value is not None else None)
    return rows


def _array_notes(result: ResultData) -> list[str]:
    if not isinstance(result.case, FinCase) or not result.array:
        return []
    return [f"The array is {result.case.fin.count:g} of these fins and the bare base. All else is for one fin."]


def _radiation_notes(result: ResultData) -> list[str]:
    if not (result.enclosures and result.conductance):
        return []
    return ["Walls radiate, so the conductance and what follows from it hold only at these temperatures."]


def _quantity(comparison: Comparison) -> str:
    """In words that a narrow column need not break."""
    if is_expression(comparison):
        return "see below"
    if not comparison.gives:
        return comparison.quantity
    return comparison.gives.removeprefix("boundaries.").removeprefix("comparisons.").replace(".", " ")


def _comparison(name: str, comparison: Comparison, units: Units, measures: Measures) -> list[str]:
    deviation, unit = comparison.deviation, shown_unit(f"comparisons.{name}.value", units, measures)
    if is_temperature(comparison.gives):
        unit = unit._replace(name=units.temperature.name)
    off = "" if deviation is None or deviation.value is None else percent(deviation.value)
    if off and deviation and deviation.error is not None and not comparison.resolved:
        off = "none" if comparison.verdict.startswith(("Exact", "Equal")) else "unresolved"
    return [
        f"{formula_name(name)}\n({_quantity(comparison)})",
        f"{unit.from_si(comparison.value):.6g} {unit.name}".rstrip(),
        off,
        verdict_in(comparison, units),
    ]


def _comparison_table(result: ResultData) -> Table:
    measures = measures_of(result)
    rows = [_comparison(name, own, result.case.units, measures) for name, own in result.comparisons.items()]
    notes = [
        f"{formula_name(name)!r} is held against {' '.join(own.quantity.split())}."
        for name, own in result.comparisons.items()
        if is_expression(own)
    ]
    return Table("", ["hand formula", "gives", "deviation", "verdict"], rows, (1, 2), notes, topics.HAND_FORMULAS)


def summarise(result: ResultData) -> Document:
    state = "fixed grid, no error bars"
    if result.tol is not None:
        state = f"tolerance {result.tol:g} {'met' if result.converged else 'NOT MET'}"
    iterations = counted(result.iterations, "iteration")
    method = iterations if result.degree == 1 else f"degree up to {result.degree}"
    lead = (
        f"{result.case.model}: {state};\n{result.cells:,} cells, {method}, residual {result.residual:.0e},"
        f" {result.seconds:.2g} s"
    )
    notes = [*_array_notes(result), *_radiation_notes(result), *two_solves_notes(result)]
    tables = [
        _heat_rate_table(result),
        *_temperature_tables(result),
        Table("", ["quantity", "value", ""], _figures(result), (1,), notes, topic=topics.RESULTS),
        *room_tables(result),
        *moisture_tables(result),
        *air_tables(result),
        *enclosure_tables(result.enclosures, result.case.units),
        *library_tables(result.materials.values(), result.case.units),
        _comparison_table(result),
    ]
    return Document(
        title=result.case._heading,
        lead=lead,
        parts=[table for table in tables if table.rows],
        warnings=list(result.warnings),
    )
