"""A section with its dimensions and flanks, for a report."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from fdheat.case.keys.base import Case
from fdheat.case.keys.section import PlanarCase
from fdheat.output.canvas.figures import new_figure
from fdheat.output.canvas.labels import spread
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.model.model import Model
from fdheat.support.arrays import Array

from .drawing import BACKING, Drawing, shape_of
from .sheets import bare_sheet, outlines

# A chain with more links than this gives way to one of the longest edges only.
_MOST_LINKS = 14
# In points, from the body: the chain, its numbers, and the overall dimension.
_CHAIN, _NUMBERS, _OVERALL = 10, 22, 56
# In inches: what a printed report gives its first picture. A larger one would be shrunk, and its text with it.
_PAGE_WIDTH, _PAGE_HEIGHT = 7.0, 5.5
# In inches: the chains take the first left of the body and below it. The title and the margin take the second.
_FOR_CHAINS, _FOR_TITLE = 1.05, 0.3
# In inches: the body has room for a full chain of numbers, even if it is flat or its legend is long.
_LEAST_HEIGHT = 2.0
# In inches: what a number takes along its chain.
_ROOM = 0.15
# As a title names them. "in in" cannot be read.
_UNIT_WORDS = {"in": "inches", "ft": "feet"}
_NUMBER_STYLES = ({"rotation": 90, "ha": "center", "va": "top"}, {"rotation": 0, "ha": "right", "va": "center"})
_LINE: dict[str, Any] = {"color": "#333333", "linewidth": 0.6, "clip_on": False}


def _stations(sides: Array, window: Array, axis: int) -> Array:
    """Where edges square to an axis cross it, and the body's two ends."""
    square = np.abs(sides[:, 0, axis] - sides[:, 1, axis]) <= 1e-9 * np.ptp(window[axis])
    places, which = np.unique(sides[square, 0, axis].round(12), return_inverse=True)
    lengths = np.bincount(which, np.abs(sides[square, 0, 1 - axis] - sides[square, 1, 1 - axis]), len(places))
    inner = (places > window[axis, 0] + 1e-12) & (places < window[axis, 1] - 1e-12)
    longest = places[inner][np.argsort(-lengths[inner], kind="stable")[: _MOST_LINKS - 1]]
    return np.sort([*window[axis], *longest])


def _draw_chain(panel: Any, stations: Array, axis: int, room: float) -> None:
    """Below the body for x, and left of it for y. Its numbers are `room` apart, or more."""

    def place(along: float) -> tuple[float, float]:
        return (0.0, along) if axis else (along, 0.0)

    def moved(points: float) -> Any:
        base = panel.get_yaxis_transform() if axis else panel.get_xaxis_transform()
        return offset_copy(base, panel.figure, -points * axis, -points * (1 - axis), "points")

    def line(alongs: Array, points: float) -> None:
        panel.plot(*np.transpose(list(map(place, alongs))), marker=(2, 0, -45), transform=moved(points), **_LINE)

    line(stations, _CHAIN)
    middles = (stations[1:] + stations[:-1]) / 2
    leader = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 0, "relpos": (1, 0.5) if axis else (0.5, 1)}
    for middle, at, length in zip(middles, spread(middles, room), np.diff(stations), strict=True):
        panel.annotate(
            f"{length:.5g}",
            place(middle),
            place(at),
            xycoords=moved(_CHAIN),
            textcoords=moved(_NUMBERS),
            annotation_clip=False,
            arrowprops=leader,
            fontsize=8,
            **_NUMBER_STYLES[axis],
        )
    if len(stations) > 2:
        line(stations[[0, -1]], _OVERALL)
        panel.annotate(
            f"{np.ptp(stations):.5g}",
            place(stations[[0, -1]].mean()),
            xycoords=moved(_OVERALL),
            annotation_clip=False,
            fontsize=8,
            rotation=90 * axis,
            ha="center",
            va="center",
            bbox=BACKING | {"alpha": 1},
        )


def _draw_flanks(panel: Any, drawing: Drawing, case: PlanarCase) -> None:
    for number, flank in enumerate(case.flanks.values(), start=1):
        if flank.along:
            ends = drawing.model.units.as_solved(np.array(flank.along)) * drawing.scale
            (line,) = panel.plot(*ends.T, color="black", linestyle="-.", linewidth=1, zorder=5)
            drawing.note(line, "cut for a flank's U")
            name = "panel" if case.frame else f"flank {number}"
            panel.text(*ends.mean(axis=0), name, fontsize=8, ha="center", va="center", bbox=BACKING, zorder=6)


def dimensioned_figure(case: Case, model: Model, mesh: Mesh) -> Figure:
    drawing, sheet = Drawing(model, mesh), bare_sheet(mesh)
    shape, unit = shape_of(sheet), case.units.length.name
    around = _FOR_CHAINS + _FOR_TITLE
    figure = new_figure(_PAGE_WIDTH, around)
    panel = figure.subplots()
    drawing.materials(panel, sheet)
    drawing.frame(panel, sheet, f"Section, with dimensions in {_UNIT_WORDS.get(unit, unit)}")
    panel.set(xticks=[], yticks=[], xlabel="", ylabel="")
    if isinstance(case, PlanarCase):
        _draw_flanks(panel, drawing, case)

    legend_height = drawing.finish(figure).get_figheight() - around
    width = _PAGE_WIDTH - around
    height = max(min(shape * width, _PAGE_HEIGHT - legend_height - around), _LEAST_HEIGHT)
    figure.set_figheight(height + around + legend_height)
    # The automatic layout would let a body of fixed proportions push its title off the picture.
    figure.set_layout_engine("none")
    box = np.array([_FOR_CHAINS, legend_height + _FOR_CHAINS, width, height])
    panel.set_position(tuple(box / np.tile(figure.get_size_inches(), 2)))

    sides, _ = outlines(sheet, drawing.material[sheet.region])
    window = sheet.window * drawing.scale
    drawn_width = min(width, height / shape)
    for axis, inches in enumerate((drawn_width, shape * drawn_width)):
        stations = _stations(sides * drawing.scale, window, axis)
        _draw_chain(panel, stations, axis, room=np.ptp(window[axis]) * _ROOM / inches)
    return figure
