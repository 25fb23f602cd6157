"""Bodies painted from regions: planar, axisymmetric and solid."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, StrictStr, ValidationInfo, model_validator

from .. import limits
from ..arrays import Array
from ..errors import CaseError, Fault, Place
from .air import STILL_AIR
from .base import Case
from .boundaries import Box, Line
from .bridges import Chi, Flank, Psi, WindowFrame
from .keys import (
    Conductance,
    Emissivities,
    MaterialName,
    Part,
    Point,
    Polygon,
    Radius,
    Range,
    Resistance,
    Size,
    Source,
    name_of,
    one_of,
)
from .materials import Conductivity, Medium
from .values import Scope


class Circle(Part):
    center: Point
    radius: Size


class Region(Part):
    name: StrictStr | None = None
    x: Range | None = None
    y: Range | None = None
    r: Range | None = None
    z: Range | None = None
    polygon: Polygon | None = None
    circle: Circle | None = None
    material: MaterialName | None = None
    k: Conductivity | None = None
    source: Source = 0.0
    boundary: Annotated[str, *name_of("boundary")] | None = None
    void: StrictBool = False
    cavity: Annotated[str, *one_of("closed", "slightly-ventilated")] | None = None
    emissivity: Emissivities | None = None

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, Scope)
        axes = list(info.context.coordinates)
        shape = self.given("x", "y", "r", "z", "polygon", "circle")
        if shape != axes and (len(axes) == 3 or shape not in (["polygon"], ["circle"])):
            wanted = f"ranges for {' and '.join(axes)}" + ", a polygon or a circle" * (len(axes) == 2)
            raise ValueError(f"needs {wanted}; it has {', '.join(shape) or 'no shape'}")
        if len(self.given("material", "k", "boundary", "cavity")) + self.void != 1:
            raise ValueError("needs exactly one of material, k, cavity, boundary and void = true")
        if self.emissivity and not self.cavity:
            raise CaseError("only a cavity has one; a surface's belongs to its boundary", ("emissivity",))
        if self.cavity and (len(axes) == 3 or np.isinf(self.bounds).any()):
            raise CaseError("needs a finite region of a 2D section", ("cavity",))
        if (self.cavity or not self.solid) and self.source:
            raise ValueError("only a solid region can have a source")
        for axis, (low, high) in zip(axes, self.bounds, strict=True):
            if low == high:
                raise CaseError("the range has no width", (axis,))
            if axis == "r" and high <= 0:
                raise ValueError("lies wholly at r <= 0, where an axisymmetric body is cut off")
        if self.source and np.isinf(self.bounds).any():
            raise ValueError("an endless region cannot have a source")
        return self

    @property
    def solid(self) -> bool:
        return self.boundary is None and not self.void

    @cached_property
    def bounds(self) -> list[tuple[float, float]]:
        if self.circle:
            return [(middle - self.circle.radius, middle + self.circle.radius) for middle in self.circle.center]
        if self.polygon:
            return [(min(axis), max(axis)) for axis in zip(*self.polygon, strict=True)]
        return [span for span in (self.x, self.y, self.r, self.z) if span]

    def contains(self, points: Array) -> Array:
        if self.circle:
            return np.linalg.norm(points - self.circle.center, axis=-1) < self.circle.radius
        if self.polygon:
            import shapely

            return shapely.intersects_xy(shapely.Polygon(self.polygon), points[..., 0], points[..., 1])
        low, high = np.transpose(self.bounds)
        return ((points >= low) & (points <= high)).all(axis=-1)


_Partner = Annotated[str, *name_of("region", "material")]


class Contact(Part):
    between: tuple[_Partner, _Partner]
    resistance: Resistance | None = None
    h: Conductance | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("resistance", "h")
        return self

    @property
    def unit_resistance(self) -> float:
        """In m² K/W."""
        return 1 / self.h if self.h else self.resistance or 0.0


class Cavities(Part):
    heat_flow: Annotated[str, *one_of("x", "y", "solved")] = "solved"


class SectionCase(Case):
    regions: tuple[Region, ...] = Field(min_length=1, max_length=limits.REGIONS)
    contacts: tuple[Contact, ...] = Field(default=(), max_length=limits.REGIONS)
    snap: Radius | None = None
    cavities: Cavities = Field(default_factory=Cavities)
    # Shapes that close gaps, each with the index of the region that it extends.
    _patches: tuple[tuple[Region, int], ...] = PrivateAttr(default=())

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        painted = {region.boundary for region in self.regions}
        faults = [
            Fault("touches nothing: it has no `on`, and no region names it", ("boundaries", name))
            for name, boundary in self.boundaries.items()
            if not boundary.on and name not in painted
        ]
        if not any(region.solid for region in self.regions):
            faults.append(Fault("no region is solid", ("regions",)))
        if (count := sum(len(region.polygon or ()) for region in self.regions)) > limits.VERTICES:
            faults.append(Fault(f"the polygons have {count} vertices; the limit is {limits.VERTICES}", ("regions",)))
        if faults:
            raise CaseError(faults)
        return self

    def _content(self, index: int, region: Region) -> Medium | None:
        """A cavity counts as still air until its shape is known."""
        if not region.solid:
            return None
        k, label = ((STILL_AIR,), f"cavity {index + 1}") if region.cavity else (region.k, f"region {index + 1}")
        return self._medium(region.material, k, region.source, ("regions", index), label, region.name)

    @cached_property
    def media(self) -> tuple[Medium | None, ...]:
        return tuple(self._content(index, region) for index, region in enumerate(self.regions))

    @property
    def bridge(self) -> Psi | Chi | None:
        """The table that asks for psi or chi."""
        return None

    def _check_bridge(self, key: str, between: tuple[str, str] | None) -> None:
        if between is None and not self.driving_temperatures:
            remedy = "; with more, name two boundaries in `between`" * (self.linear and key != "frame")
            raise CaseError(f"needs a linear case driven only by two constant temperatures{remedy}", (key,))
        if between is None:
            return
        place = (key, "between")
        if not self.linear or any(boundary.floats for boundary in self.boundaries.values()):
            raise CaseError("needs a linear case, with no isothermal boundary", place)
        for name in between:
            if whole := self.boundaries[name].part_of:
                raise CaseError(f"{name!r} is a part of {whole!r}; name that instead", place)
        for name in filter(self.has_unlike_parts, self.reported_boundaries):
            raise CaseError(f"needs one temperature for each boundary, but the parts of {name!r} differ", place)
        if between[0] == between[1] or not all(map(self._references_of, between)):
            raise CaseError("needs two different boundaries that each have a temperature", place)

    @cached_property
    def painting(self) -> list[tuple[Region, int]]:
        """The shapes in the order of painting, each with its region's index. Patches lie under all else."""
        return [*self._patches, *((region, index) for index, region in enumerate(self.regions))]

    @cached_property
    def lines(self) -> list[Line]:
        """The segments that boundaries are on."""
        return [on for boundary in self.boundaries.values() for on in boundary.on if isinstance(on, Line)]

    def candidates(self, points: Array) -> Iterator[tuple[Region, int, Array]]:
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
        found: list[list[float]] = [[] for _ in self.coordinates]
        selectors = [selector for boundary in self.boundaries.values() for selector in boundary.on]
        for axis, values in enumerate(found):
            for region, _ in self.painting:
                values += [point[axis] for point in region.polygon] if region.polygon else region.bounds[axis]
            for selector in selectors:
                if isinstance(selector, Box):
                    values += selector.ranges[axis]
                elif isinstance(selector, Line):
                    values += [end[axis] for part in selector.parts for end in part]
        if self.model == "axisymmetric":
            found[0] = [max(r, 0.0) for r in found[0]]
        return [np.array(sorted({value for value in values if math.isfinite(value)})) for values in found]

    @cached_property
    def solid_bounds(self) -> Array:
        """(axes, 2): the box round the solid regions, before later ones cut into them."""
        bounds = np.array([region.bounds for region, _ in self.painting if region.solid])
        box = np.stack([bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)], axis=1)
        if self.model == "axisymmetric":
            box[0, 0] = max(box[0, 0], 0.0)
        return box

    def regions_called(self, name: str) -> Array:
        """Which regions are solid and have this name or material. One more False stands for the outside, -1."""
        return np.array([region.solid and name in (region.name, region.material) for region in self.regions] + [False])


class SolidCase(SectionCase):
    chi: Chi | None = None

    @model_validator(mode="after")
    def _check_chi(self) -> Self:
        if self.chi:
            self._check_bridge("chi", self.chi.between)
        return self

    @property
    def bridge(self) -> Chi | None:
        return self.chi


class CrossedCell(SectionCase):
    """The repeating cell of a wall with crossed layers. `depth` is how many such cells the wall has."""

    depth: float = 1.0


class PlanarCase(SectionCase):
    depth: Size = 1.0
    psi: Psi | None = None
    frame: WindowFrame | None = None

    @model_validator(mode="after")
    def _check_psi(self) -> Self:
        if self.psi and self.frame:
            raise CaseError("give psi or frame, not both", ("frame",))
        if self.psi:
            self._check_bridge("psi", self.psi.between)
        if self.frame:
            self._check_bridge("frame", None)
        return self

    @property
    def bridge(self) -> Psi | None:
        return self.psi

    @property
    def flanks(self) -> dict[Place, Flank]:
        """Those of psi, or a frame's panel, by their places in the case."""
        if self.frame:
            return {("frame", "panel"): self.frame.panel}
        return {("psi", "flanks", index): flank for index, flank in enumerate(self.psi.flanks if self.psi else ())}
