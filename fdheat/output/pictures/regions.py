"""The picture of a case before it is solved."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from fdheat.output.canvas.figures import add_legend, new_figure, plain
from fdheat.solver.geometry.cavities import visible_parts
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Gap, Section, Shape
from fdheat.support import limits
from fdheat.support.arrays import Array

from .drawing import BACKING, Drawing, panels_for
from .shapes import draw_line_body
from .sheets import Sheet, bare_sheet
from .slices import Cut, chosen_cuts, refuse_slices, slice_at
from .solids import draw_solid, solid_panels

_MOST_LABELS, _MOST_NAMED = 150, 12
# A region narrower than this part of the picture cannot hold its label, which then stands beside it.
_NARROW = 0.025


def _outline_of(patch: Shape) -> Array:
    if patch.polygon:
        return patch.contour.corners  # its arcs are short
    (left, right), (bottom, top) = np.clip(patch.bounds, -limits.LARGEST, limits.LARGEST)
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _draw_gaps(panel: Any, drawing: Drawing, sheet: Sheet, gaps: Sequence[Gap]) -> None:
    """They are too narrow to see, so each is ringed. A solid's are projected onto the slice."""
    for closed, colour, label in ((True, "#00794c", "gap that was closed"), (False, "#e08000", "gap left open")):
        chosen = [gap for gap in gaps if bool(gap.patch) == closed]
        if not chosen:
            continue
        if not sheet.cut:
            patches = [_outline_of(gap.patch[0]) * drawing.scale for gap in chosen if gap.patch]
            panel.add_collection(
                PolyCollection(patches, facecolors=colour, edgecolors=colour, linewidths=1.5, zorder=5)
            )
        points = np.array([gap.at for gap in chosen])[:, list(sheet.axes)] * drawing.scale
        (rings,) = panel.plot(
            *points.T,
            "o",
            markerfacecolor="none",
            markeredgecolor=colour,
            markeredgewidth=1.8,
            markersize=12,
            zorder=6,
            clip_on=False,
        )
        drawing.note(rings, label)


def _label_regions(panel: Any, drawing: Drawing, sheet: Sheet, section: Section) -> None:
    """With their numbers in the case file."""
    import shapely
    from shapely.ops import polylabel

    indices = [index for index, region in enumerate(section.regions) if region.boundary is None]
    if len(indices) > _MOST_LABELS:
        return
    size, window = float(np.ptp(sheet.window, axis=1).max()), shapely.box(*sheet.window.T.ravel())
    turns = count(3.3, 2.4)  # in radians: each label that stands beside its region does so in another direction
    for index, parts in visible_parts(section, indices).items():
        seen = [piece for part in parts for piece in shapely.get_parts(part.intersection(window)) if piece.area]
        if not seen:
            continue
        region, part = section.regions[index], max(seen, key=lambda piece: piece.area)
        point = polylabel(part, max(0.02 * part.area / part.length, 1e-4 * size))
        name = region.name or ("void" if region.void else "")
        label = f"{index + 1} {name}" if len(indices) <= _MOST_NAMED else str(index + 1)
        style: dict[str, Any] = {"fontsize": 8, "ha": "center", "va": "center", "zorder": 7, "bbox": BACKING}
        if point.distance(part.boundary) < _NARROW * size / 2:
            turn = next(turns)
            style |= {
                "xytext": (20 * np.cos(turn), 20 * np.sin(turn)),
                "textcoords": "offset points",
                "arrowprops": {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
            }
        panel.annotate(plain(label, 24), (point.x * drawing.scale, point.y * drawing.scale), **style)


def _draw_sheet(panel: Any, drawing: Drawing, sheet: Sheet, model: Model) -> None:
    drawing.materials(panel, sheet)
    section = model.body
    assert isinstance(section, Section)
    _draw_gaps(panel, drawing, sheet, section.gaps)
    numbered = not sheet.cut and all(medium.place[0] == "regions" for medium in model.solids)
    if numbered:
        _label_regions(panel, drawing, sheet, section)
    drawing.frame(panel, sheet, "Regions, by their numbers in the case" if numbered else "Materials")


def _solid_figure(model: Model, mesh: TensorMesh, slices: Sequence[Cut], panel: Any) -> Figure:
    drawing, nodal = Drawing(model, mesh), np.zeros(mesh.node_count)
    cuts = chosen_cuts(model.units, mesh, drawing.material, None, slices)
    sheets = [slice_at(mesh, nodal, cut) for cut in cuts]
    if panel and slices:
        _draw_sheet(panel, drawing, sheets[0], model)
    elif panel:
        draw_solid(panel, drawing, mesh, cuts)
    else:
        figure, panels = solid_panels(sheets, 1, model.title)
        draw_solid(panels[0, 0], drawing, mesh, cuts)
        for own, sheet in zip(panels[0, 1:], sheets, strict=True):
            _draw_sheet(own, drawing, sheet, model)
        return drawing.finish(figure)
    return panel.figure


def geometry_figure(model: Model, mesh: Mesh, slices: Sequence[Cut] = (), panel: Any = None) -> Figure:
    """Given a `panel`, it draws only there."""
    if isinstance(mesh, TensorMesh) and mesh.axes == 3:
        return _solid_figure(model, mesh, slices, panel)
    refuse_slices(slices)
    drawing = Drawing(model, mesh)
    if isinstance(mesh, LineMesh):
        own: Any = panel or new_figure(7, 5 if model.kind in ("cylinder", "sphere") else 3.6, model.title).subplots()
        draw_line_body(own, drawing, mesh)
    else:
        sheet = bare_sheet(mesh)
        own = panel or panels_for(sheet, 1, model.title)[1][0]
        _draw_sheet(own, drawing, sheet, model)
    if not panel:
        return drawing.finish(own.figure)
    add_legend(panel, drawing.material_entries, fontsize=8)
    return panel.figure
