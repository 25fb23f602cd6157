"""Fins: a rod whose section may vary, losing heat along its side."""

import math
import re
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from fdheat.case.fin_tables.reader import read_fin_table
from fdheat.case.fin_tables.shapes import FinTable
from fdheat.case.meaning.scope import Scope
from fdheat.case.profiles import TAPERS
from fdheat.case.quantities import units
from fdheat.case.quantities.functions import Function, Value, sample
from fdheat.support import limits
from fdheat.support.errors import CaseError, shown
from fdheat.support.files import is_within

from .base import LineCase
from .hints import WINDOWS_PATH, profile_suggestion
from .materials import Conductivity
from .types import MaterialName, Part, Polygon, Resistance, Size, Source, checked, keyword, one_of, quantity

# A perimeter may be only the part that is wetted, so a smaller excess of area is warned of and not refused.
_MOST_OVERFULL = 100.0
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


class FinCase(LineCase):
    fin: Fin
