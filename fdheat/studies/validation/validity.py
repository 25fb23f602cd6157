"""Validity maps as pictures, and the page that states their ranges."""

import math
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from fdheat.compare.verdicts import percent
from fdheat.output.canvas.curves import draw_bands, draw_curve, draw_map, set_axis, shade_bands
from fdheat.output.canvas.figures import add_legend, new_figure, saved
from fdheat.support.files import write_text

from .studies import LIMITS, ValidityMap

_LEVELS = [-100, -50, -20, -10, -5, -1, 1, 5, 10, 20, 50, 100]
_HEAD = """# Where the formulas hold

Each section sets an approximate hand formula beside the solved answer, over a range of cases. Its *deviation* is the
formula's value over the solved one, less one. The tables say where the deviation stays within 1 % and within 5 %.

A range holds for **all** studied values of the other quantities, and the solver's own error is counted against the
formula. Its ends are interpolated between solved points, and rounded inward. Nothing is claimed outside the studied
range. [Formulas](formulas.md) says what "the textbook" is, and lists the shape factors by their numbers.

This page is written by `fdheat maps --out docs`, from the studies in `validation/studies/`.
"""


def _curves(found: ValidityMap) -> Figure:
    figure = new_figure(6.4, 3.7, found.study.title)
    panel, ((name, x),) = figure.subplots(), found.axes.items()
    entries = [
        (draw_curve(panel, x, 100 * found.deviation[key], 100 * found.error[key]), key) for key in found.deviation
    ]
    limits = panel.get_ylim()
    entries += shade_bands(panel)
    panel.set(ylabel="deviation [%]", ylim=(max(min(limits[0], -1.5), -100), min(max(limits[1], 1.5), 100)))
    set_axis(panel, "x", x, found.study.labels[name])
    add_legend(figure, entries, loc="outside lower center", ncols=min(len(entries), 3), fontsize=9)
    return figure


def _maps(found: ValidityMap) -> Figure:
    (first, x), (second, y), *third = found.axes.items()
    labels, layers = found.study.labels, third[0][1] if third else [None]
    names = list(found.deviation)
    down, across = (len(layers), len(names)) if third else (-(-len(names) // 3), min(len(names), 3))
    figure = new_figure(max(3.3 * across + 1.3, 6.4), 2.7 * down + 1.1, found.study.title)
    colours = colormaps["RdBu_r"](np.linspace(0, 1, len(_LEVELS) + 1))
    for row, layer in enumerate(layers):
        for column, name in enumerate(names):
            panel = figure.add_subplot(down, across, row * across + column + 1)
            deviation = 100 * (found.deviation[name][..., row] if third else found.deviation[name])
            # Bands are drawn in arsinh, so that their edges are interpolated on a near-logarithmic scale.
            bands = draw_map(panel, x, y, np.arcsinh(deviation), np.arcsinh(_LEVELS), colors=colours, extend="both")
            entries = draw_bands(panel, x, y, deviation)
            panel.set_title(name + (f"\n{labels[third[0][0]]} = {layer:g}" if third else ""), fontsize=9)
            set_axis(panel, "x", x, labels[first])
            set_axis(panel, "y", y, labels[second] if (row * across + column) % across == 0 else "")
    bar = figure.colorbar(
        bands, ax=figure.axes, label="deviation [%]", ticks=np.arcsinh(_LEVELS), shrink=min(2.0 / down, 1.0)
    )
    add_legend(figure, entries, loc="outside lower center", ncols=3, fontsize=9)
    bar.set_ticklabels([f"{level:+d}" for level in _LEVELS])
    return figure


def validity_figure(found: ValidityMap) -> Figure:
    return _curves(found) if len(found.axes) == 1 else _maps(found)


def _range_text(found: ValidityMap, name: str, limit: float) -> str:
    x = next(iter(found.axes.values()))

    def inward(value: float, direction: int) -> str:
        step = 10.0 ** (math.floor(math.log10(value / 1.1)) - 2)  # a ratio near 1 gets a digit more
        return f"{direction * math.ceil(direction * value / step - 1e-9) * step:.5g}"

    parts = []
    for low, high in found.ranges(name, limit):
        from_start, to_end = low == x[0], high == x[-1]
        start, stop = inward(low, 1), inward(high, -1)
        parts.append(
            "all"
            if from_start and to_end
            else f"up to {stop}"
            if from_start
            else f"from {start}"
            if to_end
            else f"{start} to {stop}"
        )
    return "; ".join(parts) or "nowhere"


def range_rows(found: ValidityMap) -> list[list[str]]:
    """For each approximation: its name, the ranges within 1 % and 5 %, and its extremes."""
    return [
        [
            name,
            *(_range_text(found, name, limit) for limit in LIMITS),
            f"{percent(deviation.min())} to {percent(deviation.max())}",
        ]
        for name, deviation in found.deviation.items()
    ]


def range_headings(found: ValidityMap) -> list[str]:
    group = found.study.labels[next(iter(found.axes))]
    return ["approximation", *(f"{group} within {100 * limit:g} %" for limit in LIMITS), "deviations met"]


def studied(found: ValidityMap) -> str:
    return "; ".join(f"{found.study.labels[name]} from {x[0]:g} to {x[-1]:g}" for name, x in found.axes.items())


def write_validity_page(maps: list[ValidityMap], folder: Path) -> None:
    sections = [_HEAD]
    for found in maps:
        study = found.study
        saved(validity_figure(found), folder / "maps" / f"{study.id}.png")
        table = "\n".join(f"| {' | '.join(row)} |" for row in [range_headings(found), ["---"] * 4, *range_rows(found)])
        sections.append(
            f"## {study.title}\n\nThe textbook: {study.claim}\n"
            f"Studied: {studied(found)} ([map](maps/{study.id}.png)).\n\n{table}\n"
        )
    write_text(folder / "validity.md", "\n".join(sections))
