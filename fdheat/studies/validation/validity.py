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


def _curves(validity: ValidityMap) -> Figure:
    figure = new_figure(6.4, 3.7, validity.study.title)
    panel, ((name, x),) = figure.subplots(), validity.axes.items()
    entries = [
        (draw_curve(panel, x, 100 * validity.deviation[key], 100 * validity.error[key]), key)
        for key in validity.deviation
    ]
    low, high = panel.get_ylim()
    entries += shade_bands(panel)
    panel.set(ylabel="deviation [%]", ylim=(np.clip(low, -100, -1.5), np.clip(high, 1.5, 100)))
    set_axis(panel, "x", x, validity.study.labels[name])
    add_legend(figure, entries, loc="outside lower center", ncols=min(len(entries), 3), fontsize=9)
    return figure


def _maps(validity: ValidityMap) -> Figure:
    (first, x), (second, y), *third = validity.axes.items()
    labels, layers = validity.study.labels, third[0][1] if third else [None]
    names = list(validity.deviation)
    down, across = (len(layers), len(names)) if third else (math.ceil(len(names) / 3), min(len(names), 3))
    figure = new_figure(max(3.3 * across + 1.3, 6.4), 2.7 * down + 1.1, validity.study.title)
    colours = colormaps["RdBu_r"](np.linspace(0, 1, len(_LEVELS) + 1))
    for row, layer in enumerate(layers):
        for column, name in enumerate(names):
            panel = figure.add_subplot(down, across, row * across + column + 1)
            deviation = 100 * (validity.deviation[name][..., row] if third else validity.deviation[name])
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


def _range_text(validity: ValidityMap, name: str, limit: float) -> str:
    x = next(iter(validity.axes.values()))

    def inward(value: float, direction: int) -> str:
        step = 10.0 ** (math.floor(math.log10(value / 1.1)) - 2)  # a ratio near 1 gets a digit more
        return f"{direction * math.ceil(direction * value / step - 1e-9) * step:.5g}"

    parts = []
    for low, high in validity.ranges(name, limit):
        start, stop = inward(low, 1), inward(high, -1)
        if low == x[0]:
            parts.append("all" if high == x[-1] else f"up to {stop}")
        else:
            parts.append(f"from {start}" if high == x[-1] else f"{start} to {stop}")
    return "; ".join(parts) or "nowhere"


def range_rows(validity: ValidityMap) -> list[list[str]]:
    """For each approximation: its name, the ranges within 1 % and 5 %, and its extremes."""
    return [
        [
            name,
            *(_range_text(validity, name, limit) for limit in LIMITS),
            f"{percent(deviation.min())} to {percent(deviation.max())}",
        ]
        for name, deviation in validity.deviation.items()
    ]


def range_headings(validity: ValidityMap) -> list[str]:
    group = validity.study.labels[next(iter(validity.axes))]
    return ["approximation", *(f"{group} within {100 * limit:g} %" for limit in LIMITS), "deviations met"]


def studied(validity: ValidityMap) -> str:
    return "; ".join(f"{validity.study.labels[name]} from {x[0]:g} to {x[-1]:g}" for name, x in validity.axes.items())


def write_validity_page(maps: list[ValidityMap], folder: Path) -> None:
    sections = [_HEAD]
    for validity in maps:
        study = validity.study
        saved(_curves(validity) if len(validity.axes) == 1 else _maps(validity), folder / "maps" / f"{study.id}.png")
        table = "\n".join(
            f"| {' | '.join(row)} |" for row in [range_headings(validity), ["---"] * 4, *range_rows(validity)]
        )
        sections.append(
            f"## {study.title}\n\nThe textbook: {study.claim}\n"
            f"Studied: {studied(validity)} ([map](maps/{study.id}.png)).\n\n{table}\n"
        )
    write_text(folder / "validity.md", "\n".join(sections))
