"""Bodies painted from regions: planar, axisymmetric and solid."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, StrictStr, ValidationInfo, model_validator

from fdheat.case.contours import Contour
from fdheat.case.meaning.scope import Scope
from fdheat.support import limits
from fdheat.support.errors import CaseError, Fault, Place

from .base import ONLY_IN_SECTIONS, Case
from .bridges import Chi, Flank, Psi, WindowFrame
from .materials import Conductivity
from .types import (
    AnyEmissivities,
    Conductance,
    MaterialName,
    Part,
    Point,
    Polygon,
    Range,
    Resistance,
    Size,
    SizeOrZero,
    Source,
    name_of,
    one_of,
)

_BELONGS_TO_BOUNDARY = "counts only toward a cavity; that of an outer surface belongs to its boundary"
# The widest throat at which each method divides a cavity, in metres: under 5 mm by ISO 15099, and up to 2 mm by the
# radiosity method. Both figures are recalled, and not checked against the standards.
_WIDEST_THROATS = {"iso-10077-2": 0.0, "iso-15099": 0.005 * (1 - 1e-5), "radiosity": 0.002}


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
    cavity: Annotated[str, *one_of("closed", "slightly-ventilated", "vacuum")] | None = None
    transparent: StrictBool = False
    emissivity: AnyEmissivities | None = None

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, Scope)
        axes = list(info.context.coordinates)
        shape = self.given("x", "y", "r", "z", "polygon", "circle")
        if shape != axes and (len(axes) == 3 or shape not in (["polygon"], ["circle"])):
            others = ", a polygon or a circle" if len(axes) == 2 else ""
            raise ValueError(f"needs ranges for {' and '.join(axes)}{others}; it has {', '.join(shape) or 'no shape'}")
        if len(self.given("material", "k", "boundary", "cavity")) + self.void != 1:
            raise ValueError("needs exactly one of material, k, cavity, boundary and void = true")
        self._check_radiation(len(axes))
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

    def _check_radiation(self, dimensions: int) -> None:
        if dimensions == 3 and (self.transparent or self.cavity == "vacuum"):
            raise CaseError(ONLY_IN_SECTIONS, ("transparent" if self.transparent else "cavity",))
        if self.transparent and not self.given("material", "k"):
            others = 'For a cavity of air, set cavities.method = "radiosity". A vacuum needs no such key'
            raise CaseError(f"needs a k or a material. {others}", ("transparent",))
        if self.transparent and np.isinf(self.bounds).any():
            raise CaseError("needs a finite region", ("transparent",))
        if self.emissivity and not (self.solid or self.cavity):
            raise CaseError(_BELONGS_TO_BOUNDARY, ("emissivity",))

    @property
    def solid(self) -> bool:
        """Whether it conducts, as a gas does too."""
        return self.boundary is None and not self.void and self.cavity != "vacuum"

    @cached_property
    def bounds(self) -> list[tuple[float, float]]:
        if self.circle:
            return [(middle - self.circle.radius, middle + self.circle.radius) for middle in self.circle.center]
        if self.polygon:
            return list(Contour.of(self.polygon).extent)
        return [span for span in (self.x, self.y, self.r, self.z) if span]


_Partner = Annotated[str, *name_of("region", "material")]


class Contact(Part):
    between: tuple[_Partner, _Partner]
    resistance: Resistance | None = None
    h: Conductance | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("resistance", "h")
        return self


class Cavities(Part):
    heat_flow: Annotated[str, *one_of("x", "y", "solved")] = "solved"
    method: Annotated[str, *one_of("iso-10077-2", "iso-15099", "radiosity")] = "iso-10077-2"
    gravity: Annotated[str, *one_of("-x", "+x", "-y", "+y", "-z", "+z")] | None = None
    jamb_height: Size | None = None
    throat: SizeOrZero | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in self.given("gravity", "jamb_height"):
            if self.method != "iso-15099":
                raise CaseError('has no effect, since only method = "iso-15099" knows of gravity', (key,))
        return self

    @property
    def axis(self) -> int | None:
        """Along which heat flows; None if that follows the solved field."""
        return {"x": 0, "y": 1}.get(self.heat_flow)

    @property
    def widest_throat(self) -> float:
        """That still divides a cavity. It is zero if none does."""
        return _WIDEST_THROATS[self.method] if self.throat is None else self.throat


class SectionCase(Case):
    regions: tuple[Region, ...] = Field(min_length=1, max_length=limits.REGIONS)
    contacts: tuple[Contact, ...] = Field(default=(), max_length=limits.REGIONS)
    snap: SizeOrZero | None = None
    cavities: Cavities = Field(default_factory=Cavities)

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
        count = sum(len(region.polygon or ()) for region in self.regions)
        if count > limits.VERTICES:
            faults.append(Fault(f"the polygons have {count} vertices; the limit is {limits.VERTICES}", ("regions",)))
        if faults:
            raise CaseError(faults)
        return self

    @model_validator(mode="after")
    def _check_emissivities(self) -> Self:
        has_cavities = any(region.cavity or region.transparent for region in self.regions)
        for index, region in enumerate(self.regions):
            if not region.emissivity:
                continue
            place, has_two_sides = ("regions", index, "emissivity"), region.cavity and not self.clearness_of(region)
            if not has_cavities:
                raise CaseError(_BELONGS_TO_BOUNDARY, place)
            if has_two_sides and not min(region.emissivity):
                raise CaseError("must be above 0", place)
            if not has_two_sides and region.emissivity[0] != region.emissivity[1]:
                raise CaseError("needs one value here. Give a wall's own to its material or its region", place)
        return self

    @model_validator(mode="after")
    def _check_gravity(self) -> Self:
        cavities, is_planar, along = self.cavities, self.model == "planar", self.gravity[1]
        is_jamb = is_planar and along == "z"
        if self.model == "axisymmetric" and along != "z":
            raise CaseError('must lie along the axis: "-z" or "+z"', ("cavities", "gravity"))
        if is_jamb and not cavities.jamb_height:
            cause = "is normal to the section, as in a jamb, so the air's height is needed too; give jamb_height"
            raise CaseError(cause, ("cavities", "gravity"))
        if cavities.jamb_height and not is_jamb:
            raise CaseError('needs a planar section with gravity = "-z", normal to it', ("cavities", "jamb_height"))
        upright_axis = {"x": 0, "y": 1}.get(along) if is_planar else 1
        if cavities.method == "iso-15099" and cavities.axis is not None and cavities.axis == upright_axis:
            cause = f'is along gravity, {self.gravity}, but does not tell up from down; use "solved"'
            raise CaseError(cause, ("cavities", "heat_flow"))
        return self

    @property
    def gravity(self) -> str:
        """Down in the picture, unless the case gives it."""
        return self.cavities.gravity or ("-y" if self.model == "planar" else "-z")

    def clearness_of(self, region: Region) -> Literal["vacuum", "gas"] | None:
        """What a region is, if its walls radiate to each other through it."""
        if region.cavity == "vacuum":
            return "vacuum"
        by_radiosity = region.cavity == "closed" and self.cavities.method == "radiosity"
        return "gas" if region.transparent or by_radiosity else None

    @property
    def bridge(self) -> Psi | Chi | None:
        """The table that asks for psi or chi."""
        return None


class SolidCase(SectionCase):
    chi: Chi | None = None

    @property
    def bridge(self) -> Chi | None:
        return self.chi


class PlanarCase(SectionCase):
    depth: Size = 1.0
    psi: Psi | None = None
    frame: WindowFrame | None = None

    @model_validator(mode="after")
    def _check_psi(self) -> Self:
        if self.psi and self.frame:
            raise CaseError("give psi or frame, not both", ("frame",))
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
