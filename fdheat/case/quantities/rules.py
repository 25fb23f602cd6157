"""What a key accepts."""

import math
from dataclasses import dataclass
from typing import Literal

from fdheat.support import limits

from .units import TEMPERATURE, Kind

Sign = Literal["any", "positive", "not negative", "fraction"]


@dataclass(frozen=True)
class Rule:
    """What one key accepts."""

    kind: Kind | None
    sign: Sign = "any"
    varies_with: Literal["nothing", "position", "temperature", "both"] = "nothing"
    endless: bool = False
    total: Kind | None = None  # what it is instead if its unit says that it is for a whole region or surface

    @property
    def key_kind(self) -> Kind:
        """Only a parameter's rule has no kind."""
        assert self.kind is not None
        return self.kind

    @property
    def range(self) -> tuple[float, float]:
        """The least and the most that a value can be."""
        ranges = {"any": (-limits.LARGEST, limits.LARGEST), "fraction": (0.0, 1.0)}
        return ranges.get(self.sign, (0.0, limits.LARGEST))

    def fault(self, lowest: float, highest: float) -> str | None:
        """What is wrong with values in this SI range, if anything."""
        if math.isnan(lowest) or math.isnan(highest):
            return "must be a real number"
        if self.kind == TEMPERATURE and lowest < -1e-9:
            return "must not be below absolute zero"
        if self.sign == "positive" and lowest <= 0:
            return "must be positive"
        if self.sign == "not negative" and lowest < 0:
            return "must not be negative"
        if self.sign == "fraction" and not 0 <= lowest <= highest <= 1:
            return "must lie between 0 and 1"
        size = max(abs(lowest), abs(highest))
        if size > limits.LARGEST and not (self.endless and math.isinf(size)):
            return f"must be finite and within the limit of {limits.LARGEST:g} in SI"
        if 0 < size < limits.SMALLEST and self.sign != "any" and self.varies_with == "nothing":
            return f"is smaller than the limit of {limits.SMALLEST:g} in SI"
        return None
