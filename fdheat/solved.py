"""The public `Result`: the figures of a solve, with the means to draw and to save them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .adapt.solution import Solution
from .estimate import Estimate
from .figures.isotherms import find_isotherm
from .result.data import ResultData


@dataclass(frozen=True, repr=False)
class Result(ResultData):
    """Temperatures are in the case's unit, all else is SI. Figures that do not apply to the case are None."""

    _solution: Solution

    def position_of(self, temperature: float) -> Estimate | None:
        """Where a 1D body first reaches a temperature, in metres; None if it nowhere does."""
        return find_isotherm(self._solution, self.case.units.temperature.to_si(temperature))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of the field, saved to `path` if one is given."""
        from .output.figures import saved
        from .output.plots import field_figure

        return saved(field_figure(self, self._solution), path)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one offline HTML file with the inputs, fields and results."""
        from .output.solve_report import write_solve_report

        write_solve_report(self, self._solution, Path(path))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the field as .csv, .npz, .vtk or .vtu."""
        from .output.export import export_field

        export_field(self, self._solution.problem.case, Path(path))

    def __repr__(self) -> str:
        from .output.summary import summarise
        from .output.terminal import as_text

        return as_text(summarise(self))

    def _repr_html_(self) -> str:
        from .output.reports import as_fragment
        from .output.summary import summarise

        return as_fragment(summarise(self))
