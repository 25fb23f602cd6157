"""What a thermal bridge's figures leave out: the flanks of psi and chi, and the panel of a frame."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fdheat.case.quantities import units
from fdheat.support import limits

from .types import Area, Part, Segment, Size, SizeOrZero, name_of, quantity

_Transmittance = Annotated[float, *quantity(units.FILM, "not negative")]
_Boundary = Annotated[str, *name_of("boundary")]


class Flank(Part):
    length: SizeOrZero
    u: _Transmittance | None = None
    along: Segment | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("u", "along")
        return self


class Psi(Part):
    flanks: tuple[Flank, ...] = Field(min_length=1, max_length=limits.BOUNDARIES)
    between: tuple[_Boundary, _Boundary] | None = None


class WindowFrame(Part):
    width: Size
    panel: Flank


class PointFlank(Part):
    """An area with its U-value, or a linear bridge with its psi."""

    area: Area | None = None
    u: _Transmittance | None = None
    length: Size | None = None
    psi: Annotated[float, *quantity(units.Kind("a linear transmittance", units.CONDUCTIVITY.dimension))] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.given("area", "u", "length", "psi") not in (["area", "u"], ["length", "psi"]):
            raise ValueError("needs area and u, or length and psi")
        return self


class Chi(Part):
    flanks: tuple[PointFlank, ...] = Field(min_length=1, max_length=limits.BOUNDARIES)
    between: tuple[_Boundary, _Boundary] | None = None
