"""Walls, cylinders and spheres of layers."""

import math
from functools import cached_property
from itertools import accumulate
from typing import Self

from pydantic import Field, StrictStr, model_validator

from .. import limits
from ..errors import CaseError
from .base import LineCase
from .fields import Area, MaterialName, Part, Radius, Resistance, Size, Source
from .materials import Conductivity, Medium


class Strip(Part):
    width: Size
    material: MaterialName | None = None
    k: Conductivity | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("material", "k")
        return self


class Layer(Part):
    name: StrictStr | None = None
    thickness: Size | None = None
    material: MaterialName | None = None
    k: Conductivity | None = None
    strips: tuple[Strip, ...] | None = Field(default=None, min_length=1)
    source: Source = 0.0
    resistance: Resistance | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.exactly_one("material", "k", "strips", "resistance") == "resistance":
            if extra := self.given("thickness", "source"):
                raise ValueError(f"a layer given by its resistance has no {extra[0]}")
        elif self.thickness is None:
            raise ValueError("needs a thickness")
        return self


class LayeredCase(LineCase):
    layers: tuple[Layer, ...] = Field(min_length=1, max_length=limits.LAYERS)

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        if not any(layer.thickness or layer.resistance for layer in self.layers):
            raise CaseError("needs a layer with a thickness or a resistance", ("layers",))
        striped = [
            (index, sum(s.width for s in layer.strips)) for index, layer in enumerate(self.layers) if layer.strips
        ]
        for index, width in striped:
            if self.model != "wall":
                raise CaseError("only a wall can have strips", ("layers", index, "strips"))
            if not math.isclose(width, striped[0][1], rel_tol=1e-10):
                here, there = (self.units.distance(total) for total in (width, striped[0][1]))
                cause = f"the widths add up to {here}, but those of layer {striped[0][0] + 1} to {there}"
                raise CaseError(cause, ("layers", index, "strips"))
        if striped and self.isotherms:
            raise CaseError("in a wall with strips an isotherm is a curve, not a position", ("isotherms",))
        for name, point in self.probes.items():
            if len(point) != (2 if striped else 1):
                cause = "needs [x, y] in a wall with strips" if striped else "needs a single coordinate"
                raise CaseError(cause, ("probes", name))
        return self

    @property
    def start(self) -> float:
        return 0.0

    @cached_property
    def interfaces(self) -> list[float]:
        return list(accumulate((layer.thickness or 0.0 for layer in self.layers), initial=self.start))

    @cached_property
    def media(self) -> tuple[Medium | None, ...]:
        return tuple(
            self._medium(layer.material, layer.k, layer.source, ("layers", index), f"layer {index + 1}", layer.name)
            if layer.material is not None or layer.k
            else None
            for index, layer in enumerate(self.layers)
        )


class WallCase(LayeredCase):
    area: Area = 1.0


class SphereCase(LayeredCase):
    inner_radius: Radius = 0.0

    @model_validator(mode="after")
    def _check_centre(self) -> Self:
        if self.inner_radius == 0 and self.layers[0].thickness is None:
            raise CaseError("a resistance cannot lie at the centre; give inner_radius", ("layers", 0))
        return self

    @property
    def start(self) -> float:
        return self.inner_radius


class CylinderCase(SphereCase):
    length: Size = 1.0
