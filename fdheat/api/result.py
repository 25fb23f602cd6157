"""The public `Result`: the figures of a solve, with the means to draw and to save them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fdheat.output.systems import in_system
from fdheat.output.tables.document import Document
from fdheat.results.data import ResultData
from fdheat.results.derived.isotherms import find_isotherm
from fdheat.solver.adapt.solution import Solution
from fdheat.support.estimate import Estimate


@dataclass(frozen=True, repr=False)
class Result(ResultData):
    """Temperatures are in the case's unit, all else is SI. Figures that do not apply to the case are None."""

    _solution: Solution

    def position_of(self, temperature: float) -> Estimate | None:
        """Where a 1D body first reaches a temperature, in metres; None if it nowhere does."""
        return find_isotherm(self._solution, self.case.units.temperature.to_si(temperature))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        units: str = "si",
        ax: Any = None,
        slices: Mapping[str, Any] | None = None,
    ) -> Any:
        """A Matplotlib figure of the field, saved to `path` if one is given. `units` can also be "us".

        Given Matplotlib axes as `ax`, it draws the temperatures there, and returns them.
        `slices`, such as {"z": 0.5}, cut a solid. They are in the case's unit of length.
        """
        from fdheat.output.canvas.figures import plotted
        from fdheat.output.pictures.field import field_figure
        from fdheat.output.pictures.slices import read_slices

        shown, cuts = in_system(self, self._solution, units), read_slices(self.case, slices)
        return plotted(lambda: field_figure(*shown, cuts, ax), path, ax)

    def report(self, path: str | os.PathLike[str], *, units: str = "si") -> None:
        """Write one offline HTML file with the inputs, fields, results and working."""
        from fdheat.output.reports.of_solve import write_solve_report

        write_solve_report(*in_system(self, self._solution, units), Path(path))

    def table(self, *, working: bool = False, units: str = "si") -> str:
        """The results as text. With `working`, also the resistances and each hand formula's equations."""
        from fdheat.output.tables.terminal import as_text

        return as_text(self._document(working, units))

    def _document(self, working: bool = False, units: str = "si") -> Document:
        from fdheat.output.tables.summary import summarise
        from fdheat.output.tables.working import working_parts

        shown, _ = in_system(self, self._solution, units)
        document = summarise(shown)
        return replace(document, parts=[*document.parts, *(working_parts(shown) if working else ())])

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the field as .csv, .npz, .vtk or .vtu."""
        from fdheat.output.export import export_field

        export_field(self, self._model, Path(path))

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        from fdheat.output.reports.page import as_fragment

        return as_fragment(self._document())
