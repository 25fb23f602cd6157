"""A 1D body drawn as what it is: a wall as bands, a pipe or a sphere as rings, and a fin by its outline."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.patches import Circle, Rectangle, Wedge

from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.fin import Disc, FinBody, Pin
from fdheat.support.arrays import Array

from .drawing import Drawing

# An endless fin is drawn this many times as long as it is thick.
_ENDLESS_LENGTH = 12
# Its outline has this many points, for the colours to follow its temperature.
_ENDLESS_POINTS = 100
# A fin that is more slender than this is drawn thicker than it is.
_MOST_SLENDER = 15.0


class FinOutline(NamedTuple):
    """A fin from its side, in the case's unit of length."""

    x: Array
    half: Array  # of the thickness
    title: str
    is_stretched: bool  # whether it is too slender to draw to scale


class FinColours(NamedTuple):
    """The temperatures along a fin, and the scale that colours them."""

    x: Array  # in the case's unit of length
    temperature: Array
    scale: ScalarMappable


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


def _fin_boundaries(panel: Any, drawing: Drawing, mesh: LineMesh, x: Array, half: Array) -> None:
    base, tip, sides = mesh.rod.owners
    for owners, end in ((base, 0), (() if mesh.rod.endless else tip, -1)):
        for style in _shared(drawing, owners):
            panel.plot(x[[end, end]], [-half[end], half[end]], **style | {"zorder": 5})
    for style in _shared(drawing, sides):
        panel.plot(x, half, x, -half, **style)


def fin_outline(drawing: Drawing, drawn_length: float | None = None) -> FinOutline:
    """`drawn_length` is how much to show of an endless fin, in the case's unit."""
    mesh, fin = drawing.mesh, drawing.model.body
    assert isinstance(mesh, LineMesh) and isinstance(fin, FinBody)
    ends, order = mesh.division.lines[[0, -1]], np.argsort(mesh.x.ravel(), kind="stable")
    x = np.concatenate([ends[:1], mesh.x.ravel()[order], ends[1:]])
    area = np.concatenate([mesh.rod.end_areas[:1], mesh.area.ravel()[order], mesh.rod.end_areas[1:]])
    half, title = _half_thickness(fin, x, area)
    x, half = x * drawing.scale, half * drawing.scale
    if mesh.rod.endless:
        x = np.linspace(0, drawn_length or 2 * _ENDLESS_LENGTH * half[0], _ENDLESS_POINTS)
        half = np.full(len(x), half[0])
        title += "; it goes on without end"
    is_stretched = bool(x[-1] > _MOST_SLENDER * 2 * half.max())
    return FinOutline(x, half, f"{title} (not to scale)" if is_stretched else title, is_stretched)


def draw_fin(panel: Any, drawing: Drawing, colours: FinColours | None = None) -> None:
    """On the wall that it stands on. Without `colours` it has those of its material and its boundaries."""
    mesh = drawing.mesh
    assert isinstance(mesh, LineMesh)
    x, half, title, stretched = fin_outline(drawing, colours.x[-1] if colours else None)
    if colours:
        temperature = np.interp(x, colours.x, colours.temperature)
        style = {"cmap": colours.scale.cmap, "norm": colours.scale.norm, "shading": "gouraud", "rasterized": True}
        panel.pcolormesh(np.array([x, x]), np.array([-half, half]), np.array([temperature, temperature]), **style)
        panel.fill_between(x, -half, half, facecolor="none", edgecolor="#111111", linewidth=0.8)
    else:
        panel.fill_between(x, -half, half, facecolor=drawing.fills[0], edgecolor=drawing.edge_colours[0])
        _fin_boundaries(panel, drawing, mesh, x, half)
    height, depth = 2 * half.max(), 0.05 * x[-1]  # of the wall
    if not stretched:
        height = max(0.6 * height, 0.08 * x[-1]) if colours else max(height, 0.15 * x[-1])
    panel.add_patch(
        Rectangle((-depth, -height), depth, 2 * height, facecolor="#eeeeee", edgecolor="#999999", hatch="//")
    )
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
        case FinBody():
            draw_fin(panel, drawing)
        case _ if drawing.model.kind == "wall":
            _wall(panel, drawing, mesh, ends)
        case _:
            _rings(panel, drawing, mesh, ends)
    for name, (x,) in drawing.model.probes.items():
        drawing.mark(panel, np.array([x * drawing.scale, 0.0]), name)
