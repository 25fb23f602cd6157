"""The public result of a sweep: its table, with the means to draw it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .display import summarise_sweep, sweep_figure, write_sweep_report
from .table import SweepTable


@dataclass(frozen=True, repr=False)
class Sweep(SweepTable):
    """`points` run through `axes` with the last parameter changing fastest."""

    def plot(self, *names: str, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of these results: curves for one parameter, contour maps for two."""
        from fdheat.output.canvas.figures import saved

        return saved(sweep_figure(self, names), path)

    def report(self, path: str | os.PathLike[str], *names: str) -> None:
        """Write one offline HTML file with the inputs, and plots and a table of these results."""

        write_sweep_report(self, names, Path(path))

    def __repr__(self) -> str:
        from fdheat.output.tables.terminal import as_text

        return as_text(summarise_sweep(self, ()))

    def _repr_html_(self) -> str:
        from fdheat.output.reports.page import as_fragment

        return as_fragment(summarise_sweep(self, ()))
