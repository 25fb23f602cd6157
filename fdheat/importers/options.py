"""What the user may say of a DXF file. Lengths are in the drawing's unit."""

import math
from dataclasses import dataclass

from fdheat.support.errors import CaseError


@dataclass(frozen=True)
class Options:
    unit: str | None = None
    window: tuple[float, float, float, float] | None = None  # x and y of two opposite corners
    tolerance: float | None = None  # how far a chord may lie from its curve
    gap: float | None = None  # the widest miss that is closed

    def __post_init__(self) -> None:
        if self.tolerance is not None and not 0 < self.tolerance < math.inf:
            raise CaseError(f"--tolerance must be positive, but is {self.tolerance:g}")
        if self.gap is not None and not 0 <= self.gap < math.inf:
            raise CaseError(f"--gap cannot be negative or endless, but is {self.gap:g}")
