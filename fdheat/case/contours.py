"""Polygons whose sides may be arcs.

A side's bulge is tan(angle / 4), and is positive if the side turns counter-clockwise, as in DXF. The formulas here
work from a side's middle and its curvature, and not from a centre. So they hold for straight sides too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fdheat.support.arrays import Array, counting

# Two sides that share a corner may meet again within this part of the shorter one. That is a cusp whose bulge was
# rounded, and the loop that it makes is too thin to resolve.
_CUSP = 1e-4
_COMPASS = np.array([1, 1j, -1, -1j])


def _complex(points: Array) -> Array:
    return points[..., 0] + 1j * points[..., 1]


def _plane(numbers: Array) -> Array:
    return np.stack([numbers.real, numbers.imag], axis=-1)


@dataclass(frozen=True, eq=False)
class Bends:
    """Sides, each straight or an arc. A method that takes points or places takes one for each side.

    A place runs from -1 at a side's start to 1 at its end. It is in proportion to tan(φ / 2), where φ is the angle
    turned from the middle. With t = place × reach, the side is z = middle + heading t / (1 - i t curvature / 2).
    """

    ends: Array  # (sides, 2, 2)
    bulges: Array

    @classmethod
    def joined(cls, parts: Sequence["Bends"]) -> Self:
        ends = np.concatenate([np.zeros((0, 2, 2)), *(part.ends for part in parts)])
        return cls(ends, np.concatenate([[], *(part.bulges for part in parts)]))

    def __len__(self) -> int:
        return len(self.bulges)

    def __getitem__(self, rows: Array) -> "Bends":
        return Bends(self.ends[rows], self.bulges[rows])

    def reversed(self) -> "Bends":
        return Bends(self.ends[::-1, ::-1], -self.bulges[::-1])

    @cached_property
    def curved(self) -> Array:
        return self.bulges != 0

    @cached_property
    def _chord(self) -> Array:
        return _complex(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def _heading(self) -> Array:
        return self._chord / np.abs(self._chord)

    @cached_property
    def _middle(self) -> Array:
        return _complex(self.ends.mean(axis=1)) - 0.5j * self.bulges * self._chord

    @cached_property
    def _reach(self) -> Array:
        return np.abs(self._chord) * (1 + self.bulges**2) / 2

    @cached_property
    def curvatures(self) -> Array:
        return 2 * self.bulges / self._reach

    @cached_property
    def angles(self) -> Array:
        return 4 * np.arctan(self.bulges)

    @cached_property
    def lengths(self) -> Array:
        return np.abs(self._chord) / np.sinc(self.angles / (2 * np.pi))

    @cached_property
    def circles(self) -> Array:
        """(sides, 3): centre and radius. All sides must be arcs."""
        centres = _complex(self.ends.mean(axis=1)) + 0.25j * self._chord * (1 / self.bulges - self.bulges)
        return np.column_stack([_plane(centres), 1 / np.abs(self.curvatures)])

    def at(self, places: Any) -> Array:
        t = places * self._reach
        return _plane(self._middle + self._heading * t / (1 - 0.5j * self.curvatures * t))

    def normals(self, places: Any) -> Array:
        """Unit vectors to the right."""
        return _plane(-1j * self._heading * np.exp(2j * np.arctan(places * self.bulges)))

    def places_of(self, points: Array) -> Array:
        """Of the nearest point of each side."""
        local = (_complex(points) - self._middle) / self._heading
        from_centre = 1 + 1j * self.curvatures * local  # in radii, and turned so that the middle lies at 1
        with np.errstate(divide="ignore", invalid="ignore"):
            t = 2 * local.real / (np.abs(from_centre) + from_centre.real)
        return np.clip(np.nan_to_num(t / self._reach, nan=1.0), -1, 1)

    def distances(self, points: Array) -> Array:
        return np.linalg.norm(self.at(self.places_of(points)) - points, axis=1)

    @cached_property
    def crests(self) -> tuple[Array, Array]:
        """The side and the place of each point between the ends at which an arc runs along an axis."""
        turn = np.angle(_COMPASS / self._heading[:, None])
        side, way = np.nonzero(np.abs(turn) < np.abs(self.angles[:, None]) / 2)
        return side, np.tan(turn[side, way] / 2) / self.bulges[side]

    @cached_property
    def bounds(self) -> Array:
        """(sides, 2, 2): the lower left and the upper right corner of each side's box."""
        low, high = self.ends.min(axis=1), self.ends.max(axis=1)
        side, places = self.crests
        points = self[side].at(places)
        np.minimum.at(low, side, points)
        np.maximum.at(high, side, points)
        return np.stack([low, high], axis=1)

    def covers(self) -> Array:
        """A Shapely shape round each side, to find its neighbours by: itself, or an arc's box."""
        import shapely

        shapes = np.array(shapely.linestrings(self.ends))
        shapes[self.curved] = shapely.box(*self.bounds[self.curved].reshape(-1, 4).T)
        return shapes

    def divided(self, counts: Array) -> tuple[Array, Array]:
        """The side and the start of each part, with each side cut into that many equal ones."""
        side, rank = counting(counts)
        points, inner = self.ends[side, 0], rank > 0
        own, fraction = self[side[inner]], (2 * rank - counts[side])[inner] / counts[side[inner]]
        with np.errstate(invalid="ignore"):
            points[inner] = own.at(np.where(own.curved, np.tan(fraction * own.angles / 4) / own.bulges, fraction))
        return side, points

    def _places_near(self, others: "Bends") -> Array:
        """(6, sides): the places at which each side may meet its partner, or come nearest to it."""
        half, other_half = self.curvatures / 2, others.curvatures / 2
        offset = self._middle - others._middle
        # The partner's circle is where κ|z|²/2 - Im(z / heading) vanishes. Along this side, that is at² + bt + c = 0.
        c = other_half * np.abs(offset) ** 2 - (offset / others._heading).imag
        slope = np.conj(2 * other_half * offset - 1j * others._heading) * self._heading
        a, b = c * half**2 - half * slope.imag + other_half, slope.real
        with np.errstate(all="ignore"):
            q = -(b + np.copysign(np.sqrt(np.maximum(b**2 - 4 * a * c, 0)), b)) / 2
            places = np.nan_to_num(np.stack([q / a, c / q, -b / (2 * a)]) / self._reach)
        return np.concatenate([places.clip(-1, 1), np.outer([-1, 0, 1], np.ones(len(self)))])

    def meetings(self, blur: float) -> tuple[Array, Array]:
        """The pairs of sides that come within `blur` elsewhere than at a corner that they share, and where."""
        import shapely

        covers = self.covers()
        pairs = shapely.STRtree(covers).query(covers, "dwithin", blur).T
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        places = self[pairs[:, 0]]._places_near(self[pairs[:, 1]])
        pairs = np.tile(pairs, (len(places), 1))
        own, other = self[pairs[:, 0]], self[pairs[:, 1]]
        points = own.at(places.ravel())
        shared = (own.ends[:, :, None] == other.ends[:, None]).all(axis=3).any(axis=2)
        cusp = _CUSP * np.minimum(own.lengths, other.lengths) + 4 * blur
        at_corner = (shared & (np.linalg.norm(own.ends - points[:, None], axis=2) <= cusp[:, None])).any(axis=1)
        meet = (other.distances(points) <= blur) & ~at_corner
        return pairs[meet], points[meet]


@dataclass(frozen=True, eq=False)
class Contour(Bends):
    """The sides of one polygon, in order."""

    @classmethod
    def of(cls, polygon: Sequence[Sequence[float]]) -> Self:
        """Each corner is x and y, and may have the bulge of the side that follows it."""
        corners = np.array([corner[:2] for corner in polygon], float)
        bulges = np.array([corner[2] if len(corner) > 2 else 0.0 for corner in polygon], float)
        return cls(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1), bulges)

    @property
    def corners(self) -> Array:
        return self.ends[:, 0]

    @property
    def polygon(self) -> tuple[tuple[float, ...], ...]:
        """As `of` takes it. Only the corners that start an arc have a bulge."""
        rows = np.column_stack([self.corners, self.bulges]).tolist()
        return tuple((x, y, bulge) if bulge else (x, y) for x, y, bulge in rows)

    @property
    def extent(self) -> tuple[tuple[float, float], ...]:
        """Its range along each axis."""
        return tuple(zip(self.bounds[:, 0].min(axis=0).tolist(), self.bounds[:, 1].max(axis=0).tolist(), strict=True))

    @cached_property
    def signed_area(self) -> float:
        """Positive if it runs counter-clockwise. Each arc adds its circular segment, r² (θ - sin θ) / 2."""
        triangles = np.conj(_complex(self.corners - self.corners[0])) * self._chord
        angle, curvature = self.angles[self.curved], self.curvatures[self.curved]
        excess = np.where(np.abs(angle) < 1e-2, angle**3 / 6 * (1 - angle**2 / 20), angle - np.sin(angle))
        return float(triangles.imag.sum() + (excess / curvature**2).sum()) / 2

    @property
    def area(self) -> float:
        return abs(self.signed_area)

    @property
    def perimeter(self) -> float:
        return float(self.lengths.sum())

    def flattened(self, sag: float) -> Array:
        """The corners of chords that lie within `sag` of the arcs. An arc has at least two."""
        counts = np.ceil(self.lengths * np.sqrt(np.abs(self.curvatures) / (8 * sag)))
        return self.divided(np.maximum(counts, 1 + self.curved).astype(int))[1]

    @cached_property
    def _monotone_pieces(self) -> tuple[Array, Array]:
        """The outline in pieces that only rise or only fall: the side of each, and its ends."""
        side, places = self.crests
        points = np.concatenate([self.corners, self[side].at(places)])
        side = np.append(np.arange(len(self)), side)
        order = np.lexsort((np.append(np.full(len(self), -2.0), places), side))
        return side[order], np.stack([points[order], np.roll(points[order], -1, axis=0)], axis=1)

    def contains(self, points: Array) -> Array:
        """Its straight sides count as inside. A ray to the right from a point inside crosses an odd number of sides."""
        import shapely

        if not self.curved.any():
            return shapely.intersects_xy(shapely.Polygon(self.corners), points[..., 0], points[..., 1])
        flat, (side, ends) = points.reshape(-1, 2), self._monotone_pieces
        order = np.argsort(flat[:, 1])
        first, last = flat[order, 1].searchsorted(np.sort(ends[..., 1], axis=1)).T
        piece, rank = counting(last - first)
        point, own = order[first[piece] + rank], self[side[piece]]
        here, rising = flat[point], ends[piece, 1, 1] > ends[piece, 0, 1]
        local = (_complex(here) - own._middle) / own._heading
        on_its_left = local.imag > own.curvatures * np.abs(local) ** 2 / 2
        low, high = np.sort(ends[piece, :, 0], axis=1).T
        crossed = (here[:, 0] < low) | ((here[:, 0] < high) & (on_its_left == rising))
        inside = np.bincount(point, crossed, len(flat)) % 2 == 1
        if not self.curved.all():
            inside |= shapely.intersects_xy(shapely.multilinestrings(self.ends[~self.curved]), *flat.T)
        return inside.reshape(points.shape[:-1])
