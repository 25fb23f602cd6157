"""What every body has. A body is all that its mesh depends on, so variants of a model can share both."""

from dataclasses import dataclass
from typing import Literal

from fdheat.case.quantities.units import Units
from fdheat.case.selectors import COORDINATES, Selector
from fdheat.support.arrays import Array


@dataclass(frozen=True)
class Selection:
    """Where a boundary lies.

    Its role says what it does inside the solid: one that is "held" parts it, a "heater" leaves it whole, and a "film"
    cannot lie there.
    """

    name: str
    on: tuple[Selector, ...]
    role: Literal["held", "heater", "film"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Body:
    kind: str  # a case's `model`. A wall with strips is "planar" or "solid"
    selections: tuple[Selection, ...]  # one for each boundary
    probes: dict[str, tuple[float, ...]]
    units: Units  # for messages
    # For each axis, the lines that follow narrow features of sources and conditions. None if all data are constants.
    features: tuple[Array, ...] | None = None

    @property
    def coordinates(self) -> tuple[str, ...]:
        return COORDINATES[self.kind]

    @property
    def endless(self) -> bool:
        return False
