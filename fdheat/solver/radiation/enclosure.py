"""The radiosities of one enclosure (docs/method.md, equations 18 to 20).

On each face they are a polynomial, which is given by its values at Gauss's points: the *nodes*. They are looked at
from Lobatto's points: the *eyes*. Emissive powers, radiosities and irradiations are in W/m², above one common level.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array

from fdheat.support.arrays import Array, counting, gauss

from .moments import MOST_MODES, lobatto
from .plane import plane_views
from .rings import ring_views
from .walls import Walls

# Faces have as many nodes as their degree. But the shortest, which together are under this part of all, give up one
# node for each further factor of ten: a node gains about that factor, and the layers at corners are many.
_MINOR_SHARE = 0.1
# A face that is under this part of its straight or round wall needs fewer too, since the error there goes as that
# part to the power of twice their number.
_LONG_FACE = 1 / 8
# Lengths within this factor count as alike, so that round-off does not tell mirror images apart.
_SAME_LENGTH = 1.01
# Beyond this many nodes in an enclosure, faces give up their highest. The dense matrices then take about a second.
_MOST_NODES = 3_000
# Round an axis: what the view factors may miss, over the differences of the rules that found them, and at least.
# A closed enclosure needs no such floor, since its view factors must add up to 1.
_RING_CAUTION, _LEAST_RING_ERROR = 4.0, 1e-8
# A view factor's error is in proportion to it, up to a view factor of 0.01. So the errors weigh the contrasts at most
# this many times as much as the view factors do.
_MOST_OVER_MEAN = 100.0


def _nodes_for(walls: Walls, degrees: Array) -> Array:
    length = walls.arcs.length
    rising = np.sort(length)
    no_longer = np.cumsum(rising)[rising.searchsorted(_SAME_LENGTH * length) - 1]
    spared = np.maximum(np.log10(_MINOR_SHARE * length.sum() / no_longer), 0.0)
    pieces, run = walls.arcs.merged()
    of_its_run = np.log(_LONG_FACE) / np.log(np.minimum(length / pieces.length[run], _LONG_FACE))
    most = np.minimum(degrees, MOST_MODES)
    wanted = np.maximum(np.minimum(most - np.ceil(spared), np.round(most * of_its_run)), 1)
    return np.maximum(wanted * min(_MOST_NODES / wanted.sum(), 1.0), 1).astype(int)


@cache
def _tables() -> tuple[Array, Array]:
    """By the number of nodes on a face: Legendre's coefficients for each node, and the rule of its eyes.

    That has their places, their weights, and those of two *null rules*, which measure the highest polynomials that
    the eyes can tell. They estimate the error of the rule itself. Either alone may miss a kink, by chance.
    """
    to_modes, eyes = (
        np.zeros((MOST_MODES + 1, MOST_MODES, MOST_MODES)),
        np.zeros((MOST_MODES + 1, 4, 2 * MOST_MODES + 1)),
    )
    for nodes in range(1, MOST_MODES + 1):
        to_modes[nodes, :nodes, :nodes] = np.linalg.inv(legvander(2 * gauss(nodes)[0] - 1, nodes - 1))
        places, weights = lobatto(2 * nodes + 1)
        *_, lower, highest = np.linalg.inv(legvander(2 * places - 1, 2 * nodes)) / (2 * np.sqrt(4 * nodes + 1))
        eyes[nodes, :, : len(places)] = places, weights, highest, lower * (nodes > 1)  # a mere slope is no error
    return to_modes, eyes


class Radiosity(NamedTuple):
    """An enclosure's answer to some emissive powers."""

    emitted: Array  # (faces, samples): those powers
    outside: Array  # for each face: the power of what it sees where it sees no wall
    leaving: Array  # the radiosity at the nodes
    arriving: Array  # the irradiation there


class Seen(NamedTuple):
    """A `Radiosity` as the eyes see it, and what its polynomials miss. Those have each face's root mean square."""

    solved: Radiosity
    arriving: Array  # at the eyes: what comes from the walls
    missed_emitted: Array
    missed_arriving: Array


class Enclosure:
    """Its faces are sampled as the conduction samples them.

    `places` and `areas` are (faces, samples): how far along its arc each sample lies, and what it stands for.
    `degrees` has the most nodes for each face, and `accuracy` is that of a view factor round an axis.
    """

    def __init__(
        self, walls: Walls, places: Array, areas: Array, degrees: Array, radial: bool, accuracy: float
    ) -> None:
        self.walls, self._areas, self._counts = walls, areas, _nodes_for(walls, degrees)
        self._first = np.cumsum(self._counts) - self._counts
        self._node_face = counting(self._counts)[0]
        self._to_modes = self._modes_of_nodes()
        self._at_samples = self.interpolation(places)
        self._from_samples = self._at_samples.T
        self._node_areas = self._from_samples @ areas.ravel()
        self._radial = radial
        self._look(accuracy)

        # Equation 19. Any symmetric exchange areas conserve heat, and leave walls of one temperature at rest.
        exchange = (self._to_nodes @ self._views) @ self._to_modes
        self._network = -(exchange + exchange.T) / 2
        self._to_outside = self._to_nodes @ self._open_view
        self._network[np.diag_indices_from(exchange)] += self._to_outside - self._network.sum(axis=1)
        self._emissivity = walls.emissivity[self._node_face]
        matrix = (1 - self._emissivity)[:, None] * self._network / self._node_areas[:, None]
        matrix[np.diag_indices_from(matrix)] += self._emissivity
        self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)

    def _entries(self, faces: Array) -> tuple[Array, Array, Array]:
        """For some items, each on a face: the item, the rank and the index of each of that face's nodes."""
        item, rank = counting(self._counts[faces])
        return item, rank, self._first[faces][item] + rank

    def _modes_of_nodes(self) -> csr_array:
        mode, rank, node = self._entries(self._node_face)
        face = self._node_face[mode]
        return csr_array((_tables()[0][self._counts[face], mode - self._first[face], rank], (mode, node)))

    def _interpolation(self, faces: Array, places: Array) -> csr_array:
        point, rank, mode = self._entries(faces)
        values = legvander(2 * places - 1, self._counts.max() - 1)[point, rank]
        return csr_array((values, (point, mode))) @ self._to_modes

    def interpolation(self, places: Array) -> csr_array:
        """From the nodes to (faces, samples) places, in one column."""
        return self._interpolation(np.repeat(np.arange(len(places)), places.shape[1]), places.ravel())

    def _look(self, accuracy: float) -> None:
        """Find what each eye sees."""
        walls, (face, rank) = self.walls, counting(2 * self._counts + 1)
        places, weights, *null = _tables()[1][self._counts[face], :, rank].T
        eyes, places = walls.arcs[face].eyes(places), np.ascontiguousarray(places)
        if self._radial:
            self._views, errors = ring_views(eyes, face, places, walls.arcs, walls.screens, self._counts, accuracy)
        else:
            self._views, errors = plane_views(eyes, face, walls.arcs, walls.screens, self._counts), np.zeros(len(face))

        breadth = eyes[:, 0] if self._radial else np.ones(len(face))
        breadth = breadth * (self._areas.sum(axis=1) / np.bincount(face, weights * breadth))[face]
        self._eye_face, self._eye_areas, self._null_areas = face, weights * breadth, np.array(null) * breadth
        self._at_eyes = self._interpolation(face, places)
        self._to_nodes = csr_array(self._at_eyes.T.multiply(self._eye_areas))
        self._of_walls = self._views[:, self._first].sum(axis=1)
        rest, is_closed = 1 - self._of_walls, walls.surroundings is None
        self._open_view = np.maximum(rest, 0.0) * (not is_closed)
        errors = _RING_CAUTION * errors + (_LEAST_RING_ERROR if self._radial and not is_closed else 0.0)
        self._view_errors = np.maximum(errors, np.abs(rest - self._open_view))

    def _projected(self, at_samples: Array) -> Array:
        return self._from_samples @ (self._areas * at_samples).ravel() / self._node_areas

    def solve(self, emitted: Array, outside: Array) -> Radiosity:
        """For the powers that black faces would emit at the samples, and those of each face's surroundings."""
        emissivity, from_outside = self._emissivity, self._to_outside * outside[self._node_face]
        sources = emissivity * self._projected(emitted) + (1 - emissivity) * from_outside / self._node_areas
        leaving = lu_solve(self._factors, sources, check_finite=False)
        lost = self._network @ leaving - from_outside
        return Radiosity(emitted, outside, leaving, leaving - lost / self._node_areas)

    def irradiation(self, solved: Radiosity) -> Array:
        """(faces, samples)."""
        return (self._at_samples @ solved.arriving).reshape(self._areas.shape)

    def _at_the_eyes(self, leaving: Array) -> Array:
        return self._views @ (self._to_modes @ leaving)

    def seen(self, solved: Radiosity) -> Seen:
        face, of_faces = self._eye_face, self._areas.sum(axis=1)
        arriving = self._at_the_eyes(solved.leaving)
        # What an eye's view factors lack of 1 counts at its own radiosity, as it does in the network.
        unseen = (1 - self._of_walls - self._open_view) * (self._at_eyes @ solved.leaving)
        missed = arriving + unseen + self._open_view * solved.outside[face] - self._at_eyes @ solved.arriving
        uneven = solved.emitted - (self._at_samples @ self._projected(solved.emitted)).reshape(self._areas.shape)
        squares = (self._areas * uneven**2).sum(axis=1), np.bincount(face, self._eye_areas * missed**2)
        return Seen(solved, arriving, *(np.sqrt(each / of_faces) for each in squares))

    def _contrast(self, seen: Seen) -> Array:
        """For each eye: the root mean square of J - J′ over the walls that it sees."""
        own, squares = self._at_eyes @ seen.solved.leaving, self._at_the_eyes(seen.solved.leaving**2)
        return np.sqrt(np.abs(squares - 2 * own * seen.arriving + own**2 * self._of_walls))

    def _of_quadrature(self, primal: Seen, adjoint: Seen) -> Array:
        """For each face: the error of its eyes' sum of ½ ∫ (J - J′) (Y - Y′) dF, where Y is the adjoint's radiosity."""
        face, at_eyes = self._eye_face, self._at_eyes
        radiosity, weight = primal.solved.leaving, adjoint.solved.leaving
        product = radiosity * weight
        between_walls = self._of_walls * (at_eyes @ product) + self._at_the_eyes(product)
        between_walls -= (at_eyes @ radiosity) * adjoint.arriving + (at_eyes @ weight) * primal.arriving
        to_outside = at_eyes @ (product - weight * primal.solved.outside[self._node_face])
        density = between_walls / 2 + self._open_view * to_outside

        # The view factors' errors may lie with the most unlike walls, as far as those are seen, or with the outside.
        unlike = np.ptp(radiosity) * np.ptp(weight)
        if self._radial:
            unlike = np.minimum(unlike, _MOST_OVER_MEAN * self._contrast(primal) * self._contrast(adjoint))
        largest = unlike / 2 + np.abs(to_outside) * (self.walls.surroundings is not None)
        of_views = np.bincount(face, self._eye_areas * self._view_errors * largest)
        return np.hypot(*(np.bincount(face, areas * density) for areas in self._null_areas)) + of_views

    def effect(self, primal: Seen, weights: Array) -> Array:
        """For each face: its part in the error of a goal that changes by `weights` for each watt at the samples."""
        adjoint, emissivity = self.seen(self.solve(weights, np.zeros(len(weights)))), self.walls.emissivity
        # Equation 20: what the polynomials miss of the one side counts only with what they miss of the other.
        absorbed = emissivity * primal.missed_arriving * adjoint.missed_emitted
        leaving = emissivity * primal.missed_emitted + (1 - emissivity) * primal.missed_arriving
        truncated = self._areas.sum(axis=1) * (absorbed + leaving * adjoint.missed_arriving)
        return truncated + self._of_quadrature(primal, adjoint)
