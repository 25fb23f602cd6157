"""The public result of a sweep: its table, with the means to draw it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fdheat.output.shown import ShownAsDocument
from fdheat.output.tables.document import Document

from .display import summarise_sweep, sweep_figure, write_sweep_report
from .table import SweepTable


@dataclass(frozen=True, repr=False)
class Sweep(SweepTable, ShownAsDocument):
    """`points` run through `axes` with the last parameter changing fastest."""

    def plot(self, *names: str, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of some results: curves for one parameter, contour maps for two.

        Parameters
        ----------
        names
            Results, by their names or the ends of them. By default the main ones are chosen.
        path
            A file to save it to.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> swept.plot("u_value").axes[0].get_ylabel()
        'u_value [W/(m² K)]'
        """
        from fdheat.output.canvas.figures import saved

        return saved(sweep_figure(self, names), path)

    def report(self, path: str | os.PathLike[str], *names: str) -> None:
        """Write one offline HTML file with the inputs, and plots and a table of some results.

        Parameters
        ----------
        path
            The file.
        names
            Results, by their names or the ends of them. By default the main ones are chosen.

        Examples
        --------
        >>> sides = {"left": fdheat.Fixed(20), "right": fdheat.Fixed(0)}
        >>> wall = fdheat.Wall([fdheat.Layer("t", k=0.04)], parameters={"t": 0.1}, **sides)
        >>> swept = fdheat.sweep(wall, {"t": [0.1, 0.2]})
        >>> from pathlib import Path
        >>> swept.report("sweep.html", "u_value")
        >>> "u_value" in Path("sweep.html").read_text(encoding="utf-8")
        True
        """
        write_sweep_report(self, names, Path(path))

    def _document(self) -> Document:
        return summarise_sweep(self, ())
