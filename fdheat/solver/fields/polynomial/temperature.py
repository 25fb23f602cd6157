"""A solved polynomial field: read at points, searched for peaks, and sampled on small cells."""

from functools import cache, cached_property

import numpy as np

from fdheat.solver.fields.base import Peaks, Readings, Sampler, Sampling, Temperature
from fdheat.support.arrays import Array, gauss

from . import shapes
from .cells import Cells, shared_corners
from .kernels import peaks
from .mapping import determinants
from .shapes import SQUARE


def square_peaks(powers: Array, triangle: bool = False) -> Array:
    """Of polynomials in powers of 2t - 1: the values, and their two coordinates t."""
    rows = np.empty((3, len(powers)))
    peaks(powers, triangle, rows)
    rows[1:] = (rows[1:] + 1) / 2
    return rows


class PolynomialTemperature(Temperature):
    """`face_areas` has the area at each Gauss point of each face."""

    def __init__(self, cells: Cells, face_areas: Array, coefficients: Array) -> None:
        self.mesh, self.cells, self.coefficients, self._face_areas = cells.mesh, cells, coefficients, face_areas

    @property
    def corner_values(self) -> Array:
        return self.coefficients[:, : self.cells.element.corners]

    @property
    def inner_values(self) -> Array:
        return np.hstack([self.corner_values, self.coefficients @ self.cells.element.values])

    @cached_property
    def face_coefficients(self) -> Array:
        return self.coefficients.ravel()[self.cells.on_faces]

    def cell_coefficients(self, cells: Array) -> Array:
        return self.coefficients[self.cells.of_mesh_cell[cells]]

    @cached_property
    def face_means(self) -> Array:
        at_points = self.face_coefficients @ self.cells.element.side_values
        return (at_points * self._face_areas).sum(axis=1) / self._face_areas.sum(axis=1)

    def cell_means(self, cells: Array) -> Array:
        volumes = self.cells.volumes[self.cells.of_mesh_cell[cells]]
        return (self.cell_coefficients(cells) @ self.cells.element.values * volumes).sum(axis=1) / volumes.sum(axis=1)

    def readings(self, points: Array) -> Readings:
        point, cell, reference, miss = self.cells.mapping.locate(points, self.mesh.reach)
        element = self.cells.element
        powers = (self.coefficients[cell] @ element.to_powers).reshape(len(cell), *[element.degree + 1] * 2)
        of_s, of_t = (2 * reference[..., None] - 1) ** np.arange(element.degree + 1)
        values = np.einsum("ci,cij,cj->c", of_s, powers, of_t)
        return Readings(point, self.mesh.cells[cell], values, np.zeros(len(cell), bool), miss)

    def face_peaks(self, faces: slice, sign: int) -> Peaks:
        value, t, _ = square_peaks(
            (sign * self.face_coefficients[faces] @ self.cells.element.side_to_powers)[..., None]
        )

        def position(face: int) -> Array:
            return self.cells.mapping.along_sides(self.cells.sides.of_faces[faces][[face]], t[[face]])[0][0, 0]

        return Peaks(value, position)

    def cell_peaks(self, cells: Array, sign: int) -> Peaks:
        element = self.cells.element
        powers = (sign * self.cell_coefficients(cells) @ element.to_powers).reshape(len(cells), element.degree + 1, -1)
        peaks = square_peaks(powers, element.corners != SQUARE)

        def position(index: int) -> Array:
            reference = peaks[1:, [index]]
            return self.cells.mapping.at(self.cells.of_mesh_cell[cells[[index]]], reference)[0]

        return Peaks(peaks[0], position)


@cache
def _lattice(corners: int, count: int) -> tuple[Array, Array, Array]:
    """The reference cell, with each side cut into `count`.

    Returns the corners (small cells, corners, 2); the small side that faces each, or -1; and the small sides that make
    up each side, in order.
    """
    i, j = np.divmod(np.arange(count**2), count)
    start, outline = np.stack([i, j], axis=1)[:, None], shapes.CORNERS[corners].astype(int)
    small = start + outline
    if corners != SQUARE:
        small = np.concatenate([small[i + j < count], (start + 1 - outline)[i + j < count - 1]])
    ends = np.concatenate([small, np.roll(small, -1, axis=1)], axis=2).reshape(-1, 4)
    number = {tuple(side): index for index, side in enumerate(ends.tolist())}
    facing = np.array([number.get((c, d, a, b), -1) for a, b, c, d in number])
    steps = (
        np.rint(count * shapes.on_sides(corners, np.arange(count + 1) / count)).astype(int).T.reshape(corners, -1, 2)
    )
    along = [[number[(*side[rank], *side[rank + 1])] for rank in range(count)] for side in steps.tolist()]
    return small / count, facing, np.array(along)


class PolynomialSampler(Sampler):
    """`flux` has each cell's stream function, followed by the modes of its source."""

    def __init__(self, temperature: PolynomialTemperature, flux: Array) -> None:
        self.temperature: PolynomialTemperature = temperature
        self._flux = flux

    def _outflow(self, small: Array) -> Array:
        element = self.temperature.cells.element
        t, weights = gauss(element.degree)
        step = np.roll(small, -1, axis=1) - small
        fluxes = element.fluxes((small[..., None] + step[..., None] * t).transpose(2, 0, 1, 3).reshape(2, -1))
        means = fluxes[: self._flux.shape[1]].reshape(self._flux.shape[1], 2, -1, len(t)) @ weights
        normals = (step[..., ::-1] * [1, -1]).reshape(-1, 2).T
        return (self._flux @ (means * normals).sum(axis=1)).reshape(-1, element.corners)

    def _heat_flux(self, centres: Array) -> Array:
        cells = self.temperature.cells
        reference = np.einsum("cn,nas->cas", self._flux, cells.element.fluxes(centres)[: self._flux.shape[1]])
        jacobians, breadth = cells.mapping.jacobians(centres), cells.breadth_at(cells.mapping.points(centres)[:, 0])
        flux = (jacobians * reference[:, None]).sum(axis=2) / (determinants(jacobians) * breadth)[:, None]
        return flux.transpose(0, 2, 1).reshape(-1, 2)

    def sampled(self, fewest_cells: int = 0, most_cells: int | None = None) -> Sampling:
        cells = self.temperature.cells
        element, sides, corners = cells.element, cells.sides, cells.element.corners
        count = max(element.degree, min(int(np.ceil((fewest_cells / cells.count) ** 0.5)), 48))
        if most_cells:  # halves are the fewest parts that show a curve
            count = min(count, max(int((most_cells / cells.count) ** 0.5), 2))
        small, inner_facing, along = _lattice(corners, count)
        offsets = np.arange(cells.count)[:, None] * inner_facing.size
        facing = np.where(inner_facing < 0, -1, offsets + inner_facing).ravel()
        parts = (offsets + along.ravel()).reshape(-1, count)  # the small sides of each side
        shared = np.flatnonzero(sides.facing >= 0)
        facing[parts[shared]] = parts[sides.facing[shared], ::-1]
        joints = parts[sides.of_joints].ravel()
        joined = facing >= 0
        joined[joints] = joined[facing[joints]] = False
        nodes = shared_corners(facing, np.flatnonzero(joined), corners)

        reference = np.ascontiguousarray(small.reshape(-1, 2).T)
        points, temperature = np.empty((nodes.max() + 1, 2)), np.empty(nodes.max() + 1)
        points[nodes.ravel()] = cells.mapping.points(reference).transpose(0, 2, 1).reshape(-1, 2)
        temperature[nodes.ravel()] = (
            self.temperature.coefficients @ shapes.values(corners, element.degree, reference)
        ).ravel()
        region = np.repeat(cells.mesh.region[cells.mesh.cells], len(small))
        heat_flux = self._heat_flux(np.ascontiguousarray(small.mean(axis=1).T))
        faces = parts[sides.of_faces].ravel(), np.repeat(cells.mesh.faces.boundary, count)
        return Sampling(points, temperature, nodes, region, heat_flux, self._outflow(small), facing, *faces, joints)
