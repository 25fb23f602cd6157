"""A quantity over one parameter as a curve, and over two as a contour map."""

import math
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from fdheat.support.arrays import Array

from .figures import plain

_BANDS: dict[int, Any] = {1: "-", 5: "--"}  # the line for each deviation, in per cent
_SOLVED_POINT: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 1.8, "color": "#333333", "zorder": 3}
# More points than this would hide the map.
_MOST_MARKED = 1600
# Along each axis of a contour map, at least. With fewer, the lines have corners between the solved points.
_DRAWN_POINTS = 80
# A point keeps its colour for this part of the way to a neighbour with no value. With none, a lone one would not show.
_REACH = 0.25
_UNKNOWN = "#bbbbbb"


def is_logarithmic(values: Array) -> bool:
    """Whether the values are spread more evenly on a logarithmic axis."""
    values = np.unique(values)
    if len(values) < 3 or values[0] <= 0 or values[-1] < 5 * values[0]:
        return False
    steps, log_steps = np.diff(values), np.diff(np.log(values))
    return bool(log_steps.std() / log_steps.mean() < steps.std() / steps.mean())


def set_axis(panel: Any, which: str, values: Array, label: str) -> None:
    axis = getattr(panel, which + "axis")
    axis.set_label_text(plain(label, 60))
    if is_logarithmic(values):
        getattr(panel, f"set_{which}scale")("log")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if values.max() < 150 * values.min() else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def draw_curve(panel: Any, x: Array, values: Array, errors: Array) -> Any:
    """Failed points leave a gap."""
    order = np.argsort(x)
    x, values, errors = x[order], values[order], errors[order]
    (line,) = panel.plot(x, values, "o-", markersize=3 if len(x) <= 100 else 0)
    panel.fill_between(x, values - errors, values + errors, color=line.get_color(), alpha=0.25, linewidth=0)
    panel.yaxis.get_major_formatter().set_useOffset(False)  # a flat curve would be labelled 1e-5+9.256e-1
    panel.grid(alpha=0.3)
    return line


def shade_bands(panel: Any) -> list[tuple[Any, str]]:
    """Behind curves of deviations in per cent. Returns the entries for a legend."""
    limits = panel.get_ylim()
    shades = zip(sorted(_BANDS, reverse=True), ("#e9f1e4", "#c5dfb9"), strict=True)
    entries = [(panel.axhspan(-size, size, color=shade, zorder=0), f"within {size} %") for size, shade in shades]
    panel.set_ylim(limits)
    return entries


def _subdivided(x: Array, values: Array) -> tuple[Array, Array]:
    """In rising order along the first axis, with points put between those that are given."""
    order = np.argsort(x)
    x, values = x[order], values[order]
    steps = math.ceil(_DRAWN_POINTS / (len(x) - 1))
    index = np.arange(steps * (len(x) - 1) + 1) / steps
    below, above, part = np.floor(index).astype(int), np.ceil(index).astype(int), index % 1
    positions = x[below] * (x[above] / x[below]) ** part if is_logarithmic(x) else np.interp(index, range(len(x)), x)
    between = values[below] + part[:, None] * (values[above] - values[below])
    for end, distance in ((below, part), (above, 1 - part)):
        between = np.where(np.isnan(between) & (distance[:, None] <= _REACH), values[end], between)
    return positions, between


def _drawn_grid(x: Array, y: Array, values: Array, is_deviation: bool) -> tuple[Array, Array, Any]:
    """As Matplotlib's contours take them. It would interpolate linearly, even where an axis is logarithmic."""
    if is_deviation:  # in arsinh of its per cent, it is interpolated on a near-logarithmic scale
        values = np.arcsinh(values)
    x, values = _subdivided(x, np.where(np.isfinite(values), values, np.nan))
    y, values = _subdivided(y, values.T)
    return x, y, np.ma.masked_invalid(np.sinh(values) if is_deviation else values)


def draw_map(
    panel: Any, x: Array, y: Array, values: Array, levels: Any = None, is_deviation: bool = False, **style: Any
) -> Any:
    """`values` is (x, y), and is grey where it is NaN. One that changes sign gets colours that diverge from zero."""
    if values.size <= _MOST_MARKED:
        across, up = np.nonzero(np.isfinite(values))
        panel.plot(x[across], y[up], clip_on=False, **_SOLVED_POINT)
    x, y, grid = _drawn_grid(x, y, values, is_deviation)
    if levels is None:
        low, high = float(grid.min()), float(grid.max())
        signed = low < 0 < high
        is_flat = high - low <= 1e-12 * abs(low)
        pad = (1e-6 * abs(low) or 1.0) if is_flat else 0.0
        levels = MaxNLocator(14, symmetric=signed).tick_values(low - pad, high + pad)
        style = {"cmap": "RdBu_r" if signed else "viridis"}
    panel.set_facecolor(_UNKNOWN)
    return panel.contourf(x, y, grid, levels, **style)


def draw_bands(panel: Any, x: Array, y: Array, percent: Array) -> list[tuple[Any, str]]:
    """The lines on a map at which a deviation is 1 % and 5 % either way. Returns the entries for a legend."""
    x, y, grid = _drawn_grid(x, y, percent, is_deviation=True)
    for size, dash in _BANDS.items():
        levels = [level for level in (-size, size) if grid.min() < level < grid.max()]
        if levels:
            panel.contour(x, y, grid, levels, colors="black", linewidths=1.1, linestyles=dash)
    return [
        (Line2D([], [], **_SOLVED_POINT), "solved point"),
        *(
            (Line2D([], [], color="black", linewidth=1.1, linestyle=dash), f"±{size} %")
            for size, dash in _BANDS.items()
        ),
    ]
