"""View factors, against closed forms and against a slow twin that follows one ray at a time."""

import numpy as np
import pytest
from numpy.polynomial.legendre import legvander

from fdheat.solver.radiation.arcs import Arcs
from fdheat.solver.radiation.plane import plane_views
from fdheat.solver.radiation.rings import ring_views
from fdheat.support.arrays import gauss

NONE = Arcs(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0))


def chain(*corners, pieces=1):
    points = np.append(np.linspace(corners[:-1], corners[1:], pieces, endpoint=False, dtype=complex).T, corners[-1])
    return Arcs(points[:-1], points[1:], np.zeros(len(points) - 1))


def arc(centre, radius, first, last, pieces):
    angles = np.linspace(first, last, pieces + 1) * np.pi
    points = np.round(centre + radius * np.exp(1j * angles), 15)
    return Arcs(points[:-1], points[1:], np.diff(angles))


def views(faces, own, places, radial, modes=1, screens=NONE):
    eyes, counts = faces[own].eyes(places), np.full(len(faces), modes)
    if radial:
        return ring_views(eyes, own, places, faces, screens, counts, 1e-8)[0]
    return plane_views(eyes, own, faces, screens, counts)


def from_first(faces, radial, screens=NONE):
    """The view factors of the first face."""
    places, weights = gauss(4, 50)
    own = np.zeros(len(places), int)
    weights = weights * faces[own].at(places).real if radial else weights
    return weights @ views(faces, own, places, radial, screens=screens) / weights.sum()


def test_a_shelf_casts_the_shadow_that_crossed_strings_give():
    floor, ceiling, shelf = chain(0, 10), chain(10 + 5j, 5j), chain(2j, 5 + 2j)
    assert from_first(floor + ceiling, False, screens=chain(5 + 2j, 2j))[1] == pytest.approx(0.309016994, abs=1e-6)
    assert from_first(ceiling + shelf + floor, False)[1:] == pytest.approx([0.372015325, 0.309016994], abs=1e-6)


def test_coaxial_disks():
    x = 1 + (1 + 2.0**2) / 0.5**2
    exact = (x - np.sqrt(x**2 - 4 * (2 / 0.5) ** 2)) / 2
    assert from_first(chain(0, 0.5) + chain(2 + 1j, 1j), True)[1] == pytest.approx(exact, abs=1e-8)


def test_coaxial_cylinders_of_finite_length():
    assert from_first(chain(3, 3 + 10j) + chain(1 + 10j, 1), True) == pytest.approx([0.502584, 0.288242], abs=1e-6)


def followed(faces, eye, radial, modes, count=4001):
    """Each ray of a lattice is walked in short steps, until it crosses one of many chords of the faces."""
    t = np.linspace(0, 1, 9)
    points = faces[np.repeat(np.arange(len(faces)), len(t))].at(np.tile(t, len(faces))).reshape(len(faces), -1)
    start, chord = points[:, :-1].ravel(), np.diff(points).ravel()
    first, second = (np.arange(count) + 0.5) / count, np.arange(count) * 0.6180339887 % 1
    sideways, out = (
        (np.sqrt(first) * f(np.pi * second) for f in (np.cos, np.sin)) if radial else (2 * first - 1, 0 * first)
    )
    direction = complex(*eye[2:]) * (np.sqrt(1 - sideways**2 - out**2) + 1j * sideways)
    moments, walking, here = np.zeros((len(faces), modes)), np.arange(count), np.full(count, complex(*eye[:2]))
    here += 1e-9 * direction
    for distance in np.arange(1, 100) * 0.03:
        there = complex(*eye[:2]) + distance * direction[walking]
        there = np.hypot(there.real, distance * out[walking]) + 1j * there.imag if radial else there
        step, offset = (there - here)[:, None], start - here[:, None]
        along_ray, along_chord = ((offset.conj() * v).imag / (step.conj() * chord).imag for v in (chord, step))
        crosses = (
            (np.abs(along_ray - 0.5) <= 0.5) & (np.abs(along_chord - 0.5) <= 0.5) & ((step.conj() * chord).imag > 0)
        )
        ended, hit = crosses.any(axis=1), np.where(crosses, along_ray, 2).argmin(axis=1)
        face, rank = np.divmod(hit[ended], len(t) - 1)
        np.add.at(moments, face, legvander(2 * (rank + along_chord[ended, hit[ended]]) / (len(t) - 1) - 1, modes - 1))
        walking, here = walking[~ended], there[~ended]
    return moments.ravel() / count


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("own", [1, 4, 8])
def test_against_rays_that_are_followed(radial, own):
    """A bowl with a dented lid holds a ring. The eye lies on a hollow arc, on a cone and on the ring."""
    faces = arc(0, 1, -0.5, 0, 3) + chain(1, 0.8 + 0.6j, 0.3 + 0.2j, 0.7j) + arc(0.45 - 0.25j, 0.2, 2, 0, 5)
    faces = faces if radial else faces + chain(0.7j, -1j)
    found = views(faces, np.array([own]), np.array([0.375]), radial, modes=3)[0]
    assert found[::3].sum() == pytest.approx(1, abs=1e-5 if radial else 1e-14)
    assert found == pytest.approx(followed(faces, faces[[own]].eyes(0.375)[0], radial, 3), abs=6e-3)


def test_pieces_merge_along_lines_and_quadrants():
    pieces = chain(0, 1, 1 + 1j, pieces=5) + arc(5, 1, 0, 2, 16)
    merged, run = pieces.merged()
    assert len(merged) == 2 + 4 and np.bincount(run, pieces.length) == pytest.approx(merged.length)
    assert merged.areas_to_axis[2:].sum() == pytest.approx(np.pi)


@pytest.mark.parametrize("radial", [False, True])
def test_pieces_of_one_slanted_wall_do_not_see_each_other(radial):
    """Round-off puts each a little above or below the others' horizons. This one is a cone that faces outward."""
    wall = chain(0.3 + 2.1j, 0.83 + 0.5j, pieces=37)
    assert np.abs(views(wall, np.arange(37), np.full(37, 0.3), radial)).max() < 1e-12


def test_an_eye_deep_in_a_corner_sees_walls_all_round():
    """As on the smallest faces of a graded mesh. It lies 2e-9 from the tip of a groove round an axis."""
    faces = chain(0.4 + 1.2j, 0.3 + 0.5j, 0.3002 + 0.5006j, 0.8 + 2j, 0.4 + 1.2j)
    assert views(faces, np.array([1]), np.array([3e-6]), True).sum() == pytest.approx(1, abs=1e-3)
