"""Walls, cylinders and spheres of layers."""

import math
from functools import cached_property
from itertools import accumulate
from typing import Annotated, Self

from pydantic import Field, StrictBool, StrictStr, ValidationInfo, model_validator

from fdheat.case.materials.air import DIRECTIONS, THICKEST_LAYER, USUAL_EMISSIVITIES
from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities import units
from fdheat.support import limits
from fdheat.support.errors import CaseError, place_name

from .base import LineCase
from .materials import Conductivity
from .types import (
    Area,
    Conductance,
    Emissivities,
    HeatFlux,
    HeatRate,
    MaterialName,
    Part,
    Resistance,
    Size,
    SizeOrZero,
    Source,
    one_of,
    quantity,
)

# Layers of different pitch share a cell of at most this many of the widest. More is likelier a slip in a width.
_MOST_REPEATS = 24
# In W/(m K). Even an evacuated panel conducts more, so a layer with less is a thin gas.
_POOREST_SOLID = 0.002
_LIBRARY_GASES = ("still air", "still argon", "still krypton")
_PROBE_FORMS = {
    1: "a single coordinate",
    2: "[x, y] in a wall with strips",
    3: "[x, y, z] in a wall with crossed strips",
}


_Direction = Annotated[str, *one_of(*DIRECTIONS)]


class Strip(Part):
    width: Size
    material: MaterialName | None = None
    k: Conductivity | None = None
    resistance: Annotated[float, *quantity(units.RESISTANCE, "positive")] | None = None
    air: _Direction | None = None
    emissivity: Emissivities | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.exactly_one("material", "k", "resistance", "air") != "air" and self.emissivity:
            raise CaseError("only a strip of air has one", ("emissivity",))
        return self


class Layer(Part):
    name: StrictStr | None = None
    thickness: Size | None = None
    material: MaterialName | None = None
    k: Conductivity | None = None
    strips: tuple[Strip, ...] | None = Field(default=None, min_length=1)
    crossed: StrictBool = False
    source: Source = 0.0
    resistance: Resistance | None = None
    h: Conductance | None = None
    heat_flux: HeatFlux | None = None
    heat_rate: HeatRate | None = None
    air: _Direction | None = None
    emissivity: Emissivities | None = None
    transparent: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.transparent and not self.gap:
            raise CaseError("needs the emissivity of the surfaces on either side, and no `air`", ("transparent",))
        contents = ["material", "k", "strips", "resistance", "h", "heat_flux", "heat_rate", "air"]
        if not (self.air or self.given("material", "k")):  # with an emissivity alone, it is a vacuum
            contents.append("emissivity")
        content = self.exactly_one(*contents)
        if content in ("resistance", "h", "heat_flux", "heat_rate"):
            extra = self.given("thickness", "source")
            if extra:
                raise ValueError(f"a layer given by its {content} has no {extra[0]}")
        elif self.thickness is None:
            raise ValueError("needs a thickness")
        if (self.air or self.gap) and self.given("source"):
            raise ValueError(f"{'air' if self.air else 'a radiating gap'} has no source")
        if self.has_air and (self.thickness or 0.0) > THICKEST_LAYER * (1 + 1e-9):
            raise CaseError(f"the rule for air holds only up to {THICKEST_LAYER:g} m", ("thickness",))
        if self.crossed and not self.strips:
            raise CaseError("only a layer with strips can be crossed", ("crossed",))
        return self

    @property
    def gap(self) -> tuple[float, float] | None:
        """The emissivities, if it is a radiating gap."""
        return None if self.air else self.emissivity

    @property
    def vacuum(self) -> bool:
        """Whether it is a radiating gap in which nothing conducts."""
        return bool(self.gap) and not self.given("material", "k")

    @property
    def has_air(self) -> bool:
        return bool(self.air) or any(strip.air for strip in self.strips or ())

    @property
    def heats(self) -> bool:
        """Whether it is a thin heater."""
        return self.heat_flux is not None or self.heat_rate is not None

    @property
    def pitch(self) -> float:
        """The width after which its strips repeat."""
        return sum(strip.width for strip in self.strips or ())


class LayeredCase(LineCase):
    layers: tuple[Layer, ...] = Field(min_length=1, max_length=limits.LAYERS)

    @model_validator(mode="after")
    def _check_layers(self, info: ValidationInfo) -> Self:
        if not any(layer.thickness or layer.resistance or layer.h for layer in self.layers):
            raise CaseError("needs a layer with a thickness or a resistance", ("layers",))
        striped = [index for index, layer in enumerate(self.layers) if layer.strips]
        if striped and self.model != "wall":
            raise CaseError("only a wall can have strips", ("layers", striped[0], "strips"))
        if striped and self.isotherms:
            raise CaseError("in a wall with strips an isotherm is a curve, not a position", ("isotherms",))
        axes = 1 + len(self.cell)
        for name, point in self.probes.items():
            if len(point) != axes:
                raise CaseError(f"needs {_PROBE_FORMS[axes]}", ("probes", name))
        for index, layer in enumerate(self.layers):
            if layer.gap:
                self._check_gap(index, bool(striped))
            if layer.gap or layer.has_air:
                self.facing_emissivities(index, None)  # it refuses those that cannot be used
            if layer.gap and not layer.vacuum and self._may_be_solid(layer):
                assert isinstance(info.context, Scope)
                info.context.doubts.append(
                    f"{place_name(('layers', index))} has an emissivity, so it is a gap: radiation crosses it, beside"
                    " the heat that it conducts. If it is a solid, put the emissivity of its surface on its material,"
                    " or for an outer surface on the boundary. If it is a gas, confirm that with transparent = true."
                )
        return self

    def _may_be_solid(self, layer: Layer) -> bool:
        """Whether a gap that conducts may have been meant as a solid with a surface of that emissivity."""
        is_library_gas = layer.material in _LIBRARY_GASES and layer.material not in self.materials
        law = (self.conductivity_of(layer) or (None,))[0]
        return not (layer.transparent or is_library_gas or (isinstance(law, float) and law < _POOREST_SOLID))

    def _surface_emissivity(self, index: int) -> float | None:
        """That of a solid layer's material, if it has one."""
        if not 0 <= index < len(self.layers) or self.layers[index].gap:
            return None
        parts: tuple[Layer | Strip, ...] = self.layers[index].strips or (self.layers[index],)
        names = [part.material or "" for part in parts]
        emissivities = {self.materials[name].emissivity if name in self.materials else None for name in names}
        if len(emissivities) > 1:
            raise CaseError(
                "differ in their materials' emissivity, but the air beside them has one for each face."
                " Give their mean as that air's own emissivity instead",
                ("layers", index, "strips"),
            )
        if emissivities == {0.0}:
            raise CaseError("must be above 0 beside a gap or air in layers", ("materials", names[0], "emissivity"))
        return emissivities.pop()

    def facing_emissivities(self, index: int, own: tuple[float, float] | None) -> tuple[float, float] | None:
        """Of the two faces of a gap or of air in that layer. A neighbour's material wins over their `own`."""
        before, after = self._surface_emissivity(index - 1), self._surface_emissivity(index + 1)
        if before is None and after is None:
            return own
        first, second = own or USUAL_EMISSIVITIES
        return before or first, after or second

    def _check_gap(self, index: int, striped: bool) -> None:
        if striped:
            raise CaseError("a wall with strips cannot have a radiating gap; give its resistance", ("layers", index))
        start, stop = self.interfaces[index : index + 2]
        for name, (x,) in self.probes.items() if self.layers[index].vacuum else ():
            if min(x - start, stop - x) > 1e-9 * stop:
                raise CaseError(f"lies in the gap of layer {index + 1}, which has no temperature", ("probes", name))

    def _common_width(self, indices: list[int]) -> float:
        """The least that is a whole number of each of these layers' pitches."""
        widest = max(self.layers[index].pitch for index in indices)
        fitting = list(range(1, _MOST_REPEATS + 1))
        for index in indices:
            times = widest / self.layers[index].pitch
            fitting = [n for n in fitting if math.isclose(n * times, round(n * times), rel_tol=1e-10)]
            if not fitting:
                here, there = (self.units.distance(width) for width in (self.layers[index].pitch, widest))
                cause = f"the widths add up to {here}, and another layer's to {there}"
                raise CaseError(
                    f"{cause}: they do not repeat together within {_MOST_REPEATS} times that",
                    ("layers", index, "strips"),
                )
        return fitting[0] * widest

    @cached_property
    def striped_layers(self) -> list[list[int]]:
        """The indices of those whose strips lie side by side along y; and, if there are both, along z."""
        groups = [
            [index for index, layer in enumerate(self.layers) if layer.strips and layer.crossed == crossed]
            for crossed in (False, True)
        ]
        return [group for group in groups if group]

    @cached_property
    def cell(self) -> list[float]:
        """The widths of the repeating cell, along y and z. There are none without strips."""
        return [self._common_width(group) for group in self.striped_layers]

    @property
    def start(self) -> float:
        return 0.0

    @cached_property
    def interfaces(self) -> list[float]:
        return list(accumulate((layer.thickness or 0.0 for layer in self.layers), initial=self.start))

    @property
    def area_law(self) -> tuple[float, int]:
        """The area at a coordinate is the first times that coordinate to the power of the second."""
        raise NotImplementedError


class WallCase(LayeredCase):
    area: Area = 1.0

    @property
    def area_law(self) -> tuple[float, int]:
        return self.area, 0


class _ShellCase(LayeredCase):
    """Layers round an axis or a centre."""

    inner_radius: SizeOrZero = 0.0

    @model_validator(mode="after")
    def _check_centre(self) -> Self:
        first = self.layers[0]
        if self.inner_radius == 0 and (first.thickness is None or first.gap):
            what = "a radiating gap" if first.gap else "a resistance"
            if first.heats:
                what = "a heater"
            raise CaseError(f"{what} cannot lie at the centre, which is no surface; give inner_radius", ("layers", 0))
        return self

    @property
    def start(self) -> float:
        return self.inner_radius


class SphereCase(_ShellCase):
    @property
    def area_law(self) -> tuple[float, int]:
        return 4 * math.pi, 2


class CylinderCase(_ShellCase):
    length: Size = 1.0

    @property
    def area_law(self) -> tuple[float, int]:
        return 2 * math.pi * self.length, 1
