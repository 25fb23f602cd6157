"""Plots of a solved field."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from fdheat.output.canvas.colours import TEMPERATURE_MAP
from fdheat.output.canvas.figures import add_legend, aspect_of, new_figure
from fdheat.output.canvas.labels import label_isotherms
from fdheat.results.data import ResultData
from fdheat.results.derived.walls import is_building_part, opposite_faces
from fdheat.solver.adapt.sampling import sampler_to_draw
from fdheat.solver.adapt.solution import Solution
from fdheat.solver.fields.base import Sampling
from fdheat.solver.geometry.plane import cross
from fdheat.solver.mesh.line import LineMesh
from fdheat.support.arrays import Array

from .drawing import Drawing, fill_triangles, panels_for
from .flowlines import flow_lines
from .profile import draw_profile, profile_figure
from .sheets import Sheet, sheet_of
from .slices import Cut, chosen_cuts, refuse_slices, slice_at, solid_field, temperatures_at
from .solids import draw_solid, solid_panels
from .surfaces import has_humidity, moisture_zones, of_which_solve

_SHADES = 101
# Temperatures that differ by less than this part of their size differ only by round-off.
_UNIFORM = 1e-11


def _colour_bar(panel: Any, colours: Any, label: str, **options: Any) -> None:
    beside = panel.inset_axes([1.03, 0, 0.035 * max(aspect_of(panel), 0.5), 1])
    panel.figure.colorbar(colours, cax=beside, label=label, **options)


def temperature_levels(result: ResultData) -> Array:
    low, high = float(result.coldest), float(result.hottest)
    pad = 1.0 if high - low <= _UNIFORM * max(abs(low), abs(high), 1.0) else 0.0
    return np.asarray(MaxNLocator(20, steps=[1, 2, 2.5, 5, 10]).tick_values(low - pad, high + pad))


def _mark_moisture(panel: Any, drawing: Drawing, sheet: Sheet, result: ResultData, solution: Solution) -> None:
    """The stretches of surface that are colder than a limit. In a solid they are those that the slice meets."""
    second = result._moisture_solution
    if second:
        solution = second
        sheet = slice_at(*solid_field(second), Cut(*sheet.cut)) if sheet.cut else sheet_of(sampler_to_draw(second))[0]
    for limit, stretches in moisture_zones(result, solution, sheet):
        style = {"colors": limit.zone_colour, "linewidths": limit.zone_width, "capstyle": "round", "zorder": 5}
        drawing.note(drawing.lines(panel, stretches, **style), f"colder than the {limit.name}{of_which_solve(result)}")
    drawing.note_unchecked_inside()


def draw_isotherms(panel: Any, drawing: Drawing, sheet: Sheet, result: ResultData, solution: Solution) -> Any:
    """Returns the colours, for a bar."""
    levels = temperature_levels(result)
    x, y = (sheet.points * drawing.scale).T
    triangles = Triangulation(x, y, sheet.triangles)
    inset = 1e-6 * (levels[1] - levels[0])  # a region right at the last level would be left blank
    values = solution.in_case_unit(sheet.temperature).clip(levels[0] + inset, levels[-1] - inset)
    colours = panel.tricontourf(triangles, values, levels, cmap=TEMPERATURE_MAP)
    lines = panel.tricontour(triangles, values, levels[1:-1], colors="#222222", linewidths=0.35, linestyles="solid")
    drawing.edges(panel, sheet, "#111111")
    drawing.frame(panel, sheet, "Isotherms")
    label_isotherms(panel, lines)
    if has_humidity(result):
        _mark_moisture(panel, drawing, sheet, result, solution)
    if result.coldest_point and not sheet.cut and is_building_part(result._model):
        point = drawing.model.units.as_solved(result.coldest_point) * drawing.scale
        (mark,) = panel.plot(*point, "o", color="black", fillstyle="none", markersize=11, clip_on=False, zorder=6)
        drawing.note(mark, f"coldest point of the warm side{of_which_solve(result)}")
    return colours


def sideways_colours(sheet: Sheet, sideways: Array, through: Array) -> ScalarMappable:
    """For the flux across the main direction. Both fluxes are by triangle."""
    corners = sheet.points[sheet.triangles]
    areas = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    mean = float(np.abs(through) @ areas / areas.sum())
    # A metal carries a thousand times more than its neighbours, so the scale is logarithmic.
    # It is linear only up to a power of ten that is well below the mean flux.
    linear = 10.0 ** np.floor(np.log10(0.3 * mean or 1.0))
    largest = max(float(np.quantile(np.abs(sideways), 0.98)), 2 * linear)
    return ScalarMappable(SymLogNorm(linear, vmin=-largest, vmax=largest), "RdBu_r")


def shades_of(colours: ScalarMappable, values: Array) -> tuple[Array, Array]:
    """The number of each value's shade, and the shades."""
    shade = np.rint(np.clip(colours.norm(values), 0, 1) * (_SHADES - 1)).astype(int)
    return np.asarray(shade), colours.cmap(np.linspace(0, 1, _SHADES))


def _sideways(panel: Any, field: Sampling, drawing: Drawing, sheet: Sheet, axis: int) -> None:
    """The flux across the main direction, which both hand methods get wrong."""
    unit = drawing.model.units.shown("W/m²")
    flux = unit.from_si(field.heat_flux[sheet.cell])
    colours = sideways_colours(sheet, flux[:, 1 - axis], flux[:, axis])
    fill_triangles(panel, sheet.points[sheet.triangles] * drawing.scale, *shades_of(colours, flux[:, 1 - axis]))
    drawing.edges(panel, sheet, "#444444")
    drawing.frame(panel, sheet, "Where heat flows sideways")
    _colour_bar(panel, colours, f"heat flux along {drawing.model.coordinates[1 - axis]} [{unit.name}]", format="%g")


def _solid_figure(result: ResultData, solution: Solution, slices: Sequence[Cut], panel: Any) -> Figure:
    mesh, nodal = solid_field(solution)
    drawing, levels = Drawing(solution.model, mesh), temperature_levels(result)
    cuts = chosen_cuts(drawing.model.units, mesh, drawing.material, nodal, slices)
    sheets = [slice_at(mesh, nodal, cut) for cut in cuts]
    colours = ScalarMappable(Normalize(levels[0], levels[-1]), TEMPERATURE_MAP)

    def colours_at(points: Array) -> Array:
        return colours.to_rgba(solution.in_case_unit(temperatures_at(mesh, nodal, points)))

    if panel:
        if slices:
            draw_isotherms(panel, drawing, sheets[0], result, solution)
        else:
            draw_solid(panel, drawing, mesh, cuts, colours_at)
        _colour_bar(panel, colours, drawing.degrees, ticks=MaxNLocator(6))
        return panel.figure
    figure, panels = solid_panels(sheets, 2, result.case.title)
    draw_solid(panels[0, 0], drawing, mesh, cuts)
    draw_solid(panels[1, 0], drawing, mesh, cuts, colours_at)
    for (upper, lower), sheet in zip(panels.T[1:], sheets, strict=True):
        drawing.materials(upper, sheet)
        drawing.frame(upper, sheet, "Materials")
        draw_isotherms(lower, drawing, sheet, result, solution)
    figure.colorbar(colours, ax=panels[1], label=drawing.degrees, shrink=0.8, pad=0.01)
    return drawing.finish(figure)


def cut_open_figure(result: ResultData, solution: Solution) -> Figure:
    """Of a solid's temperatures, alone and small."""
    return _solid_figure(result, solution, (), new_figure(4.2, 3.4).subplots())


def isotherm_figure(result: ResultData, solution: Solution, panel: Any = None) -> Figure:
    """Of a section, alone. Given a `panel`, it draws only there."""
    drawing = Drawing(solution.model, solution.problem.mesh)
    sheet, _ = sheet_of(sampler_to_draw(solution))
    own = panel or panels_for(sheet, 1, "")[1][0]
    _colour_bar(own, draw_isotherms(own, drawing, sheet, result, solution), drawing.degrees, ticks=MaxNLocator(6))
    return panel.figure if panel else drawing.finish(own.figure, boundaries=False, materials=False)


def flow_lines_of(solution: Solution, field: Sampling) -> list[Array]:
    is_uniform = np.ptp(field.temperature) <= _UNIFORM * solution.problem.datum
    if is_uniform:
        return []
    return flow_lines(field, solution.problem.mesh, solution.generated, len(solution.model.stated_boundaries))


def _section_figure(result: ResultData, solution: Solution) -> Figure:
    mesh = solution.problem.mesh
    drawing = Drawing(solution.model, mesh)
    sheet, field = sheet_of(sampler_to_draw(solution))
    wall = opposite_faces(solution.model, mesh) if result.conductance else None
    figure, panels = panels_for(sheet, 3 if wall else 2, result.case.title)
    drawing.materials(panels[0], sheet)
    drawing.frame(panels[0], sheet, "Materials and heat-flow lines")
    drawing.lines(panels[0], flow_lines_of(solution, field), colors="#333333", linewidths=0.6, zorder=3)
    if drawing.walls:
        drawing.note(Line2D([], [], color="#333333", linewidth=0.6), "conducted heat; radiation has no lines")
    colours = draw_isotherms(panels[1], drawing, sheet, result, solution)
    _colour_bar(panels[1], colours, drawing.degrees, ticks=MaxNLocator(6))
    if wall:
        _sideways(panels[2], field, drawing, sheet, wall[0])
    return drawing.finish(figure)


def field_figure(result: ResultData, solution: Solution, slices: Sequence[Cut] = (), panel: Any = None) -> Figure:
    """Given a `panel`, it draws only the temperatures, and only there."""
    mesh = solution.problem.mesh
    if mesh.kind == "boxes":
        return _solid_figure(result, solution, slices, panel)
    refuse_slices(slices)
    if not isinstance(mesh, LineMesh):
        return isotherm_figure(result, solution, panel) if panel else _section_figure(result, solution)
    if not panel:
        return profile_figure(result, solution)
    add_legend(panel, draw_profile(panel, result, solution).entries, fontsize=8)
    return panel.figure


def convergence_figure(result: ResultData) -> Figure:
    figure = new_figure(6.5, 3.4)
    panel = figure.subplots()
    cells, excess = np.array([(step.cells, step.excess) for step in result.history]).T
    panel.loglog(cells, np.clip(excess, 1e-12, 1e30), "o-", color="#0072b2", label="the worst goal")
    panel.axhline(1, color="#666666", linestyle="--", label="tolerance")
    panel.set(xlabel="cells", ylabel="error / allowed error")
    panel.legend(frameon=False)
    return figure
