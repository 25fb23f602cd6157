"""A sweep as a table, a plot and a report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fdheat.case.inputs import input_of
from fdheat.output.systems import model_in_system
from fdheat.output.tables.document import Document, Listing, Picture, Table
from fdheat.output.tables.numbers import with_unit
from fdheat.results.paths import shown_estimate, shown_unit
from fdheat.studies.messages import point_text
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .points import FAILED, OK, Point
from .table import SweepTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Any other result that is null is a ratio such as 0/0, or a place that there is not.
_MAY_BE_INFINITE = ("heat_rate", "area", "conductance", "shape_factor", "u_value")


def _heading(sweep: SweepTable, column: str) -> str:
    unit = shown_unit(column, sweep.case.units, sweep._measures).name
    name = column.removeprefix("boundaries.").removeprefix("comparisons.").replace(".", " ")
    return with_unit(name, unit)


def _shown(sweep: SweepTable, column: str) -> Array:
    return shown_unit(column, sweep.case.units, sweep._measures).from_si(sweep[column].squeeze())


def chosen_columns(sweep: SweepTable, names: Sequence[str]) -> list[str]:
    """By default: the first probe, the conductance or else the first heat rate, and the deviations that are not nil."""
    if names:
        return [sweep.column(name) for name in names]
    estimates = [
        column for column in sweep.columns if column + ".error" in sweep.columns and np.isfinite(sweep[column]).any()
    ]
    probes = [column for column in estimates if column.startswith("probes.")]
    main = [column for column in estimates if column in ("shape_factor", "conductance")] or [
        c for c in estimates if c.endswith(".heat_rate")
    ]
    moving = [
        column
        for column in main
        if np.nanmax(sweep[column]) - np.nanmin(sweep[column]) > 1e-9 * np.nanmax(np.abs(sweep[column]))
    ]
    deviations = [c for c in estimates if c.endswith(".deviation") and (np.abs(sweep[c]) > sweep[c + ".error"]).any()]
    usual = probes[:1] + (moving[:1] or main[: not probes]) + deviations[:3]
    return usual or estimates  # a sweep with `results` may have none of the usual ones


def _cell(sweep: SweepTable, point: Point, column: str) -> str:
    if column not in point.values:
        return ""
    if point.values[column] is None and not column.endswith(_MAY_BE_INFINITE):
        return "no value"
    return str(shown_estimate(point.values, column, sweep.case.units, sweep._measures))


def summarise_sweep(sweep: SweepTable, names: Sequence[str], most_rows: int = 200) -> Document:
    columns, statuses = chosen_columns(sweep, names), sweep.statuses
    headings = [*(input_of(sweep.case, name).label for name in sweep.axes), *(_heading(sweep, c) for c in columns)]
    rows = [
        [*(f"{value:.6g}" for value in point.parameters.values()), *(_cell(sweep, point, c) for c in columns)]
        for point in sweep.points[:most_rows]
    ]
    if statuses[OK] < len(sweep.points):
        headings.append("status")
        rows = [[*row, point.status] for row, point in zip(rows, sweep.points, strict=False)]
    notes = []
    if len(sweep.points) > most_rows:
        notes.append(f"The first {most_rows} of {len(sweep.points)} points; CSV and JSON hold them all.")
    if sweep._tally:
        notes.append(sweep._tally.sentence(sweep.resumed))
    lead = f"{len(sweep.points)} points: " + ", ".join(f"{count} {status}" for status, count in statuses.items())
    said = {point.message: point for point in reversed(sweep.points) if point.message}
    warnings = [f"{point_text(point.parameters)}: {message}" for message, point in list(said.items())[::-1][:10]]
    table = Table("", headings, rows, tuple(range(len(sweep.axes) + len(columns))), notes)
    return Document(sweep.case._heading, lead, [table], warnings)


def varied_axes(axes: dict[str, list[float]]) -> dict[str, list[float]]:
    varied = {name: values for name, values in axes.items() if len(values) > 1}
    if len(varied) not in (1, 2):
        raise CaseError(f"a plot needs one or two parameters with several values, but the sweep has {len(varied)}")
    return varied


def sweep_figure(sweep: SweepTable, names: Sequence[str]) -> "Figure":
    from fdheat.output.canvas.curves import draw_bands, draw_curve, draw_map, set_axis, shade_bands
    from fdheat.output.canvas.figures import add_legend, new_figure, plain

    axes = {input_of(sweep.case, name).label: np.array(values) for name, values in varied_axes(sweep.axes).items()}
    columns = [column for column in chosen_columns(sweep, names) if np.isfinite(sweep[column]).any()]
    if not columns:
        raise CaseError("there is nothing to plot: no point has that result")
    x, *y = axes.values()
    across = min(len(columns), 2)
    down = -(-len(columns) // across)
    figure = new_figure(5.6 * across + 0.8, 3.8 * down + 0.5, sweep.case.title)
    entries = []
    for number, column in enumerate(columns, start=1):
        panel, label = figure.add_subplot(down, across, number), plain(_heading(sweep, column), 40)
        values, is_deviation = _shown(sweep, column), column.endswith(".deviation")
        if len(axes) == 1:
            errors = _shown(sweep, column + ".error") if column + ".error" in sweep.columns else 0 * values
            draw_curve(panel, x, values, errors)
            panel.set_ylabel(label)
        else:
            figure.colorbar(draw_map(panel, x, y[0], values, is_deviation=is_deviation), label=label)
        if is_deviation:
            entries = draw_bands(panel, x, y[0], values) if y else shade_bands(panel)
        for which, (name, positions) in zip("xy", axes.items(), strict=False):
            set_axis(panel, which, positions, name)
    if entries:
        add_legend(figure, entries, loc="outside lower center", ncols=3, fontsize=9)
    return figure


def write_sweep_report(sweep: SweepTable, names: Sequence[str], path: Path) -> None:
    from fdheat.api.preview import preview
    from fdheat.output.canvas.figures import as_png
    from fdheat.output.reports.page import HandedIn, case_listing, head_of, write_report
    from fdheat.output.systems import case_in_system
    from fdheat.output.tables.inputs import input_tables

    summary = summarise_sweep(sweep, names, most_rows=2000)
    parts: list[Table | Picture | Listing] = []
    solved = [point for point in sweep.points if point.status != FAILED]
    if solved and sum(len(values) > 1 for values in sweep.axes.values()) in (1, 2):
        parts.append(
            Picture(
                "The results over the sweep. A band shows the error, where it is wide enough to see.",
                as_png(sweep_figure(sweep, names)),
            )
        )
    parts += [replace(table, title="Results") for table in summary.parts if isinstance(table, Table)]
    if solved:
        parameters = solved[len(solved) // 2].parameters
        shown = sweep.case.with_parameters(**parameters)
        seen = preview(shown)
        system = "us" if sweep.case.units.written else "si"
        at = point_text(parameters)
        parts += [
            Picture(f"The body at {at}. The inputs below are for that point.", as_png(shown.plot(units=system))),
            *input_tables(case_in_system(shown, system), model_in_system(seen.model, system), seen.mesh),
        ]
    parts += case_listing(sweep.case)
    write_report(HandedIn(summary.title, summary.lead, parts, summary.warnings, head_of(sweep.case)), path)
