"""Exact curves, and chords that are sure to lie within a tolerance of them.

Lines, arcs, ellipses and splines are all chains of rational Bézier pieces, and stay so when a block stretches them.
A piece lies within the convex hull of its control points, which bounds its distance from its chord.
ezdxf's own paths stand cubics in for them, and test each chord only at its middle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from ezdxf.math import Matrix44
from scipy.interpolate import BPoly, BSpline

from fdheat.support import limits
from fdheat.support.arrays import TINY, Array
from fdheat.support.errors import CaseError

# An arc has at least this many chords to a turn, so that one smaller than the tolerance still looks round.
_PIECES_TO_A_TURN = 32
# Ends that miss by this part of a path's size are one point.
_SAME_POINT = 1e-9
# So are those that miss by this part of their distance from the origin, which is far in survey coordinates.
_ROUND_OFF = 1e-13
# A curve that needs more chords than this could never fit into a case, and would only fill the memory.
_MOST_CHORDS = 50 * limits.VERTICES


def _weighted(points: Array, weights: Array | float) -> Array:
    """(x, y, z) as (w x, w y, w z, w)."""
    return np.concatenate([points, np.ones_like(points[..., :1])], axis=-1) * np.asarray(weights)[..., None]


def _cartesian(weighted: Array) -> Array:
    return weighted[..., :3] / weighted[..., 3:]


@cache
def _halving(degree: int) -> Array:
    """The matrices that give the control points of a piece's first and second half, by de Casteljau's rule."""
    first = np.array([[math.comb(row, column) / 2**row for column in range(degree + 1)] for row in range(degree + 1)])
    return np.stack([first, first[::-1, ::-1]])


def _halves(pieces: Array) -> Array:
    """Of shape (pieces, 2, control points, 4)."""
    return _halving(pieces.shape[1] - 1) @ pieces[:, None]


def _sag(pieces: Array) -> Array:
    """A bound on each piece's distance from its chord. The hulls of its halves are much tighter than its own."""
    hull = _cartesian(_halves(pieces)).reshape(len(pieces), -1, 3)[..., :2]
    hull = hull - hull[:, :1]
    chord = hull[:, -1:]
    along = (hull * chord).sum(axis=2, keepdims=True) / ((chord**2).sum(axis=2, keepdims=True) + TINY)
    return np.linalg.norm(hull - along.clip(0, 1) * chord, axis=2).max(axis=1)


def _flat_pieces(pieces: Array, tolerance: float) -> Array:
    while (is_bent := _sag(pieces) > tolerance).any():
        if len(pieces) > _MOST_CHORDS:
            raise CaseError(f"has a curve that needs more than {_MOST_CHORDS:,} chords; give a coarser --tolerance")
        halves = _halves(pieces[is_bent]).reshape(-1, *pieces.shape[1:])
        counts = np.where(is_bent, 2, 1)
        pieces = np.repeat(pieces, counts, axis=0)
        pieces[np.repeat(is_bent, counts)] = halves
    return pieces


def circle_of(run: Array, blur: float) -> Array | None:
    """The centre and radius of a curved run, if it keeps within `blur` of one circle."""
    pieces = _halves(_halves(run).reshape(-1, *run.shape[1:])).reshape(-1, *run.shape[1:])
    points = _cartesian(np.concatenate([pieces[:, 0], pieces[-1:, -1]]))[:, :2]
    local = points - points[0]
    # |p - c|² = r² is linear in c, for a circle through the origin.
    centre, _, rank, _ = np.linalg.lstsq(2 * local, (local**2).sum(axis=1), rcond=_SAME_POINT)
    radius = float(np.hypot(*centre))
    if rank < 2 or np.abs(np.linalg.norm(local - centre, axis=1) - radius).max() > blur:
        return None
    return np.append(points[0] + centre, radius)


@dataclass(frozen=True, eq=False)
class Path:
    """Each run is an array (pieces, degree + 1, 4) of weighted control points. A line bridges any miss between two."""

    runs: tuple[Array, ...]

    def __add__(self, other: "Path") -> "Path":
        return Path(self.runs + other.runs)

    @property
    def start(self) -> Array:
        return _cartesian(self.runs[0][0, 0])

    @property
    def end(self) -> Array:
        return _cartesian(self.runs[-1][-1, -1])

    @property
    def hull(self) -> Array:
        """Points whose convex hull holds the path."""
        return np.concatenate([_cartesian(run).reshape(-1, 3) for run in self.runs])

    @property
    def is_closed(self) -> bool:
        hull = self.hull
        blur = _SAME_POINT * np.ptp(hull, axis=0).max() + _ROUND_OFF * np.abs(hull).max()
        return bool(math.dist(self.start, self.end) <= blur)

    def reversed(self) -> "Path":
        return Path(tuple(run[::-1, ::-1] for run in self.runs[::-1]))

    def closed(self) -> "Path":
        return self if self.is_closed else self + lines(np.array([self.end, self.start]))

    def transformed(self, matrix: Matrix44) -> "Path":
        rows = np.array(list(matrix.rows()))
        return Path(tuple(run @ rows for run in self.runs))

    def flattened(self, tolerance: float) -> Array:
        """The x and y of the chords' ends. A point is repeated where two runs meet."""
        parts = []
        for run in self.runs:
            pieces = run if run.shape[1] == 2 else _flat_pieces(run, tolerance)
            parts += [pieces[:1, 0], pieces[:, -1]]
        points = _cartesian(np.concatenate(parts))[:, :2]
        if self.is_closed:
            points[-1] = points[0]
        return points


def lines(points: Array) -> Path:
    if len(points) < 2:
        raise ValueError("a line needs two points")
    return Path((_weighted(np.stack([points[:-1], points[1:]], axis=1), 1.0),))


def ellipse(centre: Array, major: Array, minor: Array, start: float, span: float) -> Path:
    """centre + major cos(t) + minor sin(t), from t = start and through `span`, in radians."""
    count = max(1, math.ceil(abs(span) / math.tau * _PIECES_TO_A_TURN - _SAME_POINT))
    angles = start + span / count * (np.arange(count)[:, None] + [0, 0.5, 1])
    # The middle control point is where the tangents at the ends meet.
    weights = np.array([1, math.cos(span / count / 2), 1])
    radial = np.cos(angles)[..., None] * major + np.sin(angles)[..., None] * minor
    return Path((_weighted(centre + radial / weights[:, None], weights),))


def spline(points: Array, given_weights: Sequence[float], knots: Array, degree: int) -> Path:
    """A B-spline is a curve only between its knots `degree` and `len(points)`, which matters if it is periodic."""
    weights = np.array(given_weights) if len(given_weights) else np.ones(len(points))
    if len(knots) != len(points) + degree + 1 or not (weights > 0).all():
        raise ValueError("the knots or the weights do not fit")
    curve = BSpline(knots, _weighted(points, weights), degree)
    breaks = np.unique(knots[degree : len(points) + 1])
    # Between two knots it is one polynomial, which its values at degree + 1 places fix.
    places = (1 + np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
    bernstein = BPoly(np.eye(degree + 1)[:, None], [0, 1])(places)
    values = curve(breaks[:-1, None] + np.diff(breaks)[:, None] * places)
    return Path((np.linalg.solve(bernstein, values),))
