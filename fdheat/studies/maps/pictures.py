"""A map as a picture: curves over one input, and contours over two, or over two at each value of a third."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fdheat.compare.verdicts import formula_name
from fdheat.support.arrays import Array
from fdheat.support.errors import CaseError

from .deviations import Axes, Deviations
from .findings import MapFindings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The edges of the colours, in per cent.
_LEVELS = [-100, -50, -20, -10, -5, -1, 1, 5, 10, 20, 50, 100]
# More would make a picture too large to read.
_MOST_LAYERS, _MOST_FORMULAS = 6, 12


def drawn_inputs(axes: Axes, formula_count: int) -> list[str]:
    """The inputs that have several values. Raises CaseError if they make no picture."""
    names = [name for name, values in axes.items() if len(values) > 1]
    if not 1 <= len(names) <= 3 or (len(names) == 3 and len(axes[names[2]]) > _MOST_LAYERS):
        raise CaseError(
            f"a plot needs one or two inputs with several values, and may have a third with up to {_MOST_LAYERS}"
        )
    if formula_count > _MOST_FORMULAS:
        raise CaseError(f"a plot has room for {_MOST_FORMULAS} formulas, but the case has {formula_count}")
    return names


def _shown(findings: MapFindings) -> list[tuple[str, Deviations]]:
    """By their titles: each formula, and after it its tuned form."""
    shown = []
    for name, formula in findings.formulas.items():
        shown.append((formula_name(name), formula.deviations))
        if formula.tuned:
            shown.append((f"{formula_name(name)}, tuned", formula.tuned.deviations))
    return shown


def _curves(findings: MapFindings, name: str) -> "Figure":
    from fdheat.output.canvas.curves import draw_curve, set_axis, shade_bands
    from fdheat.output.canvas.figures import add_legend, new_figure

    figure = new_figure(6.4, 3.7, findings.case.title)
    panel, x = figure.subplots(), np.array(findings.axes[name])
    entries = [(draw_curve(panel, x, 100 * own.value, 100 * own.error), title) for title, own in _shown(findings)]
    low, high = panel.get_ylim()
    entries += shade_bands(panel)
    # The band of 1 % is always in view. Curves are cut at 100 %, unless they all lie beyond that.
    bottom, top = (max(low, -100) if high > -100 else low), (min(high, 100) if low < 100 else high)
    panel.set(ylabel="deviation [%]", ylim=(min(bottom, -1.5), max(top, 1.5)))
    set_axis(panel, "x", x, findings.labels[name])
    columns = 2 if len(entries) == 4 else min(len(entries), 3)
    add_legend(figure, entries, loc="outside lower center", ncols=columns, fontsize=9)
    return figure


def _draw_contours(panel: Any, x: Array, y: Array, percent: Array) -> tuple[Any, list[tuple[Any, str]]]:
    """Returns the filled bands, and the entries for a legend."""
    from matplotlib import colormaps

    from fdheat.output.canvas.curves import draw_bands, draw_map

    colours = colormaps["RdBu_r"](np.linspace(0, 1, len(_LEVELS) + 1))
    bands = draw_map(panel, x, y, percent, _LEVELS, is_deviation=True, colors=colours, extend="both")
    return bands, draw_bands(panel, x, y, percent)


def _contours(findings: MapFindings, first: str, second: str, third: str | None = None) -> "Figure":
    from fdheat.output.canvas.curves import set_axis
    from fdheat.output.canvas.figures import add_legend, new_figure, plain

    x, y = np.array(findings.axes[first]), np.array(findings.axes[second])
    labels, shown = findings.labels, _shown(findings)
    layers = [f"\n{plain(labels[third], 36)} = {value:g}" for value in findings.axes[third]] if third else [""]
    down, across = (len(layers), len(shown)) if third else (math.ceil(len(shown) / 3), min(len(shown), 3))
    figure = new_figure(max(3.3 * across + 1.3, 6.4), 2.7 * down + 1.1, findings.case.title)
    for row, layer in enumerate(layers):
        for column, (title, own) in enumerate(shown):
            index = row * across + column
            panel = figure.add_subplot(down, across, index + 1)
            bands, entries = _draw_contours(panel, x, y, 100 * own.value.reshape(len(x), len(y), -1)[..., row])
            panel.set_title(plain(title, 36) + layer, fontsize=9)
            set_axis(panel, "x", x, labels[first])
            set_axis(panel, "y", y, labels[second] if index % across == 0 else "")
    bar = figure.colorbar(bands, ax=figure.axes, label="deviation [%]", ticks=_LEVELS, shrink=min(2.0 / down, 1.0))
    add_legend(figure, entries, loc="outside lower center", ncols=3, fontsize=9)
    bar.set_ticklabels([f"{level:+d}" for level in _LEVELS])
    return figure


def map_figure(findings: MapFindings) -> "Figure":
    names = drawn_inputs(findings.axes, len(findings.formulas))
    return _curves(findings, names[0]) if len(names) == 1 else _contours(findings, *names)
