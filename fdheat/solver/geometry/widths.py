"""The true width of faces that have arcs. The chords of a narrow one may lie much farther apart than its arcs do."""

from dataclasses import replace

import numpy as np
import shapely

from fdheat.case.contours import Bends
from fdheat.support.arrays import Array, ratio

from .arrangement import near_pairs
from .frame import Frame
from .painting import Painted

# A circle fits once it would shrink by less than this part.
_FITS = 1e-3
# Each round at least halves a circle that is much too large, so these reach from a hairline to the resolution.
_MOST_ROUNDS = 40
_PLACES = np.array([-0.6, 0.0, 0.6])


def _largest_circles(sides: Bends, face: Array, frame: Frame) -> tuple[Array, Array, Array]:
    """The face, centre and radius of circles that touch the sides from the left, and fit within their faces.

    Each shrinks, still touching at p, to pass through the nearest point q that it holds: r = |q - p|² / 2 n·(q - p).
    """
    own, largest = np.repeat(np.arange(len(sides)), len(_PLACES)), frame.hairline
    places = np.tile(_PLACES, len(sides))
    points, inward, radii = sides[own].at(places), -sides[own].normals(places), np.full(len(own), largest)
    circle, side = near_pairs(shapely.points(points), sides.covers(), 2 * largest, most=None)
    cuts = face[own[circle]] == face[side]
    for _ in range(_MOST_ROUNDS):
        circle, side = circle[cuts], side[cuts]
        if not circle.size:
            break
        centres, others = points[circle] + radii[circle, None] * inward[circle], sides[side]
        nearest = others.at(others.places_of(centres))
        step = nearest - points[circle]
        through = ratio((step**2).sum(axis=1), 2 * (step * inward[circle]).sum(axis=1))
        holds = np.linalg.norm(nearest - centres, axis=1) < radii[circle] - frame.resolution / 4
        cuts = holds & (through < (1 - _FITS) * radii[circle])
        np.minimum.at(radii, circle[cuts], through[cuts])
    return face[own], points + radii[:, None] * inward, radii


def with_true_widths(painted: Painted, wanted: Array, frame: Frame) -> Painted:
    """Of those `wanted` faces that lie beside an arc. Widths far beyond a hairline are not told apart."""
    curves, beside = painted.curves, painted.faces_beside
    faces = np.unique(beside[curves.curved])
    edge, on_right = np.nonzero(np.isin(beside, faces[wanted[faces]]))
    if not edge.size:
        return painted
    bulges = curves.bulges[edge] * np.where(on_right, -1, 1)
    sides = Bends(np.where(on_right[:, None, None], curves.ends(edge)[:, ::-1], curves.ends(edge)), bulges)
    face, centres, radii = _largest_circles(sides, beside[edge, on_right], frame)
    order = np.lexsort((-radii, face))
    widest = order[np.flatnonzero(np.diff(face[order], prepend=-1))]
    width, centre = painted.width.copy(), painted.centre.copy()
    width[face[widest]], centre[face[widest]] = 2 * radii[widest], centres[widest]
    return replace(painted, width=width, centre=centre)
