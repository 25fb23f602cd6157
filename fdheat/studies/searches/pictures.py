"""The pictures of a search and of a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fdheat.api.result import Result
from fdheat.case.inputs import input_of
from fdheat.case.keys.base import Case
from fdheat.output.canvas.curves import draw_curve, set_axis
from fdheat.output.canvas.figures import add_legend, new_figure, plain
from fdheat.output.systems import case_in_system, check_system
from fdheat.output.tables.numbers import with_unit
from fdheat.results.paths import shown_unit
from fdheat.support.estimate import Estimate

from .measurements import Residual, short_name
from .scan import is_wide

_MARK, _SHADES = "#b5532d", {2: "#e9f1e4", 1: "#c5dfb9"}  # the shades are by the number of doubts
_PROFILE_POINTS = 300
_ROW_HEIGHT, _MOST_HEIGHT = 0.3, 30.0  # in inches


def search_figure(
    case: Case,
    parameter: str,
    name: str,
    curve: Mapping[float, Estimate | None],
    answers: Sequence[Estimate],
    system: str,
) -> Figure:
    """A result at every value of an input that was tried, with the answers and their bars."""
    unit = shown_unit(name, case_in_system(case, system).units)
    x = np.array(list(curve))
    values, errors = np.array([(own.value, own.error) if own else (None, None) for own in curve.values()], float).T
    figure = new_figure(6.4, 4.3, case.title)
    panel = figure.add_subplot()
    line = draw_curve(panel, x, unit.from_si(values), errors / unit.scale)
    for answer in answers:
        mark = panel.axvline(float(answer), color=_MARK, linewidth=1)
        low, high = np.clip([answer.lower or 0.0, answer.upper or 0.0], x.min(), x.max())
        band = panel.axvspan(low, high, color=_MARK, alpha=0.2, linewidth=0)
    # The points crowd round the answers, so the ends of the range choose the scale.
    spacing = np.geomspace if is_wide(x.min(), x.max()) else np.linspace
    set_axis(panel, "x", spacing(x.min(), x.max(), 3), input_of(case, parameter).label)
    panel.set_ylabel(plain(with_unit(short_name(name), unit.name), 40))
    entries = [(line, "solved"), (mark, "answer"), (band, "its error bar")]
    add_legend(figure, entries, loc="outside lower center", ncols=3, fontsize=9)
    return figure


def _draw_residuals(panel: Any, residuals: Mapping[str, Residual]) -> list[tuple[Any, str]]:
    sizes, rows = [residual.in_doubts for residual in residuals.values()], range(len(residuals))
    entries = [
        (panel.axvspan(-size, size, color=shade, zorder=0), f"within {size} doubt{'s' if size > 1 else ''}")
        for size, shade in _SHADES.items()
    ]
    panel.axvline(0, color="black", linewidth=0.8)
    panel.hlines(rows, 0, sizes, color=_MARK, linewidth=1)
    panel.plot(sizes, rows, "o", color=_MARK)
    reach = max(3.0, 1.1 * max(map(abs, sizes)))
    panel.set(xlim=(-reach, reach), ylim=(len(rows) - 0.5, -0.5), xlabel="measured less fitted, in doubts")
    panel.set_yticks(rows, [plain(short_name(name), 24) for name in residuals])
    return entries[::-1]


def _draw_profile(panel: Any, result: Result, probes: Mapping[str, Residual], system: str) -> list[tuple[Any, str]]:
    """The fitted temperature along a 1D body, through the measured ones."""
    units = case_in_system(result.case, system).units
    unit = shown_unit(next(iter(probes)), units)
    at = np.array([result.case.probes[name.removeprefix("probes.")][0] for name in probes])
    nodes = result.field.points.ravel()
    is_endless = result.case.model == "fin" and np.isinf(result.case.fin.extent)  # type: ignore[attr-defined]
    x = np.linspace(nodes.min(), 1.5 * at.max() if is_endless else nodes.max(), _PROFILE_POINTS).clip(max=nodes.max())
    (line,) = panel.plot(units.length.from_si(x), unit.from_si(result.field.temperature_at(x[:, None])))
    measured, doubts = np.array([(own.measured, own.doubt) for own in probes.values()]).T
    marks = panel.errorbar(
        units.length.from_si(at), unit.from_si(measured), doubts / unit.scale, fmt="o", markersize=4, color=_MARK
    )
    panel.set(xlabel=f"{result.case.coordinates[0]} [{units.length.name}]", ylabel=f"temperature [{unit.name}]")
    panel.grid(alpha=0.3)
    return [(line, "fitted"), (marks, "measured")]


def fit_figure(result: Result, residuals: Mapping[str, Residual], values: str, system: str) -> Figure:
    """`values` gives the fitted inputs in words."""
    check_system(system)
    probes = {name: residual for name, residual in residuals.items() if name.startswith("probes.")}
    has_profile = bool(probes) and result.field.points.shape[1] == 1
    height = min(max(4.3 if has_profile else 3.0, 2 + _ROW_HEIGHT * len(residuals)), _MOST_HEIGHT)
    figure = new_figure(10.0 if has_profile else 6.4, height, f"{result.case.title or 'Fit'}: {values}")
    if has_profile:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        entries = _draw_profile(left, result, probes, system) + _draw_residuals(right, residuals)
    else:
        entries = _draw_residuals(figure.add_subplot(), residuals)
    add_legend(figure, entries, loc="outside lower center", ncols=4, fontsize=9)
    return figure
