"""The small picture of a case in the gallery."""

import io

from fdheat.case.keys.base import Case
from fdheat.output.canvas.figures import new_figure

_INCHES, _DPI = (3.2, 2.0), 90


def thumbnail(case: Case) -> bytes:
    """A PNG of the body, with no words."""
    figure, buffer = new_figure(*_INCHES), io.BytesIO()
    figure.set_layout_engine("none")
    panel = figure.add_axes((0.03, 0.04, 0.94, 0.92))
    case.plot(ax=panel)
    for text in filter(None, (panel.title, panel.get_legend(), *panel.texts)):
        text.set_visible(False)
    panel.set_axis_off()
    figure.savefig(buffer, format="png", dpi=_DPI)
    return buffer.getvalue()
