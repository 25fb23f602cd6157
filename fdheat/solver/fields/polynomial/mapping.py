"""From the reference cell to each cell of a mesh. An arc is followed exactly, by blending it into its triangle."""

from functools import cached_property, lru_cache
from math import factorial

import numpy as np

from fdheat.solver.mesh.base import Sides
from fdheat.solver.mesh.search import boxes_round
from fdheat.support.arrays import Array, gauss

from . import shapes
from .element import cell_rule

# Terms of an arc's power series. For a quarter of a circle, the next one is below round-off.
_ARC_TERMS = 18
_FACTORIALS = np.array([float(factorial(n)) for n in range(2, _ARC_TERMS + 2)])
# A triangle is folded if its area shrinks anywhere to this part of the mean. A stricter limit would fail at cusps.
_LEAST_AREA = 0.05
# The highest degree samples a triangle this near to its corners and sides. Its area must be positive there too.
_OUTERMOST_SAMPLES = cell_rule(shapes.TRIANGLE, gauss(11)[0][::5], np.ones(3))[0]
# Newton's method finds a point in a curved triangle to round-off within this many steps.
_NEWTON_STEPS = 8
# The step after one this small would be lost in round-off.
_LAST_STEP = 1e-7


def _blends(points: Array) -> Array:
    """(sides * terms, samples): on its own side each is t (1 - t) tⁿ, and on the other two it vanishes."""
    hats = np.array([1 - points[0] - points[1], *points])
    following = np.roll(hats, -1, axis=0)
    powers = np.cumprod(np.repeat((1 + following - hats)[:, None] / 2, _ARC_TERMS - 1, axis=1), axis=1)
    powers = np.concatenate([np.ones_like(hats)[:, None], powers], axis=1)
    return ((hats * following)[:, None] * powers).reshape(3 * _ARC_TERMS, -1)


@lru_cache(maxsize=64)
def _blend_tables(points: bytes) -> tuple[Array, Array]:
    at = np.frombuffer(points).reshape(2, -1)
    slopes = shapes.slopes_from([_blends(moved) for moved in shapes.complex_steps(at)])
    return _blends(at), slopes.reshape(len(slopes), -1)


class Mapping:
    """Arrays over cells are (cells, 2, samples) for points and (cells, 2, 2, samples or 1) for Jacobians."""

    def __init__(self, sides: Sides) -> None:
        self.sides = sides
        self.corners = corners = sides.corners
        self.origin = corners[:, 0]
        self.axes = (corners[:, [1, -1]] - corners[:, :1]).transpose(0, 2, 1)  # the Jacobian of the straight cell
        self.turns = sides.turns
        self.curved = np.zeros(0, int) if sides.turns is None else np.flatnonzero(sides.turns.any(axis=1))

    @cached_property
    def _bends(self) -> Array:
        """(curved cells, 2, sides * terms). An arc leaves its chord c by c ((e^(iθt) - 1)/(e^(iθ) - 1) - t)."""
        assert self.turns is not None
        turn, corners = 1j * self.turns[self.curved], self.corners[self.curved] @ [1, 1j]
        series = np.cumprod(np.repeat(turn[..., None], _ARC_TERMS, axis=2), axis=2) / _FACTORIALS
        tails = np.cumsum(series[..., ::-1], axis=2)[..., ::-1]
        chords = np.roll(corners, -1, axis=1) - corners
        bends = (-chords[..., None] * tails / (1 + tails[..., :1])).reshape(len(turn), -1)
        return np.stack([bends.real, bends.imag], axis=1)

    def of(self, cells: Array) -> "Mapping":
        """That of some of the cells."""
        return Mapping(
            self.sides._replace(corners=self.corners[cells], turns=None if self.turns is None else self.turns[cells])
        )

    def points(self, reference: Array) -> Array:
        mapped = self.origin[..., None] + self.axes @ reference
        if self.curved.size:
            mapped[self.curved] += self._bends @ _blend_tables(reference.tobytes())[0]
        return mapped

    def jacobians(self, reference: Array) -> Array:
        if not self.curved.size:
            return self.axes[..., None]
        jacobians = np.repeat(self.axes[..., None], reference.shape[1], axis=3)
        bent = self._bends.reshape(-1, 3 * _ARC_TERMS) @ _blend_tables(reference.tobytes())[1]
        jacobians[self.curved] += bent.reshape(len(self.curved), 2, 2, -1)
        return jacobians

    def at(self, cells: Array, reference: Array) -> Array:
        """(cells, 2): one point in each of some cells."""
        mapped = self.origin[cells] + np.einsum("cab,bc->ca", self.axes[cells], reference)
        if self.turns is not None and (bent := np.flatnonzero(self.turns[cells].any(axis=1))).size:
            bends = self._bends[np.searchsorted(self.curved, cells[bent])]
            mapped[bent] += np.einsum("cat,tc->ca", bends, _blends(reference[:, bent]))
        return mapped

    def along_sides(self, sides: Array, t: Array) -> tuple[Array, Array]:
        """The points (sides, samples, 2) part of the way along some sides, and their lengths."""
        cell, side = np.divmod(sides, self.corners.shape[1])
        start = self.corners[cell, side]
        chord = self.corners[cell, (side + 1) % self.corners.shape[1]] - start
        length = np.hypot(*chord.T)
        if self.turns is None:
            return start[:, None] + chord[:, None] * t[:, None], length
        # (e^(iθt) - 1)/(e^(iθ) - 1), in a form that holds for a straight side too.
        half = self.turns.ravel()[sides, None] / 2
        way = t * np.sinc(half * t / np.pi) / np.sinc(half / np.pi) * np.exp(1j * half * (t - 1))
        step = (chord @ [1, 1j])[:, None] * way
        return start[:, None] + np.stack([step.real, step.imag], axis=-1), length / np.sinc(half[:, 0] / np.pi)

    def folded(self) -> Array:
        """The curved cells whose arcs bend too far into them."""
        if not self.curved.size:
            return self.curved
        inner, outermost = (
            determinants(self.jacobians(points)[self.curved])
            for points in (cell_rule(shapes.TRIANGLE, *gauss(5))[0], _OUTERMOST_SAMPLES)
        )
        squeezed = inner.min(axis=1) < _LEAST_AREA * np.abs(inner.mean(axis=1))
        return self.curved[squeezed | (outermost.min(axis=1) <= 0)]

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        bulge = 0.0
        if self.turns is not None:
            chords = np.linalg.norm(np.roll(self.corners, -1, axis=1) - self.corners, axis=2)
            bulge = (chords * np.abs(self.turns) / 7).max(axis=1, keepdims=True)  # a sagitta is about an eighth
        return self.corners.min(axis=1) - bulge, self.corners.max(axis=1) + bulge

    def locate(self, points: Array, reach: float) -> tuple[Array, Array, Array, Array]:
        """For each point and each cell within `reach`: their indices, the nearest reference point, and its distance."""
        low, high = self._boxes
        point, cell = boxes_round(points, low - reach, high + reach)
        reference = np.einsum("cab,cb->ac", np.linalg.inv(self.axes[cell]), points[point] - self.origin[cell])
        if self.turns is not None and (bent := np.flatnonzero(self.turns[cell].any(axis=1))).size:
            reference[:, bent] = self._in_curved(cell[bent], points[point[bent]], reference[:, bent])
        reference = self._clipped(reference)
        miss = np.linalg.norm(self.at(cell, reference) - points[point], axis=1)
        near = miss <= reach
        return point[near], cell[near], reference[:, near], miss[near]

    def _clipped(self, reference: Array) -> Array:
        """Moved into the reference cell."""
        inside = reference.clip(0, 1)
        return inside / np.maximum(inside.sum(axis=0), 1) if self.corners.shape[1] == shapes.TRIANGLE else inside

    def _in_curved(self, cells: Array, points: Array, reference: Array) -> Array:
        """By Newton's method. Each point stops once it stands still, within its cell or on its edge."""
        bends, reference = self._bends[np.searchsorted(self.curved, cells)], self._clipped(reference)
        moving = np.arange(len(cells))
        for _ in range(_NEWTON_STEPS):
            before = reference[:, moving]
            slopes = shapes.slopes_from([_blends(moved) for moved in shapes.complex_steps(before)])
            jacobians = self.axes[cells[moving]] + np.einsum("cat,tbc->cab", bends[moving], slopes)
            missed = points[moving] - self.at(cells[moving], before)
            reference[:, moving] = self._clipped(before + (np.linalg.pinv(jacobians) @ missed[..., None])[..., 0].T)
            moving = moving[np.abs(reference[:, moving] - before).max(axis=0) >= _LAST_STEP]
            if not moving.size:
                break
        return reference


def determinants(jacobians: Array) -> Array:
    return jacobians[:, 0, 0] * jacobians[:, 1, 1] - jacobians[:, 0, 1] * jacobians[:, 1, 0]
