"""The public `Result`: the figures of a solve, with the means to draw and to save them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fdheat.output.shown import ShownAsDocument
from fdheat.output.systems import in_system
from fdheat.output.tables.document import Document
from fdheat.results.data import ResultData
from fdheat.results.derived.isotherms import find_isotherm
from fdheat.solver.adapt.solution import Solution
from fdheat.support.estimate import Estimate


@dataclass(frozen=True, repr=False)
class Result(ResultData, ShownAsDocument):
    """Temperatures are in the case's unit, all else is SI. Figures that do not apply to the case are None."""

    _solution: Solution

    def position_of(self, temperature: float) -> Estimate | None:
        """Where a 1D body first reaches a temperature, in metres; None if it nowhere does.

        Parameters
        ----------
        temperature
            In the case's unit.

        Examples
        --------
        This wall falls linearly from 16 °C to 2 °C over 0.3 m:

        >>> result = fdheat.solve(fdheat.load("single-layer-wall"))
        >>> round(result.position_of(9), 3)
        0.15
        """
        return find_isotherm(self._solution, self.case.units.temperature.to_si(temperature))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        units: str = "si",
        ax: Any = None,
        slices: Mapping[str, Any] | None = None,
    ) -> Any:
        """A Matplotlib figure of the field, saved to `path` if one is given.

        Parameters
        ----------
        path
            A picture file, such as "wall.png". Its suffix chooses the format.
        units
            "si", or "us" for US customary units.
        ax
            Matplotlib axes to draw the temperatures in. They are then returned in place of a figure.
        slices
            Where to cut a solid, such as {"z": 0.5}, in the case's unit of length.

        Examples
        --------
        >>> from pathlib import Path
        >>> result = fdheat.solve(fdheat.load("single-layer-wall"))
        >>> figure = result.plot("wall.png")
        >>> Path("wall.png").exists()
        True
        """
        from fdheat.output.canvas.figures import plotted
        from fdheat.output.pictures.field import field_figure
        from fdheat.output.pictures.slices import read_slices

        shown, cuts = in_system(self, self._solution, units), read_slices(self.case, slices)
        return plotted(lambda: field_figure(*shown, cuts, ax), path, ax)

    def report(self, path: str | os.PathLike[str], *, units: str = "si") -> None:
        """Write one offline HTML file to hand to a client: the findings, pictures and inputs, and an appendix.

        Parameters
        ----------
        path
            The .html file to write.
        units
            "si", or "us" for US customary units.

        Examples
        --------
        >>> from pathlib import Path
        >>> result = fdheat.solve(fdheat.load("single-layer-wall"))
        >>> result.report("wall.html")
        >>> "Plain wall" in Path("wall.html").read_text(encoding="utf-8")
        True
        """
        from fdheat.output.reports.of_solve import solve_report
        from fdheat.output.reports.page import write_report

        write_report(solve_report(*in_system(self, self._solution, units)), Path(path))

    def table(self, *, working: bool = False, units: str = "si") -> str:
        """The results as text.

        Parameters
        ----------
        working
            Whether to add the resistances, and each hand formula's equations.
        units
            "si", or "us" for US customary units.

        Examples
        --------
        >>> result = fdheat.solve(fdheat.load("single-layer-wall"))
        >>> "L/(k × A) = 0.3/(0.9 × 15) = 0.022222 K/W" in result.table(working=True)
        True
        """
        from fdheat.output.tables.terminal import as_text

        return as_text(self._document(working, units))

    def _document(self, working: bool = False, units: str = "si") -> Document:
        from fdheat.output.tables.summary import summarise
        from fdheat.output.tables.working import working_parts

        shown, _ = in_system(self, self._solution, units)
        document = summarise(shown)
        return replace(document, parts=[*document.parts, *(working_parts(shown) if working else ())])

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the field as .csv, .npz, .vtk or .vtu.

        Parameters
        ----------
        path
            The file to write. Its suffix chooses the format, and the last two need the `vtk` extra.

        Examples
        --------
        This wall's faces are held at 16 °C and 2 °C:

        >>> import numpy as np
        >>> result = fdheat.solve(fdheat.load("single-layer-wall"))
        >>> result.export("wall.npz")
        >>> with np.load("wall.npz") as field:
        ...     field["temperature"][[0, -1]].round(6).tolist()
        [16.0, 2.0]
        """
        from fdheat.output.export import export_field

        export_field(self, Path(path))
