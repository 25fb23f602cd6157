"""The figures that `sensitivity` finds."""

from dataclasses import dataclass, field
from typing import Any

from fdheat.api.result import Result
from fdheat.support.estimate import Estimate


@dataclass(frozen=True)
class InputEffect:
    """`derivative` is in the result's unit, for each `unit` of the input's `value`."""

    value: float
    unit: str
    derivative: Estimate
    method: str  # "adjoint" or "differences"
    step: float  # the change that it is ranked by: its half-width, or else a tenth of its size
    half_width: float | None = None
    share: float | None = None  # of the result's variance

    @property
    def change(self) -> Estimate:
        """Of the result, over `step`, to first order."""
        return self.derivative * self.step

    @property
    def is_resolved(self) -> bool:
        """Whether the change is larger than its bar."""
        return abs(float(self.change)) > (self.change.error or 0.0)

    def to_dict(self) -> dict[str, Any]:
        own = {"value": self.value, "unit": self.unit, "derivative": self.derivative.to_dict(), "method": self.method}
        return own | ({} if self.half_width is None else {"half_width": self.half_width, "share": self.share})


@dataclass(frozen=True)
class FormulaInDoubt:
    """A hand formula's deviation, beside the deviations from the solved value that the uncertain inputs allow."""

    deviation: Estimate
    left_open: tuple[float, float]
    larger: bool | None  # whether the deviation lies outside those. None if the error bars cannot tell

    def to_dict(self) -> dict[str, Any]:
        return {"deviation": self.deviation.to_dict(), "left_open": list(self.left_open), "larger": self.larger}


@dataclass(frozen=True, repr=False)
class SensitivityData:
    """Of the result called `name`. `inputs` are ranked, and `result` is the solve at their own values.

    `standard_deviation`, `range` and `formulas` need the case's `uncertainty`.
    """

    name: str
    value: Estimate
    inputs: dict[str, InputEffect]
    result: Result
    standard_deviation: float | None = None
    range: tuple[float, float] | None = None
    guaranteed: bool = False  # whether `range` is proven
    formulas: dict[str, FormulaInDoubt] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        inputs = {name: effect.to_dict() for name, effect in self.inputs.items()}
        found = {"name": self.name, **self.value.to_dict(), "unit": self.value.unit, "inputs": inputs}
        if self.range:
            found |= {"standard_deviation": self.standard_deviation, "range": list(self.range)}
            found |= {"guaranteed": self.guaranteed}
            found |= {"formulas": {name: formula.to_dict() for name, formula in self.formulas.items()}}
        return found | {"converged": self.result.converged, "warnings": list(self.warnings)}
