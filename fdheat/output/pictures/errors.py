"""Where another program's error lies in a body, and how it falls with the spacing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.tri import Triangulation

from fdheat.output.canvas.figures import add_legend, new_figure, plain
from fdheat.output.systems import model_in_system
from fdheat.results.data import ResultData
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array
from fdheat.support.estimate import Estimate

from .drawing import Drawing, shape_of
from .sheets import Sheet, bare_sheet
from .slices import Cut, slice_at, solid_window

# A section is drawn for this many fields, the finest ones. More panels would be too small to read.
_MOST_MAPS = 3
# A solid is outlined at no more than this many depths. More would hide its points.
_MOST_OUTLINES = 12
_COLUMNS = 2
# In inches.
_PANEL_WIDTH, _CHART_HEIGHT = 5.2, 3.8
# Fewer points than this are drawn as dots: shading between them would show an error that nobody has measured.
_FEWEST_TO_SHADE = 40
# More points than this on a line would merge into a band.
_MOST_MARKED = 80
_WORST: dict[str, Any] = {"marker": "D", "color": "black", "fillstyle": "none", "markersize": 9, "linestyle": ""}
_WORST["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]  # it lies on the darkest colour


class ErrorMap(NamedTuple):
    name: str
    points: Array  # (points, dimensions), in metres and in the user's coordinates
    errors: Array  # in K
    doubts: Array


class ErrorCurve(NamedTuple):
    """All is in the units that its labels name."""

    title: str
    across: str
    up: str
    spacings: Sequence[float]  # the coarsest first
    errors: dict[str, list[Estimate]]
    band: float | None = None  # Roache's, on the finest grid


class _ErrorView(NamedTuple):
    field: ErrorMap
    title: str
    sheet: Sheet  # gives the axes and the window
    outlined: list[Sheet]


def _error_label(drawing: Drawing) -> str:
    return f"given − true temperature [{drawing.model.units.shown('K').name}]"


def _as_drawn(field: ErrorMap, drawing: Drawing) -> ErrorMap:
    units = drawing.model.units
    degree = units.shown("K").scale
    return ErrorMap(field.name, units.as_solved(field.points), field.errors / degree, field.doubts / degree)


def _draw_along_line(panel: Any, drawing: Drawing, fields: Sequence[ErrorMap]) -> None:
    reach = max(field.points.max() for field in fields)
    start, end = drawing.mesh.node_points[[0, -1], 0]
    drawing.layers(panel, start * drawing.scale, (reach if drawing.model.body.endless else end) * drawing.scale)
    entries = []
    for field in fields:
        order = np.argsort(field.points[:, 0], kind="stable")
        x, errors, doubts = field.points[order, 0] * drawing.scale, field.errors[order], field.doubts[order]
        (line,) = panel.plot(x, errors, "o-", markersize=3 if len(x) <= _MOST_MARKED else 0, linewidth=1.2)
        panel.fill_between(x, errors - doubts, errors + doubts, color=line.get_color(), alpha=0.25, linewidth=0)
        entries.append((line, field.name))
    panel.axhline(0, color="#666666", linewidth=0.6)
    panel.set_ylabel(_error_label(drawing))
    panel.set_title("Where the error lies", fontsize=10)
    add_legend(panel, entries, fontsize=8)


def _triangles_in_body(field: ErrorMap, drawing: Drawing) -> Triangulation | None:
    """None if the points are few, or lie on a line."""
    if len(field.points) >= _FEWEST_TO_SHADE:
        with suppress(RuntimeError, ValueError):
            triangles = Triangulation(*(field.points * drawing.scale).T)
            outside = np.ones(len(triangles.triangles), bool)
            outside[drawing.mesh.locate(field.points[triangles.triangles].mean(axis=1)).point] = False
            triangles.set_mask(outside)
            return None if outside.all() else triangles
    return None


def _draw_view(panel: Any, drawing: Drawing, view: _ErrorView) -> None:
    """A solid's points are seen through it, with the largest errors in front."""
    field, sheet = view.field, view.sheet
    largest = float(np.abs(field.errors).max()) or 1.0
    colours = ScalarMappable(Normalize(-largest, largest), "RdBu_r")
    style: dict[str, Any] = {"norm": colours.norm, "cmap": colours.cmap, "rasterized": True}
    seen, order = field.points[:, sheet.axes] * drawing.scale, np.argsort(np.abs(field.errors))
    triangles = _triangles_in_body(field, drawing) if field.points.shape[1] == 2 else None
    if triangles:
        panel.tripcolor(triangles, field.errors, shading="gouraud", **style)
    else:
        # In square points. The dots share about half of the panel.
        area = np.clip(25_000 / len(np.unique(seen @ [1, 1j])), 2, 70)
        dots = {"s": area, "edgecolors": "#999999", "linewidths": 0.2, "clip_on": drawing.model.body.endless}
        panel.scatter(*seen[order].T, c=field.errors[order], **dots, **style)
    for outlined in view.outlined:
        drawing.edges(panel, outlined, "#333333")
    # An endless body is shown near its features, but the other program's error may lie where it has cut it off.
    with_worst = np.column_stack([sheet.window, field.points[order[-1], sheet.axes]])
    window = np.column_stack([with_worst.min(axis=1), with_worst.max(axis=1)])
    drawing.frame(panel, replace(sheet, window=window), view.title)
    panel.plot(*seen[order[-1]], clip_on=False, zorder=6, **_WORST)
    drawing.note(Line2D([], [], **_WORST), "largest error")
    panel.figure.colorbar(colours, ax=panel, label=_error_label(drawing), shrink=0.85)


def _seen_through(mesh: TensorMesh, axis: int) -> list[Sheet]:
    """A slice through each block of like layers. Together their outlines show the solid as if it were glass."""
    regions, lines = np.moveaxis(mesh.region.reshape(mesh.shape), axis, 0), mesh.grid[axis].lines
    is_new = np.append(True, (regions[1:] != regions[:-1]).any(axis=(1, 2))) & (regions.max(axis=(1, 2)) >= 0)
    middles = ((lines[:-1] + lines[1:]) / 2)[is_new][:_MOST_OUTLINES]
    return [slice_at(mesh, np.zeros(mesh.node_count), Cut(axis, middle)) for middle in middles]


def _views(drawing: Drawing, fields: Sequence[ErrorMap]) -> list[_ErrorView]:
    """A section has one of each field, and a solid has three of its finest."""
    mesh = drawing.mesh
    if not (isinstance(mesh, TensorMesh) and mesh.kind == "boxes"):
        sheet = bare_sheet(mesh)
        return [_ErrorView(field, plain(field.name, 44), sheet, [sheet]) for field in fields[-_MOST_MAPS:]]
    field, views = fields[-1], []
    for axis in (2, 1, 0):
        slices = _seen_through(mesh, axis)
        whole = replace(slices[0], cut=None, window=np.delete(solid_window(mesh), axis, axis=0))
        title = f"{plain(field.name, 44)}\nseen along {drawing.model.coordinates[axis]}"
        views.append(_ErrorView(field, title, whole, slices))
    return views


def _draw_convergence(panel: Any, chart: ErrorCurve) -> None:
    spacings, entries = np.array(chart.spacings), []
    panel.set(xscale="log", xlabel=chart.across, ylabel=chart.up)
    panel.set_title(plain(chart.title, 50), fontsize=10)
    for name, errors in chart.errors.items():
        sizes, bars = np.array([(float(error), error.error or 0.0) for error in errors]).T
        entries.append((panel.errorbar(spacings, sizes, bars, fmt="o-", markersize=4, capsize=3), name))
    if chart.band:
        entries.append((panel.plot(spacings[-1], chart.band, "s", fillstyle="none")[0], "Roache's index"))
    if all(float(error) > 0 for errors in chart.errors.values() for error in errors):
        panel.set_yscale("log")
        ends = spacings[[0, -1]]
        for order, dash in ((1, ":"), (2, "--")) if len(spacings) > 1 else ():
            # They start a little under the last curve, so as not to hide it.
            slope = 0.7 * sizes[0] * (ends / ends[0]) ** order
            entries.append((panel.plot(ends, slope, dash, color="#666666", linewidth=1)[0], f"order {order}"))
    panel.set_xticks(spacings, [f"{spacing:.3g}" for spacing in spacings])
    panel.set_xticks([], minor=True)
    panel.grid(alpha=0.3)
    add_legend(panel, entries, fontsize=8)


def error_figure(
    reference: ResultData, system: str, fields: Sequence[ErrorMap], charts: Sequence[ErrorCurve]
) -> Figure:
    """`fields` go from the coarsest to the finest."""
    drawing = Drawing(model_in_system(reference._model, system), reference.field._solution.problem.mesh)
    fields = [_as_drawn(field, drawing) for field in fields]
    is_line = bool(fields) and drawing.mesh.kind == "line"
    views = _views(drawing, fields) if fields and not is_line else []
    count = is_line + len(views) + len(charts)
    columns = min(count, _COLUMNS)
    rows = -(-count // columns)
    tallest = max((shape_of(view.sheet) for view in views), default=1.0)
    height = np.clip(0.7 * _PANEL_WIDTH * tallest + 0.9, 0.9 * _CHART_HEIGHT, 1.2 * _CHART_HEIGHT)
    figure = new_figure(max(columns * _PANEL_WIDTH, 6.5), rows * height + 0.5, reference.case.title)
    panels = (figure.add_subplot(rows, columns, number + 1) for number in range(count))
    if is_line:
        _draw_along_line(next(panels), drawing, fields)
    for view in views:
        _draw_view(next(panels), drawing, view)
    for chart in charts:
        _draw_convergence(next(panels), chart)
    return drawing.finish(figure, boundaries=False, materials=is_line)
