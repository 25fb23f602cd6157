"""A section or a solid, read from its document without fdheat, so that the two can share no fault."""

import ast
import math
import operator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from simpleeval import SimpleEval

Document = dict[str, Any]
AXES = {"planar": "xy", "axisymmetric": "rz", "solid": "xyz"}
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_SIDES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
_SAME = 1e-12
# Of each kind, this many points are drawn. Those near a corner lie between these powers of ten of the size from it.
_FIELD_POINTS, _DECADES_FROM_CORNER = 12, (-3.5, -1)
_parsed = cache(SimpleEval.parse)


def evaluate(given: Any, library: Any, names: Document) -> Any:
    """A number, or an expression in the functions of `library`."""
    if not isinstance(given, str):
        return float(given)
    functions = {name: getattr(library, name) for name in ("sin", "cos", "exp", "sqrt", "log")}
    return SimpleEval(_OPERATORS, functions, names).eval(given, _parsed(given))


def total_in(given: str) -> float:
    """Of a value for a whole region or surface, such as "30 W" or "2 K/W"."""
    return float(given.split()[0])


@dataclass(frozen=True)
class Shape:
    """One region, in metres. `keys` has its name, conductivity and source."""

    keys: Document
    bounds: np.ndarray  # (axes, 2)
    circle: tuple[np.ndarray, float] | None = None
    polygon: np.ndarray | None = None
    bulges: tuple[float, ...] = ()  # of the side after each corner of a polygon

    @property
    def solid(self) -> bool:
        return "k" in self.keys

    @property
    def clear(self) -> bool:
        return self.keys.get("cavity") == "vacuum" or self.keys.get("transparent", False)

    @property
    def arcs(self) -> dict[int, tuple[np.ndarray, float]]:
        """Centre and radius, by the side."""
        arcs = {}
        for side in np.flatnonzero(self.bulges).tolist():
            start, end = np.roll(self.polygon, -side, axis=0)[:2]
            half_angle, (dx, dy) = 2 * math.atan(self.bulges[side]), (end - start) / 2
            centre = (start + end) / 2 + np.array([-dy, dx]) / math.tan(half_angle)
            arcs[side] = centre, math.hypot(dx, dy) / abs(math.sin(half_angle))
        return arcs

    def middle(self, side: int) -> np.ndarray:
        start, end = np.roll(self.polygon, -side, axis=0)[:2]
        return (start + end) / 2 + self.bulges[side] * (end - start)[::-1] * [0.5, -0.5]

    def with_true_bounds(self) -> "Shape":
        """An arc reaches as far as those of its circle's four extremes that lie on its own side of its chord."""
        points = list(self.polygon)
        for side, (centre, radius) in self.arcs.items():
            outward, extremes = self.middle(side) - centre, centre + radius * np.vstack([np.eye(2), -np.eye(2)])
            points += list(extremes[(extremes - self.polygon[side]) @ outward > 0])
        return replace(self, bounds=np.stack([np.min(points, axis=0), np.max(points, axis=0)], axis=1))

    def contains(self, point: np.ndarray) -> bool:
        if self.circle:
            return bool(np.linalg.norm(point - self.circle[0]) <= self.circle[1])
        if self.polygon is not None:  # by its winding number
            corners = (self.polygon - point) @ [1, 1j]
            turns = np.angle(np.roll(corners, -1) * corners.conj())
            for side, (centre, radius) in self.arcs.items():
                # Seen from within its circle, an arc turns only its own way.
                way = np.sign(self.bulges[side])
                if np.linalg.norm(point - centre) < radius:
                    turns[side] = way * (way * turns[side] % (2 * np.pi))
            return bool(abs(turns.sum()) > np.pi)
        return bool(((self.bounds[:, 0] <= point) & (point <= self.bounds[:, 1])).all())


class Body:
    """Temperatures are in °C. A contact must part its first partner from all other solid, and from all walls."""

    def __init__(self, document: Document) -> None:
        self.axes, self.radial = AXES[document["model"]], document["model"] == "axisymmetric"
        self.depth = document.get("depth", 1.0)
        self._metre = {"m": 1.0, "mm": 1e-3}[document.get("units", {}).get("length", "m")]
        self._names: Document = {"pi": math.pi}
        for name, value in document.get("parameters", {}).items():
            self._names[name] = self.value(value)
        self.shapes = [self._shape(region, document.get("materials", {})) for region in document["regions"]]
        self.boundaries: dict[str, Document] = document["boundaries"]
        self.probes = {name: self._lengths(point) for name, point in document.get("probes", {}).items()}
        self.contact: Document | None = next(iter(document.get("contacts", [])), None)
        ends = np.hstack([shape.bounds for shape in self.shapes if shape.solid])
        self.bounds = np.stack([ends.min(axis=1), ends.max(axis=1)], axis=1)
        if self.radial:
            self.bounds[0, 0] = max(self.bounds[0, 0], 0.0)
        self._taken = {name: self._boxes(boundary.get("on", [])) for name, boundary in self.boundaries.items()}

    def value(self, given: Any, library: Any = math, **variables: Any) -> Any:
        return evaluate(given, library, self._names | variables)

    def _lengths(self, given: Any) -> np.ndarray:
        return self._metre * np.vectorize(self.value)(np.array(given, object))

    def _shape(self, region: Document, materials: Document) -> Shape:
        keys = region | materials.get(region.get("material"), {})
        if "circle" in region:
            centre, radius = self._lengths(region["circle"]["center"]), float(self._lengths(region["circle"]["radius"]))
            return Shape(keys, centre[:, None] + [-radius, radius], circle=(centre, radius))
        if "polygon" in region:
            corners = self._lengths([corner[:2] for corner in region["polygon"]])
            bulges = tuple(self.value(corner[2]) if len(corner) > 2 else 0.0 for corner in region["polygon"])
            return Shape(keys, np.empty((2, 2)), polygon=corners, bulges=bulges).with_true_bounds()
        return Shape(keys, self._lengths([region[axis] for axis in self.axes]))

    def _boxes(self, on: Any) -> list[np.ndarray]:
        boxes = []
        for selector in on if isinstance(on, list) else [on]:
            if isinstance(selector, dict) and "circle" in selector:
                continue
            box = self.bounds.copy()
            if isinstance(selector, dict) and "segment" in selector:  # one that runs along an axis
                box = np.sort(self._lengths(selector["segment"]).T)
            elif isinstance(selector, dict):
                for axis, span in selector.items():
                    box[self.axes.index(axis)] = self._lengths(span)
            elif selector != "rest":
                axis, end = _SIDES.get(selector) or (self.axes.index(selector[0]), int(selector.endswith("max")))
                box[axis] = box[axis, end]
            boxes += [box] * (selector != "rest")
        return boxes

    @property
    def boxes_only(self) -> bool:
        return not any(shape.circle or shape.polygon is not None for shape in self.shapes)

    @property
    def landmarks(self) -> list[np.ndarray]:
        """Along each axis, where a region or a boundary begins or ends."""
        boxes = [shape.bounds for shape in self.shapes] + [box for boxes in self._taken.values() for box in boxes]
        marks = np.sort(np.hstack(boxes).clip(self.bounds[:, :1], self.bounds[:, 1:]))
        return [axis[np.diff(axis, prepend=-np.inf) > _SAME] for axis in marks]

    @property
    def ends_of_boundaries(self) -> set[tuple[float, ...]]:
        """Where a boundary of a section begins or ends on the solid, so that an edge must be cut."""
        boxes = [box.clip(self.bounds[:, :1], self.bounds[:, 1:]) for boxes in self._taken.values() for box in boxes]
        return {corner for box in boxes for corner in product(*box.tolist()) if self.is_solid(np.array(corner))}

    @property
    def field_points(self) -> list[np.ndarray]:
        """Points of the solid: half of them anywhere, and half close to corners, where a field is hardest."""
        rng, (low, high) = np.random.default_rng(0), self.bounds.T
        anywhere = rng.uniform(low, high, (_FIELD_POINTS, len(low)))
        corners = np.stack([rng.choice(marks, _FIELD_POINTS) for marks in self.landmarks], axis=1)
        distances = (high - low) * 10 ** rng.uniform(*_DECADES_FROM_CORNER, (_FIELD_POINTS, 1))
        near = corners + distances * rng.uniform(-1, 1, corners.shape)
        return [point for point in (*anywhere, *near) if self.is_solid(point) and (point > low).all()]

    def region_at(self, point: np.ndarray) -> int:
        return max((index for index, shape in enumerate(self.shapes) if shape.contains(point)), default=-1)

    def part(self, region: int) -> int:
        """Which side of the contact a region is on."""
        return int(bool(self.contact and self.shapes[region].keys.get("name") == self.contact["between"][0]))

    def _selecting(self, point: np.ndarray) -> list[str]:
        """The boundaries whose `on` holds a point."""
        return [
            name
            for name, boxes in self._taken.items()
            if any(((box[:, 0] - _SAME <= point) & (point <= box[:, 1] + _SAME)).all() for box in boxes)
            or self._is_on_circle(self.boundaries[name].get("on"), point)
        ]

    def _is_on_circle(self, on: Any, point: np.ndarray) -> bool:
        """Only for an `on` that is one whole circle."""
        if not (isinstance(on, dict) and "circle" in on):
            return False
        centre, radius = self._lengths(on["circle"]["center"]), self._lengths(on["circle"]["radius"])
        return bool(abs(np.linalg.norm(point - centre) - radius) <= _SAME)

    def is_solid(self, point: np.ndarray) -> bool:
        region = self.region_at(point)
        return region >= 0 and self.shapes[region].solid

    def _is_clear(self, region: int) -> bool:
        return region >= 0 and self.shapes[region].clear

    def wall_at(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, float, float]:
        """Of a straight piece that radiates to others: its normal, its emissivity, and its surroundings or NaN."""
        middle, normal = (start + end) / 2, (end - start)[::-1] * [1, -1] / np.linalg.norm(end - start)
        step = 1e-3 * np.linalg.norm(end - start) * normal
        behind, ahead = (self.region_at(middle + sign * step) for sign in (-1, 1))
        if self._is_clear(behind) or not self.is_solid(middle - step):
            behind, ahead, normal = ahead, behind, -normal
        if self._is_clear(ahead):
            return normal, (self.shapes[ahead].keys | self.shapes[behind].keys).get("emissivity", 0.9), math.nan
        keys = list(self.boundaries.values())[int(str(self.surface_name(middle, step))[1:].split("p")[0])]
        return normal, keys["emissivity"], keys["surroundings"]

    def surface_name(self, point: np.ndarray, step: np.ndarray) -> str | None:
        """Between the regions a `step` to either side of a point: "contact", "wall", or b<boundary>p<part>."""
        regions = [self.region_at(point + sign * step) for sign in (-1, 1)]
        if sum(map(self._is_clear, regions)) == 1 and not (self.radial and point[0] < _SAME):
            return "wall"
        solid = [region for region in regions if region >= 0 and self.shapes[region].solid]
        if len(solid) == 2 and self.part(solid[0]) != self.part(solid[1]):
            return "contact"
        if len(solid) == 2:  # a heater or a held strip may lie there
            inner = [name for name in self._selecting(point) if "segment" in str(self.boundaries[name]["on"])]
            return f"b{list(self.boundaries).index(inner[0])}p{self.part(solid[0])}" if inner else None
        if not solid or (self.radial and point[0] < _SAME):
            return None
        beyond = sum(regions) - solid[0]
        taker = self.shapes[beyond].keys.get("boundary") if beyond >= 0 else None
        taker = next(iter(self._selecting(point)), taker)
        taker = taker or next((name for name, keys in self.boundaries.items() if keys.get("on") == "rest"), None)
        return None if taker is None else f"b{list(self.boundaries).index(taker)}p{self.part(solid[0])}"
