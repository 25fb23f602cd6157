"""Labels that keep out of each other's way."""

import math
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke
from scipy.optimize import isotonic_regression

from fdheat.support.arrays import Array

from .figures import aspect_of

# A label's width and height, as parts of the panel's longer side.
_LABEL = np.array([0.075, 0.04])
# Where along its line each label would best stand, in turn. Neighbouring isotherms then have theirs apart.
_STATIONS = (0.3, 0.7, 0.15, 0.85, 0.5)
_CANDIDATES = 60
# Of an isotherm's points, so many are enough to tell whether a label lies on it. More only cost time.
_MOST_POINTS = 400
_STYLE: dict[str, Any] = {
    "fontsize": 7.5,
    "ha": "center",
    "va": "center",
    "path_effects": [withStroke(linewidth=2.2, foreground="white")],
}


def _evenly_along(line: Array) -> Array:
    run = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.stack([np.interp(np.linspace(0, run[-1], _CANDIDATES), run, axis) for axis in line.T], axis=1)


def label_isotherms(panel: Any, lines: Any) -> None:
    """One label on each level that has room for it. The panel's limits must be set."""
    low, high = np.transpose([panel.get_xlim(), panel.get_ylim()])
    shape = np.array([1.0, aspect_of(panel)])
    shape /= shape.max()
    taken = np.zeros((0, 2))
    step = float(np.diff(lines.levels).min()) if len(lines.levels) > 1 else 1.0
    levels = [(level, pieces) for level, pieces in zip(lines.levels, lines.allsegs, strict=True) if pieces]
    # Every second level is labelled first, so that those are the ones that find room.
    for turn, (level, pieces) in enumerate(sorted(levels, key=lambda pair: round(pair[0] / step) % 2)):
        placed = [(piece - low) / (high - low) * shape for piece in pieces]
        seen = max((piece[((piece >= 0) & (piece <= shape)).all(axis=1)] for piece in placed), key=len)
        if len(seen) < 2:
            continue
        points = _evenly_along(seen)
        free = ((points > _LABEL / 2) & (points < shape - _LABEL / 2)).all(axis=1)
        free &= (np.abs(points[:, None] - taken) / _LABEL).max(axis=2).min(axis=1, initial=np.inf) > 1
        thinned = seen[:: math.ceil(len(seen) / _MOST_POINTS)]
        free &= np.linalg.norm(points[:, None] - thinned, axis=2).min(axis=1) < _LABEL[0]
        if free.any():
            wanted = _STATIONS[turn % len(_STATIONS)] * _CANDIDATES
            point = points[min(np.flatnonzero(free), key=lambda index: abs(index - wanted))]
            taken = np.vstack([taken, point])
            text = f"{round(level / step, 6) * step:z.7g}".replace("-", "−")
            panel.text(*(low + point / shape * (high - low)), text, **_STYLE)


def spread(wanted: Array, room: float) -> Array:
    """Rising positions, moved as little as may be so that each is `room` from the next."""
    offsets = room * np.arange(len(wanted))
    return isotonic_regression(wanted - offsets).x + offsets
