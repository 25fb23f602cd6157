"""What every case has, whatever its model."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, StrictStr, model_validator

from .. import hooks, limits
from ..errors import CaseError, Place
from .boundaries import Boundary
from .functions import SizeDoubt, Value, of_temperature
from .keys import VALUE_SCHEMA, Part, as_list, checked, list_schema, quantity, read_point
from .library import library
from .locate import located
from .materials import Law, Material, Medium
from .parameters import Parameter
from .units import TEMPERATURE, Units
from .values import Scope

FORMAT = 1
# The same temperature, given in two units, differs by this part.
_SAME_TEMPERATURE = 1e-15
COORDINATES = {
    "wall": ("x",),
    "cylinder": ("r",),
    "sphere": ("r",),
    "fin": ("x",),
    "planar": ("x", "y"),
    "axisymmetric": ("r", "z"),
    "solid": ("x", "y", "z"),
}


@dataclass(frozen=True)
class Origin:
    """The input that a case was made from, and the function that made it."""

    build: Callable[["Origin"], "Case"] | None = None
    document: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()
    file: str | None = None
    text: str | None = None
    # CSV tables as first read, by name: a sweep neither reads them again nor needs them on another machine.
    tables: dict[str, Any] = field(default_factory=dict)
    confined: bool = False  # whether they must lie within the folder

    def locate(self, error: CaseError) -> CaseError:
        return CaseError(located(error.faults, self.file, self.text))


def _read_probe(raw: Any, scope: Scope) -> tuple[float, ...]:
    count = len(as_list(raw) or [])
    in_strips = scope.model == "wall" and count in (2, 3)
    return read_point(raw, scope, count if in_strips else len(scope.coordinates))


def _parameter_values(raw: Any, scope: Scope) -> dict[str, float]:
    return {name: parameter.value for name, parameter in scope.parameters.items()}


_UNITS_SCHEMA = {
    "type": "object",
    "properties": {"length": {"type": "string"}, "temperature": {"type": "string"}},
    "additionalProperties": False,
}
_Probe = Annotated[tuple[float, ...], *checked(_read_probe, {"anyOf": [VALUE_SCHEMA, list_schema(VALUE_SCHEMA, 1, 3)]})]
# These are read first, since every other value depends on them.
_Model = Annotated[str, *checked(lambda raw, scope: scope.model, {"enum": list(COORDINATES)})]
_Units = Annotated[Units, *checked(lambda raw, scope: scope.units, _UNITS_SCHEMA)]
_Parameters = Annotated[
    dict[str, float],
    *checked(_parameter_values, {"type": "object", "additionalProperties": VALUE_SCHEMA}),
]


class Case(Part):
    """A checked, immutable problem. Make one with `load`, `from_dict` or a builder such as `Wall`."""

    model: _Model
    title: StrictStr = ""
    format: int = FORMAT
    todo: tuple[StrictStr, ...] = ()  # what is still to be filled in, before the case can be solved
    warnings: tuple[StrictStr, ...] = ()  # repeated with every result
    units: _Units = Field(default_factory=Units)
    parameters: _Parameters = Field(default_factory=dict)
    materials: dict[str, Material] = Field(default_factory=dict)
    boundaries: dict[str, Boundary] = Field(default_factory=dict, max_length=limits.BOUNDARIES, validate_default=True)
    probes: dict[str, _Probe] = Field(default_factory=dict, max_length=limits.PROBES)
    _origin: Origin = PrivateAttr(default_factory=Origin)
    _parameter_units: dict[str, str] = PrivateAttr(default_factory=dict)
    _parameters: dict[str, Parameter] = PrivateAttr(default_factory=dict)
    # Warnings of values that could be read in two ways.
    _doubts: tuple[str, ...] = PrivateAttr(default=())
    _size_doubts: tuple[SizeDoubt, ...] = PrivateAttr(default=())
    # The call that makes this case, if it was restated from another and not read.
    _recipe: tuple[Any, ...] | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _check_anchored(self) -> Self:
        if not any(boundary.anchors for boundary in self.boundaries.values()):
            cause = (
                "nothing fixes the temperature: at least one boundary needs temperature, h with ambient, or emissivity"
            )
            raise CaseError(cause, ("boundaries",))
        for name, boundary in self.boundaries.items():
            if boundary.part_of is not None and len(self.coordinates) == 1:
                raise CaseError("needs a section or a solid", ("boundaries", name, "part_of"))
            if boundary.part_of is not None and self.boundaries[boundary.part_of].part_of is not None:
                raise CaseError(f"{boundary.part_of!r} is itself a part", ("boundaries", name, "part_of"))
        return self

    def with_parameters(self, /, **values: float | str) -> "Case":
        """A new case with some parameters changed."""
        origin = self._origin
        assert origin.build is not None
        return origin.build(replace(origin, overrides={**origin.overrides, **values}))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        units: str = "si",
        ax: Any = None,
        slices: Mapping[str, Any] | None = None,
    ) -> Any:
        """A Matplotlib figure of the body and its boundaries, without solving. The arguments are as for a result's."""
        return hooks.plot_case(self, path, units, ax, slices)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe or (self._origin.build, (self._origin,))

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<{self.model} case {self.title!r} with boundaries {', '.join(self.boundaries)}>"

    __str__ = __repr__

    def _changed(self, **fields: Any) -> Self:
        """A copy with other values, in SI and unchecked. What was derived from the old ones is dropped."""
        copy = self.model_copy(update=fields)
        for name in copy.__dict__.keys() - type(self).model_fields.keys() - {"media"}:
            del copy.__dict__[name]
        return copy

    def _with_probes(self, probes: dict[str, tuple[float, ...]]) -> Self:
        """The same case with other probes, given in metres."""
        return self._changed(probes=probes)

    @property
    def coordinates(self) -> tuple[str, ...]:
        return COORDINATES[self.model]

    @cached_property
    def media(self) -> tuple[Medium | None, ...]:
        """What fills each layer or region; None where there is no solid."""
        raise NotImplementedError

    @cached_property
    def named_regions(self) -> dict[str, list[int]]:
        """The indices into `media` of the solid layers or regions that have each name."""
        found: dict[str, list[int]] = {}
        for index, medium in enumerate(self.media):
            if medium and medium.name is not None:
                found.setdefault(medium.name, []).append(index)
        return found

    @cached_property
    def reported_boundaries(self) -> dict[str, tuple[int, ...]]:
        """The indices of each boundary that a result lists, and of its parts, in rising order."""
        found = {name: [index] for index, (name, b) in enumerate(self.boundaries.items()) if b.part_of is None}
        for index, boundary in enumerate(self.boundaries.values()):
            if boundary.part_of is not None:
                found[boundary.part_of].append(index)
        return {name: tuple(sorted(indices)) for name, indices in found.items()}

    def _references_of(self, name: str) -> list[Value]:
        boundaries = list(self.boundaries.values())
        return [boundaries[index].reference for index in self.reported_boundaries[name] if boundaries[index].anchors]

    def has_unlike_parts(self, name: str) -> bool:
        """Whether the parts of a reported boundary lead to different temperatures, so that it is not one room."""
        constants = [kelvin for kelvin in self._references_of(name) if isinstance(kelvin, float)]
        return bool(constants) and max(constants) - min(constants) > _SAME_TEMPERATURE * max(constants)

    def temperature_of(self, name: str) -> float | None:
        """The one constant temperature, in kelvin, to which a reported boundary and all of its parts lead."""
        references = self._references_of(name)
        constants = [kelvin for kelvin in references if isinstance(kelvin, float)]
        if not constants or len(constants) < len(references) or self.has_unlike_parts(name):
            return None
        return constants[0]

    @cached_property
    def solids(self) -> list[Medium]:
        return [medium for medium in self.media if medium]

    @cached_property
    def linear(self) -> bool:
        radiates = any(boundary.radiates for boundary in self.boundaries.values())
        return all(medium.linear for medium in self.solids) and not radiates and not self.of_temperature

    @cached_property
    def of_temperature(self) -> bool:
        """Whether a source or a boundary's data depend on T."""
        sources = any(of_temperature(medium.source) for medium in self.solids)
        return sources or any(boundary.of_temperature for boundary in self.boundaries.values())

    @cached_property
    def driving_temperatures(self) -> tuple[float, float] | None:
        """(cold, warm) in kelvin, if the case is linear and driven only by two constant temperatures."""
        boundaries = self.boundaries.values()
        if not self.linear or any(m.source for m in self.solids) or any(b.pumps for b in boundaries):
            return None
        levels = [boundary.reference for boundary in boundaries if boundary.anchors]
        constants = [level for level in levels if isinstance(level, float)]
        if len(constants) < len(levels):
            return None
        cold, warm = min(constants), max(constants)
        if warm - cold > 1e-13 * warm and all(min(t - cold, warm - t) <= _SAME_TEMPERATURE * warm for t in constants):
            return cold, warm
        return None

    def _medium(
        self, material: str | None, k: tuple[Law, ...] | None, source: Value, place: Place, label: str, name: str | None
    ) -> Medium:
        if material is not None:
            if material not in self.materials:
                return Medium((library()[material].k,), source, material, place, (*place, "material"), name)
            return Medium(self.materials[material].k, source, material, place, ("materials", material, "k"), name)
        assert k is not None
        return Medium(k, source, name or label, place, (*place, "k"), name)


class LineCase(Case):
    """A case with one coordinate. `isotherms` are temperatures whose positions are wanted."""

    isotherms: dict[str, Annotated[float, *quantity(TEMPERATURE)]] = Field(
        default_factory=dict, max_length=limits.PROBES
    )
