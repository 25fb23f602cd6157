"""What the values in one case may refer to, and what is noticed as they are read."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fdheat.case.quantities.expressions import ABSOLUTE, Expression
from fdheat.case.quantities.units import Kind, Units
from fdheat.support.errors import shown

from .parameters import Meaning, Parameter


class Use(NamedTuple):
    """An expression of parameters that fills a key."""

    key: str
    kind: Kind
    expression: Expression
    meaning: Meaning


@dataclass
class Scope:
    units: Units = field(default_factory=Units)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    coordinates: tuple[str, ...] = ()
    model: str = ""
    folder: Path = Path()
    tables: dict[str, Any] = field(default_factory=dict)
    names: dict[str, list[str]] = field(default_factory=dict)
    key: str = ""  # the one that is being read
    # The unit of each parameter that fills a key, alone or in a sum, which is how a sweep labels its axes.
    parameter_units: dict[str, str] = field(default_factory=dict)
    # For each parameter in degrees, whether every use so far took it as a difference.
    differences: dict[str, bool] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    formulas: dict[str, Expression] = field(default_factory=dict)  # of the parameters that are expressions
    unfinished: bool = False  # whether the case has a `todo` list
    confined: bool = False  # whether tables must lie within the folder

    @property
    def bare_names(self) -> set[str]:
        """Those of the parameters that have no unit."""
        return {name for name, p in self.parameters.items() if not (p.term.has_units or p.is_plain)}

    def unit_after(self, kind: Kind | None) -> str:
        """What follows a bare number of this kind in a message."""
        return f" {self.units.of(kind).name or kind.si}".rstrip() if kind else ""

    def note_unit(self, expression: str, unit: str) -> None:
        for term in map(str.strip, re.split("[-+]", expression)):
            if term in self.parameters and "(" not in expression:
                self.parameter_units.setdefault(term, unit)

    def used_in(self, expression: Expression) -> dict[str, Parameter]:
        return {name: parameter for name, parameter in self.parameters.items() if name in expression.names}

    def has_units(self, expression: Expression) -> bool:
        """Whether it uses a parameter with a unit."""
        return any(parameter.term.has_units for parameter in self.used_in(expression).values())

    def has_temperature(self, expression: Expression) -> bool:
        """Whether it uses T or T_abs, and not a parameter of that name."""
        return not {"T", ABSOLUTE}.isdisjoint(expression.names - self.parameters.keys())

    def warning(self, expression: Expression, remark: str) -> str:
        return f"{self.key} = {shown(expression.text)} {remark}.".strip()

    def doubt(self, expression: Expression, remark: str) -> None:
        self.doubts.append(self.warning(expression, remark))
