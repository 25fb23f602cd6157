"""What the values in one case may refer to, and what is noticed as they are read."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdheat.case.quantities.expressions import ABSOLUTE, Expression
from fdheat.case.quantities.units import Units
from fdheat.support.errors import shown

from .parameters import Parameter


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
    unfinished: bool = False  # whether the case has a `todo` list
    confined: bool = False  # whether tables must lie within the folder

    def note_unit(self, expression: str, unit: str) -> None:
        for term in re.split("[-+]", expression) if "(" not in expression else ():
            if term.strip() in self.parameters:
                self.parameter_units.setdefault(term.strip(), unit)

    def used_in(self, expression: Expression) -> dict[str, Parameter]:
        return {name: parameter for name, parameter in self.parameters.items() if name in expression.names}

    def has_temperature(self, expression: Expression) -> bool:
        """Whether it uses T or T_abs, and not a parameter of that name."""
        return not {"T", ABSOLUTE}.isdisjoint(expression.names - self.parameters.keys())

    def warning(self, expression: Expression, remark: str) -> str:
        return f"{self.key} = {shown(expression.text)} {remark}.".strip()

    def doubt(self, expression: Expression, remark: str) -> None:
        self.doubts.append(self.warning(expression, remark))
