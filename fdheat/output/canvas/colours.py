"""The colours of materials and of boundaries."""

import colorsys
from collections import defaultdict

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, to_hex

from fdheat.solver.model.boundary import Boundary
from fdheat.solver.model.model import Model
from fdheat.support.arrays import GOLDEN

TEMPERATURE_MAP = "RdYlBu_r"
_FILLS = ["#f3e2a9", "#c9d7e8", "#e8b9a5", "#c5dfb9", "#d7c3e0", "#b9dedb", "#d9d9d9", "#efc9dc", "#d8c3a0", "#a9bfd0"]
_EDGES = ["#b8901a", "#3f6fa8", "#b5532d", "#4f8f3a", "#7e4f9a", "#2b8f88", "#666666", "#b8467f", "#80602a", "#2f4f6a"]
# The colour maps of warm, cold and other boundaries, and the part of each that is strong enough for a line.
_WARM, _COLD, _BETWEEN, _INSULATED = "Reds", "Blues", "Purples", "Greys"
_ALONE, _SHADES = 0.72, (0.95, 0.4)
# For walls that radiate, from bright to black. No boundary has these hues.
_WALLS = LinearSegmentedColormap.from_list("walls", ["#ff9500", "#a5c900", "#00b5a5", "#005a32"])


def material_colours(number: int) -> tuple[str, str]:
    """The fill and the edge."""
    if number < len(_FILLS):
        return _FILLS[number], _EDGES[number]
    hue, lightness = number * GOLDEN % 1, (0.62, 0.72, 0.52)[number % 3]
    return to_hex(colorsys.hls_to_rgb(hue, lightness, 0.5)), to_hex(colorsys.hls_to_rgb(hue, 0.3, 0.5))


def wall_colours(emissivities: list[float]) -> list[str]:
    """For rising emissivities. They are spread by rank, so that 0.03 and 0.05 can be told apart."""
    shades = np.linspace(0, 1, len(emissivities)) if len(emissivities) > 1 else np.round(emissivities)
    return [to_hex(_WALLS(shade)) for shade in shades]


def _constants(*values: object) -> list[float]:
    return [value for value in values if isinstance(value, float)]


def _colour_map(boundary: Boundary, model: Model) -> str:
    if not boundary.anchors and not boundary.supplies:
        return _INSULATED
    if not boundary.anchors:
        return {1: _WARM, 0: _BETWEEN, -1: _COLD}[int(np.sign(sum(_constants(*boundary.supplies))))]
    if boundary.kelvin is None:
        return _BETWEEN
    levels = _constants(*(other.kelvin for other in model.boundaries))
    if min(levels) < max(levels):
        return {min(levels): _COLD, max(levels): _WARM}.get(boundary.kelvin, _BETWEEN)
    # The only temperature takes the heat that is put in, or gives what is drawn.
    put_in = [value for other in model.boundaries for value in other.supplies]
    return _WARM if sum(np.sign(_constants(*put_in, *(medium.source for medium in model.solids)))) < 0 else _COLD


def boundary_colours(model: Model) -> list[str]:
    """Red for the warmest and blue for the coldest, each in a shade of its own. A part has that of its whole."""
    by_map, colours = defaultdict(list), dict[int, str]()
    for boundary in model.boundaries:
        if boundary.name in model.groups:
            by_map[_colour_map(boundary, model)].append(boundary.name)
    for colour_map, names in by_map.items():
        shades = np.linspace(*_SHADES, len(names)) if len(names) > 1 else [_ALONE]
        for name, shade in zip(names, shades, strict=True):
            colours |= dict.fromkeys(model.groups[name], to_hex(colormaps[colour_map](shade)))
    return [colours[index] for index in range(len(model.stated_boundaries))]
