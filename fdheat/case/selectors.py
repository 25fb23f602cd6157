"""The coordinates of each model, and the surfaces that a boundary can be on, as plain values."""

from dataclasses import dataclass

COORDINATES = {
    "wall": ("x",),
    "cylinder": ("r",),
    "sphere": ("r",),
    "fin": ("x",),
    "planar": ("x", "y"),
    "axisymmetric": ("r", "z"),
    "solid": ("x", "y", "z"),
}
_Ends = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Side:
    axis: int
    high: bool


@dataclass(frozen=True)
class Box:
    ranges: tuple[tuple[float, float], ...]
    inside: bool = False  # whether it also takes the faces between regions, for a heater
    circle: tuple[float, ...] | None = None  # its centre and its radius, if it takes only the arcs of one


@dataclass(frozen=True)
class Line:
    """A `segment`. Once it has been snapped to a surface, `snapped` has the straight parts that it follows."""

    ends: _Ends
    snapped: tuple[_Ends, ...] = ()

    @property
    def parts(self) -> tuple[_Ends, ...]:
        return self.snapped or (self.ends,)


@dataclass(frozen=True)
class HeaterLayer:
    """The place of a layer that is a thin heater."""

    layer: int


# The words are "far", "rest" and a fin's "side".
Selector = Side | Box | Line | HeaterLayer | str


def _sides(*pairs: tuple[int, str]) -> dict[str, Selector]:
    return {word: Side(axis, bool(high)) for axis, words in pairs for high, word in enumerate(words.split())}


_X, _Y, _R = (0, "xmin xmax"), (1, "ymin ymax"), (0, "rmin rmax")
_FLAT = _sides((0, "left right"), (1, "bottom top"), _X, _Y)
_OPEN: dict[str, Selector] = {"far": "far", "rest": "rest"}
SURFACES: dict[str, dict[str, Selector]] = {
    "wall": _sides((0, "left right"), _X) | {"rest": "rest"},
    "cylinder": _sides((0, "inner outer"), _R, _X) | {"rest": "rest"},
    "sphere": _sides((0, "inner outer"), _R, _X) | {"rest": "rest"},
    "fin": _sides((0, "base tip"), _X) | {"side": "side", "rest": "rest"},
    "planar": _FLAT | _OPEN,
    "axisymmetric": _FLAT | _sides(_R, (1, "zmin zmax")) | _OPEN,
    "solid": _sides(_X, _Y, (2, "zmin zmax")) | _OPEN,
}


def describe(selector: Selector, kind: str) -> str:
    """As a message names it, in that kind of model."""
    if isinstance(selector, Box):
        return "the circle" if selector.circle else "the box"
    if isinstance(selector, Line):
        return "the segment"
    return repr(next(word for word, meaning in SURFACES[kind].items() if meaning == selector))
