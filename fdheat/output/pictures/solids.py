"""A solid seen from one corner, with that corner cut away at the slices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from fdheat.output.canvas.figures import new_figure
from fdheat.solver.mesh.grid.tensor import TensorMesh
from fdheat.support.arrays import Array

from .drawing import Drawing, shape_of
from .sheets import Sheet
from .slices import Cut, solid_window

# The body is drawn as this many boxes along its longest side, besides the edges of its materials.
_BOXES = 56
# Where a step along x, y and z goes on the page, for a viewer toward whom all three grow.
_ON_PAGE = np.array([[-0.62, -0.36], [0.78, -0.29], [0.0, 0.89]])
# Faces are lit by their direction, which shows the edges between them.
_LIGHT = (0.78, 0.9, 1.0)


class Boxes(NamedTuple):
    """A grid whose lines run toward the viewer on every axis."""

    lines: list[Array]
    region: Array  # of each box, and -1 where there is none
    signs: Array  # 1 for each axis that grows toward the viewer, and otherwise -1


def solid_panels(sheets: list[Sheet], views: int, title: str) -> tuple[Figure, Array]:
    """A row for each view: the whole body, and then each slice."""
    shape = max(1.0, *map(shape_of, sheets))
    figure = new_figure(3.5 * (len(sheets) + 1) + 0.6, views * (min(2.8 * shape, 4.0) + 0.8) + 0.8, title)
    return figure, figure.subplots(views, len(sheets) + 1, squeeze=False, width_ratios=[1.3] + [1] * len(sheets))


def _boxes(mesh: TensorMesh, cuts: Sequence[Cut], fine: bool) -> Boxes:
    window, at = solid_window(mesh), {cut.axis: cut.at for cut in cuts}
    lines, layers = [], []
    for axis, (low, high) in enumerate(window):
        own, count = mesh.grid[axis].lines, max(int(_BOXES * (high - low) / np.ptp(window, axis=1).max()), _BOXES // 3)
        even = np.linspace(low, high, count if fine else 2)
        lines.append(np.unique(np.clip([*own[mesh.divisions[axis].fixed], *even, at.get(axis, low)], low, high)))
        layers.append(np.clip(own.searchsorted((lines[-1][1:] + lines[-1][:-1]) / 2) - 1, 0, len(own) - 2))
    region = mesh.region.reshape(mesh.shape)[np.ix_(*layers)]
    middles = np.meshgrid(*((own[1:] + own[:-1]) / 2 for own in lines), indexing="ij", sparse=True)
    # The viewer stands on the side that is more open, where there is most to see.
    volume = np.einsum("i,j,k->ijk", *map(np.diff, lines)) * (region >= 0)
    lean = np.array([(volume * middle).sum() / volume.sum() for middle in middles]) - window.mean(axis=1)
    signs = np.where(lean > 0.02 * np.ptp(window, axis=1), -1, 1)
    removed = np.ones(region.shape, bool)
    for axis, position in at.items():
        removed &= signs[axis] * (middles[axis] - position) > 0
    if (region[~removed] >= 0).any():
        region = np.where(removed, -1, region)
    flipped = [own[::sign] for own, sign in zip(lines, signs, strict=True)]
    return Boxes(flipped, np.flip(region, tuple(np.flatnonzero(signs < 0))), signs)


def _faces(boxes: Boxes) -> tuple[Array, Array, Array]:
    """The (faces, 4, 3) corners of those that face the viewer, their axes and regions. Far ones are first."""
    solid, by_axis = np.pad(boxes.region >= 0, (0, 1)), []
    for axis in range(3):
        index = np.argwhere(solid & ~np.roll(solid, -1, axis))
        steps = np.roll([[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1]], axis, axis=1)
        by_axis.append((index, index[:, None] + steps, np.full(len(index), axis)))
    index, corners, axes = (np.concatenate(column) for column in zip(*by_axis, strict=True))
    order = np.argsort(index.sum(axis=1), kind="stable")
    points = np.stack([boxes.lines[axis][corners[order, :, axis]] for axis in range(3)], axis=-1)
    return points, axes[order], boxes.region[tuple(index[order].T)]


def _on_page(points: Array, signs: Array) -> Array:
    """Mirrored where need be, so that the axes stay right-handed and z points up."""
    return (points * signs) @ _ON_PAGE * [signs[0] * signs[1], signs[2]]


def _draw_axes(panel: Any, signs: Array) -> None:
    for name, step in zip("xyz", _on_page(np.eye(3), signs), strict=True):
        panel.annotate(
            name,
            xy=(0.1, 0.08),
            xycoords="axes fraction",
            xytext=28 * step,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
            arrowprops={"arrowstyle": "<|-", "color": "#444444", "shrinkB": 0, "linewidth": 0.8},
            annotation_clip=False,
        )


def draw_solid(panel: Any, drawing: Drawing, mesh: TensorMesh, cuts: Sequence[Cut], colours_at: Any = None) -> None:
    """In the colours of its materials, or in those that `colours_at` gives to points."""
    boxes = _boxes(mesh, cuts, fine=colours_at is not None)
    corners, axes, regions = _faces(boxes)
    colours = (
        colours_at(corners.mean(axis=1)) if colours_at else to_rgba_array(drawing.fills)[drawing.material[regions]]
    )
    colours[:, :3] *= np.array(_LIGHT)[axes, None]
    outlines = _on_page(corners, boxes.signs)
    panel.add_collection(
        PolyCollection(list(outlines), facecolors=colours, edgecolors=colours, linewidths=0.3, rasterized=True)
    )
    low, high = outlines.min(axis=(0, 1)), outlines.max(axis=(0, 1))
    margin = 0.16 * (high - low).max()
    panel.set(xlim=(low[0] - margin, high[0]), ylim=(low[1] - margin, high[1]), aspect="equal")
    panel.set_axis_off()
    _draw_axes(panel, boxes.signs)
    sizes = " × ".join(f"{abs(own[-1] - own[0]) * drawing.scale:.4g}" for own in boxes.lines)
    panel.set_title(f"{sizes} {drawing.model.units.length.name}, cut open", fontsize=10)
