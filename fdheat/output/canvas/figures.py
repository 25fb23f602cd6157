"""What all plots share. No figure goes through pyplot, so none needs a display or keeps global state."""

import io
import os
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdheat.output.formats import PLOT_SUFFIXES
from fdheat.support.files import check_destination, replacing
from fdheat.support.text import harmless

from .fonts import find_glyphs

_DPI = 130
LEGEND_WIDTH = 48  # in letters


class ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return as_png(self)


def plain(text: str, width: int = 80) -> str:
    """A user's text, kept from being read as mathematics."""
    return "\n".join(textwrap.wrap(harmless(text), width, max_lines=3)).replace("$", r"\$")


def new_figure(width: float, height: float, title: str = "") -> Figure:
    figure = ShownFigure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(plain(title, int(10 * width)), fontweight="bold")
    return figure


def aspect_of(panel: Any) -> float:
    """Height over width, as drawn."""
    return panel.get_box_aspect() or panel.get_data_ratio()


def add_legend(owner: Any, entries: list[tuple[Any, str]], **options: Any) -> None:
    # Labels are set afterwards: Matplotlib drops one that starts with an underscore.
    legend = owner.legend([handle for handle, _ in entries], ["x"] * len(entries), frameon=False, **options)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(plain(label, LEGEND_WIDTH))


def _render(figure: Figure, target: Any, kind: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")  # said once already
        figure.savefig(target, format=kind, dpi=_DPI, metadata={"Software": None} if kind == "png" else None)


def as_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    find_glyphs(figure)
    _render(figure, buffer, "png")
    return buffer.getvalue()


def saved(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    find_glyphs(figure)
    if path is not None:
        path = Path(path)
        check_destination(path, PLOT_SUFFIXES)
        with replacing(path) as scratch:
            _render(figure, scratch, path.suffix[1:].lower())
    return figure


def plotted(draw: Callable[[], Figure], path: str | os.PathLike[str] | None, panel: Any) -> Any:
    """The figure, or else the axes that were given. A notebook would show their figure a second time."""
    if panel is not None and not isinstance(panel, Axes):
        raise TypeError(f"ax needs one Matplotlib Axes, not {type(panel).__name__}")
    figure = saved(draw(), path)
    return panel or figure
