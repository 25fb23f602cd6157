"""Fins: a rod whose section may vary, losing heat along its side."""

import math
import re
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from fdheat.case.contours import Contour
from fdheat.case.fin_tables.reader import read_fin_table
from fdheat.case.fin_tables.shapes import FinTable
from fdheat.case.meaning.scope import Scope
from fdheat.case.profiles import TAPERS
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Function, Total, Value, sample, varies_in_space
from fdheat.case.selectors import Selector, Side
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown
from fdheat.support.files import is_within

from .base import LineCase
from .boundaries import StatedBoundary
from .hints import WINDOWS_PATH, profile_suggestion
from .materials import Conductivity
from .types import Area, MaterialName, Part, Polygon, Resistance, Size, Source, checked, keyword, one_of, quantity

# A perimeter may be only the part that is wetted, so a smaller excess of area is warned of and not refused.
_MOST_OVERFULL = 100.0
# Roots that cover their whole base may exceed it by this part, which is round-off.
_FULL_BASE = 1e-9
# A shape that is a function is evaluated at this part of the length, since it may be undefined at the base itself.
_BESIDE_BASE = 1e-14
_BASE = Side(0, False)
_TOTAL_FILMS = (units.CONDUCTANCE, units.WHOLE_RESISTANCE)
_NEEDS = {
    "straight": ["thickness"],
    "annular": ["thickness", "inner_radius"],
    "pin": ["diameter"],
    "area": ["perimeter"],
}


def _read_table(raw: Any, scope: Scope) -> FinTable:
    if not isinstance(raw, str) and not hasattr(raw, "__fspath__"):
        raise ValueError(f"needs the name of a CSV file, not {shown(raw)}")
    if scope.confined and not is_within(scope.folder / raw, scope.folder):
        raise ValueError(f"{shown(raw)} lies outside the case's folder, and the explorer reads only within it")
    if re.search(r"[\b\t\n\f\r]", str(raw)) and not (scope.folder / raw).exists():
        raise ValueError(f"there is no file {shown(raw)}; {WINDOWS_PATH}")
    if str(raw) not in scope.tables:
        scope.tables[str(raw)] = read_fin_table(scope.folder / raw, scope.units)
    scope.doubts += scope.tables[str(raw)].doubts
    return scope.tables[str(raw)]


_VaryingLength = Annotated[Value, *quantity(units.LENGTH, "not negative", "position")]


class Fin(Part):
    material: MaterialName | None = None
    k: Conductivity | None = None
    length: Annotated[float, *quantity(units.LENGTH, "positive", endless=True)] | None = None
    source: Source = 0.0
    contact_resistance: Resistance = 0.0
    surface: Annotated[str, *one_of("slant", "slender")] = "slant"
    thickness: Size | None = None
    width: Size = 1.0
    inner_radius: Size | None = None
    diameter: Size | None = None
    radius: _VaryingLength | None = None
    section: Polygon | None = None
    area: Annotated[Value, *quantity(units.AREA, "not negative", "position")] | None = None
    perimeter: _VaryingLength | None = None
    table: Annotated[FinTable, *checked(_read_table, {"type": "string"})] | None = None
    # Of an array. The count need not be whole, so that it can be searched for, or be that of a metre of tube.
    count: Annotated[float, *quantity(units.RATIO, "not negative")] | None = None
    base_area: Area | None = None  # with the parts that the fins stand on
    # Last, since the keys above tell which profile a misspelt one means.
    profile: Annotated[str, *one_of(*TAPERS)] | None = None

    @field_validator("profile", mode="before")
    @classmethod
    def _suggest_profile(cls, raw: Any, info: ValidationInfo) -> Any:
        try:
            return keyword(raw, TAPERS)
        except ValueError:
            given = [key for key, value in info.data.items() if value is not None]
            raise ValueError(f"{shown(raw)} is not known here{profile_suggestion(str(raw), given, TAPERS)}") from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("material", "k")
        shape = self.exactly_one("profile", "radius", "section", "area", "table")
        needed = _NEEDS.get(self.family, [])
        missing = [key for key in needed if not self.given(key)]
        if missing:
            raise ValueError(f"{self.profile or shape} needs {' and '.join(missing)}")
        allowed = list(needed)
        if self.family == "straight" or (self.table and self.table.thickness):
            allowed.append("width")
        for key in self.given("thickness", "width", "inner_radius", "diameter", "perimeter"):
            if key not in allowed:
                raise CaseError(f"does not go with {self.profile or shape}", (key,))
        if self.table and self.table.width and self.given("width"):
            raise CaseError("is also a column of the table; give it only once", ("width",))
        if self.length is None and self.table is None:
            raise ValueError("needs a length")
        if self.table and self.extent > self.table.x[-1] * (1 + 1e-9):
            raise CaseError("is longer than the table, whose x must reach the tip", ("length",))
        if math.isinf(self.extent) and not self.uniform:
            raise CaseError("only a fin of uniform section can be endless", ("length",))
        if self.area == 0 or self.radius == 0:
            raise CaseError("must be positive", (shape,))
        if self.overfull > _MOST_OVERFULL:
            raise CaseError(self.overfull_remark, (shape,))
        return self

    @model_validator(mode="after")
    def _check_array(self) -> Self:
        if self.count is None and self.base_area is None:
            return self
        if self.base_area is None:
            raise CaseError("needs base_area, the area of the whole base that the fins stand on", ("count",))
        if self.count is None:
            raise CaseError("needs count, the number of fins that stand on it", ("base_area",))
        covered = self.count * self.root_area
        if covered > self.base_area * (1 + _FULL_BASE):
            cause = (
                f"{self.count:g} fins do not fit on their base: their roots cover {covered:.4g} m², but base_area is"
                f" {self.base_area:.4g} m²"
            )
            if self.takes_width and not self.given("width"):
                cause += ". A straight fin is 1 m wide unless it has a width"
            raise CaseError(cause, ("count",))
        return self

    @property
    def takes_width(self) -> bool:
        """Whether the key `width` is one of its sizes."""
        return self.family == "straight" or bool(self.table and self.table.thickness and not self.table.width)

    @property
    def root_area(self) -> float:
        """The section at the base, in m²."""
        if self.diameter:
            return math.pi * self.diameter**2 / 4
        if self.thickness:
            return self.thickness * (2 * math.pi * self.inner_radius if self.inner_radius else self.width)
        if self.section:
            return Contour.of(self.section).area
        if self.table and self.table.radius:
            return math.pi * self.table.radius[0] ** 2
        if self.table and self.table.thickness:
            return self.table.thickness[0] * (self.table.width[0] if self.table.width else self.width)
        if self.table:
            return self.table.area[0]
        key = "radius" if self.radius else "area"
        at_base = np.array([[_BESIDE_BASE * min(self.extent, 1.0)]])
        size = float(sample(getattr(self, key), at_base, (key,))[0])
        return math.pi * size**2 if self.radius else size

    @cached_property
    def _largest_section(self) -> tuple[float, float]:
        """The largest area and the largest perimeter, where the two are given apart."""
        if self.table and not (self.table.radius or self.table.thickness):
            return max(self.table.area), max(self.table.perimeter)
        if self.area is None or self.perimeter is None:
            return 0.0, 0.0
        x = np.linspace(0.01, 0.99, 50)[:, None] * min(self.extent, limits.LARGEST)
        return float(sample(self.area, x, ("area",)).max()), float(sample(self.perimeter, x, ("perimeter",)).max())

    @property
    def overfull(self) -> float:
        """The area over the most that the perimeter can enclose, which is a circle's: 4π A / p²."""
        area, perimeter = self._largest_section
        return 4 * math.pi * area / perimeter / perimeter if perimeter else 0.0

    @property
    def overfull_remark(self) -> str:
        area, perimeter = self._largest_section
        return (
            f"no perimeter of {perimeter:.4g} m can enclose an area of {area:.4g} m². A bare area is in m², whatever"
            ' units.length is; give it a unit, as in "35 mm2", or give one to the parameters that it is made of'
        )

    @property
    def family(self) -> str:
        """straight, annular or pin; or else the key that gives the shape. A table of radii counts as `radius`."""
        if self.table and self.table.radius:
            return "radius"
        return self.profile.split("-")[0] if self.profile else self.given("radius", "section", "area", "table")[0]

    @property
    def extent(self) -> float:
        return self.length or (self.table.x[-1] if self.table else 0.0)

    @property
    def uniform(self) -> bool:
        if self.profile:
            return self.profile.endswith("rectangular")
        return not self.table and not any(isinstance(v, Function) for v in (self.radius, self.area, self.perimeter))


def _check_film_of_array(name: str, side: StatedBoundary) -> None:
    """The bare base takes the conditions of the fins' sides, so they must mean the same on any surface."""
    for key, value in side:
        is_total = isinstance(value, Total) or (isinstance(value, Function) and value.rule.kind in _TOTAL_FILMS)
        if key in ("heat_flux", "heat_rate") and value:
            reason = "is heat that is given to one fin, and does not say what the bare base gets"
        elif varies_in_space(value):
            reason = "varies along the fin, and has no clear value on the bare base"
        elif is_total:
            reason = "is for a whole surface, which could be one fin's or the array's. Give it for each square metre"
        else:
            continue
        cause = f"with fin.count, the bare base has the film of the fins' sides; but this {reason}"
        raise CaseError(cause, ("boundaries", name, key))


class FinCase(LineCase):
    fin: Fin

    def _boundaries_on(self, surface: Selector) -> dict[str, StatedBoundary]:
        named = {name: boundary for name, boundary in self.boundaries.items() if surface in boundary.on}
        return named or {name: boundary for name, boundary in self.boundaries.items() if "rest" in boundary.on}

    @model_validator(mode="after")
    def _check_conditions_of_array(self) -> Self:
        if self.fin.count is None:
            return self
        bases, sides = self._boundaries_on(_BASE), self._boundaries_on("side")
        if not bases:
            raise CaseError("needs a boundary on the base, with a temperature", ("fin", "count"))
        for name, base in bases.items():
            if base.held_at is None:
                cause = (
                    "with fin.count, the base needs a temperature, which the fins and the bare part share. For a given"
                    " heat, hold the base at any temperature: its rise is that heat times array.resistance"
                )
                raise CaseError(cause, ("boundaries", name))
            if base.on != (_BASE,):
                raise CaseError('with fin.count, this must be "base" alone', ("boundaries", name, "on"))
        for name, side in sides.items():
            _check_film_of_array(name, side)
        if not any(side.h or side.resistance or side.emissivity for side in sides.values()):
            raise CaseError("needs a film on the fins' side, which the bare base then has too", ("fin", "count"))
        return self
