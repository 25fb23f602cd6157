"""A body that is painted from regions: planar, axisymmetric or solid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from fdheat.case.contours import Contour
from fdheat.case.selectors import Box, Line
from fdheat.support.arrays import Array

from .body import Body

_T = TypeVar("_T")


class Round(NamedTuple):
    center: tuple[float, ...]
    radius: float


@dataclass(frozen=True)
class Shape:
    """One region. It is a box, unless it has a polygon or a circle."""

    bounds: tuple[tuple[float, float], ...]
    polygon: tuple[tuple[float, ...], ...] | None = None  # a corner that starts an arc has its bulge third
    circle: Round | None = None
    name: str | None = None
    material: str | None = None
    boundary: int | None = None  # the index of the one that holds where solid touches it
    void: bool = False
    clear: Literal["vacuum", "gas"] | None = None  # if radiation passes through it
    walls: int | None = None  # then: the index of the boundary that takes its walls
    varied_source: bool = False  # whether triangles must follow the lines of narrow features within it

    @classmethod
    def of_polygon(cls, polygon: tuple[tuple[float, ...], ...], **content: Any) -> "Shape":
        return cls(Contour.of(polygon).extent, polygon, **content)

    @cached_property
    def contour(self) -> Contour:
        """Of a polygon."""
        assert self.polygon
        return Contour.of(self.polygon)

    @cached_property
    def has_arcs(self) -> bool:
        """Whether it is a polygon with any."""
        return any(len(corner) > 2 for corner in self.polygon or ())

    @property
    def solid(self) -> bool:
        return self.boundary is None and not self.void and self.clear != "vacuum"

    def contains(self, points: Array) -> Array:
        if self.circle:
            return np.linalg.norm(points - self.circle.center, axis=-1) < self.circle.radius
        if self.polygon:
            return self.contour.contains(points)
        low, high = np.transpose(self.bounds)
        return ((points >= low) & (points <= high)).all(axis=-1)


@dataclass(frozen=True)
class Gap:
    """A hairline strip that no region paints, between two that are painted."""

    between: tuple[int, int]  # the indices of two regions
    width: float
    at: tuple[float, ...]
    # If the gap is closed: the shape that fills it, and the index of the region that it extends.
    patch: tuple[Shape, int] | None = None


class SectionContact(NamedTuple):
    """A contact between the regions of two names or materials."""

    between: tuple[str, str]
    resistance: float  # in m² K/W


class Throat(NamedTuple):
    """A line that divides a cavity. The k differs on its two sides, so no cell may straddle it."""

    region: int
    ends: tuple[tuple[float, ...], ...]  # they may lie a little inside the walls


@dataclass(frozen=True, eq=False, kw_only=True)
class Section(Body):
    regions: tuple[Shape, ...]
    contacts: tuple[SectionContact, ...] = ()
    depth: float = 1.0  # of a planar section; or how many such cells a wall with crossed strips has
    snap: float | None = None
    gaps: tuple[Gap, ...] = ()
    throats: tuple[Throat, ...] = ()
    # What `remembered` functions have found. A changed copy starts with nothing.
    memory: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def endless(self) -> bool:
        return bool(np.isinf(self.solid_bounds).any())

    @property
    def radial(self) -> bool:
        return self.kind == "axisymmetric"

    @cached_property
    def patches(self) -> list[tuple[Shape, int]]:
        return [gap.patch for gap in self.gaps if gap.patch]

    @cached_property
    def painting(self) -> list[tuple[Shape, int]]:
        """The shapes in the order of painting, each with its region's index. Patches lie under all else."""
        return [*self.patches, *((region, index) for index, region in enumerate(self.regions))]

    @cached_property
    def solidity(self) -> Array:
        """Which regions are solid. One more False stands for the outside, -1."""
        return np.array([region.solid for region in self.regions] + [False])

    @cached_property
    def walls(self) -> Array:
        """For each region, the boundary that takes its walls, or -1 if it is not clear. One more is for the outside."""
        return np.array([-1 if region.walls is None else region.walls for region in self.regions] + [-1])

    @cached_property
    def heaters(self) -> Array:
        """Which boundaries leave the solid whole where they lie inside it. One more False stands for none, -1."""
        return np.array([selection.role == "heater" for selection in self.selections] + [False])

    @cached_property
    def boxes(self) -> list[Box]:
        """The boxes that boundaries are on."""
        return [on for selection in self.selections for on in selection.on if isinstance(on, Box)]

    @cached_property
    def lines(self) -> list[Line]:
        """The segments that boundaries are on."""
        return [on for selection in self.selections for on in selection.on if isinstance(on, Line)]

    def candidates(self, points: Array) -> Iterator[tuple[Shape, int, Array]]:
        """The painting, with the indices of the points within each shape's bounds. Shapes with none are left out."""
        order = np.argsort(points[:, 0])
        first = points[order, 0]
        for shape, index in self.painting:
            (left, right), *others = shape.bounds
            near = order[first.searchsorted(left) : first.searchsorted(right, "right")]
            for axis, (low, high) in enumerate(others, start=1):
                near = near[(points[near, axis] >= low) & (points[near, axis] <= high)]
            if near.size:
                yield shape, index, near

    def region_at(self, points: Array) -> Array:
        """The index of the last region painted over each of (n, axes) points, or -1."""
        owner = np.full(len(points), -1)
        for shape, index, near in self.candidates(points):
            owner[near[shape.contains(points[near])]] = index
        return owner

    @cached_property
    def landmarks(self) -> list[Array]:
        """For each axis, the finite coordinates at which the case says that something begins or ends."""
        landmarks = []
        for axis in range(len(self.coordinates)):
            values = [end for box in self.boxes for end in box.ranges[axis]]
            values += [end[axis] for line in self.lines for part in line.parts for end in part]
            for shape, _ in self.painting:
                values += [*shape.bounds[axis], *(corner[axis] for corner in shape.polygon or ())]
            if self.radial and axis == 0:
                values = [max(r, 0.0) for r in values]
            landmarks.append(np.array(sorted(set(filter(math.isfinite, values)))))
        return landmarks

    @cached_property
    def solid_bounds(self) -> Array:
        """(axes, 2): the box round the solid regions, before later ones cut into them."""
        bounds = np.array([region.bounds for region, _ in self.painting if region.solid])
        box = np.stack([bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)], axis=1)
        if self.radial:
            box[0, 0] = max(box[0, 0], 0.0)
        return box

    def regions_called(self, name: str) -> Array:
        """Which regions are solid and have this name or material. One more False stands for the outside, -1."""
        return self.solidity & ([name in (region.name, region.material) for region in self.regions] + [False])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"memory": {}}


def remembered(function: Callable[[Section, float], _T]) -> Callable[[Section, float], _T]:
    """Work it out once for a section and a distance to the cut-off. Every variant of a model then shares it."""

    @wraps(function)
    def recall(section: Section, reach: float) -> _T:
        key = function.__name__, reach if section.endless else None
        if key not in section.memory:
            section.memory[key] = function(section, reach)
        return section.memory[key]  # type: ignore[no-any-return]

    return recall
