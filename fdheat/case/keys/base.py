"""What every case has, whatever its model."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, StrictStr, field_validator, model_validator

from fdheat.case.materials.laws import Law
from fdheat.case.materials.library import library
from fdheat.case.meaning.parameters import Parameter
from fdheat.case.meaning.scope import Scope
from fdheat.case.quantities.units import TEMPERATURE, Units
from fdheat.case.selectors import COORDINATES
from fdheat.support import limits
from fdheat.support.errors import CaseError

from .boundaries import StatedBoundary
from .locate import located
from .materials import Material
from .own import MapPlan, OwnFormula, Unread, with_paths_joined
from .report import ReportHead
from .types import VALUE_SCHEMA, Part, as_list, checked, list_schema, quantity, read_point

FORMAT = 1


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
    draw: Callable[..., Any] | None = None  # what `Case.plot` calls. Whoever reads a case for the user gives it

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
ONLY_IN_SECTIONS = "surfaces radiate to each other only in a planar or an axisymmetric case"
NOT_ANCHORED = "nothing fixes the temperature: at least one boundary needs temperature, h with ambient, or emissivity"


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
    boundaries: dict[str, StatedBoundary] = Field(
        default_factory=dict, max_length=limits.BOUNDARIES, validate_default=True
    )
    probes: dict[str, _Probe] = Field(default_factory=dict, max_length=limits.PROBES)
    formulas: dict[str, OwnFormula] = Field(default_factory=dict, max_length=limits.PROBES)
    map: MapPlan | None = None
    uncertainty: dict[str, Unread] = Field(default_factory=dict, max_length=limits.PROBES)  # half-widths, by input
    report: ReportHead | None = None
    _origin: Origin = PrivateAttr(default_factory=Origin)
    _document: Mapping[str, Any] = PrivateAttr(default_factory=dict)  # the origin's, with any keys that were set
    _parameter_units: dict[str, str] = PrivateAttr(default_factory=dict)
    _parameters: dict[str, Parameter] = PrivateAttr(default_factory=dict)
    # The parameters with no unit that serve as lengths, if the case has formulas and its lengths are not in metres.
    _bare_lengths: frozenset[str] = PrivateAttr(default=frozenset())
    # Warnings of values that could be read in two ways.
    _doubts: tuple[str, ...] = PrivateAttr(default=())

    @field_validator("uncertainty", mode="before")
    @classmethod
    def _join_paths(cls, raw: Any) -> Any:
        return with_paths_joined(raw)

    @model_validator(mode="after")
    def _check_anchored(self) -> Self:
        if not any(boundary.may_anchor for boundary in self.boundaries.values()):
            raise CaseError(NOT_ANCHORED, ("boundaries",))
        return self

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for name, boundary in self.boundaries.items():
            if boundary.part_of is not None and len(self.coordinates) == 1:
                raise CaseError("needs a section or a solid", ("boundaries", name, "part_of"))
            if boundary.part_of is not None and self.boundaries[boundary.part_of].part_of is not None:
                raise CaseError(f"{boundary.part_of!r} is itself a part", ("boundaries", name, "part_of"))
        return self

    @model_validator(mode="after")
    def _check_view_factors(self) -> Self:
        for name, boundary in self.boundaries.items():
            if boundary.view_factors and len(self.coordinates) != 2:
                raise CaseError(ONLY_IN_SECTIONS, ("boundaries", name, "view_factors"))
        return self

    @model_validator(mode="after")
    def _check_moisture_resistances(self) -> Self:
        """A corner that kept its own resistance in silence would come out too warm, just where mould grows."""
        having = [name for name, boundary in self.boundaries.items() if boundary.moisture_resistance]
        if having and self.model == "fin":
            raise CaseError("is not for a fin, which has no f_Rsi", ("boundaries", having[0], "moisture_resistance"))
        by_room = {self.boundaries[name].part_of or name: name for name in having}
        for name, boundary in self.boundaries.items():
            other = by_room.get(boundary.part_of or name)
            if other is not None and boundary.has_film and not boundary.moisture_resistance:
                cause = f"needs a moisture_resistance too, since it is reported with {other!r}, which has one"
                raise CaseError(cause, ("boundaries", name))
        return self

    def with_parameters(self, /, **values: float | str) -> "Case":
        """A new case with some parameters or keys changed.

        Parameters
        ----------
        **values
            New values: numbers, or texts such as "20 cm". Each goes by a parameter's name, or by a key's path, as in
            `**{"materials.brick.k": 0.7}`.

        Examples
        --------
        >>> wall = fdheat.load("single-layer-wall")
        >>> wall.with_parameters(L=0.6).parameters
        {'L': 0.6, 'k': 0.9}
        """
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
        """A Matplotlib figure of the body and its boundaries, without solving. It is saved if `path` is given.

        Parameters
        ----------
        path
            A picture file, such as "wall.png". Its suffix chooses the format.
        units
            "si", or "us" for US customary units.
        ax
            Matplotlib axes to draw the body in. They are then returned in place of a figure.
        slices
            Where to cut a solid, such as {"z": 0.5}, in the case's unit of length.

        Examples
        --------
        >>> from pathlib import Path
        >>> figure = fdheat.load("single-layer-wall").plot("wall.png")
        >>> Path("wall.png").exists()
        True
        """
        assert self._origin.draw is not None
        return self._origin.draw(self, path, units, ax, slices)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._origin.build, (self._origin,)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def _heading(self) -> str:
        return self.title or "Untitled case"

    def __repr__(self) -> str:
        return f"<{self.model} case {self.title!r} with boundaries {', '.join(self.boundaries)}>"

    __str__ = __repr__

    @property
    def coordinates(self) -> tuple[str, ...]:
        return COORDINATES[self.model]

    def conductivity_of(self, part: Any) -> tuple[Law, ...] | None:
        """The conductivity of a part, as a tuple: one law for all axes, or one for each. None if it has none.

        A law is a number [W/(m K)] or a function of the temperature in kelvin.

        Parameters
        ----------
        part
            One of this case's layers, strips or regions, or its fin. It may have a `material` or a `k`.

        Examples
        --------
        >>> wall = fdheat.load("single-layer-wall")
        >>> wall.conductivity_of(wall.layers[0])
        (0.9,)
        """
        if part.material is None:
            return part.k  # type: ignore[no-any-return]
        if part.material in self.materials:
            return self.materials[part.material].k
        return (library()[part.material].k,)


def moisture_case(case: Case) -> Case | None:
    """The case with each `moisture_resistance` in place of that boundary's film. None if it has no such key."""
    changed = {
        name: own.model_copy(update={"h": None, "resistance": own.moisture_resistance, "moisture_resistance": None})
        for name, own in case.boundaries.items()
        if own.moisture_resistance
    }
    return case.model_copy(update={"boundaries": case.boundaries | changed}) if changed else None


class LineCase(Case):
    """A case with one coordinate. `isotherms` are temperatures whose positions are wanted."""

    isotherms: dict[str, Annotated[float, *quantity(TEMPERATURE)]] = Field(
        default_factory=dict, max_length=limits.PROBES
    )
