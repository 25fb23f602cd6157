"""A drawing of an aluminium window profile with a thermal break, with the faults that makers' drawings have.

    python benchmarks/profile_drawing.py profile.dxf

It has fillets, thin walls, two strips that sit loosely in their grooves, a gasket that overlaps the metal by a hair,
and specks. Lengths are in millimetres. The warm side is at the top.
"""

import re
import sys
from pathlib import Path

import ezdxf
import numpy as np
from ezdxf.document import Drawing

Corners = list[tuple[float, float, float]]

PLAY = 0.12  # between each strip and the sides of its grooves
_STRIPS_AT, _HEIGHT = (8.0, 22.0), 70.0
# The films end short of the grooves, so that none acts within a strip's play.
_BOUNDARIES = """[boundaries.inside]
on = { x = [-inf, inf], y = [52, inf] }
resistance = 0.13
ambient = 20

[boundaries.outside]
on = { x = [-inf, inf], y = [-inf, 18] }
resistance = 0.04
ambient = 0
"""


def _filleted(corners: Corners) -> Corners:
    """From x, y and a fillet's radius, to x, y and a bulge."""
    points, outline = np.array([complex(x, y) for x, y, _ in corners]), []
    for before, here, after, (*_, radius) in zip(np.roll(points, 1), points, np.roll(points, -1), corners, strict=True):
        arriving, leaving = np.exp(1j * np.angle([here - before, after - here]))
        turn = np.angle(leaving / arriving)
        cut = radius * abs(np.tan(turn / 2))
        start, end = here - cut * arriving, here + cut * leaving
        outline += [(start.real, start.imag, np.tan(turn / 4))] if radius else []
        outline.append((end.real, end.imag, 0.0))
    return outline


def _box(left: float, bottom: float, right: float, top: float, radius: float) -> Corners:
    return [(left, bottom, radius), (right, bottom, radius), (right, top, radius), (left, top, radius)]


def _mirrored(corners: Corners) -> Corners:
    return [(x, _HEIGHT - y, radius) for x, y, radius in corners]


def _shell() -> Corners:
    """The outer one, with a hook on each side and a dovetail groove for each strip."""
    right = [(30, 0, 1), (30, 6, 0.3), (34, 6, 0.3), (34, 3, 0.3), (35.5, 3, 0.5), (35.5, 7.5, 0.8), (30, 7.5, 0.3)]
    right += [(30, 11.6, 0.2), (29.7, 12, 0.2), (30, 12.4, 0.2), (30, 22, 0.5)]
    groove = [(1.2, 22, 0.2), (2.2, 19, 0.3), (-2.2, 19, 0.3), (-1.2, 22, 0.2)]
    grooves = [(middle + x, y, radius) for middle in _STRIPS_AT[::-1] for x, y, radius in groove]
    return right + grooves + [(30 - x, y, radius) for x, y, radius in right[::-1]]


def _strip(middle: float, play: float) -> Corners:
    """It stands on the floors of its grooves, and has two ribs on each side."""
    foot = [(2.2 - play, 19, 0.3), (1.2 - play, 22, 0.2), (0.9, 24, 1)]
    foot += [(0.9, 29, 0.3), (4, 29, 0.45), (4, 30, 0.45), (0.9, 30, 0.3)]
    side = foot + _mirrored(foot)[::-1]
    return [(middle + x, y, r) for x, y, r in side] + [(middle - x, y, r) for x, y, r in side[::-1]]


def drawing(play: float = PLAY) -> Drawing:
    gasket = [(31, 7.498, 0.2), (34.5, 7.498, 0.2), (34.5, 9, 0.5), (38, 14, 0.3), (37, 14.5, 0.3), (31, 10, 0.6)]
    metal = [_shell(), _box(1.6, 1.6, 14.2, 17.4, 0.5), _box(15.8, 1.6, 28.4, 17.4, 0.5)]
    layers = {
        "metal": [*metal, *map(_mirrored, metal), _box(0.8, 9, 0.82, 9.02, 0), _box(40, 30, 40.02, 30.01, 0)],
        "strip": [_strip(middle, play) for middle in _STRIPS_AT],
        "gasket": [gasket, _box(32, 8.2, 33.6, 9.4, 0.4)],
    }
    document = ezdxf.new(units=4)
    for layer, outlines in layers.items():
        for outline in outlines:
            document.modelspace().add_lwpolyline(_filleted(outline), "xyb", close=True, dxfattribs={"layer": layer})
    return document


def finished(text: str) -> str:
    """An import of the drawing, with its materials, air in its holes, and its two climates."""
    text = re.sub(r"(?ms)^todo = \[$.*?^\]$", "", text)
    for name, k in {"metal": 160, "strip": 0.3, "gasket": 0.25}.items():
        text = text.replace(f'"{name}" = {{ k = "todo" }}', f'"{name}" = {{ k = {k} }}')
    text = re.sub(r"(?m)^void = true$", 'cavity = "closed"', text)
    return re.sub(r'(?s)\[boundaries."to be replaced"\].*?\n\n', _BOUNDARIES + "\n", text)


if __name__ == "__main__":
    drawing().saveas(Path(sys.argv[1]))
