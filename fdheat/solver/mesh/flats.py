"""A section's adiabatic surface, gathered into flats: stretches with no corner in them."""

from dataclasses import dataclass

import numpy as np

from fdheat.solver.geometry.connectivity import components
from fdheat.solver.geometry.surfaces import NONE
from fdheat.support.arrays import Array

from .exposed import Exposed

# The cosine of 30°. A polygon that stands for a curve bends by less, and a mitred corner by more.
_SMOOTH = 0.866
# An arc's chords each turn by up to 45°.
_SMOOTH_ARC = 0.7


@dataclass(frozen=True)
class Flat:
    pieces: Array
    neighbours: Array  # the pieces with a boundary that it meets along its rim
    in_line: Array  # which of those go on from it with no corner
    rim: float  # the length along which it meets them; in 2D, the number of such ends


def spans(surface: Exposed) -> Array:
    """The length of each edge, or the area of each rectangle."""
    steps = np.abs(surface.second - surface.first)
    if steps.shape[1] == 2:
        return np.hypot(*steps.T)
    return (steps + np.abs(surface.outward)).prod(axis=1)


def _rims(surface: Exposed) -> tuple[Array, Array, Array]:
    """The middle, the length and the piece of each end of an edge, or side of a rectangle."""
    count, axes = surface.first.shape
    if axes == 2:
        return np.concatenate([surface.first, surface.second]), np.ones(2 * count), np.tile(np.arange(count), 2)
    piece, along = np.nonzero(surface.outward == 0)
    centres = ((surface.first + surface.second) / 2)[piece]
    moved = np.eye(axes, dtype=bool)[along]
    middles = [np.where(moved, corner[piece], centres) for corner in (surface.first, surface.second)]
    lengths = spans(surface)[piece] / (surface.second - surface.first)[piece, along]
    return np.concatenate(middles), np.tile(lengths, 2), np.tile(piece, 2)


def _meetings(surface: Exposed) -> tuple[Array, Array, Array]:
    """Pairs of pieces that meet, both ways round, and the length along which they do."""
    middles, lengths, piece = _rims(surface)
    order = np.lexsort(middles.T)
    shared = (middles[order[1:]] == middles[order[:-1]]).all(axis=1)
    one, other = order[1:][shared], order[:-1][shared]
    return piece[np.append(one, other)], piece[np.append(other, one)], np.tile(lengths[one], 2)


def largest_flats(surface: Exposed, most: int) -> list[Flat]:
    one, other, lengths = _meetings(surface)
    adiabatic = surface.boundary == NONE
    cosine = (surface.outward[one] * surface.outward[other]).sum(axis=1)
    smooth = cosine > np.where(surface.curved[one] & surface.curved[other], _SMOOTH_ARC, _SMOOTH)
    joined = smooth & adiabatic[one] & adiabatic[other]
    label = components(len(adiabatic), one[joined], other[joined])
    areas = np.bincount(label, surface.area * adiabatic)
    flats = []
    for number in np.argsort(-areas, kind="stable")[: min(most, np.count_nonzero(areas))]:
        on_rim = (label[one] == number) & ~adiabatic[other]
        flats.append(Flat(np.flatnonzero(label == number), other[on_rim], smooth[on_rim], lengths[on_rim].sum()))
    return flats


def points_on(surface: Exposed, flat: Flat, count: int) -> tuple[Array, Array]:
    """Points that each stand for an equal part of a flat, and the piece that each lies on."""
    sizes = spans(surface.only(flat.pieces))
    passed = np.cumsum(sizes)
    # Not at round fractions, where the edges of regions are apt to lie.
    wanted = (np.arange(count) + np.sqrt(0.2)) / count * passed[-1]
    index = np.searchsorted(passed, wanted)
    pieces, fractions = flat.pieces[index], (passed[index] - wanted) / sizes[index]
    return surface.first[pieces] + fractions[:, None] * (surface.second - surface.first)[pieces], pieces


def first_hits(surface: Exposed, starts: Array, directions: Array, margin: float) -> tuple[Array, Array]:
    """The distance from each start to the surface in its direction, which is infinite for a miss; and the piece."""
    approach = directions @ surface.outward.T
    height = (surface.first * surface.outward).sum(axis=1) - starts @ surface.outward.T
    distance = np.divide(height, approach, out=np.zeros(height.shape), where=np.abs(approach) > 1e-9)
    points = starts[:, None] + distance[..., None] * directions[:, None]
    hit = (distance > margin) & ((points >= surface.low - margin) & (points <= surface.high + margin)).all(axis=2)
    distance = np.where(hit, distance, np.inf)
    return distance.min(axis=1), distance.argmin(axis=1)
