"""What `sensitivity` returns."""

import os
from dataclasses import dataclass
from typing import Any

from fdheat.output.shown import ShownAsDocument
from fdheat.output.tables.document import Document

from .data import SensitivityData
from .display import summarise_sensitivity, tornado


@dataclass(frozen=True, repr=False)
class Sensitivity(SensitivityData, ShownAsDocument):
    """The figures, with the means to show them."""

    def plot(self, path: str | os.PathLike[str] | None = None, *, units: str = "si") -> Any:
        """The tornado plot, as a Matplotlib figure. It is saved to `path` if one is given."""
        from fdheat.output.canvas.figures import saved

        return saved(tornado(self, units), path)

    def _document(self, units: str = "si") -> Document:
        return summarise_sensitivity(self, units)
