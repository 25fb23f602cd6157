"""The small picture of a case in the gallery."""

import base64
import io
from functools import cache
from pathlib import Path

from fdheat.api.reading import load
from fdheat.output.canvas.figures import new_figure

_INCHES, _DPI = (3.2, 2.0), 90


@cache
def thumbnail(example: Path) -> str:
    """A PNG of the body, with no words, in Base64."""
    figure = new_figure(*_INCHES)
    figure.set_layout_engine("none")
    panel = figure.add_axes((0.03, 0.04, 0.94, 0.92))
    load(example).plot(ax=panel)
    for text in filter(None, (panel.title, panel.get_legend(), *panel.texts)):
        text.set_visible(False)
    panel.set_axis_off()
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI)
    return base64.b64encode(buffer.getvalue()).decode()
