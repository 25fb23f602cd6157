"""A 1D body drawn as what it is: a wall as bands, a pipe or a sphere as rings, and a fin by its outline."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Rectangle, Wedge

from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.fin import Disc, FinBody, Pin
from fdheat.support.arrays import Array

from .drawing import Drawing

# An endless fin is drawn this many times as long as it is thick.
_ENDLESS_LENGTH = 12
_MOST_SLENDER = 15.0


def _shared(drawing: Drawing, owners: Any) -> list[dict[str, Any]]:
    """The line styles of the boundaries on one surface. If there are several, their dashes take turns."""
    dashes = [(4 * turn, (4, 4 * len(owners) - 4)) if len(owners) > 1 else "-" for turn in range(len(owners))]
    return [
        {"color": drawing.boundary_colours[index], "linewidth": 3, "linestyle": dash, "zorder": 4}
        for index, dash in zip(owners, dashes, strict=True)
    ]


def _wall(panel: Any, drawing: Drawing, mesh: LineMesh, ends: Array) -> None:
    drawing.layers(panel, *ends)
    for owners, end in zip(mesh.rod.owners[:2], ends, strict=True):
        for style in _shared(drawing, owners):
            panel.axvline(end, **style)
    panel.set(ylim=(-1, 1), yticks=[])
    panel.spines[["left", "right", "top"]].set_visible(False)


def _rings(panel: Any, drawing: Drawing, mesh: LineMesh, ends: Array) -> None:
    for low, high, style in drawing.bands():
        if style:
            panel.add_patch(Wedge((0, 0), high, 0, 360, width=high - low, **style | {"linewidth": 0}))
            panel.add_patch(Circle((0, 0), high, fill=False, color=style["edgecolor"], linewidth=0.8, zorder=2))
        else:
            panel.add_patch(Circle((0, 0), low, fill=False, color="black", linestyle=":", linewidth=1.5, zorder=3))
    for owners, end in zip(mesh.rod.owners[:2], ends, strict=True):
        for style in _shared(drawing, owners):
            panel.add_patch(Circle((0, 0), end, fill=False, **style))
    reach = 1.04 * ends[1]
    panel.set(
        xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel=drawing.label(0), ylabel=drawing.label(0)
    )
    panel.set_title(f"A section through the {drawing.model.kind}", fontsize=10)
    panel.spines[:].set_visible(False)


def _half_thickness(fin: FinBody, x: Array, area: Array) -> tuple[Array, str]:
    """And what the outline shows."""
    match fin.shape:
        case Disc() as disc:
            return disc.thickness(x) / 2, "A section through the ring, from the tube outward"
        case Pin():
            return np.sqrt(area / np.pi), "The pin from its side"
        case plate if plate.thickness:
            return plate.thickness(x) / 2, "The fin from its side"
    return np.sqrt(area / np.pi), "Drawn as a round pin of the same area"


def _fin(panel: Any, drawing: Drawing, mesh: LineMesh, fin: FinBody) -> None:
    ends, order = mesh.division.lines[[0, -1]], np.argsort(mesh.x.ravel(), kind="stable")
    x = np.concatenate([ends[:1], mesh.x.ravel()[order], ends[1:]])
    area = np.concatenate([mesh.rod.end_areas[:1], mesh.area.ravel()[order], mesh.rod.end_areas[1:]])
    half, title = _half_thickness(fin, x, area)
    if mesh.rod.endless:
        x, half = np.array([0, 2 * _ENDLESS_LENGTH * half[0]]), half[[0, 0]]
        title += "; it goes on without end"
    x, half = x * drawing.scale, half * drawing.scale
    panel.fill_between(x, -half, half, facecolor=drawing.fills[0], edgecolor=drawing.edge_colours[0])
    stretched = x[-1] > _MOST_SLENDER * 2 * half.max()
    height, depth = 2 * half.max(), 0.05 * x[-1]  # of the wall that the fin stands on
    if stretched:
        title += " (not to scale)"
    else:
        height = max(height, 0.15 * x[-1])
    panel.add_patch(
        Rectangle((-depth, -height), depth, 2 * height, facecolor="#eeeeee", edgecolor="#999999", hatch="//")
    )
    base, tip, sides = mesh.rod.owners
    for owners, end in ((base, 0), (() if mesh.rod.endless else tip, -1)):
        for style in _shared(drawing, owners):
            panel.plot(x[[end, end]], [-half[end], half[end]], **style | {"zorder": 5})
    for style in _shared(drawing, sides):
        panel.plot(x, half, x, -half, **style)
    panel.set(
        xlim=(-depth, 1.03 * x[-1]),
        ylim=(-height, height),
        xlabel=drawing.label(0),
        ylabel=f"from the middle [{drawing.model.units.length.name}]",
        aspect="auto" if stretched else "equal",
    )
    panel.set_title(title, fontsize=10)
    panel.spines[:].set_visible(False)


def draw_line_body(panel: Any, drawing: Drawing, mesh: LineMesh) -> None:
    ends = mesh.division.lines[[0, -1]] * drawing.scale
    match drawing.model.body:
        case FinBody() as fin:
            _fin(panel, drawing, mesh, fin)
        case _ if drawing.model.kind == "wall":
            _wall(panel, drawing, mesh, ends)
        case _:
            _rings(panel, drawing, mesh, ends)
    for name, (x,) in drawing.model.probes.items():
        drawing.mark(panel, np.array([x * drawing.scale, 0.0]), name)
