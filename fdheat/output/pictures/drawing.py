"""Drawing a body: its materials, its boundaries and its probes."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from rich.cells import cell_len

from fdheat.case.materials.laws import Missing
from fdheat.output.canvas.colours import boundary_colours, material_colours, wall_colours
from fdheat.output.canvas.figures import LEGEND_WIDTH, add_legend, new_figure, plain
from fdheat.solver.mesh.base import Mesh
from fdheat.solver.mesh.line import LineMesh
from fdheat.solver.model.medium import Medium
from fdheat.solver.model.model import Model
from fdheat.solver.model.section import Section
from fdheat.solver.model.stack import RadiatingGap
from fdheat.support.arrays import Array

from .enclosures import vacuum_outlines, walls_by_emissivity
from .sheets import Sheet, outlines

_VACUUM: dict[str, Any] = {"facecolor": "white", "edgecolor": "#cccccc", "hatch": ".."}
# In points. It is less than a boundary's, since a brick may have fifty holes.
_WALL_WIDTH = 1.8
# A body more slender than this is stretched to be legible.
_MOST_SLENDER = 7.0
# A legend of more materials than this would be longer than a page.
_MOST_MATERIALS = 150
_LEGEND_SIZE = 9
# With more regions than this, the legend would repeat itself. The names of more probes would hide the body.
_MANY_REGIONS, _MOST_NAMED_PROBES = 10, 30
# A material with less than this part of the area is apt to vanish, and gets a wider edge.
_RARE = 0.02
# A part of the body's size. With less, the frame would cut the thick lines of its boundaries.
_MARGIN = 0.012
BACKING: dict[str, Any] = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 0.8}


def fill_triangles(panel: Any, corners: Array, colour: Array, palette: Any) -> None:
    """`colour` numbers each triangle's in the palette. Those of one colour are one path, which is much quicker."""
    used = np.unique(colour)
    paths = [Path.make_compound_path_from_polys(corners[colour == number]) for number in used]
    style: dict[str, Any] = {"antialiased": False, "linewidths": 0, "rasterized": True}
    panel.add_collection(PathCollection(paths, facecolors=palette[used], **style), autolim=False)


def _law_text(model: Model, medium: Medium) -> str:
    if medium.vacuum:
        return "vacuum"
    if isinstance(medium, RadiatingGap) and medium.gas is not None:
        gas = Medium((medium.gas,), 0.0, medium.label, medium.place, medium.k_place)
        return f"{_law_text(model, gas)}, and radiation"
    if isinstance(medium.k[0], Missing):
        return "k to fill in"
    unit = model.units.shown("W/(m K)")
    values = [f"{unit.from_si(k):.3g}" if isinstance(k, float) else "k(T)" for k in medium.k]
    return f"k = {', '.join(values)} {unit.name}"


def _medium_text(model: Model, medium: Medium, many: bool) -> str:
    """Among `many`, regions with no name share an entry if their k is the same. So do all cavities."""
    if medium.air and medium.air[0].outline is not None:
        return "cavity"
    is_nameless = medium.name is None and medium.k_place == (*medium.place, "k") and medium.linear
    return _law_text(model, medium) if many and is_nameless else f"{medium.label}: {_law_text(model, medium)}"


def _legend_text(model: Model, index: int, medium: Medium, many: bool) -> str:
    text = _medium_text(model, medium, many)
    is_gas = isinstance(model.body, Section) and model.body.regions[index].clear == "gas"
    return f"{text}, transparent" if is_gas else text


def _boundary_text(model: Model, name: str) -> str:
    exchanges = [model.boundaries[index].exchange for index in model.groups[name]]
    emissivities = sorted({exchange.emissivity for exchange in exchanges if exchange})
    if not emissivities:
        return name
    return f"{name}: view factors, ε = {', '.join(f'{emissivity:g}' for emissivity in emissivities)}"


class WallLines(NamedTuple):
    """The walls of closed enclosures that have one emissivity."""

    text: str
    colour: str
    segments: Array


def _wall_lines(model: Model, mesh: Mesh) -> list[WallLines]:
    walls = walls_by_emissivity(model, mesh)
    return [
        WallLines(f"radiating wall: ε = {emissivity:g}", colour, segments)
        for (emissivity, segments), colour in zip(walls.items(), wall_colours(list(walls)), strict=True)
    ]


class Drawing:
    """Draws on any number of panels, and gathers one legend for them."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.model, self.mesh = model, mesh
        self.scale = 1 / model.units.length.scale
        self.degrees = f"temperature [{model.units.temperature.symbol}]"
        media = {index: model.media[index] for index in mesh.regions_present}
        present = {index: medium for index, medium in media.items() if medium}
        many = len(present) > _MANY_REGIONS
        texts = {index: _legend_text(model, index, medium, many) for index, medium in present.items()}
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts.values()))}
        self.material_names = list(numbers)
        self.material = np.zeros(len(model.media) + 1, int)  # the number of each region's
        self.material[list(texts)] = [numbers[text] for text in texts.values()]
        self.fills, self.edge_colours = np.array(list(map(material_colours, range(len(numbers) or 1)))).T
        self.boundary_colours = boundary_colours(model)
        self.boundary_texts = {name: _boundary_text(model, name) for name in model.groups}
        self.walls = _wall_lines(model, mesh)
        self.vacuum_outlines = vacuum_outlines(model)
        self.vacuums = {texts[index] for index, medium in present.items() if medium.vacuum}
        self.material_entries: list[tuple[Any, str]] = [
            (Patch(**self._style_of(number)), text) for number, text in enumerate(self.material_names[:_MOST_MATERIALS])
        ]
        if len(numbers) > _MOST_MATERIALS:
            self.material_entries.append((Patch(visible=False), f"and {len(numbers) - _MOST_MATERIALS} more"))
        self.entries: list[tuple[Any, str]] = []  # of all else
        if self.vacuum_outlines:
            self.note(Patch(**_VACUUM), "vacuum")

    def _style_of(self, material: int) -> dict[str, Any]:
        if self.material_names[material] in self.vacuums:
            return _VACUUM
        return {"facecolor": self.fills[material], "edgecolor": self.edge_colours[material]}

    def label(self, axis: int) -> str:
        origin = self.model.units.shift(axis) * self.scale
        measured_from = f" {'−' if origin > 0 else '+'} {abs(origin):.13g}" if origin else ""
        return f"{self.model.coordinates[axis]}{measured_from} [{self.model.units.length.name}]"

    def note(self, handle: Any, text: str) -> None:
        """Add to the legend, once."""
        if text not in [known for _, known in self.entries]:
            self.entries.append((handle, text))

    def note_unchecked_inside(self) -> None:
        """For a picture with limits for moisture."""
        self.note(Line2D([], [], linestyle=""), "interstitial condensation not checked")

    def finish(self, figure: Figure, boundaries: bool = True, materials: bool = True) -> Figure:
        """Add the legend, and the height that it needs."""
        entries = [*self.material_entries, *self.entries] if materials else [*self.entries]
        if boundaries:
            for name, (index, *_) in self.model.groups.items():
                entries.append((Line2D([], [], color=self.boundary_colours[index], lw=3), self.boundary_texts[name]))
        if not entries:
            return figure
        lines = [plain(text, LEGEND_WIDTH).split("\n") for _, text in entries]
        # In inches: a letter is about half as wide as the font's size, and the handle takes some room.
        widths = np.array([0.53 * _LEGEND_SIZE / 72 * max(map(cell_len, text)) + 0.6 for text in lines])
        fitting = [
            count
            for count in range(2, min(len(entries), 6) + 1)
            if sum(column.max() for column in np.array_split(widths, count)) <= figure.get_figwidth()
        ]
        columns = max(fitting, default=1)
        add_legend(figure, entries, loc="outside lower center", ncols=columns, fontsize=_LEGEND_SIZE)
        rows = math.ceil(sum(map(len, lines)) / columns)
        figure.set_figheight(figure.get_figheight() + 1.6 * _LEGEND_SIZE / 72 * rows)
        return figure

    def frame(self, panel: Any, sheet: Sheet, title: str) -> None:
        (left, right), (bottom, top) = window = sheet.window * self.scale
        width, height = np.ptp(window, axis=1)
        stretched = not 1 / _MOST_SLENDER <= height / width <= _MOST_SLENDER
        if sheet.cut:
            title += f" at {self.model.coordinates[sheet.cut[0]]} = {self.position(*sheet.cut)}"
        if stretched:
            panel.set_box_aspect(shape_of(sheet))
            title += " (not to scale)"
        else:
            panel.set_aspect("equal")
            width = height = max(width, height)  # for an even margin
        panel.set(
            xlim=(left - _MARGIN * width, right + _MARGIN * width),
            ylim=(bottom - _MARGIN * height, top + _MARGIN * height),
            xlabel=self.label(sheet.axes[0]),
            ylabel=self.label(sheet.axes[1]),
        )
        panel.spines[:].set_visible(False)
        panel.set_title(title, fontsize=10)

    def position(self, axis: int, at: float) -> str:
        """In the user's coordinates, and without round-off."""
        given = self.model.units.as_given(np.full(self.mesh.centre.size, at))[axis]
        return self.model.units.distance(round(given, 6 - math.floor(math.log10(self.mesh.size))) + 0.0, 10)

    def lines(self, panel: Any, lines: Iterable[Array], **style: Any) -> Any:
        """Their points are in metres."""
        return panel.add_collection(LineCollection([line * self.scale for line in lines], **style))

    def edges(self, panel: Any, sheet: Sheet, colour: str) -> None:
        segments, _ = outlines(sheet, self.material[sheet.region])
        self.lines(panel, segments, colors=colour, linewidths=0.6)
        self._fill_vacuums(panel)

    def _fill_vacuums(self, panel: Any) -> None:
        if self.vacuum_outlines:
            rings = [Path(outline * self.scale, closed=True) for outline in self.vacuum_outlines]
            panel.add_artist(PathPatch(Path.make_compound_path(*rings), linewidth=0, zorder=0, **_VACUUM))

    def materials(self, panel: Any, sheet: Sheet) -> None:
        """With the boundaries, the walls that radiate, the contacts and the probes."""
        material = self.material[sheet.region]
        corners = sheet.points[sheet.triangles] * self.scale
        fill_triangles(panel, corners, material, self.fills)
        # Edges in each material's own colour, the rarest on top: a sheet thinner than a pixel still shows.
        segments, inside = outlines(sheet, material)
        area = np.bincount(material, np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])))
        order = np.argsort(-area[inside], kind="stable")
        widths = np.where(area[inside[order]] < _RARE * area.sum(), 1.3, 0.6)
        self.lines(panel, segments[order], colors=self.edge_colours[inside[order]], linewidths=widths)

        self._fill_vacuums(panel)
        for text, colour, walls in self.walls:
            self.lines(panel, walls, colors=colour, linewidths=_WALL_WIDTH, capstyle="round", zorder=4)
            self.note(Line2D([], [], color=colour, lw=_WALL_WIDTH), text)

        stated = sheet.boundary < len(self.boundary_colours)
        colours = [self.boundary_colours[index] for index in sheet.boundary[stated]]
        self.lines(panel, sheet.faces[stated], colors=colours, linewidths=3, capstyle="round", zorder=4)
        if len(sheet.joints):
            self.lines(panel, sheet.joints, colors="black", linewidths=2, zorder=4)
            self.note(Line2D([], [], color="black", lw=2), "contact")

        if not sheet.cut:
            for name, point in self.model.probes.items():
                label = name if len(self.model.probes) <= _MOST_NAMED_PROBES else ""
                self.mark(panel, np.array(point) * self.scale, label)

    def mark(self, panel: Any, point: Array, name: str) -> None:
        panel.plot(*point, "o", color="black", markeredgecolor="white", markersize=5, zorder=6, clip_on=False)
        # Labels go above and below by turns, so that those of neighbours do not print over each other.
        offset = (5, -11) if len(panel.texts) % 2 else (5, 5)
        panel.annotate(
            plain(name, 24),
            tuple(point),
            xytext=offset,
            textcoords="offset points",
            fontsize=8,
            zorder=6,
            bbox=BACKING,
        )

    def bands(self) -> Iterator[tuple[float, float, dict[str, Any] | None]]:
        """Where each layer of a 1D body starts and stops, and its style. A resistance has none."""
        mesh = self.mesh
        assert isinstance(mesh, LineMesh)
        x = mesh.division.lines * self.scale
        starts = np.flatnonzero(np.diff(mesh.region, prepend=-2))
        for first, last in zip(starts, [*starts[1:], len(x) - 1], strict=True):
            region = mesh.region[first]
            if region < 0:
                self.note(Line2D([], [], color="black", linestyle=":"), "resistance")
                yield x[first], x[last], None
                continue
            style = self._style_of(self.material[region])
            if style is not _VACUUM:
                # A layer that is thinner than a pixel shows by its edge.
                is_thin = x[last] - x[first] < 0.01 * (x[-1] - x[0])
                style |= {"linewidth": 2, "zorder": 1} if is_thin else {"linewidth": 0, "zorder": 0}
            yield x[first], x[last], style

    def layers(self, panel: Any, start: float, stop: float) -> None:
        """A 1D body as bands."""
        for low, high, style in self.bands():
            if style:
                panel.axvspan(low, high, **style)
            else:
                panel.axvline(low, color="black", linestyle=":", linewidth=1.5)
        margin = 0.02 * (stop - start) or 1.0
        panel.set(xlabel=self.label(0), xlim=(start - margin, stop + margin))


def shape_of(sheet: Sheet) -> float:
    """Height over width, as drawn."""
    width, height = np.ptp(sheet.window, axis=1)
    shape = float(height / width)
    return shape if 1 / _MOST_SLENDER <= shape <= _MOST_SLENDER else min(max(shape, 1 / 3.5), 3.5)


def panels_for(sheet: Sheet, views: int, title: str) -> tuple[Figure, Array]:
    """A figure and its panels: side by side if the body is tall, stacked if it is wide."""
    shape = shape_of(sheet)
    if shape < 0.5:
        figure = new_figure(9, views * (7.2 * shape + 0.85) + 0.8, title)
        return figure, figure.subplots(views, 1, squeeze=False)[:, 0]
    width = min({1: 6.5, 2: 4.4}.get(views, 3.0), (6.5 if views == 1 else 5) / shape)
    figure = new_figure(max(views * (width + 1.25), 7), width * shape + 1.6, title)
    return figure, figure.subplots(1, views, squeeze=False)[0]
