"""The result of a fit, and its table."""

import math
import os
from dataclasses import asdict, dataclass
from typing import Any

from fdheat.api.result import Result
from fdheat.case.inputs import input_of
from fdheat.output.shown import ShownAsDocument
from fdheat.output.systems import case_in_system
from fdheat.output.tables.document import Document, Table
from fdheat.output.tables.numbers import counted, with_unit
from fdheat.results.data import RESULT_FORMAT
from fdheat.results.paths import shown_unit

from .measurements import Residual, short_name

CONSISTENT, INCONSISTENT, TOO_CLOSE, UNTESTED = "consistent", "inconsistent", "too close", "untested"
_VERDICTS = {
    CONSISTENT: "The residuals fit the stated doubts.",
    INCONSISTENT: "The residuals are too large for the stated doubts.",
    TOO_CLOSE: "The residuals are far smaller than the stated doubts, which may be too large or not independent.",
    UNTESTED: "No measurement is left over, so the residuals cannot test the case or the doubts.",
}


@dataclass(frozen=True)
class FittedInput:
    """As bare numbers in the case's units. It has no standard deviation if the data do not fix it."""

    value: float
    standard_deviation: float | None  # with `solver_error` counted
    solver_error: float | None  # the most that the solver's errors can have moved the value
    unit: str
    at_bound: bool


def _rounded(value: float, deviation: float) -> str:
    """To the second digit of a standard deviation."""
    decimals = 1 - math.floor(math.log10(deviation))
    if not 0 <= decimals <= 9:
        return f"{round(value, decimals) + 0:.10g}"
    return f"{round(value, decimals) + 0:.{decimals}f}"


def _with_deviation(value: float, deviation: float) -> list[str]:
    """A value that is smaller than its deviation keeps some digits, or it would read as zero."""
    digits = f"{value:.2g}" if abs(value) < deviation else _rounded(value, deviation)
    return [digits, _rounded(deviation, deviation)]


@dataclass(frozen=True, repr=False)
class Fitted(ShownAsDocument):
    """`parameters` are by the inputs' names, and `residuals` by the results' full names.

    `probability` is that of a χ² at least as large, if the case and the doubts are right. `undetermined` names the
    inputs that the data do not fix. `result` is the solve at the fitted values.
    """

    parameters: dict[str, FittedInput]
    residuals: dict[str, Residual]
    correlations: dict[str, dict[str, float]]
    undetermined: tuple[str, ...]
    chi_squared: float
    degrees_of_freedom: int
    probability: float | None
    verdict: str
    result: Result
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fit as the command's JSON has it."""
        return {
            "format": RESULT_FORMAT,
            "parameters": {name: asdict(fitted) for name, fitted in self.parameters.items()},
            "residuals": {name: residual.to_dict() for name, residual in self.residuals.items()},
            "correlations": self.correlations,
            "undetermined": list(self.undetermined),
            "chi_squared": self.chi_squared,
            "degrees_of_freedom": self.degrees_of_freedom,
            "probability": self.probability,
            "verdict": self.verdict,
            "warnings": list(self.warnings),
            "result": self.result.to_dict(),
        }

    def plot(self, path: str | os.PathLike[str] | None = None, *, units: str = "si") -> Any:
        """A Matplotlib figure of the residuals, saved to `path` if one is given. `units` is "si" or "us"."""
        from fdheat.output.canvas.figures import saved

        from .pictures import fit_figure

        return saved(fit_figure(self.result, self.residuals, self._values(), units), path)

    def _values(self) -> str:
        """All inputs, on one line."""
        texts = []
        for name, fitted in self.parameters.items():
            deviation = fitted.standard_deviation
            if deviation:
                value = " ± ".join(_with_deviation(fitted.value, deviation))
                texts.append(f"{name} = {value} {fitted.unit}".rstrip())
            else:
                texts.append(f"{name} is not determined")
        return ", ".join(texts)

    def _input_table(self) -> Table:
        rows = []
        for name, fitted in self.parameters.items():
            label, deviation = input_of(self.result.case, name).label, fitted.standard_deviation
            numbers = [f"{fitted.value:.4g}", "not determined"]
            if deviation:
                numbers = _with_deviation(fitted.value, deviation)
            rows.append([label, *numbers, "at an end of its range" if fitted.at_bound else ""])
        return Table("", ["input", "value", "standard deviation", ""], rows, (1, 2))

    def _residual_table(self, system: str) -> Table:
        units, rows = case_in_system(self.result.case, system).units, []
        for name, residual in self.residuals.items():
            unit = shown_unit(name, units)
            doubt = residual.doubt / unit.scale
            numbers = [unit.from_si(residual.measured), doubt, unit.from_si(float(residual.fitted))]
            numbers.append(residual.value / unit.scale)
            label = with_unit(short_name(name), unit.name)
            in_doubts = f"{round(residual.in_doubts, 1) + 0:.1f}"
            rows.append([label, *(_rounded(number, doubt) for number in numbers), in_doubts])
        notes = [_VERDICTS[self.verdict]]
        if self.verdict != UNTESTED:
            freedom = counted(self.degrees_of_freedom, "degree")
            notes.append(f"χ² is {self.chi_squared:.3g}, with {freedom} of freedom.")
        return Table(
            "", ["result", "measured", "doubt", "fitted", "residual", "in doubts"], rows, (1, 2, 3, 4, 5), notes
        )

    def _document(self, units: str = "si") -> Document:
        lead = f"Least squares on {counted(len(self.residuals), 'measurement')}."
        tables = [self._input_table(), self._residual_table(units)]
        title = self.result.case._heading
        return Document(title, lead, [*tables], [*self.warnings, *self.result.warnings])
