"""A result as a document."""

import math

import numpy as np

from fdheat.case.keys.section import SectionCase
from fdheat.case.quantities.units import Units
from fdheat.compare.verdicts import formula_name, percent
from fdheat.results.data import ResultData
from fdheat.results.derived.walls import is_building_part
from fdheat.results.parts import Comparison
from fdheat.solver.model.section import Section
from fdheat.support.estimate import Estimate

from . import topics
from .buildings import air_tables, library_tables, moisture_tables, room_tables
from .document import Document, Listing, Picture, Table
from .numbers import adiabatic_note, in_units

_MOST_INTERFACES = 50
# An endless body is cut off no nearer than this many of its sizes. A position out there says nothing.
_FAR = 16
# Counted from the size of the body.
_PLACE_DIGITS = 3


def _area(area: float) -> str:
    return f"{area:.5g}" if math.isfinite(area) else "endless"


def _bare(estimate: Estimate, tol: float | None, span: float) -> str:
    """Without its unit. A temperature with no bar gets only the digits that a probe would be sure of."""
    if estimate.error is not None:
        return str(estimate.labelled(""))
    decimals = min(max(math.ceil(-math.log10(10 * (tol or 1e-4) * (span or 1.0))), 0), 12)
    return f"{round(float(estimate), decimals) + 0:.{decimals}f}"


def _temperature_tables(result: ResultData) -> list[Table]:
    units, span = result.case.units, float(result.hottest) - float(result.coldest)
    unit, power, area = units.temperature.name, units.shown("W"), units.shown("m²")

    def row(*estimates: Estimate) -> list[str]:
        return [_bare(estimate, result.tol, span) for estimate in estimates]

    def mean(estimate: Estimate) -> str:
        """Where only a mean lacks its bar, that is over something endless, and depends on where it was cut off."""
        return "endless" if estimate.error is None and result.hottest.error is not None else row(estimate)[0]

    surfaces = result.boundaries.items()
    rows = [[name, str(in_units(s.heat_rate, units).labelled("")), _area(area.from_si(s.area))] for name, s in surfaces]
    headings = ["boundary", f"heat in [{power.name}]", f"area [{area.name}]"]
    notes = [
        adiabatic_note(result.adiabatic_area, units),
        f"Balance: {abs(result.balance):.1e} of the largest heat rate.",
    ]
    tables = [Table("", headings, rows, (1, 2), notes, topics.HEAT_RATES)]
    rows = [[name, *row(s.coldest), mean(s.mean_temperature), *row(s.hottest)] for name, s in surfaces]
    notes = ["Temperatures without ± have no error bar."] * bool(result.tol and result.hottest.error is None)
    tables.append(
        Table("", ["surface", f"coldest [{unit}]", "mean", "hottest"], rows, (1, 2, 3), notes, "Surface temperatures")
    )
    if result.regions:
        rows = [
            [name, mean(r.mean_temperature), *row(r.hottest), _place(result, r.hottest.at)]
            for name, r in result.regions.items()
        ]
        tables.append(Table("", ["region", f"mean [{unit}]", "hottest", ""], rows, (1, 2), topic="Layers and regions"))
    if result.interfaces:
        rows = [[units.distance(j.position), *row(j.before, j.after)] for j in result.interfaces[:_MOST_INTERFACES]]
        tables.append(Table("", ["interface at", f"before [{unit}]", "after"], rows, (0, 1, 2), topic="Interfaces"))
    return tables


def _place(result: ResultData, point: tuple[float, ...]) -> str:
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


def _figures(result: ResultData) -> list[list[str]]:
    units, rows = result.case.units, []

    def add(name: str, figure: Estimate | None, note: str = "", in_si: bool = True) -> None:
        if figure:
            rows.append([name, str(in_units(figure, units) if in_si else figure), note])

    for name, extreme in (("hottest", result.hottest), ("coldest", result.coldest)):
        digits = _bare(extreme, result.tol, float(result.hottest) - float(result.coldest))
        rows.append([name, f"{digits} {extreme.unit}", _place(result, extreme.at)])
    for name, probe in result.probes.items():
        add(f"probe {name}", probe, "at " + units.position(result.case.probes[name]), in_si=False)
    for name, position in result.isotherms.items():
        add(f"isotherm {name}", position and (position / units.length.scale).labelled(units.length.name))
    if (conductance := result.conductance) and conductance.error is not None:
        add("conductance", conductance, "proven bounds" if conductance.guaranteed else "estimated error")
    else:
        add("conductance", conductance)
    add("shape factor", result.shape_factor)
    add("U-value", result.u_value)
    add("psi", result.psi)
    add("chi", result.chi)
    add("Uf of the frame", result.u_frame)
    if result.coldest_point and is_building_part(result._model):
        if result.f_rsi and result.f_rsi.error is None:
            rows.append(["f_Rsi", f"{result.f_rsi:.2f}", "no error bar: a thin bridge can make it much lower"])
        else:
            add("f_Rsi", result.f_rsi, f"coldest {_place(result, result.coldest_point)}")
    for name, figure in vars(result.fin).items() if result.fin else ():
        add(f"fin {name}", figure if figure.value is not None else None)
    return rows


def _comparison(name: str, comparison: Comparison, units: Units) -> list[str]:
    deviation, unit = comparison.deviation, units.shown(comparison.unit)
    off = "" if deviation is None or deviation.value is None else percent(deviation.value)
    if off and deviation and deviation.error is not None and not comparison.resolved:
        off = "none" if comparison.verdict.startswith(("Exact", "Equal")) else "unresolved"
    return [
        f"{formula_name(name)}\n({comparison.quantity})",
        f"{unit.from_si(comparison.value):.6g} {unit.name}".rstrip(),
        off,
        comparison.verdict,
    ]


def summarise(result: ResultData) -> Document:
    state = (
        "fixed grid, no error bars"
        if result.tol is None
        else f"tolerance {result.tol:g} {'met' if result.converged else 'NOT MET'}"
    )
    iterations = f"{result.iterations} iteration{'s' * (result.iterations != 1)}"
    method = iterations if result.degree == 1 else f"degree up to {result.degree}"
    lead = (
        f"{result.case.model}: {state};\n{result.cells:,} cells, {method}, residual {result.residual:.0e},"
        f" {result.seconds:.2g} s"
    )
    parts: list[Table | Picture | Listing] = [*_temperature_tables(result)]
    if figures := _figures(result):
        parts.append(Table("", ["quantity", "value", ""], figures, (1,), topic=topics.RESULTS))
    parts += [*room_tables(result), *moisture_tables(result)]
    parts += [*air_tables(result), *library_tables(result.materials.values(), result.case.units)]
    if result.comparisons:
        rows = [_comparison(*item, result.case.units) for item in result.comparisons.items()]
        parts.append(
            Table(
                "",
                ["hand formula", "gives", "deviation", "verdict"],
                rows,
                (1, 2),
                topic=topics.HAND_FORMULAS,
            )
        )
    return Document(result.case.title or "Untitled case", lead, parts, list(result.warnings))
