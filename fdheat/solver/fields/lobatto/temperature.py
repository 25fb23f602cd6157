"""A solved field in a solid: read at points, searched for peaks, and sampled on small boxes."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from fdheat.solver.fields.base import Peaks, Readings, Sampler, Sampling, Temperature
from fdheat.solver.fields.polynomial.shapes import legendre
from fdheat.solver.fields.polynomial.temperature import square_peaks
from fdheat.solver.fields.volumes.vertex import NodalSampler, NodalTemperature
from fdheat.solver.mesh.base import corner_offsets
from fdheat.support.arrays import Array, counting, gauss

from . import interval
from .faces import CORNERS as FACE_CORNERS
from .faces import BoxFaces
from .subgrid import AXES, Subgrid, applied

CORNERS = 8
# So many points are read at a time, since each needs all the modes of its cell.
_POINTS_AT_ONCE = 20_000
# A polynomial passes the highest of its values at Lobatto's nodes by less than this part of their spread. The peak of
# a cell that cannot win even so is not searched for.
_OVERSHOOT = 0.5
# A cell's peak is climbed in one plane after another, until a round of the three gains under this part of the spread.
_MOST_ROUNDS, _LEAST_GAIN = 12, 1e-13


def along_each(matrices: Sequence[Array] | Array, values: Array) -> Array:
    """(cells, ., ., .), with a matrix applied along each of the last three axes. Each cell may have its own."""
    for matrix in matrices:  # each turn takes the first axis, and puts its result last
        _, count, *others = values.shape
        turned = values.reshape(len(values), count, -1).transpose(0, 2, 1) @ np.swapaxes(matrix, -1, -2)
        values = turned.reshape(len(values), *others, -1)
    return values


@cache
def _to_powers(degree: int) -> Array:
    """From modes on [0, 1] to the coefficients of the powers of 2t - 1."""
    t = gauss(degree + 1)[0]
    return np.linalg.solve(np.vander(2 * t - 1, increasing=True), legendre(degree, t).T)


def _climbed(modes: Array, t: Array) -> tuple[Array, Array]:
    """The peaks of polynomials on the unit box, and where they are. The search starts at `t`, which is (cells, 3)."""
    degree, t, values = modes.shape[1] - 1, t.copy(), np.full(len(modes), -np.inf)
    to_powers, least = _to_powers(degree), _LEAST_GAIN * np.abs(modes).max()
    for _ in range(_MOST_ROUNDS):
        before = values
        for kept in AXES:
            plane = np.einsum("cijk,kc->cij", np.moveaxis(modes, kept + 1, -1), legendre(degree, t[:, kept]))
            values, *place = square_peaks(to_powers @ plane @ to_powers.T)
            t[:, [axis for axis in AXES if axis != kept]] = np.transpose(place)
        if (values - before).max() <= least:
            break
    return values, t


def _contenders(at_nodes: Array) -> Array:
    """Which of some cells or faces could hold the peak of them all. `at_nodes` is (items, nodes)."""
    highest = at_nodes.max(axis=1)
    return np.flatnonzero(highest + _OVERSHOOT * (highest - at_nodes.min(axis=1)) >= highest.max())


class BoxTemperature(Temperature):
    """Given by its values at the subgrid's nodes. A cell's coefficients are its corners' values and its modes."""

    def __init__(self, subgrid: Subgrid, faces: BoxFaces, nodal: Array) -> None:
        self.mesh, self.subgrid, self.nodal, self._faces = subgrid.mesh, subgrid, nodal, faces

    @cached_property
    def _at_corners(self) -> Array:
        """At the mesh's own nodes."""
        return self.nodal[np.ix_(*self.subgrid.each("starts"))].ravel()

    @cached_property
    def _modes(self) -> Array:
        return applied(self.subgrid.each("modes"), self.nodal)

    @cached_property
    def corner_values(self) -> Array:
        return self._at_corners[self.mesh.solid_nodes]

    @property
    def inner_values(self) -> Array:
        in_subcells = applied(self.subgrid.each("subcell_values"), self.nodal)
        return np.append(self.corner_values, in_subcells[self.subgrid.solid_subcells])

    @cached_property
    def face_coefficients(self) -> Array:
        return self._faces.coefficients(self.nodal.ravel()[self._faces.nodes])

    def cell_corner_values(self, cells: Array) -> Array:
        return self._at_corners[self.mesh.cell_nodes(cells)]

    def cell_coefficients(self, cells: Array) -> Array:
        modes = self.subgrid.cell_modes(self._modes, cells).reshape(len(cells), (self.subgrid.degree + 1) ** 3)
        return np.hstack([self.cell_corner_values(cells), modes])

    @property
    def face_means(self) -> Array:
        return self.face_coefficients[:, FACE_CORNERS]

    @cached_property
    def _means(self) -> Array:
        return applied(self.subgrid.each("means"), self.nodal).ravel()

    def cell_means(self, cells: Array) -> Array:
        return self._means[cells]

    def readings(self, points: Array) -> Readings:
        spots = self.mesh.locate(points)
        t, values = spots.weights @ corner_offsets(3), np.empty(len(spots.cell))
        for first in range(0, len(values), _POINTS_AT_ONCE):
            some = slice(first, first + _POINTS_AT_ONCE)
            shapes = [legendre(self.subgrid.degree, own).T[:, None] for own in t[some].T]
            values[some] = along_each(shapes, self.subgrid.cell_modes(self._modes, spots.cell[some])).ravel()
        return Readings(spots.point, spots.cell, values, np.zeros(len(values), bool), spots.miss)

    def face_peaks(self, faces: slice, sign: int) -> Peaks:
        own, count = self._faces, self.subgrid.degree + 1
        at_nodes = sign * self.nodal.ravel()[own.nodes[faces]].reshape(-1, count**2)
        modes = sign * self.face_coefficients[faces, FACE_CORNERS:].reshape(-1, count, count)
        to_powers, values, contenders = _to_powers(count - 1), at_nodes.max(axis=1), _contenders(at_nodes)
        values[contenders] = square_peaks(to_powers @ modes[contenders] @ to_powers.T)[0]

        def position(index: int) -> Array:
            place = square_peaks(to_powers @ modes[[index]] @ to_powers.T)[1:]
            return own.points(np.arange(len(own.cell))[faces][[index]], place)[0, 0]

        return Peaks(values, position)

    def cell_peaks(self, cells: Array, sign: int) -> Peaks:
        subgrid, count = self.subgrid, self.subgrid.degree + 1
        at_nodes = sign * self.nodal[subgrid.padded(cells, subgrid.each("starts"), 1)[0]].reshape(len(cells), -1)
        ranks = np.unravel_index(at_nodes.argmax(axis=1), (count,) * 3)
        t = interval.tabulated(interval.node_places, count - 1)[0][subgrid.degrees_of(cells), ranks, 0].T
        values, contenders = at_nodes.max(axis=1), _contenders(at_nodes)
        modes = sign * subgrid.cell_modes(self._modes, cells[contenders])
        values[contenders], t[contenders] = _climbed(modes, t[contenders])

        def position(index: int) -> Array:
            low, high = self.mesh.cell_corners(cells[[index]])[0, [0, -1]]
            return low * (1 - t[index]) + high * t[index]

        return Peaks(values, position)


class BoxSampler(Sampler):
    """`k` is (3, cells). The heat flux is that of the temperature."""

    def __init__(self, temperature: BoxTemperature, k: Array) -> None:
        self.temperature: BoxTemperature = temperature
        self._k = k

    def on_boxes(self, fewest_cells: int = 0) -> NodalSampler:
        """As a field of degree 1, with each interval cut evenly: by its degree, or more for so many cells."""
        subgrid, mesh = self.temperature.subgrid, self.temperature.subgrid.mesh
        longest = mesh.size / max(fewest_cells, 1) ** (1 / 3)
        divisions, matrices, owners = [], [], []
        for axis, division, (low, high) in zip(subgrid.axes, mesh.divisions, mesh.frame.core, strict=True):
            in_core = np.diff(np.clip(axis.lines, low - mesh.size, high + mesh.size))
            counts = np.maximum(axis.degrees, np.ceil(in_core / longest).astype(int))
            owner, rank = counting(counts)
            lines = axis.lines[owner] + axis.widths[owner] * (rank / counts[owner])
            divisions.append(division.with_lines([own[1:] for own in np.split(lines, np.cumsum(counts)[:-1])]))
            matrices.append(axis.values_at(np.append(owner, owner[-1]), np.append(rank / counts[owner], 1.0)))
            owners.append(owner)
        k = np.array([row.reshape(mesh.shape)[np.ix_(*owners)].ravel() for row in self._k])
        nodal = applied(matrices, self.temperature.nodal).ravel()
        return NodalSampler(NodalTemperature(mesh.with_divisions(divisions), nodal), k)

    def sampled(self, fewest_cells: int = 0, most_cells: int | None = None) -> Sampling:
        return self.on_boxes(fewest_cells).sampled()
